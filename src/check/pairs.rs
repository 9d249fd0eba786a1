//! Critical pairs: the most general terms that two rules can both rewrite.

use std::slice;

use super::index::Index;
use super::unify::Unifier;
use super::{generic, variants};
use crate::rewrite::matching::Match;
use crate::spec::{MetaKind, Pattern, Requirement, Rule};
use crate::term::{Term, Theories};

/// `outer` matches `witness`, and `inner` matches its subterm at `path`.
pub(super) struct Pair<'r> {
    pub(super) outer: &'r Rule,
    pub(super) inner: &'r Rule,
    pub(super) path: Vec<usize>,
    pub(super) witness: Term,
    pub(super) matches: [Match<'r>; 2],
}

impl Pair<'_> {
    /// The witness after one step of `outer`, and after one of `inner`.
    pub(super) fn reducts(&self) -> Option<[Term; 2]> {
        let [outer, inner] = &self.matches;
        let inner = generic::replaced(&self.witness, &self.path, contraction(self.inner, inner)?);
        Some([contraction(self.outer, outer)?, inner])
    }
}

/// `None` if the contraction needs a value that only an analysis of a real term can give.
pub(super) fn contraction(rule: &Rule, found: &Match<'_>) -> Option<Term> {
    let needs_facts = rule.conditions.as_ref().is_some_and(|guards| !guards.outputs.is_empty());
    (!needs_facts).then(|| found.contraction(1))
}

/// The common instance of two patterns was too large to build.
pub(super) struct TooLarge;

/// The pairs in which a rule of `index` matches inside the pattern of `outer`.
pub(super) fn inside<'r>(
    outer: &'r Rule,
    index: &Index<'r>,
    theories: &'r Theories,
) -> Vec<Result<Pair<'r>, TooLarge>> {
    let (mut pairs, mut met) = (Vec::new(), Vec::new());
    for left in variants::instances(outer, theories) {
        let Some(pattern) = Unifier::default().import(&left, 0) else { continue };
        let (mut pending, known) = (vec![(&pattern, Vec::new())], met.len());
        while let Some((part, path)) = pending.pop() {
            // One instance is enough to show that two rules overlap.
            for inner in index.meeting(part).filter(|_| !path.is_empty()) {
                if !met[..known].contains(&std::ptr::from_ref(inner))
                    && let Some(pair) =
                        overlap(outer, slice::from_ref(&left), inner, &path, theories)
                {
                    pairs.push(pair);
                    met.push(inner);
                }
            }
            for (position, scope) in part.scopes().iter().enumerate().rev() {
                pending.push((scope.body(), [&path[..], &[position]].concat()));
            }
        }
    }
    pairs
}

/// The overlap of two patterns at their roots, if they have one.
pub(super) fn at_root<'r>(
    outer: &'r Rule,
    inner: &'r Rule,
    theories: &'r Theories,
) -> Option<Result<Pair<'r>, TooLarge>> {
    overlap(outer, &variants::instances(outer, theories), inner, &[], theories)
}

/// The first overlap of `inner` at `path` with one of `lefts`, which are instances of `outer`.
fn overlap<'r>(
    outer: &'r Rule,
    lefts: &[Term],
    inner: &'r Rule,
    path: &[usize],
    theories: &'r Theories,
) -> Option<Result<Pair<'r>, TooLarge>> {
    let pair = |unifier: &mut Unifier, left, other| {
        let pattern = unifier.import(left, 0)?;
        let binders = (0..path.len()).map(|length| {
            generic::subterm(&pattern, &path[..length]).scopes()[path[length]].binder_count()
        });
        let part = unifier.import(other, binders.sum())?;
        let part = unifier.merge(generic::subterm(&pattern, path), &part)?;
        let witness = unifier.witness(&generic::replaced(&pattern, path, part))?;
        let matching = |rule, term| Match::modulo(theories, rule, term).ok();
        let matches =
            [matching(outer, &witness)?, matching(inner, generic::subterm(&witness, path))?];
        Some(Pair { outer, inner, path: path.to_vec(), witness, matches })
    };
    let others = variants::instances(inner, theories);
    let mut instances = lefts.iter().flat_map(|left| others.iter().map(move |other| (left, other)));
    instances.find_map(|(left, other)| {
        let mut unifier = Unifier::default();
        if path.is_empty() && left.scopes().len() != other.scopes().len() {
            return None;
        }
        let pair = pair(&mut unifier, left, other);
        if unifier.gave_up() { Some(Err(TooLarge)) } else { pair.map(Ok) }
    })
}

/// The most general term that the pattern of `rule` matches, `NotMatch` aside. The two sides of a
/// `Match` may have no such term if they are flexible.
pub(super) fn generic_redex(rule: &Rule, theories: &Theories) -> Option<Term> {
    let (mut unifier, mut has_both) = (Unifier::default(), false);
    rule.pattern.for_each(&mut |part| has_both |= matches!(part, Pattern::Both(_)));
    if has_both && variants::is_flexible(rule, theories) {
        return None;
    }
    let pattern = unifier.import(&rule.left, 0)?;
    unifier.witness(&pattern)
}

/// Whether a match of `rule` on a generic term shows that it fires on all the term's instances.
pub(super) fn is_unconditional(rule: &Rule) -> bool {
    rule.guards.is_empty() && asks_only_guards(rule)
}

/// Whether `rule` would be unconditional without its comparisons.
pub(super) fn asks_only_guards(rule: &Rule) -> bool {
    !forbids(&rule.pattern) && !asks_for_data_or_facts(rule)
}

/// Whether the pattern asks that something be absent, which a generic term grants too easily.
fn forbids(pattern: &Pattern) -> bool {
    let mut forbids = false;
    pattern.for_each(&mut |part| {
        let mut entries = part.env().into_iter().flat_map(|env| &env.entries);
        forbids |= matches!(part, Pattern::Unless { .. })
            || entries.any(|(_, requirement)| matches!(requirement, Requirement::Absent));
    });
    forbids
}

/// Whether some `NotMatch` of `rule` could refuse a generic term and pass an instance of it.
pub(super) fn forbids_twice(rule: &Rule) -> bool {
    let mut twice = false;
    rule.pattern.for_each(&mut |part| {
        twice |= matches!(part, Pattern::Unless { forbidden, .. } if forbids(forbidden));
    });
    twice
}

/// Whether the pattern of `rule` matches some name in two places.
pub(super) fn compares(rule: &Rule) -> bool {
    let (mut seen, mut again) = (vec![false; rule.metas.len()], false);
    rule.pattern.for_each(&mut |part| {
        let own = part.as_meta().map(|(meta, _)| meta);
        for meta in own.into_iter().chain(part.env().and_then(|env| env.whole)) {
            again |= std::mem::replace(&mut seen[meta.index()], true);
        }
    });
    again
}

/// Whether `rule` matches a whole environment, which its generic redex leaves empty.
pub(super) fn names_environment(rule: &Rule) -> bool {
    rule.metas.iter().any(|meta| meta.kind == MetaKind::Environment)
}

/// Whether `rule` asks more of a term than that it match.
pub(super) fn is_guarded(rule: &Rule) -> bool {
    !rule.guards.is_empty() || asks_for_data_or_facts(rule)
}

fn asks_for_data_or_facts(rule: &Rule) -> bool {
    rule.conditions.is_some() || rule.metas.iter().any(|meta| meta.data)
}
