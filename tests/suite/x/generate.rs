//! Random X programs, rich in joins, nested queries and shadowing. Some of them fail.

use super::syntax::{Clause, Expression};
use crate::support::Dice;

const NAMES: [&str; 5] = ["a", "b", "c", "d", "e"];
const COMPARISONS: [&str; 9] = ["eq", "eq", "eq", "eq", "ne", "lt", "le", "gt", "ge"];

/// What an expression is meant to give.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    Node,
    Numbers,
    Nodes,
    Test,
    Anything,
}

/// The same seed gives the same program.
pub fn program(seed: u64) -> Expression {
    let mut generator = Generator { dice: Dice(seed), scope: Vec::new() };
    let depth = 2 + generator.dice.below(2);
    generator.query(Kind::Anything, depth)
}

struct Generator {
    dice: Dice,
    scope: Vec<(&'static str, Kind)>,
}

fn call<const N: usize>(name: &'static str, arguments: [Expression; N]) -> Expression {
    Expression::Call(name, arguments.into())
}

fn rows() -> Expression {
    call("child", [call("doc", [])])
}

impl Generator {
    fn expression(&mut self, kind: Kind, depth: usize) -> Expression {
        let kind = if self.dice.one_in(60) { Kind::Anything } else { kind };
        if depth == 0 || self.dice.one_in(4) {
            return self.leaf(kind);
        }
        let depth = depth - 1;
        if self.dice.one_in(10) {
            let parts = [Kind::Test, kind, kind].map(|kind| self.expression(kind, depth));
            return Expression::If(parts.into());
        }
        match (kind, self.dice.below(6)) {
            (Kind::Number, 0) => self.apply(&["count"], [Kind::Anything], depth),
            (Kind::Number, 1) => call("sum", [self.query(Kind::Numbers, depth)]),
            (Kind::Number, 2) => self.expression(Kind::Node, depth),
            (Kind::Number, _) => self.apply(&["plus", "minus", "times", "idiv"], [kind; 2], depth),
            (Kind::Node, _) => {
                Expression::Element("n", self.expression(Kind::Number, depth).into())
            }
            (Kind::Test, 0) => self.apply(&["and", "or"], [kind; 2], depth),
            (Kind::Test, 1) => self.apply(&["not"], [kind], depth),
            (Kind::Test, 2) => self.expression(Kind::Nodes, depth),
            (Kind::Test, _) => self.apply(&COMPARISONS, [Kind::Number; 2], depth),
            (_, 0 | 1) => self.query(kind, depth),
            (_, 2) => {
                let length = self.dice.below(4);
                Expression::Sequence((0..length).map(|_| self.member(kind, depth)).collect())
            }
            (Kind::Nodes, 3) => call("child", [self.expression(kind, depth)]),
            (Kind::Numbers, 3) => {
                call("attribute", [self.expression(Kind::Nodes, depth), Expression::String("k")])
            }
            (Kind::Anything, 3) => Expression::Element("e", self.expression(kind, depth).into()),
            (Kind::Anything, 4) => self.apply(&["name", "text"], [Kind::Nodes], depth),
            _ => self.member(kind, depth),
        }
    }

    fn apply<const N: usize>(
        &mut self,
        names: &[&'static str],
        kinds: [Kind; N],
        depth: usize,
    ) -> Expression {
        call(self.dice.pick::<&str>(names), kinds.map(|kind| self.expression(kind, depth)))
    }

    /// A part of a sequence of `kind`.
    fn member(&mut self, kind: Kind, depth: usize) -> Expression {
        let kinds: &[Kind] = match kind {
            Kind::Numbers => &[Kind::Number, Kind::Number, Kind::Numbers],
            Kind::Nodes => &[Kind::Node, Kind::Nodes],
            _ => {
                &[Kind::Number, Kind::Node, Kind::Numbers, Kind::Nodes, Kind::Test, Kind::Anything]
            }
        };
        let kind = *self.dice.pick(kinds);
        self.expression(kind, depth)
    }

    fn variable(&mut self, kind: Kind) -> Option<Expression> {
        let kind_of = |name| self.scope.iter().rfind(|bound| bound.0 == name).map(|bound| bound.1);
        let fits = |bound| {
            kind == bound || kind == Kind::Anything || (kind, bound) == (Kind::Number, Kind::Node)
        };
        let names: Vec<_> =
            NAMES.into_iter().filter(|&name| kind_of(name).is_some_and(fits)).collect();
        (!names.is_empty() && !self.dice.one_in(6))
            .then(|| Expression::Variable(self.dice.pick::<&str>(&names)))
    }

    fn leaf(&mut self, kind: Kind) -> Expression {
        self.variable(kind).unwrap_or_else(|| match kind {
            Kind::Number => self.integer(),
            Kind::Node => Expression::Element("n", self.integer().into()),
            Kind::Numbers => {
                let length = self.dice.below(5);
                Expression::Sequence((0..length).map(|_| self.integer()).collect())
            }
            Kind::Nodes => rows(),
            Kind::Test => {
                let name = *self.dice.pick(&COMPARISONS);
                call(name, [self.key(), self.key()])
            }
            Kind::Anything => Expression::String(self.dice.pick::<&str>(&["", "1", "a", "<it's>"])),
        })
    }

    fn integer(&mut self) -> Expression {
        Expression::Integer(self.dice.below(5) as i64 - 1)
    }

    /// What a join compares.
    fn key(&mut self) -> Expression {
        match self.variable(Kind::Node) {
            Some(node) if self.dice.one_in(5) => call("attribute", [node, Expression::String("k")]),
            _ => self.leaf(Kind::Number),
        }
    }

    fn query(&mut self, kind: Kind, depth: usize) -> Expression {
        let outer = self.scope.len();
        let length = 1 + self.dice.below(depth + 2);
        let clauses =
            (0..length).map(|position| self.clause(position, depth.saturating_sub(1))).collect();
        let result = self.member(kind, depth);
        self.scope.truncate(outer);
        Expression::Query(clauses, result.into())
    }

    fn clause(&mut self, position: usize, depth: usize) -> Clause {
        let name = *self.dice.pick(&NAMES);
        let (clause, kind) = match self.dice.below(if position == 0 { 5 } else { 9 }) {
            0 | 1 => (Clause::For(name, self.expression(Kind::Nodes, depth)), Kind::Node),
            2 | 3 => (Clause::For(name, self.expression(Kind::Numbers, depth)), Kind::Number),
            4 => {
                let kind = *self.dice.pick(&[Kind::Number, Kind::Numbers, Kind::Nodes, Kind::Test]);
                (Clause::Let(name, self.expression(kind, depth)), kind)
            }
            5 => return Clause::Where(self.expression(Kind::Test, depth)),
            _ => return Clause::Where(self.leaf(Kind::Test)),
        };
        self.scope.push((name, kind));
        clause
    }
}
