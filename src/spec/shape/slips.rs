//! Habits from other notations, which here mean something else or nothing.

use crate::spec::options::Permit;
use crate::term::{Symbol, Term, names};

/// How to mend a rule that lacks the option `permit` for `name`.
pub(super) fn remedy(permit: Permit, name: Symbol) -> String {
    let option = format!("give the rule the option `{permit:?}[{name}]`");
    match (permit, name.as_str()) {
        (Permit::Free, _) => {
            format!("to match any term write `#{name}`; to match only variables, {option}")
        }
        (Permit::Fresh, "if" | "where" | "and") => {
            "guards follow `when`, with commas between them".to_owned()
        }
        _ => format!("if that is meant, {option}"),
    }
}

/// The sign of some `a + b` in `term`, with the primitive that would compute it.
pub(super) fn infix_arithmetic(term: &Term) -> Option<(&'static str, &'static str)> {
    const SIGNS: [(&str, &str); 4] =
        [("+", "Plus"), ("-", "Minus"), ("*", "Times"), ("/", "Divide")];
    let mut found = None;
    term.for_each_subterm(|subterm| {
        if let [_, argument] = subterm.scopes()
            && subterm.symbol().is_some_and(|symbol| symbol.as_str() == names::APPLY)
            && let Some(constant) = argument.body().as_constant()
        {
            found = found.or(SIGNS.into_iter().find(|(sign, _)| *sign == constant.as_str()));
        }
    });
    found
}
