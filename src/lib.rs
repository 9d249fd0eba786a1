//! Optimizing compilers written as higher-order rewrite rules.
//!
//! | to | start at |
//! |---|---|
//! | compile programs of a language | [`Language`], [`Compiler`] |
//! | execute what X and XQuery compile to | [`Machine`] |
//! | load rules, and plug in Rust functions | [`Loader`] |
//! | rewrite a term to its normal form | [`Rewriter`] |
//! | saturate a term, and iterate over plans | [`Optimizer`], [`Saturated`] |
//! | read analyses | [`Survey`] |
//! | build and walk terms | [`Term`], [`Scope`] |
//! | check rules | [`CheckReport`] |
//! | extract from another tool's e-graph | [`SerializedGraph`] |
//!
//! The default feature `cli` builds the `cress` command. Turn it off to embed the library.
//!
#![doc = include_str!("../book/src/embedding.md")]
// The public items are frozen, so none may be public by accident or be unable to grow.
#![warn(unreachable_pub, unnameable_types, missing_debug_implementations)]
#![warn(clippy::exhaustive_enums, clippy::exhaustive_structs)]
// The commands are the only callers of some of the engines' reports.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod analysis;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod egraph;
#[cfg(feature = "cli")]
mod explore;
mod extract;
mod grammar;
mod language;
mod limits;
mod machine;
mod query;
mod rewrite;
mod saturate;
mod source;
mod spec;
mod stack;
mod term;

pub use analysis::{AnalysisStats, ClauseStats, Finding, Survey};
pub use check::{CheckReport, Overlap, Verdict};
// Only for `main.rs`, and no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command;
pub use extract::{CostModel, Plan, Selection, SerializedGraph};
pub use grammar::Grammar;
pub use language::{Compilation, Compiler, Language, Stage};
pub use limits::{Interrupt, Limit, Limits};
pub use machine::Machine;
pub use rewrite::{Normalized, Rewriter, Step, Strategy};
pub use saturate::{
    Derivation, DerivationStep, Miss, Optimizer, PhaseStats, Round, RuleStats, Saturated, Stats,
    Stop, WhyNot,
};
pub use source::{Diagnostic, Encoding, Error, ErrorKind, Result, Severity, Source, Span};
pub use spec::{Join, Loader, Rules};
pub use term::{Scope, Symbol, Term, Variable};
