//! The tile for one match of a `cost` rule.

use std::ops::Range;

use smallvec::SmallVec;

use super::Engine;
use crate::egraph::{EGraph, Export};
use crate::query::{Value, Values};
use crate::source::{Diagnostic, Result};
use crate::spec::datalog::{Cost, CostRule, Operation, Slot};
use crate::stack::deep;
use crate::term::View;
use crate::term::tile::{self, Formula, Part, Tile};

/// There is none if the match is in a term that was not exported, or lacks a number.
pub(super) fn tile(
    engine: &Engine,
    rule: &CostRule,
    row: &[Value],
    export: &Export,
) -> Result<Option<Tile>> {
    let graph = &engine.database.graph;
    let mut reader = Reader {
        graph,
        export,
        row,
        written: rule.parts.iter(),
        parts: Vec::with_capacity(rule.parts.len()),
        leaves: SmallVec::new(),
    };
    let formula = reader
        .part()
        .and_then(|()| formula(&rule.cost, row, &reader.leaves, &engine.database.values));
    let Some(formula) = formula else { return Ok(None) };
    Tile::new(reader.parts, formula).map(Some).map_err(|fault| {
        let root = rule.parts[0].and_then(|slot| row[slot.index()].id());
        let notes = root.map(|root| format!("it is the cost of `{}`", engine.printer().node(root)));
        notes
            .into_iter()
            .fold(Diagnostic::error(fault.to_string()).at(&rule.body.span), Diagnostic::note)
            .into()
    })
}

/// Goes through a match in preorder.
struct Reader<'a> {
    graph: &'a EGraph,
    export: &'a Export,
    row: &'a [Value],
    written: std::slice::Iter<'a, Option<Slot>>,
    parts: Vec<Part>,
    /// For each leaf of the pattern, those of the tile. A sequence has one for each item.
    leaves: SmallVec<[Range<usize>; 8]>,
}

impl Reader<'_> {
    fn part(&mut self) -> Option<()> {
        let Some(slot) = self.written.next()? else { return self.leaf(1) };
        let (node, EGraph { store, index }) = (self.row[slot.index()].id()?, self.graph);
        let view = store.ops[index[node].op]
            .is_view
            .then(|| View::of(store.head(node).symbol()?))
            .flatten();
        let plain = view.map_or(Some(node), |view| self.graph.spliced(node, view))?;
        self.parts.push(Part::Node(self.export.node(plain)?));
        index[node].children.iter().enumerate().try_for_each(|(at, &child)| match view {
            Some(view) if view.is_sequence(at) => {
                self.written.next();
                self.leaf(index[index.oldest(child)].children.len())
            }
            _ => deep(|| self.part()),
        })
    }

    fn leaf(&mut self, count: usize) -> Option<()> {
        let first = self.leaves.last().map_or(0, |it| it.end);
        self.leaves.push(first..first + count);
        self.parts.extend(std::iter::repeat_n(Part::Leaf, count));
        Some(())
    }
}

fn formula(
    cost: &Cost,
    row: &[Value],
    leaves: &[Range<usize>],
    values: &Values,
) -> Option<Formula> {
    Some(match cost {
        Cost::Number(slot) => Formula::Number(values.to_float(row[slot.index()])?),
        Cost::Leaf(leaf) => sum(leaves[*leaf].clone()),
        Cost::Apply(operation, operands) => {
            let operation = match operation {
                Operation::Add => tile::Operation::Add,
                Operation::Subtract => tile::Operation::Subtract,
                Operation::Multiply => tile::Operation::Multiply,
                Operation::Divide => tile::Operation::Divide,
                Operation::Min => tile::Operation::Min,
                _ => tile::Operation::Max,
            };
            let [left, right] = &**operands;
            let operands =
                [formula(left, row, leaves, values)?, formula(right, row, leaves, values)?];
            Formula::Apply(operation, Box::new(operands))
        }
    })
}

fn sum(leaves: Range<usize>) -> Formula {
    let middle = leaves.start + leaves.len() / 2;
    match leaves.len() {
        0 => Formula::Number(0.0),
        1 => Formula::Leaf(leaves.start),
        _ => Formula::Apply(
            tile::Operation::Add,
            Box::new([leaves.start..middle, middle..leaves.end].map(sum)),
        ),
    }
}
