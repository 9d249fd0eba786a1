//! Which way each value of a clause can move as an e-graph grows, and whether its tests survive that.

use num_traits::Signed;

use super::{
    Atom, Clause, Inference, Join, Located, Operation, Order, PredicateId, Program, Slot, Step,
    Test, order,
};
use crate::source::Span;
use crate::spec::Comparison;
use crate::term::Literal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Trend {
    Steady,
    /// A number that rises, or a set that grows.
    Up,
    Down,
    Unknown,
}

impl Trend {
    fn of(join: Option<Join>) -> Trend {
        match join {
            Some(Join::Max | Join::Union) => Trend::Up,
            Some(Join::Min | Join::Intersection) => Trend::Down,
            // A flat value changes only in a conflict, which is reported.
            Some(Join::Flat) | None => Trend::Steady,
        }
    }

    fn and(self, other: Trend) -> Trend {
        match (self, other) {
            (Trend::Steady, trend) | (trend, Trend::Steady) => trend,
            _ if self == other => self,
            _ => Trend::Unknown,
        }
    }

    fn reversed(self) -> Trend {
        match self {
            Trend::Up => Trend::Down,
            Trend::Down => Trend::Up,
            other => other,
        }
    }
}

pub(super) struct Trends<'a> {
    program: &'a Program,
    clause: &'a Clause,
    /// For each slot, its trend and the lattice that moves it.
    slots: Vec<(Trend, Option<PredicateId>)>,
    fault: Option<(Span, String)>,
}

impl<'a> Trends<'a> {
    pub(super) fn of(
        program: &'a Program,
        clause: &'a Clause,
        given: &[Slot],
        is_settled: &dyn Fn(PredicateId) -> bool,
    ) -> Self {
        let slots = vec![(Trend::Steady, None); clause.slots];
        let mut trends = Self { program, clause, slots, fault: None };
        for step in order(clause, given, Order::Quickest).unwrap_or_default() {
            let Located { atom, span } = &clause.atoms[step.atom];
            let cause = trends.follow(atom, &step, is_settled);
            trends.fault = trends.fault.or(cause.map(|cause| (span.clone(), cause)));
        }
        trends
    }

    /// The first atom that may stop holding, and why.
    pub(super) fn fault(&self) -> Option<(Span, String)> {
        self.fault.clone()
    }

    /// The same, or else a head that would keep what is no longer so.
    pub(super) fn fault_with(&self, head: &Inference) -> Option<(Span, String)> {
        let wanted = Trend::of(self.program[head.predicate].join);
        let strays = |&slot: &Slot| match (wanted, self.trend(slot)) {
            (Trend::Steady, trend) => trend != Trend::Steady,
            (_, trend) => trend == wanted.reversed(),
        };
        let slots: Vec<_> = head.key.iter().copied().chain(head.value.filter(strays)).collect();
        self.fault().or_else(|| self.moving(&slots, &head.body.span))
    }

    pub(super) fn moving(&self, slots: &[Slot], span: &Span) -> Option<(Span, String)> {
        self.cause(slots).map(|cause| (span.clone(), cause))
    }

    fn trend(&self, slot: Slot) -> Trend {
        self.slots[slot.index()].0
    }

    fn mover(&self, slots: &[Slot]) -> Option<PredicateId> {
        slots.iter().find_map(|slot| self.slots[slot.index()].1)
    }

    fn cause(&self, slots: &[Slot]) -> Option<String> {
        let lattice = &self.program[self.mover(slots)?];
        let moves = match lattice.join {
            Some(Join::Min) => "fall",
            Some(Join::Max) => "rise",
            Some(Join::Union) => "gain members",
            _ => "lose members",
        };
        Some(format!("a later union can make `{}` {moves}", lattice.name))
    }

