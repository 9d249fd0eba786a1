//! Arithmetic on numbers, dates and durations.

use bigdecimal::BigDecimal;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::{Atomic, Duration, Rounding, Type};
use crate::machine::stop::{Flow, Stop, fail};

/// The least number of places after the point that a quotient of decimals keeps.
const QUOTIENT_PLACES: i64 = 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Division that drops the fraction.
    Quotient,
    Remainder,
}

impl Operation {
    pub(crate) fn apply(self, a: &Atomic, b: &Atomic) -> Flow<Atomic> {
        if let (Atomic::Integer(_, a), Atomic::Integer(_, b)) = (a, b)
            && let Some(result) = self.on_small(*a, *b)
        {
            return Ok(result.into());
        }
        let kind = a.common_type(b);
        let result = match kind {
            _ if !(a.is_number() && b.is_number()) => self.on_times(a, b),
            Type::Double | Type::Float => {
                a.promoted(kind).zip(b.promoted(kind)).map(|(a, b)| self.on_floating(kind, a, b))
            }
            _ if self == Operation::Divide => {
                let places = QUOTIENT_PLACES + (places(a) - places(b)).max(0);
                a.to_exact().zip(b.to_exact()).map(|(a, b)| divide(&a, &b, places))
            }
            _ => a.to_exact().zip(b.to_exact()).map(|(a, b)| self.on_exact(kind, &a, &b)),
        };
        result.unwrap_or_else(|| {
            let (verb, a, b) = (self.verb(), a.describe(), b.describe());
            fail("XPTY0004", format!("cannot {verb} {a} and {b}"))
        })
    }

