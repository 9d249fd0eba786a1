//! Shares the operands of a form out among the items of a pattern.
//!
//! In a long commutative form, a variable takes one operand, or else all that are left.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::SMALL;
use super::forms::{Form, FormId};
use super::matcher::{Binding, Cut, Flow, Instance, Matcher, Reach, Then};
use super::pattern::{List, Pattern};
use crate::egraph::{Id, Index};
use crate::spec::datalog::Slot;
use crate::stack::deep;

/// The positions that an item may take, last first.
type Candidates = Vec<usize>;

/// One list at one form.
pub(super) struct Frame<'a> {
    pub(super) list: &'a List,
    id: FormId,
    form: &'a Form,
    /// Some operands may be left over.
    pub(super) is_partial: bool,
    /// For each item that has matched, its positions.
    taken: Vec<Option<Taken>>,
    /// For each position, whether an item has it or an earlier match has used it up.
    is_taken: Vec<bool>,
    is_used_up: Vec<bool>,
    free: usize,
    /// By item and by a variable in it that is bound, for each class of that variable.
    tables: FxHashMap<(usize, Option<Slot>), FxHashMap<Option<Id>, usize>>,
    candidates: Vec<Candidates>,
}

#[derive(Clone)]
enum Taken {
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
            if operands.len() > 1 && self.form.role.is_commutative() && !item.is_repeated {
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

    fn is_free(&self, position: usize) -> bool {
        !self.is_taken[position] && !self.is_used_up[position]
    }

    fn is_long(&self) -> bool {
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
    fn spellings(&self, frame: usize, binding: &Binding, is_sequence: bool) -> Vec<Vec<Id>> {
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

    fn binding(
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
        let takes_several = |it: &super::pattern::Item| {
            it.is_sequence || it.variable().is_some() && form.role.is_associative()
        };
        let binding = next.variable().and_then(|slot| self.bindings[slot.index()].clone());
        let is_single = is_partial
            && (self.frames[frame].is_long() || self.reach == Reach::Disjoint)
            && (item == 0 || later.is_empty());
        let lengths = match &binding {
            Some(binding) => {
                let spellings = self.spellings(frame, binding, next.is_sequence).into_iter();
                spellings
                    .filter(|it| form.operands[start..][..most].starts_with(it))
                    .map(|it| it.len())
                    .collect()
            }
            None if !takes_several(next) || is_single => Vec::from_iter(1..=most.min(1)),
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

    /// Whether the rest of the query may hold if the variable takes these operands.
    fn fits(&self, frame: usize, slot: Slot, operands: &[Id], is_sequence: bool) -> bool {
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

    /// Matches the items that are left, the most selective first.
    fn in_any_order(&mut self, frame: usize, then: Then<'_, 'a>) -> Flow {
        let &Frame { list, form, is_partial, free, .. } = &self.frames[frame];
        let open = Vec::from_iter(
            (0..list.items.len()).filter(|&it| self.frames[frame].taken[it].is_none()),
        );
        let urgency = |&item: &usize| match list.items[item].variable() {
            Some(slot) if self.bindings[slot.index()].is_some() => 0,
            None => 1,
            Some(_) => 2 + u8::from(list.items[item].is_sequence),
        };
        let Some(item) = open.iter().copied().min_by_key(urgency) else {
            return if free == 0 || is_partial { then(self) } else { Continue(()) };
        };
        let (next, is_first) = (&list.items[item], open.len() == list.items.len());
        let Some(slot) = next.variable() else { return self.take_one(frame, item, is_first, then) };
        if let Some(binding) = self.bindings[slot.index()].clone() {
            for spelling in self.spellings(frame, &binding, next.is_sequence) {
                self.step(spelling.len())?;
                if let Some(positions) = self.find(frame, &spelling) {
                    self.take(frame, item, positions, &mut |this| this.in_any_order(frame, then))?;
                }
            }
            return Continue(());
        }
        let has_sequence = list.items.iter().any(|it| it.is_sequence);
        let takes_several = next.is_sequence || form.role.is_associative() && !has_sequence;
        let is_plain =
            is_partial && (self.frames[frame].is_long() || self.reach == Reach::Disjoint);
        let positions = |this: &Self| {
            Vec::from_iter((0..form.operands.len()).filter(|&at| this.frames[frame].is_free(at)))
        };
        if !takes_several || is_plain {
            self.take_one(frame, item, is_first, then)
        } else if open.len() == 1 && !is_partial {
            self.take_several(frame, item, positions(self), then)
        } else if free <= SMALL {
            let positions = positions(self);
            // Of equal operands, the first are taken.
            let is_usual = |mask: &usize| {
                (1..positions.len()).all(|at| {
                    mask >> at & 1 <= mask >> (at - 1) & 1
                        || form.operands[positions[at]] != form.operands[positions[at - 1]]
                })
            };
            let mut masks = Vec::from_iter((0..1 << positions.len()).filter(is_usual));
            masks.sort_by_key(|mask| mask.count_ones());
            masks.into_iter().try_for_each(|mask| {
                let chosen = positions.iter().enumerate().filter(|(at, _)| mask >> at & 1 == 1);
                self.take_several(frame, item, chosen.map(|(_, &it)| it).collect(), then)
            })
        } else if next.is_sequence {
            self.take_several(frame, item, Vec::new(), then)
        } else {
            self.take_one(frame, item, is_first, then)?;
            // Or this one takes the rest, after one other.
            match open[..] {
                [a, b] if list.items[a].variable() != list.items[b].variable() => {
                    self.take_one(frame, a + b - item, is_first, then)
                }
                _ => Continue(()),
            }
        }
    }

    /// Free positions that hold these operands.
    fn find(&self, frame: usize, wanted: &[Id]) -> Option<Vec<usize>> {
        let (frame, mut next) = (&self.frames[frame], FxHashMap::default());
        let operands = &frame.form.operands;
        let find = |&class: &Id| {
            let from = next.entry(class).or_insert_with(|| {
                // Equal operands are used up from the first on.
                let first = operands.partition_point(|&it| it < class);
                let equal = operands[first..].partition_point(|&it| it == class);
                first + frame.is_used_up[first..][..equal].partition_point(|&it| it)
            });
            let at = (*from..operands.len())
                .take_while(|&at| operands[at] == class)
                .find(|&at| frame.is_free(at))?;
            *from = at + 1;
            Some(at)
        };
        wanted.iter().map(find).collect()
    }

    fn take(
        &mut self,
        frame: usize,
        item: usize,
        positions: Vec<usize>,
        then: Then<'_, 'a>,
    ) -> Flow {
        self.step(2 + positions.len())?;
        let own = &mut self.frames[frame];
        positions.iter().for_each(|&at| own.is_taken[at] = true);
        (own.free, own.taken[item]) = (own.free - positions.len(), Some(Taken::Some(positions)));
        let flow = deep(|| then(self));
        let own = &mut self.frames[frame];
        if let Some(Taken::Some(positions)) = own.taken[item].take() {
            positions.iter().for_each(|&at| own.is_taken[at] = false);
            own.free += positions.len();
        }
        flow
    }

    fn take_several(
        &mut self,
        frame: usize,
        item: usize,
        positions: Vec<usize>,
        then: Then<'_, 'a>,
    ) -> Flow {
        let &Frame { list, form, .. } = &self.frames[frame];
        let (next, operands) =
            (&list.items[item], Arc::from_iter(positions.iter().map(|&at| form.operands[at])));
        let is_allowed = |&slot: &Slot| {
            (next.is_sequence || !positions.is_empty())
                && self.fits(frame, slot, &operands, next.is_sequence)
        };
        let Some(slot) = next.variable().filter(is_allowed) else { return Continue(()) };
        let binding = self.binding(frame, item, operands, 0..positions.len());
        self.take(frame, item, positions, &mut |this| {
            this.bind(slot, binding.clone(), &mut |this| this.in_any_order(frame, then))
        })
    }

    /// Tries the item at each single operand. The first item goes on after a match is used up.
    fn take_one(&mut self, frame: usize, item: usize, is_first: bool, then: Then<'_, 'a>) -> Flow {
        let &Frame { list, form, is_partial, .. } = &self.frames[frame];
        let Some(candidates) = self.candidates(frame, item) else { return Continue(()) };
        let (mut at, mut last) = (usize::MAX, None);
        loop {
            let own = &mut self.frames[frame];
            let positions = &mut own.candidates[candidates];
            while positions.pop_if(|it| own.is_used_up[*it]).is_some() {}
            let Some(next) = at.min(positions.len()).checked_sub(1) else { return Continue(()) };
            let position = positions[next];
            at = next;
            let class = form.operands[position];
            if !own.is_free(position) {
                self.step(1)?;
                continue;
            } else if last.replace(class) == Some(class) {
                // Equal operands would give the same matches.
                at = own.candidates[candidates][..at]
                    .partition_point(|&it| form.operands[it] > class);
                continue;
            }
            let rest = &mut |this: &mut Self| {
                this.class(&list.items[item].pattern, class, &mut |this| {
                    this.in_any_order(frame, then)
                })
            };
            match self.take(frame, item, vec![position], rest) {
                Break(Cut::Restart) if is_first && is_partial => last = None,
                flow => flow?,
            }
        }
    }

    /// Which of the frame's lists of candidates the item has now. In a long form, they are found by
    /// a variable that is bound, so that to pair two items is no quadratic search.
    fn candidates(&mut self, frame: usize, item: usize) -> Option<usize> {
        let &Frame { list, form, .. } = &self.frames[frame];
        let pattern = &list.items[item].pattern;
        let key = self.frames[frame].is_long().then(|| self.bound_variable(pattern)).flatten();
        if !self.frames[frame].tables.contains_key(&(item, key.map(|it| it.0))) {
            let unbound = vec![None; self.bindings.len()];
            let (bindings, mut table) = (
                std::mem::replace(&mut self.bindings, unbound),
                FxHashMap::<_, Candidates>::default(),
            );
            let mut end = form.operands.len();
            for equal in form.operands.chunk_by(|a, b| a == b).rev() {
                let (class, run) = (equal[0], end - equal.len()..end);
                end = run.start;
                let mut note = |this: &mut Self| {
                    let bound =
                        key.map(|(slot, _)| this.class_of(this.bindings[slot.index()].as_ref()?));
                    if bound != Some(None) {
                        let positions = table.entry(bound.flatten()).or_default();
                        if positions.last() != Some(&run.start) {
                            positions.extend(run.clone().rev());
                        }
                    }
                    if key.is_some() { Continue(()) } else { Break(Cut::Restart) }
                };
                _ = match pattern {
                    Pattern::Variable(slot) if !self.fits(frame, *slot, &[class], false) => {
                        continue;
                    }
                    _ if !self.frames[frame].is_long() => note(self),
                    _ => self.class(pattern, class, &mut note),
                };
            }
            self.bindings = bindings;
            let Frame { tables, candidates, .. } = &mut self.frames[frame];
            let number = |(class, positions)| {
                candidates.push(positions);
                (class, candidates.len() - 1)
            };
            tables.insert((item, key.map(|it| it.0)), table.into_iter().map(number).collect());
        }
        self.frames[frame].tables[&(item, key.map(|it| it.0))].get(&key.map(|it| it.1)).copied()
    }

    /// A variable of the pattern that is bound to one class, with that class.
    fn bound_variable(&self, pattern: &Pattern) -> Option<(Slot, Id)> {
        match pattern {
            Pattern::Variable(slot) => {
                Some((*slot, self.class_of(self.bindings[slot.index()].as_ref()?)?))
            }
            Pattern::Leaf(_) => None,
            Pattern::Node(_, children) => children.iter().find_map(|it| self.bound_variable(it)),
            Pattern::List(list) => {
                list.items.iter().find_map(|it| self.bound_variable(&it.pattern))
            }
        }
    }
}
