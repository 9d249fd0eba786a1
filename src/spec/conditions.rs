//! The guards of a rule that read analyses.

use super::MetaId;
use super::datalog::QueryId;
use crate::source::Span;

/// One conjunction, which is decided after the rule's plain guards.
#[derive(Clone, Debug)]
pub(crate) struct Conditions {
    pub(crate) query: QueryId,
    /// The meta-variables of the pattern that it reads.
    pub(crate) inputs: Vec<MetaId>,
    /// Those that it binds for the contraction.
    pub(crate) outputs: Vec<MetaId>,
    pub(crate) span: Span,
}
