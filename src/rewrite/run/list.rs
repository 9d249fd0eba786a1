//! The steps of matching arguments in order.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::Run;
use crate::rewrite::code::{ListTest, Slot};
use crate::rewrite::form::FormId;
use crate::rewrite::heap::Ref;
use crate::source::Result;

impl Run<'_> {
    #[inline(never)]
    pub(super) fn test_list(&mut self, test: &ListTest, base: usize, free: usize) -> Result<bool> {
        self.tick(free)?;
        let at = |slot: Slot| base + slot.index();
        let found = match *test {
            ListTest::Flatten { form, list } => {
                let Some(items) = self.heap.items(self.stack[at(list)]) else { return Ok(false) };
                let (operands, _) = self.gather(form, &items, free)?;
                Some(self.heap.prepend(&operands, Ref::END))
            }
            ListTest::Start(list) => Some(self.stack[at(list)]),
            ListTest::Advance(list) => {
                let cell = self.heap.uncons(self.stack[at(list)]);
                return Ok(cell.map(|(_, rest)| self.stack[at(list)] = rest).is_some());
            }
            ListTest::Last { list, count } => self.last(self.stack[at(list)], count),
            ListTest::Strip { list, start, end } => {
                return self.strip([list, start, end].map(at), free);
            }
            ListTest::AreData(list) => {
                self.put(free, self.stack[at(list)]);
                while let Some((item, rest)) = self.heap.uncons(self.stack[free]) {
                    self.put(free + 1, item);
                    self.stack[free] = rest;
                    if !self.is_data(free + 1, free + 2)? {
                        return Ok(false);
                    }
                }
                return Ok(true);
            }
        };
        Ok(found.map(|list| self.put(free, list)).is_some())
    }

    fn last(&mut self, list: Ref, count: usize) -> Option<Ref> {
        // So a rule that takes one argument off the front costs the same for any length.
        if count == 0 && !self.program.forms.have_binding_cells {
            return Some(Ref::END);
        }
        let cells = self.heap.cells(list);
        self.watch.charge(cells.len() as u64);
        let (before, last) = cells.split_at(cells.len().checked_sub(count)?);
        let is_plain = |&cell: &Ref| self.heap.header(cell).form() == FormId::CELL;
        before.iter().all(is_plain).then(|| last.first().copied().unwrap_or(Ref::END))
    }

    fn strip(&mut self, [list, start, end]: [usize; 3], free: usize) -> Result<bool> {
        let [rest, wanted, a, b, top] = [0, 1, 2, 3, 4].map(|offset| free + offset);
        self.reserve(top);
        (self.stack[rest], self.stack[wanted]) = (self.stack[list], self.stack[start]);
        while self.heap.expose(self.stack[wanted]) != self.heap.expose(self.stack[end]) {
            let cells = [rest, wanted].map(|at| self.heap.uncons(self.stack[at]));
            let [Some(own), Some(other)] = cells else { return Ok(false) };
            self.stack[rest..top].copy_from_slice(&[own.1, other.1, own.0, other.0]);
            self.tick(top)?;
            if !self.are_equal(a, b, top)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The operands of an associative `form` over `items`, each in its normal form, and the
    /// longest stretch of them that came from one normal form.
    ///
    /// A redex of that form gives its operands without being rewritten, unless it is met again:
    /// then it is shared, and rewriting it once may save much.
    pub(super) fn gather(
        &mut self,
        form: FormId,
        items: &[Ref],
        free: usize,
    ) -> Result<(Vec<Ref>, Range<usize>)> {
        let (mut seen, mut collections) = (FxHashSet::default(), self.watch.collections);
        // The stack has the nodes to do from `free` to `top`, and this bag keeps those that are done.
        let (done, mut top) = (self.open_bag(free, form), free + 1);
        self.put(free, Ref::END);
        self.push_reversed(items, &mut top);
        while top > free + 1 {
            top -= 1;
            if std::mem::replace(&mut collections, self.watch.collections) != collections {
                seen.clear();
            }
            let (inner, _) = self.heap.peel(self.stack[top]);
            if self.heap.header(inner).is_redex()
                && let Some(items) = self.heap.merged(form, self.stack[top])
                && seen.insert(inner)
            {
                self.push_reversed(&items, &mut top);
                continue;
            }
            let node = self.normalize(top, top + 1)?;
            self.bags[done].add(node, 0);
        }
        let (mut operands, mut longest) = (Vec::new(), 0..0);
        for node in self.bags[done].nodes().map(|node| *node).collect::<Vec<_>>() {
            if self.heap.header(node).form() != form {
                operands.push(node);
                continue;
            }
            let start = operands.len();
            operands.extend(self.operands(form, &[node])?);
            self.check_walk(operands.len() * super::bag::OPERAND_BYTES)?;
            if operands.len() - start > longest.len() {
                longest = start..operands.len();
            }
        }
        self.drop_bags(free);
        Ok((operands, longest))
    }

    pub(super) fn push_reversed(&mut self, items: &[Ref], top: &mut usize) {
        for &item in items.iter().rev() {
            self.put(*top, item);
            *top += 1;
        }
    }
}
