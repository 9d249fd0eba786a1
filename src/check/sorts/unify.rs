//! Sorts with unknowns in them, and their unification.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::term::Symbol;

/// A longer sort in a message is cut.
const MAX_SHOWN: usize = 80;

/// A position in a [`Store`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct SortId(usize);

#[derive(Clone, Debug)]
pub(super) enum Shape {
    /// Not known yet. It may stem from a variable of a declaration.
    Open(Option<Symbol>),
    /// A variable that the user of the rule chooses, so the rule may assume nothing of it.
    Rigid(Option<Symbol>),
    /// The declarations do not say, so it fits every sort.
    Any,
    Named(Symbol, Vec<SortId>),
}

#[derive(Default)]
pub(super) struct Store {
    shapes: Vec<Shape>,
    links: Vec<Option<SortId>>,
    /// The sorts that were linked, in order, so that a failed attempt can be undone.
    trail: Vec<SortId>,
}

impl Store {
    pub(super) fn add(&mut self, shape: Shape) -> SortId {
        self.shapes.push(shape);
        self.links.push(None);
        SortId(self.shapes.len() - 1)
    }

    pub(super) fn open(&mut self) -> SortId {
        self.add(Shape::Open(None))
    }

    pub(super) fn named(&mut self, name: &str, arguments: &[SortId]) -> SortId {
        self.add(Shape::Named(name.into(), arguments.to_vec()))
    }

    pub(super) fn shape(&self, sort: SortId) -> &Shape {
        &self.shapes[self.find(sort).0]
    }

    /// The name of the sort, if that much is known.
    pub(super) fn name(&self, sort: SortId) -> Option<Symbol> {
        if let Shape::Named(name, _) = self.shape(sort) { Some(*name) } else { None }
    }

    /// Makes each pair equal, or else changes nothing.
    pub(super) fn unify(&mut self, pairs: &[(SortId, SortId)]) -> bool {
        let mark = self.trail.len();
        let unified = self.link_all(pairs.to_vec());
        if !unified {
            self.trail.drain(mark..).for_each(|sort| self.links[sort.0] = None);
        }
        unified
    }

    /// Makes every unknown in `sort` rigid.
    pub(super) fn freeze(&mut self, sort: SortId) {
        let root = self.find(sort);
        if let (Shape::Open(name), Shape::Open(_)) = (&self.shapes[sort.0], &self.shapes[root.0]) {
            self.shapes[root.0] = Shape::Open(*name);
        }
        for part in self.parts(sort) {
            if let Shape::Open(name) = self.shapes[part.0] {
                self.shapes[part.0] = Shape::Rigid(name);
            }
        }
    }

    pub(super) fn show(&self, sort: SortId) -> String {
        let mut text = String::new();
        self.write(sort, &mut text);
        text
    }

    fn write(&self, sort: SortId, text: &mut String) {
        match self.shape(sort) {
            _ if text.len() > MAX_SHOWN => text.push('…'),
            Shape::Open(_) | Shape::Any | Shape::Rigid(None) => text.push('_'),
            Shape::Rigid(Some(name)) => text.push_str(name.as_str()),
            Shape::Named(name, arguments) => {
                _ = write!(text, "{name}");
                for (position, &argument) in arguments.iter().enumerate() {
                    text.push_str(if position == 0 { "[" } else { ", " });
                    self.write(argument, text);
                }
                text.push_str(if arguments.is_empty() { "" } else { "]" });
            }
        }
    }

    fn find(&self, mut sort: SortId) -> SortId {
        while let Some(next) = self.links[sort.0] {
            sort = next;
        }
        sort
    }

    fn link_all(&mut self, mut pending: Vec<(SortId, SortId)>) -> bool {
        let mut compared = FxHashSet::default();
        while let Some((a, b)) = pending.pop() {
            // The younger is linked to the older, which keeps chains short.
            let (a, b) = (self.find(a), self.find(b));
            let (older, younger) = if a.0 < b.0 { (a, b) } else { (b, a) };
            let (from, to) = match (&self.shapes[younger.0], &self.shapes[older.0]) {
                _ if a == b || !compared.insert((a, b)) => continue,
                (Shape::Open(_), _) => (younger, older),
                (_, Shape::Open(_)) => (older, younger),
                (Shape::Any, _) | (_, Shape::Any) => continue,
                (Shape::Named(f, xs), Shape::Named(g, ys)) if f == g => {
                    pending.extend(xs.iter().copied().zip(ys.iter().copied()));
                    continue;
                }
                _ => return false,
            };
            if self.parts(to).contains(&from) {
                return false;
            }
            self.links[from.0] = Some(to);
            self.trail.push(from);
        }
        true
    }

    /// The sort and those inside it, each once.
    fn parts(&self, sort: SortId) -> FxHashSet<SortId> {
        let (mut parts, mut pending) = (FxHashSet::default(), vec![sort]);
        while let Some(part) = pending.pop().map(|part| self.find(part)) {
            if let (true, Shape::Named(_, arguments)) = (parts.insert(part), &self.shapes[part.0]) {
                pending.extend(arguments);
            }
        }
        parts
    }
}
