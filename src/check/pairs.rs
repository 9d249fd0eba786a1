//! Critical pairs: the most general terms that two rules can both rewrite.

use rustc_hash::FxHashMap;

use super::generic;
use super::unify::{Unifier, may_unify};
use crate::rewrite::matching::Match;
use crate::spec::{Pattern, Requirement, Rule, Rules, Scheme, scheme_of};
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

/// The rules of each head, in the order in which the directed engine tries them.
pub(super) struct ByHead<'r>(FxHashMap<Scheme, Vec<&'r Rule>>);

/// The common instance of two patterns was too large to build.
pub(super) struct TooLarge;

impl<'r> ByHead<'r> {
    pub(super) fn new(rules: &'r Rules) -> Self {
        let mut heads: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (head, rule) in rules.iter().filter_map(|(_, r)| Some((scheme_of(&r.left)?, r))) {
            heads.entry(head).or_default().push(rule);
        }
        heads.values_mut().for_each(|rules| rules.sort_by_key(|rule| rule.rank));
        Self(heads)
    }

    pub(super) fn of(&self, head: Option<Scheme>) -> &[&'r Rule] {
        head.and_then(|head| self.0.get(&head)).map_or(&[], Vec::as_slice)
    }

    /// Those of the same head that are tried before `rule`.
    pub(super) fn before(&self, rule: &Rule) -> impl Iterator<Item = &'r Rule> {
        let rules = self.of(scheme_of(&rule.left)).iter().copied();
        rules.take_while(move |&other| !std::ptr::eq(other, rule))
    }

    /// The pairs in which one of these rules matches inside the pattern of `outer`.
    pub(super) fn inside(&self, outer: &'r Rule) -> Vec<Result<Pair<'r>, TooLarge>> {
        let (mut unifier, mut pairs) = (Unifier::default(), Vec::new());
        let Some(pattern) = unifier.import(&outer.left, 0) else { return pairs };
        let mut pending = vec![(&pattern, Vec::new())];
        while let Some((part, path)) = pending.pop() {
            let candidates = if path.is_empty() { &[] } else { self.of(scheme_of(part)) };
            for inner in candidates.iter().filter(|inner| may_unify(part, &inner.left)) {
                pairs.extend(overlap(outer, inner, &path).transpose());
            }
            for (position, scope) in part.scopes().iter().enumerate().rev() {
                pending.push((scope.body(), [&path[..], &[position]].concat()));
            }
        }
        pairs
    }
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
    let mut forbids = false;
    rule.pattern.for_each(&mut |part| {
        let mut entries = part.env().into_iter().flat_map(|env| &env.entries);
        forbids |= matches!(part, Pattern::Unless { .. })
            || entries.any(|(_, requirement)| matches!(requirement, Requirement::Absent));
    });
    !forbids && !asks_for_data_or_facts(rule)
}

/// Whether `rule` asks more of a term than that it match.
pub(super) fn is_guarded(rule: &Rule) -> bool {
    !rule.guards.is_empty() || asks_for_data_or_facts(rule)
}

fn asks_for_data_or_facts(rule: &Rule) -> bool {
    rule.conditions.is_some() || rule.metas.iter().any(|meta| meta.data)
}
