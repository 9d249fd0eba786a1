//! A copying collector, which takes time in proportion to what is alive.

use std::mem;

use super::{Header, Heap, Ref};
use crate::rewrite::form::{FormId, Layout};
use crate::term::Literal;

/// A larger half is given back to the system between collections.
const MAX_SPARE_WORDS: usize = 1 << 22;

impl Heap<'_> {
    /// Drops every node that `roots` do not reach, and moves the others.
    pub(in crate::rewrite) fn collect<'r>(&mut self, roots: impl Iterator<Item = &'r mut Ref>) {
        let mut to = mem::take(&mut self.spare);
        to.clear();
        let mut copier = Copier { layouts: self.layouts, from: &mut self.words, to };
        copier.evacuate(Ref::NO_ENTRIES);
        self.constants.iter_mut().for_each(|root| *root = copier.evacuate(*root));
        roots.for_each(|root| *root = copier.evacuate(*root));
        let old_large = mem::take(&mut self.large);
        let mut next = 0;
        while next < copier.to.len() {
            let header = Header(copier.to[next]);
            let fields = self.layouts[header.form().index()].fields as usize;
            for field in next + 1..=next + fields {
                copier.to[field] = copier.evacuate(Ref(copier.to[field])).0;
            }
            if header.form() == FormId::LARGE {
                let position = &mut copier.to[next + fields + 1];
                // `with_environment` lets two nodes share one entry, so it cannot be moved out.
                self.large.push(old_large[*position as usize].clone());
                *position = self.large.len() as u32 - 1;
            }
            next += copier.size(header);
        }
        self.large_bytes = self.large.iter().map(|l| l.bytes() + size_of::<Literal>()).sum();
        let to = copier.to;
        let from = mem::replace(&mut self.words, to);
        if from.capacity() <= MAX_SPARE_WORDS {
            self.spare = from;
        }
    }
}

struct Copier<'a> {
    layouts: &'a [Layout],
    from: &'a mut [u32],
    to: Vec<u32>,
}

impl Copier<'_> {
    #[inline]
    fn size(&self, header: Header) -> usize {
        let layout = self.layouts[header.form().index()];
        (1 + layout.fields + layout.raw) as usize + if header.has(Header::OPEN) { 2 } else { 0 }
    }

    #[inline]
    fn evacuate(&mut self, node: Ref) -> Ref {
        let mut at = node.index();
        while Header(self.from[at]).form() == FormId::LINK {
            at = self.from[at + 1] as usize;
        }
        let header = Header(self.from[at]);
        if header.form() != FormId::MOVED {
            let (copy, size) = (self.to.len() as u32, self.size(header));
            match self.from[at..at + size] {
                [a, b] => self.to.extend([a, b]),
                [a, b, c] => self.to.extend([a, b, c]),
                ref words => self.to.extend_from_slice(words),
            }
            self.from[at] = Header::new(FormId::MOVED, false).0;
            self.from[at + 1] = copy;
        }
        Ref(self.from[at + 1])
    }
}
