//! The phases of a saturating stage, and its rules that only simplify.

use std::num::NonZeroU32;
use std::path::Path;

use rustc_hash::FxHashSet;
use serde::Deserialize;
use toml::Spanned;

use super::manifest::{Manifest, StageEntry};
use crate::limits::Limits;
use crate::saturate::Phase;
use crate::source::{Result, did_you_mean, has_extension};
use crate::spec::Rules;

/// The names of rules, and of files that stand for the rules written in them.
pub(super) type RuleNames = Vec<Spanned<String>>;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct PhaseEntry {
    pub(super) name: Spanned<String>,
    only: Option<RuleNames>,
    #[serde(default)]
    except: RuleNames,
    #[serde(default)]
    simplify: RuleNames,
    repeat: Option<NonZeroU32>,
    keep_graph: Option<Spanned<bool>>,
    backoff: Option<bool>,
    cost_rules: Option<bool>,
    step_limit: Option<u64>,
    node_limit: Option<u64>,
    iter_limit: Option<u64>,
}

impl Manifest {
    /// `rules` are those of the stage's own files. Any that are added later join every phase.
    pub(super) fn phases(&self, stage: &StageEntry, rules: &Rules) -> Result<Vec<Phase>> {
        let simplifying = self.selected(&stage.simplify, rules)?;
        let mut phases = Vec::new();
        for (position, entry) in stage.phases.iter().enumerate() {
            let name = &entry.name;
            if stage.phases[..position].iter().any(|earlier| earlier.name == *name) {
                return Err(self.fault(name, format!("there is already a phase `{name}`")).into());
            }
            let keeps_graph = entry.keep_graph.as_ref().filter(|it| *it.get_ref());
            if let Some(key) = keeps_graph.filter(|_| position == 0) {
                return Err(self.fault(key, "the first phase has no graph to keep").into());
            } else if let Some(key) = keeps_graph.filter(|_| entry.repeat.is_some()) {
                let fault =
                    self.fault(key, "a phase that keeps the graph has no `repeat` of its own");
                return Err(fault
                    .help("it is repeated with the phase that starts the graph")
                    .into());
            }
            let mut skipped = self.selected(&entry.except, rules)?;
            if let Some(only) = &entry.only {
                let only = self.selected(only, rules)?;
                skipped.extend(rules.names().filter(|&name| !only.contains(name)).map(From::from));
            }
            phases.push(Phase {
                name: Some(name.get_ref().clone()),
                skipped,
                simplifying: &simplifying | &self.selected(&entry.simplify, rules)?,
                repeats: entry.repeat.map_or(1, NonZeroU32::get),
                keeps_graph: keeps_graph.is_some(),
                heeds_cost_rules: entry.cost_rules.unwrap_or(true),
                limits: Limits {
                    steps: entry.step_limit,
                    nodes: entry.node_limit,
                    rounds: entry.iter_limit,
                    backoff: entry.backoff,
                    ..Limits::default()
                },
            });
        }
        Ok(if phases.is_empty() { vec![Phase { simplifying, ..Phase::default() }] } else { phases })
    }

    fn selected(&self, selection: &RuleNames, rules: &Rules) -> Result<FxHashSet<String>> {
        let mut names = FxHashSet::default();
        for entry in selection {
            let text = entry.get_ref();
            if rules.names().any(|name| name == text) {
                names.insert(text.clone());
            } else if has_extension(Path::new(text), &["crs", "dl"]) {
                names.extend(self.written_in(entry, rules)?);
            } else {
                let fault = self.fault(entry, format!("the stage has no rule `{text}`"));
                return Err(fault.maybe_help(did_you_mean(text, rules.names())).into());
            }
        }
        Ok(names)
    }

    fn written_in(&self, file: &Spanned<String>, rules: &Rules) -> Result<Vec<String>> {
        // The rules may have come from a copy of the file.
        let source = self.find(file)?.read(self.encoding)?;
        let written =
            rules.with_clauses().filter(|(_, rule)| rule.span.source().has_text_of(&source));
        let names: Vec<_> = written.map(|(_, rule)| rule.name.clone()).collect();
        if names.is_empty() {
            let fault = self.fault(file, format!("no rule of the stage is written in `{file}`"));
            return Err(fault.help("a file stands for its own rules, not those it uses").into());
        }
        Ok(names)
    }
}
