//! Short cycles in directed graphs with hubs. Far more paths cross a hub than close to a cycle, so
//! joining two edges at a time does badly in any order.

use super::contest::Contest;
use super::datalog::{self, Data, Domain};
use super::dice::Dice;

const HUBS: u32 = 4;

pub fn triangles() -> Contest {
    let clause = "(triangle a b c)  (arc a b) (arc b c) (arc c a)";
    datalog::contest(clause, Domain::Numbers, &graph(50_000))
}

pub fn four_cycles() -> Contest {
    let clause = "(square a b c d)  (arc a b) (arc b c) (arc c d) (arc d a)";
    datalog::contest(clause, Domain::Numbers, &graph(3_000))
}

/// Each other vertex has an arc to a hub or from one, and two arcs to its like.
fn graph(vertices: u32) -> Data {
    let (mut dice, mut data) = (Dice(1), Data::default());
    for vertex in HUBS..vertices {
        let hub = dice.below(HUBS);
        data.add("arc", if dice.below(2) == 0 { [vertex, hub] } else { [hub, vertex] });
        for _ in 0..2 {
            data.add("arc", [vertex, HUBS + dice.below(vertices - HUBS)]);
        }
    }
    data
}
