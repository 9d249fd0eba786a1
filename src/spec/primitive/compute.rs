//! The primitives that compute a literal from literals.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Primitive;
use crate::spec::Comparison;
use crate::term::{Literal, Number};

/// One step must not take minutes, as repeated squaring would soon make it.
const MAX_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Fault {
    /// The call is stuck; this is no error.
    #[error("an argument is not of the kind that it takes")]
    WrongKind,
    #[error("division by zero")]
    DivisionByZero,
    #[error("its result would be over the limit of 1 MiB for one computed constant")]
    TooLarge,
    #[error("a fraction or a root may have at most {} bits", Number::MAX_FRACTION_BITS)]
    TooFine,
}

impl Primitive {
    /// The longest integer that is computed.
    pub(crate) const MAX_BITS: u64 = 8 * MAX_BYTES as u64;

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
        let bytes: fn(&Literal) -> usize = match self {
            Primitive::Times | Primitive::Divide | Primitive::Ratio => Literal::expanded_bytes,
            Primitive::Concat => Literal::bytes,
            _ => |_| 0,
        };
        if arguments.iter().map(bytes).sum::<usize>() > MAX_BYTES {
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
            |sign: Comparison| Some(order_of(arguments)?.is_some_and(|it| sign.accepts(it)));
        let equal = || match arguments.iter().all(Literal::is_number) {
            true => order(Comparison::Equal),
            false => Some(arguments[0] == arguments[1]),
        };
        let text = |accept: fn(&str, &str) -> bool| {
            Some(accept(&arguments[0].text(), &arguments[1].text()))
        };
        let truths = || arguments.iter().map(Literal::to_boolean).collect::<Option<Vec<_>>>();
        Some(match self {
            Primitive::Equal => equal(),
            Primitive::NotEqual => equal().map(|equal| !equal),
            Primitive::StringLessThan => text(|a, b| a < b),
            Primitive::Contains => text(|a, b| a.contains(b)),
            Primitive::StartsWith => text(|a, b| a.starts_with(b)),
            Primitive::EndsWith => text(|a, b| a.ends_with(b)),
            Primitive::IsInteger => Some(arguments[0].to_integer().is_some()),
            Primitive::And => truths().map(|truths| !truths.contains(&false)),
            Primitive::Or => truths().map(|truths| truths.contains(&true)),
            Primitive::Not => arguments[0].to_boolean().map(|truth| !truth),
            _ => order(self.order()?),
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
}

/// The order of two numbers that mix. The inner `None` is for a NaN.
fn order_of(arguments: &[Literal]) -> Option<Option<Ordering>> {
    if let [Literal::Small(a), Literal::Small(b)] = arguments {
        return Some(Some(a.cmp(b)));
    }
    let (a, b) = (arguments[0].to_number()?, arguments[1].to_number()?);
    (a.width() == b.width()).then(|| a.compare(&b))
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
