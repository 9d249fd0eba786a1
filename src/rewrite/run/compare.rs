//! The tests of a match that a switch cannot make. Each evaluates no more than its answer needs.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use super::Run;
use crate::rewrite::code::{Slot, Test};
use crate::rewrite::form::{FormId, Label};
use crate::rewrite::heap::{Header, Ref};
use crate::source::Result;
use crate::spec::{Comparison, Primitive};
use crate::stack::deep;

/// How two terms are compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Likeness {
    /// As they stand.
    Written,
    /// By their normal forms.
    Evaluated,
    /// The first stands as it is and may hold `$Any`; the second is evaluated.
    Shape,
}

/// What a long walk has met, so that sharing does not make it exponential.
pub(super) struct Met<T> {
    visits: u64,
    /// The references in `seen` mean nothing after a further collection.
    collections: u64,
    seen: FxHashSet<T>,
}

impl<T: Hash + Eq> Met<T> {
    pub(super) fn new() -> Self {
        Self { visits: 0, collections: 0, seen: FxHashSet::default() }
    }

    pub(super) fn is_new(&mut self, item: T, run: &Run<'_>) -> Result<bool> {
        const SHORT: u64 = 4096;
        self.visits += 1;
        if self.visits.is_multiple_of(SHORT) {
            run.check_walk(self.seen.len() * 4 * size_of::<T>())?;
        }
        if std::mem::replace(&mut self.collections, run.watch.collections) != self.collections {
            self.seen.clear();
        }
        Ok(self.visits < SHORT || self.seen.insert(item))
    }
}

impl Run<'_> {
    #[inline(never)]
    pub(super) fn test(&mut self, test: &Test, base: usize, free: usize) -> Result<bool> {
        let at = |slot: Slot| base + slot.index();
        if !self.parts.is_empty()
            && let Test::Compare(a, comparison, b) = *test
            && let Some(holds) = self.compare_assuming([at(a), at(b)], comparison, free)?
        {
            return Ok(holds);
        }
        Ok(match *test {
            Test::IsBound { slot, index } => {
                let node = self.force(at(slot), free)?;
                self.heap.as_bound(node) == Some(index)
            }
            Test::IsVariable { slot, binders } => {
                let node = self.force(at(slot), free)?;
                self.is_variable(node) && self.heap.as_bound(node).is_none_or(|i| i >= binders)
            }
            Test::IsData(slot) => self.is_data(at(slot), free)?,
            Test::Avoids { slot, index } => !self.mentions(self.stack[at(slot)], index, free)?,
            Test::Compare(a, comparison @ (Comparison::Equal | Comparison::Unequal), b) => {
                self.are_equal(at(a), at(b), free)? == (comparison == Comparison::Equal)
            }
            Test::Compare(a, comparison, b) => {
                let [a, b] =
                    [a, b].map(|slot| self.heap.as_literal(self.heap.peel(self.stack[at(slot)]).0));
                a.zip(b)
                    .and_then(|(a, b)| a.compare_numbers(&b))
                    .is_some_and(|o| comparison.accepts(o))
            }
            Test::Lookup { env, key } => {
                let value = self.look_up(self.stack[at(env)], at(key), free)?;
                value.map(|value| self.put(free, value)).is_some()
            }
            Test::Conditions { rule, ref inputs } => self.consult(rule, inputs, base, free)?,
            Test::List(ref test) => self.test_list(test, base, free)?,
            Test::Bag(owner, ref test) => self.test_bag(at(owner), test, base, free)?,
        })
    }

    pub(super) fn is_data(&mut self, at: usize, free: usize) -> Result<bool> {
        let node = self.force(at, free)?;
        Ok(!self.is_variable(node) && !self.heap.form(node).is_scheme)
    }

    pub(super) fn is_variable(&self, node: Ref) -> bool {
        matches!(self.heap.header(node).form(), FormId::BOUND | FormId::FREE)
    }

    /// Whether the nodes in two slots have one normal form. Those written alike need not have any.
    pub(super) fn are_equal(&mut self, a: usize, b: usize, free: usize) -> Result<bool> {
        let (left, right) = (self.stack[a], self.stack[b]);
        let is_normal = |node| !self.heap.header(node).has(Header::DIRTY);
        let is_final = is_normal(left) && is_normal(right);
        Ok(self.are_alike(left, right, Likeness::Written, free)?
            || !is_final
                && self.are_alike(self.stack[a], self.stack[b], Likeness::Evaluated, free)?)
    }

    pub(super) fn are_alike(
        &mut self,
        a: Ref,
        b: Ref,
        likeness: Likeness,
        free: usize,
    ) -> Result<bool> {
        let (mut top, mut met) = (free + 2, Met::new());
        self.put(free + 1, b);
        self.stack[free] = a;
        while top > free {
            top -= 2;
            if self.stack[top] == self.stack[top + 1] {
                continue;
            }
            if likeness == Likeness::Evaluated {
                self.force(top, top + 2)?;
            }
            let a = self.heap.expose(self.stack[top]);
            let form = self.heap.form(a);
            if likeness == Likeness::Shape
                && matches!(form.label, Label::Constructor(name) if name.as_str() == Primitive::ANYTHING)
            {
                continue;
            }
            self.stack[top] = a;
            if likeness != Likeness::Written {
                self.force(top + 1, top + 2)?;
            }
            let (a, b) = (self.stack[top], self.heap.expose(self.stack[top + 1]));
            self.stack[top + 1] = b;
            if !self.heap.same_head(a, b) {
                return Ok(false);
            }
            if !met.is_new((a, b), self)? {
                continue;
            }
            let (env_a, env_b) = match self.heap.header(a).form() {
                FormId::ENTRY => (a, b),
                _ => (self.heap.environment(a), self.heap.environment(b)),
            };
            let is_asked = likeness != Likeness::Shape || env_a != Ref::NO_ENTRIES;
            if is_asked && env_a != env_b && !deep(|| self.agree(env_a, env_b, likeness, top + 2))?
            {
                return Ok(false);
            }
            if form.theory.is_some()
                && let Some(operands) = self.operands_to_compare(top, likeness)?
            {
                let [left, right] = operands;
                if left.len() != right.len() {
                    return Ok(false);
                }
                for (a, b) in left.into_iter().zip(right).rev() {
                    self.put(top + 1, b);
                    self.stack[top] = a;
                    top += 2;
                }
                continue;
            }
            let (a, b) = (self.stack[top], self.stack[top + 1]);
            for argument in (0..form.shape.len()).rev() {
                self.put(top + 1, self.heap.field(b, argument));
                self.stack[top] = self.heap.field(a, argument);
                top += 2;
            }
        }
        Ok(true)
    }
}
