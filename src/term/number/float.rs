//! IEEE 754 floats, and their names.

use std::fmt;

use super::Rational;
use crate::term::spelling;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Width {
    F32,
    F64,
}

/// A float of either width. Two are the same only if their bits are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Float {
    pub(crate) width: Width,
    bits: u64,
}

impl Width {
    pub(crate) fn bits(self) -> u64 {
        match self {
            Width::F32 => 32,
            Width::F64 => 64,
        }
    }

    fn sign_bit(self) -> u64 {
        1 << (self.bits() - 1)
    }

    /// The one NaN that arithmetic gives, so that no result depends on the processor.
    fn nan(self) -> u64 {
        match self {
            Width::F32 => 0x7fc0_0000,
            Width::F64 => 0x7ff8_0000_0000_0000,
        }
    }
}

impl Float {
    /// The float with these bits, if they fit the width.
    pub(crate) fn from_bits(width: Width, bits: u64) -> Option<Self> {
        (bits >> 1 < width.sign_bit()).then_some(Self { width, bits })
    }

    /// The nearest float to `value`.
    ///
    /// A sum, product, quotient or root of 32-bit floats may be rounded to 64 bits first: those
    /// have over twice the precision, so the result is the same (Figueroa, 1995).
    pub(crate) fn rounded(width: Width, value: f64) -> Self {
        let bits = match width {
            _ if value.is_nan() => width.nan(),
            Width::F32 => (value as f32).to_bits().into(),
            Width::F64 => value.to_bits(),
        };
        Self { width, bits }
    }

    /// The nearest float to `exact`, with ties to even.
    pub(crate) fn nearest(width: Width, exact: &Rational) -> Self {
        let near = exact.to_f64();
        // Rounding twice is harmless if the first rounding is to an odd last bit.
        let is_even = width == Width::F32 && near.to_bits() & 1 == 0;
        let odd = Rational::of_f64(near)
            .filter(|it| is_even && it != exact)
            .map(|it| if it < *exact { near.next_up() } else { near.next_down() });
        Self::rounded(width, odd.unwrap_or(near))
    }

    /// The float that a constant of this name is, if it is one.
    pub(crate) fn parse(name: &str) -> Option<Self> {
        let of_width = |(suffix, width)| Some((name.strip_suffix(suffix)?, width));
        let (text, width) =
            [("f64", Width::F64), ("f32", Width::F32)].into_iter().find_map(of_width)?;
        let value = match text {
            "$Inf_" => f64::INFINITY,
            "$NegInf_" => f64::NEG_INFINITY,
            "$NaN_" => f64::NAN,
            _ if spelling::numeral_length(name) < name.len() => {
                let digits = text.strip_prefix("$NaN_")?.strip_suffix('_')?;
                let float = Self::from_bits(width, u64::from_str_radix(digits, 16).ok()?)?;
                return (float.to_string() == name).then_some(float);
            }
            _ if width == Width::F32 => text.parse::<f32>().ok()?.into(),
            _ => text.parse().ok()?,
        };
        Some(Self::rounded(width, value))
    }

    pub(crate) fn bits(self) -> u64 {
        self.bits
    }

    /// Its value, which 64 bits always hold exactly.
    pub(crate) fn value(self) -> f64 {
        match self.width {
            Width::F32 => f32::from_bits(self.bits as u32).into(),
            Width::F64 => f64::from_bits(self.bits),
        }
    }

    pub(crate) fn negated(self) -> Self {
        Self { bits: self.bits ^ self.width.sign_bit(), ..self }
    }

    pub(crate) fn magnitude(self) -> Self {
        Self { bits: self.bits & !self.width.sign_bit(), ..self }
    }
}

/// The shortest name that reads back with the same bits.
impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value() {
            _ if self.bits == self.width.nan() => f.write_str("$NaN_"),
            value if value.is_nan() => write!(f, "$NaN_{:x}_", self.bits),
            f64::INFINITY => f.write_str("$Inf_"),
            f64::NEG_INFINITY => f.write_str("$NegInf_"),
            value if self.width == Width::F32 => write!(f, "{:?}", value as f32),
            value => write!(f, "{value:?}"),
        }?;
        write!(f, "f{}", self.width.bits())
    }
}
