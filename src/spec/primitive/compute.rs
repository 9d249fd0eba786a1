//! The primitives that compute a literal from literals.

use std::cmp::Ordering;

use bigdecimal::{BigDecimal, RoundingMode};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::Primitive;
use crate::term::Literal;

/// One step must not take minutes, as repeated squaring would soon make it.
const MAX_BYTES: usize = 1 << 20;
/// The significant digits of a quotient whose decimal expansion does not end.
const QUOTIENT_DIGITS: u64 = 34;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Fault {
    /// The call is stuck; this is no error.
    #[error("an argument is not of the kind that it takes")]
    WrongKind,
    #[error("division by zero")]
    DivisionByZero,
    #[error("its result would be over the limit of 1 MiB for one computed constant")]
    TooLarge,
}

impl Primitive {
    /// `arguments` has a length that the primitive takes.
    pub(crate) fn compute(self, arguments: &[Literal]) -> Result<Literal, Fault> {
        if let Primitive::Registered(registered) = self {
            return registered.compute(arguments);
        }
        if let [Literal::Small(a), Literal::Small(b)] = arguments
            && let Some(result) = self.compute_small(*a, *b)
        {
            return Ok(Literal::Small(result));
        }
        let grows = matches!(self, Primitive::Times | Primitive::Concat | Primitive::Divide);
        if grows && arguments.iter().map(Literal::bytes).sum::<usize>() > MAX_BYTES {
            return Err(Fault::TooLarge);
        }
        if let Some(truth) = self.test(arguments) {
            return truth.map(Literal::boolean).ok_or(Fault::WrongKind);
        }
        self.on_text(arguments).unwrap_or_else(|| self.on_numbers(arguments))
    }

    /// The common case of two machine integers, when the result is one too.
    pub(crate) fn compute_small(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Primitive::Plus => a.checked_add(b),
            Primitive::Minus => a.checked_sub(b),
            Primitive::Times => a.checked_mul(b),
            Primitive::Quotient => a.checked_div(b),
            Primitive::Modulo => a.checked_rem(b),
            _ => None,
        }
    }

    /// The outer `None` means that this primitive is no test.
    fn test(self, arguments: &[Literal]) -> Option<Option<bool>> {
        let order =
            |accept: fn(Ordering) -> bool| arguments[0].compare_numbers(&arguments[1]).map(accept);
        let text = |accept: fn(&str, &str) -> bool| {
            Some(accept(&arguments[0].text(), &arguments[1].text()))
        };
        let truths = || arguments.iter().map(Literal::to_boolean).collect::<Option<Vec<_>>>();
        Some(match self {
            Primitive::Equal => Some(arguments[0].same_value(&arguments[1])),
            Primitive::NotEqual => Some(!arguments[0].same_value(&arguments[1])),
            Primitive::LessThan => order(Ordering::is_lt),
            Primitive::LessThanOrEqual => order(Ordering::is_le),
            Primitive::GreaterThan => order(Ordering::is_gt),
            Primitive::GreaterThanOrEqual => order(Ordering::is_ge),
            Primitive::StringLessThan => text(|a, b| a < b),
            Primitive::Contains => text(|a, b| a.contains(b)),
            Primitive::StartsWith => text(|a, b| a.starts_with(b)),
            Primitive::EndsWith => text(|a, b| a.ends_with(b)),
            Primitive::IsInteger => Some(arguments[0].to_integer().is_some()),
            Primitive::And => truths().map(|truths| !truths.contains(&false)),
            Primitive::Or => truths().map(|truths| truths.contains(&true)),
            Primitive::Not => arguments[0].to_boolean().map(|truth| !truth),
            _ => return None,
        })
    }

    /// `None` means that this primitive does not work on text.
    fn on_text(self, arguments: &[Literal]) -> Option<Result<Literal, Fault>> {
        let text = |position: usize| arguments[position].text();
        let result = match self {
            Primitive::Concat => arguments.iter().map(Literal::text).collect(),
            Primitive::Length => text(0).chars().count().to_string(),
            Primitive::Substring => return Some(substring(arguments).ok_or(Fault::WrongKind)),
            Primitive::BeforeFirst => {
                let whole = text(0);
                whole.split_once(&*text(1)).map_or(&*whole, |(before, _)| before).to_owned()
            }
            Primitive::AfterFirst => {
                text(0).split_once(&*text(1)).map_or("", |(_, after)| after).to_owned()
            }
            Primitive::Replace => {
                let (whole, old, new) = (text(0), text(1), text(2));
                if whole.matches(&*old).count().saturating_mul(new.len()) > MAX_BYTES {
                    return Some(Err(Fault::TooLarge));
                }
                whole.replace(&*old, &new)
            }
            Primitive::UpCase => text(0).to_uppercase(),
            Primitive::DownCase => text(0).to_lowercase(),
            Primitive::Trim => text(0).trim().to_owned(),
            Primitive::Character => {
                match arguments[0].to_integer().and_then(|code| char::from_u32(code.to_u32()?)) {
                    Some(character) => character.into(),
                    None => return Some(Err(Fault::WrongKind)),
                }
            }
            _ => return None,
        };
        Some(Ok(Literal::new(&result)))
    }

    fn on_numbers(self, arguments: &[Literal]) -> Result<Literal, Fault> {
        let integers: Option<Vec<_>> = arguments.iter().map(Literal::to_integer).collect();
        if let Some(result) = integers.and_then(|integers| self.on_integers(integers)) {
            return Ok(Literal::integer(result));
        }
        let numbers: Option<Vec<_>> = arguments.iter().map(Literal::to_number).collect();
        let result = match (self, numbers.ok_or(Fault::WrongKind)?.as_slice()) {
            (Primitive::Divide | Primitive::Quotient | Primitive::Modulo, [_, b])
                if b.is_zero() =>
            {
                return Err(Fault::DivisionByZero);
            }
            (Primitive::Divide, [a, b]) => divide(a, b),
            (Primitive::Quotient, [a, b]) => quotient(a, b),
            (Primitive::Modulo, [a, b]) => a - quotient(a, b) * b,
            (_, numbers) => self.fold(numbers.to_vec()).ok_or(Fault::WrongKind)?,
        };
        Ok(Literal::number(&result))
    }

    fn on_integers(self, integers: Vec<BigInt>) -> Option<BigInt> {
        match (self, integers.as_slice()) {
            (Primitive::Quotient, [a, b]) if !b.is_zero() => Some(a / b),
            (Primitive::Modulo, [a, b]) if !b.is_zero() => Some(a % b),
            (Primitive::BitNot, [a]) => Some(!a),
            (Primitive::BitAnd, _) => integers.into_iter().reduce(|a, b| a & b),
            (Primitive::BitOr, _) => integers.into_iter().reduce(|a, b| a | b),
            (Primitive::BitXOr, _) => integers.into_iter().reduce(|a, b| a ^ b),
            _ => self.fold(integers),
        }
    }

    fn fold<N: Signed + Ord>(self, numbers: Vec<N>) -> Option<N> {
        let alone = numbers.len() == 1;
        let mut numbers = numbers.into_iter();
        match self {
            Primitive::Plus => numbers.reduce(|a, b| a + b),
            Primitive::Minus if alone => numbers.next().map(|a| -a),
            Primitive::Minus => numbers.reduce(|a, b| a - b),
            Primitive::Times => numbers.reduce(|a, b| a * b),
            Primitive::Absolute => numbers.next().map(|a| a.abs()),
            Primitive::Minimum => numbers.min(),
            Primitive::Maximum => numbers.max(),
            _ => None,
        }
    }
}

