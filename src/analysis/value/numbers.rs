//! Arithmetic, which is that of the primitives with a short way for small integers.

use std::cmp::Ordering;
use std::num::NonZeroU64;

use bigdecimal::{BigDecimal, RoundingMode};
use num_traits::{FromPrimitive, ToPrimitive};

use super::{Value, Values};
use crate::spec::datalog::Operation;
use crate::spec::{Fault, Primitive};
use crate::term::Literal;

/// Products of fractions would otherwise double their length at each step.
const FRACTION_DIGITS: NonZeroU64 = NonZeroU64::new(34).unwrap();
const MAX_FRACTION_LENGTH: usize = 1000;
/// About as many digits as `f64` gets right.
const ROOT_DIGITS: NonZeroU64 = NonZeroU64::new(15).unwrap();

impl Values {
    pub(in crate::analysis) fn compare(&self, a: Value, b: Value) -> Option<Ordering> {
        match (a.small(), b.small()) {
            (Some(a), Some(b)) => Some(a.cmp(&b)),
            _ => self.number(a)?.compare_numbers(&self.number(b)?),
        }
    }

    pub(in crate::analysis) fn to_float(&self, value: Value) -> Option<f64> {
        self.number(value)?.text().parse().ok()
    }

    pub(super) fn arithmetic(
        &mut self,
        operation: &Operation,
        operands: &[Value],
    ) -> Option<Value> {
        let primitive = match operation {
            Operation::Add => Primitive::Plus,
            Operation::Subtract => Primitive::Minus,
            Operation::Multiply => Primitive::Times,
            Operation::Divide => Primitive::Divide,
            Operation::Remainder => Primitive::Modulo,
            Operation::Absolute => Primitive::Absolute,
            Operation::Min => return self.extreme(operands, Ordering::Less),
            Operation::Max => return self.extreme(operands, Ordering::Greater),
            _ => return self.rounding(operation, &self.number(operands[0])?.to_number()?),
        };
        if let [a, b] = operands
            && let Some(result) =
                a.small().zip(b.small()).and_then(|(a, b)| primitive.compute_small(a, b))
        {
            return Some(self.integer(result));
        }
        let numbers =
            operands.iter().map(|&operand| self.number(operand)).collect::<Option<Vec<_>>>()?;
        let result = match self.checked(primitive.compute(&numbers))? {
            Literal::Text(text) if text.len() > MAX_FRACTION_LENGTH => {
                self.checked(Err(Fault::TooLarge))?
            }
            Literal::Text(text) if text.len() > FRACTION_DIGITS.get() as usize => {
                Literal::number(&rounded(&Literal::Text(text).to_number()?, FRACTION_DIGITS))
            }
            exact => exact,
        };
        Some(self.of_literal(result))
    }

    pub(super) fn primitive(&mut self, primitive: Primitive, operands: &[Value]) -> Option<Value> {
        let literal = |&operand: &Value| {
            self.number(operand)
                .or_else(|| Some(Literal::new(self.as_term(operand)?.as_constant()?.as_str())))
        };
        let literals = operands.iter().map(literal).collect::<Option<Vec<_>>>()?;
        let result = self.checked(primitive.compute(&literals))?;
        Some(self.of_literal(result))
    }

    fn checked(&mut self, result: Result<Literal, Fault>) -> Option<Literal> {
        self.overflowed |= result == Err(Fault::TooLarge);
        result.ok()
    }

    fn extreme(&self, operands: &[Value], wanted: Ordering) -> Option<Value> {
        operands[1..].iter().try_fold(operands[0], |best, &other| {
            Some(if self.compare(other, best)? == wanted { other } else { best })
        })
    }

    fn rounding(&mut self, operation: &Operation, number: &BigDecimal) -> Option<Value> {
        let inexact = |function: fn(f64) -> f64| {
            Some(rounded(&BigDecimal::from_f64(function(number.to_f64()?))?, ROOT_DIGITS))
        };
        let result = match operation {
            Operation::Floor => number.with_scale_round(0, RoundingMode::Floor),
            Operation::Ceiling => number.with_scale_round(0, RoundingMode::Ceiling),
            Operation::SquareRoot => inexact(f64::sqrt)?,
            _ => inexact(f64::log2)?,
        };
        Some(self.of_literal(Literal::number(&result)))
    }
}

/// `with_prec` would cut a negative number off instead.
fn rounded(number: &BigDecimal, digits: NonZeroU64) -> BigDecimal {
    number.with_precision_round(digits, RoundingMode::HalfUp)
}
