//! Runs one plan: a depth-first search in one row, which pauses at each join to gather a batch.

mod facts;
mod terms;
mod work;

use std::ops::ControlFlow::{self, Break, Continue};

use smallvec::SmallVec;

use super::graph::{Ids, Mirror, Shape};
use super::plan::{Plan, Step};
use super::table::{Key, Table};
use super::value::{Doubt, Value, Values};
use crate::limits::Clock;
use crate::spec::datalog::{Atom, Clause, Located, PredicateId, Program, Slot};
use crate::term::{Head, Term};
pub(super) use work::Work;

/// `Break` ends the search: the one solution that was wanted is found, or the work has run out.
pub(super) type Flow = ControlFlow<()>;

/// What a search reads.
#[derive(Clone)]
pub(super) struct Database {
    pub(super) mirror: Mirror,
    pub(super) tables: Vec<Table>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    All,
    First,
    /// As `First`, and notes how far it got.
    Trace,
}

/// What a search leaves. It is kept from one search to the next for its buffers.
#[derive(Clone, Default)]
pub(super) struct Outcome {
    /// The wanted slots of each solution in turn.
    pub(super) solutions: Vec<Value>,
    pub(super) count: usize,
    /// What the search asked for, each with the anchor of the row that asked.
    pub(super) requests: Vec<(Request, Key)>,
    /// The last step that was reached, with the row before it.
    pub(super) furthest: Option<(usize, Vec<Value>)>,
    /// Whether a question had no answer, by [`Doubt`].
    pub(super) doubts: [bool; Doubt::ALL.len()],
    row: Vec<Value>,
}

impl Outcome {
    pub(super) fn has_doubt(&self, cause: Doubt) -> bool {
        self.doubts[cause as usize]
    }
}

#[derive(Clone)]
pub(super) enum Request {
    /// It `is_new` to every row that missed it, and not only to the first.
    Goal {
        judgment: PredicateId,
        key: Key,
        is_new: bool,
    },
    Node(Shape, Ids),
    Term(Term),
    /// A term as it is written under further binders, and how many it reached before.
    Moved {
        term: Term,
        reach: u32,
    },
    /// A term that is added for its own sake. Nothing waits for it.
    Variable(Term),
}

/// A place in a list of steps.
#[derive(Clone, Copy)]
struct Place<'a> {
    atoms: &'a [Located],
    steps: &'a [Step],
    at: usize,
    is_negated: bool,
}

impl<'a> Place<'a> {
    fn step(self) -> &'a Step {
        &self.steps[self.at]
    }

    fn atom(self) -> &'a Atom {
        &self.atoms[self.step().atom].atom
    }
}

pub(super) struct Search<'a> {
    pub(super) program: &'a Program,
    pub(super) clause: &'a Clause,
    pub(super) plan: &'a Plan,
    pub(super) wanted: &'a [Slot],
    pub(super) mode: Mode,
    pub(super) clock: &'a Clock,
}

pub(super) struct Run<'a> {
    search: &'a Search<'a>,
    mirror: &'a Mirror,
    tables: &'a [Table],
    values: &'a mut Values,
    work: &'a mut Work,
    outcome: &'a mut Outcome,
    row: Vec<Value>,
    /// For each step that joins, the rows that wait for it.
    batches: Vec<Vec<Value>>,
    /// How often something was missing that may yet come.
    waits: usize,
}

impl<'a> Run<'a> {
    pub(super) fn new(
        search: &'a Search<'a>,
        database: &'a Database,
        values: &'a mut Values,
        work: &'a mut Work,
        outcome: &'a mut Outcome,
    ) -> Self {
        outcome.solutions.clear();
        outcome.requests.clear();
        (outcome.count, outcome.furthest) = (0, None);
        let (Database { mirror, tables }, row) = (database, std::mem::take(&mut outcome.row));
        Self { search, mirror, tables, values, work, outcome, row, batches: Vec::new(), waits: 0 }
    }

    /// Searches from a row in which `slots` hold `values`.
    pub(super) fn start(
        &mut self,
        slots: &[Slot],
        values: impl IntoIterator<Item = Value>,
    ) -> Flow {
        self.row.clone_from(&self.search.plan.blank);
        match slots.iter().zip(values).all(|(&slot, value)| self.unify(slot, value)) {
            true => self.enter(self.place(0)),
            false => Continue(()),
        }
    }

    /// Takes the rows that wait at joins to their end.
    pub(super) fn finish(mut self) {
        _ = (0..self.search.plan.steps.len()).try_for_each(|at| self.flush(self.place(at)));
        _ = self.count_work();
        self.outcome.row = self.row;
    }

