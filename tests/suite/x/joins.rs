//! Random X programs of the kind that the optimizer is for: several loops that tests tie together,
//! correlated queries, invariants, new nodes, and operations that fail on some rows only.

use super::syntax::{Clause, Expression};
use crate::support::Dice;

const NAMES: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];
const COMPARISONS: [&str; 9] = ["eq", "eq", "eq", "eq", "eq", "ne", "lt", "le", "gt"];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Node,
    Number,
    Nodes,
}

/// The same seed gives the same program.
pub fn program(seed: u64) -> Expression {
    let mut generator = Generator { dice: Dice(seed), scope: Vec::new() };
    match generator.dice.below(4) {
        0 => generator.aggregate(2),
        _ => generator.query(2, Generator::result),
    }
}

struct Generator {
    dice: Dice,
    /// The kind of each of the first `NAMES`.
    scope: Vec<Kind>,
}

fn call<const N: usize>(name: &'static str, arguments: [Expression; N]) -> Expression {
    Expression::Call(name, arguments.into())
}

impl Generator {
    fn query(&mut self, depth: usize, result: fn(&mut Self, usize) -> Expression) -> Expression {
        let (outer, mut clauses) = (self.scope.len(), Vec::new());
        for _ in 0..1 + self.dice.below(2 * depth.max(1)) {
            clauses.extend(self.binding(depth));
            if self.dice.one_in(4) && !clauses.is_empty() {
                clauses.push(Clause::Where(self.test(depth)));
            }
        }
        if clauses.is_empty() {
            return result(self, 0);
        }
        for _ in 0..self.dice.below(depth + 2) {
            clauses.push(Clause::Where(self.test(depth)));
        }
        let result = result(self, depth);
        self.scope.truncate(outer);
        Expression::Query(clauses, result.into())
    }

    /// None once the names have run out.
    fn binding(&mut self, depth: usize) -> Option<Clause> {
        let name = *NAMES.get(self.scope.len())?;
        let (clause, kind) = match self.dice.below(10) {
            0 | 1 => (Clause::Let(name, self.number(depth)), Kind::Number),
            2 => (Clause::Let(name, self.nodes(depth)), Kind::Nodes),
            3 => (Clause::For(name, self.numbers(depth)), Kind::Number),
            _ => (Clause::For(name, self.nodes(depth)), Kind::Node),
        };
        self.scope.push(kind);
        Some(clause)
    }

    /// A variable of one of these kinds, more often a late one.
    fn variable(&mut self, kinds: &[Kind]) -> Option<Expression> {
        let known = NAMES.iter().zip(&self.scope).filter(|(_, kind)| kinds.contains(kind));
        let names: Vec<_> = known.map(|(&name, _)| name).collect();
        let last = *names.last()?;
        Some(Expression::Variable(if self.dice.one_in(3) {
            last
        } else {
            self.dice.pick::<&str>(&names)
        }))
    }

    fn nodes(&mut self, depth: usize) -> Expression {
        let chosen = match self.dice.below(10) {
            0 => self.variable(&[Kind::Node]).map(|node| call("child", [node])),
            1 | 2 => self.variable(&[Kind::Nodes]),
            3 if depth > 0 => Some(self.query(depth - 1, Self::node)),
            _ => None,
        };
        chosen.unwrap_or_else(|| call("child", [call("doc", [])]))
    }

    fn node(&mut self, _depth: usize) -> Expression {
        let known = self.variable(&[Kind::Node]).filter(|_| !self.dice.one_in(3));
        known.unwrap_or_else(|| Expression::Element("n", self.number(0).into()))
    }

    fn numbers(&mut self, depth: usize) -> Expression {
        if depth > 0 && self.dice.one_in(3) {
            return self.query(depth - 1, Self::number);
        }
        Expression::Sequence((0..self.dice.below(5)).map(|_| self.integer()).collect())
    }

    fn integer(&mut self) -> Expression {
        Expression::Integer(self.dice.below(4) as i64)
    }

    fn key(&mut self) -> Expression {
        let attribute = |node| call("attribute", [node, Expression::String("k")]);
        let known = match self.dice.below(8) {
            0 => None,
            1 | 2 => self.variable(&[Kind::Node]).map(attribute),
            _ => self.variable(&[Kind::Node, Kind::Number]),
        };
        known.unwrap_or_else(|| self.integer())
    }

    fn number(&mut self, depth: usize) -> Expression {
        match self.dice.below(12) {
            0 => call("idiv", [Expression::Integer(6), self.key()]),
            1 | 2 => call("plus", [self.key(), self.number(depth)]),
            3 => call("count", [self.nodes(depth)]),
            4 | 5 if depth > 0 => self.aggregate(depth - 1),
            6 if depth > 0 => {
                Expression::If([self.test(depth - 1), self.number(0), self.number(0)].into())
            }
            _ => self.key(),
        }
    }

    fn aggregate(&mut self, depth: usize) -> Expression {
        call(self.dice.pick::<&str>(&["count", "sum"]), [self.query(depth, Self::number)])
    }

    fn test(&mut self, depth: usize) -> Expression {
        let compare = *self.dice.pick(&COMPARISONS);
        match (self.dice.below(12), self.variable(&[Kind::Node])) {
            (0, _) => call("and", [self.test(depth), self.test(0)]),
            (1, _) => call(self.dice.pick::<&str>(&["and", "or"]), [self.test(0), self.test(0)]),
            (2, _) => call("not", [self.test(0)]),
            (3, Some(node)) => call("eq", [call("name", [node]), Expression::String("p")]),
            (4..=6, _) => call(compare, [self.number(depth), self.number(0)]),
            _ => call(compare, [self.key(), self.key()]),
        }
    }

    fn result(&mut self, depth: usize) -> Expression {
        let part = |generator: &mut Self| match generator.dice.below(6) {
            0 if depth > 0 => generator.query(depth - 1, Self::result),
            1 => generator.nodes(depth),
            2 => generator.node(depth),
            _ => generator.number(depth),
        };
        let parts = Expression::Sequence((0..1 + self.dice.below(3)).map(|_| part(self)).collect());
        if self.dice.one_in(3) { Expression::Element("e", parts.into()) } else { parts }
    }
}
