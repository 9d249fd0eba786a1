//! XQuery's functions on numbers, and its aggregates.

use std::cmp::Ordering;

use super::{Builtin, Call, one, optional};
use crate::machine::stop::{Flow, Stop, fail};
use crate::machine::value::{Atomic, Operation, Rounding, Sequence, Type, make_comparable, order};

pub(super) const ALL: &[Builtin] = &[
    ("fn:number", 1..=1, |call| {
        let number = call.atomic(0)?.and_then(|atomic| atomic.cast(Type::Double).ok());
        one(number.unwrap_or(f64::NAN.into()))
    }),
    ("fn:abs", 1..=1, |call| {
        let size =
            |number: Atomic| if number.is_negative() { number.negated() } else { Ok(number) };
        call.number(0)?.into_iter().map(size).collect()
    }),
    ("fn:floor", 1..=1, |call| round(call, Rounding::Floor)),
    ("fn:ceiling", 1..=1, |call| round(call, Rounding::Ceiling)),
    ("fn:round", 1..=2, |call| round(call, Rounding::HalfUp)),
    ("fn:round-half-to-even", 1..=2, |call| round(call, Rounding::HalfEven)),
    ("fn:sum", 1..=2, |call| match sum(call)? {
        None if call.has(1) => optional(call.atomic(1)?),
        sum => one(sum.unwrap_or(0_i64.into())),
    }),
    ("fn:avg", 1..=1, |call| {
        let count = Atomic::from(call.items(0).len());
        sum(call)?.iter().map(|sum| Operation::Divide.apply(sum, &count)).collect()
    }),
    ("fn:min", 1..=2, |call| extreme(call, Ordering::Less)),
    ("fn:max", 1..=2, |call| extreme(call, Ordering::Greater)),
];

fn round(call: &Call<'_, '_>, rounding: Rounding) -> Flow<Sequence> {
    let places = if call.has(1) { call.integer(1)? } else { 0 };
    call.number(0)?.iter().map(|number| number.rounded(rounding, places)).collect()
}

fn operands<'a>(call: &Call<'a, '_>) -> impl Iterator<Item = Flow<Atomic>> + use<'a> {
    call.items(0).iter().map(|item| item.atomized().into_owned().typed_as(Type::Double))
}

fn sum(call: &Call<'_, '_>) -> Flow<Option<Atomic>> {
    let mut sum: Option<Atomic> = None;
    for value in operands(call) {
        let value = value?;
        let fits = match (&sum, value.kind()) {
            (None, Type::YearMonthDuration | Type::DayTimeDuration) => true,
            (Some(Atomic::Duration(kind, _)), other) => *kind == other,
            _ => value.is_number(),
        };
        if !fits {
            return fail("FORG0006", format!("cannot add {} to the sum", value.describe()));
        }
        sum = Some(match sum {
            Some(sum) => Operation::Add.apply(&sum, &value)?,
            None => value,
        });
    }
    Ok(sum)
}

fn extreme(call: &Call<'_, '_>, wanted: Ordering) -> Flow<Sequence> {
    call.collation(1)?;
    let mut values = operands(call).collect::<Flow<Vec<_>>>()?;
    let unordered = |stop: Stop| stop.coded("FORG0006");
    make_comparable(&mut values.iter_mut().collect::<Vec<_>>()).map_err(unordered)?;
    let Some(mut best) = values.first() else { return Ok(Sequence::Empty) };
    for value in &values {
        if order(value, best).map_err(unordered)? == Some(wanted) || value.is_nan() {
            best = value;
        }
    }
    let is_promoted =
        best.kind() == Type::Uri && values.iter().any(|value| value.kind().is(Type::String));
    one(if is_promoted { best.cast(Type::String)? } else { best.clone() })
}
