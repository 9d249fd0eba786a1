//! Numbers: exact integers and decimals, floats and doubles.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::rc::Rc;

use bigdecimal::{BigDecimal, RoundingMode};
use num_traits::{Signed, ToPrimitive, Zero};

use super::{Atomic, Type};
use crate::machine::stop::{Flow, excerpt, fail};

/// Repeated squaring would otherwise soon make one operation take minutes.
pub(super) const MAX_DIGITS: usize = 10_000;

#[derive(Debug)]
pub(crate) struct Decimal {
    pub(super) exact: BigDecimal,
    /// A literal is often compared with many doubles.
    nearest: OnceCell<f64>,
}

impl Decimal {
    pub(super) fn spelling(&self) -> String {
        self.exact.normalized().to_plain_string()
    }

    fn nearest_double(&self) -> f64 {
        *self.nearest.get_or_init(|| self.exact.to_plain_string().parse().unwrap_or(f64::NAN))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    Floor,
    Ceiling,
    /// To the nearest; a half goes towards positive infinity.
    HalfUp,
    HalfEven,
}

impl Atomic {
    /// A decimal, or an integer if `kind` is an integer type, for which `value` is whole.
    pub(crate) fn exact(kind: Type, mut value: BigDecimal) -> Flow<Atomic> {
        if kind != Type::Decimal
            && let Some(small) = value.to_i64()
        {
            return Ok(Atomic::Integer(kind, small));
        }
        if is_too_long(&value) {
            // Products pile up zeros after the point, which are no digits of the number.
            value = value.normalized();
            if value.order_of_magnitude() < -(MAX_DIGITS as i64) {
                // An underflow is no error.
                value = BigDecimal::zero();
            } else if is_too_long(&value) {
                return fail(
                    "FOAR0002",
                    format!("a number is over the limit of {MAX_DIGITS} digits"),
                );
            }
        }
        Ok(Atomic::Decimal(kind, Rc::new(Decimal { exact: value, nearest: OnceCell::new() })))
    }

    pub(crate) fn floating(kind: Type, value: f64) -> Atomic {
        Atomic::Floating(kind, if kind == Type::Float { f64::from(value as f32) } else { value })
    }

    /// The value of an integer or a decimal.
    pub(super) fn to_exact(&self) -> Option<Cow<'_, BigDecimal>> {
        match self {
            Atomic::Integer(_, value) => Some(Cow::Owned((*value).into())),
            Atomic::Decimal(_, value) => Some(Cow::Borrowed(&value.exact)),
            _ => None,
        }
    }

    /// The double that is nearest to a number.
    pub(crate) fn to_double(&self) -> Option<f64> {
        match self {
            Atomic::Integer(_, value) => Some(*value as f64),
            Atomic::Decimal(_, value) => Some(value.nearest_double()),
            Atomic::Floating(_, value) => Some(*value),
            _ => None,
        }
    }

    /// Which of integer, decimal, float and double two numbers are promoted to.
    pub(crate) fn common_type(&self, other: &Atomic) -> Type {
        let kinds = [self.kind(), other.kind()];
        let wider = [Type::Double, Type::Float, Type::Decimal];
        wider.into_iter().find(|kind| kinds.contains(kind)).unwrap_or(Type::Integer)
    }

    /// A number promoted to a float or a double.
    pub(super) fn promoted(&self, kind: Type) -> Option<f64> {
        Atomic::floating(kind, self.to_double()?).to_double()
    }

