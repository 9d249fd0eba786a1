//! The integration tests, as one binary so that they link once.

mod check;
mod extract;
mod rule_tests;
mod grammar;
mod support;
mod terms;
