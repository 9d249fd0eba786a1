//! egg's e-graph, behind the limits.

use std::sync::{Arc, Mutex, PoisonError};

use egg::{Analysis, DidMerge, EGraph, Id, Justification, Language};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::node::Node;
use super::{Label, MemberId, Members, Op, Ops};
use crate::analysis::Facts;
use crate::limits::Limit;
use crate::saturate::budget::{Budget, Limited, price};
use crate::saturate::proof::{Firing, Join};
use crate::stack::deep;
use crate::term::{Head, Term};

/// What egg and the snapshot hold for a node that is live, and for one that was a duplicate.
const BYTES_PER_NODE: usize = 300;
const BYTES_PER_ID: usize = 270;
/// A rebuild costs as much as the graph is large, so one waits for as many new nodes, or these.
const FEWEST_BETWEEN_REBUILDS: usize = 5_000;

pub(in crate::saturate) type Children = SmallVec<[Id; 4]>;

/// What egg tells of its unions.
struct Journal {
    /// The ids that have ceased to name a class.
    absorbed: Vec<Id>,
    /// Every union with its reason, if proofs are wanted. egg's hook gives no mutable access.
    joins: Option<Mutex<Vec<Join>>>,
}

impl Journal {
    fn record(&self, join: impl FnOnce() -> Option<Join>) {
        if let Some(joins) = &self.joins {
            joins.lock().unwrap_or_else(PoisonError::into_inner).extend(join());
        }
    }
}

impl Analysis<Node> for Journal {
    /// The id of the class.
    type Data = Id;

    fn make(_: &mut EGraph<Node, Self>, _: &Node, id: Id) -> Id {
        id
    }

    fn merge(&mut self, _: &mut Id, loser: Id) -> DidMerge {
        self.absorbed.push(loser);
        DidMerge(false, false)
    }

    fn pre_union(egraph: &EGraph<Node, Self>, a: Id, b: Id, reason: &Option<Justification>) {
        egraph.analysis.record(|| {
            let is_congruence = reason.is_some() && egraph.find(a) != egraph.find(b);
            is_congruence.then_some(Join { nodes: [a, b], firing: None })
        });
    }
}

/// A node with two children.
type Pair = (Op, Id, Id);

/// A term that is in the graph: a node of its class, and the term itself if that was asked for.
#[derive(Clone, Copy, Debug)]
pub(in crate::saturate) struct Built {
    pub(in crate::saturate) node: Id,
    pub(in crate::saturate) member: Option<MemberId>,
}

/// Each node keeps for ever the id that it was made with, and a class goes by one of its nodes.
pub(in crate::saturate) struct Store {
    egraph: EGraph<Node, Journal>,
    labels: Vec<Label>,
    /// The classes of nodes that batches have asked for. egg's own table is several times as large,
    /// since it keeps every form that a node has had.
    pairs: FxHashMap<Pair, Id>,
    pub(in crate::saturate) ops: Ops,
    pub(in crate::saturate) members: Members,
    pub(in crate::saturate) budget: Budget,
    pub(in crate::saturate) facts: Option<Box<Facts>>,
    /// The unions by rules that `facts` has yet to hear of.
    pub(in crate::saturate) unions: Vec<[Id; 2]>,
    /// There has been no union since the last rebuild.
    is_congruent: bool,
    input_nodes: usize,
    /// The distinct nodes when they were last counted, and the ids that existed then.
    live: usize,
    rebuilt_at: usize,
    next_rebuild: usize,
}

impl Store {
    pub(in crate::saturate) fn new(ops: Ops, keeps_proofs: bool) -> Self {
        Self {
            egraph: EGraph::new(Journal {
                absorbed: Vec::new(),
                joins: keeps_proofs.then(Mutex::default),
            }),
            labels: Vec::new(),
            pairs: FxHashMap::default(),
            ops,
            members: Members::default(),
            budget: Budget::unlimited(),
            facts: None,
            unions: Vec::new(),
            is_congruent: true,
            input_nodes: 0,
            live: 0,
            rebuilt_at: 0,
            next_rebuild: usize::MAX,
        }
    }

