//! Terms onto the heap and off it, with their sharing.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Heap, Ref};
use crate::rewrite::form::{FormId, Label, Shape};
use crate::spec::Primitive;
use crate::stack::deep;
use crate::term::{Environment, Kind, Scope, Symbol, Term, Variable, names};

/// The form of a construction, and its arguments. A misused primitive counts as a constructor.
pub(in crate::rewrite) fn form_of(symbol: Symbol, term: &Term) -> (Label, Shape, &[Scope]) {
    let (label, scopes) = match Primitive::call(term) {
        Some(Ok((primitive, arguments))) => (Label::Primitive(primitive), arguments),
        _ => (Label::Constructor(symbol), term.scopes()),
    };
    (label, scopes.iter().map(Scope::binder_count).collect(), scopes)
}

impl Heap<'_> {
    /// The term must have no meta-variables, and its forms must have been declared.
    pub(in crate::rewrite) fn import(&mut self, term: &Term) -> Ref {
        self.import_shared(term, &mut FxHashMap::default())
    }

    fn import_shared(&mut self, term: &Term, done: &mut FxHashMap<usize, Ref>) -> Ref {
        let key = term.sharing_key();
        if let Some(&node) = key.and_then(|key| done.get(&key)) {
            return node;
        }
        let node = match term.kind() {
            Kind::Bound(index) => self.bound(*index),
            Kind::Free(Variable { serial, name }) => {
                self.last_serial = self.last_serial.max(*serial);
                self.allocate(FormId::FREE, 0, [self.named(*name).0, *serial])
            }
            Kind::Construction { symbol, .. } => {
                deep(|| self.import_construction(*symbol, term, done))
            }
            Kind::Meta { .. } => unreachable!("declaring a term refuses its meta-variables"),
        };
        done.extend(key.map(|key| (key, node)));
        node
    }

    fn import_construction(
        &mut self,
        symbol: Symbol,
        term: &Term,
        done: &mut FxHashMap<usize, Ref>,
    ) -> Ref {
        let (label, shape, scopes) = form_of(symbol, term);
        let form = self.forms.id(label, shape);
        let mut fields: SmallVec<[Ref; 4]> =
            scopes.iter().map(|scope| self.import_shared(scope.body(), done)).collect();
        fields.extend(scopes.iter().flat_map(Scope::binders).map(|&name| self.named(name)));
        if !term.env().is_empty() {
            fields.push(term.env().pairs().fold(Ref::NO_ENTRIES, |rest, (key, value)| {
                let entry = [self.import_shared(key, done), self.import_shared(value, done), rest];
                self.construct(FormId::ENTRY, &entry)
            }));
        }
        if fields.is_empty() && !self.forms[form].rewrites {
            return self.constant(form);
        }
        self.construct(form, &fields)
    }

    fn named(&self, name: Symbol) -> Ref {
        self.constant(self.forms.id(Label::Name(name), Shape::new()))
    }

    /// The term as it stands, redexes and all.
    pub(in crate::rewrite) fn export(&mut self, node: Ref) -> Term {
        Exporter { heap: self, done: FxHashMap::default() }.term(node, 0)
    }

    /// The keys and values of an environment, oldest first.
    pub(in crate::rewrite) fn entries(&mut self, env: Ref) -> Vec<(Ref, Ref)> {
        let (mut entries, mut rest) = (Vec::new(), self.expose(env));
        while rest != Ref::NO_ENTRIES {
            entries.push((self.field(rest, 0), self.field(rest, 1)));
            rest = self.expose(self.field(rest, 2));
        }
        entries.reverse();
        entries
    }
}

struct Exporter<'a, 'b> {
    heap: &'a mut Heap<'b>,
    done: FxHashMap<(Ref, i32), Term>,
}

impl Exporter<'_, '_> {
    /// The term with `by` added to its loose indices.
    fn term(&mut self, node: Ref, by: i32) -> Term {
        let (node, shift) = self.heap.peel(node);
        let by = if self.heap.loose(node).is_empty() { 0 } else { by + shift };
        if let Some(index) = self.heap.as_bound(node) {
            return Term::bound(index.saturating_add_signed(by));
        }
        if let Some(term) = self.done.get(&(node, by)) {
            return term.clone();
        }
        let term = match self.heap.header(node).form() {
            FormId::FREE => {
                let name = self.heap.name(self.heap.field(node, 0));
                Term::free(Variable { serial: self.heap.raw(node, 0), name })
            }
            _ => deep(|| self.construction(node, by)),
        };
        self.done.insert((node, by), term.clone());
        term
    }

    fn construction(&mut self, node: Ref, by: i32) -> Term {
        let form = self.heap.form(node);
        let (symbol, primitive) = match form.label {
            Label::Constructor(symbol) => (symbol, None),
            Label::Primitive(primitive) => (names::PRIMITIVE.into(), Some(primitive.name())),
            _ => (self.heap.as_literal(node).expect("the other forms are no terms").symbol(), None),
        };
        let mut scopes = Vec::with_capacity(form.shape.len() + usize::from(primitive.is_some()));
        scopes.extend(primitive.map(|name| Scope::from(Term::constant(name))));
        let mut name_fields = form.shape.len()..;
        for (argument, &binders) in form.shape.iter().enumerate() {
            let child = self.heap.field(node, argument);
            let body = if binders == 0 || by == 0 {
                self.term(child, by)
            } else {
                let child = self.heap.renumber(child, binders, by);
                self.term(child, 0)
            };
            let names = name_fields.by_ref().take(binders as usize);
            let names: Vec<_> =
                names.map(|field| self.heap.name(self.heap.field(node, field))).collect();
            scopes.push(Scope::new(names, body));
        }
        let entries = self.heap.entries(self.heap.environment(node)).into_iter();
        let env =
            Environment::from_pairs(entries.map(|(k, v)| (self.term(k, by), self.term(v, by))));
        Term::new(Kind::Construction { symbol, scopes: scopes.into(), env })
    }
}
