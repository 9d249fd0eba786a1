//! Refuses the rules that have no sound meaning as equations.

use crate::source::Diagnostic;
use crate::spec::{Comparison, Pattern, Primitive, Rank, Rule, Template};

const USE_DIRECTED: &str = "run it in a directed stage";

/// Why `rule` cannot be saturated, if it cannot.
pub(super) fn objection(rule: &Rule) -> Option<Diagnostic> {
    let refuse = |what: &str, why: &str, help: &str| {
        rule.fault(format!("cannot be used in saturation: {what}")).note(why).help(help)
    };
    let mut found = None;
    if let Some(fresh) = rule.fresh.first() {
        found = Some(refuse(
            &format!("it makes the `Fresh` variable `{}`", fresh.name),
            "each firing would give another term, so the rule is no equation",
            "bind the variable in the contraction, match it as `Free`, or use a constant",
        ));
    }
    if rule.has_sequences() {
        found.get_or_insert(refuse(
            "it has a sequence",
            "a node has a fixed number of children",
            USE_DIRECTED,
        ));
    }
    if rule.rank == Rank::Fallback {
        found.get_or_insert(refuse(
            "it is a `Fallback`",
            "that no other rule applies can turn false as the graph grows",
            "match the cases that it is meant for",
        ));
    }
    if rule.guards.iter().any(|guard| guard.comparison == Comparison::Unequal) {
        found.get_or_insert(refuse(
            "it has a `≠` guard",
            "two terms that differ now may be found equal later",
            "compare literals with `$[NotEqual, #a, #b] = $True`, or use an analysis",
        ));
    }
    let mut note = |objection: Option<(String, &str, &str)>| {
        if let Some((what, why, help)) = objection {
            found.get_or_insert_with(|| refuse(&what, why, help));
        }
    };
    rule.pattern.for_each(&mut |pattern| note(to_pattern(pattern)));
    rule.for_each_template(&mut |template| note(to_template(template)));
    found
}

fn to_environment() -> (String, &'static str, &'static str) {
    (
        "it uses an environment".to_owned(),
        "a class is shared by every place where it occurs, whatever the environment there",
        "write a judgment in an analysis file, or run it in a directed stage",
    )
}

fn to_pattern(pattern: &Pattern) -> Option<(String, &'static str, &'static str)> {
    match pattern {
        _ if pattern.env().is_some() => Some(to_environment()),
        Pattern::Unless { .. } => Some((
            "it uses `NotMatch`".to_owned(),
            "a term that does not match now may be found equal to one that does",
            "match the cases that it is meant for",
        )),
        Pattern::Both(_) => Some((
            "it uses `Match`".to_owned(),
            "the two patterns could match different members of one class",
            "repeat the pattern in the contraction",
        )),
        _ => None,
    }
}

fn to_template(template: &Template) -> Option<(String, &'static str, &'static str)> {
    use Primitive::{Error, If, IfZero, Let};
    match template {
        _ if template.env().is_some() => Some(to_environment()),
        Template::Primitive { primitive, .. }
            if !primitive.is_computed() && !matches!(primitive, If | IfZero | Let | Error) =>
        {
            Some((
                format!("it uses the primitive `{}`", primitive.name()),
                "that looks at how a term is written, and equal terms are written in many ways",
                USE_DIRECTED,
            ))
        }
        _ => None,
    }
}
