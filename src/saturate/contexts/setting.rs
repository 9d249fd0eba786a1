//! Where a graph stands among the contexts of one saturation, and what it may spend on those inside.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::placeholders::Placeholders;
use crate::analysis::{Assumed, Context};
use crate::egraph::Store;
use crate::spec::Rules;
use crate::term::{Symbol, Term};

/// Rules that reshape branches can make more contexts than anyone could visit. A phase has so many
/// visits, and so many more for each node of its input.
const SPARE_VISITS: u64 = 1_000;
const VISITS_PER_NODE: u64 = 2;
const MOST_NESTED: u32 = 10_000;
/// The visits have at least this part of the step limit, however much the outermost graph took.
const LEAST_SHARE: u64 = 8;

#[derive(Clone, Default)]
pub(in crate::saturate) struct Setting {
    pub(super) context: Context,
    /// Those of the context's claims that the graph is given.
    pub(in crate::saturate) claims: Vec<Arc<Assumed>>,
    nesting: u32,
    /// The nodes of the graph's term as a tree, placeholders expanded, and those of the outermost.
    size: f64,
    outermost_size: f64,
    /// The visits that it may make, those inside them included, and those that it has made.
    visits: u64,
    visits_made: u64,
    shared: Arc<Mutex<Shared>>,
}

#[derive(Default)]
struct Shared {
    placeholders: Placeholders,
    steps_left: u64,
}

impl Setting {
    pub(in crate::saturate) fn outermost(terms: &[&Term]) -> Self {
        let size = terms.iter().map(|term| f64::from(term.size())).sum();
        Self { size, outermost_size: size, ..Self::default() }
    }

    pub(in crate::saturate) fn is_outermost(&self) -> bool {
        self.nesting == 0
    }

    pub(super) fn begin_phase(&mut self, store: &Store) {
        if self.is_outermost() {
            let (most, spent) = (store.budget.most_steps(), store.budget.spent());
            self.shared().steps_left = most.saturating_sub(spent).max(most / LEAST_SHARE);
            (self.visits, self.visits_made) =
                (SPARE_VISITS + VISITS_PER_NODE * store.input_nodes() as u64, 0);
        }
    }

    /// The setting for a visit to `part`, unless none is left. It gets the visits that go with its size.
    pub(super) fn inner(&self, context: Context, part: &Term) -> Option<Self> {
        let left =
            self.visits.checked_sub(self.visits_made + 1).filter(|_| self.nesting < MOST_NESTED)?;
        let size = f64::from(part.size());
        Some(Self {
            context,
            claims: Vec::new(),
            nesting: self.nesting + 1,
            size,
            outermost_size: self.outermost_size,
            visits: left.min((self.visits as f64 * size / self.size).ceil() as u64),
            visits_made: 0,
            shared: self.shared.clone(),
        })
    }

    pub(super) fn count_visit(&mut self, inner: &Self) {
        self.visits_made += 1 + inner.visits_made;
    }

    /// The steps for saturating so many nodes, if they need at least `least`. Rules that never run
    /// out must leave something for the other parts.
    pub(super) fn steps_for(&self, nodes: u32, least: u64) -> u64 {
        const FLOOR: u64 = 50_000;
        const PER_NODE: u64 = 5_000;
        let left = self.steps_left();
        let fair = (left / 16) as f64 * (f64::from(nodes) / self.outermost_size).min(1.0);
        (fair as u64).max(FLOOR + PER_NODE * u64::from(nodes)).max(least).min(left / 2)
    }

    fn shared(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn steps_left(&self) -> u64 {
        self.shared().steps_left
    }

    pub(super) fn spend(&self, steps: u64) {
        let mut shared = self.shared();
        shared.steps_left = shared.steps_left.saturating_sub(steps);
    }

    pub(super) fn with_placeholders<T>(&self, work: impl FnOnce(&mut Placeholders) -> T) -> T {
        work(&mut self.shared().placeholders)
    }

    /// The price of a constructor or a placeholder.
    pub(in crate::saturate) fn price(&self, symbol: Symbol, rules: &Rules) -> f64 {
        let of_placeholder = || self.with_placeholders(|it| it.price(symbol, rules));
        (!self.is_outermost() && symbol.is_placeholder())
            .then(of_placeholder)
            .flatten()
            .unwrap_or_else(|| rules.cost(symbol))
    }
}
