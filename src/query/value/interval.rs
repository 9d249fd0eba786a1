//! Interval arithmetic with outward rounding, for the numbers that cannot be held exactly.

use std::cmp::Ordering;

use bigdecimal::{BigDecimal, RoundingMode};
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};

use crate::term::Rational;

/// The significant bits of a rounded bound.
const PRECISION: i64 = 128;
/// A bound that is nearer to 0 than this many binary places is rounded to them.
const MOST_PLACES: i64 = 1 << 14;
/// The significant digits that are shown of a number that is not exact.
const SHOWN_DIGITS: u64 = 15;

/// The true value is at least `low` and at most `high`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Interval {
    pub(super) low: Rational,
    pub(super) high: Rational,
}

impl Interval {
    pub(super) fn point(value: Rational) -> Self {
        Self { low: value.clone(), high: value }
    }

    pub(super) fn bits(&self) -> u64 {
        self.low.bits().max(self.high.bits())
    }

    /// A slightly wider interval with short bounds.
    pub(super) fn rounded(&self) -> Self {
        Self { low: round(&self.low, Rational::floor), high: round(&self.high, Rational::ceiling) }
    }

    /// The orders that the two true values may have.
    pub(super) fn orders(&self, other: &Self) -> std::ops::RangeInclusive<Ordering> {
        self.low.cmp(&other.high)..=self.high.cmp(&other.low)
    }

    /// The image under a function that never falls.
    pub(super) fn map(&self, rising: impl Fn(&Rational) -> Rational) -> Self {
        Self { low: rising(&self.low), high: rising(&self.high) }
    }

    /// The same for a function of two numbers.
    pub(super) fn zip(
        &self,
        other: &Self,
        rising: impl Fn(&Rational, &Rational) -> Rational,
    ) -> Self {
        Self { low: rising(&self.low, &other.low), high: rising(&self.high, &other.high) }
    }

    pub(super) fn negated(&self) -> Self {
        Self { low: self.high.negated(), high: self.low.negated() }
    }

    pub(super) fn magnitude(&self) -> Self {
        let Self { low, high } = self.zip(&self.negated(), |a, b| a.max(b).clone());
        Self { low: low.max(0.into()), high }
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        if self.low.sign().is_ge() && other.low.sign().is_ge() {
            return self.zip(other, Rational::times);
        }
        let products = [&self.low, &self.high].map(|a| [a.times(&other.low), a.times(&other.high)]);
        let mut products = products.concat();
        products.sort();
        Self { high: products.swap_remove(3), low: products.swap_remove(0) }
    }

    /// `None` if it holds 0.
    pub(super) fn reciprocal(&self) -> Option<Self> {
        let (low, high) = (self.high.reciprocal()?, self.low.reciprocal()?);
        (low.sign() == high.sign()).then_some(Self { low, high })
    }

    /// `None` if it holds a negative number.
    pub(super) fn square_root(&self) -> Option<Self> {
        let bound = |square: &Rational, more: u8| {
            // The finer steps keep the root of `n² - 1` below `n`, however large that is.
            let places = PRECISION + square.bits() as i64;
            Rational::from(square.shifted(2 * places).floor().sqrt() + more).shifted(-places)
        };
        self.low
            .sign()
            .is_ge()
            .then(|| Self { low: bound(&self.low, 0), high: bound(&self.high, 1) })
    }

    /// `None` unless it is positive. The logarithm of a power of two is a point.
    pub(super) fn log2(&self) -> Option<Self> {
        Some(Self { low: log2(&self.low)?.low, high: log2(&self.high)?.high })
    }

    pub(super) fn middle(&self) -> Rational {
        self.low.plus(&self.high).shifted(-1)
    }
}

/// The first digits of `value`, to show.
pub(super) fn first_digits(value: &Rational) -> BigDecimal {
    let quotient =
        BigDecimal::from(value.numerator().clone()) / BigDecimal::from(value.denominator().clone());
    let digits = SHOWN_DIGITS.try_into().expect("some digits are shown");
    quotient.with_precision_round(digits, RoundingMode::HalfEven)
}

fn round(value: &Rational, to_integer: fn(&Rational) -> BigInt) -> Rational {
    let magnitude = value.numerator().bits() as i64 - value.denominator().bits() as i64;
    let places = (PRECISION - magnitude).min(MOST_PLACES);
    match value.bits() <= PRECISION as u64 {
        true => value.clone(),
        false => Rational::from(to_integer(&value.shifted(places))).shifted(-places),
    }
}

/// Finds the bits of the fraction by repeated squaring, so that they are the same on every machine.
fn log2(value: &Rational) -> Option<Interval> {
    const PLACES: i64 = 62;
    let whole = value.floor_log2()?;
    let mantissa = value.shifted(-whole);
    let (mut power, mut fraction) = (mantissa.shifted(PLACES).floor().to_u128()?, 0i64);
    for _ in 0..PLACES {
        power = (power * power) >> PLACES;
        let carry = power >> (PLACES + 1);
        (power, fraction) = (power >> carry, 2 * fraction + carry as i64);
    }
    // Each step rounds down, and all together lose less than 16 units of the last place.
    let [low, high] = [fraction, fraction + 16].map(|it| Rational::from(it).shifted(-PLACES));
    // Between 1 and 2, `m - 1 ≤ log2 m ≤ m / 2`. That keeps the bounds off the next integers.
    let excess = mantissa.minus(&BigInt::one().into());
    let high = if excess.sign().is_eq() { low.clone() } else { high.min(mantissa.shifted(-1)) };
    Some(Interval { low: low.max(excess), high }.map(|bound| bound.plus(&whole.into())))
}