/// Positions count characters from 0, and the end is not included.
fn substring(arguments: &[Literal]) -> Option<Literal> {
    let position = |literal: &Literal| {
        let position = literal.to_integer()?.max(BigInt::ZERO);
        Some(position.to_usize().unwrap_or(usize::MAX))
    };
    let end = arguments.get(2).map_or(Some(usize::MAX), position)?;
    let part: String =
        arguments[0].text().chars().take(end).skip(position(&arguments[1])?).collect();
    Some(Literal::new(&part))
}

/// Both numbers as integers, scaled by the same power of ten.
fn scaled(a: &BigDecimal, b: &BigDecimal) -> (BigInt, BigInt) {
    let places = a.fractional_digit_count().max(b.fractional_digit_count());
    (a.with_scale(places).into_bigint_and_scale().0, b.with_scale(places).into_bigint_and_scale().0)
}

fn quotient(a: &BigDecimal, b: &BigDecimal) -> BigDecimal {
    let (a, b) = scaled(a, b);
    (a / b).into()
}

/// Exact if the expansion ends. `BigDecimal`'s own `/` rounds to a precision set at build time.
fn divide(a: &BigDecimal, b: &BigDecimal) -> BigDecimal {
    let (a, b) = scaled(a, b);
    // An expansion that ends has no more places than the divisor has factors of 2 or 5.
    let places = b.bits() + QUOTIENT_DIGITS + 1;
    let widened = a * BigInt::from(10).pow(places as u32);
    let exact = (&widened % &b).is_zero();
    let result = BigDecimal::new(widened / b, places as i64);
    let whole_digits = result.digits().saturating_sub(places);
    if exact {
        return result;
    }
    let dropped = result.digits().saturating_sub(QUOTIENT_DIGITS.max(whole_digits));
    // `with_prec` would cut a negative number off instead of rounding it.
    result.with_scale_round(places as i64 - dropped as i64, RoundingMode::HalfUp)
}
