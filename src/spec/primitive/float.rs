//! The primitives on floats, as IEEE 754 defines them with rounding to the nearest.

use super::Primitive;
use crate::term::{Float, Number, Rational, Width};

impl Primitive {
    /// `None` unless all the numbers are floats of one width, and the primitive takes those.
    pub(super) fn on_floats(self, numbers: &[Number]) -> Option<Number> {
        use Primitive as P;
        let width = numbers.first()?.width()?;
        let float = |number: &Number| match *number {
            Number::Float(float) if float.width == width => Some(float),
            _ => None,
        };
        let floats: Vec<_> = numbers.iter().map(float).collect::<Option<_>>()?;
        let (first, round) = (floats[0], |value| Float::rounded(width, value));
        let fold = |step: fn(f64, f64) -> f64| {
            floats[1..].iter().fold(first, |a, b| round(step(a.value(), b.value())))
        };
        Some(Number::Float(match self {
            P::Plus => fold(|a, b| a + b),
            P::Minus if floats.len() == 1 => first.negated(),
            P::Minus => fold(|a, b| a - b),
            P::Times => fold(|a, b| a * b),
            P::Divide | P::Ratio => fold(|a, b| a / b),
            P::Quotient => round(fold(|a, b| a / b).value().trunc()),
            P::Modulo => fold(|a, b| a % b),
            P::Minimum => fold(minimum),
            P::Maximum => fold(|a, b| -minimum(-a, -b)),
            P::Absolute => first.magnitude(),
            P::Floor => round(first.value().floor()),
            P::Ceiling => round(first.value().ceil()),
            P::SquareRoot => round(first.value().sqrt()),
            P::ToF32 => Float::rounded(Width::F32, first.value()),
            P::ToF64 => Float::rounded(Width::F64, first.value()),
            P::ToExact => return Some(Number::exact(Rational::of_f64(first.value())?)),
            P::ToBits => return Some(Number::Decimal(first.bits().into())),
            _ => return None,
        }))
    }
}

/// The standard's `minimum`: a NaN wins, and -0 is below 0.
fn minimum(a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { std::cmp::min_by(a, b, f64::total_cmp) }
}
