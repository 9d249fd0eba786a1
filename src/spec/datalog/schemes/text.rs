//! Premises as the text of guards.

use crate::spec::datalog::Operation;
use crate::spec::datalog::read::INFIX;
use crate::spec::datalog::syntax::{Expression, Form, Premise};
use crate::term::names;

pub(super) fn premise(premise: &Premise) -> String {
    let not = if premise.negated { "not " } else { "" };
    let comparison =
        premise.comparison.as_ref().map(|(sign, right)| format!(" {sign} {}", expression(right)));
    format!("{not}{}{}", expression(&premise.left), comparison.unwrap_or_default())
}

fn expression(whole: &Expression) -> String {
    let list = |parts: &[Expression]| Vec::from_iter(parts.iter().map(expression)).join(", ");
    match &whole.form {
        Form::Term(term) if term.symbol() == Some(names::APPLY.into()) => format!("({term})"),
        Form::Term(term) => term.to_string(),
        Form::Call(call) => format!("{}({})", call.name, list(&call.arguments)),
        Form::Apply(Operation::Set, members) => format!("{{{}}}", list(members)),
        Form::Apply(operation, operands) => {
            let mut signs = INFIX.iter().copied().flatten();
            let sign = signs.find(|(_, known)| known == operation).map_or("", |(sign, _)| sign);
            let operand = |part: &Expression| match part.form {
                Form::Apply(..) => format!("({})", expression(part)),
                _ => expression(part),
            };
            Vec::from_iter(operands.iter().map(operand)).join(&format!(" {sign} "))
        }
    }
}

pub(super) fn one_line(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}