    fn verb(self) -> &'static str {
        match self {
            Operation::Add => "add",
            Operation::Subtract => "subtract",
            Operation::Multiply => "multiply",
            Operation::Divide | Operation::Quotient | Operation::Remainder => "divide",
        }
    }

    fn on_small(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Operation::Add => a.checked_add(b),
            Operation::Subtract => a.checked_sub(b),
            Operation::Multiply => a.checked_mul(b),
            Operation::Divide => None,
            Operation::Quotient => a.checked_div(b),
            Operation::Remainder => a.checked_rem(b),
        }
    }

    fn on_floating(self, kind: Type, a: f64, b: f64) -> Flow<Atomic> {
        let result = match self {
            Operation::Add => a + b,
            Operation::Subtract => a - b,
            Operation::Multiply => a * b,
            Operation::Divide => a / b,
            Operation::Remainder => a % b,
            Operation::Quotient if b == 0.0 => return Err(division_by_zero()),
            Operation::Quotient => {
                let quotient = Atomic::floating(kind, a / b);
                return quotient.cast(Type::Integer).or_else(|_| {
                    fail(
                        "FOAR0002",
                        format!("the quotient is {}, and so no integer", quotient.text()),
                    )
                });
            }
        };
        Ok(Atomic::floating(kind, result))
    }

    fn on_exact(self, kind: Type, a: &BigDecimal, b: &BigDecimal) -> Flow<Atomic> {
        match self {
            Operation::Add => Atomic::exact(kind, a + b),
            Operation::Subtract => Atomic::exact(kind, a - b),
            Operation::Multiply => Atomic::exact(kind, a * b),
            Operation::Divide => divide(a, b, QUOTIENT_PLACES),
            _ if b.is_zero() => Err(division_by_zero()),
            Operation::Quotient => {
                let (a, b) = scaled_alike(a, b);
                Atomic::exact(Type::Integer, (a / b).into())
            }
            Operation::Remainder => Atomic::exact(kind, a % b),
        }
    }

    /// The months or microseconds of a duration, multiplied or divided, to the nearest.
    fn scale(self, units: i128, factor: f64) -> Flow<i128> {
        /// Up to here, a double holds each integer and each half.
        const PRECISE: f64 = (1_u64 << 52) as f64;
        let size = units as f64;
        let rough = if self == Operation::Multiply { size * factor } else { size / factor };
        if factor.is_nan() {
            return fail("FOCA0005", "a duration cannot be scaled by NaN");
        }
        if !rough.is_finite() {
            return fail("FODT0002", "this duration would be infinite");
        }
        // The factor as it is written, since 0.1 is a little more as a double.
        let written = (size.abs().max(rough.abs()) > PRECISE).then(|| factor.to_string().parse());
        let Some(Ok(factor)) = written else { return Ok(Rounding::HalfUp.to_whole(rough) as i128) };
        let scaled = self.on_exact(Type::Decimal, &units.into(), &factor)?;
        let whole = scaled.rounded(Rounding::HalfUp, 0)?;
        Ok(whole.to_exact().and_then(|whole| whole.to_i128()).unwrap_or(i128::MAX))
    }

    /// `None` means that the operation does not take these types.
    fn on_times(self, a: &Atomic, b: &Atomic) -> Option<Flow<Atomic>> {
        use Operation::{Add, Divide, Multiply, Subtract};
        let duration =
            |kind, units| Duration::of_units(kind, units).map(|sum| Atomic::Duration(kind, sum));
        Some(match (a, self, b) {
            (Atomic::Duration(Type::Duration, _), ..)
            | (.., Atomic::Duration(Type::Duration, _)) => {
                return None;
            }
            (Atomic::Moment(Type::Time, _), _, Atomic::Duration(Type::YearMonthDuration, _)) => {
                return None;
            }
            (&Atomic::Moment(kind, moment), Add | Subtract, &Atomic::Duration(_, length)) => moment
                .plus(kind, if self == Add { length } else { length.negated() })
                .map(|moment| Atomic::Moment(kind, moment)),
            (Atomic::Moment(kind, a), Subtract, Atomic::Moment(other, b)) if kind == other => {
                duration(Type::DayTimeDuration, (a.instant() - b.instant()).into())
            }
            (Atomic::Duration(kind, a), _, Atomic::Duration(other, b)) if kind == other => {
                match self {
                    Add => duration(*kind, a.units() + b.units()),
                    Subtract => duration(*kind, a.units() - b.units()),
                    Divide => self.on_exact(Type::Decimal, &a.units().into(), &b.units().into()),
                    _ => return None,
                }
            }
            (Atomic::Duration(kind, length), Multiply | Divide, _) => {
                self.scale(length.units(), b.to_double()?).and_then(|units| duration(*kind, units))
            }
            (Atomic::Duration(..), Add, Atomic::Moment(..))
            | (_, Multiply, Atomic::Duration(..)) => {
                return self.on_times(b, a);
            }
            _ => return None,
        })
    }
}

fn division_by_zero() -> Stop {
    Stop::fault("FOAR0001", "division by zero")
}

/// Both numbers as integers, scaled by the same power of ten.
fn scaled_alike(a: &BigDecimal, b: &BigDecimal) -> (BigInt, BigInt) {
    let places = a.fractional_digit_count().max(b.fractional_digit_count());
    let digits = |number: &BigDecimal| number.with_scale(places).into_bigint_and_scale().0;
    (digits(a), digits(b))
}

/// How far after the point the last digit of a decimal stands that is not 0.
fn places(number: &Atomic) -> i64 {
    match number {
        Atomic::Decimal(Type::Decimal, value) => value.exact.normalized().fractional_digit_count(),
        _ => 0,
    }
}

/// Rounds to the nearest, and a half towards zero.
fn divide(a: &BigDecimal, b: &BigDecimal, places: i64) -> Flow<Atomic> {
    if b.is_zero() {
        return Err(division_by_zero());
    }
    let (a, b) = scaled_alike(a, b);
    let (sign, divisor) = (a.signum() * b.signum(), b.abs());
    let doubled = a.abs() * BigInt::from(10).pow(places as u32) * 2;
    let digits = sign * ((doubled + &divisor - 1) / (divisor * 2));
    Atomic::exact(Type::Decimal, BigDecimal::new(digits, places).normalized())
}
