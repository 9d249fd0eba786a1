//! Evaluates nodes on the heap: to their heads, or whole.

use smallvec::{SmallVec, smallvec};

use super::Run;
use crate::rewrite::Strategy;
use crate::rewrite::form::Label;
use crate::rewrite::heap::{Header, Ref};
use crate::source::Result;
use crate::stack::deep;

impl Run<'_> {
    /// Settles the node in slot `at`, or else gives the redex that must be rewritten first.
    #[inline(never)]
    pub(super) fn prepare(&mut self, at: usize, free: usize) -> Result<Option<Ref>> {
        let (mut inner, _) = self.heap.peel(self.stack[at]);
        if self.program.mode.strategy == Strategy::Innermost
            && self.heap.header(inner).has(Header::DIRTY)
            && !self.is_rewritten_first(inner)
        {
            self.put(free, inner);
            self.normalize_fields(free)?;
            inner = self.stack[free];
        }
        if self.heap.header(inner).is_redex() {
            return Ok(Some(inner));
        }
        self.stack[at] = self.heap.expose(self.stack[at]);
        Ok(None)
    }

    /// Evaluates the node in slot `at` as far as the strategy asks.
    pub(super) fn force(&mut self, at: usize, free: usize) -> Result<Ref> {
        while self.heap.header(self.stack[at]).has(self.unsettled)
            && let Some(redex) = self.prepare(at, free)?
        {
            self.put(free, redex);
            self.rewrite(free)?;
        }
        Ok(self.stack[at])
    }

    /// Brings the node in slot `at` to its normal form.
    pub(super) fn normalize(&mut self, at: usize, free: usize) -> Result<Ref> {
        let node = self.force(at, free)?;
        if self.heap.header(node).has(Header::DIRTY) {
            self.put(free, node);
            self.normalize_fields(free)?;
            self.stack[at] = self.heap.resolve(self.stack[at]);
        }
        Ok(self.stack[at])
    }

    /// Whether this is a redex that is rewritten before its arguments are. A primitive always is,
    /// so that `$[If, …]` evaluates one branch under either strategy. An associative form evaluates
    /// its operands itself, so that a long sum is matched once and not at each level.
    fn is_rewritten_first(&self, node: Ref) -> bool {
        self.heap.header(node).is_redex()
            && (self.program.mode.strategy == Strategy::Needed
                || matches!(self.heap.form(node).label, Label::Primitive(_))
                || self.heap.form(node).is_associative())
    }

    /// Normalizes, in place, the fields of the node in slot `root`, the highest in use.
    ///
    /// That cannot make a redex of a node whose rules have failed: a match evaluates all that it
    /// inspects, so what it saw is final.
    fn normalize_fields(&mut self, root: usize) -> Result<()> {
        // For each node on the path down from the root, the fields that are done.
        let mut done: SmallVec<[u32; 16]> = smallvec![0];
        loop {
            let top = root + done.len() - 1;
            if done[top - root] == 0
                && !self.assuming.is_empty()
                && self.may_assume(self.stack[top])
            {
                self.normalize_assuming(top)?;
                done[top - root] = self.heap.field_count(self.stack[top]) as u32;
            }
            let (node, field) = (self.stack[top], done[top - root] as usize);
            if field == self.heap.field_count(node) {
                self.heap.refresh(node);
                done.pop();
                if done.is_empty() {
                    return Ok(());
                }
                if self.heap.header(node).is_redex() {
                    self.rewrite(top)?;
                }
                continue;
            }
            done[top - root] += 1;
            let child = self.heap.resolve(self.heap.field(node, field));
            self.put(top + 1, child);
            if self.is_rewritten_first(child) {
                self.rewrite(top + 1)?;
            }
            if self.heap.header(self.stack[top + 1]).has(Header::DIRTY) {
                done.push(0);
            }
        }
    }

    /// Rewrites the redex in slot `at`, the highest in use, in a loop nested in the running one.
    fn rewrite(&mut self, at: usize) -> Result<()> {
        self.watch.nesting += 1;
        deep(|| self.execute(at))?;
        self.watch.nesting -= 1;
        self.stack[at] = self.heap.resolve(self.stack[at]);
        Ok(())
    }
}
