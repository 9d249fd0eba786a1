//! Which way each value of a clause can move as an e-graph grows, and whether its tests survive that.

use super::{
    Atom, Clause, Inference, Join, Located, Operation, Order, PredicateId, Program, Slot, Step,
    Test, order,
};
use crate::source::Span;
use crate::spec::{Comparison, Primitive};
use crate::term::{Literal, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Trend {
    Steady,
    Up(Scale),
    Down(Scale),
    Unknown,
}

/// What rises or falls. A mask that gains a bit may become a lesser number, so they are kept apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scale {
    Size,
    Members,
    Bits,
    /// Of a test: up is from false to true.
    Truth,
}

const STAYS_TRUE: Trend = Trend::Up(Scale::Truth);
const STAYS_FALSE: Trend = Trend::Down(Scale::Truth);

impl Trend {
    fn of(join: Option<Join>) -> Trend {
        match join {
            Some(Join::Max) => Trend::Up(Scale::Size),
            Some(Join::Min) => Trend::Down(Scale::Size),
            Some(Join::Union) => Trend::Up(Scale::Members),
            Some(Join::Intersection) => Trend::Down(Scale::Members),
            Some(Join::BitOr) => Trend::Up(Scale::Bits),
            Some(Join::BitAnd) => Trend::Down(Scale::Bits),
            // A flat value changes only in a conflict, which is reported.
            Some(Join::Flat) | None => Trend::Steady,
        }
    }

    /// The trend of what follows it on one of these scales, and on no other.
    fn on(self, scales: &[Scale]) -> Trend {
        match self {
            Trend::Up(scale) | Trend::Down(scale) if !scales.contains(&scale) => Trend::Unknown,
            trend => trend,
        }
    }

