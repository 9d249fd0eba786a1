//! Evaluates `cost` rules over a finished graph.

use super::engine::{Engine, Tracer};
use super::run::{Mode, Search};
use super::survey::{clock, stopped};
use super::value::{Value, Values};
use crate::limits::Limits;
use crate::source::{Diagnostic, Result};
use crate::spec::Rules;
use crate::spec::datalog::{Cost, CostRule, Operation, Order, Slot};
use crate::term::graph::{Graph, NodeId};
use crate::term::tile::{self, Formula, Part, Tile};

/// One tile for each match of each `cost` rule, and the warnings of the analyses that they read.
pub(crate) fn tiles(
    rules: &Rules,
    graph: &Graph,
    limits: &Limits,
    tracer: Option<Tracer>,
) -> Result<(Vec<Tile>, Vec<Diagnostic>)> {
    let program = rules.analyses();
    if program.costs.is_empty() {
        return Ok((Vec::new(), Vec::new()));
    }
    let mut mirror = Engine::mirror_for(program);
    let ids = mirror.add_graph(graph);
    let mut nodes = vec![None; mirror.len()];
    (0..)
        .zip(ids)
        .filter_map(|(node, id)| Some((node, id?)))
        .for_each(|(node, id)| nodes[id.index()] = Some(NodeId(node)));
    let mut engine =
        Engine::new(rules, program.costs.iter().flat_map(|rule| rule.body.reads()), mirror, limits);
    (engine.values.is_estimating, engine.tracer) = (true, tracer);
    let clock = clock(limits);
    engine.settle(&clock).map_err(|limit| stopped(&engine, limit))?;
    let mut tiles = Vec::new();
    for rule in &program.costs {
        let plan = engine.plan(&rule.body, &[], Order::Quickest);
        let wanted: Vec<_> = (0..rule.body.slots as u32).map(Slot).collect();
        let search = Search {
            program,
            clause: &rule.body,
            plan: &plan,
            wanted: &wanted,
            mode: Mode::All,
            clock: &clock,
        };
        engine.search_fully(&search, &[], &[]).map_err(|limit| stopped(&engine, limit))?;
        for row in engine.outcome.solutions.chunks_exact(wanted.len()) {
            tiles.extend(tile(&engine, rule, row, &nodes)?);
        }
    }
    Ok((tiles, engine.warnings()))
}

/// There is none if the match is in a term that only the analyses added, or lacks a number.
fn tile(
    engine: &Engine,
    rule: &CostRule,
    row: &[Value],
    nodes: &[Option<NodeId>],
) -> Result<Option<Tile>> {
    let part = |slot: &Option<Slot>| match slot {
        Some(slot) => Some(Part::Node((*nodes.get(row[slot.index()].id()?.index())?)?)),
        None => Some(Part::Leaf),
    };
    let parts: Option<Vec<_>> = rule.parts.iter().map(part).collect();
    let Some((parts, formula)) = parts.zip(formula(&rule.cost, row, &engine.values)) else {
        return Ok(None);
    };
    Tile::new(parts, formula).map(Some).map_err(|fault| {
        let root = rule.parts[0].and_then(|slot| row[slot.index()].id());
        let notes = root.map(|root| format!("it is the cost of `{}`", engine.printer().node(root)));
        notes
            .into_iter()
            .fold(Diagnostic::error(fault.to_string()).at(&rule.body.span), Diagnostic::note)
            .into()
    })
}

fn formula(cost: &Cost, row: &[Value], values: &Values) -> Option<Formula> {
    Some(match cost {
        Cost::Number(slot) => Formula::Number(values.to_float(row[slot.index()])?),
        Cost::Leaf(leaf) => Formula::Leaf(*leaf),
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
            Formula::Apply(
                operation,
                Box::new([formula(left, row, values)?, formula(right, row, values)?]),
            )
        }
    })
}
