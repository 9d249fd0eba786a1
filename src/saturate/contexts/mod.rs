//! Saturation under assumptions.
//!
//! Once a graph is saturated, each assumed part in it is *visited*: saturated in a graph of its own,
//! which holds what is assumed. The outer graph gets back one thing, the construction with the
//! cheapest form of the part in it. That is equal to the old construction with nothing assumed, so
//! rules may do with it what they like.
//!
//! For example, take `If[c, If[c, A, B], D]`, with the test assumed true in the second argument. The
//! inner graph holds `If[c, A, B]` and `c = True`, and its cheapest term is `A`. So the outer graph
//! learns `If[c, If[c, A, B], D] = If[c, A, D]`.

mod placeholders;
mod prices;
mod replace;
mod setting;
mod visit;

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Stop;
use super::proof::Inside;
use super::run::Run;
use crate::analysis::{Assumed, Site};
use crate::egraph::{Budget, EGraph, Id, Limited, price};
use crate::limits::Limit;
use crate::term::{Symbol, Term};
pub(super) use prices::Prices;
pub(super) use setting::Setting;

/// What a visit has made of a part.
#[derive(Clone)]
struct Improved {
    /// The part and its cheapest form, as the outer graph holds them.
    terms: [Term; 2],
    node: Id,
    cost: f64,
    proof: Option<Arc<Inside>>,
}

/// The visits from one graph in one phase.
struct Visits {
    phases: Range<usize>,
    /// By the claims and the part. There is no result if the visit was not made, or found the part
    /// to be unreachable.
    done: FxHashMap<(Vec<Assumed>, Term), Option<Improved>>,
    /// The least steps that each is allowed: what this graph has taken, if that was enough for it.
    least_steps: u64,
    /// Why some visit may have missed something.
    shortfall: Option<Stop>,
}

/// The innermost binder over a place, as a position in a list of names and outer binders.
type Binders = Option<usize>;

/// The sites that are in no other site's part.
#[derive(Default)]
struct Outermost {
    /// Each with the binders over its class. A placeholder is a site without a path.
    sites: Vec<(Id, Site, Binders)>,
    names: Vec<(Symbol, Binders)>,
}

impl Outermost {
    fn under(&mut self, outer: Binders, names: &[Symbol]) -> Binders {
        names.iter().fold(outer, |outer, &name| {
            self.names.push((name, outer));
            Some(self.names.len() - 1)
        })
    }

    fn name(&self, binders: Binders, index: u32) -> Option<Symbol> {
        let at = std::iter::successors(binders, |&at| self.names[at].1).nth(index as usize)?;
        Some(self.names[at].0)
    }
}

