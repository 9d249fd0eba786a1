//! The state between entries, and what each command does to it.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ValueEnum;
use serde_json::json;

use super::command::{self, Verb};
use super::stepping;
use crate::analysis::Survey;
use crate::cli::args::{Loaded, RuleArgs};
use crate::cli::limits::LimitArgs;
use crate::cli::saturation::{self, ProgressLine};
use crate::cli::{Console, check, optimize};
use crate::extract::CostModel;
use crate::rewrite::{Rewriter, Strategy};
use crate::saturate::{Optimizer, Saturated, WhyNot};
use crate::source::{Diagnostic, Result, Source};
use crate::spec::Rules;
use crate::term::Term;

const DEFAULT_TOP: usize = 5;

pub(super) struct Session<'a> {
    console: &'a Console,
    args: RuleArgs,
    limits: LimitArgs,
    strategy: Strategy,
    /// The rules as they last loaded without a fault.
    loaded: Loaded,
    disabled: Vec<String>,
    term: Option<Term>,
    /// What has been worked out from the current term and rules.
    steps: Option<usize>,
    saturated: Option<Saturated>,
}

impl<'a> Session<'a> {
    pub(super) fn new(args: RuleArgs, limits: LimitArgs, console: &'a Console) -> Self {
        let (strategy, loaded, disabled, term, steps, saturated) = Default::default();
        Self { console, args, limits, strategy, loaded, disabled, term, steps, saturated }
    }

    pub(super) fn start(&mut self) -> Result<()> {
        self.loaded = self.args.load(self.console)?;
        if self.args.input.is_given() {
            self.term = Some(self.args.term(&self.loaded, self.console)?);
        }
        Ok(())
    }

    pub(super) fn default_verb(&self) -> Verb {
        if self.loaded.rules.are_for_saturation() { Verb::Optimize } else { Verb::Rewrite }
    }

    pub(super) fn is_stepping(&self) -> bool {
        self.steps.is_some()
    }

    /// The names of the rules, and the constructors in them.
    pub(super) fn words(&self) -> Vec<String> {
        let mut words: BTreeSet<&str> = self.loaded.rules.names().collect();
        for side in self.loaded.rules.iter().flat_map(|(_, rule)| [&rule.left, &rule.right]) {
            side.for_each_subterm(|part| words.extend(part.symbol().map(|symbol| symbol.as_str())));
        }
        words.into_iter().map(str::to_owned).collect()
    }

    pub(super) fn obey(&mut self, verb: Verb, argument: &str) -> Result<()> {
        let console = self.console;
        let takes_term = matches!(verb, Verb::Term | Verb::Rewrite | Verb::Step | Verb::Optimize);
        if takes_term && !argument.is_empty() {
            self.term = Some(self.args.term_from(&Source::new("<input>", argument), &self.loaded)?);
            self.forget();
        }
        let taken = self.steps.unwrap_or(0);
        match verb {
            Verb::Load | Verb::Unload => self.change_files(argument, verb == Verb::Load),
            Verb::Reload => self.reload(),
            Verb::Rules => self.show_rules(argument),
            Verb::Disable | Verb::Enable => self.switch(argument, verb == Verb::Enable),
            Verb::Check => check::report(&check::of_rules(&self.rules()?, None)?, false, console),
            Verb::Term => console.term(self.term()?, json!({})),
            Verb::Rewrite => self.rewrite(),
            Verb::Strategy => self.choose_strategy(argument),
            Verb::Step => self.step(1, 1),
            Verb::Next => self.step(taken + 1, taken.saturating_add(count(argument, 1)?)),
            Verb::Back => self.step(usize::MAX, taken.saturating_sub(count(argument, 1)?)),
            Verb::Optimize => {
                self.saturated = None;
                let best = self.saturated()?.plans(CostModel::Tree, 1)?.swap_remove(0);
                console.term(best.term(), json!({ "cost": best.cost() }))
            }
            Verb::Top => {
                let count = count(argument, DEFAULT_TOP)?;
                console.print(optimize::ranking(&self.saturated()?.plans(CostModel::Tree, count)?))
            }
            Verb::Explain => self.explain(count(argument, 1)?),
            Verb::WhyNot if self.disabled.iter().any(|name| name == argument) => {
                console.print(WhyNot::disabled(argument))
            }
            Verb::WhyNot => console.print(self.saturated()?.why_not(argument, CostModel::Tree)?),
            Verb::Facts => self.facts(Some(argument).filter(|name| !name.is_empty())),
            Verb::Help => console.print(command::help()),
            Verb::Quit => Ok(()),
        }
    }

    fn forget(&mut self) {
        (self.steps, self.saturated) = (None, None);
    }

    fn term(&self) -> Result<&Term> {
        let none =
            || Diagnostic::error("there is no term yet").help("give one: `:term F[K]`").into();
        self.term.as_ref().ok_or_else(none)
    }

    fn rules(&self) -> Result<Rules> {
        saturation::without(&self.loaded.rules, &self.disabled)
    }

