//! The multiway step, which is datafrog's leapjoin over our indexes.
//!
//! Each atom counts the values that it could give the slot. The one with the fewest proposes them,
//! and the others strike out those that they lack. So a triangle costs the lesser degree of its
//! first two corners, even if one of them is a hub.

use std::ops::ControlFlow::Continue;

use datafrog::{Leapers, Relation};
use smallvec::SmallVec;

use super::{Flow, Matcher, Steps};
use crate::egraph::Id;
use crate::query::plan::{Leaper, LeaperRows};
use crate::query::{Key, Value};

/// The atoms of one step, at one row of slots.
struct Extension<'m, 'a> {
    matcher: &'m Matcher<'a>,
    leapers: &'a [Leaper],
    steps: &'m mut usize,
}

/// The values that a step has found. Seeds that follow each other often ask for the same.
#[derive(Default)]
pub(super) struct Intersection {
    /// The step, by the number of those that remain; and what was known of its atoms.
    question: (usize, SmallVec<[Value; 8]>),
    values: Vec<Value>,
}

impl<'a> Matcher<'a> {
    pub(super) fn leapjoin(&mut self, steps: Steps<'a>, leapers: &'a [Leaper]) -> Flow {
        let known = leapers.iter().flat_map(|it| &it.columns).filter(|it| it.is_known);
        let question = (steps.len(), known.map(|it| self.row[it.slot.index()]).collect());
        let (mut found, mut work) =
            (std::mem::take(&mut self.last_intersection), 2 * leapers.len());
        if found.question != question {
            let extension = Extension { matcher: self, leapers, steps: &mut work };
            let start = Relation { elements: vec![()] };
            let values = Relation::from_leapjoin(&start, extension, |(), &value| Value(value));
            found = Intersection { question, values: values.elements };
        }
        self.spend(work)?;
        for &value in &found.values {
            if Value::are_current(&[value], &self.graph.index) {
                self.row[steps[0].binds[0].index()] = value;
                self.run(&steps[1..])?;
            }
        }
        self.last_intersection = found;
        Continue(())
    }
}

impl<'a> Extension<'_, 'a> {
    /// The rows of a table that may suit what is known, as [`Table::bucket`](crate::query::Table) gives them.
    fn bucket(&self, leaper: &Leaper) -> &'a [Value] {
        let LeaperRows::Facts(predicate, columns) = leaper.rows else { return &[] };
        let table = &self.matcher.tables[predicate.index()];
        table.bucket(
            columns,
            columns.digest(|at| self.matcher.key_part(leaper.columns[at].slot, table)),
        )
    }

    /// The known child of a node that has the fewest parents.
    fn child(&self, leaper: &Leaper) -> Option<Id> {
        let known = leaper.columns.iter().filter(|it| it.is_known);
        self.matcher.fewest_parents(known.map(|it| it.slot))
    }

    fn suits(&self, leaper: &Leaper, row: impl Iterator<Item = Value>) -> bool {
        let Matcher { values, row: slots, .. } = self.matcher;
        let mut columns = leaper.columns.iter().zip(row);
        columns.all(|(it, part)| !it.is_known || values.is_same_key(slots[it.slot.index()], part))
    }
}

impl<'a> Leapers<'a, (), u32> for Extension<'_, 'a> {
    fn for_each_count(&mut self, (): &(), mut count: impl FnMut(usize, usize)) {
        let index = &self.matcher.graph.index;
        for (at, leaper) in self.leapers.iter().enumerate() {
            count(
                at,
                match leaper.rows {
                    LeaperRows::Facts(..) => self.bucket(leaper).len() / (leaper.columns.len() + 1),
                    LeaperRows::Nodes(_) => {
                        self.child(leaper).map_or(0, |it| index.parents(it).len())
                    }
                },
            );
        }
    }

    fn propose(&mut self, (): &(), proposer: usize, values: &mut Vec<&'a u32>) {
        let (leaper, index) = (&self.leapers[proposer], &self.matcher.graph.index);
        let LeaperRows::Nodes(op) = leaper.rows else {
            let items = self.bucket(leaper).chunks_exact(leaper.columns.len() + 1);
            *self.steps += items.len();
            values.reserve(items.len());
            let suiting = items.filter(|item| self.suits(leaper, item.iter().copied()));
            return values.extend(suiting.map(|item| &item[leaper.target].0));
        };
        let parents = self.child(leaper).map_or(&[][..], |child| index.parents(child));
        *self.steps += parents.len();
        values.reserve(parents.len());
        for row in parents.iter().filter(|it| it.op == op).map(|it| &index[it.node]) {
            if !row.is_duplicate && self.suits(leaper, row.children.iter().map(|&it| it.into())) {
                values.push(&row.children.get(leaper.target).unwrap_or(&row.class).0);
            }
        }
    }

    /// Only an atom whose whole key is known can tell at once. The others have later steps.
    fn intersect(&mut self, (): &(), proposer: usize, values: &mut Vec<&'a u32>) {
        for (at, leaper) in self.leapers.iter().enumerate() {
            let LeaperRows::Facts(predicate, _) = leaper.rows else { continue };
            if at != proposer && leaper.is_complete {
                let (matcher, table) = (self.matcher, &self.matcher.tables[predicate.index()]);
                let mut key = Key::from_iter(
                    leaper.columns.iter().map(|it| matcher.key_part(it.slot, table)),
                );
                let key = &mut key[..];
                *self.steps += values.len();
                values.retain(|&&value| {
                    key[leaper.target] = matcher.values.canonical(Value(value));
                    table.get(key).is_some()
                });
            }
        }
    }
}