    fn place(&self, at: usize) -> Place<'a> {
        Place {
            atoms: &self.search.clause.atoms,
            steps: &self.search.plan.steps,
            at,
            is_negated: false,
        }
    }

    fn get(&self, slot: Slot) -> Option<Value> {
        self.row[slot.index()].if_set()
    }

    #[inline]
    fn all(&self, slots: &[Slot]) -> Key {
        let value = |slot: &Slot| self.row[slot.index()];
        // Collecting takes several times as long.
        match slots {
            [a] => Key::from_buf_and_len([value(a); 4], 1),
            [a, b] => Key::from_buf_and_len([a, b, b, b].map(value), 2),
            _ => slots.iter().map(value).collect(),
        }
    }

    #[inline]
    fn unify(&mut self, slot: Slot, value: Value) -> bool {
        let held = &mut self.row[slot.index()];
        if *held == Value::EMPTY {
            *held = value;
        }
        *held == value
            || self.values.has_spellings
                && self.values.canonical(*held) == self.values.canonical(value)
    }

    /// Goes on to the next step if `bind` succeeds, and then empties what this step bound.
    #[inline]
    fn attempt(&mut self, place: Place<'a>, bind: impl FnOnce(&mut Self) -> bool) -> Flow {
        self.work.spend(1, self.search.clock)?;
        let flow =
            if bind(self) { self.enter(Place { at: place.at + 1, ..place }) } else { Continue(()) };
        place.step().binds.iter().for_each(|slot| self.row[slot.index()] = Value::EMPTY);
        flow
    }

    /// As `attempt`, for one slot that holds a value rather than a key.
    fn give(&mut self, place: Place<'a>, slot: Slot, value: Option<Value>) -> Flow {
        self.attempt(place, |run| value.is_some_and(|value| run.agree(slot, value)))
    }

    /// As `unify`, but terms that the graph makes equal agree too.
    #[inline]
    fn agree(&mut self, slot: Slot, value: Value) -> bool {
        match self.get(slot) {
            Some(held) => held != Value::CONFLICT && self.values.same(held, value, self.mirror),
            None => self.unify(slot, value),
        }
    }

    fn request(&mut self, request: Request) {
        self.outcome.requests.push((request, self.all(&self.search.clause.anchor)));
    }

    fn enter(&mut self, place: Place<'a>) -> Flow {
        if self.search.mode == Mode::Trace
            && !place.is_negated
            && self.outcome.furthest.as_ref().is_none_or(|(at, _)| place.at > *at)
        {
            self.outcome.furthest = Some((place.at, self.row.clone()));
        }
        if place.at == place.steps.len() {
            return if place.is_negated { Break(()) } else { self.solution() };
        }
        match place.atom() {
            Atom::Fact { predicate, key, value } => self.fact(place, *predicate, key, *value),
            Atom::Goal { predicate, key } => {
                self.look_up(place, &self.tables[predicate.index()], key, None)
            }
            Atom::Ask { predicate, key, value } => self.ask(place, *predicate, key, *value),
            Atom::Compute { operation, operands, value } => {
                let result = self.values.compute(operation, &self.all(operands), self.mirror);
                self.count_work()?;
                self.give(place, *value, result)
            }
            Atom::Test { test, operands } => {
                let holds = self.values.test(test, &self.all(operands), self.mirror);
                self.count_work()?;
                self.attempt(place, |_| holds)
            }
            &Atom::Equal(a, b) if self.get(a).is_some() => self.equal(place, a, b),
            &Atom::Equal(a, b) => self.equal(place, b, a),
            Atom::Unpack { value, head, children } => {
                self.attempt(place, |run| run.unpack(*value, head, children))
            }
            &Atom::Member { element, set } => self.member(place, element, set),
            Atom::Not(atoms) => {
                let before = (self.waits, self.values.doubts);
                let found = self.enter(Place {
                    atoms,
                    steps: &place.step().negated,
                    at: 0,
                    is_negated: true,
                });
                let is_sure = before == (self.waits, self.values.doubts);
                self.attempt(place, |_| found.is_continue() && is_sure)
            }
            _ => self.terms(place),
        }
    }

    fn count_work(&mut self) -> Flow {
        self.work.spend(self.values.take_steps(), self.search.clock)
    }

    /// Classes that hold one number in two spellings are equal too.
    fn equal(&mut self, place: Place<'a>, known: Slot, other: Slot) -> Flow {
        self.give(place, other, self.get(known))?;
        let Some(class) = self.row[known.index()].id().filter(|_| self.values.has_twins()) else {
            return Continue(());
        };
        let mut twins = self.values.twins(class, self.mirror);
        if let Some(given) =
            self.row[other.index()].id().filter(|it| *it != class && !twins.contains(it))
        {
            twins.extend(self.values.are_respelled([class, given], self.mirror).then_some(given));
        }
        twins.into_iter().try_for_each(|twin| self.give(place, other, Some(twin.into())))
    }

    fn solution(&mut self) -> Flow {
        self.outcome.solutions.extend(self.search.wanted.iter().map(|slot| self.row[slot.index()]));
        self.outcome.count += 1;
        self.work.spend(2 + self.search.wanted.len(), self.search.clock)?;
        if self.search.mode == Mode::All { Continue(()) } else { Break(()) }
    }

    fn unpack(&mut self, value: Slot, head: &Head, children: &[Slot]) -> bool {
        let is_plain = |term: &&Term| {
            term.symbol() == head.symbol()
                && term.scopes().len() == children.len()
                && term.env().is_empty()
                && term.scopes().iter().all(|scope| scope.binders().is_empty())
        };
        let Some(term) = self.values.as_term(self.row[value.index()]).filter(is_plain).cloned()
        else {
            self.values.miss(self.row[value.index()], head, children.len());
            return false;
        };
        let parts: SmallVec<[_; 4]> =
            term.children().map(|(_, child)| self.values.of_term(child)).collect();
        children.iter().zip(parts).all(|(&slot, part)| self.agree(slot, part))
    }

    fn member(&mut self, place: Place<'a>, element: Slot, set: Slot) -> Flow {
        let set = self.row[set.index()];
        if let Some(wanted) = self.get(element) {
            let holds = self.values.has(set, wanted, self.mirror);
            self.count_work()?;
            return self.attempt(place, |_| holds);
        }
        let members = self.values.members(set).unwrap_or_default();
        members.into_iter().try_for_each(|member| self.give(place, element, Some(member)))
    }
}
