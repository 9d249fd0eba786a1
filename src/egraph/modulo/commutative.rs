//! Matches a list at operands that commute.
//!
//! In a long form, a variable takes one operand, or else all that are left.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::SMALL;
use super::lists::{Candidates, Frame, Taken};
use super::matcher::{Cut, Flow, Matcher, Reach, Then};
use super::pattern::Pattern;
use crate::egraph::Id;
use crate::spec::datalog::Slot;
use crate::stack::deep;

impl<'a> Matcher<'a> {
    /// Matches the items that are left, the most selective first.
    pub(super) fn in_any_order(&mut self, frame: usize, then: Then<'_, 'a>) -> Flow {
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
        self.note_singles(next, takes_several && (is_plain || free > SMALL && open.len() > 1));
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
