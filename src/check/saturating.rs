//! The checks of rules that saturation runs. It applies all rules everywhere, so neither their
//! order nor their overlaps matter.

use super::directed::shadows;
use super::index::Index;
use super::pairs::{contraction, generic_redex};
use super::{CheckReport, generic, warning};
use crate::rewrite::matching::Match;
use crate::saturate::Optimizer;
use crate::source::{Diagnostic, Result};
use crate::spec::{Direction, Rule, Rules};
use crate::term::Theories;

pub(super) fn check(rules: &Rules, findings: &mut CheckReport) -> Result<()> {
    Optimizer::new(rules)?;
    let index = Index::new(rules);
    // The two halves of a rule such as commutativity are the same, which is no fault.
    let written = rules.iter().filter(|(_, rule)| rule.direction != Direction::Back);
    findings
        .diagnostics
        .extend(written.filter_map(|(_, rule)| idle(rule, &index, rules.theories())));
    Ok(())
}

/// Says so if `rule` can add nothing to an e-graph.
fn idle(rule: &Rule, index: &Index<'_>, theories: &Theories) -> Option<Diagnostic> {
    let is_same = || warning(rule, "has the same term on both sides");
    // Its first match says nothing of the others.
    if rule.has_sequences() {
        return (rule.left == rule.right).then(is_same);
    }
    let redex = generic_redex(rule, theories)?;
    let own = Match::of(rule, &redex).ok()?;
    let result = contraction(rule, &own)?;
    if result == redex {
        return Some(is_same());
    }
    if rule.direction != Direction::OneWay || rule.simplifies {
        return None;
    }
    let gives_the_same = |other: &Rule| {
        let found = Match::of(other, &redex).ok();
        found
            .and_then(|found| contraction(other, &found))
            .is_some_and(|t| generic::alike(&t, &result))
    };
    let is_same_rule = |other: &Rule| {
        let theirs = generic_redex(other, theories);
        theirs.is_some_and(|theirs| {
            Match::of(other, &theirs).is_ok_and(|m| shadows(rule, other, &m, &theirs, theories))
        })
    };
    // Of two equal rules only the later is reported.
    let is_earlier = |other: &Rule| index.before(rule).any(|first| std::ptr::eq(first, other));
    let general = index.meeting(&rule.left).find(|other| {
        shadows(other, rule, &own, &redex, theories)
            && gives_the_same(other)
            && (!is_same_rule(other) || is_earlier(other))
    })?;
    let fault = warning(rule, format!("adds nothing to `{}`", general.name));
    Some(
        fault
            .label(&general.span, "this gives the same result wherever it matches")
            .help("remove it"),
    )
}
