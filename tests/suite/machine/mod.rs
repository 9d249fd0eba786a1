//! The machine, by way of pipeline code, the algebra and XQuery.

mod algebra;
mod code;
mod documents;
mod lookup;

use std::sync::LazyLock;

use cress::{Error, Loader, Machine, Rewriter, Term};

use crate::support::term;

fn run(machine: &Machine, code: &Term) -> Result<String, Error> {
    let mut out = Vec::new();
    machine.run(code, None, &mut out).map(|()| String::from_utf8(out).unwrap())
}

/// Emits and runs an operator, in which `id` is the tuple without fields.
fn evaluate_on(machine: &Machine, operator: &str) -> Result<String, Error> {
    static EMIT: LazyLock<Rewriter> = LazyLock::new(|| {
        Rewriter::new(&Loader::new().file("algebra/emit.crs").load().unwrap()).unwrap()
    });
    let program = term(&format!("E[Algebraic[Dep[id . {operator}]]]"));
    run(machine, EMIT.normalize(&program).unwrap().term())
}

fn evaluate(operator: &str) -> Result<String, Error> {
    evaluate_on(&Machine::new(), operator)
}

fn call(function: &str, arguments: &[&str]) -> String {
    let arguments: String = arguments.iter().map(|argument| format!("{argument}; ")).collect();
    format!("Call[\"{function}\", ({arguments}), Nowhere]")
}

fn integer(value: i64) -> String {
    format!("Literal[Integer[{value}]]")
}

fn concat(operators: impl IntoIterator<Item = String, IntoIter: DoubleEndedIterator>) -> String {
    operators.into_iter().rfold("Empty".into(), |rest, first| format!("Concat[{first}, {rest}]"))
}

#[track_caller]
fn assert_fails(result: Result<String, Error>, words: &str) {
    let message = result.expect_err(words).to_string();
    assert!(message.contains(words), "{message}");
}
