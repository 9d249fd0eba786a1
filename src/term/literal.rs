//! Constants as the values that primitives compute with.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;

use super::number::parse_integer;
use super::{Number, Symbol, names, spelling};

/// The name of a constant, parsed if it is an integer in its shortest spelling.
///
/// Each name has exactly one `Literal`, so equal literals are the same constant. `007` and `1.50`
/// stay text, and count as numbers through [`Literal::to_number`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Literal {
    Small(i64),
    /// An integer that does not fit `Small`.
    Big(BigInt),
    Text(Box<str>),
}

impl Literal {
    pub(crate) fn new(name: &str) -> Self {
        let digits = name.strip_prefix('-').unwrap_or(name);
        let shortest = !digits.starts_with('0') || name == "0";
        if !shortest || digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Literal::Text(name.into());
        }
        name.parse().map_or_else(|_| Literal::Big(parse_integer(name)), Literal::Small)
    }

    pub(crate) fn boolean(value: bool) -> Self {
        Literal::Text(if value { names::TRUE } else { names::FALSE }.into())
    }

    pub(crate) fn integer(value: BigInt) -> Self {
        i64::try_from(&value).map_or(Literal::Big(value), Literal::Small)
    }

    /// The usual spelling of `value`.
    pub(crate) fn number(value: &Number) -> Self {
        Self::new(&value.to_string())
    }

    pub(crate) fn text(&self) -> Cow<'_, str> {
        match self {
            Literal::Small(value) => value.to_string().into(),
            Literal::Big(value) => value.to_string().into(),
            Literal::Text(text) => Cow::Borrowed(text),
        }
    }

    pub(crate) fn symbol(&self) -> Symbol {
        Symbol::new(&self.text())
    }

    pub(crate) fn is_number(&self) -> bool {
        !matches!(self, Literal::Text(text) if !Number::is_named(text))
    }

    pub(crate) fn to_number(&self) -> Option<Number> {
        match self {
            Literal::Small(value) => Some(Number::Decimal((*value).into())),
            Literal::Big(value) => Some(Number::Decimal(value.clone().into())),
            Literal::Text(text) => Number::parse(text),
        }
    }

    pub(crate) fn to_integer(&self) -> Option<BigInt> {
        match self {
            Literal::Small(value) => Some((*value).into()),
            Literal::Big(value) => Some(value.clone()),
            Literal::Text(text) if !spelling::is_numeral(text) => None,
            Literal::Text(text) => match Number::parse(text)? {
                Number::Decimal(decimal) if decimal.is_integer() => {
                    Some(decimal.with_scale(0).into_bigint_and_scale().0)
                }
                _ => None,
            },
        }
    }

    /// Whether a number is zero. A float of either sign counts.
    pub(crate) fn is_zero(&self) -> Option<bool> {
        match self {
            Literal::Small(value) => Some(*value == 0),
            _ => Some(self.to_number()?.sign() == Some(Ordering::Equal)),
        }
    }

    /// CRSX files define `True` and `False` of their own, so those count too.
    pub(crate) fn to_boolean(&self) -> Option<bool> {
        match self {
            Literal::Text(text) => match &**text {
                names::TRUE | "True" => Some(true),
                names::FALSE | "False" => Some(false),
                _ => None,
            },
            Literal::Small(_) | Literal::Big(_) => None,
        }
    }

    /// Compares two numbers by value, as [`Number::compare`] does.
    pub(crate) fn compare_numbers(&self, other: &Literal) -> Option<Ordering> {
        match (self, other) {
            (Literal::Small(a), Literal::Small(b)) => Some(a.cmp(b)),
            _ => self.to_number()?.compare(&other.to_number()?),
        }
    }

    /// The one spelling of a number that primitives give. Any other constant stays as it is.
    pub(crate) fn usual(&self) -> Literal {
        let number = if let Literal::Text(text) = self { Number::parse(text) } else { None };
        match number {
            Some(Number::Fraction(fraction)) => Self::number(&Number::exact(fraction)),
            Some(number) => Self::number(&number),
            None => self.clone(),
        }
    }

    /// About how many bytes it takes.
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Literal::Small(_) => 8,
            Literal::Big(value) => (value.bits() / 8) as usize,
            Literal::Text(text) => text.len(),
        }
    }

    /// The same, once an exponent is written out as zeros.
    pub(crate) fn expanded_bytes(&self) -> usize {
        let zeros = match self {
            Literal::Text(text) if spelling::is_numeral(text) => spelling::exponent(text),
            _ => 0,
        };
        self.bytes() + zeros as usize
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&spelling::constructor(&self.text()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_comes_back_unchanged() {
        let long = format!("-{}", "1234567890".repeat(1000));
        for name in ["0", "-0", "007", "1.50", "-12", "9223372036854775808", "", "-", "K", &long] {
            assert_eq!(Literal::new(name).text(), name);
        }
    }
}
