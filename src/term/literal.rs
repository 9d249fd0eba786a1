//! Constants as the values that primitives compute with.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use bigdecimal::BigDecimal;
use num_bigint::BigInt;

use super::{Symbol, names, spelling};

/// The name of a constant, parsed if it is a number in its shortest spelling.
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
        if !shortest || !spelling::is_numeral(name) || name.contains('.') {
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

    /// The shortest spelling of `value`: `2.50` gives `2.5`, and `2.0` gives `2`.
    pub(crate) fn number(value: &BigDecimal) -> Self {
        let plain = value.to_plain_string();
        let trimmed = plain.trim_end_matches('0').trim_end_matches('.');
        Self::new(if plain.contains('.') { trimmed } else { &plain })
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

    pub(crate) fn to_number(&self) -> Option<BigDecimal> {
        match self {
            Literal::Small(value) => Some((*value).into()),
            Literal::Big(value) => Some(value.clone().into()),
            Literal::Text(text) => spelling::is_numeral(text).then(|| {
                let places = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
                BigDecimal::new(parse_integer(&text.replace('.', "")), places as i64)
            }),
        }
    }

    pub(crate) fn to_integer(&self) -> Option<BigInt> {
        match self {
            Literal::Small(value) => Some((*value).into()),
            Literal::Big(value) => Some(value.clone()),
            Literal::Text(_) => match Self::number(&self.to_number()?) {
                Literal::Text(_) => None,
                whole => whole.to_integer(),
            },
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

    /// Compares two numbers by value.
    pub(crate) fn compare_numbers(&self, other: &Literal) -> Option<Ordering> {
        match (self, other) {
            (Literal::Small(a), Literal::Small(b)) => Some(a.cmp(b)),
            _ => Some(self.to_number()?.cmp(&other.to_number()?)),
        }
    }

    /// Whether these are the same constant, or numbers of the same value.
    pub(crate) fn same_value(&self, other: &Literal) -> bool {
        self == other || self.compare_numbers(other) == Some(Ordering::Equal)
    }

    /// About how many bytes it takes.
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Literal::Small(_) => 8,
            Literal::Big(value) => (value.bits() / 8) as usize,
            Literal::Text(text) => text.len(),
        }
    }
}

/// Halves long numerals, because `BigInt` parses in quadratic time.
fn parse_integer(numeral: &str) -> BigInt {
    const SHORT: usize = 4096;
    if let Some(digits) = numeral.strip_prefix('-') {
        return -parse_integer(digits);
    }
    if numeral.len() <= SHORT {
        return numeral.parse().unwrap_or_default();
    }
    let (high, low) = numeral.split_at(numeral.len() / 2);
    parse_integer(high) * BigInt::from(10).pow(low.len() as u32) + parse_integer(low)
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

    #[test]
    fn numbers_take_their_shortest_spelling() {
        for (name, shortest) in [("2.50", "2.5"), ("-0.0", "0"), ("100.0", "100"), ("007", "7")] {
            let value = Literal::new(name).to_number().unwrap();
            assert_eq!(Literal::number(&value), Literal::new(shortest));
        }
    }
}
