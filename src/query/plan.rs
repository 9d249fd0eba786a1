//! A query, compiled for one way of starting: its atoms in order, each with its access path.

use std::cell::Cell;

use smallvec::SmallVec;

use super::table::Columns;
use super::{Database, Query, Start};
use crate::egraph::Op;
use crate::spec::datalog::{self, Atom, Hints, Located, Order, PredicateId, Slot};

/// The matcher recurses once a step, and looks at its stack once in so many.
const STEPS_ON_A_STACK: usize = 48;

pub(super) struct Plan {
    /// The slots that a seed fills.
    pub(super) given: Vec<Slot>,
    /// The last is [`Action::Answer`].
    pub(super) steps: Vec<Step>,
    /// The hash indexes that its joins read.
    pub(super) indexes: Vec<(PredicateId, Columns)>,
    /// How many of its steps go through a whole table.
    pub(super) scans: usize,
    /// Another database might get another plan.
    pub(super) depends_on_data: bool,
}

pub(super) struct Step {
    pub(super) action: Action,
    /// The slots that it fills, and empties again when it has no more rows.
    pub(super) binds: SmallVec<[Slot; 4]>,
    /// The position of its atom in the query, if it has one, and how many such steps come first.
    pub(super) atom: Option<usize>,
    pub(super) progress: usize,
    pub(super) is_negated: bool,
}

pub(super) enum Action {
    Node(NodeStep),
    Fact(FactStep),
    /// Binds one slot to each value that all these atoms allow.
    Leapjoin(Vec<Leaper>),
    /// Any other atom. It finds out as it runs which of its slots are filled.
    Other(Atom),
    /// Goes on if these steps have no solution. The last of them is [`Action::Found`].
    Not(Vec<Step>),
    Found,
    /// The answer is complete, so one solution of the remaining steps is enough.
    Once,
    /// Makes sure of room on the stack.
    Deeper,
    Answer,
}

/// A slot of an atom, and whether the step checks it or fills it.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub(super) slot: Slot,
    pub(super) is_known: bool,
}

pub(super) struct NodeStep {
    pub(super) op: Op,
    /// The slot for the node itself.
    pub(super) member: Slot,
    pub(super) class: Operand,
    pub(super) children: SmallVec<[Operand; 2]>,
    /// The children that are known before the step.
    pub(super) known: SmallVec<[Slot; 2]>,
    pub(super) access: Access,
    pub(super) age: Age,
    /// See [`Query::ignores_class`].
    pub(super) ignores_class: bool,
    /// It matches neither hidden nodes nor retired ones.
    pub(super) is_rule: bool,
    /// Its class is that of a visible node's child, and so is not hidden.
    pub(super) is_in_pattern: bool,
    /// A node that is missing is asked for.
    pub(super) builds: bool,
}

/// How a step finds its nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    /// The node itself is known.
    Given,
    /// Among the nodes of its class.
    InClass,
    /// By all its children.
    Lookup,
    /// Among the parents of a child, or else in the table of its operator.
    Parents,
}

/// Which rows a step takes, by whether they have changed since the search's timestamp.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Age {
    Any,
    /// A new row here is the seed of another trigger.
    Old,
    /// Any, with a note if it is new.
    Noted,
    /// Any if an earlier row was new, and else a new one.
    Last,
}

pub(super) struct FactStep {
    pub(super) predicate: PredicateId,
    pub(super) key: SmallVec<[Operand; 4]>,
    pub(super) value: Option<Slot>,
    /// The columns that are known before the step, unless they are all or none.
    pub(super) probe: Option<Columns>,
    pub(super) is_lookup: bool,
}

/// One atom of a multiway step.
pub(super) struct Leaper {
    pub(super) rows: LeaperRows,
    /// The key of a fact, or the children and then the class of a node.
    pub(super) columns: Vec<Operand>,
    /// The column that has the step's slot.
    pub(super) target: usize,
    /// It is a relation with all other columns known, so it needs no later step.
    pub(super) is_complete: bool,
}

#[derive(Clone, Copy)]
pub(super) enum LeaperRows {
    Facts(PredicateId, Columns),
    Nodes(Op),
}

struct Compiler<'a> {
    query: &'a Query,
    start: &'a Start,
    database: &'a Database,
    known: Vec<bool>,
    indexes: Vec<(PredicateId, Columns)>,
}

impl Plan {
    pub(super) fn new(query: &Query, start: &Start, database: &Database) -> Self {
        let (given, order) = start.slots_and_order(query);
        let asked = Cell::new(false);
        let rows = |atom: &Atom| {
            asked.set(true);
            database.rows(atom)
        };
        let mut hints = Hints {
            pattern: query.pattern,
            rows: Some(&rows),
            allows_multiway: order != Order::Written,
        };
        let ordered = |hints| {
            datalog::order_with(&query.clause, &given, order, hints)
                .expect("binding more never stops a clause")
        };
        let mut order = ordered(hints);
        let is_cyclic = order.iter().any(|step| !step.multiway.is_empty());
        if is_cyclic && !database.values.are_keys_exact() {
            hints.allows_multiway = false;
            order = ordered(hints);
        }
        let mut known = vec![false; query.clause.slots];
        let constants = query.clause.constants.iter().map(|(slot, _)| slot);
        constants.chain(&given).for_each(|slot| known[slot.index()] = true);
        let scans = order.iter().filter(|step| step.scans).count();
        let mut compiler = Compiler { query, start, database, known, indexes: Vec::new() };
        let mut steps = compiler.steps(&query.clause.atoms, order, false);
        let last = steps.iter_mut().rev().find_map(|step| match &mut step.action {
            Action::Node(node) if node.age == Age::Noted => Some(node),
            _ => None,
        });
        last.into_iter().for_each(|node| node.age = Age::Last);
        let depends_on_data = asked.get() || is_cyclic;
        Self { given, steps, indexes: compiler.indexes, scans, depends_on_data }
    }
}

