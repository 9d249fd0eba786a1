//! Matches one pattern at one form or node, by backtracking.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::sync::Arc;

use super::forms::{FormId, Forms};
use super::instance::Instance;
use super::lists::Frame;
use super::pattern::{List, Need, Pattern, Rooted};
use crate::egraph::{EGraph, Id, Op};
use crate::spec::datalog::{PredicateId, Slot};

/// One pattern gives at most so many overlapping matches at one place, and takes so many steps there.
const MOST_MATCHES: usize = 20_000;
const MOST_STEPS: usize = 20_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    Form(FormId),
    Node(Id),
}

/// Which of the matches are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// As many as share no operand of the subject.
    Disjoint,
    All,
    /// [`Disjoint`](Self::Disjoint) in a long sum, and [`All`](Self::All) elsewhere.
    Analysis,
}

/// What a variable has matched.
#[derive(Clone)]
pub(super) enum Binding {
    Class(Id),
    /// Several operands of this operator, or without one the items of a sequence.
    Operands(Option<Op>, Arc<[Id]>, Range<usize>),
}

pub(super) enum Cut {
    /// The operands of the last match are used up, so the search goes on from its start.
    Restart,
    Stop,
}

pub(super) type Flow = ControlFlow<Cut>;
/// The rest of the pattern.
pub(super) type Then<'t, 'a> = &'t mut dyn FnMut(&mut Matcher<'a>) -> Flow;

#[derive(Default)]
pub(super) struct Found<'a> {
    pub(super) instances: Vec<Instance<'a>>,
    pub(super) steps: usize,
    pub(super) is_incomplete: bool,
}

