//! From terms to classes, and back.

use rustc_hash::FxHashMap;

use super::{Id, Ids, Mirror};
use crate::stack::deep;
use crate::term::graph::{Graph, NodeId};
use crate::term::{Head, Kind, Term};

#[derive(Clone, Default)]
pub(in crate::analysis) struct TermCache {
    terms: FxHashMap<Id, Term>,
    /// By address, since comparing two copies of a term takes as long as adding one. Each term is
    /// kept so that its address stays its own.
    nodes: FxHashMap<usize, (Term, Id)>,
}

impl TermCache {
    pub(in crate::analysis) fn len(&self) -> usize {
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

impl Mirror {
    /// The class of `term`, which is added if it is new. A meta-application counts as a constant.
    pub(in crate::analysis) fn add_term(&mut self, term: &Term, cache: &mut TermCache) -> Id {
        if let Some(node) = cache.node(term) {
            return self.find(node);
        }
        if let Kind::Meta { .. } = term.kind() {
            return self.add_term(&Term::constant(&*term.to_string()), cache);
        }
        let children: Ids =
            term.children().map(|(_, child)| deep(|| self.add_term(child, cache))).collect();
        let node = match self.shapes.of_term(term).filter(|&shape| !self.head(shape).binds()) {
            Some(shape) => self.add(shape, children),
            None => self.add_head(&Head::of(term).expect("it is no meta-application"), children),
        };
        if term.sharing_key().is_some() {
            cache.remember(term, node);
        }
        self.find(node)
    }

    pub(in crate::analysis) fn find_term(&self, term: &Term, cache: &mut TermCache) -> Option<Id> {
        self.find_node(term, cache).map(|node| self.find(node))
    }

    pub(in crate::analysis) fn find_node(&self, term: &Term, cache: &mut TermCache) -> Option<Id> {
        if let Some(node) = cache.node(term) {
            return Some(node);
        }
        let shape = self.known_shape(&Head::of(term)?)?;
        let children = term.children().map(|(_, child)| deep(|| self.find_term(child, cache)));
        let node = self.lookup(shape, &children.collect::<Option<Ids>>()?)?;
        cache.remember(term, node);
        Some(node)
    }

    pub(in crate::analysis) fn smallest(&self, class: Id) -> Id {
        self.classes[self.find(class).index()].smallest
    }

    pub(in crate::analysis) fn smallest_term(&self, class: Id, cache: &mut TermCache) -> Term {
        self.term_at(self.smallest(class), cache)
    }

    /// The first `nodes` nodes of the term at `id`, which is enough for a line of a message.
    pub(in crate::analysis) fn opening(&self, id: Id, nodes: &mut usize) -> Term {
        let Some(left) = nodes.checked_sub(1) else { return Term::constant("…") };
        *nodes = left;
        let children = self.node(id).children.iter();
        self.spelling(id).build(children.map(|&child| self.opening(self.smallest(child), nodes)))
    }

    /// The node, over small terms of its children.
    fn term_at(&self, id: Id, cache: &mut TermCache) -> Term {
        if let Some(term) = cache.terms.get(&id) {
            return term.clone();
        }
        let node = self.node(id);
        let children: Vec<_> =
            node.children.iter().map(|&child| deep(|| self.smallest_term(child, cache))).collect();
        let term = self.spelling(id).build(children);
        cache.terms.insert(id, term.clone());
        term
    }

    /// Adds all of `graph`, children first. Gives the id of each of its nodes.
    pub(in crate::analysis) fn add_graph(&mut self, graph: &Graph) -> Vec<Option<Id>> {
        let mut ids = vec![None; graph.node_count()];
        let mut classes: Vec<Option<Id>> = vec![None; graph.classes().len()];
        let mut waiting = vec![Vec::new(); classes.len()];
        let mut missing = vec![0; graph.node_count()];
        let mut ready = std::collections::VecDeque::new();
        for class in graph.classes() {
            for node in graph.members(class) {
                let children = &graph.node(node).children;
                children.iter().for_each(|child| waiting[child.index()].push((class, node)));
                missing[node.index()] = children.len();
                ready.extend(children.is_empty().then_some((class, node)));
            }
        }
        while let Some((class, node)) = ready.pop_front() {
            let id = self.add_head(
                &graph.node(node).head,
                graph.node(node).children.iter().filter_map(|child| classes[child.index()]),
            );
            ids[node.index()] = Some(id);
            self.union(*classes[class.index()].get_or_insert(id), id);
            let is_ready = |&(_, parent): &(_, NodeId)| {
                missing[parent.index()] -= 1;
                missing[parent.index()] == 0
            };
            ready.extend(std::mem::take(&mut waiting[class.index()]).into_iter().filter(is_ready));
        }
        ids
    }
}
