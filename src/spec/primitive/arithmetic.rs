//! The primitives on integers, decimals and fractions. All are exact but `Divide` of decimals.

use bigdecimal::{BigDecimal, RoundingMode};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Fault, Primitive};
use crate::term::{Float, Literal, Number, Rational, Width};

/// The significant digits of a quotient whose decimal expansion does not end.
const QUOTIENT_DIGITS: u64 = 34;

/// `None` if the primitive takes no such numbers.
type Attempt<T> = Option<Result<T, Fault>>;

impl Primitive {
    /// Takes the narrowest kind of number that holds all the arguments, since that is the quickest.
    pub(super) fn on_numbers(self, arguments: &[Literal]) -> Result<Literal, Fault> {
        let integers: Option<Vec<_>> = arguments.iter().map(Literal::to_integer).collect();
        if let Some(result) = integers.and_then(|integers| self.on_integers(integers)) {
            return result.map(Literal::integer);
        }
        let numbers: Option<Vec<_>> = arguments.iter().map(Literal::to_number).collect();
        let numbers = numbers.ok_or(Fault::WrongKind)?;
        let result = self.on_floats(&numbers).map(Ok);
        let result = result.or_else(|| self.on_decimals(&numbers));
        let result = result.or_else(|| self.on_rationals(&numbers));
        Ok(Literal::number(&result.ok_or(Fault::WrongKind)??))
    }

    fn on_integers(self, integers: Vec<BigInt>) -> Attempt<BigInt> {
        Some(Ok(match (self, integers.as_slice()) {
            (Primitive::Quotient, [a, b]) if !b.is_zero() => a / b,
            (Primitive::Modulo, [a, b]) if !b.is_zero() => a % b,
            (Primitive::Wrap, [bits, n]) if bits.is_positive() => return Some(wrap(bits, n, true)),
            (Primitive::WrapUnsigned, [bits, n]) if !bits.is_negative() => {
                return Some(wrap(bits, n, false));
            }
            (Primitive::BitNot, [a]) => !a,
            (Primitive::BitAnd, _) => integers.into_iter().reduce(|a, b| a & b)?,
            (Primitive::BitOr, _) => integers.into_iter().reduce(|a, b| a | b)?,
            (Primitive::BitXOr, _) => integers.into_iter().reduce(|a, b| a ^ b)?,
            _ => self.fold(integers)?,
        }))
    }

    fn on_decimals(self, numbers: &[Number]) -> Attempt<Number> {
        let decimal = |number: &Number| match number {
            Number::Decimal(decimal) => Some(decimal.clone()),
            _ => None,
        };
        let decimals: Vec<_> = numbers.iter().map(decimal).collect::<Option<_>>()?;
        Some(Ok(Number::Decimal(match (self, decimals.as_slice()) {
            (Primitive::Divide | Primitive::Quotient | Primitive::Modulo, [_, b])
                if b.is_zero() =>
            {
                return Some(Err(Fault::DivisionByZero));
            }
            (Primitive::Divide, [a, b]) => divide(a, b),
            (Primitive::Quotient, [a, b]) => quotient(a, b),
            (Primitive::Modulo, [a, b]) => a - quotient(a, b) * b,
            (Primitive::Power, [n, k]) if k.is_integer() && k.is_positive() => {
                let ((digits, places), k) = (n.as_bigint_and_exponent(), k.to_u32()?);
                let bits = digits.bits().saturating_sub(1) + 4 * places.unsigned_abs();
                (bits.saturating_mul(k.into()) <= Primitive::MAX_BITS).then_some(())?;
                BigDecimal::new(digits.pow(k), places * i64::from(k))
            }
            _ => self.fold(decimals)?,
        })))
    }

    fn fold<N: Signed + Ord>(self, numbers: Vec<N>) -> Option<N> {
        let alone = numbers.len() == 1;
        let mut numbers = numbers.into_iter();
        match self {
            Primitive::Plus => numbers.reduce(|a, b| a + b),
            Primitive::Minus if alone => numbers.next().map(|a| -a),
            Primitive::Minus => numbers.reduce(|a, b| a - b),
            Primitive::Times => numbers.reduce(|a, b| a * b),
            Primitive::Absolute => numbers.next().map(|a| a.abs()),
            Primitive::Minimum => numbers.min(),
            Primitive::Maximum => numbers.max(),
            _ => None,
        }
    }

    fn on_rationals(self, numbers: &[Number]) -> Attempt<Number> {
        let values: Vec<_> = numbers.iter().map(Number::to_rational).collect::<Option<_>>()?;
        let float = match (self, &values[..]) {
            (Primitive::ToF32, [n]) => Float::nearest(Width::F32, n),
            (Primitive::ToF64, [n]) => Float::nearest(Width::F64, n),
            (Primitive::BitsToF32, [n]) => Float::from_bits(Width::F32, integer(n)?.to_u64()?)?,
            (Primitive::BitsToF64, [n]) => Float::from_bits(Width::F64, integer(n)?.to_u64()?)?,
            _ => return Some(self.rational(&values)?.and_then(lowest_terms).map(Number::exact)),
        };
        Some(Ok(Number::Float(float)))
    }