    /// Takes what is there as the input, which no limit counts.
    pub(in crate::saturate) fn start(&mut self, budget: Budget) {
        self.input_nodes = self.labels.len();
        self.budget = budget;
        self.note_size(self.input_nodes);
    }

    /// The class of a node, if it is quick to find.
    #[inline]
    pub(in crate::saturate) fn known_class(&mut self, op: Op, children: &[Id]) -> Option<Id> {
        let &[a, b] = children else { return self.egraph.lookup(Node::new(op, children)) };
        let class = self.pairs.get_mut(&(op, self.find(a), self.find(b)))?;
        *class = self.egraph.find(*class);
        Some(*class)
    }

    /// The class of a node, which is added if it is new. It is quick to find afterwards.
    pub(in crate::saturate) fn class(&mut self, label: Label, children: &[Id]) -> Limited<Id> {
        let &[a, b] = children else { return self.add(label, children) };
        if let Some(class) = self.known_class(label.op, children) {
            return Ok(class);
        }
        let node = self.add(label, children)?;
        self.pairs.insert((label.op, self.find(a), self.find(b)), node);
        Ok(node)
    }

    fn add(&mut self, label: Label, children: &[Id]) -> Limited<Id> {
        self.make_room()?;
        let node = self.egraph.add_uncanonical(Node::new(label.op, children));
        if usize::from(node) == self.labels.len() {
            self.labels.push(label);
            self.budget.charge(price::NEW_NODE);
            self.budget.hold(self.bytes())?;
        }
        Ok(node)
    }

    /// Adds a node over `parts`. It has a member if `tracked`, and then each part must have one.
    #[inline]
    pub(in crate::saturate) fn build(
        &mut self,
        label: Label,
        parts: &[Built],
        tracked: bool,
    ) -> Limited<Built> {
        self.budget.spend(price::LOOKUP + parts.len())?;
        let node = self.add(label, &Children::from_iter(parts.iter().map(|part| part.node)))?;
        let member =
            tracked.then(|| self.member(node, label, parts.iter().filter_map(|part| part.member)));
        Ok(Built { node, member })
    }

    pub(in crate::saturate) fn member(
        &mut self,
        node: Id,
        label: Label,
        children: impl IntoIterator<Item = MemberId>,
    ) -> MemberId {
        let member = self.members.draft(&self.ops, node, label, children.into_iter().collect());
        self.members.push(member)
    }

    pub(in crate::saturate) fn built(&self, member: MemberId) -> Built {
        Built { node: self.members[member].node, member: Some(member) }
    }

    /// `term` has no meta-applications.
    pub(in crate::saturate) fn import(&mut self, term: &Term, tracked: bool) -> Limited<Built> {
        self.import_shared(term, tracked, &mut FxHashMap::default())
    }

    fn import_shared(
        &mut self,
        term: &Term,
        tracked: bool,
        done: &mut FxHashMap<usize, Built>,
    ) -> Limited<Built> {
        let key = term.sharing_key();
        if let Some(&built) = key.and_then(|key| done.get(&key)) {
            return Ok(built);
        }
        let mut parts = SmallVec::<[Built; 4]>::new();
        for (_, child) in term.children() {
            parts.push(deep(|| self.import_shared(child, tracked, done))?);
        }
        let label = self.ops.label_of(term).expect("the caller refuses meta-applications");
        let built = self.build(label, &parts, tracked)?;
        done.extend(key.map(|key| (key, built)));
        Ok(built)
    }

    /// Joins two classes that are distinct.
    pub(in crate::saturate) fn union(&mut self, nodes: [Id; 2], firing: Option<Firing>) {
        if self.facts.is_some() {
            self.unions.push(nodes);
        }
        self.egraph.analysis.record(|| Some(Join { nodes, firing: firing.map(Box::new) }));
        self.egraph.union(nodes[0], nodes[1]);
        self.is_congruent = false;
    }

    /// Restores congruence, which also drops duplicate nodes.
    pub(super) fn rebuild(&mut self) {
        if !self.is_congruent {
            self.is_congruent = true;
            super::untimed::untimed(|| self.egraph.rebuild());
            let egraph = &self.egraph;
            self.pairs.retain(|&(_, a, b), _| egraph.find(a) == a && egraph.find(b) == b);
            self.note_size(self.egraph.total_number_of_nodes());
            self.budget.charge(price::UPKEEP * self.live);
        } else {
            self.note_size(self.live + self.labels.len() - self.rebuilt_at);
        }
    }

