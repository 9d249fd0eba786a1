//! Datalog, lattices and judgments, over a term or an e-graph.
//!
//! One [`Engine`] derives the facts, by semi-naive evaluation, stratum by stratum. It owns the
//! graph. Saturation grows that graph and has the engine follow it (`saturation`), and cost rules
//! then read the same facts (`costs`). The [`Oracle`] decides the guards of directed rules, and a
//! [`Survey`] answers questions about a graph that is finished.

mod context;
mod costs;
mod engine;
mod explain;
mod finding;
mod oracle;
mod saturation;
mod stats;
mod subterms;
mod survey;
#[cfg(test)]
mod tests;
mod tiles;

pub(crate) use context::{Assumed, Context, Opening, Site, SiteFinder, Statement, TermSite};
pub(crate) use costs::Appraisal;
pub(crate) use engine::{Engine, News, Tracer};
pub(crate) use explain::Line;
pub use finding::Finding;
pub(crate) use oracle::Oracle;
pub(crate) use saturation::{Question, Verdict, admit};
pub use stats::{AnalysisStats, ClauseStats};
pub use survey::Survey;

/// The values that premises give to meta-variables, each under a binder for each of its arguments.
pub(crate) type Bindings = Vec<(crate::spec::MetaId, crate::term::Term)>;
