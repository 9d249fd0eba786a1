//! Which plans are listed, and in what form.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::lets::Lets;
use super::{Optimizer, Saturated};
use crate::extract::{CostModel, Plan, Swaps};
use crate::source::Result;

/// Plans that differ may be one once they have lets. At most so many are tried for each that is wanted.
const TRIES_PER_PLAN: usize = 16;

#[derive(Clone, Default)]
pub(super) struct Listing {
    lets: Option<Lets>,
    pub(super) swaps: Arc<Swaps>,
}

impl Optimizer {
    /// Has each plan bind the subterms that it uses more than once, as `constructor[value, x . body]`.
    /// A value is computed only where it would have been, unless it has the fact `movable`.
    ///
    /// It is an error if the rules declare `constructor` or `movable` in another form.
    ///
    /// ```
    /// use cress::{CostModel, Optimizer, Rules};
    ///
    /// let optimizer = Optimizer::new(&Rules::default())?.lets("Let")?;
    /// let plans = optimizer.saturate(&"Pair[F[a], F[a]]".parse()?)?.plans(CostModel::Dag, 1)?;
    /// assert_eq!(plans[0].term().to_string(), "Let[F[a], t . Pair[t, t]]");
    /// # Ok::<(), cress::Error>(())
    /// ```
    pub fn lets(mut self, constructor: &str) -> Result<Self> {
        self.listing.lets = Some(Lets::new(constructor, &self.compiled.rules)?);
        Ok(self)
    }

    /// With `false`, plans that differ only in the order of operands that commute count as one, and
    /// the cheapest of them is listed.
    #[must_use]
    pub fn swaps(mut self, lists_swaps: bool) -> Self {
        let mut swaps = Swaps::default();
        if !lists_swaps {
            swaps = Swaps::new(self.compiled.rules.theories().clone());
            for (_, rule) in self.compiled.rules.with_clauses() {
                match rule.right.scopes() {
                    [left, right] if rule.is_clause() => swaps.learn(left.body(), right.body()),
                    _ => swaps.learn(&rule.left, &rule.right),
                }
            }
        }
        self.listing.swaps = Arc::new(swaps);
        self
    }
}

impl Saturated {
    /// The cheapest plans, with lets if the optimizer writes them.
    pub(super) fn listed(&self, model: CostModel, count: usize) -> Result<Vec<Plan>> {
        let Some(lets) = &self.last.optimizer.listing.lets else {
            return self.last.plans(model, count);
        };
        let (count, mut tried) = (count.max(1), count.max(1));
        loop {
            let mut plans = lets.place(&self.last.plans(model, tried)?, self)?;
            let is_all = plans.len() < tried || tried >= count.saturating_mul(TRIES_PER_PLAN);
            let mut seen = FxHashSet::default();
            plans.retain(|plan| seen.insert(plan.term().clone()));
            if is_all || plans.len() >= count {
                plans.truncate(count);
                return Ok(plans);
            }
            tried = tried.saturating_mul(2);
        }
    }
}