    fn reload(&mut self) -> Result<()> {
        self.loaded = self.args.load(self.console)?;
        self.disabled.retain(|name| self.loaded.rules.named(name).is_ok());
        self.forget();
        let (rules, files) = (self.loaded.rules.names().count(), self.args.files.files.len());
        let [rules, files] =
            [(rules, "rule"), (files, "file")].map(|(n, noun)| check::counted(n, noun));
        self.console.print(format_args!("{rules} from {files}"))
    }

    fn change_files(&mut self, words: &str, adds: bool) -> Result<()> {
        let words =
            shlex::split(words).ok_or_else(|| Diagnostic::error("a quote is not closed"))?;
        let mut files = self.args.files.files.clone();
        for path in words.into_iter().map(PathBuf::from) {
            match (files.iter().position(|file| *file == path), adds) {
                (None, true) => files.push(path),
                (Some(_), true) => {}
                (Some(position), false) => _ = files.remove(position),
                (None, false) => {
                    return Err(
                        Diagnostic::error(format!("`{}` is not loaded", path.display())).into()
                    );
                }
            }
        }
        let before = std::mem::replace(&mut self.args.files.files, files);
        self.reload().inspect_err(|_| self.args.files.files = before)
    }

    fn show_rules(&self, name: &str) -> Result<()> {
        let rules = &self.loaded.rules;
        let mut lines: Vec<String> = if name.is_empty() {
            let state =
                |name| if self.disabled.iter().any(|d| d == name) { " (disabled)" } else { "" };
            rules.names().map(|name| format!("{name}{}", state(name))).collect()
        } else {
            let spans = rules.named(name)?.into_iter().map(|id| &rules[id].span);
            spans.map(|span| format!("{span}\n{}", span.text())).collect()
        };
        // The halves of a `↔` rule are listed once.
        lines.dedup();
        self.console.print(if lines.is_empty() { "no rules".to_owned() } else { lines.join("\n") })
    }

    fn switch(&mut self, name: &str, is_enabled: bool) -> Result<()> {
        self.loaded.rules.named(name)?;
        self.disabled.retain(|other| other != name);
        self.disabled.extend((!is_enabled).then(|| name.to_owned()));
        self.forget();
        Ok(())
    }

    fn choose_strategy(&mut self, name: &str) -> Result<()> {
        let unknown = |_| Diagnostic::error("the strategies are `needed` and `innermost`");
        self.strategy = Strategy::from_str(name, true).map_err(unknown)?;
        self.steps = None;
        Ok(())
    }

    fn rewriter(&self) -> Result<Rewriter> {
        Ok(Rewriter::new(&self.rules()?)?.strategy(self.strategy).limits(self.limits.limits()))
    }

    fn rewrite(&self) -> Result<()> {
        let result = self.rewriter()?.normalize(self.term()?)?;
        self.console.term(result.term(), json!({ "steps": result.steps() }))?;
        self.console.report(&result.stuck());
        Ok(())
    }

    /// Goes to the term after step `last`, and prints the steps from `first` on.
    fn step(&mut self, first: usize, last: usize) -> Result<()> {
        let steps = stepping::take(&self.rewriter()?, self.term()?, first..=last)?;
        self.steps = Some(steps.taken);
        steps.lines.iter().try_for_each(|line| self.console.print(line))?;
        self.console.term(&steps.term, json!({ "steps": steps.taken }))?;
        if steps.is_normal {
            self.console
                .print(format_args!("normal after {}", check::counted(steps.taken, "step")))?;
        }
        Ok(())
    }

    fn saturated(&mut self) -> Result<&Saturated> {
        let saturated = match self.saturated.take() {
            Some(saturated) => saturated,
            None => {
                let optimizer = Optimizer::new(&self.rules()?)?.explain(true);
                let (optimizer, term) = (optimizer.limits(self.limits.limits()), self.term()?);
                ProgressLine::show(|line| optimizer.progress(line.report()).saturate(term))
                    .inspect(|saturated| self.console.report(&saturated.warnings()))?
            }
        };
        Ok(self.saturated.insert(saturated))
    }

    fn facts(&self, name: Option<&str>) -> Result<()> {
        let survey = Survey::new(&self.rules()?, self.term()?).limits(self.limits.limits());
        let (lines, warnings) = survey.annotate(name)?;
        self.console.report(&warnings);
        self.console.print(lines.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))
    }

    fn explain(&mut self, number: usize) -> Result<()> {
        let (console, saturated) = (self.console, self.saturated()?);
        let plans = saturated.plans(CostModel::Tree, number)?;
        let too_few = || Diagnostic::error(format!("the last plan is number {}", plans.len()));
        console.print(saturated.derivation(plans.get(number - 1).ok_or_else(too_few)?.term())?)
    }
}

fn count(text: &str, default: usize) -> Result<usize> {
    if text.is_empty() {
        return Ok(default);
    }
    let fault = |_| Diagnostic::error(format!("expected a number from 1 up, not `{text:.40}`"));
    Ok(text.parse::<NonZeroUsize>().map_err(fault)?.get())
}
