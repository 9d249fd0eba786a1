//! The guards that read analyses.

use super::Run;
use crate::analysis::Oracle;
use crate::limits::Limits;
use crate::rewrite::code::Slot;
use crate::rewrite::heap::Exported;
use crate::source::{Diagnostic, Error, Result};
use crate::spec::{RuleId, Rules};

/// The work of putting a question, and of each step of the analyses, in the engine's own measure.
const WORK_OF_A_GUARD: u64 = 200;
const WORK_OF_A_STEP: u64 = 5;

/// The analyses of one run.
pub(super) struct Consultant {
    oracle: Oracle,
    /// So that a guard pays only for the nodes that no earlier one has seen.
    exported: Exported,
    /// The references in `exported` mean nothing after a further collection.
    collections: u64,
}

impl Consultant {
    fn new(rules: &Rules, limits: &Limits) -> Box<Self> {
        Box::new(Self {
            oracle: Oracle::new(rules, limits),
            exported: Exported::default(),
            collections: 0,
        })
    }
}

impl Run<'_> {
    pub(super) fn oracle(&mut self) -> &mut Oracle {
        &mut self.consultant.get_or_insert_with(|| Consultant::new(self.rules, self.limits)).oracle
    }

    /// Decides a rule's conditions on the normal forms of `inputs`. If they hold, the values that
    /// they bind are in the slots from `free` on.
    pub(super) fn consult(
        &mut self,
        rule: RuleId,
        inputs: &[Slot],
        base: usize,
        free: usize,
    ) -> Result<bool> {
        let rule = &self.rules[rule];
        let Some(conditions) = &rule.conditions else { return Ok(true) };
        inputs.iter().try_for_each(|slot| self.normalize(base + slot.index(), free).map(drop))?;
        let context = self.context();
        let Consultant { oracle, exported, collections } =
            &mut **self.consultant.get_or_insert_with(|| Consultant::new(self.rules, self.limits));
        if std::mem::replace(collections, self.watch.collections) != self.watch.collections {
            *exported = Exported::default();
        }
        let terms = inputs.iter().map(|slot| self.stack[base + slot.index()]);
        let terms = terms.map(|node| self.heap.export_again(node, exported));
        let decision = oracle.decide(conditions, terms, &context, &self.watch.clock);
        self.watch.charge(WORK_OF_A_GUARD + WORK_OF_A_STEP * oracle.steps());
        let bindings = decision.map_err(|limit| {
            let note = format!("it was deciding the guard of `{}`", rule.name);
            Error::stopped("analysis", limit, Some(note)).after(self.warnings())
        })?;
        let Some(bindings) = bindings else { return Ok(false) };
        for (at, (meta, value)) in (free..).zip(bindings) {
            if !self.heap.can_import(&value) {
                let (name, value) = (rule.meta(meta).name, value.abridged(80));
                let fault = rule.fault(format!("cannot bind `{name}` to `{value}`"));
                let note = "it has a constructor that no rule, no clause and no input has";
                let help = "take the value apart in the guard, and build it in the contraction";
                return Err(Error::failed(fault.note(note).help(help)));
            }
            let node = self.heap.import(&value);
            self.put(at, node);
        }
        self.watch.notice(self.heap.bytes());
        Ok(true)
    }

    pub(super) fn warnings(&self) -> Vec<Diagnostic> {
        self.consultant.as_ref().map_or(Vec::new(), |consultant| consultant.oracle.warnings())
    }
}
