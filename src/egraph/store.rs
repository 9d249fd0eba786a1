//! egg's e-graph, with the limits on its growth.

use std::sync::{Arc, Mutex, PoisonError};

use egg::Language;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::log::{FiringId, Log, Union};
use super::node::Node;
use super::{Budget, Constant, Id, Ids, Label, Limited, MemberId, Members, Op, Ops, price};
use crate::limits::{Limit, Limits};
use crate::stack::deep;
use crate::term::{Head, Term};

/// What egg and the index hold for a node that is live, and for one that was a duplicate.
const BYTES_PER_NODE: usize = 200;
const BYTES_PER_ID: usize = 200;
/// Within a round egg rebuilds once the graph has doubled and gained this many nodes, to count them.
const FEWEST_BETWEEN_REBUILDS: usize = 5_000;

/// A term that is in the graph: a node of its class, and the term itself if that was asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Built {
    pub(crate) node: Id,
    pub(crate) member: Option<MemberId>,
}

/// The graph as it is now, with all unions so far. Ids are dense, and a node keeps its own for ever.
#[derive(Clone)]
pub(crate) struct Store {
    egg: egg::EGraph<Node, Log>,
    labels: Vec<Label>,
    pub(crate) ops: Ops,
    pub(crate) members: Members,
    pub(crate) budget: Budget,
    /// What is built is hidden, as if an analysis had asked for it.
    pub(crate) is_hiding: bool,
    /// There has been no union since egg last rebuilt. A [repair](Self::repair) does not count as that.
    is_clean: bool,
    input_nodes: usize,
    added: u64,
    /// The bytes of the tables that follow the graph.
    held_besides: usize,
    /// The distinct nodes when they were last counted, and the ids that existed then.
    live: usize,
    counted_at: usize,
    next_rebuild: usize,
    /// The last rebuild had little to do, so the next can wait longer.
    has_few_duplicates: bool,
}

impl Store {
    pub(super) fn new(ops: Ops) -> Self {
        Self {
            egg: egg::EGraph::new(Log::default()),
            labels: Vec::new(),
            ops,
            members: Members::default(),
            budget: Budget::unlimited(),
            is_hiding: false,
            is_clean: true,
            input_nodes: 0,
            added: 0,
            held_besides: 0,
            live: 0,
            counted_at: 0,
            next_rebuild: usize::MAX,
            has_few_duplicates: false,
        }
    }

    /// Takes what is there as the input, which no limit counts.
    pub(crate) fn start(&mut self, budget: Budget, keeps_proofs: bool) {
        (self.input_nodes, self.budget) = (self.labels.len(), budget);
        self.egg.analysis.unions = keeps_proofs.then(Mutex::default);
        self.note_size(self.input_nodes);
    }

    pub(crate) fn begin_phase(&mut self, limits: &Limits) {
        self.budget.begin_phase(limits);
        self.note_size(self.most_live());
    }

    /// Gives the budget that it had.
    pub(crate) fn exchange_budget(&mut self, budget: Budget) -> Budget {
        let old = std::mem::replace(&mut self.budget, budget);
        self.note_size(self.most_live());
        old
    }

    pub(crate) fn input_nodes(&self) -> usize {
        self.input_nodes
    }

    pub(crate) fn is_input(&self, node: Id) -> bool {
        node.index() < self.input_nodes
    }

    /// The class of a node, if egg finds it. Until congruence is restored it may miss one that is congruent.
    #[inline]
    pub(crate) fn lookup(&self, op: Op, children: &[Id]) -> Option<Id> {
        self.egg.lookup(Node::new(op, children)).map(Id::from)
    }

    /// The node with these parts, which is added for the rules if they lack it.
    #[inline]
    pub(crate) fn add(&mut self, label: Label, children: &[Id]) -> Limited<Id> {
        if self.labels.len() >= self.next_rebuild && self.input_nodes > 0 {
            self.restore_congruence();
            self.check_growth()?;
        }
        let ids = self.ids();
        let node = self.insert(label, children, self.is_hiding);
        if self.ids() > ids {
            self.added += 1;
            self.budget.charge(price::NEW_NODE);
            self.budget.hold(self.bytes())?;
        } else if self.egg.analysis.hidden_count > 0 && !self.is_hiding && self.reveal(node) {
            self.added += 1;
            self.labels[node.index()] = label;
        }
        Ok(node)
    }

