//! Holds rules against their sort declarations.
//!
//! Each rule is inferred on its own, by unification. Declarations may be partial: a head that has
//! rules but no declaration fits anywhere, and so do its arguments.

mod arguments;
mod declared;
mod environment;
mod infer;
mod primitive;
#[cfg(test)]
mod tests;
mod unify;

pub(super) use declared::Declared;

use crate::source::{Diagnostic, Severity};
use crate::spec::Rules;

/// More warnings than this would bury the result of the command that prints them.
const MAX_WARNINGS: usize = 10;

/// The faults of the declarations, and the first fault of each rule.
pub(super) fn sort_errors(rules: &Rules) -> Vec<Diagnostic> {
    if rules.sorts().sorts.is_empty() && rules.sorts().signatures.is_empty() {
        return Vec::new();
    }
    let declared = Declared::new(rules);
    let of_rules = rules.iter().filter_map(|(_, rule)| infer::check(&declared, rule).err());
    declared.faults().into_iter().chain(of_rules).collect()
}

/// The sort errors as warnings, for the commands that run the rules in spite of them.
pub(crate) fn sort_warnings(rules: &Rules) -> Vec<Diagnostic> {
    let mut errors = sort_errors(rules);
    let more = errors.len().saturating_sub(MAX_WARNINGS);
    if more > 0 {
        errors.truncate(MAX_WARNINGS);
        let rest = Diagnostic::error(format!("there are {more} more findings about sorts"));
        errors.push(rest.help("`cress check` lists them all"));
    }
    errors.into_iter().map(|error| error.with_severity(Severity::Warning)).collect()
}
