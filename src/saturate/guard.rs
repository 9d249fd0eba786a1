//! The guards of a rule, over classes. Each stays true once it is true.

use super::build::{Builder, Halt};
use super::compile::{Recipe, Writer};
use crate::spec::{Comparison, Guard};

pub(super) enum Test {
    /// Both terms are added to the graph, where the rules may yet join them.
    Equal([Recipe; 2]),
    Order(Comparison, [Recipe; 2]),
}

impl Test {
    pub(super) fn new(guard: &Guard, writer: &mut Writer) -> Self {
        let sides = [&guard.left, &guard.right];
        match guard.comparison {
            Comparison::Equal => Test::Equal(sides.map(|side| writer.term(side))),
            order => Test::Order(order, sides.map(|side| writer.value(side))),
        }
    }

    pub(super) fn holds(&self, builder: &mut Builder) -> Result<bool, Halt> {
        match self.evaluate(builder) {
            Err(Halt::Blocked(_)) => Ok(false),
            verdict => verdict,
        }
    }

    fn evaluate(&self, builder: &mut Builder) -> Result<bool, Halt> {
        Ok(match self {
            Test::Equal([left, right]) => {
                let (left, right) = (builder.build(left, false)?, builder.build(right, false)?);
                builder.are_equal(left.node, right.node)
            }
            Test::Order(comparison, [left, right]) => {
                let (left, right) = (builder.constant(left)?, builder.constant(right)?);
                left.value.compare_numbers(&right.value).is_some_and(|o| comparison.accepts(o))
            }
        })
    }
}
