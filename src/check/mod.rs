//! Static checks of rules: their sorts, their overlaps and the cases that they miss.

mod coverage;
mod directed;
mod generic;
mod guards;
mod index;
mod names;
mod overlap;
mod pairs;
mod saturating;
mod sorts;
mod spelling;
mod staged;
mod unify;
mod variants;
mod written;

use std::fmt::Display;

use rustc_hash::FxHashSet;

use crate::language::{Language, Stage};
use crate::source::{Diagnostic, Result, Severity};
use crate::spec::{Rule, Rules};
use overlap::Pace;
pub use overlap::{Overlap, Verdict};
pub(crate) use sorts::sort_warnings;

/// Each overlap takes two short runs of the engine, and their number can be the square of the rules'.
const MAX_OVERLAPS: usize = 5000;

/// What the static checks found.
///
/// ```
/// use cress::{CheckReport, Verdict};
///
/// let rules = "Left : Or[True, False] → A; Inner : False → B;".parse()?;
/// let findings = CheckReport::for_rewriting(&rules)?;
/// assert_eq!(findings.overlaps()[0].verdict(), Verdict::Diverges);
/// assert_eq!(findings.diagnostics().len(), 1);
/// # Ok::<(), cress::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CheckReport {
    diagnostics: Vec<Diagnostic>,
    overlaps: Vec<Overlap>,
    /// The pairs whose patterns overlap, those that their guards keep apart included.
    pairs: usize,
    haste: Option<Diagnostic>,
}

impl CheckReport {
    /// Checks rules that the directed engine will run. It is an error if that engine refuses them.
    pub fn for_rewriting(rules: &Rules) -> Result<Self> {
        Self::of_stage(rules, &[rules], directed::check)
    }

    /// As [`for_rewriting`](Self::for_rewriting), for rules that may be equations after all. If they
    /// keep running to the limit, it spends little on each further overlap.
    pub(crate) fn in_haste(rules: &Rules) -> Result<Self> {
        let check = |rules: &Rules, found: &mut Self| directed::check_at(Pace::Hasty, rules, found);
        Self::of_stage(rules, &[rules], check)
    }

    /// Checks rules that saturation will run. It is an error if that engine refuses them.
    pub fn for_saturation(rules: &Rules) -> Result<Self> {
        Self::of_stage(rules, &[rules], saturating::check)
    }

    /// Checks each stage of a language, and its rules against those of the stage that follows.
    pub fn for_language(language: &Language) -> Result<Self> {
        let mut all = Self { diagnostics: language.warnings().to_vec(), ..Self::default() };
        let stages = language.stages();
        let rules: Vec<_> = stages.iter().map(Stage::rules).collect();
        for (position, stage) in stages.iter().enumerate() {
            let check = if stage.saturates() { saturating::check } else { directed::check };
            all.add(Self::of_stage(stage.rules(), &rules, check)?);
            if let Some(next) = stages[position + 1..].iter().find(|next| !next.saturates()) {
                let mut between = Self::default();
                staged::check(stage, next, &mut between)?;
                all.add(between.finished());
            }
        }
        // Stages share files, such as those that declare sorts.
        let mut seen = FxHashSet::default();
        all.diagnostics.retain(|found| seen.insert(found.to_string()));
        Ok(all)
    }

    /// Faults of sorts, which are errors, and all else that deserves a look, as warnings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Every critical pair, the harmless ones included.
    pub fn overlaps(&self) -> &[Overlap] {
        &self.overlaps
    }

    /// Says so if [`in_haste`](Self::in_haste) left overlaps undecided. It is no finding about the rules.
    pub(crate) fn haste(&self) -> Option<&Diagnostic> {
        self.haste.as_ref()
    }

    /// `rules` are one of `stages`, and `check` is the part that depends on their engine.
    fn of_stage(
        rules: &Rules,
        stages: &[&Rules],
        check: fn(&Rules, &mut Self) -> Result<()>,
    ) -> Result<Self> {
        let mut findings = Self { diagnostics: rules.warnings().to_vec(), ..Self::default() };
        findings.diagnostics.extend(sorts::sort_errors(rules));
        findings.diagnostics.extend(names::namesakes(rules));
        findings.diagnostics.extend(names::idle_directives(rules, stages));
        findings.diagnostics.extend(spelling::misses(rules, stages));
        check(rules, &mut findings)?;
        Ok(findings.finished())
    }

    fn add(&mut self, more: Self) {
        self.diagnostics.extend(more.diagnostics);
        self.overlaps.extend(more.overlaps);
    }

    fn is_full(&self) -> bool {
        self.pairs >= MAX_OVERLAPS
    }

    fn finished(mut self) -> Self {
        if self.is_full() {
            let message = format!("the search for overlaps stopped at the limit of {MAX_OVERLAPS}");
            self.diagnostics.push(Diagnostic::warning(message).help("check the files one by one"));
        }
        self
    }
}

fn warning(rule: &Rule, message: impl Display) -> Diagnostic {
    rule.fault(message).with_severity(Severity::Warning)
}
