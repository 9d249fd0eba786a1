//! Casts between atomic types.

use bigdecimal::BigDecimal;
use num_traits::{Signed, ToPrimitive, Zero};

use super::{Atomic, Duration, Moment, Type, number};
use crate::machine::stop::{Flow, Stop, excerpt, fail};
use crate::machine::xml::{self, Name};

impl Atomic {
    pub(crate) fn cast(&self, to: Type) -> Flow<Atomic> {
        Ok(match self {
            _ if self.kind() == to => self.clone(),
            Atomic::Text(_, text) if matches!(to, Type::String | Type::Untyped) => {
                Atomic::Text(to, text.clone())
            }
            _ if to == Type::Untyped || to.is(Type::String) => Atomic::parse(to, &self.text())?,
            Atomic::Text(from, text) if *from != Type::Uri => Atomic::parse(to, text)?,
            Atomic::Boolean(truth) if is_numeric(to) => Atomic::from(i64::from(*truth)).cast(to)?,
            _ if self.is_number() && to == Type::Boolean => self.is_nonzero().into(),
            _ if self.is_number() && is_numeric(to) => self.cast_number(to)?,
            Atomic::Moment(Type::DateTime, moment) if matches!(to, Type::Date | Type::Time) => {
                Atomic::Moment(to, moment.narrowed(to))
            }
            Atomic::Moment(Type::Date, moment) if to == Type::DateTime => {
                Atomic::Moment(to, *moment)
            }
            Atomic::Duration(_, duration) if to.is(Type::Duration) => {
                Atomic::Duration(to, duration.narrowed(to))
            }
            _ => return fail("XPTY0004", format!("{} cannot be cast to {to}", self.describe())),
        })
    }

    /// Casts it only if it is untyped.
    pub(crate) fn typed_as(self, to: Type) -> Flow<Atomic> {
        if self.is_untyped() { self.cast(to) } else { Ok(self) }
    }

    /// The value of type `to` that `text` spells.
    pub(crate) fn parse(to: Type, text: &str) -> Flow<Atomic> {
        let trimmed = xml::trim(text);
        let parsed = match to {
            Type::Double | Type::Float => {
                number::parse_floating(to, trimmed).map(|value| Atomic::Floating(to, value))
            }
            Type::Untyped | Type::String => Some(Atomic::Text(to, text.into())),
            Type::NormalizedString => {
                Some(Atomic::Text(to, text.replace(xml::is_space, " ").into()))
            }
            Type::Token | Type::Uri => Some(Atomic::Text(to, xml::squeeze(text).into())),
            Type::Boolean => match trimmed {
                "true" | "1" => Some(true.into()),
                "false" | "0" => Some(false.into()),
                _ => None,
            },
            Type::DateTime | Type::Date | Type::Time => {
                Moment::parse(to, trimmed).transpose()?.map(|moment| Atomic::Moment(to, moment))
            }
            Type::QName => match xml::split_qname(trimmed) {
                Some(("", local)) => Some(Atomic::Name(Name::local(local))),
                Some((prefix, _)) => {
                    return fail("FONS0004", format!("the prefix `{prefix}` has no namespace"));
                }
                None => None,
            },
            _ if to.is(Type::Decimal) => {
                number::parse_exact(to, trimmed).transpose()?.filter(Atomic::is_in_range)
            }
            _ if to.is(Type::Duration) => Duration::parse(to, trimmed)
                .transpose()?
                .map(|duration| Atomic::Duration(to, duration)),
            _ => is_valid_token(to, trimmed).then(|| Atomic::Text(to, trimmed.into())),
        };
        parsed.ok_or_else(|| invalid(to, text))
    }

    /// Whether a number is neither zero nor NaN.
    pub(super) fn is_nonzero(&self) -> bool {
        match self {
            Atomic::Decimal(_, value) => !value.exact.is_zero(),
            _ => self.to_double().is_some_and(|value| value != 0.0 && !value.is_nan()),
        }
    }

    fn cast_number(&self, to: Type) -> Flow<Atomic> {
        let exact = match *self {
            _ if !to.is(Type::Decimal) => {
                return Ok(Atomic::floating(to, self.to_double().unwrap_or(f64::NAN)));
            }
            Atomic::Floating(_, value) => BigDecimal::try_from(value).ok(),
            _ => self.to_exact().map(std::borrow::Cow::into_owned),
        };
        let Some(exact) = exact else {
            return fail("FOCA0002", format!("{} is no {to}", self.text()));
        };
        let cast =
            Atomic::exact(to, if to == Type::Decimal { exact } else { exact.with_scale(0) })?;
        if cast.is_in_range() { Ok(cast) } else { Err(invalid(to, &self.text())) }
    }

    fn is_in_range(&self) -> bool {
        let value = match self {
            Atomic::Integer(_, value) => i128::from(*value),
            Atomic::Decimal(kind, value) if *kind != Type::Decimal => {
                let beyond = if value.exact.is_negative() { i128::MIN } else { i128::MAX };
                value.exact.to_i128().unwrap_or(beyond)
            }
            _ => return true,
        };
        self.kind().integer_range().contains(&value)
    }
}

fn is_numeric(kind: Type) -> bool {
    matches!(kind, Type::Double | Type::Float) || kind.is(Type::Decimal)
}

fn is_valid_token(kind: Type, text: &str) -> bool {
    match kind {
        Type::NameToken => !text.is_empty() && text.chars().all(xml::is_name_char),
        Type::Name => xml::is_name(text),
        Type::Language => text.split('-').enumerate().all(|(position, part)| {
            let is_allowed =
                |c: char| c.is_ascii_alphabetic() || position > 0 && c.is_ascii_digit();
            (1..=8).contains(&part.len()) && part.chars().all(is_allowed)
        }),
        _ => xml::is_ncname(text),
    }
}

fn invalid(kind: Type, text: &str) -> Stop {
    Stop::fault("FORG0001", format!("{} is not a valid {kind}", excerpt(text)))
}
