//! An index finds exactly what a scan finds.

use super::{call, concat, evaluate};
use crate::support::Dice;

const COMPARISONS: [&str; 18] = [
    "eq", "ne", "lt", "le", "gt", "ge", "op:=", "op:!=", "op:<", "op:<=", "op:>", "op:>=", "op:eq",
    "op:ne", "op:lt", "op:le", "op:gt", "op:ge",
];

/// Types and spellings, with many that are equal across types or nearly so.
const VALUES: [(&str, &[&str]); 8] = [
    ("untypedAtomic", &["1", "01", " 2 ", "0.1", "-0", "1e0", "a", "", "true", "2020-01-01"]),
    ("integer", &["0", "1", "2", "9007199254740992", "9007199254740993"]),
    ("string", &["1", "01", "a", ""]),
    ("decimal", &["0.1", "1.0", "2.5"]),
    ("double", &["1", "0.1", "-0", "NaN", "INF"]),
    ("float", &["0.1", "1"]),
    ("boolean", &["true", "false"]),
    ("date", &["2020-01-01", "2020-01-01Z", "2020-01-02+05:00"]),
];

fn value(dice: &mut Dice, types: &[usize]) -> String {
    let (name, spellings) = VALUES[*dice.pick(types)];
    let text = format!("Literal[String[\"'{}'\"]]", dice.pick(spellings));
    format!("Call[Cast[Type[Atomic[\"{name}\"], \"1\"]], ({text};), Nowhere]")
}

/// Tuples whose field `tag` mostly holds one value, numbered in the field `n`.
fn operands(dice: &mut Dice, tag: &str, count: usize) -> String {
    let types = [dice.below(2), dice.below(VALUES.len())];
    let types = if dice.one_in(2) { &types[..] } else { &types[1..] };
    let tuples = (0..count).map(|_| {
        let length = *dice.pick(&[0, 1, 1, 1, 1, 1, 1, 2]);
        let values: Vec<_> = (0..length).map(|_| value(dice, types)).collect();
        format!("Tuple[ACons[{tag} {}, ANil]]", concat(values))
    });
    format!("Numbered[n, {}]", concat(tuples.collect::<Vec<_>>()))
}

#[test]
fn a_lookup_equals_its_definition() {
    for seed in 0..500 {
        let dice = &mut Dice(seed);
        let (rows, probes) = (operands(dice, "k", 7), operands(dice, "p", 6));
        let (name, is_flipped) = (*dice.pick(&COMPARISONS), dice.one_in(2));
        let mut pair = ["Extract[u, k]", "Extract[t, p]"];
        let mut compare = format!("\"{name}\"");
        let is_lenient = dice.one_in(2);
        if is_lenient {
            compare = format!("Lenient[{compare}]");
        }
        if is_flipped {
            pair.reverse();
            compare = format!("Flipped[{compare}]");
        }
        let flat = concat(pair.map(String::from));
        let test = if name.starts_with("op:") { call(name, &pair) } else { call(name, &[&flat]) };
        let test = if is_lenient { format!("Maybe[{test}]") } else { test };
        let [scanned, found] = [
            format!("Select[Dep[u . {test}], {rows}]"),
            format!("Lookup[{compare}, Dep[u . Extract[u, k]], {rows}, Extract[t, p], Nowhere]"),
        ]
        .map(|matches| {
            let numbers = "Concat[Extract[t, n], Extract[u, n]]";
            evaluate(&format!("Map[Dep[t . Map[Dep[u . {numbers}], {matches}]], {probes}]"))
                .map_err(|error| error.to_string())
        });
        assert_eq!(found, scanned, "seed {seed}: {compare}");
    }
}
