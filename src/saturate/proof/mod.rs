//! Why two terms are equal, as a sequence of rewrite steps.
//!
//! The unions form a `forest` over the nodes. `walk` follows it from one term to another, and
//! `check` replays the steps on the terms themselves. A step by a clause with `≡` may rest on
//! equations between the terms that its premises matched. Those are derived too, as lemmas.

mod check;
mod context;
mod derivation;
mod effort;
mod forest;
mod inside;
mod record;
mod splice;
mod walk;

use rustc_hash::FxHashSet;

pub use derivation::{Derivation, DerivationStep};
pub(crate) use effort::Effort;
pub(super) use inside::Inside;
pub(super) use record::{Cause, Firing, Recorder, premises};

use super::Optimizer;
use crate::analysis::Engine;
use crate::egraph::{FiringId, Id, MemberId};
use crate::source::{Diagnostic, Result};
use crate::spec::{RuleId, Rules};
use crate::term::{Term, path};
use forest::Forest;
use walk::{Route, Walk};

/// The reasons for the unions of a final graph.
pub(super) struct Proofs {
    forest: Forest,
    pub(super) firings: Vec<Firing>,
    holes: FxHashSet<MemberId>,
}

impl Proofs {
    /// There are none unless the run kept them.
    pub(super) fn new(mut firings: Vec<Firing>, engine: &mut Engine) -> Option<Self> {
        let store = &mut engine.database.graph.store;
        let mut unions = store.take_unions()?;
        for (position, regrouping) in
            engine.database.regrouper.iter_mut().flat_map(|it| it.take_regroupings())
        {
            unions[position].firing = Some(FiringId(firings.len() as u32));
            firings.push(regrouping.into());
        }
        let holes = firings.iter().flat_map(|firing| firing.holes.iter().copied()).collect();
        Some(Self { forest: Forest::new(unions, store.ids()), firings, holes })
    }
}

/// A final graph with its proofs.
pub(super) struct Evidence<'a> {
    pub(super) optimizer: &'a Optimizer,
    pub(super) engine: &'a mut Engine,
    pub(super) proofs: &'a Proofs,
    /// The node of the input.
    pub(super) root: Id,
}

impl Evidence<'_> {
    /// A lemma's steps are unions that came before the step that needs it, so none rests on itself.
    pub(super) fn derivation(
        &mut self,
        ends: [&Term; 2],
        effort: &mut Effort,
    ) -> Result<Derivation> {
        let mut walk = Walk::new(&self.engine.database.graph, self.proofs, effort);
        let mut routes: Vec<Route> = vec![walk.between_terms(ends)?];
        let (mut seen, mut at) = (FxHashSet::default(), 0);
        while let Some(route) = routes.get(at) {
            let lemmas = route.moves.iter().flat_map(|it| &it.firing.lemmas);
            for lemma in Vec::from_iter(lemmas.copied().filter(|&lemma| seen.insert(lemma))) {
                routes.push(walk.between_members(lemma)?);
            }
            at += 1;
        }
        let mut all = Vec::new();
        for route in routes {
            let mut derivation = Derivation::new(route, self.optimizer, effort)?;
            check::replay(&mut derivation, &self.optimizer.compiled.rules, self.engine, effort)?;
            all.push(derivation);
        }
        Ok(all.remove(0).with_lemmas(all))
    }
}

impl Derivation {
    /// The derivation as it is shown: with the steps in assumed parts, and without views.
    pub(super) fn finished(self, rules: &Rules, effort: &mut Effort) -> Result<Self> {
        let whole = self.inlined(effort)?;
        if rules.has_views() { whole.spliced(effort) } else { Ok(whole) }
    }
}

/// Adds to a report on two terms that should differ the steps that made them equal, and each rule.
pub(super) fn with_chain(mut report: Diagnostic, chain: &Derivation, rules: &Rules) -> Diagnostic {
    const MOST_SHOWN: usize = 40;
    let all = || [chain].into_iter().chain(chain.lemmas());
    let mut blamed: Vec<RuleId> =
        all().flat_map(Derivation::steps).filter_map(|step| step.cause.rule()).collect();
    blamed.sort();
    blamed.dedup();
    for rule in blamed.into_iter().map(|id| &rules[id]) {
        report = report.label(&rule.span, format!("the rule `{}` is used below", rule.name));
    }
    let line =
        |step: &DerivationStep| format!("\n= {}    by {}", step.term().abridged(200), step.title());
    for (position, part) in all().enumerate().take(MOST_SHOWN) {
        let more = part
            .steps()
            .len()
            .checked_sub(MOST_SHOWN + 1)
            .map(|n| format!("\n… and {} more steps", n + 1));
        let lines: String = part.steps().iter().take(MOST_SHOWN).map(line).chain(more).collect();
        let title = if position == 0 { "the chain" } else { "a clause in it rests on" };
        report = report.note(format!("{title}:\n  {}{lines}", part.start().abridged(200)));
    }
    report
}
