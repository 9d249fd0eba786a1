//! Equality modulo the theories.
//!
//! Operands stay in the order in which they came. A hash that the theories respect tells which
//! ones to compare.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Run;
use super::compare::Likeness;
use crate::rewrite::form::FormId;
use crate::rewrite::heap::{Header, Ref};
use crate::source::Result;
use crate::stack::deep;
use crate::term::Theory;

/// A long walk looks at the limits once in so many nodes.
const BETWEEN_CHECKS: usize = 1 << 14;

/// The hashes of normal forms.
#[derive(Default)]
pub(super) struct Hashes {
    known: FxHashMap<Ref, u64>,
    /// The references mean nothing after a further collection.
    collections: u64,
}

impl Run<'_> {
    /// The operands of a `form` over `items`, as they stand.
    pub(super) fn operands(&mut self, form: FormId, items: &[Ref]) -> Result<Vec<Ref>> {
        let (mut operands, mut pending) = (Vec::new(), Vec::from_iter(items.iter().rev().copied()));
        while let Some(next) = pending.pop() {
            if let Some(inner) = self.heap.merged(form, next) {
                pending.extend(inner.into_iter().rev());
                continue;
            }
            operands.push(next);
            // A shared sum can have more operands than memory holds, and each will need a record.
            if operands.len().is_multiple_of(BETWEEN_CHECKS) {
                self.check_walk(operands.len() * super::bag::OPERAND_BYTES)?;
            }
        }
        self.watch.charge(operands.len() as u64);
        Ok(operands)
    }

    /// For the nodes in slots `at` and `at + 1`, which have one form with a theory, the operands
    /// that must be equal in pairs. `None` if they are to be compared as they are nested.
    #[inline(never)]
    pub(super) fn operands_to_compare(
        &mut self,
        at: usize,
        likeness: Likeness,
    ) -> Result<Option<[Vec<Ref>; 2]>> {
        let is_dirty = |at: usize| self.heap.header(self.stack[at]).has(Header::DIRTY);
        match likeness {
            Likeness::Evaluated => {
                (at..at + 2).try_for_each(|it| self.normalize(it, at + 2).map(drop))?
            }
            Likeness::Written if !is_dirty(at) && !is_dirty(at + 1) => {}
            _ => return Ok(None),
        }
        let left = self.ordered_operands(self.stack[at])?;
        Ok(left.zip(self.ordered_operands(self.stack[at + 1])?).map(Into::into))
    }

    /// Those of a normal form, in an order that does not depend on the theory. `None` if it has none.
    fn ordered_operands(&mut self, node: Ref) -> Result<Option<Vec<Ref>>> {
        let Some(theory) = self.heap.form(node).theory else { return Ok(None) };
        let Some(items) = self.heap.items(self.heap.field(node, 0)) else { return Ok(None) };
        let operands = self.operands(self.heap.header(node).form(), &items)?;
        if theory == Theory::Associative {
            return Ok(Some(operands));
        }
        let hashed = operands.into_iter().map(|operand| Ok((self.hash(operand)?, operand)));
        let mut hashed = hashed.collect::<Result<Vec<_>>>()?;
        hashed.sort_by_key(|&(hash, _)| hash);
        Ok(Some(hashed.into_iter().map(|(_, operand)| operand).collect()))
    }

    /// Normal forms that are equal modulo the theories have one hash. It collects no garbage.
    pub(super) fn hash(&mut self, node: Ref) -> Result<u64> {
        if self.hashes.collections != self.watch.collections {
            self.hashes = Hashes { collections: self.watch.collections, ..Hashes::default() };
        }
        let node = self.heap.expose(node);
        if let Some(&known) = self.hashes.known.get(&node) {
            return Ok(known);
        }
        let hash = deep(|| self.hash_anew(node))?;
        self.hashes.known.insert(node, hash);
        self.watch.charge(size_of::<(Ref, u64)>() as u64);
        if self.hashes.known.len().is_multiple_of(BETWEEN_CHECKS) {
            self.check_walk(self.hashes.known.len() * 2 * size_of::<(Ref, u64)>())?;
        }
        Ok(hash)
    }

    fn hash_anew(&mut self, node: Ref) -> Result<u64> {
        let mut hasher = DefaultHasher::new();
        self.heap.hash_head(node, &mut hasher);
        let arguments = match self.ordered_operands(node)? {
            Some(operands) => operands,
            None => {
                (0..self.heap.form(node).shape.len()).map(|at| self.heap.field(node, at)).collect()
            }
        };
        for argument in arguments {
            self.hash(argument)?.hash(&mut hasher);
        }
        let (mut keys, mut entries) = (FxHashSet::default(), Vec::new());
        for (key, value) in self.heap.entries(self.heap.environment(node)).into_iter().rev() {
            let entry = (self.hash(key)?, self.hash(value)?);
            entries.extend(keys.insert(entry.0).then_some(entry));
        }
        entries.sort_unstable();
        entries.hash(&mut hasher);
        Ok(hasher.finish())
    }
}
