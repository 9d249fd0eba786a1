//! Datalog, lattices and judgments, over a term or an e-graph.
//!
//! One engine serves all. [`Facts`] follows an e-graph as it grows, [`Oracle`] answers for the
//! directed engine, and [`Survey`] and [`tiles`] read a graph that is finished.
//!
//! A clause runs from each fact or node that is new. Where it knows a part of a fact's key, its
//! rows are gathered and joined by datafrog with the table's sorted batches. Where it knows the
//! whole key, or walks from a class to a node, an array answers.

mod engine;
mod explain;
mod facts;
mod finding;
mod graph;
mod oracle;
mod plan;
mod query;
mod run;
mod survey;
mod table;
#[cfg(test)]
mod tests;
mod tiles;
mod value;

pub(crate) use engine::Tracer;
pub(crate) use explain::Line;
pub(crate) use facts::{Facts, Question, Verdict};
pub use finding::Finding;
pub(crate) use oracle::Oracle;
pub(crate) use query::Bindings;
pub use survey::Survey;
pub(crate) use survey::class_facts;
pub(crate) use tiles::tiles;
pub(crate) use value::Root;
