//! Terms onto the heap and off it, with their sharing.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{Header, Heap, Ref};
use crate::rewrite::form::{FormId, Label, Shape};
use crate::stack::deep;
use crate::term::{Environment, Kind, Literal, Scope, Symbol, Term, Variable, names};

/// The terms of the nodes that have been exported, each with the shift of its loose indices.
pub(in crate::rewrite) type Exported = FxHashMap<Shifted, Term>;

impl Heap<'_> {
    /// Whether all the forms in the term have been declared. A constant needs none.
    pub(in crate::rewrite) fn can_import(&self, term: &Term) -> bool {
        let is_named = |&name: &Symbol| self.forms.find(Label::Name(name), Shape::new()).is_some();
        let mut is_known = true;
        term.for_each_subterm(|subterm| {
            is_known &= match subterm.kind() {
                Kind::Bound(_) => true,
                Kind::Free(variable) => is_named(&variable.name),
                Kind::Meta { .. } => false,
                Kind::Construction { .. } if subterm.as_constant().is_some() => true,
                Kind::Construction { symbol, env, .. } => {
                    let (label, shape, scopes) = self.forms.of(*symbol, subterm);
                    let has_cell = |it: &Scope| self.forms.find_cell(it.binder_count()).is_some();
                    self.forms.find(label, shape).is_some()
                        && (!matches!(label, Label::Variadic(_)) || scopes.iter().all(has_cell))
                        && scopes.iter().flat_map(Scope::binders).all(is_named)
                        && (env.is_empty() || self.forms.have_environments)
                }
            }
        });
        is_known
    }

    /// The term must be one that it [can import](Self::can_import).
    pub(in crate::rewrite) fn import(&mut self, term: &Term) -> Ref {
        self.import_shared(term, &mut FxHashMap::default())
    }

    /// Imports a term whose arguments are normal. It is normal too, unless it `may_rewrite`.
    pub(in crate::rewrite) fn import_normal(&mut self, term: &Term, may_rewrite: bool) -> Ref {
        let root = self.import(term);
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            if self.header(node).has(Header::DIRTY) {
                pending.extend((0..self.field_count(node)).map(|at| self.field(node, at)));
                if node != root || !may_rewrite {
                    self.words[node.index()] &= !(Header::DIRTY | Header::PENDING);
                }
            }
        }
        root
    }

    fn import_shared(&mut self, term: &Term, done: &mut FxHashMap<usize, Ref>) -> Ref {
        let key = term.sharing_key();
        if let Some(&node) = key.and_then(|key| done.get(&key)) {
            return node;
        }
        let node = match term.kind() {
            Kind::Bound(index) => self.bound(*index),
            Kind::Free(variable @ Variable { serial, name }) => {
                if !variable.is_opened() {
                    self.last_serial = self.last_serial.max(*serial);
                }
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
        let (label, shape, scopes) = self.forms.of(symbol, term);
        let Some(form) = self.forms.find(label, shape) else {
            return self.literal(Literal::new(symbol.as_str()));
        };
        let mut fields: SmallVec<[Ref; 4]> =
            scopes.iter().map(|scope| self.import_shared(scope.body(), done)).collect();
        if self.forms[form].is_variadic() {
            let arguments = scopes.iter().zip(fields);
            let list =
                arguments.rfold(Ref::END, |rest, (scope, body)| self.cell(scope, body, rest));
            fields = smallvec![list];
        } else {
            fields.extend(scopes.iter().flat_map(Scope::binders).map(|&name| self.named(name)));
        }
        if !term.env().is_empty() {
            fields.push(term.env().pairs().fold(Ref::NO_ENTRIES, |rest, (key, value)| {
                let entry = [self.import_shared(key, done), self.import_shared(value, done), rest];
                self.construct(FormId::ENTRY, &entry)
            }));
        }
        if fields.is_empty() && !self.forms[form].rewrites {
            return self.constant(form);
        }
        if self.forms[form].is_associative() {
            let env = fields.get(1).copied().unwrap_or(Ref::NO_ENTRIES);
            return self.join(form, fields[0], env, self.forms[form].rewrites);
        }
        self.construct(form, &fields)
    }

    fn cell(&mut self, scope: &Scope, body: Ref, rest: Ref) -> Ref {
        let form = self.forms.find_cell(scope.binder_count()).expect("the term has been declared");
        let mut fields: SmallVec<[Ref; 4]> = smallvec![body, rest];
        fields.extend(scope.binders().iter().map(|&name| self.named(name)));
        self.construct(form, &fields)
    }

    fn named(&self, name: Symbol) -> Ref {
        self.constant(self.forms.id(Label::Name(name), Shape::new()))
    }

    /// The term as it stands, redexes and all.
    pub(in crate::rewrite) fn export(&mut self, node: Ref) -> Term {
        let ((tasks, terms), shared) = (Default::default(), &mut Exported::default());
        Exporter { heap: self, tasks, terms, met: Some(Vec::new()), shared }.term(node)
    }

    /// The same, sharing with earlier results, whose nodes must not have changed or moved since.
    pub(in crate::rewrite) fn export_again(&mut self, node: Ref, shared: &mut Exported) -> Term {
        let (tasks, terms) = Default::default();
        Exporter { heap: self, tasks, terms, met: None, shared }.term(node)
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

/// A node, and what to add to its loose indices.
type Shifted = (Ref, i32);

enum Task {
    Visit(Shifted),
    /// The node's children are the terms on the stack from this position on.
    Assemble(Shifted, u32),
}

struct Exporter<'a, 'b> {
    heap: &'a mut Heap<'b>,
    tasks: Vec<Task>,
    terms: Vec<Term>,
    /// A bit for each word of the heap, set at the nodes that have been met. Without
    /// it, every node counts as met.
    met: Option<Vec<u64>>,
    /// The terms of the nodes that have been met twice. Most never are, and so need no entry.
    shared: &'a mut Exported,
}

impl Exporter<'_, '_> {
    fn term(mut self, root: Ref) -> Term {
        self.tasks.push(Task::Visit((root, 0)));
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Visit((node, by)) => self.visit(node, by),
                Task::Assemble((node, by), first) => {
                    let term = self.assemble(node, first as usize);
                    if self.meet(node) {
                        self.shared.insert((node, by), term.clone());
                    }
                    self.terms.push(term);
                }
            }
        }
        self.terms.swap_remove(0)
    }

    /// Marks the node, and says whether it was marked before.
    fn meet(&mut self, node: Ref) -> bool {
        let (word, bit) = (node.index() / 64, 1 << (node.index() % 64));
        let Some(met) = &mut self.met else { return true };
        if met.len() <= word {
            met.resize(word + 1, 0);
        }
        let before = met[word];
        met[word] |= bit;
        before & bit != 0
    }

    fn visit(&mut self, node: Ref, by: i32) {
        let (node, shift) = self.heap.peel(node);
        let by = if self.heap.loose(node).is_empty() { 0 } else { by + shift };
        if let Some(index) = self.heap.as_bound(node) {
            return self.terms.push(Term::bound(index.saturating_add_signed(by)));
        }
        if let Some(term) = self.shared.get(&(node, by)) {
            return self.terms.push(term.clone());
        }
        self.tasks.push(Task::Assemble((node, by), self.terms.len() as u32));
        for (key, value) in self.heap.entries(self.heap.environment(node)).into_iter().rev() {
            self.tasks.extend([Task::Visit((value, by)), Task::Visit((key, by))]);
        }
        if self.heap.form(node).is_variadic() {
            let cells = self.heap.cells(self.heap.field(node, 0));
            return cells.into_iter().rev().for_each(|cell| self.descend(cell, 0, by));
        }
        (0..self.heap.form(node).shape.len()).rev().for_each(|at| self.descend(node, at, by));
    }

    fn descend(&mut self, node: Ref, argument: usize, by: i32) {
        let (child, binders) =
            (self.heap.field(node, argument), self.heap.form(node).shape[argument]);
        self.tasks.push(Task::Visit(if binders == 0 || by == 0 {
            (child, by)
        } else {
            (self.heap.renumber(child, binders, by), 0)
        }));
    }

    fn assemble(&mut self, node: Ref, first: usize) -> Term {
        let form = self.heap.form(node);
        let cells = form.is_variadic().then(|| self.heap.cells(self.heap.field(node, 0)));
        let heap = &*self.heap;
        let mut names = (form.shape.len()..).map(|field| heap.name(heap.field(node, field)));
        let (symbol, primitive) = match (form.label, heap.header(node).form()) {
            (Label::Constructor(symbol) | Label::Variadic(symbol), _) => (symbol, None),
            (Label::Primitive(primitive), _) => (names::PRIMITIVE.into(), Some(primitive.name())),
            (_, FormId::FREE) => {
                let name = heap.name(heap.field(node, 0));
                return Term::free(Variable { serial: heap.raw(node, 0), name });
            }
            _ => (heap.as_literal(node).expect("the other forms are no terms").symbol(), None),
        };
        let mut children = self.terms.drain(first..);
        let mut scopes = Vec::with_capacity(form.shape.len() + usize::from(primitive.is_some()));
        scopes.extend(primitive.map(|name| Scope::from(Term::constant(name))));
        match cells {
            Some(cells) => {
                scopes.extend(cells.into_iter().zip(&mut children).map(|(cell, body)| {
                    let names =
                        heap.form(cell).name_fields(0).map(|at| heap.name(heap.field(cell, at)));
                    Scope::new(names.collect::<Vec<_>>(), body)
                }))
            }
            None => scopes.extend(form.shape.iter().zip(&mut children).map(|(&binders, body)| {
                Scope::new(names.by_ref().take(binders as usize).collect::<Vec<_>>(), body)
            })),
        }
        let env = match children.len() {
            0 => Environment::EMPTY,
            _ => {
                Environment::from_pairs(std::iter::from_fn(|| children.next().zip(children.next())))
            }
        };
        Term::new(Kind::Construction { symbol, scopes: scopes.into(), env })
    }
}
