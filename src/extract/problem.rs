//! The plain form of extraction: goals, each with priced ways to meet it that need other goals.

use std::cell::OnceCell;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::table::{Id, Lists, Table, id};
use crate::term::tile::{Formula, Price};

id!(GoalId);
id!(WayId);

/// The way in which each goal is met, if it is. The ways form no cycle.
pub(super) type Choice = Table<GoalId, Option<WayId>>;

#[derive(Clone, Debug)]
struct Way {
    goal: GoalId,
    price: f64,
    size: u32,
    needs: Range<u32>,
}

/// It is built goal by goal: the ways of one, then [`close_goal`](Self::close_goal).
#[derive(Clone, Debug, Default)]
pub(super) struct Problem {
    goals: Table<GoalId, Range<u32>>,
    ways: Table<WayId, Way>,
    closed_ways: u32,
    needs: Vec<GoalId>,
    /// Parallel to `needs`. Past its end the weights are 1.
    weights: Vec<f64>,
    /// The ways whose cost is no weighted sum.
    curves: FxHashMap<WayId, Arc<Formula>>,
    users: OnceCell<Lists<GoalId, WayId>>,
}

impl Problem {
    pub(super) fn push_way(&mut self, price: f64, needs: impl IntoIterator<Item = GoalId>) {
        self.push_sized_way(price, 1, needs);
    }

    /// Adds a way that stands for `size` nodes.
    pub(super) fn push_tile(
        &mut self,
        price: &Price,
        size: usize,
        needs: impl IntoIterator<Item = GoalId>,
    ) {
        let constant = match price {
            Price::Affine(affine) => {
                self.weights.resize(self.needs.len(), 1.0);
                self.weights.extend(&affine.weights);
                affine.constant
            }
            Price::Curved(formula) => {
                self.curves.insert(WayId::new(self.ways.len()), formula.clone());
                0.0
            }
        };
        self.push_sized_way(constant, size as u32, needs);
    }

    fn push_sized_way(&mut self, price: f64, size: u32, needs: impl IntoIterator<Item = GoalId>) {
        let start = self.needs.len() as u32;
        self.needs.extend(needs);
        let (goal, needs) = (GoalId::new(self.goals.len()), start..self.needs.len() as u32);
        self.ways.push(Way { goal, price, size, needs });
    }

    pub(super) fn close_goal(&mut self) -> GoalId {
        let start = std::mem::replace(&mut self.closed_ways, self.ways.len() as u32);
        self.goals.push(start..self.closed_ways)
    }

    pub(super) fn goals(&self) -> impl ExactSizeIterator<Item = GoalId> + Clone + use<> {
        (0..self.goals.len()).map(GoalId::new)
    }

    pub(super) fn ways(&self) -> impl ExactSizeIterator<Item = WayId> + Clone + use<> {
        (0..self.ways.len()).map(WayId::new)
    }

    pub(super) fn ways_of(
        &self,
        goal: GoalId,
    ) -> impl ExactSizeIterator<Item = WayId> + Clone + use<> {
        self.goals[goal].clone().map(|index| WayId::new(index as usize))
    }

    pub(super) fn per_goal<T: Clone>(&self, value: T) -> Table<GoalId, T> {
        std::iter::repeat_n(value, self.goals.len()).collect()
    }

    pub(super) fn per_way<T: Clone>(&self, value: T) -> Table<WayId, T> {
        std::iter::repeat_n(value, self.ways.len()).collect()
    }

    /// The work of one pass over everything.
    pub(super) fn extent(&self) -> usize {
        self.goals.len() + self.ways.len() + self.needs.len()
    }

    pub(super) fn goal(&self, way: WayId) -> GoalId {
        self.ways[way].goal
    }

    pub(super) fn price(&self, way: WayId) -> f64 {
        self.ways[way].price
    }

    pub(super) fn needs(&self, way: WayId) -> &[GoalId] {
        let Range { start, end } = self.ways[way].needs;
        &self.needs[start as usize..end as usize]
    }

    /// How many times `way` pays for a need, unless its cost is curved.
    pub(super) fn weight(&self, way: WayId, position: usize) -> Option<f64> {
        let weight = self.weights.get(self.ways[way].needs.start as usize + position);
        (!self.curves.contains_key(&way)).then(|| weight.map_or(1.0, |&weight| weight))
    }

    /// Only a need that is paid for exactly once can be shared with another use.
    pub(super) fn shares(&self, way: WayId, position: usize) -> bool {
        self.weight(way, position) == Some(1.0)
    }