    fn rational(self, values: &[Rational]) -> Attempt<Rational> {
        use Primitive as P;
        let fold = |step: fn(&Rational, &Rational) -> Rational| {
            values[1..].iter().try_fold(values[0].clone(), |a, b| lowest_terms(step(&a, b)))
        };
        Some(match (self, values) {
            (P::Plus, _) => fold(Rational::plus),
            (P::Minus, [a]) => Ok(a.negated()),
            (P::Minus, _) => fold(Rational::minus),
            (P::Times, _) => fold(Rational::times),
            (P::Ratio | P::Divide, [a, b]) => a.over(b).ok_or(Fault::DivisionByZero),
            (P::Quotient, [a, b]) => {
                a.over(b).map(|it| it.truncated().into()).ok_or(Fault::DivisionByZero)
            }
            (P::Modulo, [a, b]) => a.remainder(b).ok_or(Fault::DivisionByZero),
            (P::Absolute, [a]) => Ok(a.magnitude()),
            (P::Minimum, _) => Ok(values.iter().min()?.clone()),
            (P::Maximum, _) => Ok(values.iter().max()?.clone()),
            (P::Floor, [a]) => Ok(a.floor().into()),
            (P::Ceiling, [a]) => Ok(a.ceiling().into()),
            (P::Log2, [a]) => Ok(a.floor_log2()?.into()),
            (P::SquareRoot, [a]) if a.bits() > Number::MAX_FRACTION_BITS => Err(Fault::TooFine),
            (P::SquareRoot, [a]) => Ok(a.square_root()?),
            (P::ToExact, [a]) => Ok(a.clone()),
            (P::Power, [n, k]) => power(n, &integer(k)?),
            (P::ShiftLeft, [n, k]) => shift(n, &integer(k)?),
            (P::ShiftRight, [n, k]) => {
                // After so many places only the sign is left.
                let places = integer(k)?.min((n.bits() + 1).into());
                match places.to_u64() {
                    Some(places) => Ok((n.floor() >> places).into()),
                    None => shift(n, &-places).map(|shifted| shifted.floor().into()),
                }
            }
            _ => return None,
        })
    }
}

fn integer(value: &Rational) -> Option<BigInt> {
    Some(value.floor()).filter(|floor| Rational::from(floor.clone()) == *value)
}

fn lowest_terms(value: Rational) -> Result<Rational, Fault> {
    // A product of two fractions may cancel to the length of one.
    if !value.is_integer() && value.bits() > 2 * Number::MAX_FRACTION_BITS + 1 {
        return integer(&value).map(Rational::from).ok_or(Fault::TooFine);
    }
    let value = value.reduced();
    let fits = value.is_integer() || value.bits() <= Number::MAX_FRACTION_BITS;
    if fits { Ok(value) } else { Err(Fault::TooFine) }
}

/// `n` modulo 2 to the power of `bits`, with the upper half negative if it `is_signed`.
fn wrap(bits: &BigInt, n: &BigInt, is_signed: bool) -> Result<BigInt, Fault> {
    if *bits > n.bits().into() && (is_signed || !n.is_negative()) {
        return Ok(n.clone());
    }
    let bits = bits.to_u64().filter(|&bits| bits <= Primitive::MAX_BITS).ok_or(Fault::TooLarge)?;
    let modulus = BigInt::one() << bits;
    let low = n & (&modulus - 1u8);
    Ok(if is_signed && low.bit(bits - 1) { low - modulus } else { low })
}

fn shift(n: &Rational, places: &BigInt) -> Result<Rational, Fault> {
    if n.sign().is_eq() {
        return Ok(n.clone());
    }
    let fits = |places: &i64| places.unsigned_abs().saturating_add(n.bits()) <= Primitive::MAX_BITS;
    Ok(n.shifted(places.to_i64().filter(fits).ok_or(Fault::TooLarge)?))
}

fn power(base: &Rational, exponent: &BigInt) -> Result<Rational, Fault> {
    let mut base = lowest_terms(base.clone())?;
    if exponent.is_negative() {
        base = base.reciprocal().ok_or(Fault::DivisionByZero)?;
    }
    let size = |part: &BigInt| match part.abs().to_u64() {
        Some(part) => (part.max(1) as f64).log2(),
        None => part.bits() as f64,
    };
    let size = size(base.numerator()).max(size(base.denominator()));
    let count = match exponent.abs().to_u32() {
        Some(count) if size * f64::from(count) <= Primitive::MAX_BITS as f64 => count,
        // The powers of 0, 1 and -1 repeat.
        _ if size == 0.0 => 2 - u32::from(exponent.bit(0)),
        _ => return Err(Fault::TooLarge),
    };
    Ok(Rational::new(base.numerator().pow(count), base.denominator().pow(count)))
}

/// Both numbers as integers, scaled by the same power of ten.
fn scaled(a: &BigDecimal, b: &BigDecimal) -> (BigInt, BigInt) {
    let places = a.fractional_digit_count().max(b.fractional_digit_count());
    (a.with_scale(places).into_bigint_and_scale().0, b.with_scale(places).into_bigint_and_scale().0)
}

fn quotient(a: &BigDecimal, b: &BigDecimal) -> BigDecimal {
    let (a, b) = scaled(a, b);
    (a / b).into()
}

/// Exact if the expansion ends. `BigDecimal`'s own `/` rounds to a precision set at build time.
fn divide(a: &BigDecimal, b: &BigDecimal) -> BigDecimal {
    let (a, b) = scaled(a, b);
    // An expansion that ends has no more places than the divisor has factors of 2 or 5.
    let places = b.bits() + QUOTIENT_DIGITS + 1;
    let widened = a * BigInt::from(10).pow(places as u32);
    let exact = (&widened % &b).is_zero();
    let result = BigDecimal::new(widened / b, places as i64);
    let whole_digits = result.digits().saturating_sub(places);
    if exact {
        return result;
    }
    let dropped = result.digits().saturating_sub(QUOTIENT_DIGITS.max(whole_digits));
    // `with_prec` would cut a negative number off instead of rounding it.
    result.with_scale_round(places as i64 - dropped as i64, RoundingMode::HalfUp)
}
