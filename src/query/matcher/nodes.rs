//! The step that matches an e-node.

use std::ops::ControlFlow::Continue;

use super::{Flow, Matcher, Request, Steps};
use crate::egraph::{Entry, Id, Ids, Row, Version};
use crate::query::Value;
use crate::query::plan::{Access, Age, NodeStep, Operand};
use crate::spec::datalog::Slot;

/// So many members are read sooner than they are narrowed down.
const FEW: usize = 8;

impl<'a> Matcher<'a> {
    pub(super) fn node(&mut self, steps: Steps<'a>, node: &'a NodeStep) -> Flow {
        let (was_new, rest) = (self.is_new, &steps[1..]);
        let flow = match node.access {
            Access::Given => self.rows(node, rest, self.id(node.member)),
            Access::InClass => self.in_class(node, rest),
            Access::Lookup => self.lookup(node, rest),
            Access::Parents => self.parents(node, rest),
        };
        self.is_new = was_new;
        flow
    }

    fn in_class(&mut self, node: &'a NodeStep, rest: Steps<'a>) -> Flow {
        let (index, was_new) = (&self.graph.index, self.is_new);
        let Some(class) = self.id(node.class.slot) else { return Continue(()) };
        let mut entries = index.entries_with(class, node.op);
        if entries.len() > FEW && !node.known.is_empty() {
            if let Some(first) =
                self.id(node.children[0].slot).filter(|_| node.children[0].slot == node.known[0])
            {
                entries = Entry::starting_with(entries, first);
            } else if self
                .fewest_parents(node.known.iter().copied())
                .is_some_and(|it| 4 * index.parents(it).len() < entries.len())
            {
                return self.parents(node, rest);
            }
        }
        if node.children.len() > 2 || node.is_rule && (index.has_retired || !node.is_in_pattern) {
            return self.rows(node, rest, entries.iter().map(|entry| entry.node));
        }
        self.spend(entries.len())?;
        let children = &node.children[..];
        for entry in entries {
            if self.admits(node.age, entry.changed, was_new)
                && children.iter().zip(entry.children).all(|(&child, id)| self.take(child, id))
            {
                self.row[node.member.index()] = entry.node.into();
                self.run(rest)?;
            }
        }
        Continue(())
    }

    fn lookup(&mut self, node: &'a NodeStep, rest: Steps<'a>) -> Flow {
        let children = node.children.iter().map(|child| self.id(child.slot));
        let Some(children) = children.collect::<Option<Ids>>() else { return Continue(()) };
        let found = self.graph.lookup(node.op, &children);
        self.spend(2)?;
        if found.is_none() && node.builds {
            self.need_values()?;
            self.waits += 1;
            self.request(Request::Node(node.op, children));
        }
        self.rows(node, rest, found)
    }

    /// Of the classes in these slots, the one with the fewest parents.
    pub(super) fn fewest_parents(&self, known: impl Iterator<Item = Slot>) -> Option<Id> {
        let known = known.filter_map(|slot| self.id(slot));
        known.min_by_key(|&child| self.graph.index.parents(child).len())
    }

    fn parents(&mut self, node: &'a NodeStep, rest: Steps<'a>) -> Flow {
        let index = &self.graph.index;
        let (table, parents) =
            (index.with_op(node.op), self.fewest_parents(node.known.iter().copied()));
        match parents.map(|child| index.parents(child)).filter(|it| it.len() < 4 * table.len()) {
            Some(parents) => {
                self.spend(parents.len() / 4)?;
                self.rows(
                    node,
                    rest,
                    parents.iter().filter(|it| it.op == node.op).map(|it| it.node),
                )
            }
            None => self.rows(node, rest, table.iter().copied()),
        }
    }

    #[inline]
    fn rows(
        &mut self,
        node: &'a NodeStep,
        rest: Steps<'a>,
        ids: impl IntoIterator<Item = Id>,
    ) -> Flow {
        let (index, was_new) = (&self.graph.index, self.is_new);
        for id in ids {
            self.spend(1)?;
            let row @ Row { op, class, children, is_duplicate, .. } = &index[id];
            let changed = if node.ignores_class { row.reshaped } else { row.changed };
            if *op == node.op
                && if node.is_rule { row.is_matchable() } else { !is_duplicate }
                && self.admits(node.age, changed, was_new)
                && self.take(node.class, *class)
                && node.children.iter().zip(children).all(|(&child, &id)| self.take(child, id))
            {
                self.row[node.member.index()] = id.into();
                self.run(rest)?;
            }
        }
        Continue(())
    }

    #[inline(always)]
    fn admits(&mut self, age: Age, changed: Version, was_new: bool) -> bool {
        let is_new = changed > self.search.since;
        match age {
            Age::Any => true,
            Age::Old => !is_new,
            Age::Noted => {
                self.is_new = was_new || is_new;
                true
            }
            Age::Last => was_new || is_new,
        }
    }

    #[inline(always)]
    fn take(&mut self, Operand { slot, is_known }: Operand, class: Id) -> bool {
        let held = &mut self.row[slot.index()];
        if !is_known {
            *held = class.into();
        }
        *held == Value::from(class)
    }
}
