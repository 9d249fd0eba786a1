//! Arithmetic on values: exact where it can be, and else between bounds.
//!
//! A root, a logarithm or a very long fraction becomes an [`Inexact`] number. A comparison with one
//! holds only if it holds all over the interval.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_traits::ToPrimitive;

use super::interval::{Interval, first_digits};
use super::{Datum, Doubt, Value, Values};
use crate::spec::datalog::{Column, Operation, Test};
use crate::spec::{Comparison, Fault, Primitive};
use crate::term::{Literal, Number, Rational};

/// The longest numerator or denominator that stays exact: where a guard may read it, and in an estimate.
const EXACT_BITS: u64 = 4096;
const ESTIMATE_BITS: u64 = 64;
/// The longest bound of an inexact number.
const MAX_BOUND_BITS: u64 = 1 << 17;

/// A number that is known only to lie in an interval.
pub(super) struct Inexact {
    /// How it was computed. It identifies the number, as the interval would not.
    origin: (Operation, [Value; 2]),
    bounds: Interval,
    pub(super) cause: Doubt,
}

impl PartialEq for Inexact {
    fn eq(&self, other: &Self) -> bool {
        self.origin == other.origin && self.bounds == other.bounds
    }
}

impl Eq for Inexact {}

impl Hash for Inexact {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (std::mem::discriminant(&self.origin.0), self.origin.1).hash(state);
    }
}

impl Inexact {
    pub(super) fn bits(&self) -> u64 {
        self.bounds.bits()
    }

    pub(super) fn approximation(&self) -> Literal {
        Literal::number(&Number::Decimal(first_digits(&self.bounds.middle())))
    }
}

impl Values {
    /// `value` is in lowest terms.
    pub(super) fn of_rational(&mut self, value: Rational) -> Value {
        let small =
            value.numerator().to_i64().filter(|_| value.is_integer()).and_then(Value::of_small);
        small.unwrap_or_else(|| self.intern(Datum::Exact(Arc::new(value))))
    }