pub(super) struct Matcher<'a> {
    pub(super) forms: &'a Forms,
    pub(super) graph: &'a EGraph,
    has_fact: &'a dyn Fn(PredicateId, Id) -> bool,
    needs: &'a [(Slot, Need)],
    pub(super) reach: Reach,
    pub(super) bindings: Vec<Option<Binding>>,
    /// The lists on the way to the current match.
    pub(super) frames: Vec<Frame<'a>>,
    pub(super) steps: usize,
    /// A variable was not tried at all the parts of a long form.
    pub(super) has_skipped: bool,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(
        forms: &'a Forms,
        graph: &'a EGraph,
        has_fact: &'a dyn Fn(PredicateId, Id) -> bool,
    ) -> Self {
        Self {
            forms,
            graph,
            has_fact,
            needs: &[],
            reach: Reach::All,
            bindings: Vec::new(),
            frames: Vec::new(),
            steps: 0,
            has_skipped: false,
        }
    }

    pub(super) fn run<'p: 'a>(
        mut self,
        rooted: &'p Rooted,
        subject: Subject,
        reach: Reach,
    ) -> Found<'p> {
        let is_long_sum = matches!(subject, Subject::Form(it)
            if self.forms[it].role.is_associative() && self.forms[it].operands.len() > super::SMALL);
        self.reach = match reach {
            Reach::Analysis if is_long_sum => Reach::Disjoint,
            Reach::Analysis => Reach::All,
            _ => reach,
        };
        (self.needs, self.bindings) = (&rooted.needs, vec![None; rooted.slots]);
        let mut lists = Vec::new();
        collect_lists(&rooted.pattern, &mut lists);
        let (mut found, mut matches) = (Found::default(), 0);
        let mut accept = |this: &mut Matcher<'a>| {
            for frame in &this.frames {
                let list = lists
                    .iter()
                    .find(|&&it| std::ptr::eq(it, frame.list))
                    .expect("it is a part of the pattern");
                found.instances.push(frame.instance(list, &this.graph.index));
                this.steps +=
                    8 * found.instances.last().map_or(0, |it| it.items.iter().map(Vec::len).sum());
            }
            matches += 1;
            match this.frames.first_mut() {
                Some(root) if this.reach == Reach::Disjoint && root.is_partial => root.use_up(),
                _ if this.reach == Reach::Disjoint => Break(Cut::Stop),
                _ if matches < MOST_MATCHES => Continue(()),
                _ => {
                    found.is_incomplete = true;
                    Break(Cut::Stop)
                }
            }
        };
        _ = match (&rooted.pattern, subject) {
            (Pattern::List(list), Subject::Form(form)) => self.list(list, form, true, &mut accept),
            (Pattern::Node(_, patterns), Subject::Node(node)) => {
                self.children(patterns, &self.graph.index[node].children, &mut accept)
            }
            _ => Continue(()),
        };
        Found {
            steps: self.steps,
            is_incomplete: found.is_incomplete || self.has_skipped || self.steps > MOST_STEPS,
            ..found
        }
    }

    pub(super) fn step(&mut self, steps: usize) -> Flow {
        self.steps += steps;
        if self.steps > MOST_STEPS { Break(Cut::Stop) } else { Continue(()) }
    }

    pub(super) fn class(&mut self, pattern: &'a Pattern, class: Id, then: Then<'_, 'a>) -> Flow {
        let (forms, graph) = (self.forms, self.graph);
        let index = &graph.index;
        self.step(1)?;
        match pattern {
            Pattern::Variable(slot) => self.bind(*slot, Binding::Class(class), then),
            Pattern::Leaf(number) => {
                let constant = index.constant(class).and_then(|it| graph.store.constant(it));
                let is_found = match number {
                    Some(number) => constant.is_some_and(|it| it.value.usual() == *number),
                    None => {
                        constant.is_some()
                            || index.rows_of(class).any(|row| row.children.is_empty())
                    }
                };
                if is_found { then(self) } else { Continue(()) }
            }
            Pattern::Node(op, patterns) => {
                let rows = index.entries_with(class, *op).iter().map(|entry| &index[entry.node]);
                rows.filter(|row| !row.is_retired)
                    .try_for_each(|row| self.children(patterns, &row.children, then))
            }
            Pattern::List(list) => (forms.matchable(class, graph))
                .filter(|&form| forms[form].role.constructor == list.constructor)
                .try_for_each(|form| self.list(list, form, false, then)),
        }
    }

    /// Variables go first, since one that is bound makes a list quick to match.
    fn children(&mut self, patterns: &'a [Pattern], classes: &'a [Id], then: Then<'_, 'a>) -> Flow {
        let mut pairs = Vec::from_iter(patterns.iter().zip(classes.iter().copied()));
        pairs.sort_by_key(|(pattern, _)| {
            (matches!(pattern, Pattern::List(_)), matches!(pattern, Pattern::Node(..)))
        });
        self.pairs(&pairs, then)
    }

    fn pairs(&mut self, pairs: &[(&'a Pattern, Id)], then: Then<'_, 'a>) -> Flow {
        match pairs.split_first() {
            Some((&(pattern, class), rest)) => self
                .class(pattern, class, &mut |this| crate::stack::deep(|| this.pairs(rest, then))),
            None => then(self),
        }
    }

    pub(super) fn bind(&mut self, slot: Slot, binding: Binding, then: Then<'_, 'a>) -> Flow {
        if let Some(known) = &self.bindings[slot.index()] {
            return if self.are_equal(known, &binding) { then(self) } else { Continue(()) };
        }
        self.bindings[slot.index()] = Some(binding);
        let flow = then(self);
        self.bindings[slot.index()] = None;
        flow
    }

    fn are_equal(&self, a: &Binding, b: &Binding) -> bool {
        match (a, b) {
            (Binding::Operands(a, all_a, in_a), Binding::Operands(b, all_b, in_b))
                if a == b && all_a[in_a.clone()] == all_b[in_b.clone()] =>
            {
                true
            }
            _ => self.class_of(a).is_some_and(|class| self.class_of(b) == Some(class)),
        }
    }

    /// Operands have a class if they are a known form.
    pub(super) fn class_of(&self, binding: &Binding) -> Option<Id> {
        let class = match binding {
            Binding::Class(class) => *class,
            Binding::Operands(op, all, range) => {
                self.forms.class_with((*op)?, &all[range.clone()], &self.graph.store)?
            }
        };
        Some(self.graph.store.find(class))
    }

    /// Whether the rest of the query may hold with this class in the slot.
    pub(super) fn may_hold(&self, slot: Slot, class: Id, heeds_facts: bool) -> bool {
        self.needs.iter().filter(|need| need.0 == slot).all(|&(_, need)| match need {
            Need::Constant => self.graph.index.constant(class).is_some(),
            Need::Fact(predicate) => !heeds_facts || (self.has_fact)(predicate, class),
        })
    }

    pub(super) fn needs_constant(&self, slot: Slot) -> bool {
        self.needs.iter().any(|&(it, need)| it == slot && matches!(need, Need::Constant))
    }
}

fn collect_lists<'p>(pattern: &'p Pattern, lists: &mut Vec<&'p List>) {
    match pattern {
        Pattern::Node(_, children) => children.iter().for_each(|it| collect_lists(it, lists)),
        Pattern::List(list) => {
            lists.push(list);
            list.items.iter().for_each(|it| collect_lists(&it.pattern, lists));
        }
        Pattern::Variable(_) | Pattern::Leaf(_) => {}
    }
}
