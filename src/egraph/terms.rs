//! From terms to classes and back, for the analyses. What they add is hidden from the rules.

use rustc_hash::FxHashMap;

use super::{EGraph, Id, Ids, Op};
use crate::stack::deep;
use crate::term::{Head, Term, View};

/// The terms and nodes that have been turned into each other.
#[derive(Clone, Default)]
pub(crate) struct TermCache {
    terms: FxHashMap<Id, Term>,
    written: FxHashMap<Id, Term>,
    /// By address, since comparing two copies of a term takes as long as adding one. Each term is
    /// kept so that its address stays its own.
    nodes: FxHashMap<usize, (Term, Id)>,
}

impl TermCache {
    pub(crate) fn len(&self) -> usize {
        self.terms.len() + self.nodes.len()
    }

    fn node(&self, term: &Term) -> Option<Id> {
        self.nodes.get(&term.sharing_key()?).map(|&(_, node)| node)
    }

    fn remember(&mut self, term: &Term, node: Id) {
        let kept = term.clone();
        self.nodes.extend(kept.sharing_key().map(|address| (address, (kept, node))));
    }
}

impl EGraph {
    /// Adds a hidden node, unless the graph has the node. The index shows it after a rebuild.
    pub(crate) fn add_hidden(&mut self, op: Op, children: &[Id]) {
        self.store.insert(self.store.ops.first_label(op), children, true);
    }

    /// The class of `term`, which is added if it is new. A meta-application counts as a constant.
    pub(crate) fn add_term(&mut self, term: &Term, cache: &mut TermCache) -> Id {
        let node = self.insert_term(term, cache);
        self.rebuild();
        self.index.find(node)
    }

    fn insert_term(&mut self, term: &Term, cache: &mut TermCache) -> Id {
        if let Some(node) = cache.node(term) {
            return node;
        }
        let Some(label) = self.store.ops.label_of(term) else {
            return self.insert_term(&Term::constant(&*term.to_string()), cache);
        };
        let children = term.children().map(|(_, child)| deep(|| self.insert_term(child, cache)));
        let children: Ids = children.collect();
        let node = self.store.insert(label, &children, true);
        if term.sharing_key().is_some() {
            cache.remember(term, node);
        }
        node
    }

    /// The class of `term`, if the index has it.
    pub(crate) fn find_term(&self, term: &Term, cache: &mut TermCache) -> Option<Id> {
        self.find_node(term, cache).map(|node| self.index.find(node))
    }

    pub(crate) fn find_node(&self, term: &Term, cache: &mut TermCache) -> Option<Id> {
        if let Some(node) = cache.node(term) {
            return Some(node);
        }
        let op = self.store.ops.find(&Head::of(term)?)?;
        let children = term.children().map(|(_, child)| deep(|| self.find_term(child, cache)));
        let node = self.lookup(op, &children.collect::<Option<Ids>>()?)?;
        cache.remember(term, node);
        Some(node)
    }

    /// A small term of the class.
    pub(crate) fn smallest_term(&self, class: Id, cache: &mut TermCache) -> Term {
        let node = self.index.smallest(class);
        if let Some(term) = cache.terms.get(&node) {
            return term.clone();
        }
        let children = self.index[node].children.iter();
        let children = Vec::from_iter(children.map(|&it| deep(|| self.smallest_term(it, cache))));
        let term = self.store.head(node).build(children);
        cache.terms.insert(node, term.clone());
        term
    }

    /// The term that `node` was made as.
    pub(crate) fn written_term(&self, node: Id, cache: &mut TermCache) -> Term {
        if let Some(term) = cache.written.get(&node) {
            return term.clone();
        }
        let children = self.store.children(node).into_iter();
        let children = Vec::from_iter(children.map(|it| deep(|| self.written_term(it, cache))));
        let term = self.store.head(node).build(children);
        cache.written.insert(node, term.clone());
        term
    }

    /// The node that a view stands for.
    pub(crate) fn spliced(&self, node: Id, view: View) -> Option<Id> {
        let Self { store, index } = self;
        let (mut children, mut scopes) = (Vec::new(), Vec::new());
        for (at, child) in index[node].children.iter().enumerate() {
            children.extend_from_slice(match view.is_sequence(at) {
                true => &index[index.oldest(*child)].children,
                false => std::slice::from_ref(child),
            });
            scopes.resize(children.len(), store.head(node).binder_names(at).into());
        }
        let head =
            Head::Construction { symbol: view.constructor, scopes: scopes.into(), entries: 0 };
        self.lookup(store.ops.find(&head)?, &children)
    }

    /// The first `count` nodes of a term at `node`, which is enough for a line of a message.
    pub(crate) fn opening(&self, node: Id, count: &mut usize) -> Term {
        let Some(left) = count.checked_sub(1) else { return Term::constant("…") };
        *count = left;
        let children = self.index[node].children.iter().map(|&child| self.index.smallest(child));
        let term = self.store.head(node).build(children.map(|child| self.opening(child, count)));
        term.spliced_at_root()
    }
}