impl Run<'_> {
    /// Visits the assumed parts and saturates again, until neither adds anything. `stop` is why the
    /// last of `phases` has ended.
    pub(super) fn saturate_contexts(&mut self, phases: Range<usize>, mut stop: Stop) -> Stop {
        let least_steps = if stop == Stop::Saturated { 2 * self.budget().spent() } else { 0 };
        let mut visits =
            Visits { phases, done: FxHashMap::default(), least_steps, shortfall: None };
        self.setting.begin_phase(&self.engine.database.graph.store);
        while !matches!(
            stop,
            Stop::Proved | Stop::Cheapest | Stop::Limit(Limit::Time(_) | Limit::Memory(_))
        ) {
            // What a visit gives back is no growth that the node limit should hold up.
            let left = self.setting.steps_left();
            let own = self.budget().share(left).without_node_limit();
            let mut budget = self.graph().store.exchange_budget(own);
            let outcome = self.visit_all(&mut visits, &budget);
            let (own_steps, most) = (self.budget().spent(), self.optimizer.limits.steps);
            if self.setting.is_outermost() {
                self.setting.spend(own_steps);
                budget.charge((left - self.setting.steps_left()) as usize);
            } else {
                budget.charge(own_steps as usize);
            }
            self.graph().store.exchange_budget(budget);
            match outcome {
                Ok(true) => stop = self.resume(None),
                Ok(false) => break,
                Err(Limit::Steps(_)) => {
                    return self.resume(Some(Limit::Steps(most.unwrap_or(Budget::DEFAULT_STEPS))));
                }
                Err(limit) => return self.resume(Some(limit)),
            }
        }
        (self.stats.steps, self.stats.time) = (self.budget().spent(), self.budget().elapsed());
        visits.shortfall.filter(|_| matches!(stop, Stop::Saturated | Stop::Stalled)).unwrap_or(stop)
    }

    /// Says whether the graph has gained a union.
    fn visit_all(&mut self, visits: &mut Visits, budget: &Budget) -> Limited<bool> {
        let mut outermost = self.outermost_sites(budget)?;
        let (sites, mut has_united) = (std::mem::take(&mut outermost.sites), false);
        let mut parts = Vec::new();
        for (root, site, outer) in &sites {
            let (mut binders, graph) = (*outer, &mut self.engine.database.graph);
            for &(node, position) in &site.path {
                binders = outermost.under(binders, graph.store.head(node).binder_names(position));
            }
            let part =
                site.path.last().map_or(*root, |&(node, position)| self.child(node, position));
            parts.push((part, self.written(part), binders));
        }
        let mut cheaper = BTreeMap::<Id, Vec<_>>::new();
        self.prices = Prices::default();
        for ((root, site, _), (part, term, binders)) in sites.iter().zip(parts) {
            let name = |index| outermost.name(binders, index);
            self.budget().spend(price::LOOKUP * (1 + site.claims.len()))?;
            let Some(improved) = self.visit_once(site, term, name, visits, budget)? else {
                continue;
            };
            let store = &self.engine.database.graph.store;
            if store.find(improved.node) == store.find(part) {
                self.prices.add(*root, &site.path, &improved.terms[1], improved.cost);
            } else {
                cheaper.entry(*root).or_default().push((site, improved));
            }
        }
        let mut passed = Vec::new();
        for (root, parts) in cheaper {
            self.prices.supersede(root);
            has_united |= self.replace_parts(root, &parts, visits.phases.end - 1, &mut passed)?;
        }
        let graph = self.graph();
        graph.rebuild();
        passed.into_iter().for_each(|node| graph.index.retire(node));
        Ok(has_united)
    }

    /// Walks down from the roots, and leaves what lies in an assumed part to the visit there.
    fn outermost_sites(&mut self, budget: &Budget) -> Limited<Outermost> {
        let (clock, mut found) = (budget.clock(), Outermost::default());
        self.engine.settle(clock)?;
        let index = &self.engine.database.graph.index;
        let mut pending = VecDeque::from_iter(self.roots.iter().map(|&it| (index.find(it), None)));
        let mut seen = FxHashSet::from_iter(pending.iter().map(|&(class, _)| class));
        self.assumed_parts.clear();
        while let Some((class, binders)) = pending.pop_front().filter(|_| !self.is_contradictory())
        {
            let sites = self.engine.sites(&self.compiled.sites, class, clock)?;
            let EGraph { store, index } = &self.engine.database.graph;
            for site in sites.into_iter().filter(|it| index[it.path[0].0].is_matchable()) {
                self.assumed_parts.extend(site.path.last());
                found.sites.push((site.path[0].0, site, binders));
            }
            for row in
                index.rows_of(class).filter(|it| it.is_matchable() && !store.ops[it.op].is_view)
            {
                self.setting.spend(price::LOOKUP as u64);
                if store.ops[row.op].is_placeholder {
                    found.sites.push((row.node, Site::default(), binders));
                }
                for (position, &child) in row.children.iter().enumerate() {
                    if !self.assumed_parts.contains(&(row.node, position)) && seen.insert(child) {
                        let names = store.head(row.node).binder_names(position);
                        pending.push_back((child, found.under(binders, names)));
                    }
                }
            }
        }
        // The input's own parts come first, since the visits may not do for all.
        found.sites.sort_by_key(|&(root, ..)| root);
        Ok(found)
    }

    fn is_contradictory(&self) -> bool {
        self.engine.database.graph.index.has_contradiction
    }

    /// The node that stands for a child: the one that was written there, or else the oldest.
    fn child(&self, node: Id, position: usize) -> Id {
        let EGraph { store, index } = &self.engine.database.graph;
        let child = store.children(node)[position];
        if store.is_input(node) { child } else { index.oldest(index.find(child)) }
    }

    fn written(&mut self, node: Id) -> Term {
        self.engine.database.graph.written_term(node, &mut self.engine.database.values.terms)
    }
}