    /// The same direction on another scale.
    fn to(self, scale: Scale) -> Trend {
        match self {
            Trend::Up(_) => Trend::Up(scale),
            Trend::Down(_) => Trend::Down(scale),
            other => other,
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
            Trend::Up(scale) => Trend::Down(scale),
            Trend::Down(scale) => Trend::Up(scale),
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
            (_, trend) => trend != Trend::Unknown && trend.and(wanted) != wanted,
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
            Some(Join::BitOr) => "gain bits",
            Some(Join::BitAnd) => "lose bits",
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
                    if !step.binds.contains(&value) && self.equation_of(value) != STAYS_TRUE {
                        return cause.or_else(|| self.cause(&[value]));
                    }
                }
                cause
            }
            Atom::Compute { operation, operands, value } => {
                let cause = self.cause(&atom.slots());
                self.slots[value.index()] =
                    (self.result(operation, operands), self.mover(operands));
                let lasts = || self.equation_of(*value).to(Scale::Truth) == STAYS_TRUE;
                cause.filter(|_| step.binds.is_empty() && !lasts())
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
                    None if inner.len() == 1 => self.unless_lasting(atom, STAYS_FALSE),
                    _ => self.cause(&atom.slots()),
                })
            }
            _ => self.unless_lasting(atom, STAYS_TRUE),
        }
    }

    /// Why the truth of a test may move otherwise than `wanted`.
    fn unless_lasting(&self, atom: &Atom, wanted: Trend) -> Option<String> {
        let below = |a: Slot, b: Slot| self.trend(a).reversed().and(self.trend(b));
        let truth = match atom {
            Atom::Member { element, set } if self.trend(*element) == Trend::Steady => {
                self.trend(*set)
            }
            &Atom::Equal(a, b) => self.equality(a, b),
            Atom::Test { test, operands } => match (test, &operands[..]) {
                (Test::Compare(Comparison::Less | Comparison::AtMost), &[a, b])
                | (Test::Compare(Comparison::Greater | Comparison::AtLeast), &[b, a]) => {
                    below(a, b).on(&[Scale::Size])
                }
                (Test::Compare(Comparison::Unequal), &[a, b]) => self.equality(a, b).reversed(),
                (Test::Subset, &[a, b]) => below(a, b).on(INCLUSION),
                (Test::Disjoint, &[a, b]) => {
                    self.trend(a).and(self.trend(b)).reversed().on(INCLUSION)
                }
                (Test::Is(_), _) => Trend::Steady,
                _ => Trend::Unknown,
            },
            _ => Trend::Unknown,
        };
        self.cause(&atom.slots()).filter(|_| truth.to(Scale::Truth).and(wanted) != wanted)
    }

    /// The trend of the equation that gave `value` what it must be, before it was computed or read.
    fn equation_of(&self, value: Slot) -> Trend {
        let partner = self.clause.atoms.iter().find_map(|located| match located.atom {
            Atom::Equal(a, b) if a == value => Some(b),
            Atom::Equal(a, b) if b == value => Some(a),
            _ => None,
        });
        partner.map_or(Trend::Unknown, |partner| self.equality(value, partner))
    }

    /// The trend of `a = b` where it is a test of bits: `x & m = m`, `x & m = 0` or `x | m = m`;
    /// or where a mask has no bits, or all.
    fn equality(&self, a: Slot, b: Slot) -> Trend {
        let test = |(value, other): (Slot, Slot)| {
            let (operation, operands) =
                self.clause.all_atoms().find_map(|(it, _)| match &it.atom {
                    Atom::Compute { operation, operands, value: at } if *at == value => {
                        Some((plain(operation), operands))
                    }
                    _ => None,
                })?;
            let is_other = |slot: &Slot| {
                *slot == other
                    || self.constant(*slot).is_some_and(|it| self.constant(other) == Some(it))
            };
            let all = self.all(operands).on(INCLUSION);
            match operation {
                _ if self.trend(other) != Trend::Steady => None,
                Operation::Intersect if operands.iter().any(is_other) => Some(all),
                Operation::Intersect if self.number(other)?.is_zero()? => Some(all.reversed()),
                Operation::Union if operands.iter().any(is_other) => Some(all.reversed()),
                _ => None,
            }
        };
        let at_end = |(mask, other): (Slot, Slot)| match (self.trend(mask), self.number(other)?) {
            (Trend::Down(Scale::Bits), Literal::Small(0))
            | (Trend::Up(Scale::Bits), Literal::Small(-1)) => Some(STAYS_TRUE),
            (Trend::Up(Scale::Bits), Literal::Small(0)) => Some(STAYS_FALSE),
            _ => None,
        };
        let sides = [(a, b), (b, a)].into_iter();
        sides
            .clone()
            .find_map(test)
            .or_else(|| sides.clone().find_map(at_end))
            .unwrap_or(Trend::Unknown)
    }

    fn constant(&self, slot: Slot) -> Option<&Term> {
        self.clause.constants.iter().find(|(at, _)| *at == slot).map(|(_, term)| term)
    }

    fn number(&self, slot: Slot) -> Option<Literal> {
        Some(Literal::new(self.constant(slot)?.as_constant()?.as_str()))
    }

    fn all(&self, slots: &[Slot]) -> Trend {
        slots.iter().fold(Trend::Steady, |all, &slot| all.and(self.trend(slot)))
    }

    fn result(&self, operation: &Operation, operands: &[Slot]) -> Trend {
        use {Operation as O, Primitive as P};
        let (all, is_steady) = (self.all(operands), |slot| self.trend(slot) == Trend::Steady);
        let scaled = |slot: Slot, factor: Slot| {
            let trend = self.trend(slot).on(&[Scale::Size]);
            Some(if self.number(factor)?.to_number()?.sign()?.is_lt() {
                trend.reversed()
            } else {
                trend
            })
        };
        match (plain(operation), operands) {
            _ if all == Trend::Steady => Trend::Steady,
            (O::Union | O::Intersect, _) => all.on(INCLUSION),
            (O::Subtract, &[a, b]) => {
                self.trend(a).and(self.trend(b).reversed()).on(&[Scale::Size, Scale::Members])
            }
            (O::Multiply, &[a, b]) => scaled(a, b).or(scaled(b, a)).unwrap_or(Trend::Unknown),
            (O::Divide, &[a, b]) => scaled(a, b).unwrap_or(Trend::Unknown),
            (
                O::Add | O::Min | O::Max | O::Floor | O::Ceiling | O::SquareRoot | O::Logarithm,
                _,
            ) => all.on(&[Scale::Size]),
            (O::Primitive(P::Log2), _) => all.on(&[Scale::Size]),
            (O::Primitive(P::ShiftLeft | P::ShiftRight), &[_, by]) if is_steady(by) => all,
            (O::Primitive(P::Wrap | P::WrapUnsigned), &[bits, _]) if is_steady(bits) => {
                all.on(&[Scale::Bits])
            }
            (O::Primitive(P::BitNot), _) => all.reversed(),
            (O::Count, _) => all.to(Scale::Size),
            (O::Leave(_), _) => all,
            _ => Trend::Unknown,
        }
    }
}

/// The scales on which `subset` compares.
const INCLUSION: &[Scale] = &[Scale::Members, Scale::Bits];

/// The operation, however it is written.
fn plain(operation: &Operation) -> Operation {
    let primitive =
        if let Operation::Primitive(it) = operation { Operation::of(*it) } else { None };
    primitive.unwrap_or_else(|| operation.clone())
}