    pub(super) fn is_congruent(&self) -> bool {
        self.is_congruent
    }

    /// Restores congruence at one node whose children have new ids, by adding it as it now reads.
    pub(super) fn repair(&mut self, node: Id) {
        let twin = self.egraph.add_uncanonical(self.egraph.id_to_node(node).clone());
        if usize::from(twin) == self.labels.len() {
            self.labels.push(self.label(node));
        }
        self.budget.charge(price::NEW_NODE);
        if self.find(node) != self.find(twin) {
            self.egraph.analysis.record(|| Some(Join { nodes: [node, twin], firing: None }));
            self.egraph.union(node, twin);
        }
    }

    /// Takes note that the graph has `live` distinct nodes.
    pub(super) fn note_size(&mut self, live: usize) {
        (self.live, self.rebuilt_at) = (live, self.labels.len());
        self.plan_rebuild();
    }

    pub(super) fn has_absorbed(&self) -> bool {
        !self.egraph.analysis.absorbed.is_empty()
    }

    /// The ids that have ceased to name a class since the last call.
    pub(super) fn take_absorbed(&mut self) -> Vec<Id> {
        std::mem::take(&mut self.egraph.analysis.absorbed)
    }

    /// Until a rebuild, a new node may be a duplicate, so only a rebuild tells the true growth.
    fn plan_rebuild(&mut self) {
        let allowed = usize::try_from(self.budget.nodes).unwrap_or(usize::MAX);
        let room = allowed.saturating_sub(self.growth()).max(allowed / 16);
        let interval = self.live.max(FEWEST_BETWEEN_REBUILDS).min(room.saturating_add(1));
        self.next_rebuild = self.labels.len() + interval;
    }

    fn growth(&self) -> usize {
        self.live.saturating_sub(self.input_nodes)
    }

    fn make_room(&mut self) -> Limited<()> {
        if self.labels.len() >= self.next_rebuild && self.input_nodes > 0 {
            self.rebuild();
            self.check_growth()?;
        }
        Ok(())
    }

    pub(in crate::saturate) fn check_growth(&self) -> Limited<()> {
        let allowed = self.budget.nodes;
        if self.growth() as u64 > allowed { Err(Limit::Nodes(allowed)) } else { Ok(()) }
    }

    pub(in crate::saturate) fn bytes(&self) -> usize {
        let live = self.live + self.labels.len() - self.rebuilt_at;
        let nodes = live * BYTES_PER_NODE + self.labels.len() * BYTES_PER_ID;
        nodes + self.members.bytes() + self.ops.bytes()
    }

    #[inline]
    pub(in crate::saturate) fn find(&self, node: Id) -> Id {
        self.egraph.find(node)
    }

    /// Whether two nodes have the same head and equal children.
    pub(in crate::saturate) fn are_congruent(&self, a: Id, b: Id) -> bool {
        let (a, b) = (self.egraph.id_to_node(a), self.egraph.id_to_node(b));
        a.op() == b.op()
            && a.children().iter().zip(b.children()).all(|(&a, &b)| self.find(a) == self.find(b))
    }

    pub(in crate::saturate) fn ids(&self) -> usize {
        self.labels.len()
    }

    pub(in crate::saturate) fn label(&self, node: Id) -> Label {
        self.labels[usize::from(node)]
    }

    pub(in crate::saturate) fn head(&self, node: Id) -> &Arc<Head> {
        self.ops.head(self.label(node))
    }

    /// The children that `node` was made with.
    pub(in crate::saturate) fn children(&self, node: Id) -> &[Id] {
        self.egraph.id_to_node(node).children()
    }

    pub(in crate::saturate) fn classes(&self) -> usize {
        self.egraph.number_of_classes()
    }

    pub(in crate::saturate) fn take_joins(&mut self) -> Option<Vec<Join>> {
        let joins = self.egraph.analysis.joins.take()?;
        Some(joins.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}
