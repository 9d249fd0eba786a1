//! A clause, ready to run from one starting point.

use super::graph::{Mirror, Shape};
use super::table::Columns;
use super::value::{Value, Values};
use crate::spec::datalog::{self, Atom, Clause, Located, Order, PredicateId, Slot};

#[derive(Debug)]
pub(super) struct Plan {
    /// A row with the clause's constants, and all else empty.
    pub(super) blank: Vec<Value>,
    pub(super) steps: Vec<Step>,
    pub(super) indexes: Vec<(PredicateId, Columns)>,
}

#[derive(Debug)]
pub(super) struct Step {
    pub(super) atom: usize,
    pub(super) binds: Vec<Slot>,
    pub(super) negated: Vec<Step>,
    /// For a node, its shape.
    pub(super) shape: Shape,
    /// For a fact of whose key only a part is known, that part.
    pub(super) probe: Option<Columns>,
}

impl Plan {
    /// `given` must include whatever the clause was checked with.
    pub(super) fn new(
        clause: &Clause,
        given: &[Slot],
        order: Order,
        mirror: &mut Mirror,
        values: &mut Values,
    ) -> Self {
        let mut blank = vec![Value::EMPTY; clause.slots];
        clause.constants.iter().for_each(|(slot, term)| blank[slot.index()] = values.of_term(term));
        let order =
            datalog::order(clause, given, order).expect("binding more never stops a clause");
        let mut indexes = Vec::new();
        Self { blank, steps: steps(&clause.atoms, order, mirror, &mut indexes), indexes }
    }
}

fn steps(
    atoms: &[Located],
    order: Vec<datalog::Step>,
    mirror: &mut Mirror,
    indexes: &mut Vec<(PredicateId, Columns)>,
) -> Vec<Step> {
    let step = |datalog::Step { atom, binds, negated }| {
        let (mut shape, mut probe) = (Shape::default(), None);
        match &atoms[atom].atom {
            Atom::Node { head, .. } => shape = mirror.shape(head),
            Atom::Fact { predicate, key, .. } | Atom::Goal { predicate, key } => {
                let known = || (0..key.len()).filter(|&at| !binds.contains(&key[at]));
                probe = (1..key.len()).contains(&known().count()).then(|| Columns::of(known()));
                indexes.extend(probe.map(|columns| (*predicate, columns)));
            }
            _ => {}
        }
        Step {
            atom,
            binds,
            negated: steps(atoms[atom].atom.negated(), negated, mirror, indexes),
            shape,
            probe,
        }
    };
    order.into_iter().map(step).collect()
}
