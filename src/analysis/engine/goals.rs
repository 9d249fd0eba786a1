//! Judgments on demand: a goal is a key that some clause asked for, and that clause waits on it.

use smallvec::SmallVec;

use super::Engine;
use crate::egraph::Rank;
use crate::query::{FactValue, Key, Request, Row, TriggerId, Value};
use crate::spec::datalog::{Kind, PredicateId};

/// A term has fewer places than the graph has nodes, unless it is shared or a cycle leads to it.
const SPARE_GOALS: usize = 1000;

/// A clause to run again, and the row to start it from.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Waiter {
    restart: TriggerId,
    anchor: u32,
    rank: Rank,
}

/// Of one judgment.
#[derive(Clone, Default)]
pub(super) struct Goals {
    /// For each goal.
    waiters: Vec<SmallVec<[Waiter; 1]>>,
    /// How many goals each class has.
    counts: Vec<u32>,
}

impl Engine {
    /// Adds the goals and terms that a search has asked for. Says whether any was new.
    pub(in crate::analysis) fn serve(
        &mut self,
        requests: Vec<(Request, Key)>,
        restart: Option<TriggerId>,
    ) -> bool {
        if requests.is_empty() {
            return false;
        }
        debug_assert!(
            !self.database.graph.needs_rebuild(),
            "only a rebuilt graph takes hidden nodes"
        );
        let (nodes, mut has_asked) = (self.database.graph.index.ids(), false);
        for (request, anchor) in requests {
            let waiter = restart.map(|restart| self.waiter(restart, &anchor));
            let must_restart = match request {
                Request::Goal { judgment, key, is_new } => {
                    let goal = self.demand(judgment, &key);
                    has_asked |= is_new;
                    if let Some(waiter) = waiter {
                        let waiters = &mut self.goals[judgment.index()].waiters[goal.0 as usize];
                        waiters.extend((waiters.last() != Some(&waiter)).then_some(waiter));
                    }
                    // Under `not`, the clause waits for the goal to be done rather than for a result.
                    let is_above = |id| self.clauses.stratum(id) > self.program[judgment].stratum;
                    is_new && restart.is_some_and(is_above)
                }
                Request::Node(op, children) => {
                    self.database.graph.add_hidden(op, &children);
                    true
                }
                Request::Shifted { reach, .. } if self.is_circling(waiter, reach) => false,
                Request::Term(ref term)
                | Request::Shifted { ref term, .. }
                | Request::Variable(ref term) => {
                    self.database.graph.add_term(term, &mut self.database.values.terms);
                    !matches!(request, Request::Variable(_))
                }
            };
            waiter.filter(|_| must_restart).inspect(|waiter| self.resume(waiter));
        }
        self.database.graph.rebuild();
        self.built += self.database.graph.index.ids() - nodes;
        has_asked || self.database.graph.index.ids() > nodes
    }

    /// Whether a judgment has carried a term under more binders than the graph has, as on a cycle.
    fn is_circling(&mut self, waiter: Option<Waiter>, reach: u32) -> bool {
        let Some(Waiter { restart, anchor, .. }) = waiter else { return false };
        let head = self.program.inferences[self.clauses.triggers[restart].owner].predicate;
        let is_circling = self.program[head].kind == Kind::Judgment
            && reach as usize > SPARE_GOALS + self.database.graph.index.ids() - self.built;
        if is_circling {
            self.trouble.endless_goals(head, Row(anchor));
        }
        is_circling
    }

    fn waiter(&self, restart: TriggerId, anchor: &[Value]) -> Waiter {
        let head = self.program.inferences[self.clauses.triggers[restart].owner].predicate;
        let row = match self.program[head].kind {
            Kind::Judgment => self.database.table(head).find(anchor).map(|goal| goal.0),
            _ => anchor.first().map(|value| value.0),
        };
        Waiter { restart, anchor: row.unwrap_or(Value::HOLDS.0), rank: self.rank(anchor) }
    }

    fn resume(&mut self, waiter: &Waiter) {
        self.schedule(waiter.restart, waiter.rank, [Row(waiter.anchor)]);
    }

    /// The goal with this key, which is added if it is new.
    pub(in crate::analysis) fn demand(&mut self, judgment: PredicateId, key: &[Value]) -> Row {
        let table = &mut self.database.tables[judgment.index()];
        if let Some(goal) = table.find(key) {
            return goal;
        }
        let goal = table.add(key, key, FactValue { value: Value::EMPTY, witness: None });
        let Goals { waiters, counts } = &mut self.goals[judgment.index()];
        waiters.push(SmallVec::new());
        counts.resize(self.database.graph.index.ids(), 0);
        let count = &mut counts[key[0].0 as usize];
        *count += 1;
        if *count as usize > SPARE_GOALS + self.database.graph.index.ids() {
            self.trouble.endless_goals(judgment, goal);
        } else {
            self.announce(judgment, Rank::default(), [goal].into_iter());
        }
        goal
    }

    /// Restarts the clauses that read a goal. They will wait on it again if they still need it.
    pub(super) fn wake(&mut self, judgment: PredicateId, goal: Row) {
        self.tell_rules(judgment, [goal]);
        let waiters = std::mem::take(&mut self.goals[judgment.index()].waiters[goal.0 as usize]);
        if !waiters.is_empty() {
            self.trouble.passed_on(judgment, &[goal]);
        }
        waiters.iter().for_each(|waiter| self.resume(waiter));
    }
}
