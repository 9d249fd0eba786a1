//! The numbers that constants stand for: decimals, fractions and floats.

mod float;
mod rational;

use std::cmp::Ordering;
use std::fmt;

use bigdecimal::BigDecimal;
use num_bigint::BigInt;

pub(crate) use float::{Float, Width};
pub(crate) use rational::Rational;

use super::spelling;

#[derive(Clone, Debug)]
pub(crate) enum Number {
    /// Integers are among these.
    Decimal(BigDecimal),
    /// In lowest terms.
    Fraction(Rational),
    Float(Float),
}

impl Number {
    /// The longest numerator or denominator of a fraction. Reducing one takes quadratic time.
    pub(crate) const MAX_FRACTION_BITS: u64 = 1 << 15;

    /// The number that a constant of this name is, if it is one.
    pub(crate) fn parse(name: &str) -> Option<Self> {
        match Float::parse(name) {
            Some(float) => Some(Number::Float(float)),
            None if spelling::is_numeral(name) => Some(Number::Decimal(parse_decimal(name))),
            None => parse_fraction(name).map(Number::Fraction),
        }
    }

    /// Whether [`parse`](Self::parse) takes `name`. It is quick for a long numeral.
    pub(crate) fn is_named(name: &str) -> bool {
        name.starts_with(|c| matches!(c, '0'..='9' | '-' | '$'))
            && (spelling::is_numeral(name) || Self::parse(name).is_some())
    }

    /// A decimal where there is one. `value` is in lowest terms.
    pub(crate) fn exact(value: Rational) -> Self {
        value.to_decimal().map_or(Number::Fraction(value), Number::Decimal)
    }

    /// Its value, unless it is a float.
    pub(crate) fn to_rational(&self) -> Option<Rational> {
        match self {
            Number::Decimal(decimal) => Some(decimal.into()),
            Number::Fraction(fraction) => Some(fraction.clone()),
            Number::Float(_) => None,
        }
    }

    /// The width of a float. Only numbers that agree in this compute and compare together.
    pub(crate) fn width(&self) -> Option<Width> {
        if let Number::Float(float) = self { Some(float.width) } else { None }
    }

    /// `None` for a NaN, and for numbers that do not mix.
    pub(crate) fn compare(&self, other: &Number) -> Option<Ordering> {
        match (self, other) {
            (Number::Decimal(a), Number::Decimal(b)) => Some(a.cmp(b)),
            (Number::Float(a), Number::Float(b)) if a.width == b.width => {
                a.value().partial_cmp(&b.value())
            }
            _ => Some(self.to_rational()?.cmp(&other.to_rational()?)),
        }
    }

    /// Its order against zero, which a NaN lacks.
    pub(crate) fn sign(&self) -> Option<Ordering> {
        match self {
            Number::Float(float) => float.value().partial_cmp(&0.0),
            _ => self.compare(&Number::Decimal(0.into())),
        }
    }
}

/// The usual spelling: `2.50` gives `2.5`, `2e1` gives `20`, and a fraction has a slash.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Number::Decimal(decimal) if num_traits::Zero::is_zero(decimal) => f.write_str("0"),
            Number::Decimal(decimal) => {
                let plain = decimal.to_plain_string();
                let trimmed = plain.trim_end_matches('0').trim_end_matches('.');
                f.write_str(if plain.contains('.') { trimmed } else { &plain })
            }
            Number::Fraction(it) => write!(f, "{}/{}", it.numerator(), it.denominator()),
            Number::Float(float) => float.fmt(f),
        }
    }
}

fn parse_decimal(numeral: &str) -> BigDecimal {
    let (digits, exponent) = numeral.split_once(['e', 'E']).unwrap_or((numeral, "0"));
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len()) as i64;
    let exponent: i64 = exponent.parse().expect("a numeral's exponent is within the limit");
    BigDecimal::new(parse_integer(&digits.replace('.', "")), places - exponent)
}

/// Only one spelling of a fraction is a number, so texts such as `"3/4"` and `"6/8"` stay distinct.
fn parse_fraction(name: &str) -> Option<Rational> {
    let part = |digits: &str| {
        let is_short = digits.len() as u64 <= Number::MAX_FRACTION_BITS / 3;
        let is_plain =
            digits.starts_with(|c| c != '0') && digits.bytes().all(|c| c.is_ascii_digit());
        (is_short && is_plain).then(|| parse_integer(digits))
    };
    let (numerator, denominator) = name.strip_prefix('-').unwrap_or(name).split_once('/')?;
    let denominator = part(denominator)?;
    let fraction = Rational::new(part(numerator)?, denominator.clone()).reduced();
    (*fraction.denominator() == denominator && !fraction.is_integer())
        .then(|| if name.starts_with('-') { fraction.negated() } else { fraction })
}

/// Halves long numerals, because `BigInt` parses in quadratic time.
pub(super) fn parse_integer(numeral: &str) -> BigInt {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_take_their_usual_spelling() {
        for (name, usual) in [
            ("2.50", "2.5"),
            ("-0.0", "0"),
            ("0e5", "0"),
            ("100.0", "100"),
            ("007", "7"),
            ("1.5e-3", "0.0015"),
            ("-12E+2", "-1200"),
            ("-2/3", "-2/3"),
            ("1f64", "1.0f64"),
            ("-0.0f32", "-0.0f32"),
            ("1e30f32", "1e30f32"),
            ("1e999999f64", "$Inf_f64"),
            ("$NaN_ffc00001_f32", "$NaN_ffc00001_f32"),
        ] {
            assert_eq!(Number::parse(name).unwrap().to_string(), usual);
        }
    }

    #[test]
    fn near_misses_are_no_numbers() {
        let names = "6/8 3/1 1/0 01/2 1/-2 /2 1e 1e100001 f64 inff64 $NaN_0_f32 $NaN_7fc00000_f32";
        names.split(' ').for_each(|name| assert!(!Number::is_named(name), "{name}"));
    }

    #[test]
    fn a_quotient_is_a_decimal_if_its_digits_end() {
        for (twos, fives) in (0..40).flat_map(|twos| (0..300).map(move |fives| (twos, fives))) {
            let denominator = BigInt::from(5).pow(fives) << twos;
            let quotient = Rational::new(7.into(), denominator);
            assert_eq!(Rational::from(&quotient.to_decimal().unwrap()), quotient);
            assert!(quotient.over(&3.into()).unwrap().to_decimal().is_none());
        }
    }
}
