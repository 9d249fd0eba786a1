//! The integration tests, as one binary so that they link once.

mod extract;
mod support;
mod terms;
