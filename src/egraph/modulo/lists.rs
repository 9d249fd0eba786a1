//! Shares the operands of a form out among the items of a pattern.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::SMALL;
use super::forms::{Form, FormId};
use super::instance::Instance;
use super::matcher::{Binding, Cut, Flow, Matcher, Reach, Then};
use super::pattern::{Item, List};
use crate::egraph::{Id, Index};
use crate::spec::datalog::Slot;
use crate::stack::deep;

/// Among so many operands in order, a repeated variable takes any stretch.
const MOST_WITH_REPEATS: usize = 64;

/// The positions that an item may take, last first.
pub(super) type Candidates = Vec<usize>;

/// One list at one form.
pub(super) struct Frame<'a> {
    pub(super) list: &'a List,
    id: FormId,
    pub(super) form: &'a Form,
    /// Some operands may be left over.
    pub(super) is_partial: bool,
    /// For each item that has matched, its positions.
    pub(super) taken: Vec<Option<Taken>>,
    /// For each position, whether an item has it or an earlier match has used it up.
    pub(super) is_taken: Vec<bool>,
    pub(super) is_used_up: Vec<bool>,
    pub(super) free: usize,
    /// By item and by a variable in it that is bound, for each class of that variable.
    pub(super) tables: FxHashMap<(usize, Option<Slot>), FxHashMap<Option<Id>, usize>>,
    pub(super) candidates: Vec<Candidates>,
}

#[derive(Clone)]
pub(super) enum Taken {
    Run(std::ops::Range<usize>),
    Some(Vec<usize>),
}

impl Taken {
    fn positions(&self) -> Vec<usize> {
        match self {
            Self::Run(range) => range.clone().collect(),
            Self::Some(positions) => positions.clone(),
        }
    }
}

impl Frame<'_> {
    pub(super) fn instance<'p>(&self, list: &'p List, index: &Index) -> Instance<'p> {
        let taken = Vec::from_iter(self.taken.iter().flatten().map(Taken::positions));
        let operands =
            |positions: &Vec<usize>| positions.iter().map(|&at| self.form.operands[at]).collect();
        let mut items: Vec<Vec<Id>> = taken.iter().map(operands).collect();
        // Operands keep the order that they were written in, unless two sequences must agree.
        for (item, operands) in list.items.iter().zip(&mut items) {
            if operands.len() > 1
                && self.form.role.is_commutative()
                && !(item.is_sequence && item.is_repeated)
            {
                let mut order = FxHashMap::default();
                self.form
                    .shape
                    .operands()
                    .zip(0..)
                    .for_each(|(it, at)| _ = order.entry(index.find(it)).or_insert(at));
                operands.sort_by_key(|it| order.get(it).copied().unwrap_or(u32::MAX));
            }
        }
        let positions = taken.iter().map(|it| it.first().copied().unwrap_or(0)).collect();
        let is_part = items.iter().map(Vec::len).sum::<usize>() < self.form.operands.len();
        Instance { form: self.id, list, items, positions, is_part }
    }

    pub(super) fn use_up(&mut self) -> Flow {
        self.taken
            .iter()
            .flatten()
            .flat_map(Taken::positions)
            .for_each(|at| self.is_used_up[at] = true);
        Break(Cut::Restart)
    }

    pub(super) fn is_free(&self, position: usize) -> bool {
        !self.is_taken[position] && !self.is_used_up[position]
    }

    pub(super) fn is_long(&self) -> bool {
        self.form.operands.len() > SMALL
    }
}

impl<'a> Matcher<'a> {
    /// At the root, a list without a sequence also matches a part of an associative form.
    pub(super) fn list(
        &mut self,
        list: &'a List,
        id: FormId,
        is_root: bool,
        then: Then<'_, 'a>,
    ) -> Flow {
        let (form, singles) =
            (&self.forms[id], list.items.iter().filter(|it| !it.is_sequence).count());
        let (count, has_sequence) = (form.operands.len(), singles < list.items.len());
        if count < singles || count > singles && !has_sequence && !form.role.is_associative() {
            return Continue(());
        }
        self.step(4 + count / 16)?;
        let (at, is_partial) =
            (self.frames.len(), is_root && form.role.is_associative() && !has_sequence);
        self.frames.push(Frame {
            list,
            id,
            form,
            is_partial,
            taken: vec![None; list.items.len()],
            is_taken: vec![false; count],
            is_used_up: vec![false; count],
            free: count,
            tables: FxHashMap::default(),
            candidates: Vec::new(),
        });
        let flow = if form.role.is_commutative() {
            self.in_any_order(at, then)
        } else {
            (0..if is_partial { count } else { 1 }).try_for_each(|start| {
                match self.in_order(at, 0, start, then) {
                    Break(Cut::Restart) if is_partial => Continue(()),
                    flow => flow,
                }
            })
        };
        self.frames.pop();
        flow
    }

