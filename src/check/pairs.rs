//! Critical pairs: the most general terms that two rules can both rewrite.

use super::generic;
use super::index::Index;
use super::unify::Unifier;
use crate::rewrite::matching::Match;
use crate::spec::{MetaKind, Pattern, Requirement, Rule};
use crate::term::Term;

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
pub(super) fn inside<'r>(outer: &'r Rule, index: &Index<'r>) -> Vec<Result<Pair<'r>, TooLarge>> {
    let (mut unifier, mut pairs) = (Unifier::default(), Vec::new());
    let Some(pattern) = unifier.import(&outer.left, 0) else { return pairs };
    let mut pending = vec![(&pattern, Vec::new())];
    while let Some((part, path)) = pending.pop() {
        if !path.is_empty() {
            let overlaps = index.meeting(part).map(|inner| overlap(outer, inner, &path));
            pairs.extend(overlaps.filter_map(Result::transpose));
        }
        for (position, scope) in part.scopes().iter().enumerate().rev() {
            pending.push((scope.body(), [&path[..], &[position]].concat()));
        }
    }
    pairs
}

/// The overlap of `inner` with the pattern of `outer` at `path`, if they have one.
pub(super) fn overlap<'r>(
    outer: &'r Rule,
    inner: &'r Rule,
    path: &[usize],
) -> Result<Option<Pair<'r>>, TooLarge> {
    let mut unifier = Unifier::default();
    let mut pair = || {
        let pattern = unifier.import(&outer.left, 0)?;
        let binders = (0..path.len()).map(|length| {
            generic::subterm(&pattern, &path[..length]).scopes()[path[length]].binder_count()
        });
        let part = unifier.import(&inner.left, binders.sum())?;
        let part = unifier.merge(generic::subterm(&pattern, path), &part)?;
        let witness = unifier.witness(&generic::replaced(&pattern, path, part))?;
        let redex = generic::subterm(&witness, path);
        let matches = [Match::of(outer, &witness).ok()?, Match::of(inner, redex).ok()?];
        Some(Pair { outer, inner, path: path.to_vec(), witness, matches })
    };
    let pair = pair();
    if unifier.gave_up() { Err(TooLarge) } else { Ok(pair) }
}

/// The most general term that the pattern of `rule` matches, `NotMatch` aside.
pub(super) fn generic_redex(rule: &Rule) -> Option<Term> {
    let mut unifier = Unifier::default();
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
        let own = if let Pattern::Meta { meta, .. } = part { Some(*meta) } else { None };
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
