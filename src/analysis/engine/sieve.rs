//! Cheap tests that spare most triggers their search, and many their planning.

use crate::analysis::graph::{Mirror, Shape};
use crate::analysis::run::Database;
use crate::analysis::value::Value;
use crate::spec::datalog::{Atom, Clause, PredicateId, Slot};

/// What must exist for a clause to hold at all.
pub(super) struct Needs {
    tables: Vec<PredicateId>,
    shapes: Vec<Shape>,
}

/// The node that a clause wants beside one of the classes of a new fact.
#[derive(Clone, Copy)]
pub(super) struct Sieve {
    column: usize,
    shape: Shape,
    /// It is a parent of the class, or else a member.
    is_above: bool,
}

impl Needs {
    pub(super) fn of(clause: &Clause, mirror: &mut Mirror) -> Self {
        let mut needs = Self { tables: Vec::new(), shapes: Vec::new() };
        for located in &clause.atoms {
            match &located.atom {
                Atom::Fact { predicate, .. } | Atom::Goal { predicate, .. } => {
                    needs.tables.push(*predicate);
                }
                Atom::Node { head, builds: false, .. } => needs.shapes.push(mirror.shape(head)),
                _ => {}
            }
        }
        needs
    }

    pub(super) fn are_met(&self, Database { mirror, tables }: &Database) -> bool {
        self.shapes.iter().all(|&shape| !mirror.with_shape(shape).is_empty())
            && self.tables.iter().all(|table| tables[table.index()].len() > 0)
    }
}

impl Sieve {
    pub(super) fn of(clause: &Clause, key: &[Slot], mirror: &mut Mirror) -> Option<Self> {
        clause.atoms.iter().find_map(|located| {
            let Atom::Node { class, head, children, builds: false, .. } = &located.atom else {
                return None;
            };
            let column = key.iter().position(|slot| slot == class || children.contains(slot))?;
            Some(Self { column, shape: mirror.shape(head), is_above: key[column] != *class })
        })
    }

    /// False only if the clause cannot hold for a fact with this key.
    #[inline]
    pub(super) fn passes(self, key: impl FnOnce(usize) -> Value, mirror: &Mirror) -> bool {
        key(self.column).id().is_some_and(|class| {
            let (members, parents) = mirror.shapes_around(class);
            if self.is_above { parents } else { members }.may_have(self.shape)
        })
    }
}
