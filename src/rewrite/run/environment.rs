//! Environments: lists of keys and values, newest first, in which the first of equal keys counts.

use super::Run;
use super::compare::Likeness;
use crate::rewrite::form::FormId;
use crate::rewrite::heap::{Header, Ref};
use crate::source::Result;

const KEY: usize = 0;
const VALUE: usize = 1;
const REST: usize = 2;

impl Run<'_> {
    /// The value of the key in slot `key`.
    pub(super) fn look_up(&mut self, env: Ref, key: usize, free: usize) -> Result<Option<Ref>> {
        self.find(env, key, Likeness::Evaluated, free)
    }

    fn find(
        &mut self,
        mut rest: Ref,
        key: usize,
        likeness: Likeness,
        free: usize,
    ) -> Result<Option<Ref>> {
        loop {
            let entry = self.heap.expose(rest);
            if entry == Ref::NO_ENTRIES {
                return Ok(None);
            }
            self.put(free, entry);
            let (wanted, found) = (self.stack[key], self.heap.field(entry, KEY));
            if !self.plainly_differ(wanted, found)
                && self.are_alike(wanted, found, likeness, free + 1)?
            {
                return Ok(Some(self.heap.field(self.stack[free], VALUE)));
            }
            rest = self.heap.field(self.stack[free], REST);
        }
    }

    fn plainly_differ(&self, a: Ref, b: Ref) -> bool {
        let is_final = |node| !self.heap.header(node).has(Header::PENDING);
        is_final(a) && is_final(b) && !self.heap.same_head(a, b)
    }

    /// Whether two environments have the same keys, with values that are alike.
    pub(super) fn agree(
        &mut self,
        a: Ref,
        b: Ref,
        likeness: Likeness,
        free: usize,
    ) -> Result<bool> {
        let [rest, key, value, top] = [2, 3, 4, 5].map(|offset| free + offset);
        let keys = if likeness == Likeness::Written { likeness } else { Likeness::Evaluated };
        self.reserve(top);
        self.stack[free..top].copy_from_slice(&[a, b, a, a, a]);
        for side in [free, free + 1] {
            self.stack[rest] = self.heap.expose(self.stack[side]);
            while self.stack[rest] != Ref::NO_ENTRIES {
                self.stack[key] = self.heap.field(self.stack[rest], KEY);
                let Some(left) = self.find(self.stack[free], key, keys, top)? else {
                    return Ok(false);
                };
                self.stack[value] = left;
                let Some(right) = self.find(self.stack[free + 1], key, keys, top)? else {
                    return Ok(false);
                };
                if side == free && !self.are_alike(self.stack[value], right, likeness, top)? {
                    return Ok(false);
                }
                self.stack[rest] = self.heap.expose(self.heap.field(self.stack[rest], REST));
            }
        }
        Ok(true)
    }

    /// Adds an entry, and drops the one that it hides, which would otherwise stay alive.
    pub(super) fn extend(&mut self, env: Ref, key: Ref, value: Ref, free: usize) -> Result<Ref> {
        let loose = self.heap.loose(self.heap.resolve(env));
        let is_new = self.heap.as_bound(key).is_some_and(|index| !loose.may_contain(index));
        let mut rest = env;
        self.put(free, key);
        if !is_new && self.find(env, free, Likeness::Written, free + 1)?.is_some() {
            let hidden = self.stack[free + 1];
            let mut newer = Vec::new();
            let mut entry = self.heap.expose(env);
            while entry != hidden {
                newer.push(entry);
                entry = self.heap.expose(self.heap.field(entry, REST));
            }
            rest = self.heap.field(hidden, REST);
            for entry in newer.into_iter().rev() {
                let fields = [self.heap.field(entry, KEY), self.heap.field(entry, VALUE), rest];
                rest = self.heap.construct(FormId::ENTRY, &fields);
            }
        }
        Ok(self.heap.construct(FormId::ENTRY, &[key, value, rest]))
    }

    pub(super) fn merge(&mut self, env: Ref, newer: Ref, free: usize) -> Result<Ref> {
        if env == Ref::NO_ENTRIES {
            return Ok(newer);
        }
        let mut entries = self.heap.entries(newer).into_iter();
        entries.try_fold(env, |env, (key, value)| self.extend(env, key, value, free))
    }

    /// Adds entries to the environment of `node`, as it stands.
    pub(super) fn attach(&mut self, node: Ref, newer: Ref, free: usize) -> Result<Ref> {
        let node = self.heap.expose(node);
        let env = self.merge(self.heap.environment(node), newer, free)?;
        Ok(self.heap.with_environment(node, env))
    }
}
