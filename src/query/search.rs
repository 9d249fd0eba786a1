//! Runs a query from its seeds, in waves, and on all cores where that pays.
//!
//! A wave's size follows from the steps that the last one took, and its answers come in the order
//! of its seeds. So neither the answers nor the steps depend on the number of threads.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::matcher::{Exit, Flow, Matcher};
use super::plan::{Age, Plan};
use super::{Database, Doubt, Mode, Outcome, Query, Row, Table, Value, Values, Work};
use crate::egraph::{EGraph, Version};
use crate::limits::Clock;
use crate::spec::datalog::{Atom, Order, PredicateId, Slot};

/// A wave should take about so many steps. More would let its answers outgrow the cache.
const STEPS_IN_A_WAVE: u64 = 600_000;
const FIRST_WAVE: usize = 256;
/// A shorter wave is not worth waking threads for.
const STEPS_WORTH_THREADS: u64 = 60_000;
const PIECES_IN_A_WAVE: usize = 16;

/// What a search starts from.
#[derive(Clone)]
pub(crate) enum Start {
    /// Values for these slots, which the caller gives. A seed is a class for the only one.
    Given(Vec<Slot>, Order),
    /// A new node for the atom at this position.
    Node(usize),
    /// Any node for the atom at this position. Only answers with some new node count.
    Sweep(usize),
    /// A new fact or goal for the atom at this position.
    Fact(PredicateId, usize),
    /// A goal of a judgment, for the clause's anchor.
    Goal(PredicateId),
    /// A class that has changed.
    Class(Slot),
    /// The class that a new fact is about.
    Subject(PredicateId, Slot),
    /// Each node over the class that a new fact is about.
    Parent(PredicateId, Slot),
}

impl Start {
    pub(crate) const NOTHING: Start = Start::Given(Vec::new(), Order::Quickest);

    pub(super) fn slots_and_order(&self, query: &Query) -> (Vec<Slot>, Order) {
        let slots = match *self {
            Start::Given(ref slots, order) => return (slots.clone(), order),
            Start::Fact(_, at) => return (query.atom(at).slots().to_vec(), Order::After(at)),
            Start::Node(at) | Start::Sweep(at) => Vec::from_iter(query.atom(at).member()),
            Start::Goal(_) => query.clause.anchor.clone(),
            Start::Class(slot) | Start::Subject(_, slot) | Start::Parent(_, slot) => vec![slot],
        };
        (slots, Order::Quickest)
    }

    /// Among one delivery of changes, an answer with several new nodes is found only from the first.
    /// The analyses take no node for new, and leave it to their tables to drop what is found again.
    pub(super) fn age(&self, position: usize, query: &Query) -> Age {
        match *self {
            Start::Given(..) | Start::Goal(_) => Age::Any,
            Start::Sweep(_) => Age::Noted,
            Start::Node(seed) if position >= seed && query.nodes().any(|it| it.0 == seed) => {
                Age::Any
            }
            _ => Age::Old,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct SearcherId(u64);

/// A query with one way of starting. It is planned when it first runs, since many never do.
pub(crate) struct Searcher {
    id: SearcherId,
    pub(crate) query: Arc<Query>,
    pub(crate) start: Start,
    /// The plan, if it suits every database.
    plan: OnceLock<Arc<Plan>>,
}

impl Searcher {
    pub(crate) fn new(query: Arc<Query>, start: Start) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let id = SearcherId(COUNT.fetch_add(1, Ordering::Relaxed));
        Self { id, query, start, plan: OnceLock::new() }
    }
}

/// Drops the answers that would change nothing, and gives the steps that it took.
pub(crate) type Filter<'a> = &'a (dyn Fn(&EGraph, &[Table], &mut Outcome) -> usize + Sync);

#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    pub(crate) searcher: &'a Searcher,
    pub(crate) mode: Mode,
    /// A node is new if it has changed after this.
    pub(crate) since: Version,
    pub(crate) filter: Option<Filter<'a>>,
    /// At so many answers it is [cut](Outcome::is_cut).
    pub(crate) most: usize,
    pub(crate) clock: &'a Clock,
}

impl<'a> Search<'a> {
    /// A search that takes no node for new, and so skips none for being so.
    pub(crate) fn new(searcher: &'a Searcher, mode: Mode, clock: &'a Clock) -> Self {
        Self { searcher, mode, since: Version::END, filter: None, most: usize::MAX, clock }
    }
}

/// How many seeds the next wave takes, and whether threads are to share them.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    seeds: usize,
    /// A bound for [`Search::most`]. It doubles for a seed that has more answers by itself.
    pub(crate) most_answers: usize,
    is_parallel: bool,
    /// Some step has needed the table of values, which threads cannot share.
    needs_values: bool,
}

impl Default for Pace {
    fn default() -> Self {
        Self { seeds: FIRST_WAVE, most_answers: 1 << 20, is_parallel: false, needs_values: false }
    }
}

impl Pace {
    /// The seeds of the next wave. Those that lead to parents go together, since many lead to the same.
    pub(crate) fn wave<'s>(&self, searcher: &Searcher, seeds: &'s [Row]) -> &'s [Row] {
        let is_whole = matches!(searcher.start, Start::Parent(..));
        &seeds[..if is_whole { seeds.len() } else { self.seeds.min(seeds.len()) }]
    }
}

impl Database {
    /// Searches from one row of values, for the slots of [`Start::Given`].
    pub(crate) fn solve(
        &mut self,
        search: Search,
        given: &[Value],
        work: &mut Work,
        out: &mut Outcome,
    ) {
        self.run(search, work, out, |matcher| matcher.start(given.iter().copied()));
    }

