//! Substitution on the heap. It copies only the paths to the variables that it replaces.
//!
//! Any other open subterm goes behind a shift node, and so stays shared, even if it is a redex.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Header, Heap, Ref};
use crate::rewrite::form::FormId;
use crate::stack::deep;

/// A substitution that has copied this many nodes starts to remember them, in case of sharing.
const REMEMBER_AFTER: usize = 48;

struct Substitution<'a> {
    images: &'a [Ref],
    by: i32,
    renames: bool,
    copied: usize,
    copies: FxHashMap<(Ref, u32), Ref>,
}

impl<'a> Substitution<'a> {
    fn new(images: &'a [Ref], by: i32, renames: bool) -> Self {
        Self { images, by, renames, copied: 0, copies: FxHashMap::default() }
    }
}

impl Heap<'_> {
    /// See [`Value::Substitute`](crate::rewrite::code::Value::Substitute).
    pub(in crate::rewrite) fn substitute(
        &mut self,
        body: Ref,
        images: &[Ref],
        by: i32,
        renames: bool,
    ) -> Ref {
        self.visit(body, 0, &mut Substitution::new(images, by, renames))
    }

    /// Adds `by` to the indices that point past `binders` binders.
    pub(super) fn renumber(&mut self, node: Ref, binders: u32, by: i32) -> Ref {
        self.visit(node, binders, &mut Substitution::new(&[], by, true))
    }

    /// The node behind any links and shifts, and the sum of those shifts.
    #[inline]
    pub(in crate::rewrite) fn peel(&self, node: Ref) -> (Ref, i32) {
        let (mut node, mut by) = (self.resolve(node), 0);
        while self.header(node).form() == FormId::SHIFT {
            by += self.raw(node, 0) as i32;
            node = self.resolve(self.field(node, 0));
        }
        (node, by)
    }

    /// The same term with neither a link nor a shift at its root. Nothing is evaluated.
    pub(in crate::rewrite) fn expose(&mut self, node: Ref) -> Ref {
        let (inner, by) = self.peel(node);
        let exposed = match self.as_bound(inner) {
            _ if by == 0 || !self.header(inner).has(Header::OPEN) => inner,
            Some(index) => self.bound(index.saturating_add_signed(by)),
            None => self.copy(inner, 0, &mut Substitution::new(&[], by, true)),
        };
        // A redex is left behind its shift, so that all who share it still evaluate it once.
        if !self.header(inner).is_redex() {
            self.link(self.resolve(node), exposed);
        }
        exposed
    }

    fn shift(&mut self, node: Ref, by: i32) -> Ref {
        if by == 0 {
            return node;
        }
        let (inner, before) = self.peel(node);
        let (by, dirty) = (before + by, self.header(inner).0 & Header::DIRTY);
        let loose = self.loose(inner).shifted(by);
        match self.as_bound(inner) {
            _ if by == 0 || loose.is_empty() => inner,
            Some(index) => self.bound(index.saturating_add_signed(by)),
            None => {
                let flags = Header::OPEN | Header::PENDING | dirty;
                self.allocate(FormId::SHIFT, flags, [inner.0, by as u32, loose.low, loose.range])
            }
        }
    }

    fn visit(&mut self, node: Ref, depth: u32, substitution: &mut Substitution<'_>) -> Ref {
        let node = self.resolve(node);
        let loose = self.loose(node);
        let floor = depth + substitution.images.len() as u32;
        match self.as_bound(node) {
            _ if loose.range <= depth => return node,
            Some(index) if index < floor => {
                return self.shift(substitution.images[(index - depth) as usize], depth as i32);
            }
            Some(_) => return self.shift(node, substitution.by),
            None if loose.all_at_least(floor) => return self.shift(node, substitution.by),
            None => {}
        }
        let descend = |heap: &mut Self, substitution: &mut Substitution<'_>| {
            if heap.header(node).form() == FormId::SHIFT {
                let exposed = heap.expose(node);
                return heap.visit(exposed, depth, substitution);
            }
            heap.copy(node, depth, substitution)
        };
        substitution.copied += 1;
        if substitution.copied < REMEMBER_AFTER {
            return descend(self, substitution);
        }
        if let Some(&copy) = substitution.copies.get(&(node, depth)) {
            return copy;
        }
        let copy = deep(|| descend(self, substitution));
        substitution.copies.insert((node, depth), copy);
        copy
    }

    fn copy(&mut self, node: Ref, depth: u32, substitution: &mut Substitution<'_>) -> Ref {
        let (header, form) = (self.header(node), self.form(node));
        let mut fields = SmallVec::<[Ref; 8]>::new();
        for field in 0..self.field_count(node) {
            fields.push(self.visit(
                self.field(node, field),
                depth + form.binders(field),
                substitution,
            ));
        }
        if matches!(header.form(), FormId::SMALL | FormId::LARGE) {
            return self.with_environment(node, fields[0]);
        }
        let is_redex = if substitution.renames { header.is_redex() } else { form.rewrites };
        self.build(Header::new(header.form(), is_redex), fields)
    }
}
