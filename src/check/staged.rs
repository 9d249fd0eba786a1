//! The overlaps between the rules of one stage and those of the directed stage that follows.
//!
//! Run together, an optimization rule and an emission rule would race for such a term. The stages
//! settle that, so the overlap is only listed. It is a fault if the first rule takes a term that
//! the next stage knows to one that it has no rule for.

use super::directed::too_large;
use super::generic::{self, shown};
use super::index::Index;
use super::overlap::{Overlap, Pace, Trial, Verdict};
use super::pairs::{self, Pair, TooLarge};
use super::{CheckReport, warning};
use crate::language::Stage;
use crate::source::{Diagnostic, Result};
use crate::spec::scheme_of;
use crate::term::Term;

pub(super) fn check(first: &Stage, next: &Stage, findings: &mut CheckReport) -> Result<()> {
    let (earlier, later) = (Index::new(first.rules()), Index::new(next.rules()));
    let (trial, schemes) = (Trial::new(next.rules(), Pace::Thorough)?, next.rules().schemes());
    let theories = next.rules().theories();
    // Both stages may use one file, whose overlaps have been judged already.
    let is_shared = |pair: &Pair<'_>| {
        later
            .meeting(&pair.inner.left)
            .any(|rule| (&rule.left, &rule.right) == (&pair.inner.left, &pair.inner.right))
    };
    let is_stuck = |term: &Term| {
        let pattern = generic::as_pattern(term);
        scheme_of(term).is_some_and(|head| schemes.contains(&next.rules().head(head)))
            && later.meeting(&pattern).next().is_none()
    };
    for (_, outer) in next.rules().iter() {
        let rivals = earlier.meeting(&outer.left);
        let at_root = rivals.filter_map(|inner| pairs::at_root(outer, inner, theories));
        for pair in at_root.chain(pairs::inside(outer, &earlier, theories)) {
            if findings.is_full() {
                return Ok(());
            }
            findings.pairs += 1;
            match pair {
                Ok(pair) if is_shared(&pair) || trial.excludes(&pair) => {}
                Ok(pair) => {
                    let results = trial.results(&pair);
                    let joins = results.as_ref().is_some_and(|[a, b]| trial.alike(a, b));
                    let verdict = if joins { Verdict::Joins } else { Verdict::Staged };
                    findings.overlaps.push(Overlap::new(&pair, verdict));
                    let stuck = results.map(|[_, result]| result).filter(is_stuck);
                    findings.diagnostics.extend(stuck.map(|term| stranded(&pair, &term, next)));
                }
                Err(TooLarge) => findings.diagnostics.push(too_large(outer)),
            }
        }
    }
    Ok(())
}

fn stranded(pair: &Pair<'_>, result: &Term, next: &Stage) -> Diagnostic {
    warning(pair.inner, format!("gives a term that the stage `{}` has no rule for", next.name()))
        .note(format!("`{}` takes `{}`", pair.outer.name, shown(&pair.witness)))
        .note(format!("no rule takes `{}`", shown(result)))
        .help("add a rule for it, unless its cost keeps it out of every plan")
}
