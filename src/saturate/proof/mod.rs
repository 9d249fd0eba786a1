//! Why two terms are equal, as a sequence of rewrite steps.
//!
//! The unions form a `forest` over the nodes. `walk` follows it from one term to another, and
//! `check` replays the steps without looking at the graph.

mod check;
mod context;
mod derivation;
mod effort;
mod forest;
mod walk;

use egg::Id;
use smallvec::SmallVec;

pub use derivation::{Derivation, DerivationStep};
pub(crate) use effort::Effort;

use super::egraph::{MemberId, Snapshot, Store};
use super::run::Run;
use crate::analysis::Bindings;
use crate::source::{Diagnostic, Result};
use crate::spec::{RuleId, Rules};
use crate::term::{Term, path};
use forest::Forest;

/// A union of two classes, made at one node of each.
pub(super) struct Join {
    pub(super) nodes: [Id; 2],
    /// Without one, the nodes have the same head and equal children.
    pub(super) firing: Option<Box<Firing>>,
}

/// An instance of a rule.
pub(super) struct Firing {
    pub(super) rule: RuleId,
    pub(super) sides: [MemberId; 2],
    /// The subterms for which any equal term would have done.
    pub(super) holes: SmallVec<[MemberId; 4]>,
    pub(super) bindings: Bindings,
}

/// A final graph with the reasons for its unions.
pub(super) struct Evidence {
    pub(super) store: Store,
    pub(super) snapshot: Snapshot,
    pub(super) forest: Forest,
    /// The class of the input.
    pub(super) root: Id,
}

impl Evidence {
    /// There is none unless the run kept proofs.
    pub(super) fn of(Run { mut store, snapshot, roots, .. }: Run) -> Option<Self> {
        let forest = Forest::new(store.take_joins()?, store.ids());
        Some(Self { root: store.find(roots[0]), store, snapshot, forest })
    }

    pub(super) fn derivation(
        &mut self,
        ends: [&Term; 2],
        rules: &Rules,
        effort: &mut Effort,
    ) -> Result<Derivation> {
        let mut derivation =
            Derivation::new(ends, walk::moves(self, ends, effort)?, rules, effort)?;
        check::replay(&mut derivation, rules, self.store.facts.as_deref_mut(), effort)?;
        Ok(derivation)
    }
}

/// Adds to a report on two terms that should differ the steps that made them equal, and each rule.
pub(super) fn with_chain(mut report: Diagnostic, chain: &Derivation, rules: &Rules) -> Diagnostic {
    const MOST_SHOWN: usize = 40;
    let steps = chain.steps();
    let mut blamed: Vec<RuleId> = steps.iter().map(|step| step.id).collect();
    blamed.sort();
    blamed.dedup();
    for id in blamed {
        report =
            report.label(&rules[id].span, format!("the rule `{}` is used below", rules[id].name));
    }
    let line =
        |step: &DerivationStep| format!("\n= {}    by {}", step.term().abridged(200), step.title());
    let more =
        steps.len().checked_sub(MOST_SHOWN + 1).map(|n| format!("\n… and {} more steps", n + 1));
    let lines: String = steps.iter().take(MOST_SHOWN).map(line).chain(more).collect();
    report.note(format!("the chain:\n  {}{lines}", chain.start().abridged(200)))
}
