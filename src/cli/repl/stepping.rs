//! Rewriting a step at a time.
//!
//! The engine shares subterms, so going on from a printed term would not repeat its work. Each
//! request runs it from the start instead, and stops it at the step that is wanted.

use std::ops::RangeInclusive;

use crate::rewrite::Rewriter;
use crate::source::{Diagnostic, Result};
use crate::term::Term;

pub(super) struct Steps {
    /// A numbered line for each step that was asked for.
    pub(super) lines: Vec<String>,
    /// The steps from the start to `term`.
    pub(super) taken: usize,
    pub(super) term: Term,
    pub(super) is_normal: bool,
}

/// The steps with these numbers, from 1, or as many of them as there are.
pub(super) fn take(
    rewriter: &Rewriter,
    start: &Term,
    wanted: RangeInclusive<usize>,
) -> Result<Steps> {
    let mut steps = Steps { lines: Vec::new(), taken: 0, term: start.clone(), is_normal: true };
    let ended = rewriter.trace(start, |step| {
        if steps.taken == *wanted.end() {
            steps.is_normal = false;
            return Err(Diagnostic::error("enough steps").into());
        }
        (steps.taken, steps.term) = (steps.taken + 1, step.term().clone());
        steps
            .lines
            .extend(wanted.contains(&steps.taken).then(|| format!("{}. {step}", steps.taken)));
        Ok(())
    });
    match ended {
        // A step that fails is reported when it is the next one.
        Err(error) if steps.is_normal && steps.lines.is_empty() && !wanted.is_empty() => Err(error),
        ended => Ok(Steps { is_normal: ended.is_ok(), ..steps }),
    }
}
