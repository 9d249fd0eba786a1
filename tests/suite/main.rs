//! The integration tests, as one binary so that they link once.

mod analysis;
mod api;
mod book;
mod check;
mod copies;
mod costs;
mod examples;
mod explore;
mod extract;
mod files;
mod fuzz;
mod grammar;
mod language;
mod layers;
mod machine;
mod optimizer;
mod repl;
mod rewrite;
mod rule_tests;
mod saturate;
mod slips;
mod support;
mod terms;
mod text;
mod x;
mod xquery;
