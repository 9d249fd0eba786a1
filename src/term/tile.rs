//! Prices for combinations of nodes: what `cost` rules yield, and extraction pays.

use std::cmp::Ordering;
use std::sync::Arc;

use super::graph::NodeId;
use crate::stack::deep;

/// One match of a `cost` rule.
#[derive(Clone, Debug)]
pub(crate) struct Tile {
    parts: Vec<Part>,
    price: Price,
}

/// A tile's pattern is in preorder: it starts with a node, and each node is followed by one
/// subtree for each of its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Node(NodeId),
    /// Any term of the class at this place.
    Leaf,
}

/// The cost of a term, from those of the terms at the leaves. It never falls as they rise.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Price {
    Affine(Affine),
    Curved(Arc<Formula>),
}

/// `constant`, plus the cost at each leaf times its weight.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Affine {
    pub(crate) constant: f64,
    pub(crate) weights: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Formula {
    Number(f64),
    /// The cost of the term at the leaf with this number, from 0.
    Leaf(usize),
    Apply(Operation, Box<[Formula; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Max,
    Min,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum CostFault {
    #[error("this cost can be negative")]
    Negative,
    #[error("this cost is not a number")]
    NotANumber,
    #[error("this cost can fall as the cost of a part rises")]
    Falling,
}

impl Tile {
    pub(crate) fn new(parts: Vec<Part>, formula: Formula) -> Result<Self, CostFault> {
        let leaves = parts.iter().filter(|&&part| part == Part::Leaf).count();
        let price = formula.price(leaves)?;
        if price.at(&vec![0.0; leaves]) < 0.0 {
            return Err(CostFault::Negative);
        }
        price.check_rising()?;
        Ok(Self { parts, price })
    }

    /// The same price, for other nodes in the same pattern.
    pub(crate) fn over(&self, parts: Vec<Part>) -> Self {
        Self { parts, price: self.price.clone() }
    }

    /// One whole term, at a known cost.
    pub(crate) fn fixed(parts: Vec<Part>, constant: f64) -> Self {
        Self { parts, price: Price::Affine(Affine { constant, weights: Vec::new() }) }
    }

    /// A node that costs `constant` more than its children.
    pub(crate) fn plain(node: NodeId, children: usize, constant: f64) -> Self {
        let parts = [Part::Node(node)].into_iter().chain(vec![Part::Leaf; children]).collect();
        Self { parts, price: Price::Affine(Affine { constant, weights: vec![1.0; children] }) }
    }

    /// Follows `path` from the root to a leaf. Gives how many of its steps that took, and the leaf's
    /// position among the parts.
    pub(crate) fn leaf_on(
        &self,
        path: &[(NodeId, usize)],
        arity: impl Fn(NodeId) -> usize,
    ) -> Option<(usize, usize)> {
        let mut at = 0;
        for (taken, &(node, position)) in (1..).zip(path) {
            (self.parts[at] == Part::Node(node)).then_some(())?;
            let mut skipped = position;
            at += 1;
            while skipped > 0 {
                skipped += if let Part::Node(node) = self.parts[at] { arity(node) } else { 0 };
                (skipped, at) = (skipped - 1, at + 1);
            }
            if self.parts[at] == Part::Leaf {
                return Some((taken, at));
            }
        }
        None
    }

    /// The tile with `inner` in the place of the leaf at this position among the parts.
    pub(crate) fn grafted(&self, at: usize, inner: &Tile) -> Self {
        let leaves = |parts: &[Part]| parts.iter().filter(|&&part| part == Part::Leaf).count();
        let (leaf, added) = (leaves(&self.parts[..at]), leaves(&inner.parts));
        let parts = [&self.parts[..at], &inner.parts, &self.parts[at + 1..]].concat();
        let formula = self.price.formula(&|number| match number.cmp(&leaf) {
            Ordering::Less => Formula::Leaf(number),
            Ordering::Equal => inner.price.formula(&|number| Formula::Leaf(leaf + number)),
            Ordering::Greater => Formula::Leaf(number + added - 1),
        });
        let price = formula.price(leaves(&parts)).unwrap_or(Price::Curved(Arc::new(formula)));
        Self { parts, price }
    }

    pub(crate) fn parts(&self) -> &[Part] {
        &self.parts
    }

    pub(crate) fn price(&self) -> &Price {
        &self.price
    }
}

impl Price {
    pub(crate) fn at(&self, leaves: &[f64]) -> f64 {
        match self {
            Price::Affine(Affine { constant, weights }) => {
                constant + weights.iter().zip(leaves).map(|(a, b)| a * b).sum::<f64>()
            }
            Price::Curved(formula) => formula.at(leaves),
        }
    }

    /// As a formula, with what `leaf` gives for each leaf.
    fn formula(&self, leaf: &impl Fn(usize) -> Formula) -> Formula {
        let apply = |operation, a, b| Formula::Apply(operation, Box::new([a, b]));
        match self {
            Price::Affine(Affine { constant, weights }) => {
                let terms = weights
                    .iter()
                    .enumerate()
                    .map(|(at, &it)| apply(Operation::Multiply, Formula::Number(it), leaf(at)));
                terms.fold(Formula::Number(*constant), |sum, it| apply(Operation::Add, sum, it))
            }
            Price::Curved(formula) => formula.with_leaves(leaf),
        }
    }

    fn as_number(&self) -> Option<f64> {
        match self {
            Price::Affine(Affine { constant, weights }) => {
                weights.iter().all(|&weight| weight == 0.0).then_some(*constant)
            }
            Price::Curved(_) => None,
        }
    }

    fn check_rising(&self) -> Result<(), CostFault> {
        match self {
            Price::Affine(affine) if affine.weights.iter().any(|&weight| weight < 0.0) => {
                Err(CostFault::Falling)
            }
            _ => Ok(()),
        }
    }
}

impl Formula {
    pub(crate) fn at(&self, leaves: &[f64]) -> f64 {
        match self {
            Formula::Number(number) => saturated(*number),
            Formula::Leaf(leaf) => saturated(leaves[*leaf]),
            Formula::Apply(operation, operands) => {
                deep(|| operation.apply(operands[0].at(leaves), operands[1].at(leaves)))
            }
        }
    }

    fn with_leaves(&self, leaf: &impl Fn(usize) -> Formula) -> Formula {
        match self {
            Formula::Number(_) => self.clone(),
            Formula::Leaf(number) => leaf(*number),
            Formula::Apply(operation, operands) => {
                let operands = operands.each_ref().map(|it| deep(|| it.with_leaves(leaf)));
                Formula::Apply(*operation, Box::new(operands))
            }
        }
    }

    /// A curved result is known to rise. An affine one may yet have negative numbers.
    fn price(&self, leaves: usize) -> Result<Price, CostFault> {
        let affine = |constant: f64, weights| match constant.is_nan() {
            true => Err(CostFault::NotANumber),
            false => Ok(Price::Affine(Affine { constant: saturated(constant), weights })),
        };
        let (operation, left, right) = match self {
            Formula::Number(number) => return affine(*number, vec![0.0; leaves]),
            Formula::Leaf(leaf) => {
                return affine(0.0, (0..leaves).map(|at| f64::from(at == *leaf)).collect());
            }
            Formula::Apply(operation, operands) => {
                let [left, right] = &**operands;
                (*operation, deep(|| left.price(leaves))?, deep(|| right.price(leaves))?)
            }
        };
        let (a, b) = match (&left, &right) {
            _ if operation == Operation::Divide && right.as_number() == Some(0.0) => {
                return Err(CostFault::NotANumber);
            }
            (Price::Affine(a), Price::Affine(b)) => (a, b),
            _ => return self.curved(operation, [left, right], leaves),
        };
        let pairs = a.weights.iter().zip(&b.weights);
        let weights = match (operation, left.as_number(), right.as_number()) {
            (_, Some(_), Some(_)) => vec![0.0; leaves],
            (Operation::Add | Operation::Subtract, ..) => {
                pairs.map(|(&a, &b)| operation.apply(a, b)).collect()
            }
            (Operation::Multiply | Operation::Divide, _, Some(number)) => {
                pairs.map(|(&a, _)| operation.apply(a, number)).collect()
            }
            (Operation::Multiply, Some(number), _) => {
                pairs.map(|(_, &b)| operation.apply(number, b)).collect()
            }
            _ => return self.curved(operation, [left, right], leaves),
        };
        affine(operation.apply(a.constant, b.constant), weights)
    }

    fn curved(
        &self,
        operation: Operation,
        operands: [Price; 2],
        leaves: usize,
    ) -> Result<Price, CostFault> {
        operands.iter().try_for_each(Price::check_rising)?;
        let is_positive = |price: &Price| price.at(&vec![0.0; leaves]) >= 0.0;
        let rises = match operation {
            Operation::Add | Operation::Max | Operation::Min => true,
            Operation::Subtract => operands[1].as_number().is_some(),
            Operation::Multiply => operands.iter().all(is_positive),
            Operation::Divide => operands[1].as_number().is_some_and(|number| number > 0.0),
        };
        rises.then(|| Price::Curved(Arc::new(self.clone()))).ok_or(CostFault::Falling)
    }
}

impl Operation {
    fn apply(self, a: f64, b: f64) -> f64 {
        saturated(match self {
            Operation::Add => a + b,
            Operation::Subtract => a - b,
            Operation::Multiply => a * b,
            Operation::Divide => a / b,
            Operation::Max => a.max(b),
            Operation::Min => a.min(b),
        })
    }
}

/// Keeps infinities out, since they would turn into NaN.
fn saturated(number: f64) -> f64 {
    number.clamp(f64::MIN, f64::MAX)
}

#[cfg(test)]
mod tests {
    use super::Formula::{Leaf, Number};
    use super::Operation::*;
    use super::*;

    fn apply(operation: Operation, left: Formula, right: Formula) -> Formula {
        Formula::Apply(operation, Box::new([left, right]))
    }

    fn price(formula: Formula) -> Result<Price, CostFault> {
        let parts = vec![Part::Node(NodeId(0)), Part::Leaf, Part::Leaf];
        Tile::new(parts, formula).map(|tile| tile.price)
    }

    #[test]
    fn sums_and_multiples_are_affine() {
        let sum = apply(Add, apply(Subtract, Leaf(0), Number(1.0)), Number(5.0));
        let formula =
            apply(Divide, apply(Add, sum, apply(Multiply, Number(6.0), Leaf(1))), Number(2.0));
        let expected = Affine { constant: 2.0, weights: vec![0.5, 3.0] };
        assert_eq!(price(formula), Ok(Price::Affine(expected)));
    }

    #[test]
    fn maxima_and_products_are_evaluated_as_written() {
        let formula = apply(Add, apply(Max, Leaf(0), Leaf(1)), apply(Multiply, Leaf(0), Leaf(1)));
        assert_eq!(price(formula).unwrap().at(&[2.0, 5.0]), 15.0);
    }

    #[test]
    fn overflow_saturates() {
        let huge = apply(Multiply, Number(f64::INFINITY), Number(2.0));
        assert_eq!(price(huge).unwrap().as_number(), Some(f64::MAX));
    }

    #[test]
    fn senseless_costs_are_refused() {
        for (formula, fault) in [
            (apply(Subtract, Leaf(0), Number(1.0)), CostFault::Negative),
            (apply(Min, Leaf(0), Number(-1.0)), CostFault::Negative),
            (apply(Subtract, Leaf(0), Leaf(1)), CostFault::Falling),
            (apply(Divide, Number(1.0), Leaf(1)), CostFault::Falling),
            (apply(Max, Number(1.0), apply(Subtract, Number(9.0), Leaf(1))), CostFault::Falling),
            (apply(Divide, Leaf(0), Number(0.0)), CostFault::NotANumber),
            (apply(Max, Number(f64::NAN), Leaf(0)), CostFault::NotANumber),
        ] {
            assert_eq!(price(formula), Err(fault));
        }
    }
}
