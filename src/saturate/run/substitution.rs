//! Substitution into all members of a class, once the rules are quiet, for as long as it pays.
//!
//! A rule such as β substitutes into the best member only. The graph is not saturated until the
//! other members would add nothing.

use rustc_hash::FxHashSet;

use super::Run;
use crate::egraph::{EGraph, Id, Limited, Preferred};

/// Substitution into whole classes seldom ends: `x * 0 = 0` alone puts each instance of `x * 0` under
/// the next. So it may take one part in so many of the step limit without paying, and as many steps
/// again as all before it took. What the rules make of its first pass is not counted.
const TRIAL_SHARE: u64 = 1000;

/// What substitution into whole classes has to improve on.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    /// The nodes from before it, and how many classes they are in.
    ids: usize,
    classes: usize,
    /// The cost and size of the input's best member.
    best: (f64, u32),
}

impl Run<'_> {
    /// Whether some rule substitutes into members. A simplification wants only one.
    pub(super) fn substitutes(&self) -> bool {
        self.schedule.tasks().any(|task| task.explores && self.program(task).copies())
    }

    /// Substitutes into all members. Gives those for which the rules must be fired again.
    pub(super) fn substitute_everywhere(&mut self) -> Limited<Preferred> {
        if !self.substitutes() {
            return Ok(Preferred::default());
        }
        if self.trial.is_none() {
            self.extend_trial();
        }
        self.substituter.is_simplifying = false;
        let EGraph { store, index } = &mut self.engine.database.graph;
        let preferred = self.instances.add_all(index, store, &mut self.substituter)?;
        if !std::mem::replace(&mut self.has_substituted_all, true) {
            self.trial = None;
            self.budget().set_deadline(u64::MAX);
        }
        let programs = &self.compiled.programs;
        if !preferred.is_empty() {
            self.schedule.rematch(|task, _| task.explores && programs[task.rule].copies());
            self.schedule.lift_bans();
            self.has_changed = self.graph().needs_rebuild();
        }
        Ok(preferred)
    }

    /// Sets a later deadline, if the work since the last has joined older classes or found a better term.
    pub(super) fn extend_trial(&mut self) -> bool {
        let EGraph { store, index } = &mut self.engine.database.graph;
        let ids = self.trial.map_or(store.ids(), |trial| trial.ids);
        let classes = FxHashSet::from_iter(Id::range(0..ids).map(|id| store.find(id))).len();
        let best = store.members[index.best.of(store.find(self.roots[0]))].measure();
        let has_paid = self.trial.is_none_or(|it| classes < it.classes || best < it.best);
        if has_paid {
            self.trial = Some(Trial { ids, classes, best });
            store.budget.set_deadline(
                store.budget.most_steps() / TRIAL_SHARE + store.budget.spent_in_phase(),
            );
        }
        has_paid
    }
}
