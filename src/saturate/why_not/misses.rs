//! Tries a rule again on the final graph, and finds what stops it.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Miss;
use super::wording::{self, Wording};
use crate::analysis::Engine;
use crate::egraph::{Budget, EGraph, Export, Id, Limited, Substituter};
use crate::limits::Limits;
use crate::query::{self, Mode, Search, Searcher, Start, Value, Work};
use crate::saturate::compile::{self, Program};
use crate::saturate::fire::{Firer, Obstacle, Outcome};
use crate::saturate::found::Match;
use crate::saturate::proof::Evidence;
use crate::spec::datalog::Order;
use crate::spec::{Rule, Rules};
use crate::term::graph::Node;
use crate::term::{Symbol, View};

pub(super) const MOST_MISSES: usize = 3;
const MOST_STEPS: u64 = 20_000_000;

pub(super) struct Findings {
    /// The nodes at the roots of the rule's results.
    pub(super) results: FxHashSet<Node>,
    pub(super) misses: Vec<Miss>,
}

/// How far a rule got at one root.
pub(super) struct Attempt<'a> {
    pub(super) program: &'a Program,
    /// As in a [`Match`], as far as the first `matched` steps go.
    pub(super) cells: Vec<Value>,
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
pub(super) fn examine<'a>(
    evidence: &mut Evidence,
    programs: impl Iterator<Item = &'a Program>,
    export: &Export,
    assumed_parts: &FxHashSet<(Id, usize)>,
    untried: &str,
) -> Findings {
    let (rules, engine): (&Rules, _) = (&evidence.optimizer.compiled.rules, &mut *evidence.engine);
    let graph = &engine.database.graph;
    let scopes = scopes(graph.index.find(evidence.root), graph, assumed_parts);
    let (mut results, mut attempts, mut misses) = (Vec::new(), Vec::<Attempt>::new(), Vec::new());
    for program in programs {
        let EGraph { store, index } = &mut engine.database.graph;
        store.budget = Budget::new(&Limits::default().steps(MOST_STEPS).nodes(u64::MAX), 0);
        store.is_hiding = true;
        let firings = evidence
            .proofs
            .firings
            .iter()
            .filter(|firing| firing.cause.rule() == Some(program.rule));
        results.extend(firings.map(|firing| store.members[firing.sides[1]].node));
        let rule = &rules[program.rule];
        let Some(op) = program.steps.first().and_then(|root| root.op) else {
            let mut retrial = Retrial { program, engine, results: &mut results };
            misses.extend(retrial.clause(rule, untried).ok().flatten());
            continue;
        };
        let written = store.ops.head_of(op).symbol().and_then(View::of).map(|it| it.constructor);
        if written.is_some() && index.with_op(op).is_empty() {
            let rows = index.visible_rows().filter(|it| scopes.contains_key(&it.class));
            let roots = rows.filter(|it| store.head(it.node).symbol() == written).take(MOST_MISSES);
            let roots = Vec::from_iter(roots.map(|row| (row.node, row.class)));
            misses.extend(roots.into_iter().map(|(node, class)| {
                Miss {
                    term: engine
                        .database
                        .graph
                        .opening(node, &mut 60)
                        .named_by(&scopes[&class])
                        .abridged(200),
                    reason: format!(
                        "no way to split its arguments fits `{}`",
                        rule.left.abridged(200)
                    ),
                }
            }));
            continue;
        }
        let rows = index.with_op(op).iter().map(|&node| &index[node]);
        let roots = Vec::from_iter(
            rows.filter(|it| !it.is_duplicate && scopes.contains_key(&it.class)).map(|it| it.node),
        );
        let pattern =
            compile::of_pattern(rule, (&program.steps, program.parts.len()), None, &mut store.ops);
        let searchers = [Arc::new(pattern), program.query.clone()].map(|query| {
            let start = Start::Given(vec![query.wanted[0]], Order::Written);
            Searcher::new(query, start)
        });
        for root in roots {
            let mut retrial = Retrial { program, engine, results: &mut results };
            let Ok(attempt) = retrial.at(root, &searchers) else { break };
            attempts.extend(attempt);
            attempts.sort_by_key(|it| Reverse((it.end == End::Untried, it.matched)));
            attempts.truncate(MOST_MISSES);
        }
    }
    engine.database.graph.rebuild();
    // A rule that fired somewhere is not meant for every term with its root.
    attempts.retain(|attempt| results.is_empty() || attempt.end != End::Shape);
    for attempt in &attempts {
        let outer = scopes[&engine.database.graph.index.find(Id(attempt.cells[0].0))].clone();
        let (rule, mut has_theory) = (&rules[attempt.program.rule], false);
        let mut miss = Wording { attempt, rule, engine, outer }.miss(untried);
        rule.left.for_each_subterm(|it| has_theory |= rules.theories().of(it).is_some());
        if has_theory && attempt.end == End::Shape {
            miss.reason += "\nno other order or grouping of the operands was found to match";
        }
        misses.push(miss);
    }
    misses.dedup();
    let graph @ EGraph { store, index } = &engine.database.graph;
    let results = results.into_iter().filter_map(|node| index.row_for(node, store));
    Findings { results: results.filter_map(|row| export.copy(row, graph)).collect(), misses }
}

