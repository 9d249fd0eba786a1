//! Saturates one assumed part in a graph of its own.

use std::sync::Arc;

use super::{Improved, Visits};
use crate::analysis::{Assumed, Site};
use crate::egraph::{Budget, Limited};
use crate::extract::CostModel;
use crate::limits::Limit;
use crate::saturate::Stop;
use crate::saturate::ending::Ending;
use crate::saturate::optimizer::Ran;
use crate::saturate::proof::{Effort, Inside};
use crate::saturate::run::Run;
use crate::stack::deep;
use crate::term::{Symbol, Term};

/// What it takes to set up a graph, and to extract from it.
const STEPS_PER_VISIT: u64 = 5_000;
/// The graphs of so many visits are kept, to say why a rule did not fire in them.
const MOST_KEPT: usize = 200;

impl Run<'_> {
    /// The result of the visit to `part`, which is made unless it has been. `name` gives the binder
    /// of a loose index, and `budget` is this graph's.
    pub(super) fn visit_once(
        &mut self,
        site: &Site,
        part: Term,
        name: impl Fn(u32) -> Option<Symbol>,
        visits: &mut Visits,
        budget: &Budget,
    ) -> Limited<Option<Improved>> {
        let key = (site.claims.clone(), part);
        if let Some(known) = visits.done.get(&key) {
            return Ok(known.clone());
        }
        budget.clock().check()?;
        if self.setting.steps_left() < STEPS_PER_VISIT {
            return Err(Limit::Steps(self.setting.steps_left()));
        }
        let improved = deep(|| self.visit(&key.0, &key.1, name, visits, budget))?;
        if let Some(improved @ Improved { terms: [_, best], .. }) = &improved {
            let same = Improved { terms: [best.clone(), best.clone()], ..improved.clone() };
            visits.done.insert((site.claims.clone(), best.clone()), Some(same));
        }
        visits.done.insert(key, improved.clone());
        Ok(improved)
    }

    fn visit(
        &mut self,
        claims: &[Assumed],
        part: &Term,
        name: impl Fn(u32) -> Option<Symbol>,
        visits: &mut Visits,
        budget: &Budget,
    ) -> Limited<Option<Improved>> {
        let (whole, claims) =
            (self.expand(part), claims.iter().map(|it| it.map(|term| self.expand(term))));
        let (context, opening) = self.setting.context.enter(&Vec::from_iter(claims), &whole, name);
        let Some(mut setting) = self.setting.inner(context, &whole) else {
            visits.shortfall.get_or_insert(Stop::Stalled);
            return Ok(None);
        };
        let term = self.cut(&opening.open(&whole));
        let claims = setting.context.claims_for(&[&term]).into_iter();
        setting.claims = claims.map(|claim| Arc::new(claim.map(|it| self.cut(it)))).collect();
        let steps = self.setting.steps_for(term.size(), visits.least_steps);
        let ran = self.optimizer.run_in(
            setting,
            visits.phases.clone(),
            &[&term],
            Some(&budget.share(steps)),
        );
        let Ran { mut run, phases, stop, .. } = ran?;
        self.setting.spend(STEPS_PER_VISIT + run.budget().spent());
        self.setting.count_visit(&run.setting);
        self.stats.add_rules(&run.stats);
        self.inner_error = self.inner_error.take().or(run.inner_error.take());
        self.visited.append(&mut run.visited);
        self.visited.truncate(MOST_KEPT);
        // Claims that contradict each other mean that the part is never reached.
        if run.graph().store.contradiction().is_some() {
            return Ok(None);
        }
        let ending = Ending::new(self.optimizer, phases, &term, run, stop, None);
        match (ending.setback(), stop) {
            (Some(Limit::Steps(_)), _) | (_, Stop::Stalled) => {
                _ = visits.shortfall.get_or_insert(Stop::Stalled)
            }
            (Some(limit), _) => visits.shortfall = Some(Stop::Limit(limit)),
            _ => {}
        }
        let plan = match ending.hand_over(CostModel::Tree) {
            Ok(plan) => plan,
            Err(error) => {
                self.inner_error.get_or_insert(error);
                return Ok(None);
            }
        };
        let proof = self.optimizer.explains.then(|| {
            let derivation =
                ending.nested_derivation(plan.term(), &mut Effort::new(&self.optimizer.limits));
            let program = self.compiled.rules.analyses();
            let expand = |term: &Term| self.expand(term);
            Arc::new(Inside::new(derivation, &opening, &ending.setting.claims, program, expand))
        });
        if self.optimizer.explains && self.visited.len() < MOST_KEPT {
            self.visited.push(ending);
        }
        let best = self.expand(plan.term());
        let best =
            self.setting.with_placeholders(|it| it.close(&best, &opening, &self.compiled.rules));
        let best = match self.setting.is_outermost() {
            _ if best == whole => part.clone(),
            true => best,
            false => self.cut(&best),
        };
        let node = self.graph().store.import(&best, false)?.node;
        Ok(Some(Improved { terms: [part.clone(), best], node, cost: plan.cost(), proof }))
    }

    /// `cost` rules could not price a placeholder, so with those nothing is cut.
    fn cut(&self, term: &Term) -> Term {
        match self.compiled.rules.analyses().costs.is_empty() {
            true => self.setting.with_placeholders(|it| it.cut(term, &self.compiled.sites)),
            false => term.clone(),
        }
    }

    fn expand(&self, term: &Term) -> Term {
        self.setting.with_placeholders(|it| it.expand(term))
    }
}
