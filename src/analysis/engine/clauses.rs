//! The clauses that an engine runs: their triggers, and what happens when one fires.

use std::sync::Arc;
use std::time::Instant;

use smallvec::SmallVec;

use super::Engine;
use crate::egraph::{EGraph, Rank};
use crate::limits::Clock;
use crate::query::{
    Doubt, Mode, Outcome, Pace, Query, Row, Search, Source, Start, Table, TriggerId, Triggers,
};
use crate::spec::datalog::{Atom, Inference, Kind, Order, PredicateId, Program, Slot};

/// A trigger's owner is a position in [`Program::inferences`].
#[derive(Clone)]
pub(super) struct Clauses {
    pub(super) triggers: Triggers,
    /// For each clause that is run.
    entries: Vec<Option<Entries>>,
    /// For each predicate: whether it is derived, whether for its own sake, and the strata that read it.
    is_derived: Vec<bool>,
    pub(super) is_asked: Vec<bool>,
    pub(super) readers: Vec<SmallVec<[usize; 2]>>,
}

/// How to start one clause other than by a change.
#[derive(Clone, Copy)]
struct Entries {
    stratum: usize,
    /// It runs over everything.
    whole: TriggerId,
    /// It runs again from its anchor, when it has had to wait.
    restart: Option<TriggerId>,
    has_negation: bool,
}

impl Clauses {
    pub(super) fn new(program: &Program) -> Self {
        let none = vec![false; program.predicates.len()];
        Self {
            triggers: Triggers::default(),
            entries: vec![None; program.inferences.len()],
            readers: vec![SmallVec::new(); none.len()],
            is_asked: none.clone(),
            is_derived: none,
        }
    }

    fn of(&self, trigger: TriggerId) -> Entries {
        self.entries[self.triggers[trigger].owner].expect("a clause that has triggers is run")
    }

    pub(super) fn stratum(&self, trigger: TriggerId) -> usize {
        self.of(trigger).stratum
    }

    fn add(&mut self, position: usize, query: &Arc<Query>, program: &Program) -> TriggerId {
        let Inference { predicate, body, .. } = &program.inferences[position];
        let (stratum, atoms) =
            (program[*predicate].stratum, || body.atoms.iter().map(|it| &it.atom));
        let restart = atoms().any(Atom::may_wait).then(|| match program[*predicate].kind {
            Kind::Judgment => Start::Goal(*predicate),
            _ => Start::Given(body.anchor.clone(), Order::Quickest),
        });
        let restart = restart.map(|start| self.triggers.add(position, query, start));
        let whole = self.triggers.add(position, query, Start::NOTHING);
        self.triggers.watch_atoms(position, query, stratum, |_| true);
        for read in query.tables().chain(body.reads()) {
            let readers = &mut self.readers[read.index()];
            if self.triggers.is_watching(Source::Facts(read, stratum))
                && !readers.contains(&stratum)
            {
                readers.push(stratum);
            }
        }
        let has_negation = atoms().any(|atom| matches!(atom, Atom::Not(_)));
        self.entries[position] = Some(Entries { stratum, whole, restart, has_negation });
        whole
    }
}

impl Engine {
    /// From now on it derives these predicates too, and those that they read.
    pub(crate) fn want(&mut self, wanted: impl IntoIterator<Item = PredicateId>) {
        let (program, wanted) = (self.program.clone(), Vec::from_iter(wanted));
        if wanted.iter().all(|id| self.clauses.is_asked[id.index()]) {
            return;
        }
        let clauses = Arc::make_mut(&mut self.clauses);
        wanted.iter().for_each(|id| clauses.is_asked[id.index()] = true);
        let mut is_new = program.closure(wanted);
        for (is_new, is_derived) in is_new.iter_mut().zip(&mut clauses.is_derived) {
            *is_new = *is_new && !std::mem::replace(is_derived, true);
        }
        let mut queries = Vec::new();
        for (position, inference) in program.inferences.iter().enumerate() {
            let Inference { body, predicate, key, value, member, .. } = inference;
            if is_new[predicate.index()] {
                let all = (0..body.slots as u32).map(Slot).filter(|_| self.reasons.is_some());
                let wanted = key.iter().chain(value).chain(member).copied().chain(all).collect();
                let query = Query::new(body.clone(), wanted, &mut self.database.graph.store.ops);
                clauses.triggers.count_operators(&query);
                queries.push((position, Arc::new(query)));
            }
        }
        // The facts of a table that is empty are still to come, and will start the clause.
        let mut ready = Vec::new();
        for (position, query) in queries {
            let whole = clauses.add(position, &query, &program);
            ready.extend(
                query.tables().all(|id| self.database.table(id).len() > 0).then_some(whole),
            );
        }
        ready.into_iter().for_each(|whole| self.schedule(whole, Rank::default(), [Row(0)]));
        let facts = program.facts.iter().enumerate();
        facts
            .filter(|(_, it)| is_new[it.predicate.index()])
            .for_each(|(at, it)| self.state(at, it));
    }