    /// As `add`, outside the limits. It reveals nothing.
    #[inline]
    pub(super) fn insert(&mut self, label: Label, children: &[Id], is_hidden: bool) -> Id {
        debug_assert_eq!(children.len(), self.ops[label.op].binders.len());
        let node = Id::from(self.egg.add_uncanonical(Node::new(label.op, children)));
        debug_assert!(node.index() <= self.labels.len(), "egg numbers its nodes densely");
        if node.index() == self.labels.len() {
            self.labels.push(label);
            if is_hidden {
                self.egg.analysis.hidden.grow_and_insert(node.index());
                self.egg.analysis.hidden_count += 1;
            }
        }
        node
    }

    /// Shows the rules the class of `node`, and all below it. Says whether it was hidden.
    pub(crate) fn reveal(&mut self, node: Id) -> bool {
        let class = self.find(node);
        let was_hidden = self.egg.analysis.reveal(class);
        if was_hidden {
            self.children(node).into_iter().for_each(|child| _ = deep(|| self.reveal(child)));
        }
        was_hidden
    }

    #[inline]
    pub(crate) fn is_hidden(&self, node: Id) -> bool {
        let Log { hidden, hidden_count, .. } = &self.egg.analysis;
        *hidden_count > 0 && hidden.contains(self.find(node).index())
    }

    /// Adds a node over `parts`. It has a member if `tracked`, and then each part must have one.
    #[inline]
    pub(crate) fn build(&mut self, label: Label, parts: &[Built], tracked: bool) -> Limited<Built> {
        debug_assert!(!tracked || parts.iter().all(|part| part.member.is_some()));
        self.budget.spend(price::LOOKUP + parts.len())?;
        let node = self.add(label, &Ids::from_iter(parts.iter().map(|part| part.node)))?;
        let member =
            tracked.then(|| self.member(node, label, parts.iter().filter_map(|part| part.member)));
        Ok(Built { node, member })
    }

    pub(crate) fn member(
        &mut self,
        node: Id,
        label: Label,
        children: impl IntoIterator<Item = MemberId>,
    ) -> MemberId {
        let member = self.members.draft(&self.ops, node, label, children.into_iter().collect());
        self.members.push(member)
    }

    pub(crate) fn built(&self, member: MemberId) -> Built {
        Built { node: self.members[member].node, member: Some(member) }
    }

