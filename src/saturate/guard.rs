//! The guards of a rule that compare terms, over classes. Each stays true once it is true.

use super::build::{Builder, Halt};
use super::compile::{Recipe, Writer};
use crate::spec::{Comparison, Guard, MetaId, Template};
use crate::term::Number;

pub(super) struct Test {
    /// For an equality both terms are added to the graph, where the rules may yet join them.
    comparison: Comparison,
    sides: [Recipe; 2],
    /// It can turn true only as the class of one of its subjects gains a node.
    pub(super) is_watched: bool,
}

impl Test {
    pub(super) fn new(guard: &Guard, writer: &mut Writer) -> Self {
        let (written, comparison) = ([&guard.left, &guard.right], guard.comparison);
        let is_equality = comparison == Comparison::Equal;
        let sides =
            written.map(|side| if is_equality { writer.term(side) } else { writer.value(side) });
        let is_subject = sides.each_ref().map(|side| matches!(side, Recipe::Class(_)));
        let is_watched = match is_equality {
            true => is_subject.contains(&true) && !written.into_iter().any(computes),
            false => (0..2).all(|side| is_subject[side] || is_numeral(written[side])),
        };
        Self { comparison, sides, is_watched }
    }

    /// The meta-variables that it compares as they are.
    pub(super) fn subjects(&self) -> impl Iterator<Item = MetaId> {
        self.sides.iter().filter_map(|side| match side {
            Recipe::Class(meta) => Some(*meta),
            _ => None,
        })
    }

    pub(super) fn holds(&self, builder: &mut Builder) -> Result<bool, Halt> {
        match self.evaluate(builder) {
            Err(Halt::Blocked(_)) => Ok(false),
            verdict => verdict,
        }
    }

    fn evaluate(&self, builder: &mut Builder) -> Result<bool, Halt> {
        let [left, right] = &self.sides;
        if self.comparison == Comparison::Equal {
            let (left, right) = (builder.build(left, false)?, builder.build(right, false)?);
            return Ok(builder.are_equal(left.node, right.node));
        }
        let (left, right) = (builder.constant(left)?, builder.constant(right)?);
        Ok(left.value.compare_numbers(&right.value).is_some_and(|o| self.comparison.accepts(o)))
    }
}

pub(super) fn computes(template: &Template) -> bool {
    let mut found = false;
    template.for_each(&mut |part| found |= matches!(part, Template::Primitive { .. }));
    found
}

fn is_numeral(template: &Template) -> bool {
    matches!(template, Template::Construction { symbol, .. } if Number::is_named(symbol.as_str()))
}
