//! Carries out the annotations of a production.

use std::ops::Range;

use super::input::Offset;
use super::tree::{Branch, Children, TreeId};
use super::{Frame, Parser};
use crate::grammar::tables::{Action, Effect, NodeId, Slot};
use crate::source::Result;

/// A `Tag` for `_x`, a term for `:#m`, or nothing to hide what the slot held before.
pub(super) type Capture = (Slot, Option<TreeId>);

impl Parser<'_> {
    /// Acts on what was read since `frame` began, and says whether parsing goes on.
    pub(super) fn act(&mut self, action: &Action, frame: Frame) -> Result<bool> {
        let branch = match action {
            Action::Build(symbol) => Branch::Build(*symbol, self.take(None, frame)),
            Action::BuildNoted(slot) => {
                let tag = self.captured(*slot);
                Branch::BuildTagged(self.take(Some(tag), frame))
            }
            Action::List => Branch::List(self.take(None, frame)),
            Action::Text => Branch::Text(self.text_only(frame)?),
            Action::Occurrence { may_be_free } => {
                Branch::Occurrence { text: self.text_only(frame)?, may_be_free: *may_be_free }
            }
            Action::Scope(slots) => {
                let mut parts: Vec<_> =
                    slots.iter().flat_map(|&slot| self.gathered(slot)).collect();
                parts.push(self.bundle(frame.values));
                Branch::Scope(self.tree.children(parts))
            }
            Action::Note(slot) | Action::NoteOnly(slot) => {
                let keeps_terms = matches!(action, Action::Note(_));
                let text = if keeps_terms { self.text(frame)? } else { self.text_only(frame)? };
                self.captures.push((*slot, Some(self.tree.add(Branch::Tag(text)))));
                return Ok(true);
            }
            Action::Store(slot) => {
                let value = self.bundle(frame.values);
                self.captures.push((*slot, Some(value)));
                return Ok(true);
            }
            Action::Same(slot) => return self.repeats(*slot, frame),
        };
        self.values.push(self.tree.add(branch));
        Ok(true)
    }

    /// Says whether parsing goes on.
    pub(super) fn perform(&mut self, id: NodeId, effect: &Effect) -> Result<bool> {
        let Some(call) = self.calls.last_mut() else { return Ok(false) };
        match effect {
            Effect::Allow(level) => return Ok((call.key.level..call.ceiling).contains(level)),
            Effect::Below(level) => call.ceiling = *level,
            Effect::Left => self.values.push(call.left),
            Effect::Forget(slot) => self.captures.push((*slot, None)),
            Effect::Place => {
                let start = self.token_start(self.at)?;
                self.values.push(self.tree.add(Branch::Place(start)));
            }
            Effect::Insert(template) => {
                let fillings: Vec<_> =
                    template.holes.iter().map(|hole| self.captured(hole.1)).collect();
                let fillings = self.tree.children(fillings);
                self.values.push(self.tree.add(Branch::Insert(id, fillings)));
            }
        }
        Ok(true)
    }

    /// Takes the values from `first` on, as one.
    pub(super) fn bundle(&mut self, first: u32) -> TreeId {
        let values = self.values.drain(first as usize..);
        match *values.as_slice() {
            [] => TreeId::NOTHING,
            [only] => only,
            _ => {
                let children = self.tree.children(values);
                self.tree.add(Branch::Several(children))
            }
        }
    }

    fn take(&mut self, first: Option<TreeId>, frame: Frame) -> Children {
        self.tree.children(first.into_iter().chain(self.values.drain(frame.values as usize..)))
    }

    fn text(&mut self, frame: Frame) -> Result<Range<Offset>> {
        Ok(self.token_start(frame.at)?.min(self.at)..self.at)
    }

    fn text_only(&mut self, frame: Frame) -> Result<Range<Offset>> {
        self.values.truncate(frame.values as usize);
        self.text(frame)
    }

    fn repeats(&mut self, slot: Slot, frame: Frame) -> Result<bool> {
        let (text, earlier) = (self.text(frame)?, self.captured(slot));
        let Branch::Tag(earlier) = &self.tree[earlier] else { return Ok(false) };
        let wanted = self.input.between(earlier.start, earlier.end);
        let same = wanted == self.input.between(text.start, text.end);
        if !same {
            self.farthest.want_text(wanted, text.start);
        }
        Ok(same)
    }

    /// What the slot was last given. Loading has made sure that there is something.
    fn captured(&mut self, slot: Slot) -> TreeId {
        let mut steps = 0;
        let mut latest_first = self.captures.iter().rev().inspect(|_| steps += 1);
        let found = latest_first.find_map(|&(filled, value)| value.filter(|_| filled == slot));
        self.input.spend(steps / 8);
        found.unwrap_or(TreeId::NOTHING)
    }

    /// All that the slot was given in this call, in order.
    fn gathered(&mut self, slot: Slot) -> Vec<TreeId> {
        let (first, mut steps) = (self.calls.last().map_or(0, |call| call.captures), 0);
        let latest_first = self.captures[first as usize..].iter().rev().inspect(|_| steps += 1);
        let own = latest_first.filter(|(filled, _)| *filled == slot);
        let mut values: Vec<_> = own.map_while(|(_, value)| *value).collect();
        self.input.spend(steps);
        values.reverse();
        values
    }
}
