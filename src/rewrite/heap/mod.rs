//! Terms under rewriting, packed in one array of words.
//!
//! A node is a header, its fields, its raw words and, if it is open, its [`Loose`] summary. That
//! summary may go stale as the node's subterms rewrite, but only ever claims too much.

mod collect;
mod list;
mod substitute;
mod transfer;

use std::hash::{Hash, Hasher};

use super::form::{Form, FormId, Forms, Label, Layout};
use crate::term::{Literal, Loose, Symbol};
pub(super) use transfer::Exported;

/// A node. A collection moves nodes, so a reference survives one only on the stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Ref(u32);

impl Ref {
    pub(super) const NO_ENTRIES: Ref = Ref(0);
    pub(super) const END: Ref = Ref::NO_ENTRIES;

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// A form with flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Header(u32);

impl Header {
    /// The node has loose indices.
    const OPEN: u32 = 1;
    /// The node may hold a redex.
    pub(super) const DIRTY: u32 = 2;
    /// The node's form is not final: it is a redex, a shift or a link.
    pub(super) const PENDING: u32 = 4;
    const FLAG_BITS: u32 = 3;

    pub(super) fn new(form: FormId, is_redex: bool) -> Self {
        Self(form.0 << Self::FLAG_BITS | if is_redex { Self::DIRTY | Self::PENDING } else { 0 })
    }

    pub(super) fn form(self) -> FormId {
        FormId(self.0 >> Self::FLAG_BITS)
    }

    pub(super) fn has(self, flags: u32) -> bool {
        self.0 & flags != 0
    }

    /// The node must not be a link.
    pub(super) fn is_redex(self) -> bool {
        self.has(Self::PENDING) && self.form() != FormId::SHIFT
    }
}

pub(super) struct Heap<'a> {
    pub(super) forms: &'a Forms,
    layouts: &'a [Layout],
    words: Vec<u32>,
    /// The other half of the copying collector.
    spare: Vec<u32>,
    /// The one node of each name, datum, and constant without rules.
    constants: Vec<Ref>,
    /// The computed constants that do not fit in a node.
    large: Vec<Literal>,
    large_bytes: usize,
    last_serial: u32,
}

impl<'a> Heap<'a> {
    pub(super) fn new(forms: &'a Forms) -> Self {
        let mut heap = Self {
            forms,
            layouts: &forms.layouts,
            words: vec![Header::new(FormId::NO_ENTRIES, false).0, 0],
            spare: Vec::new(),
            constants: Vec::new(),
            large: Vec::new(),
            large_bytes: 0,
            last_serial: 0,
        };
        for id in forms.ids() {
            let Form { label, shape, .. } = &forms[id];
            let node = match *label {
                Label::Datum(form) => {
                    let children: Vec<_> =
                        shape.iter().map(|&c| heap.constant(FormId(c))).collect();
                    heap.construct(form, &children)
                }
                Label::Name(_) | Label::Constructor(_) if shape.is_empty() => {
                    heap.construct(id, &[])
                }
                Label::Variadic(_) => heap.construct(id, &[Ref::END]),
                _ => Ref::NO_ENTRIES,
            };
            heap.constants.push(node);
        }
        heap
    }

    pub(super) fn bytes(&self) -> usize {
        self.words.len() * size_of::<u32>() + self.large_bytes
    }

    #[inline]
    pub(super) fn header(&self, node: Ref) -> Header {
        Header(self.words[node.index()])
    }

