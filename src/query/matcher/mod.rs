//! Runs one plan: a backtracking search in one row of slots.
//!
//! Each step fills its slots from each of its rows in turn, and runs the remaining steps. A slot that
//! no step has filled is [`Value::EMPTY`].

mod facts;
mod leapjoin;
mod nodes;
mod terms;
mod values;

use std::ops::ControlFlow::{self, Break, Continue};

use super::plan::{Action, Plan, Step};
use super::{Key, Outcome, Request, Row, Search, Start, Table, Trace, Value, Values, Work};
use crate::egraph::{EGraph, Id, Ids};
use crate::spec::datalog::{Clause, PredicateId, Slot};
use crate::stack::deep;

/// Why a search leaves a step before it has tried all rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exit {
    /// It has a solution, which is enough under `not`, after [`Action::Once`], or in its mode.
    Found,
    /// The work has run out, or there are too many answers.
    Stopped,
    /// A matcher [`without_values`](Matcher::without_values) has met a step that needs them.
    NeedsValues,
}

pub(crate) type Flow = ControlFlow<Exit>;

/// The steps that remain. The first is the one at work.
type Steps<'a> = &'a [Step];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    All,
    First,
    /// As `First`, and notes how far it got.
    Trace,
}

pub(super) struct Matcher<'a> {
    search: Search<'a>,
    clause: &'a Clause,
    wanted: &'a [Slot],
    plan: &'a Plan,
    blank: &'a [Value],
    graph: &'a EGraph,
    tables: &'a [Table],
    values: &'a mut Values,
    /// Otherwise `values` is empty, and only classes and small integers can be worked with.
    has_values: bool,
    work: &'a mut Work,
    out: &'a mut Outcome,
    row: Vec<Value>,
    /// Some node so far is new. Only a sweep keeps track.
    is_new: bool,
    /// An answer is all that the steps at work are wanted for.
    needs_one: bool,
    /// How often something was missing that may yet come.
    waits: usize,
    last_intersection: leapjoin::Intersection,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(
        search: Search<'a>,
        plan: &'a Plan,
        blank: &'a [Value],
        (graph, tables): (&'a EGraph, &'a [Table]),
        values: &'a mut Values,
        work: &'a mut Work,
        out: &'a mut Outcome,
    ) -> Self {
        out.clear();
        let (query, mut row) = (&search.searcher.query, std::mem::take(&mut out.row));
        blank.clone_into(&mut row);
        Self {
            search,
            clause: &query.clause,
            wanted: &query.wanted,
            plan,
            blank,
            graph,
            tables,
            values,
            has_values: true,
            work,
            out,
            row,
            is_new: false,
            needs_one: search.mode != Mode::All,
            waits: 0,
            last_intersection: Default::default(),
        }
    }

    /// For a thread of its own.
    pub(super) fn without_values(self) -> Self {
        Self { has_values: false, ..self }
    }

    /// Calls `start`, and filters the answers.
    pub(super) fn run_all(mut self, start: impl FnOnce(&mut Self) -> Flow) -> Option<Exit> {
        let exit = start(&mut self).break_value();
        let steps =
            self.search.filter.map_or(0, |filter| filter(self.graph, self.tables, self.out));
        _ = self.spend(steps);
        _ = self.count_work();
        self.out.row = self.row;
        exit
    }

    /// Searches from a row in which the plan's given slots hold `values`.
    #[inline]
    pub(super) fn start(&mut self, values: impl IntoIterator<Item = Value>) -> Flow {
        let Plan { given, steps, .. } = self.plan;
        self.spend(1)?;
        let fits = given.iter().zip(values).all(|(&slot, value)| self.unify(slot, value));
        let flow = if fits { self.run(steps) } else { Continue(()) };
        given.iter().for_each(|slot| self.row[slot.index()] = self.blank[slot.index()]);
        debug_assert!(self.row == self.blank, "each step empties the slots that it has filled");
        flow
    }

    pub(super) fn start_from(&mut self, seeds: &[Row]) -> Flow {
        let (index, tables, mut seeds) = (&self.graph.index, self.tables, seeds.iter().copied());
        let subject = |table: PredicateId, row| tables[table.index()].key(row)[0].id();
        match self.search.searcher.start {
            Start::Node(_) | Start::Sweep(_) => seeds.try_for_each(|it| self.start([Value(it.0)])),
            Start::Class(_) | Start::Given(..) => {
                seeds.try_for_each(|seed| self.start([Value(seed.0).current(index)]))
            }
            Start::Fact(table, _) | Start::Goal(table) => {
                seeds.try_for_each(|row| self.start_from_fact(&tables[table.index()], row))
            }
            Start::Subject(table, _) => {
                let classes = seeds.filter_map(|row| subject(table, row)).map(|it| index.find(it));
                distinct(classes).into_iter().try_for_each(|class| self.start([class.into()]))
            }
            Start::Parent(table, _) => {
                let parents =
                    seeds.filter_map(|row| subject(table, row)).flat_map(|it| index.parents(it));
                distinct(parents.map(|it| it.node))
                    .into_iter()
                    .try_for_each(|it| self.start([it.into()]))
            }
        }
    }

    #[inline(always)]
    fn run(&mut self, steps: Steps<'a>) -> Flow {
        match steps[0].action {
            _ if self.search.mode == Mode::Trace => self.traced(steps),
            Action::Answer => self.answer(),
            Action::Node(_) => self.step(steps),
            _ => self.run_straight(steps),
        }
    }

    /// Takes the steps that have one outcome at most in a loop, which is quicker than recursion.
    fn run_straight(&mut self, steps: Steps<'a>) -> Flow {
        let mut passed = 0;
        let flow = loop {
            match self.decide(&steps[passed]) {
                Some(true) => passed += 1,
                Some(false) => break Continue(()),
                None if matches!(steps[passed].action, Action::Answer) => break self.answer(),
                None => break self.step(&steps[passed..]),
            }
        };
        let filled = steps[..passed].iter().flat_map(|step| &step.binds);
        filled.for_each(|slot| self.row[slot.index()] = Value::EMPTY);
        self.spend(1 + passed / 2)?;
        flow
    }

    #[inline(never)]
    fn step(&mut self, steps: Steps<'a>) -> Flow {
        let step = &steps[0];
        let flow = match &step.action {
            Action::Node(node) => self.node(steps, node),
            Action::Fact(fact) => self.fact(steps, fact),
            Action::Leapjoin(leapers) => self.leapjoin(steps, leapers),
            Action::Other(atom) => self.other(steps, atom),
            Action::Not(inner) => self.negation(steps, inner),
            Action::Found => Break(Exit::Found),
            Action::Once => self.once(steps),
            Action::Deeper => deep(|| self.run(&steps[1..])),
            Action::Answer => self.answer(),
        };
        step.binds.iter().for_each(|slot| self.row[slot.index()] = Value::EMPTY);
        flow
    }

    #[inline(always)]
    fn answer(&mut self) -> Flow {
        let row = &self.row[..];
        self.out.answers.extend(self.wanted.iter().map(|slot| row[slot.index()]));
        self.out.count += 1;
        self.spend(1 + self.wanted.len() / 4)?;
        if self.out.count >= self.search.most {
            self.out.is_cut = true;
            return Break(Exit::Stopped);
        }
        if self.needs_one { Break(Exit::Found) } else { Continue(()) }
    }

    fn once(&mut self, steps: Steps<'a>) -> Flow {
        let needed_one = std::mem::replace(&mut self.needs_one, true);
        let flow = self.run(&steps[1..]);
        self.needs_one = needed_one;
        if flow == Break(Exit::Found) && !needed_one { Continue(()) } else { flow }
    }

    /// A negation holds only if it is sure: nothing in it is missing or in doubt.
    fn negation(&mut self, steps: Steps<'a>, inner: Steps<'a>) -> Flow {
        self.need_values()?;
        let before = (self.waits, self.values.doubts);
        match self.run(inner) {
            Continue(()) if before == (self.waits, self.values.doubts) => self.run(&steps[1..]),
            Continue(()) | Break(Exit::Found) => Continue(()),
            stopped => stopped,
        }
    }

    #[cold]
    fn traced(&mut self, steps: Steps<'a>) -> Flow {
        let Step { progress, atom, is_negated, ref action, .. } = steps[0];
        let is_further = self.out.furthest.as_ref().is_none_or(|it| progress > it.progress);
        if is_further && !is_negated && !matches!(action, Action::Once | Action::Deeper) {
            self.out.furthest = Some(Trace { progress, failed: atom, row: self.row.clone() });
        }
        self.step(steps)
    }

    /// Goes on to the next step if `bind` succeeds, and then empties what this step has filled.
    #[inline]
    fn attempt(&mut self, steps: Steps<'a>, bind: impl FnOnce(&mut Self) -> bool) -> Flow {
        self.spend(1)?;
        let flow = if bind(self) { self.run(&steps[1..]) } else { Continue(()) };
        steps[0].binds.iter().for_each(|slot| self.row[slot.index()] = Value::EMPTY);
        flow
    }

    #[inline]
    fn spend(&mut self, steps: usize) -> Flow {
        self.work.spend(steps, self.search.clock)
    }

    /// Counts what the table of values has done.
    fn count_work(&mut self) -> Flow {
        let steps = self.values.take_steps();
        self.spend(steps)
    }

    #[inline]
    fn need_values(&self) -> Flow {
        if self.has_values { Continue(()) } else { Break(Exit::NeedsValues) }
    }

    #[inline]
    fn get(&self, slot: Slot) -> Option<Value> {
        self.row[slot.index()].if_set()
    }

    #[inline]
    fn id(&self, slot: Slot) -> Option<Id> {
        self.row[slot.index()].id()
    }

    fn all(&self, slots: &[Slot]) -> Key {
        slots.iter().map(|slot| self.row[slot.index()]).collect()
    }

    /// Fills an empty slot, or checks that it holds this key in some spelling.
    #[inline]
    fn unify(&mut self, slot: Slot, value: Value) -> bool {
        let held = &mut self.row[slot.index()];
        if *held == Value::EMPTY {
            *held = value;
        }
        self.values.is_same_key(*held, value)
    }

    fn request(&mut self, request: Request) {
        self.out.requests.push((request, self.all(&self.clause.anchor)));
    }
}

fn distinct(ids: impl Iterator<Item = Id>) -> Ids {
    let mut ids = Ids::from_iter(ids);
    ids.sort_unstable();
    ids.dedup();
    ids
}