    /// The cost of `way` without the needs that it shares, given the trees of all its needs.
    pub(super) fn unshared_cost(&self, way: WayId, needs: impl Iterator<Item = Measure>) -> f64 {
        let unshared = |(at, need)| if self.shares(way, at) { Measure::default() } else { need };
        self.measure(way, needs.enumerate().map(unshared)).cost
    }

    /// Whether a whole can cost less than its part.
    pub(super) fn has_discounts(&self) -> bool {
        !self.curves.is_empty() || self.weights.iter().any(|&weight| weight < 1.0)
    }

    /// The ways that need `goal`, once for each time they do.
    pub(super) fn users(&self, goal: GoalId) -> &[WayId] {
        let uses = |way| self.needs(way).iter().map(move |&need| (need, way));
        &self.users.get_or_init(|| Lists::group(self.goals.len(), self.ways().flat_map(uses)))[goal]
    }

    /// The measure of `way` as a tree, given those of its needs in order.
    pub(super) fn measure(&self, way: WayId, needs: impl Iterator<Item = Measure>) -> Measure {
        let mut sum = Measure { cost: self.price(way), size: self.ways[way].size.into() };
        let mut leaves = SmallVec::<[f64; 4]>::new();
        for (position, need) in needs.enumerate() {
            sum.size = sum.size.saturating_add(need.size);
            match self.weight(way, position) {
                Some(weight) => sum.cost += weighted(weight, need.cost),
                None => leaves.push(need.cost),
            }
        }
        sum.cost += self.curves.get(&way).map_or(0.0, |curve| curve.at(&leaves));
        Measure { cost: if sum.cost < f64::MAX { sum.cost } else { f64::INFINITY }, ..sum }
    }

    /// Which goals have a finite tree.
    pub(super) fn meetable(&self) -> Table<GoalId, bool> {
        let mut met = self.per_goal(false);
        let mut unmet: Table<WayId, usize> = self.ways().map(|way| self.needs(way).len()).collect();
        let mut ready: Vec<_> = self.ways().filter(|&way| unmet[way] == 0).collect();
        while let Some(goal) = ready.pop().map(|way| self.goal(way)) {
            if !std::mem::replace(&mut met[goal], true) {
                for &user in self.users(goal) {
                    unmet[user] -= 1;
                    ready.extend((unmet[user] == 0).then_some(user));
                }
            }
        }
        met
    }

    /// Numbers the strongly connected components so that no goal comes before one that it needs.
    pub(super) fn layers(&self) -> Table<GoalId, u32> {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.goals.len(), self.needs.len());
        self.goals().for_each(|_| _ = graph.add_node(()));
        let node = |goal: GoalId| NodeIndex::new(goal.index());
        for way in self.ways() {
            for &need in self.needs(way) {
                graph.add_edge(node(self.goal(way)), node(need), ());
            }
        }
        let mut layers = self.per_goal(0);
        for (layer, component) in (0..).zip(kosaraju_scc(&graph)) {
            component.iter().for_each(|member| layers[GoalId::new(member.index())] = layer);
        }
        layers
    }

    /// The goals that `choice` uses to meet `roots`, with their ways, each after its needs.
    pub(super) fn used(&self, choice: &Choice, roots: &[GoalId]) -> Vec<(GoalId, WayId)> {
        let mut order = Vec::new();
        let mut seen = self.per_goal(false);
        let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((goal, needs_are_done)) = pending.pop() {
            let Some(way) = choice[goal] else { continue };
            if needs_are_done {
                order.push((goal, way));
            } else if !std::mem::replace(&mut seen[goal], true) {
                pending.push((goal, true));
                pending.extend(self.needs(way).iter().rev().map(|&need| (need, false)));
            }
        }
        order
    }
}

/// A weight of 0 cancels even a cost that has overflowed.
pub(super) fn weighted(weight: f64, cost: f64) -> f64 {
    if weight == 0.0 { 0.0 } else { weight * cost }
}

/// What trees are ordered by: the cost, which is never negative or NaN, and then the size.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Measure {
    pub(super) cost: f64,
    pub(super) size: u64,
}

impl Eq for Measure {}

impl Ord for Measure {
    fn cmp(&self, other: &Self) -> Ordering {
        let costs = self.cost.partial_cmp(&other.cost).unwrap_or(Ordering::Equal);
        costs.then(self.size.cmp(&other.size))
    }
}

impl PartialOrd for Measure {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
