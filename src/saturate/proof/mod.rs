//! Why two terms are equal, as a sequence of rewrite steps.
//!
//! The unions form a `forest` over the nodes. `walk` follows it from one term to another, and
//! `check` replays the steps without looking at the graph.

mod check;
mod derivation;
mod forest;
mod walk;

use egg::Id;
use smallvec::SmallVec;

pub use derivation::{Derivation, DerivationStep};

use super::egraph::{MemberId, Snapshot, Store};
use super::run::Run;
use crate::analysis::Bindings;
use crate::source::{Diagnostic, Error, Result};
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
        from: &Term,
        to: &Term,
        rules: &Rules,
    ) -> Result<Derivation> {
        let mut derivation = Derivation::new(from.clone(), walk::moves(self, from, to)?, rules)?;
        check::replay(&mut derivation, to, rules, self.store.facts.as_deref_mut())?;
        Ok(derivation)
    }
}

/// The error for two distinct literals in one class.
pub(super) fn unsound(a: &Term, b: &Term, chain: Option<&Derivation>, rules: &Rules) -> Error {
    const MOST_SHOWN: usize = 40;
    let (a, b) = (a.abridged(60), b.abridged(60));
    let mut fault = Diagnostic::error(format!("a rule is unsound: `{a}` was made equal to `{b}`"));
    let steps = chain.map_or(&[][..], Derivation::steps);
    let mut blamed: Vec<RuleId> = steps.iter().map(|step| step.id).collect();
    blamed.sort();
    blamed.dedup();
    for id in blamed {
        fault = fault.label(&rules[id].span, "used below");
    }
    let lines = steps
        .iter()
        .take(MOST_SHOWN)
        .map(|step| format!("\n= {}    by {}", step.term().abridged(200), step.title()));
    let more =
        steps.len().checked_sub(MOST_SHOWN + 1).map(|n| format!("\n… and {} more steps", n + 1));
    if chain.is_some() {
        fault = fault.note(format!("the chain:\n  {a}{}", lines.chain(more).collect::<String>()));
    }
    Error::failed(fault.help("one of these steps is no equation; give its rule a guard"))
}