    /// Adds a whole term, which has no meta-applications.
    pub(crate) fn import(&mut self, term: &Term, tracked: bool) -> Limited<Built> {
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

    /// Joins two distinct classes.
    pub(crate) fn union(&mut self, nodes: [Id; 2], firing: Option<FiringId>) {
        debug_assert_ne!(self.find(nodes[0]), self.find(nodes[1]));
        self.egg.analysis.record(|| Some(Union { nodes, firing }));
        self.egg.union(nodes[0].into(), nodes[1].into());
        self.is_clean = false;
    }

    /// Runs egg's rebuild, which also drops duplicate nodes. The index is left as it is.
    pub(crate) fn restore_congruence(&mut self) {
        if std::mem::replace(&mut self.is_clean, true) {
            return self.note_size(self.most_live());
        }
        super::untimed::untimed(|| self.egg.rebuild());
        let (live, added) = (self.egg.total_number_of_nodes(), self.labels.len() - self.counted_at);
        self.has_few_duplicates = 4 * live.saturating_sub(self.live) > 3 * added;
        self.note_size(live);
        self.budget.charge(price::UPKEEP * self.live);
    }

    pub(super) fn is_clean(&self) -> bool {
        self.is_clean
    }

    /// Restores congruence at one node whose children have new ids, by adding it as it now reads.
    pub(super) fn repair(&mut self, node: Id) {
        let is_hidden = self.is_hidden(node);
        let repaired = self.insert(self.label(node), &self.children(node), is_hidden);
        self.budget.charge(price::NEW_NODE);
        if self.find(node) != self.find(repaired) {
            self.union([node, repaired], None);
        }
    }

    /// Takes note that the graph has `live` distinct nodes, and plans when to count them again.
    /// Until a rebuild a new node may be a duplicate, so only a rebuild tells the true growth.
    pub(super) fn note_size(&mut self, live: usize) {
        (self.live, self.counted_at) = (live, self.labels.len());
        let allowed = usize::try_from(self.budget.nodes).unwrap_or(usize::MAX);
        let room = allowed.saturating_sub(self.growth()).max(allowed / 16);
        let patience = if self.has_few_duplicates { 8 } else { 1 };
        let interval =
            (patience * self.live).max(FEWEST_BETWEEN_REBUILDS).min(room.saturating_add(1));
        self.next_rebuild = self.labels.len() + interval;
    }

    /// Whether a class has been absorbed or revealed since [`Self::read_log`].
    pub(super) fn has_unread_log(&self) -> bool {
        !self.egg.analysis.absorbed.is_empty() || !self.egg.analysis.revealed.is_empty()
    }

    /// The classes that have been absorbed, and those that have been revealed.
    pub(super) fn read_log(&mut self) -> [Vec<Id>; 2] {
        let Log { absorbed, revealed, .. } = &mut self.egg.analysis;
        [absorbed, revealed].map(std::mem::take)
    }

    /// The distinct nodes, if none that was added since the last count is a duplicate.
    fn most_live(&self) -> usize {
        self.live + self.labels.len() - self.counted_at
    }

    fn growth(&self) -> usize {
        self.nodes().saturating_sub(self.input_nodes)
    }

    pub(crate) fn check_growth(&self) -> Limited<()> {
        let allowed = self.budget.nodes;
        if self.growth() as u64 > allowed { Err(Limit::Nodes(allowed)) } else { Ok(()) }
    }

    pub(crate) fn bytes(&self) -> usize {
        let nodes = self.most_live() * BYTES_PER_NODE + self.labels.len() * BYTES_PER_ID;
        nodes + self.members.bytes() + self.ops.bytes() + self.held_besides
    }

    pub(super) fn hold_besides(&mut self, bytes: usize) -> Limited<()> {
        self.held_besides += bytes;
        self.budget.hold(self.bytes())
    }

    /// The number of unions so far, if they are kept for proofs.
    pub(super) fn unions_kept(&self) -> Option<usize> {
        Some(
            self.egg.analysis.unions.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner).len(),
        )
    }

    #[inline]
    pub(crate) fn find(&self, node: Id) -> Id {
        self.egg.find(node.into()).into()
    }

    /// Whether two nodes have the same head and equal children.
    pub(crate) fn are_congruent(&self, a: Id, b: Id) -> bool {
        let classes = |node| self.children(node).into_iter().map(|child| self.find(child));
        self.label(a).op == self.label(b).op && classes(a).eq(classes(b))
    }

    /// Two distinct literals that are in one class, if there are any.
    pub(crate) fn contradiction(&self) -> Option<[Id; 2]> {
        let mut literals = FxHashMap::default();
        Id::range(0..self.ids()).find_map(|node| {
            let literal = self.constant(node).filter(|it| it.is_literal)?;
            let &mut (first, other) = literals.entry(self.find(node)).or_insert((node, literal));
            other.contradicts(literal).then_some([first, node])
        })
    }

    /// How many nodes have been added for the rules, those included that proved to be duplicates.
    pub(crate) fn added(&self) -> u64 {
        self.added
    }

    /// Every node has an id below this.
    #[inline]
    pub(crate) fn ids(&self) -> usize {
        self.labels.len()
    }

    #[inline]
    pub(crate) fn label(&self, node: Id) -> Label {
        self.labels[node.index()]
    }

    pub(crate) fn head(&self, node: Id) -> &Arc<Head> {
        self.ops.head(self.label(node))
    }

    pub(crate) fn constant(&self, node: Id) -> Option<&Constant> {
        self.ops[self.label(node).op].constant.as_ref()
    }

    /// The children that `node` was made with.
    #[inline]
    pub(crate) fn children(&self, node: Id) -> Ids {
        self.egg.id_to_node(node.into()).children().iter().map(|&child| child.into()).collect()
    }

    /// The nodes that are not hidden, as of the last rebuild. A hidden class has one node.
    pub(crate) fn nodes(&self) -> usize {
        self.live.saturating_sub(self.egg.analysis.hidden_count)
    }

    /// The classes that are not hidden.
    pub(crate) fn classes(&self) -> usize {
        self.egg.number_of_classes() - self.egg.analysis.hidden_count
    }

    pub(crate) fn take_unions(&mut self) -> Option<Vec<Union>> {
        let unions = self.egg.analysis.unions.take()?;
        Some(unions.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}
