//! What became of a critical pair.

use std::fmt;

use rustc_hash::FxHashSet;

use super::generic;
use super::guards::{self, Claim};
use super::pairs::Pair;
use crate::limits::Limits;
use crate::rewrite::Rewriter;
use crate::rewrite::matching::Match;
use crate::source::{ErrorKind, Result};
use crate::spec::{Primitive, Rule, Rules, Scheme, scheme_of};
use crate::term::{Term, names};

/// The work that one side of one pair may take.
const MAX_STEPS: u64 = 10_000;
const MAX_BYTES: u64 = 64 << 20;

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

/// Rewrites generic terms, for a short while.
pub(super) struct Trial {
    rewriter: Rewriter,
    heads: FxHashSet<Scheme>,
}

impl Trial {
    pub(super) fn new(rules: &Rules) -> Result<Self> {
        let limits = Limits::default().steps(MAX_STEPS).memory(MAX_BYTES);
        let heads = rules.iter().filter_map(|(_, rule)| scheme_of(&rule.left)).collect();
        Ok(Self { rewriter: Rewriter::new(rules)?.limits(limits), heads })
    }

    /// A failure counts as the result `$[Error]`.
    pub(super) fn normal_form(&self, term: &Term) -> Option<Term> {
        // Starting the engine takes time in proportion to the rules.
        let mut is_inert = true;
        term.for_each_subterm(|part| {
            let has_rules = scheme_of(part).is_some_and(|head| self.heads.contains(&head));
            is_inert &= !has_rules && Primitive::call(part).is_none();
        });
        if is_inert {
            return Some(term.clone());
        }
        match self.rewriter.normalize(term) {
            Ok(normalized) => Some(normalized.term().clone()),
            Err(error) if error.kind() == ErrorKind::Failed => Some(Term::construction(
                names::PRIMITIVE,
                [Term::constant(Primitive::Error.name())],
            )),
            Err(_) => None,
        }
    }

    /// The normal forms that the two ways lead to.
    pub(super) fn results(&self, pair: &Pair<'_>) -> Option<[Term; 2]> {
        let [a, b] = pair.reducts()?;
        if generic::alike(&a, &b) {
            return Some([a, b]);
        }
        Some([self.normal_form(&a)?, self.normal_form(&b)?])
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
        if generic::is_known(term) { self.normal_form(term) } else { Some(term.clone()) }
    }
}