impl Compiler<'_> {
    fn steps(
        &mut self,
        atoms: &[Located],
        order: Vec<datalog::Step>,
        is_negated: bool,
    ) -> Vec<Step> {
        let (mut steps, mut done, mut progress) = (Vec::new(), Vec::new(), 0);
        let plain = |action, progress| Step {
            action,
            binds: SmallVec::new(),
            atom: None,
            progress,
            is_negated,
        };
        let mut may_cut = !is_negated;
        for datalog::Step { atom: at, binds, negated, multiway, .. } in order {
            if done.contains(&at) {
                continue;
            }
            if may_cut
                && !binds.is_empty()
                && self.query.wanted[..self.query.decisive].iter().all(|it| self.known[it.index()])
            {
                steps.push(plain(Action::Once, progress));
                may_cut = false;
            }
            if steps.len() % STEPS_ON_A_STACK == STEPS_ON_A_STACK - 1 {
                steps.push(plain(Action::Deeper, progress));
            }
            let action = match &atoms[at].atom {
                _ if !multiway.is_empty() => {
                    let leapers = multiway.iter().map(|&it| self.leaper(&atoms[it].atom, binds[0]));
                    let leapers = Vec::from_iter(leapers);
                    let complete = multiway.iter().zip(&leapers).filter(|(_, it)| it.is_complete);
                    done.extend(complete.map(|(&at, _)| at));
                    Action::Leapjoin(leapers)
                }
                atom @ Atom::Node { .. } => {
                    Action::Node(self.node(atom, (!is_negated).then_some(at)))
                }
                Atom::Fact { predicate, key, value } => self.fact(*predicate, key, *value),
                Atom::Goal { predicate, key } => self.fact(*predicate, key, None),
                Atom::Not(inner) => Action::Not(self.steps(inner, negated, true)),
                atom => Action::Other(atom.clone()),
            };
            binds.iter().for_each(|slot| self.known[slot.index()] = true);
            steps.push(Step { action, binds: binds.into(), atom: Some(at), progress, is_negated });
            progress += 1;
        }
        steps.push(plain(if is_negated { Action::Found } else { Action::Answer }, progress));
        steps
    }

    /// The slot as it is now. It is known from here on.
    fn operand(&mut self, slot: Slot) -> Operand {
        Operand { slot, is_known: std::mem::replace(&mut self.known[slot.index()], true) }
    }

    fn op(&self, head: &crate::term::Head) -> Op {
        self.database.graph.store.ops.find(head).expect("a query registers its operators")
    }

    /// `position` is that of the atom in the query, unless it is under `not`.
    fn node(&mut self, atom: &Atom, position: Option<usize>) -> NodeStep {
        let &Atom::Node { member, class, ref head, ref children, builds } = atom else {
            unreachable!("the caller has matched it")
        };
        let known: SmallVec<_> =
            children.iter().copied().filter(|it| self.known[it.index()]).collect();
        let access = match () {
            () if self.known[member.index()] => Access::Given,
            () if self.known[class.index()] => Access::InClass,
            () if known.len() == children.len() => Access::Lookup,
            () => Access::Parents,
        };
        let dated = position.filter(|_| !builds);
        NodeStep {
            op: self.op(head),
            member,
            class: self.operand(class),
            children: children.iter().map(|&child| self.operand(child)).collect(),
            known,
            access,
            age: dated.map_or(Age::Any, |at| self.start.age(at, self.query)),
            ignores_class: access != Access::InClass
                && dated.is_some_and(|at| self.query.ignores_class(at)),
            is_rule: dated.is_some_and(|at| at < self.query.as_rule),
            is_in_pattern: dated.is_some_and(|at| at < self.query.pattern),
            builds,
        }
    }

    fn known_columns(&self, key: &[Slot]) -> Vec<usize> {
        (0..key.len()).filter(|&at| self.known[key[at].index()]).collect()
    }

    fn fact(&mut self, predicate: PredicateId, key: &[Slot], value: Option<Slot>) -> Action {
        let known = self.known_columns(key);
        let is_lookup = known.len() == key.len();
        let probe = (!known.is_empty() && !is_lookup).then(|| Columns::of(known));
        self.indexes.extend(probe.map(|columns| (predicate, columns)));
        let key = key.iter().map(|&slot| self.operand(slot)).collect();
        Action::Fact(FactStep { predicate, key, value, probe, is_lookup })
    }

    fn leaper(&mut self, atom: &Atom, slot: Slot) -> Leaper {
        let (rows, slots, is_relation) = match atom {
            Atom::Fact { predicate, key, value } => {
                let columns = Columns::of(self.known_columns(key));
                self.indexes.push((*predicate, columns));
                (LeaperRows::Facts(*predicate, columns), key.clone(), value.is_none())
            }
            Atom::Node { class, head, children, .. } => {
                (LeaperRows::Nodes(self.op(head)), [&children[..], &[*class]].concat(), false)
            }
            _ => unreachable!("only facts and nodes list values"),
        };
        let operand = |&slot: &Slot| Operand { slot, is_known: self.known[slot.index()] };
        let columns = Vec::from_iter(slots.iter().map(operand));
        let target = slots.iter().position(|&it| it == slot).expect("it shares the slot");
        let is_complete = is_relation && columns.iter().filter(|it| !it.is_known).count() == 1;
        Leaper { rows, columns, target, is_complete }
    }
}
