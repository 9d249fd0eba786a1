//! XQuery, from source text to result. Each query runs with the optimizer and without.

mod constructors;
mod errors;
mod expressions;
mod functions;
mod limits;
mod overflow;
mod paths;
mod patterns;

use std::sync::LazyLock;

use cress::{Error, ErrorKind, Language, Machine};

use crate::support::execute;

static XQUERY: LazyLock<Language> = LazyLock::new(|| Language::load("xquery").unwrap());

static LIBRARY: LazyLock<Machine> = LazyLock::new(|| {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/xquery/library.xml");
    Machine::new().document(path).unwrap()
});

#[track_caller]
fn assert_results(cases: &[(&str, &str)]) {
    for &(query, expected) in cases {
        for optimizes in [false, true] {
            let result = execute(&XQUERY, &LIBRARY, query, optimizes).map_err(|e| e.to_string());
            assert_eq!(result.as_deref(), Ok(expected), "{query} (optimized: {optimizes})");
        }
    }
}

#[track_caller]
fn failure(query: &str) -> Error {
    execute(&XQUERY, &LIBRARY, query, true).expect_err(query)
}

/// Each case is a query of one line, the code of its error, and the column of that.
#[track_caller]
fn assert_errors(cases: &[(&str, &str, usize)]) {
    for &(query, code, column) in cases {
        let kind = if &code[2..4] == "ST" { ErrorKind::Input } else { ErrorKind::Failed };
        for optimizes in [false, true] {
            let error = execute(&XQUERY, &LIBRARY, query, optimizes).expect_err(query);
            let fault = &error.diagnostics()[0];
            let place = fault.span().map(ToString::to_string);
            assert!(fault.message().starts_with(code), "{query}: {error}");
            assert_eq!((error.kind(), place), (kind, Some(format!("q:1:{column}"))), "{error}");
        }
    }
}