    pub(super) fn form(&self, node: Ref) -> &'a Form {
        &self.forms[self.header(node).form()]
    }

    #[inline]
    pub(super) fn field(&self, node: Ref, field: usize) -> Ref {
        Ref(self.words[node.index() + 1 + field])
    }

    pub(super) fn field_count(&self, node: Ref) -> usize {
        self.layouts[self.header(node).form().index()].fields as usize
    }

    /// Fills `slots` with the first fields of `node`.
    #[inline(always)]
    pub(super) fn unpack(&self, node: Ref, slots: &mut [Ref]) {
        // Most nodes have so few fields that a call of `memcpy` would cost more than the copy.
        match slots {
            [] => {}
            [a] => *a = self.field(node, 0),
            [a, b] => (*b, *a) = (self.field(node, 1), self.field(node, 0)),
            _ => slots.iter_mut().enumerate().for_each(|(at, slot)| *slot = self.field(node, at)),
        }
    }

    fn raw(&self, node: Ref, word: usize) -> u32 {
        self.field(node, self.field_count(node) + word).0
    }

    /// Where the node's summary is, if it has one.
    fn end(&self, node: Ref) -> usize {
        let layout = self.layouts[self.header(node).form().index()];
        node.index() + 1 + (layout.fields + layout.raw) as usize
    }

    #[inline]
    pub(super) fn resolve(&self, mut node: Ref) -> Ref {
        while self.header(node).form() == FormId::LINK {
            node = self.field(node, 0);
        }
        node
    }

    /// The node must not be a link.
    pub(super) fn loose(&self, node: Ref) -> Loose {
        if !self.header(node).has(Header::OPEN) {
            return Loose::NONE;
        }
        let end = self.end(node);
        Loose { low: self.words[end], range: self.words[end + 1] }
    }

    #[inline(never)]
    pub(super) fn build(&mut self, header: Header, fields: impl IntoIterator<Item = Ref>) -> Ref {
        let node = Ref(self.words.len() as u32);
        self.words.push(header.0);
        let mut inherited = 0;
        for field in fields {
            inherited |= self.words[field.index()];
            self.words.push(field.0);
        }
        if inherited & Header::OPEN != 0 {
            self.words.extend([0, 0]);
            self.words[node.index()] |= Header::OPEN;
            self.refresh(node);
        } else if self.words.len() == node.index() + 1 {
            self.words.push(0);
        } else {
            self.words[node.index()] |= inherited & Header::DIRTY;
        }
        node
    }

    /// [`build`](Self::build), quicker for the usual node that is small and closed.
    #[inline]
    pub(super) fn build_few<const N: usize>(&mut self, header: Header, fields: [Ref; N]) -> Ref {
        let inherited = fields.iter().fold(0, |flags, field| flags | self.words[field.index()]);
        if inherited & Header::OPEN != 0 {
            return self.build(header, fields);
        }
        let (node, mut words) = (Ref(self.words.len() as u32), [0; 4]);
        words[0] = header.0 | inherited & Header::DIRTY;
        words[1..=N].copy_from_slice(&fields.map(|field| field.0));
        self.words.extend_from_slice(&words[..=N]);
        node
    }

    /// A construction with an empty environment, which is a redex if its form has rules.
    pub(super) fn construct(&mut self, id: FormId, fields: &[Ref]) -> Ref {
        let form = &self.forms[id];
        let env = form.env.filter(|&field| field == fields.len()).map(|_| Ref::NO_ENTRIES);
        self.build(Header::new(id, form.rewrites), fields.iter().copied().chain(env))
    }

    /// Works out the node's flags and summary again from its fields, and skips their links.
    pub(super) fn refresh(&mut self, node: Ref) {
        let (header, form) = (self.header(node), self.form(node));
        let (mut loose, mut dirty) = (Loose::NONE, header.is_redex());
        for field in 0..self.field_count(node) {
            let child = self.resolve(self.field(node, field));
            self.words[node.index() + 1 + field] = child.0;
            loose = loose.union(self.loose(child).outside(form.binders(field)));
            dirty |= self.header(child).has(Header::DIRTY);
        }
        if header.form() == FormId::SHIFT {
            loose = loose.shifted(self.raw(node, 0) as i32);
        }
        let open = header.has(Header::OPEN) && !loose.is_empty();
        if open {
            let end = self.end(node);
            self.words[end..end + 2].copy_from_slice(&[loose.low, loose.range]);
        }
        let flags = if open { Header::OPEN } else { 0 } | if dirty { Header::DIRTY } else { 0 };
        self.words[node.index()] = header.0 & !(Header::OPEN | Header::DIRTY) | flags;
    }

    /// Makes everything that refers to `node` refer to `result`.
    #[inline]
    pub(super) fn link(&mut self, node: Ref, result: Ref) {
        if node != result {
            // `OPEN` sends a parent that is built later through `refresh`.
            self.words[node.index()] = Header::new(FormId::LINK, true).0 | Header::OPEN;
            self.words[node.index() + 1] = result.0;
        }
    }

    #[inline]
    pub(super) fn hollow(&mut self, node: Ref) {
        self.words[node.index()] = Header::new(FormId::HOLE, true).0;
    }

    fn allocate<const N: usize>(&mut self, form: FormId, flags: u32, words: [u32; N]) -> Ref {
        let node = Ref(self.words.len() as u32);
        self.words.push(Header::new(form, false).0 | flags);
        self.words.extend(words);
        node
    }

    #[inline]
    pub(super) fn constant(&self, form: FormId) -> Ref {
        self.constants[form.index()]
    }

    pub(super) fn bound(&mut self, index: u32) -> Ref {
        let Loose { low, range } = Loose::index(index);
        self.allocate(FormId::BOUND, Header::OPEN, [low, range])
    }

    pub(super) fn as_bound(&self, node: Ref) -> Option<u32> {
        (self.header(node).form() == FormId::BOUND).then(|| self.loose(node).range - 1)
    }

    pub(super) fn fresh(&mut self, name: Ref) -> Ref {
        self.last_serial += 1;
        self.allocate(FormId::FREE, 0, [name.0, self.last_serial])
    }

    pub(super) fn name(&self, node: Ref) -> Symbol {
        match self.form(node).label {
            Label::Name(name) => name,
            _ => unreachable!("only names are put in the fields for names"),
        }
    }

    /// A constant that the program mentions always gets its own form, so that patterns match it.
    pub(super) fn literal(&mut self, literal: Literal) -> Ref {
        match (self.forms.constant(&literal), literal) {
            (Some(form), _) if self.forms[form].rewrites => {
                self.construct(form, &[Ref::END][..self.forms[form].shape.len()])
            }
            (Some(form), _) => self.constant(form),
            (None, Literal::Small(n)) => {
                self.allocate(FormId::SMALL, 0, [Ref::NO_ENTRIES.0, n as u32, (n >> 32) as u32])
            }
            (None, literal) => {
                self.large_bytes += literal.bytes() + size_of::<Literal>();
                self.large.push(literal);
                self.allocate(FormId::LARGE, 0, [Ref::NO_ENTRIES.0, self.large.len() as u32 - 1])
            }
        }
    }

    pub(super) fn as_literal(&self, node: Ref) -> Option<Literal> {
        match self.header(node).form() {
            FormId::SMALL => Some(Literal::Small(
                i64::from(self.raw(node, 1)) << 32 | i64::from(self.raw(node, 0)),
            )),
            FormId::LARGE => Some(self.large[self.raw(node, 0) as usize].clone()),
            form if self.forms[form].is_variadic() && self.field(node, 0) != Ref::END => None,
            form => self.forms[form].literal.clone(),
        }
    }

    pub(super) fn environment(&self, node: Ref) -> Ref {
        self.form(node).env.map_or(Ref::NO_ENTRIES, |field| self.field(node, field))
    }

    /// A copy of the node with another environment. A variable has none, and stays as it is.
    pub(super) fn with_environment(&mut self, node: Ref, env: Ref) -> Ref {
        let Some(field) = self.form(node).env else { return node };
        let copy = Ref(self.words.len() as u32);
        self.words.extend_from_within(node.index()..self.end(node));
        self.words.extend([0, 0]);
        let header = Header::new(self.header(node).form(), self.form(node).rewrites);
        self.words[copy.index()] = header.0 | Header::OPEN;
        self.words[copy.index() + 1 + field] = env.0;
        self.refresh(copy);
        copy
    }

    /// Hashes what [`same_head`](Self::same_head) compares.
    pub(super) fn hash_head(&self, node: Ref, hasher: &mut impl Hasher) {
        let form = self.header(node).form();
        match form {
            FormId::BOUND => (form, self.as_bound(node)).hash(hasher),
            FormId::FREE => {
                (form, self.header(self.field(node, 0)), self.raw(node, 0)).hash(hasher)
            }
            FormId::SMALL | FormId::LARGE => (form, self.as_literal(node)).hash(hasher),
            _ => form.hash(hasher),
        }
    }

    /// Whether two nodes are the same but for their arguments and environments.
    pub(super) fn same_head(&self, a: Ref, b: Ref) -> bool {
        let form = self.header(a).form();
        form == self.header(b).form()
            && match form {
                FormId::BOUND => self.as_bound(a) == self.as_bound(b),
                FormId::FREE => {
                    (self.field(a, 0), self.raw(a, 0)) == (self.field(b, 0), self.raw(b, 0))
                }
                FormId::SMALL | FormId::LARGE => self.as_literal(a) == self.as_literal(b),
                _ => true,
            }
    }
}
