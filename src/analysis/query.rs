//! Decides the analysis guards of a rule.

use std::sync::Arc;

use smallvec::SmallVec;

use super::engine::Engine;
use super::plan::Plan;
use super::run::{Mode, Search};
use super::value::Value;
use crate::limits::{Clock, Limit};
use crate::spec::datalog::{Order, PredicateId, Query, Slot};
use crate::spec::{Conditions, MetaId, Rules};
use crate::term::Term;

/// The values that a rule's guards give to meta-variables that its pattern does not match.
pub(crate) type Bindings = Vec<(MetaId, Term)>;

/// An engine with a plan for the guards of each rule.
#[derive(Clone)]
pub(super) struct Judge {
    pub(super) engine: Engine,
    plans: Vec<Option<Arc<Plan>>>,
}

/// The predicates that the guards of these rules read.
pub(super) fn guarding(rules: &Rules, is_wanted: impl Fn(&Query) -> bool) -> Vec<PredicateId> {
    let conditions = rules.iter().filter_map(|(_, rule)| rule.conditions.as_ref());
    let queries = conditions.map(|conditions| &rules.analyses().queries[conditions.query.0]);
    queries.filter(|query| is_wanted(query)).flat_map(|query| query.body.reads()).collect()
}

fn input_slots(query: &Query) -> SmallVec<[Slot; 4]> {
    query.inputs.iter().map(|&(slot, _)| slot).collect()
}

impl Judge {
    pub(super) fn new(engine: Engine) -> Self {
        Self { plans: vec![None; engine.program.queries.len()], engine }
    }

    /// The plan for these conditions, which is made when it is first wanted.
    pub(super) fn plan(&mut self, conditions: &Conditions) -> Arc<Plan> {
        let make = || {
            let program = self.engine.program.clone();
            let query = &program.queries[conditions.query.0];
            Arc::new(self.engine.plan(&query.body, &input_slots(query), Order::Quickest))
        };
        self.plans[conditions.query.0].get_or_insert_with(make).clone()
    }

    pub(super) fn decide(
        &mut self,
        conditions: &Conditions,
        inputs: &[Value],
        clock: &Clock,
    ) -> Result<Option<Bindings>, Limit> {
        Ok(self.solutions(conditions, inputs, Mode::First, clock)?.pop())
    }

    pub(super) fn solutions(
        &mut self,
        conditions: &Conditions,
        inputs: &[Value],
        mode: Mode,
        clock: &Clock,
    ) -> Result<Vec<Bindings>, Limit> {
        self.engine.settle(clock)?;
        let (program, plan) = (&self.engine.program.clone(), &self.plan(conditions));
        let query = &program.queries[conditions.query.0];
        let search =
            Search { program, clause: &query.body, plan, wanted: &query.outputs, mode, clock };
        self.engine.search_fully(&search, &input_slots(query), inputs)?;
        let Engine { outcome, values, trouble, .. } = &mut self.engine;
        let mut binding = |(&meta, &value)| {
            if !values.is_usable(value) {
                trouble.undecided(&conditions.span);
                return None;
            }
            Some((meta, values.to_term(value).filter(|_| values.is_closed(value))?))
        };
        let bindings = |solution: usize| {
            let row = &outcome.solutions[solution * conditions.outputs.len()..];
            conditions.outputs.iter().zip(row).map(&mut binding).collect()
        };
        Ok((0..outcome.count).filter_map(bindings).collect())
    }
}