    /// The value of an exact number. A float has none.
    fn rational(&self, value: Value) -> Option<Cow<'_, Rational>> {
        match self.datum(self.canonical(value)) {
            Some(Datum::Exact(rational)) => Some(Cow::Borrowed(rational)),
            Some(Datum::Spelled(literal)) => literal.to_number()?.to_rational().map(Cow::Owned),
            _ => Some(Cow::Owned(self.canonical(value).small()?.into())),
        }
    }

    pub(super) fn inexact(&self, value: Value) -> Option<&Inexact> {
        if let Some(Datum::Inexact(inexact)) = self.datum(value) { Some(inexact) } else { None }
    }

    fn bounds(&self, value: Value) -> Option<Cow<'_, Interval>> {
        match self.inexact(value) {
            Some(inexact) => Some(Cow::Borrowed(&inexact.bounds)),
            None => Some(Cow::Owned(Interval::point(self.rational(value)?.into_owned()))),
        }
    }

    pub(super) fn as_float(&self, value: Value) -> Option<crate::term::Float> {
        let Datum::Spelled(literal) = self.datum(value)? else { return None };
        crate::term::Float::parse(&literal.text())
    }

    pub(super) fn is_integer(&self, value: Value) -> bool {
        value.small().is_some() || self.rational(value).is_some_and(|it| it.is_integer())
    }

    /// The nearest float, for a cost.
    pub(crate) fn to_float(&self, value: Value) -> Option<f64> {
        let float =
            value.small().map(|it| it as f64).or_else(|| Some(self.as_float(value)?.value()));
        float.or_else(|| Some(self.bounds(value)?.middle().to_f64()))
    }

    /// The orders that two numbers may have. There are none for a NaN, or if they do not mix.
    pub(super) fn orders(&self, a: Value, b: Value) -> Option<[Ordering; 2]> {
        let order = if let Some((a, b)) = a.small().zip(b.small()) {
            a.cmp(&b)
        } else if let Some((a, b)) = self.as_float(a).zip(self.as_float(b)) {
            Number::Float(a).compare(&Number::Float(b))?
        } else if a == b {
            self.is_number(a).then_some(Ordering::Equal)?
        } else if self.inexact(a).or(self.inexact(b)).is_none() {
            self.rational(a)?.cmp(&self.rational(b)?)
        } else {
            match self.bounds(a)?.orders(&*self.bounds(b)?) {
                orders if self.is_estimating && orders.contains(&Ordering::Equal) => {
                    Ordering::Equal
                }
                orders => return Some(orders.into_inner().into()),
            }
        };
        Some([order; 2])
    }

    /// Why two numbers are not both exact.
    pub(super) fn cause(&self, operands: &[Value]) -> Doubt {
        let causes = operands.iter().filter_map(|&operand| Some(self.inexact(operand)?.cause));
        causes.max().unwrap_or(Doubt::Rounding)
    }

    /// Whether the comparison surely holds.
    pub(super) fn compare(&mut self, a: Value, sign: Comparison, b: Value) -> bool {
        match self.orders(a, b).map(|orders| orders.map(|order| sign.accepts(order))) {
            Some([least, most]) if least != most => self.doubt(self.cause(&[a, b])),
            verdicts => verdicts == Some([true; 2]),
        }
    }

    pub(super) fn arithmetic(
        &mut self,
        operation: &Operation,
        operands: &[Value],
    ) -> Option<Value> {
        match *operands {
            [only] => self.apply(operation, [only; 2], 1),
            _ => {
                operands[1..].iter().try_fold(operands[0], |a, &b| self.apply(operation, [a, b], 2))
            }
        }
    }

    /// An operation of one operand is given it twice.
    fn apply(&mut self, operation: &Operation, [a, b]: [Value; 2], arity: usize) -> Option<Value> {
        if let Some(result) = a.small().zip(b.small()).and_then(|(a, b)| on_small(operation, a, b))
        {
            return Some(self.integer(result));
        } else if !self.is_number(a) || !self.is_number(b) {
            return None;
        }
        let is_bitwise = matches!(operation, Operation::Union | Operation::Intersect);
        if is_bitwise || self.as_float(a).or(self.as_float(b)).is_some() {
            return self.call(operation.to_primitive()?, &[a, b][..arity]);
        }
        if let Operation::Min | Operation::Max = operation {
            let [least, most] = self.orders(a, b)?;
            let [lesser, greater] = if most.is_le() { [a, b] } else { [b, a] };
            if most.is_le() || least.is_ge() {
                let is_min = *operation == Operation::Min;
                return Some(if least == most && least.is_eq() {
                    a
                } else if is_min {
                    lesser
                } else {
                    greater
                });
            }
        }
        let origin = (operation.clone(), [a, b].map(|operand| self.canonical(operand)));
        let cause = self.cause(&[a, b]);
        let Some((x, y)) = self.rational(a).zip(self.rational(b)) else {
            let bounds = on_intervals(operation, &*self.bounds(a)?, &*self.bounds(b)?);
            if bounds.is_none() {
                self.doubt(cause);
            }
            return self.between(bounds?, origin, cause);
        };
        let bits = x.bits() + y.bits();
        let bounds = match operation {
            _ if *operation == Operation::Multiply && bits > Primitive::MAX_BITS => {
                return self.checked(Err(Fault::TooLarge));
            }
            Operation::SquareRoot if x.bits() > EXACT_BITS => {
                Interval::point(x.into_owned()).rounded().square_root()?
            }
            Operation::SquareRoot => match x.square_root() {
                Some(root) => Interval::point(root),
                None => Interval::point(x.into_owned()).square_root()?,
            },
            Operation::Logarithm => Interval::point(x.into_owned()).log2()?,
            _ => {
                let result = on_rationals(operation, &x, &y)?;
                return self.exact_if_short(result, origin);
            }
        };
        self.between(bounds, origin, cause)
    }

    fn exact_if_short(
        &mut self,
        mut value: Rational,
        origin: (Operation, [Value; 2]),
    ) -> Option<Value> {
        let most = if self.is_estimating { ESTIMATE_BITS } else { EXACT_BITS };
        let shorter = value.numerator().bits().min(value.denominator().bits());
        if !value.is_integer() && shorter <= 2 * most {
            self.steps += (shorter * value.bits() / 4096) as usize;
            value = value.reduced();
        }
        match value.is_integer() || value.bits() <= most {
            true => Some(self.of_rational(value)),
            false => self.inexact_value(Interval::point(value).rounded(), origin, Doubt::Rounding),
        }
    }

    /// The number in `bounds`, which is exact if they meet.
    pub(super) fn between(
        &mut self,
        bounds: Interval,
        origin: (Operation, [Value; 2]),
        cause: Doubt,
    ) -> Option<Value> {
        match bounds.low == bounds.high {
            true => self.exact_if_short(bounds.low, origin),
            false => self.inexact_value(bounds, origin, cause),
        }
    }

    fn inexact_value(
        &mut self,
        bounds: Interval,
        origin: (Operation, [Value; 2]),
        cause: Doubt,
    ) -> Option<Value> {
        if bounds.bits() > MAX_BOUND_BITS {
            return self.checked(Err(Fault::TooLarge));
        }
        Some(self.intern(Datum::Inexact(Arc::new(Inexact { origin, bounds, cause }))))
    }

    /// The value that a `min` or `max` lattice keeps of these two. `None` if they do not mix.
    pub(super) fn bound(
        &mut self,
        operation: &Operation,
        [old, new]: [Value; 2],
        may_cycle: bool,
    ) -> Option<Value> {
        let joined = self.arithmetic(operation, &[old, new])?;
        let (Some(bounds), false) = (self.inexact(joined), joined == old || joined == new) else {
            return Some(joined);
        };
        // Each time round a cycle an interval gets wider, so there only its outer end is progress.
        let (before, after) = (self.bounds(old)?, &bounds.bounds);
        let moved = [before.low != after.low, before.high != after.high];
        let is_better = moved[usize::from(*operation == Operation::Min)];
        Some(if is_better || !may_cycle && moved.contains(&true) { joined } else { old })
    }

    pub(super) fn primitive(&mut self, primitive: Primitive, operands: &[Value]) -> Option<Value> {
        match (Operation::of(primitive), operands) {
            _ if operands.iter().all(|&it| self.inexact(it).is_none()) => {
                self.call(primitive, operands)
            }
            (Some(Operation::Subtract), &[only]) => {
                let zero = self.integer(0);
                self.arithmetic(&Operation::Subtract, &[zero, only])
            }
            (Some(Operation::Add | Operation::Multiply), &[only]) => Some(only),
            (Some(operation), _) => self.arithmetic(&operation, operands),
            (None, _) => self.call(primitive, operands),
        }
    }

    fn call(&mut self, primitive: Primitive, operands: &[Value]) -> Option<Value> {
        if !operands.iter().all(|&operand| self.is_usable(operand)) {
            return None;
        }
        let literal = |&operand: &Value| {
            let name = || Some(Literal::new(self.as_term(operand)?.as_constant()?.as_str()));
            self.number(operand).or_else(name)
        };
        let literals = operands.iter().map(literal).collect::<Option<Vec<_>>>()?;
        let result = self.checked(primitive.compute(&literals))?;
        Some(self.of_literal(result))
    }

    fn checked<T>(&mut self, result: Result<T, Fault>) -> Option<T> {
        self.overflowed |= matches!(result, Err(Fault::TooLarge | Fault::TooFine));
        result.ok()
    }

    /// The first digits of an inexact number, or of a fraction that is too long to take in at a glance.
    pub(crate) fn first_digits(&self, value: Value) -> Option<Literal> {
        const SHORT_BITS: u64 = 7;
        match self.datum(value)? {
            Datum::Inexact(inexact) => Some(inexact.approximation()),
            Datum::Exact(exact) if exact.bits() > SHORT_BITS && exact.to_decimal().is_none() => {
                Some(Literal::number(&Number::Decimal(first_digits(exact))))
            }
            _ => None,
        }
    }
}

