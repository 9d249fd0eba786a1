//! One stage of a language: its rules, ready for their engine.

use std::sync::Arc;

use super::manifest::{EngineName, Manifest, StageEntry};
use crate::extract::CostModel;
use crate::limits::Limits;
use crate::rewrite::{Normalized, Rewriter, Strategy};
use crate::saturate::{Optimizer, Phase};
use crate::source::{Error, Result, Severity};
use crate::spec::{Input, Loader, Rules};
use crate::term::Term;

/// A stage of a [`Language`](super::Language).
#[derive(Clone, Debug)]
pub struct Stage {
    entry: StageEntry,
    rules: Rules,
    pub(crate) engine: Engine,
    phases: Arc<[Phase]>,
}

#[derive(Clone, Debug)]
pub(crate) enum Engine {
    Directed(Rewriter),
    Saturating(Optimizer),
}

impl Stage {
    pub(super) fn load(manifest: &Manifest, entry: &StageEntry, loader: Loader) -> Result<Self> {
        let rules = loader.load()?;
        Self::new(entry.clone(), manifest.phases(entry, &rules)?.into(), rules)
    }

    /// The stage with `further` rules, of which its phases know nothing, and so leave none out.
    pub(super) fn extended(
        manifest: &Manifest,
        entry: &StageEntry,
        loader: Loader,
        further: Vec<Input>,
    ) -> Result<Self> {
        let rules = loader.clone().inputs(further).load()?;
        let own = if entry.phases.is_empty() { rules.clone() } else { loader.load()? };
        Self::new(entry.clone(), manifest.phases(entry, &own)?.into(), rules)
    }

    fn new(entry: StageEntry, phases: Arc<[Phase]>, rules: Rules) -> Result<Self> {
        let engine = match entry.engine {
            EngineName::Directed => {
                let strategy =
                    entry.strategy.as_ref().map_or(Strategy::default(), |s| s.get_ref().strategy());
                Engine::Directed(Rewriter::new(&rules)?.strategy(strategy))
            }
            EngineName::Saturating => {
                let optimizer = Optimizer::new(&rules)?.phases(phases.clone());
                let mut lets = entry.lets.iter().map(|name| name.get_ref().as_str());
                Engine::Saturating(lets.try_fold(optimizer, Optimizer::lets)?)
            }
        };
        Ok(Self { entry, rules, phases, engine })
    }

    /// The name that the manifest gives it.
    pub fn name(&self) -> &str {
        self.entry.name.get_ref()
    }

    /// Its rules and analyses.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// Whether it saturates and extracts, as opposed to rewriting to a normal form.
    pub fn saturates(&self) -> bool {
        self.entry.engine == EngineName::Saturating
    }

    /// Whether compiling without optimization skips it.
    pub(crate) fn is_optional(&self) -> bool {
        self.entry.optional.unwrap_or(self.saturates())
    }

    /// Whether it is given the facts about a document.
    pub(crate) fn reads_statistics(&self) -> bool {
        self.entry.statistics
    }

    pub(super) fn has_rule(&self, name: &str) -> bool {
        self.rules.names().any(|known| known == name)
    }

    pub(super) fn without(&self, rule: &str) -> Result<Self> {
        Self::new(self.entry.clone(), self.phases.clone(), self.rules.clone().without(rule)?)
    }

    pub(crate) fn wrapped(&self, term: &Term) -> Term {
        match &self.entry.wrap {
            Some(wrapper) => Term::construction(wrapper.get_ref().as_str(), [term.clone()]),
            None => term.clone(),
        }
    }

    /// `asked`, with its gaps filled from the manifest.
    pub(crate) fn limits(&self, asked: &Limits) -> Limits {
        asked.or(&self.entry.limits())
    }

    pub(crate) fn cost_model(&self) -> CostModel {
        self.entry.cost.as_ref().map_or(CostModel::default(), |name| name.get_ref().model())
    }

    /// What one stage leaves stuck, the next would fail on with less to say.
    pub(super) fn check_finished(&self, result: &Normalized) -> Result<()> {
        let stuck = match &self.entry.schemes {
            Some(schemes) => result.stuck_among(schemes.get_ref()),
            None => result.stuck(),
        };
        stuck.map_or(Ok(()), |stuck| Err(Error::failed(stuck.with_severity(Severity::Error))))
    }
}
