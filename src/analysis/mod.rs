//! Datalog, lattices and judgments, over a term or an e-graph.
//!
//! One engine serves all. [`Facts`] follows an e-graph as it grows, [`Oracle`] answers for the
//! directed engine, and [`Survey`] and [`tiles`] read a graph that is finished.

mod engine;
mod explain;
mod facts;
mod graph;
mod oracle;
mod plan;
mod query;
mod run;
mod survey;
mod table;
mod tiles;
mod value;

pub(crate) use explain::Line;
pub(crate) use facts::{Facts, Question, Verdict};
pub(crate) use oracle::Oracle;
pub(crate) use query::Bindings;
pub(crate) use survey::class_facts;
pub use survey::{Finding, Survey};
pub(crate) use tiles::tiles;