impl Value {
    /// The result, if it and both operands are small integers. An only operand is given twice.
    #[inline]
    pub(crate) fn compute_small(operation: &Operation, [a, b]: [Value; 2]) -> Option<Value> {
        Value::of_small(on_small(operation, a.small()?, b.small()?)?)
    }

    /// The same for a test.
    #[inline]
    pub(crate) fn test_small(test: &Test, [a, b]: [Value; 2]) -> Option<bool> {
        let (a, b) = (a.small()?, b.small()?);
        match test {
            Test::Compare(sign) => Some(sign.accepts(a.cmp(&b))),
            Test::Is(sort) => Some(*sort != Column::Field),
            Test::Subset => Some(a & b == a),
            Test::Disjoint => Some(a & b == 0),
            _ => None,
        }
    }
}

/// The operands have at most 30 bits, so nothing overflows.
#[inline]
fn on_small(operation: &Operation, a: i64, b: i64) -> Option<i64> {
    match operation {
        Operation::Add => Some(a + b),
        Operation::Subtract => Some(a - b),
        Operation::Multiply => Some(a * b),
        Operation::Divide => (a.checked_rem(b)? == 0).then(|| a / b),
        Operation::Remainder => a.checked_rem(b),
        Operation::Min => Some(a.min(b)),
        Operation::Max => Some(a.max(b)),
        Operation::Absolute => Some(a.abs()),
        Operation::Floor | Operation::Ceiling | Operation::Leave(_) => Some(a),
        Operation::Union => Some(a | b),
        Operation::Intersect => Some(a & b),
        _ => None,
    }
}