    pub(in crate::analysis) fn derives(&self, predicate: PredicateId) -> bool {
        self.clauses.is_derived[predicate.index()]
    }

    /// Runs the clauses of one stratum that read the changed rows of a table.
    pub(super) fn fire_readers(
        &mut self,
        clauses: &Clauses,
        (table, stratum): (PredicateId, usize),
        rows: &[Row],
        clock: &Clock,
    ) {
        let source = Source::Facts(table, stratum);
        let (taking_all, has_others) = clauses.triggers.taking_all(source);
        taking_all.iter().for_each(|&trigger| self.fire(clauses, trigger, rows, clock));
        if !has_others {
            return;
        }
        // So many values go through all the clauses while their classes are in the cache.
        let chunk = if self.program[table].kind == Kind::Relation { 1 << 17 } else { 256 };
        let (mut found, mut seeds) = (Vec::new(), SmallVec::<[Row; 16]>::new());
        self.database.values.index_spellings(&self.database.graph);
        for rows in rows.chunks(chunk) {
            found.clear();
            let steps = clauses.triggers.dispatch(
                rows.iter().map(|&row| (source, row)),
                &self.database,
                &mut found,
            );
            _ = self.work.spend(steps, clock);
            found.retain(|(trigger, _)| !taking_all.contains(trigger));
            found.sort_by_key(|&(trigger, _)| trigger);
            for alike in found.chunk_by(|a, b| a.0 == b.0) {
                seeds.clear();
                seeds.extend(alike.iter().map(|&(_, seed)| seed));
                self.fire(clauses, alike[0].0, &seeds, clock);
            }
        }
    }

    /// Runs a clause from some seeds, and records what it derives.
    pub(super) fn fire(
        &mut self,
        clauses: &Clauses,
        trigger: TriggerId,
        mut seeds: &[Row],
        clock: &Clock,
    ) {
        let (position, searcher) =
            (clauses.triggers[trigger].owner, &*clauses.triggers[trigger].searcher);
        let Entries { stratum, whole, restart, has_negation } = clauses.of(trigger);
        if self.database.prefers_whole([searcher, &clauses.triggers[whole].searcher], seeds.len()) {
            return self.fire(clauses, whole, &[Row(0)], clock);
        }
        let (predicate, width) =
            (self.program.inferences[position].predicate, searcher.query.wanted.len());
        let drop_known = |_: &EGraph, tables: &[Table], out: &mut Outcome| {
            let table = &tables[predicate.index()];
            out.retain(width, |answer| table.get(&answer[..table.arity()]).is_none());
            0
        };
        let mut search = Search::new(searcher, Mode::All, clock);
        search.filter = self.database.table(predicate).is_packed().then_some(&drop_known);
        let (started, mut pace, mut changes) =
            (self.profile.first().map(|_| Instant::now()), Pace::default(), 0);
        while !seeds.is_empty() && self.work.status().is_ok() {
            // An earlier search may have asked for the very thing that this one denies.
            if has_negation && !self.is_complete_below(stratum) {
                self.schedule(trigger, Rank::default(), seeds.iter().copied());
                break;
            } else if !searcher.query.may_match(&self.database) {
                break;
            }
            let wave;
            (wave, seeds) = seeds.split_at(pace.wave(searcher, seeds).len());
            self.database.search(search, wave, &mut pace, &mut self.work, &mut self.outcome);
            self.note_doubts(position);
            // One row may have solved a goal that another missed, and that one must be waiting by then.
            let requests = std::mem::take(&mut self.outcome.requests);
            self.serve(requests, restart);
            changes += self.record(position, width, clock);
            if self.outcome.count > 1000 {
                self.check_memory();
            }
        }
        if let Some((started, (facts, time))) = started.zip(self.profile.get_mut(position)) {
            (*facts, *time) = (*facts + changes, *time + started.elapsed());
        }
    }

    /// Notes it if the last search of a clause left a question open. Its facts may then be missing.
    fn note_doubts(&mut self, position: usize) {
        let [rounding, union] =
            [Doubt::Rounding, Doubt::Union].map(|it| self.outcome.has_doubt(it));
        if !rounding && !union {
            return;
        }
        let program = self.program.clone();
        self.note_rounding(rounding, &program.inferences[position].body.span);
        self.undecided.extend(union.then_some(position));
        let mut pending = vec![program.inferences[position].predicate];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut self.database.tables[id.index()].is_in_doubt, true) {
                pending.extend(program.ids().filter(|&it| program[it].reads.contains(&id)));
            }
        }
    }

    pub(in crate::analysis) fn has_undecided(&self) -> bool {
        !self.undecided.is_empty()
    }

    /// Has the clauses that waited for a union run again.
    pub(in crate::analysis) fn rerun_undecided(&mut self) {
        for position in std::mem::take(&mut self.undecided) {
            let whole = self.clauses.entries[position].map(|it| it.whole);
            whole.into_iter().for_each(|whole| self.schedule(whole, Rank::default(), [Row(0)]));
        }
    }
}
