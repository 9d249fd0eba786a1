//! Tries a rule again on the final graph, and finds what stops it.

use std::cmp::Reverse;
use std::collections::VecDeque;

use egg::Id;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Miss;
use super::wording::Wording;
use crate::limits::Limits;
use crate::saturate::budget::{Budget, Limited};
use crate::saturate::compile::Program;
use crate::saturate::egraph::{Snapshot, Store, Substituter, Version};
use crate::saturate::ending::{class_numbers, exported};
use crate::saturate::fire::{Firer, Obstacle, Outcome};
use crate::saturate::proof::Evidence;
use crate::saturate::search::Search;
use crate::spec::Rules;
use crate::term::Symbol;
use crate::term::graph::Node;

const MOST_MISSES: usize = 3;
const MOST_STEPS: u64 = 20_000_000;

pub(super) struct Survey {
    /// The nodes at the roots of the rule's results.
    pub(super) results: FxHashSet<Node>,
    pub(super) misses: Vec<Miss>,
}

/// How far a rule got at one root.
pub(super) struct Attempt<'a> {
    pub(super) program: &'a Program,
    pub(super) root: Id,
    /// It holds the first `matched` steps.
    pub(super) search: Search<'a>,
    pub(super) matched: usize,
    pub(super) end: End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// The next step found no node.
    Shape,
    Blocked(Obstacle),
    /// Nothing is in the way, and yet the union was never made.
    Untried,
}

/// `untried` is the reason to give for a match that saturation did not get to.
pub(super) fn survey<'a>(
    evidence: &mut Evidence,
    programs: impl Iterator<Item = &'a Program>,
    rules: &Rules,
    untried: &str,
) -> Survey {
    let Evidence { store, snapshot, forest, root } = evidence;
    let scopes = scopes(*root, snapshot, store);
    let (mut results, mut attempts) = (Vec::new(), Vec::new());
    for program in programs {
        store.budget = Budget::new(&Limits::default().steps(MOST_STEPS).nodes(u64::MAX), 0);
        let firings = forest.firings().filter(|firing| firing.rule == program.rule);
        results.extend(firings.map(|firing| store.members[firing.sides[1]].node));
        for root in snapshot.rows().filter(|row| row.op == program.root).map(|row| row.node) {
            if scopes.contains_key(&snapshot[root].class) {
                let Ok(attempt) = attempt(program, root, snapshot, store, &mut results) else {
                    break;
                };
                attempts.extend(attempt);
                attempts.sort_by_key(|a: &Attempt| Reverse((a.end == End::Untried, a.matched)));
                attempts.truncate(MOST_MISSES);
            }
        }
    }
    // A rule that fired somewhere is not meant for every term with its root.
    attempts.retain(|attempt| results.is_empty() || attempt.end != End::Shape);
    let mut facts = store.facts.take();
    let mut misses: Vec<_> = (attempts.iter())
        .map(|attempt| {
            let rule = &rules[attempt.program.rule];
            let outer = scopes[&snapshot[attempt.root].class].clone();
            Wording { attempt, rule, snapshot, store, outer }.miss(untried, facts.as_deref_mut())
        })
        .collect();
    store.facts = facts;
    misses.dedup();
    let numbers = class_numbers(snapshot);
    let results = results.into_iter().filter_map(|node| snapshot.row_for(node, store));
    let results = results.map(|row| exported(row, store, &numbers));
    Survey { results: results.collect(), misses }
}

/// The classes that `root` reaches, each with the names of the binders over one of its places.
fn scopes(root: Id, snapshot: &Snapshot, store: &Store) -> FxHashMap<Id, Vec<Symbol>> {
    const MOST_NAMED: usize = 64;
    let mut scopes = FxHashMap::from_iter([(root, Vec::new())]);
    let mut pending = VecDeque::from([root]);
    while let Some(class) = pending.pop_front() {
        for row in snapshot.of_class(class) {
            for (position, &child) in row.children.iter().enumerate() {
                if !scopes.contains_key(&child) {
                    let names =
                        [&scopes[&class][..], store.head(row.node).binder_names(position)].concat();
                    scopes.insert(child, names[names.len().saturating_sub(MOST_NAMED)..].to_vec());
                    pending.push_back(child);
                }
            }
        }
    }
    scopes
}

/// The furthest that `program` gets at `root`, unless it fired there.
fn attempt<'a>(
    program: &'a Program,
    root: Id,
    snapshot: &Snapshot,
    store: &mut Store,
    results: &mut Vec<Id>,
) -> Limited<Option<Attempt<'a>>> {
    let (steps, row) = (program.steps.len(), &snapshot[root]);
    let mut furthest =
        Attempt { program, root, search: Search::new(program), matched: 0, end: End::Shape };
    for matched in 1..=steps {
        let mut search = Search::first_steps(program, matched);
        store.budget.spend(program.parts.len())?;
        search.start(root, Version::default(), snapshot);
        if !search.next(snapshot, store)? {
            let is_own_work = row.retired && results.iter().any(|&it| store.find(it) == row.class);
            return Ok((!is_own_work).then_some(furthest));
        }
        (furthest.search, furthest.matched) = (search, matched);
    }
    let (mut search, mut has_fired) = (furthest.search.clone(), false);
    let (mut firer, mut substituter) = (Firer::new(program, false, None), Substituter::default());
    loop {
        let end = match firer.rehearse(&search, snapshot, store, &mut substituter)? {
            Outcome::Blocked(obstacle) => Some(End::Blocked(obstacle)),
            Outcome::Fired { is_news: true, .. } => Some(End::Untried),
            Outcome::Fired { result, .. } => {
                results.push(result.node);
                has_fired = true;
                None
            }
        };
        if let Some(end) = end.filter(|_| furthest.end == End::Shape) {
            (furthest.search, furthest.end) = (search.clone(), end);
        }
        if !firer.has_alternative() && !search.next(snapshot, store)? {
            return Ok((!has_fired || furthest.end == End::Untried).then_some(furthest));
        }
    }
}