/// The classes that `root` reaches outside the assumed parts, each with the names of the binders
/// over one of its places.
fn scopes(
    root: Id,
    EGraph { store, index }: &EGraph,
    assumed_parts: &FxHashSet<(Id, usize)>,
) -> FxHashMap<Id, Vec<Symbol>> {
    const MOST_NAMED: usize = 64;
    let mut scopes = FxHashMap::from_iter([(root, Vec::new())]);
    let mut pending = VecDeque::from([root]);
    while let Some(class) = pending.pop_front() {
        for row in index.rows_of(class) {
            for (position, &child) in row.children.iter().enumerate() {
                if !scopes.contains_key(&child) && !assumed_parts.contains(&(row.node, position)) {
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

/// One rule, tried again without making unions.
struct Retrial<'a, 'e> {
    program: &'a Program,
    engine: &'e mut Engine,
    results: &'e mut Vec<Id>,
}

impl<'a> Retrial<'a, '_> {
    fn search(
        &mut self,
        searcher: &Searcher,
        mode: Mode,
        given: &[Value],
    ) -> Limited<query::Outcome> {
        let budget = &self.engine.database.graph.store.budget;
        let (clock, mut work) = (budget.clock().clone(), Work::up_to(budget.steps_left()));
        let mut found = query::Outcome::default();
        // A limit that stopped the analyses leaves their facts as they are.
        _ = self.engine.settle(&clock);
        loop {
            self.engine.database.solve(
                Search::new(searcher, mode, &clock),
                given,
                &mut work,
                &mut found,
            );
            if work.status().is_err() || !self.engine.supply(&mut found, &clock)? {
                self.engine.database.graph.store.budget.spend(work.spent() as usize)?;
                return work.status().map(|()| found);
            }
        }
    }

    /// What stops the rule at each of these matches. There is nothing where it has fired.
    fn ends(&mut self, matches: &[&[Value]]) -> Limited<Vec<Option<End>>> {
        let mut substituter = Substituter::default();
        let mut firer = Firer::new(self.program, &mut substituter, None, None);
        let end = |&cells: &&[Value]| {
            Ok(match firer.rehearse(Match { program: self.program, cells }, self.engine)? {
                Outcome::Blocked(obstacle) => Some(End::Blocked(obstacle)),
                Outcome::Fired { is_union: true, .. } => Some(End::Untried),
                Outcome::Fired { sides: [_, result], .. } => {
                    self.results.push(result.node);
                    None
                }
            })
        };
        matches.iter().map(end).collect()
    }

    /// The furthest that the rule gets at `root`, unless it fired there.
    fn at(&mut self, root: Id, [pattern, whole]: &[Searcher; 2]) -> Limited<Option<Attempt<'a>>> {
        let (program, given, width) = (self.program, [root.into()], pattern.query.wanted.len());
        let shapes = self.search(pattern, Mode::All, &given)?;
        if shapes.count == 0 {
            let trace = self.search(pattern, Mode::Trace, &given)?.furthest;
            let EGraph { store, index } = &self.engine.database.graph;
            let is_own_work = index[root].is_retired
                && self.results.iter().any(|&it| store.find(it) == index[root].class);
            return Ok(trace.filter(|_| !is_own_work).map(|trace| {
                let cells =
                    pattern.query.wanted.iter().map(|slot| trace.row[slot.index()]).collect();
                let atoms = pattern.query.clause.atoms[..=trace.failed.unwrap_or(0)].iter();
                let matched = atoms.filter(|it| it.atom.member().is_some()).count() - 1;
                Attempt { program, cells, matched, end: End::Shape }
            }));
        }
        let full = self.search(whole, Mode::All, &given)?;
        let mut matches = Vec::from_iter(full.answers.chunks_exact(whole.query.wanted.len()));
        let guarded = FxHashSet::from_iter(matches.iter().map(|cells| &cells[..width]));
        let passed = matches.len();
        matches.extend(shapes.answers.chunks_exact(width).filter(|cells| !guarded.contains(cells)));
        let mut ends = self.ends(&matches[..passed])?;
        ends.extend(self.checks(&matches[passed..])?.into_iter().map(Some));
        let Some((cells, end)) =
            matches.iter().zip(&ends).find_map(|(cells, end)| Some((cells, (*end)?)))
        else {
            return Ok(None);
        };
        let attempt = Attempt { program, cells: cells.to_vec(), matched: program.steps.len(), end };
        Ok((end == End::Untried || !ends.contains(&None)).then_some(attempt))
    }

    /// What stops the rule at matches of its pattern where its analysis guards fail.
    fn checks(&mut self, matches: &[&[Value]]) -> Limited<Vec<End>> {
        let mut substituter = Substituter::default();
        let mut firer = Firer::new(self.program, &mut substituter, None, None);
        let end = |&cells: &&[Value]| {
            let obstacle =
                firer.obstacle_in_pattern(Match { program: self.program, cells }, self.engine)?;
            Ok(End::Blocked(obstacle.unwrap_or(Obstacle::Facts)))
        };
        matches.iter().map(end).collect()
    }

    /// What stops a clause with `≡`, unless it has fired wherever its premises hold.
    fn clause(&mut self, rule: &Rule, untried: &str) -> Limited<Option<Miss>> {
        let found = self.search(
            &Searcher::new(self.program.query.clone(), Start::NOTHING),
            Mode::All,
            &[],
        )?;
        let ends = self
            .ends(&Vec::from_iter(found.answers.chunks_exact(self.program.query.wanted.len())))?;
        let end = if ends.is_empty() {
            Some(End::Blocked(Obstacle::Facts))
        } else {
            ends.into_iter().flatten().next()
        };
        Ok(end.map(|end| wording::of_clause(rule, end, untried, self.engine)))
    }
}