    /// The ways in which a bound variable can be written as operands of the frame's form.
    pub(super) fn spellings(
        &self,
        frame: usize,
        binding: &Binding,
        is_sequence: bool,
    ) -> Vec<Vec<Id>> {
        let form = self.frames[frame].form;
        let mut all = Vec::new();
        if let Binding::Operands(op, operands, range) = binding
            && (is_sequence || *op == Some(form.label.op))
        {
            all.push(operands[range.clone()].to_vec());
        }
        let class =
            self.class_of(binding).filter(|it| !is_sequence && it.index() < self.graph.index.ids());
        if let Some(class) = class.map(|it| self.graph.index.find(it)) {
            let sums = self.forms.live(class).map(|it| &self.forms[it]);
            let sums = sums.filter(|it| form.role.is_associative() && it.label.op == form.label.op);
            all.extend([vec![class]].into_iter().chain(sums.map(|it| it.operands.to_vec())));
        }
        all.dedup();
        all
    }

    pub(super) fn binding(
        &self,
        frame: usize,
        item: usize,
        operands: Arc<[Id]>,
        range: std::ops::Range<usize>,
    ) -> Binding {
        let Frame { list, form, .. } = &self.frames[frame];
        match list.items[item].is_sequence {
            true => Binding::Operands(None, operands, range),
            false if range.len() == 1 => Binding::Class(operands[range.start]),
            false => Binding::Operands(Some(form.label.op), operands, range),
        }
    }

    /// Matches the items from `item` on, at the operands from `start` on.
    fn in_order(&mut self, frame: usize, item: usize, start: usize, then: Then<'_, 'a>) -> Flow {
        let &Frame { list, form, is_partial, .. } = &self.frames[frame];
        let left = form.operands.len() - start;
        let Some(next) = list.items.get(item) else {
            return if left == 0 || is_partial { then(self) } else { Continue(()) };
        };
        let later = &list.items[item + 1..];
        let Some(most) = left.checked_sub(later.iter().filter(|it| !it.is_sequence).count()) else {
            return Continue(());
        };
        let takes_several =
            |it: &Item| it.is_sequence || it.variable().is_some() && form.role.is_associative();
        let binding = next.variable().and_then(|slot| self.bindings[slot.index()].clone());
        let is_long =
            form.operands.len() > if next.is_repeated { MOST_WITH_REPEATS } else { SMALL };
        let is_single = is_partial
            && (is_long || self.reach == Reach::Disjoint)
            && (item == 0 || later.is_empty());
        let lengths = match &binding {
            Some(binding) => {
                let spellings = self.spellings(frame, binding, next.is_sequence).into_iter();
                spellings
                    .filter(|it| form.operands[start..][..most].starts_with(it))
                    .map(|it| it.len())
                    .collect()
            }
            None if !takes_several(next) || is_single => {
                self.note_singles(next, takes_several(next));
                Vec::from_iter(1..=most.min(1))
            }
            None if !is_partial && !later.iter().any(takes_several) => {
                Vec::from_iter(Some(most).filter(|&it| it > 0 || next.is_sequence))
            }
            None => Vec::from_iter(usize::from(!next.is_sequence)..=most),
        };
        let binders = &self.graph.store.ops[form.label.op].binders;
        let binds = form.role.theory.is_none() && self.graph.store.ops.head(form.label).binds();
        for length in lengths {
            let range = start..start + length;
            self.step(2)?;
            if binds && binders[range.clone()].iter().any(|&it| it != next.binders)
                || !binds && next.binders > 0
                || is_partial && self.frames[frame].is_used_up[range.clone()].contains(&true)
            {
                continue;
            }
            self.frames[frame].taken[item] = Some(Taken::Run(range.clone()));
            let rest =
                &mut |this: &mut Self| deep(|| this.in_order(frame, item + 1, range.end, then));
            match next.variable() {
                Some(_) if binding.is_some() => rest(self),
                Some(slot)
                    if !self.fits(frame, slot, &form.operands[range.clone()], next.is_sequence) =>
                {
                    Continue(())
                }
                Some(slot) => self.bind(
                    slot,
                    self.binding(frame, item, form.operands.clone(), range.clone()),
                    rest,
                ),
                None => self.class(&next.pattern, form.operands[start], rest),
            }?;
        }
        Continue(())
    }

    /// Takes note that an item is given single operands, though it `could_take_several`.
    pub(super) fn note_singles(&mut self, item: &Item, could_take_several: bool) {
        self.has_skipped |= could_take_several
            && self.reach == Reach::All
            && item.variable().is_some_and(|slot| !self.needs_constant(slot));
    }

    /// Whether the rest of the query may hold if the variable takes these operands.
    pub(super) fn fits(
        &self,
        frame: usize,
        slot: Slot,
        operands: &[Id],
        is_sequence: bool,
    ) -> bool {
        match operands {
            _ if is_sequence => true,
            [only] => self.may_hold(
                slot,
                *only,
                self.frames[frame].is_long() || self.reach == Reach::Disjoint,
            ),
            _ => !self.needs_constant(slot),
        }
    }
}