fn on_rationals(operation: &Operation, a: &Rational, b: &Rational) -> Option<Rational> {
    match operation {
        Operation::Add => Some(a.plus(b)),
        Operation::Subtract => Some(a.minus(b)),
        Operation::Multiply => Some(a.times(b)),
        Operation::Divide => a.over(b),
        Operation::Remainder => a.remainder(b),
        Operation::Absolute => Some(a.magnitude()),
        Operation::Floor => Some(a.floor().into()),
        Operation::Ceiling => Some(a.ceiling().into()),
        _ => None,
    }
}

/// `None` unless the operation surely has a result.
fn on_intervals(operation: &Operation, a: &Interval, b: &Interval) -> Option<Interval> {
    let truncated = |quotient: Interval| quotient.map(|bound| bound.truncated().into());
    let result = match operation {
        Operation::Add => a.zip(b, Rational::plus),
        Operation::Subtract => a.zip(&b.negated(), Rational::plus),
        Operation::Multiply => a.times(b),
        Operation::Divide => a.times(&b.reciprocal()?),
        Operation::Remainder => {
            a.zip(&b.times(&truncated(a.times(&b.reciprocal()?))).negated(), Rational::plus)
        }
        Operation::Absolute => a.magnitude(),
        Operation::SquareRoot => a.square_root()?,
        Operation::Logarithm => a.log2()?,
        // These add no digits.
        Operation::Min => return Some(a.zip(b, |a, b| a.min(b).clone())),
        Operation::Max => return Some(a.zip(b, |a, b| a.max(b).clone())),
        Operation::Floor => return Some(a.map(|bound| bound.floor().into())),
        Operation::Ceiling => return Some(a.map(|bound| bound.ceiling().into())),
        _ => return None,
    };
    Some(result.rounded())
}