    /// The number that X reads in an untyped value, if it spells one, or else the value itself.
    pub(crate) fn read_as_x(&self) -> Cow<'_, Atomic> {
        let Atomic::Text(Type::Untyped, text) = self else { return Cow::Borrowed(self) };
        let text = crate::machine::xml::trim(text);
        let kind = if text.contains('.') { Type::Decimal } else { Type::Integer };
        parse_exact(kind, text).and_then(Result::ok).map_or(Cow::Borrowed(self), Cow::Owned)
    }

    /// A number with its sign changed.
    pub(crate) fn negated(&self) -> Flow<Atomic> {
        match self {
            Atomic::Floating(kind, value) => Ok(Atomic::Floating(*kind, -value)),
            Atomic::Integer(_, value) if *value != i64::MIN => Ok((-value).into()),
            _ => Atomic::exact(self.common_type(self), -&*self.to_exact().unwrap_or_default()),
        }
    }

    /// Whether a number has a minus sign.
    pub(crate) fn is_negative(&self) -> bool {
        self.to_double().is_some_and(f64::is_sign_negative)
    }

    /// A number rounded to `places` digits after the point.
    pub(crate) fn rounded(&self, rounding: Rounding, places: i64) -> Flow<Atomic> {
        let round = |value: &BigDecimal| {
            let mode = match rounding {
                Rounding::Floor => RoundingMode::Floor,
                Rounding::Ceiling => RoundingMode::Ceiling,
                Rounding::HalfUp if value.is_negative() => RoundingMode::HalfDown,
                Rounding::HalfUp => RoundingMode::HalfUp,
                Rounding::HalfEven => RoundingMode::HalfEven,
            };
            let places = places.max(-2 * MAX_DIGITS as i64).min(value.fractional_digit_count());
            value.with_scale_round(places, mode).normalized()
        };
        match *self {
            Atomic::Integer(_, value) if places >= 0 => Ok(value.into()),
            Atomic::Floating(kind, value) => {
                let rounded = match (places, BigDecimal::try_from(value)) {
                    (0, _) | (_, Err(_)) => rounding.to_whole(value),
                    (_, Ok(exact)) => round(&exact).to_plain_string().parse().unwrap_or(value),
                };
                Ok(Atomic::floating(kind, rounded.copysign(value)))
            }
            _ => Atomic::exact(self.common_type(self), round(&self.to_exact().unwrap_or_default())),
        }
    }
}

impl Rounding {
    pub(crate) fn to_whole(self, value: f64) -> f64 {
        match self {
            Rounding::Floor => value.floor(),
            Rounding::Ceiling => value.ceil(),
            Rounding::HalfUp if value - value.floor() >= 0.5 => value.ceil(),
            Rounding::HalfUp => value.floor(),
            Rounding::HalfEven => value.round_ties_even(),
        }
    }
}

/// Counts the digits on both sides of the point, but no zero before the first.
fn is_too_long(value: &BigDecimal) -> bool {
    let (digits, places) = value.as_bigint_and_scale();
    let length = |digits: u64| (digits as i64 - places.min(0)).max(places);
    // The exact count is slow. A digit takes over three bits.
    length(digits.bits() / 3 + 1) > MAX_DIGITS as i64 && length(value.digits()) > MAX_DIGITS as i64
}

/// The integer or decimal that `text` spells, if it does.
pub(super) fn parse_exact(kind: Type, text: &str) -> Option<Flow<Atomic>> {
    if kind != Type::Decimal
        && let Ok(small) = text.parse()
    {
        return Some(Ok(Atomic::Integer(kind, small)));
    }
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let point = unsigned.split_once('.').filter(|_| kind == Type::Decimal);
    let (whole, fraction) = point.unwrap_or((unsigned, ""));
    if !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
    if whole.len() + fraction.len() > MAX_DIGITS {
        let code = match kind {
            Type::Decimal if whole.len() > MAX_DIGITS => "FOCA0001",
            Type::Decimal => "FOCA0006",
            _ if kind.has_bound(text.starts_with('-')) => return None,
            _ => "FOCA0003",
        };
        let message =
            format!("the number {} is over the limit of {MAX_DIGITS} digits", excerpt(text));
        return Some(fail(code, message));
    }
    let digits = ["0", whole, fraction].concat().parse().ok()?;
    let value = BigDecimal::new(digits, fraction.len() as i64);
    Some(Atomic::exact(kind, if text.starts_with('-') { -value } else { value }))
}

pub(super) fn parse_floating(kind: Type, text: &str) -> Option<f64> {
    match text {
        "INF" | "+INF" => Some(f64::INFINITY),
        "-INF" => Some(f64::NEG_INFINITY),
        "NaN" => Some(f64::NAN),
        // Rust also reads `inf`, `infinity` and `nan`.
        _ if text.contains(['n', 'N']) => None,
        _ if kind == Type::Float => text.parse::<f32>().ok().map(f64::from),
        _ => text.parse().ok(),
    }
}

/// The fewest digits that give `value` back, without an exponent.
fn plain_digits(kind: Type, value: f64) -> String {
    if kind == Type::Float { (value as f32).to_string() } else { value.to_string() }
}

pub(super) fn spell_floating(kind: Type, value: f64) -> String {
    let smallest_plain = if kind == Type::Float { f64::from(1e-6_f32) } else { 1e-6 };
    if value.is_infinite() {
        return if value < 0.0 { "-INF" } else { "INF" }.to_owned();
    }
    if value.is_nan() || value == 0.0 || (smallest_plain..1e6).contains(&value.abs()) {
        return plain_digits(kind, value);
    }
    let spelt =
        if kind == Type::Float { format!("{:E}", value as f32) } else { format!("{value:E}") };
    if spelt.contains('.') { spelt } else { spelt.replace('E', ".0E") }
}
