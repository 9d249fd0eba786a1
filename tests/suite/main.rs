//! The integration tests, as one binary so that they link once.

mod check;
mod explore;
mod extract;
mod grammar;
mod repl;
mod rule_tests;
mod support;
mod terms;
