//! Exact quotients of integers.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use bigdecimal::BigDecimal;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// A numerator over a positive denominator.
///
/// Its arithmetic leaves common factors in, since removing them takes quadratic time and a caller
/// may prefer to round. Hash only one that is [`reduced`](Self::reduced).
#[derive(Clone, Debug)]
pub(crate) struct Rational(BigRational);

impl Rational {
    /// `denominator` is not 0.
    pub(crate) fn new(numerator: BigInt, denominator: BigInt) -> Self {
        debug_assert!(!denominator.is_zero());
        Self(match denominator.is_negative() {
            true => BigRational::new_raw(-numerator, -denominator),
            false => BigRational::new_raw(numerator, denominator),
        })
    }

    pub(crate) fn numerator(&self) -> &BigInt {
        self.0.numer()
    }

    pub(crate) fn denominator(&self) -> &BigInt {
        self.0.denom()
    }

    /// Whether the denominator is 1.
    pub(crate) fn is_integer(&self) -> bool {
        self.0.is_integer()
    }

    pub(crate) fn sign(&self) -> Ordering {
        self.numerator().cmp(&BigInt::ZERO)
    }

    /// The length of the longer of its two parts.
    pub(crate) fn bits(&self) -> u64 {
        self.numerator().bits().max(self.denominator().bits())
    }

    /// In lowest terms.
    pub(crate) fn reduced(self) -> Self {
        let (numerator, denominator) = self.0.into_raw();
        let (mut a, mut b) = (numerator.abs(), denominator.clone());
        // The crate's binary method is slow on long numbers, and most of all beside a short one.
        while !b.is_zero() && a.bits().max(b.bits()) > u128::BITS.into() {
            a %= &b;
            std::mem::swap(&mut a, &mut b);
        }
        let common = a.to_u128().zip(b.to_u128()).map_or(a, |(a, b)| a.gcd(&b).into());
        match common.is_one() {
            true => Self::new(numerator, denominator),
            false => Self::new(numerator / &common, denominator / &common),
        }
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        let (a, b) = (self.denominator(), other.denominator());
        match a == b {
            true => Self::new(self.numerator() + other.numerator(), a.clone()),
            false => Self::new(self.numerator() * b + other.numerator() * a, a * b),
        }
    }

    pub(crate) fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        Self::new(self.numerator() * other.numerator(), self.denominator() * other.denominator())
    }

    /// The quotient, unless `other` is 0.
    pub(crate) fn over(&self, other: &Self) -> Option<Self> {
        Some(self.times(&other.reciprocal()?))
    }

    pub(crate) fn reciprocal(&self) -> Option<Self> {
        let flipped = || Self::new(self.denominator().clone(), self.numerator().clone());
        self.sign().is_ne().then(flipped)
    }

    /// What is left by a division that rounds towards zero, unless `other` is 0.
    pub(crate) fn remainder(&self, other: &Self) -> Option<Self> {
        Some(self.minus(&other.times(&self.over(other)?.truncated().into())))
    }

    pub(crate) fn negated(&self) -> Self {
        Self(-&self.0)
    }

    pub(crate) fn magnitude(&self) -> Self {
        Self::new(self.numerator().abs(), self.denominator().clone())
    }

    /// Times 2 to this power.
    pub(crate) fn shifted(&self, by: i64) -> Self {
        let [up, down] = [by, -by].map(|by| by.max(0).unsigned_abs());
        Self::new(self.numerator() << up, self.denominator() << down)
    }

    pub(crate) fn floor(&self) -> BigInt {
        self.numerator().div_floor(self.denominator())
    }

    pub(crate) fn ceiling(&self) -> BigInt {
        self.numerator().div_ceil(self.denominator())
    }

    pub(crate) fn truncated(&self) -> BigInt {
        self.0.to_integer()
    }

    /// The base 2 logarithm rounded down, if the number is positive.
    pub(crate) fn floor_log2(&self) -> Option<i64> {
        let guess = self.numerator().bits() as i64 - self.denominator().bits() as i64;
        let is_below = |scaled: Self| scaled.numerator() < scaled.denominator();
        self.sign().is_gt().then(|| guess - i64::from(is_below(self.shifted(-guess))))
    }

    /// The square root, if it is rational.
    pub(crate) fn square_root(&self) -> Option<Self> {
        let square = Some(self.numerator() * self.denominator()).filter(|it| !it.is_negative())?;
        let root = square.sqrt();
        (&root * &root == square).then(|| Self::new(root, self.denominator().clone()))
    }

    /// The nearest float, with ties to even.
    pub(crate) fn to_f64(&self) -> f64 {
        self.0.to_f64().expect("the denominator is not 0")
    }

    /// The exact value of a finite float.
    pub(crate) fn of_f64(float: f64) -> Option<Self> {
        BigRational::from_float(float).map(Self)
    }

    /// The decimal, if the digits end. The quotient is in lowest terms.
    pub(crate) fn to_decimal(&self) -> Option<BigDecimal> {
        let twos = self.denominator().trailing_zeros().unwrap_or(0);
        let odd = self.denominator() >> twos;
        // Only one power of 5 has this many bits.
        let fives = ((odd.bits() - 1) as f64 / 5f64.log2()).ceil() as u64;
        let places = twos.max(fives);
        let power = |exponent: u64| BigInt::from(5).pow(exponent as u32);
        let digits = || (self.numerator() * power(places - fives)) << (places - twos);
        (odd == power(fives)).then(|| BigDecimal::new(digits(), places as i64))
    }
}

impl From<BigInt> for Rational {
    fn from(integer: BigInt) -> Self {
        Self(integer.into())
    }
}

impl From<i64> for Rational {
    fn from(integer: i64) -> Self {
        BigInt::from(integer).into()
    }
}

impl From<&BigDecimal> for Rational {
    fn from(decimal: &BigDecimal) -> Self {
        let (digits, places) = decimal.as_bigint_and_exponent();
        let power = BigInt::from(10).pow(places.unsigned_abs() as u32);
        if places > 0 { Self::new(digits, power) } else { (digits * power).into() }
    }
}

/// The crate's own order and hash recurse as deep as the numbers are long.
impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.numerator() * other.denominator()).cmp(&(other.numerator() * self.denominator()))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Rational {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Rational {}

impl Hash for Rational {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.numerator(), self.denominator()).hash(state);
    }
}
