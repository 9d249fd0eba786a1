//! The ways in which something new can start a clause.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Engine;
use super::sieve::{Needs, Sieve};
use crate::analysis::graph::{Id, Mirror, Rank, Shape};
use crate::analysis::plan::Plan;
use crate::analysis::run::{Database, Flow, Mode, Run, Search};
use crate::analysis::table::Row;
use crate::analysis::value::{Doubt, Value};
use crate::limits::Clock;
use crate::spec::datalog::{Atom, Inference, Kind, Order, PredicateId, Program, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TriggerId(u32);

#[derive(Clone, Copy)]
enum Seed {
    /// The clause runs once, over everything.
    Nothing,
    Member(Slot),
    Class(Slot),
    /// A new row for the atom at this position.
    Fact(PredicateId, usize),
    /// Each node over a class that has a new fact.
    Parent(PredicateId, Slot),
    /// A goal of the judgment, or the class in the anchor, for which the clause had to wait.
    Anchor,
}

#[derive(Clone)]
struct Trigger {
    inference: usize,
    stratum: usize,
    seed: Seed,
    /// Many triggers never fire, so each is planned when it first does.
    compiled: Option<Arc<Compiled>>,
    restart: Option<TriggerId>,
    sieve: Option<Sieve>,
    /// Its clause has a `not`.
    denies: bool,
}

struct Compiled {
    plan: Plan,
    given: Vec<Slot>,
    wanted: Vec<Slot>,
}

#[derive(Clone, Default)]
pub(super) struct Triggers {
    all: Vec<Trigger>,
    /// For each clause that has triggers.
    needs: Vec<Option<Arc<Needs>>>,
    initial: Vec<TriggerId>,
    /// For each clause that has triggers, the one that runs it over everything.
    whole: FxHashMap<usize, TriggerId>,
    by_shape: FxHashMap<Shape, Vec<TriggerId>>,
    on_leaf: Vec<TriggerId>,
    on_any_node: Vec<TriggerId>,
    on_class: Vec<TriggerId>,
    /// For each table, the strata that read it, each with its triggers.
    readers: Vec<Vec<(usize, Arc<Vec<TriggerId>>)>>,
}

impl Triggers {
    pub(super) fn new(program: &Program, is_wanted: &[bool], mirror: &mut Mirror) -> Self {
        let mut triggers = Self { readers: vec![Vec::new(); is_wanted.len()], ..Self::default() };
        for (position, inference) in program.inferences.iter().enumerate() {
            let is_wanted = is_wanted[inference.predicate.index()];
            triggers.needs.push(is_wanted.then(|| Arc::new(Needs::of(&inference.body, mirror))));
            if is_wanted {
                triggers.add_clause(
                    position,
                    inference,
                    program[inference.predicate].stratum,
                    mirror,
                );
            }
        }
        triggers
    }

    fn add_clause(
        &mut self,
        position: usize,
        inference: &Inference,
        stratum: usize,
        mirror: &mut Mirror,
    ) {
        let atoms = || inference.body.atoms.iter().map(|located| &located.atom);
        let restart = atoms().any(Atom::may_wait).then_some(TriggerId(self.all.len() as u32));
        let sieve = |atom: &Atom| match atom {
            Atom::Fact { key, .. } | Atom::Goal { key, .. } => {
                Sieve::of(&inference.body, key, mirror)
            }
            _ => None,
        };
        let sieves: Vec<_> = atoms().map(sieve).collect();
        let denies = atoms().any(|atom| matches!(atom, Atom::Not(_)));
        let mut add = |seed| {
            let sieve = if let Seed::Fact(_, at) = seed { sieves[at] } else { None };
            let (inference, compiled) = (position, None);
            self.all.push(Trigger { inference, stratum, seed, compiled, restart, sieve, denies });
            TriggerId(self.all.len() as u32 - 1)
        };
        restart.inspect(|_| _ = add(Seed::Anchor));
        let whole = add(Seed::Nothing);
        self.whole.insert(position, whole);
        // At the start every fact is still to come, and so will start the clauses that read it.
        if !atoms().any(|atom| matches!(atom, Atom::Fact { .. } | Atom::Goal { .. })) {
            self.initial.push(whole);
        }
        let mut read = |table: PredicateId, trigger| {
            let readers = &mut self.readers[table.index()];
            match readers.iter_mut().find(|(reader, _)| *reader == stratum) {
                Some((_, triggers)) => Arc::make_mut(triggers).push(trigger),
                None => readers.push((stratum, Arc::new(vec![trigger]))),
            }
        };
        for (at, atom) in atoms().enumerate().filter(|(_, atom)| !atom.may_wait()) {
            match *atom {
                Atom::Node { member, ref head, .. } => {
                    self.by_shape
                        .entry(mirror.shape(head))
                        .or_default()
                        .push(add(Seed::Member(member)));
                }
                Atom::Leaf { member, .. } => self.on_leaf.push(add(Seed::Member(member))),
                Atom::Argument { member, .. } => self.on_any_node.push(add(Seed::Member(member))),
                Atom::Fold { member, predicate, .. } => {
                    self.on_any_node.push(add(Seed::Member(member)));
                    read(predicate, add(Seed::Parent(predicate, member)));
                }
                Atom::Present(class) | Atom::Avoids { class, .. } | Atom::Denotes { class, .. } => {
                    self.on_class.push(add(Seed::Class(class)));
                }
                Atom::Shift { outer, inner, .. } => {
                    self.on_class.extend([outer, inner].map(|slot| add(Seed::Class(slot))))
                }
                Atom::Fact { predicate, .. } | Atom::Goal { predicate, .. } => {
                    read(predicate, add(Seed::Fact(predicate, at)))
                }
                _ => {}
            }
        }
    }

    pub(super) fn initial(&mut self) -> Vec<TriggerId> {
        std::mem::take(&mut self.initial)
    }

    pub(super) fn whole(&self, inference: usize) -> TriggerId {
        self.whole[&inference]
    }

    pub(super) fn stratum(&self, trigger: TriggerId) -> usize {
        self.all[trigger.0 as usize].stratum
    }

    pub(super) fn inference(&self, trigger: TriggerId) -> usize {
        self.all[trigger.0 as usize].inference
    }

    /// The shape, if some clause matches it.
    pub(super) fn named(&self, shape: Shape) -> Option<Shape> {
        self.by_shape.contains_key(&shape).then_some(shape)
    }

    pub(super) fn on_node(&self, shape: Option<Shape>, is_leaf: bool) -> SmallVec<[TriggerId; 16]> {
        let on_leaf = self.on_leaf.iter().take_while(|_| is_leaf);
        shape
            .and_then(|shape| self.by_shape.get(&shape))
            .into_iter()
            .flatten()
            .chain(&self.on_any_node)
            .chain(on_leaf)
            .copied()
            .collect()
    }

    pub(super) fn on_class(&self) -> Vec<TriggerId> {
        self.on_class.clone()
    }

    pub(super) fn reading_strata(&self, table: PredicateId) -> impl Iterator<Item = usize> {
        self.readers[table.index()].iter().map(|(stratum, _)| *stratum)
    }

    fn readers(&self, table: PredicateId, stratum: usize) -> Arc<Vec<TriggerId>> {
        let found = self.readers[table.index()].iter().find(|(reader, _)| *reader == stratum);
        found.map(|(_, triggers)| triggers.clone()).unwrap_or_default()
    }
}

impl Engine {
    /// Runs the clauses of one stratum that read the new rows of a table.
    pub(super) fn fire_readers(
        &mut self,
        program: &Program,
        (table, stratum): (PredicateId, usize),
        rows: &[Row],
        clock: &Clock,
    ) {
        /// So many rows go through all the clauses while their classes are in the cache.
        const CHUNK: usize = 256;
        let readers = self.triggers.readers(table, stratum);
        // The node that a sieve looks for may be beside a twin of the class.
        self.values.index_spellings(&self.database.mirror);
        let has_twins = self.values.has_twins();
        let mut passed = SmallVec::<[Row; 16]>::new();
        for (number, chunk) in rows.chunks(CHUNK).enumerate() {
            for &trigger in readers.iter() {
                let sieve = self.triggers.all[trigger.0 as usize].sieve;
                let Some(sieve) = sieve.filter(|_| !has_twins) else {
                    if number == 0 {
                        self.fire(program, trigger, rows, clock);
                    }
                    continue;
                };
                let (facts, mirror) = (&self.database.tables[table.index()], &self.database.mirror);
                let passes =
                    |&&row: &&Row| sieve.passes(|column| facts.column(row, column), mirror);
                passed.clear();
                passed.extend(chunk.iter().filter(passes).copied());
                if !passed.is_empty() {
                    self.fire(program, trigger, &passed, clock);
                }
            }
        }
    }

    pub(super) fn fire(&mut self, program: &Program, id: TriggerId, rows: &[Row], clock: &Clock) {
        let Trigger { inference: position, stratum, seed, restart, denies, .. } =
            self.triggers.all[id.0 as usize];
        // An earlier clause of this task may have asked for the very thing that this one denies.
        if denies && !self.is_complete_below(stratum) {
            return self.schedule(id, Rank::default(), rows.iter().copied());
        }
        let (inference, needs) = (&program.inferences[position], &self.triggers.needs[position]);
        if !needs.as_ref().is_some_and(|needs| needs.are_met(&self.database)) {
            return;
        }
        let compiled = self.triggers.all[id.0 as usize]
            .compiled
            .clone()
            .unwrap_or_else(|| self.compile(id, inference, seed));
        let Compiled { plan, given, wanted } = &*compiled;
        let search =
            Search { program, clause: &inference.body, plan, wanted, mode: Mode::All, clock };
        let goals =
            (program[inference.predicate].kind == Kind::Judgment).then_some(inference.predicate);
        self.search(&search, |run, database| _ = start(run, database, seed, goals, given, rows));
        if self.outcome.has_doubt(Doubt::Rounding) || self.outcome.has_doubt(Doubt::Union) {
            self.note_doubt(position);
        }
        // One row may have solved a goal that another missed, and that one must be waiting by then.
        self.serve_requests(restart);
        self.record(position, wanted.len(), clock);
    }

    /// Plans every trigger now, so that the copies of this engine need not.
    pub(in crate::analysis) fn compile_all(&mut self) {
        let program = self.program.clone();
        for at in 0..self.triggers.all.len() {
            let Trigger { inference, seed, .. } = self.triggers.all[at];
            self.compile(TriggerId(at as u32), &program.inferences[inference], seed);
        }
    }

    fn compile(&mut self, id: TriggerId, inference: &Inference, seed: Seed) -> Arc<Compiled> {
        let body = &inference.body;
        let (given, order) = match seed {
            Seed::Nothing => (Vec::new(), Order::Quickest),
            Seed::Member(slot) | Seed::Class(slot) | Seed::Parent(_, slot) => {
                (vec![slot], Order::Quickest)
            }
            Seed::Fact(_, at) => (body.atoms[at].atom.slots().to_vec(), Order::After(at)),
            Seed::Anchor => (body.anchor.clone(), Order::Quickest),
        };
        let mut wanted: Vec<_> =
            inference.key.iter().copied().chain(inference.value).chain(inference.member).collect();
        wanted.extend((0..body.slots as u32).map(Slot).filter(|_| self.reasons.is_some()));
        let compiled = Arc::new(Compiled { plan: self.plan(body, &given, order), given, wanted });
        self.triggers.all[id.0 as usize].compiled = Some(compiled.clone());
        compiled
    }
}

fn start(
    run: &mut Run<'_>,
    database: &Database,
    seed: Seed,
    goals: Option<PredicateId>,
    given: &[Slot],
    rows: &[Row],
) -> Flow {
    let Database { mirror, tables } = database;
    let from_table = |run: &mut Run<'_>, table: PredicateId| {
        // A goal is about the term as it is spelled.
        let (has_twins, table) = (run.has_twins() && goals != Some(table), &tables[table.index()]);
        rows.iter().try_for_each(|&row| {
            let (key, value) = (table.spelled_key(row), table.entry(row).value);
            if mirror.is_current(&key) {
                run.start(given, key.iter().copied().chain([value]))?;
                if has_twins {
                    run.start_from_twins(given, table, &key, value)?;
                }
            }
            Flow::Continue(())
        })
    };
    match (seed, goals) {
        (Seed::Fact(table, _), _) | (Seed::Anchor, Some(table)) => from_table(run, table),
        (Seed::Nothing, _) => run.start(&[], []),
        (Seed::Member(_), _) => rows.iter().try_for_each(|row| run.start(given, [Value(row.0)])),
        (Seed::Class(_) | Seed::Anchor, _) => {
            rows.iter().try_for_each(|row| run.start(given, [mirror.current(Value(row.0))]))
        }
        (Seed::Parent(table, _), _) => {
            let classes = rows.iter().filter_map(|&row| tables[table.index()].key(row)[0].id());
            let mut parents: SmallVec<[Id; 8]> =
                classes.flat_map(|class| mirror.parents(class)).copied().collect();
            parents.sort_unstable();
            parents.dedup();
            parents.into_iter().try_for_each(|parent| run.start(given, [parent.into()]))
        }
    }
}