    fn follow(
        &mut self,
        atom: &Atom,
        step: &Step,
        is_settled: &dyn Fn(PredicateId) -> bool,
    ) -> Option<String> {
        match atom {
            Atom::Fact { predicate, value, .. }
            | Atom::Ask { predicate, value, .. }
            | Atom::Fold { predicate, value, .. } => {
                let (cause, trend) =
                    (self.cause(&atom.slots()), Trend::of(self.program[*predicate].join));
                if let Some(value) =
                    value.filter(|_| trend != Trend::Steady && !is_settled(*predicate))
                {
                    self.slots[value.index()] = (trend, Some(*predicate));
                    // The plan has put the other side of `rows(#a) = 5` in the slot already.
                    if !step.binds.contains(&value) {
                        return cause.or_else(|| self.cause(&[value]));
                    }
                }
                cause
            }
            Atom::Compute { operation, operands, value } if !step.binds.is_empty() => {
                self.slots[value.index()] =
                    (self.result(operation, operands), self.mover(operands));
                None
            }
            Atom::Equal(a, b) if !step.binds.is_empty() => {
                let (to, from) = if step.binds[0] == *a { (a, b) } else { (b, a) };
                self.slots[to.index()] = self.slots[from.index()];
                None
            }
            Atom::Not(inner) => {
                inner.iter().find_map(|Located { atom, .. }| match atom.predicate() {
                    Some(id) if !is_settled(id) => {
                        Some(format!("a later union can derive `{}`", self.program[id].name))
                    }
                    None if atom.reads_terms() => {
                        Some("a later union can make terms equal".to_owned())
                    }
                    None if inner.len() == 1 => self.unless_lasting(atom, Trend::Down),
                    _ => self.cause(&atom.slots()),
                })
            }
            _ => self.unless_lasting(atom, Trend::Up),
        }
    }

    /// Why the truth of a test may move otherwise than `wanted`, where up is from false to true.
    fn unless_lasting(&self, atom: &Atom, wanted: Trend) -> Option<String> {
        let below = |a: Slot, b: Slot| self.trend(a).reversed().and(self.trend(b));
        let truth = match atom {
            Atom::Member { element, set } if self.trend(*element) == Trend::Steady => {
                self.trend(*set)
            }
            Atom::Test { test, operands } => match (test, &operands[..]) {
                (Test::Compare(Comparison::Less | Comparison::AtMost) | Test::Subset, &[a, b])
                | (Test::Compare(Comparison::Greater | Comparison::AtLeast), &[b, a]) => {
                    below(a, b)
                }
                (Test::Disjoint, &[a, b]) => self.trend(a).and(self.trend(b)).reversed(),
                (Test::Is(_), _) => Trend::Steady,
                _ => Trend::Unknown,
            },
            _ => Trend::Unknown,
        };
        self.cause(&atom.slots()).filter(|_| truth.and(wanted) != wanted)
    }

    fn result(&self, operation: &Operation, operands: &[Slot]) -> Trend {
        let all = operands.iter().fold(Trend::Steady, |all, &slot| all.and(self.trend(slot)));
        let scaled = |slot: Slot, factor: Slot| {
            let (_, constant) = self.clause.constants.iter().find(|(at, _)| *at == factor)?;
            let number = Literal::new(constant.as_constant()?.as_str()).to_number()?;
            Some(if number.is_negative() { self.trend(slot).reversed() } else { self.trend(slot) })
        };
        match (operation, operands) {
            _ if all == Trend::Steady => Trend::Steady,
            (Operation::Subtract, &[a, b]) => self.trend(a).and(self.trend(b).reversed()),
            (Operation::Multiply, &[a, b]) => {
                scaled(a, b).or(scaled(b, a)).unwrap_or(Trend::Unknown)
            }
            (Operation::Divide, &[a, b]) => scaled(a, b).unwrap_or(Trend::Unknown),
            (
                Operation::Add
                | Operation::Min
                | Operation::Max
                | Operation::Floor
                | Operation::Ceiling
                | Operation::SquareRoot
                | Operation::Logarithm
                | Operation::Union
                | Operation::Intersect
                | Operation::Count
                | Operation::Leave(_),
                _,
            ) => all,
            _ => Trend::Unknown,
        }
    }
}
