//! What became of a critical pair.

use std::cell::{Cell, OnceCell};
use std::fmt;

use rustc_hash::FxHashSet;

use super::generic;
use super::guards::{self, Claim};
use super::pairs::Pair;
use crate::limits::Limits;
use crate::rewrite::Rewriter;
use crate::rewrite::matching::Match;
use crate::source::{Diagnostic, Error, ErrorKind, Result};
use crate::spec::{Primitive, Rule, Rules, Scheme, scheme_of};
use crate::term::{Term, names};

/// The work that one side of one pair may take.
const MAX_STEPS: u64 = 10_000;
const MAX_BYTES: u64 = 64 << 20;
/// Once so many sides have not ended, a [hasty](Pace::Hasty) trial gives each only a few steps.
const MAX_ENDLESS: usize = 32;
const HASTY_STEPS: u64 = 200;

/// Two rules that can rewrite the same term.
#[derive(Clone, Debug)]
pub struct Overlap {
    rules: [String; 2],
    witness: Term,
    verdict: Verdict,
}

/// Whether an [`Overlap`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Both ways lead to one term.
    Joins,
    /// The ways do not join, and the rules say which is taken: by rank, by a guard, or by putting
    /// a special case first.
    Ordered,
    /// The ways do not join, and the rules are in different stages of a language.
    Staged,
    /// The ways do not join, so the result depends on the strategy or on the order of the rules.
    Diverges,
    /// One of the ways did not end in time, or needs the facts of a real term.
    Undecided,
}

impl Overlap {
    pub(super) fn new(pair: &Pair<'_>, verdict: Verdict) -> Self {
        let rules = [pair.outer.name.clone(), pair.inner.name.clone()];
        Self { rules, witness: generic::as_pattern(&pair.witness), verdict }
    }

    /// The rule that matches all of the witness, then the one that matches all or part of it.
    pub fn rules(&self) -> [&str; 2] {
        [&self.rules[0], &self.rules[1]]
    }

    /// The most general term that both rewrite, with meta-variables for its unknown parts.
    pub fn witness(&self) -> &Term {
        &self.witness
    }

    /// Whether it matters.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Verdict::Joins => "joins",
            Verdict::Ordered => "ordered",
            Verdict::Staged => "staged",
            Verdict::Diverges => "diverges",
            Verdict::Undecided => "undecided",
        })
    }
}

/// What a [`Trial`] does about rules that keep running to its limit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// It gives every pair the same steps.
    Thorough,
    /// It takes them for equations, on which further steps would be wasted.
    Hasty,
}

/// Rewrites generic terms, for a short while.
pub(super) struct Trial {
    rules: Rules,
    rewriter: Rewriter,
    heads: FxHashSet<Scheme>,
    pace: Pace,
    /// The sides of pairs that did not end, and what stopped the first.
    endless: Cell<usize>,
    first_stop: OnceCell<Error>,
}

impl Trial {
    pub(super) fn new(rules: &Rules, pace: Pace) -> Result<Self> {
        let heads = rules.iter().filter_map(|(_, rule)| scheme_of(&rule.left));
        let heads = heads.map(|scheme| rules.head(scheme)).collect();
        let rewriter = Rewriter::new(rules)?;
        let rules = rules.clone();
        Ok(Self {
            rules,
            rewriter,
            heads,
            pace,
            endless: Cell::new(0),
            first_stop: OnceCell::new(),
        })
    }

    /// A warning if haste has left some pair undecided.
    pub(super) fn haste(&self) -> Option<Diagnostic> {
        let hurried = self.endless.get().saturating_sub(MAX_ENDLESS);
        let stop = self.first_stop.get().filter(|_| self.pace == Pace::Hasty && hurried > 0)?;
        let busiest = stop.diagnostics().iter().flat_map(Diagnostic::notes);
        let warning = Diagnostic::warning("these rules may be meant for saturation").note(format!(
            "rewriting did not end on {MAX_ENDLESS} overlaps, so the rest got {HASTY_STEPS} steps \
             each, which were too few for {hurried}"
        ));
        Some(busiest.fold(warning, |warning, note| warning.note(format!("on the first, {note}"))))
    }

    /// A failure counts as the result `$[Error]`.
    fn normal_form(&self, term: &Term, steps: u64) -> Result<Term> {
        // Starting the engine takes time in proportion to the rules.
        let mut is_inert = true;
        term.for_each_subterm(|part| {
            let has_rules =
                scheme_of(part).is_some_and(|head| self.heads.contains(&self.rules.head(head)));
            is_inert &= !has_rules && Primitive::call(part).is_none();
        });
        if is_inert {
            return Ok(term.clone());
        }
        let limits = Limits::default().steps(steps).memory(MAX_BYTES);
        match self.rewriter.clone().limits(limits).normalize(term) {
            Ok(normalized) => Ok(normalized.term().clone()),
            Err(error) if error.kind() == ErrorKind::Failed => {
                Ok(Term::construction(names::PRIMITIVE, [Term::constant(Primitive::Error.name())]))
            }
            Err(error) => Err(error),
        }
    }

    /// The normal form of one side of a pair.
    fn side(&self, term: &Term) -> Option<Term> {
        let hurries = self.pace == Pace::Hasty && self.endless.get() >= MAX_ENDLESS;
        let count = |stop| {
            self.endless.update(|count| count + 1);
            self.first_stop.get_or_init(|| stop);
        };
        self.normal_form(term, if hurries { HASTY_STEPS } else { MAX_STEPS }).map_err(count).ok()
    }

    /// The normal forms that the two ways lead to.
    pub(super) fn results(&self, pair: &Pair<'_>) -> Option<[Term; 2]> {
        let [a, b] = pair.reducts()?;
        if self.alike(&a, &b) {
            return Some([a, b]);
        }
        Some([self.side(&a)?, self.side(&b)?])
    }

    /// Whether the two are equal modulo the theories, but for their `Fresh` variables.
    pub(super) fn alike(&self, a: &Term, b: &Term) -> bool {
        let [a, b] = [a, b].map(|term| self.rules.theories().flat(term).unwrap_or(term.clone()));
        generic::alike(&a, &b)
    }

    /// Whether the guards of these matches can be seen never to hold together.
    pub(super) fn exclude(&self, matches: &[(&Rule, &Match<'_>)]) -> bool {
        let claims = matches.iter().flat_map(|(rule, found)| {
            rule.guards.iter().filter_map(|guard| {
                let side = |template| self.settled(&found.instantiate(template));
                let sides = [side(&guard.left)?, side(&guard.right)?];
                Some(Claim { sides, comparison: guard.comparison })
            })
        });
        guards::contradict(&claims.collect::<Vec<_>>())
    }

    pub(super) fn excludes(&self, pair: &Pair<'_>) -> bool {
        self.exclude(&[(pair.outer, &pair.matches[0]), (pair.inner, &pair.matches[1])])
    }

    /// A default rule could give a generic term a value that its instances do not have.
    fn settled(&self, term: &Term) -> Option<Term> {
        let term = match generic::is_known(term) {
            true => self.normal_form(term, MAX_STEPS).ok()?,
            false => term.clone(),
        };
        // Claims are compared as they are written.
        let mut has_theory = false;
        term.for_each_subterm(|part| has_theory |= self.rules.theories().of(part).is_some());
        (!has_theory).then_some(term)
    }
}