    /// Searches from one wave of seeds, and sets the pace for the next.
    pub(crate) fn search(
        &mut self,
        search: Search,
        wave: &[Row],
        pace: &mut Pace,
        work: &mut Work,
        out: &mut Outcome,
    ) {
        let before = work.spent();
        let Query { pattern, ops, .. } = &*search.searcher.query;
        let may_share = wave.len() > 1 && (self.values.are_keys_bitwise() || *pattern == ops.len());
        let is_parallel = pace.is_parallel && !pace.needs_values && may_share;
        if !is_parallel || !self.search_in_parallel(search, wave, work, out) {
            pace.needs_values |= is_parallel;
            self.run(search, work, out, |matcher| matcher.start_from(wave));
        }
        let steps = (work.spent() - before).max(1);
        let fitting = (wave.len() as u64 * STEPS_IN_A_WAVE / steps) as usize;
        pace.seeds = fitting.clamp(
            1,
            if out.is_cut { wave.len().div_ceil(8) } else { 8 * pace.seeds.min(1 << 20) },
        );
        pace.most_answers <<= usize::from(out.is_cut && wave.len() == 1);
        pace.is_parallel = steps * pace.seeds as u64 >= STEPS_WORTH_THREADS * wave.len() as u64;
    }

    /// Whether one search of everything is quicker than these seeds, since each would scan as much.
    pub(crate) fn prefers_whole(&mut self, [seeded, whole]: [&Searcher; 2], seeds: usize) -> bool {
        let scans = if seeds > 1 { self.plan(seeded).scans } else { 0 };
        scans > 0 && scans >= self.plan(whole).scans
    }

    fn run(
        &mut self,
        search: Search,
        work: &mut Work,
        out: &mut Outcome,
        start: impl Fn(&mut Matcher) -> Flow,
    ) {
        self.values.is_quoting = search.searcher.query.clause.is_quoting;
        let doubts = self.values.doubts;
        // The search itself may meet the first uncertain constant, and is then run again.
        loop {
            let (plan, blank) = self.prepare(search.searcher);
            let Self { graph, tables, values, .. } = self;
            let was_uncertain = values.has_uncertain_constants;
            Matcher::new(search, &plan, &blank, (graph, tables), values, work, out).run_all(&start);
            if was_uncertain == values.has_uncertain_constants {
                break;
            }
        }
        out.doubts =
            Doubt::ALL.map(|cause| self.values.doubts[cause as usize] > doubts[cause as usize]);
    }

    /// False, with nothing counted, if a thread has met a step that needs the table of values.
    fn search_in_parallel(
        &mut self,
        search: Search,
        wave: &[Row],
        work: &mut Work,
        out: &mut Outcome,
    ) -> bool {
        let (plan, blank) = self.prepare(search.searcher);
        let (tables, start) = ((&self.graph, &self.tables[..]), work.spent());
        let pieces = wave.par_chunks(wave.len().div_ceil(PIECES_IN_A_WAVE)).map(|seeds| {
            let (mut values, mut work, mut out) =
                (Values::default(), work.clone(), Outcome::default());
            let matcher =
                Matcher::new(search, &plan, &blank, tables, &mut values, &mut work, &mut out);
            let exit = matcher.without_values().run_all(|matcher| matcher.start_from(seeds));
            (exit != Some(Exit::NeedsValues)).then_some((work, out))
        });
        let Some(pieces) = pieces.collect::<Option<Vec<_>>>() else { return false };
        out.clear();
        for (spent, found) in pieces {
            work.absorb(&spent, start, search.clock);
            out.append(&found);
        }
        true
    }

    /// The plan, with its indexes up to date, and a row that holds only the query's constants.
    fn prepare(&mut self, searcher: &Searcher) -> (Arc<Plan>, Arc<[Value]>) {
        let clause = &searcher.query.clause;
        let blank = self.values.blank_row(clause);
        self.values.index_spellings(&self.graph);
        let plan = self.plan(searcher);
        for &(predicate, columns) in &plan.indexes {
            self.tables[predicate.index()].prepare(columns, &self.values);
        }
        if self.values.has_uncertain_constants {
            for predicate in clause.reads() {
                let table = &mut self.tables[predicate.index()];
                (!table.is_judgment).then(|| table.list_constants(&self.values));
            }
        }
        (plan, blank)
    }

    /// A plan that depends on the tables is made again whenever one of them has doubled.
    fn plan(&mut self, searcher: &Searcher) -> Arc<Plan> {
        if let Some(plan) = searcher.plan.get() {
            return plan.clone();
        }
        let atoms = searcher.query.clause.atoms.iter().map(|located| &located.atom);
        let joins = atoms.filter(|it| matches!(it, Atom::Node { .. } | Atom::Fact { .. }));
        let sizes: u32 = joins.map(|atom| (self.rows(atom) + 1).ilog2()).sum();
        let digest = 2 * sizes + u32::from(self.values.are_keys_exact());
        if let Some((_, plan)) = self.plans.get(&searcher.id).filter(|known| known.0 == digest) {
            return plan.clone();
        }
        let plan = Arc::new(Plan::new(&searcher.query, &searcher.start, self));
        match plan.depends_on_data {
            true => _ = self.plans.insert(searcher.id, (digest, plan.clone())),
            false => _ = searcher.plan.set(plan.clone()),
        }
        plan
    }
}
