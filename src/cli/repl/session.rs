//! The state between entries, and what each command does to it.

use std::num::NonZeroUsize;

use clap::ValueEnum;
use serde_json::json;

use super::command::{self, Verb};
use super::stepping;
use super::workspace::Workspace;
use crate::analysis::Survey;
use crate::cli::limits::LimitArgs;
use crate::cli::saturation::ProgressLine;
use crate::cli::{Console, check, optimize};
use crate::extract::{CostModel, Plan};
use crate::language::{Stage, StrategyName};
use crate::limits::Limits;
use crate::rewrite::{Rewriter, Strategy};
use crate::saturate::{Saturated, WhyNot};
use crate::source::{Diagnostic, Result, Source};
use crate::term::Term;

const DEFAULT_TOP: usize = 5;

pub(super) struct Session<'a> {
    console: &'a Console,
    pub(super) workspace: Workspace,
    limits: LimitArgs,
    strategy: Option<Strategy>,
    /// It is kept as text, since the rules decide what term it is.
    input: Option<Source>,
    /// What has been worked out from the current input and rules.
    steps: Option<usize>,
    saturated: Option<Saturated>,
}

impl<'a> Session<'a> {
    pub(super) fn new(
        workspace: Workspace,
        input: Option<Source>,
        limits: LimitArgs,
        console: &'a Console,
    ) -> Self {
        Self { console, workspace, limits, strategy: None, input, steps: None, saturated: None }
    }

    /// What is done with an entry that is no command.
    pub(super) fn default_verb(&self) -> Verb {
        match &self.workspace {
            workspace if workspace.has_documents() => Verb::Run,
            workspace if workspace.saturates() => Verb::Optimize,
            _ => Verb::Rewrite,
        }
    }

    pub(super) fn is_stepping(&self) -> bool {
        self.steps.is_some()
    }

    pub(super) fn obey(&mut self, verb: Verb, argument: &str) -> Result<()> {
        let console = self.console;
        if verb.takes_term() && !argument.is_empty() {
            let input = Source::new("<input>", argument);
            self.workspace.term(&input, self.limits.limits())?;
            (self.input, self.steps, self.saturated) = (Some(input), None, None);
        }
        let taken = self.steps.unwrap_or(0);
        match verb {
            Verb::Load | Verb::Unload => {
                self.renew(|w| w.change_files(argument, verb == Verb::Load, console))
            }
            Verb::Reload => self.renew(|workspace| workspace.reload(console)),
            Verb::Stage => self.renew(|workspace| workspace.choose_stage(argument)),
            Verb::Disable | Verb::Enable => {
                self.change(|w| w.switch(argument, verb == Verb::Enable))
            }
            Verb::Rules => console.print(self.workspace.listing(argument)?),
            Verb::Check => check::report(&self.workspace.check()?, false, console),
            Verb::Term => console.term(&self.term()?, json!({})),
            Verb::Rewrite => self.rewrite(),
            Verb::Strategy => self.choose_strategy(argument),
            Verb::Step => self.step(1, 1),
            Verb::Next => self.step(taken + 1, taken.saturating_add(count(argument, 1)?)),
            Verb::Back => self.step(usize::MAX, taken.saturating_sub(count(argument, 1)?)),
            Verb::Optimize => {
                self.saturated = None;
                let best = self.plans(1)?.swap_remove(0);
                console.term(best.term(), json!({ "cost": best.cost() }))
            }
            Verb::Top => {
                console.print(optimize::ranking(&self.plans(count(argument, DEFAULT_TOP)?)?))
            }
            Verb::Explain => self.explain(count(argument, 1)?),
            Verb::WhyNot => self.why_not(argument),
            Verb::Facts => self.facts(Some(argument).filter(|name| !name.is_empty())),
            Verb::Analyze => console.print(self.saturated()?.survey().find(argument)?),
            Verb::Run => {
                console.print(self.workspace.run(self.input()?, self.limits.limits(), console)?)
            }
            Verb::Help => console.print(command::help()),
            Verb::Quit => Ok(()),
        }
    }

    fn change(&mut self, change: impl FnOnce(&mut Workspace) -> Result<()>) -> Result<()> {
        change(&mut self.workspace)?;
        (self.steps, self.saturated) = (None, None);
        Ok(())
    }

    /// Makes a change, and says what rules there are after it.
    fn renew(&mut self, change: impl FnOnce(&mut Workspace) -> Result<()>) -> Result<()> {
        self.change(change)?;
        self.console.print(self.workspace.summary())
    }

    fn input(&self) -> Result<&Source> {
        let none =
            || Diagnostic::error("there is no term yet").help("give one: `:term F[K]`").into();
        self.input.as_ref().ok_or_else(none)
    }

    fn term(&self) -> Result<Term> {
        Ok(self.console.heed(self.workspace.term(self.input()?, self.limits.limits())?))
    }

    fn limits(&self) -> Limits {
        let asked = self.limits.limits();
        self.workspace.stage().map(|stage| stage.limits(&asked)).unwrap_or(asked)
    }

    fn model(&self) -> CostModel {
        self.workspace.stage().map(Stage::cost_model).unwrap_or_default()
    }

    fn choose_strategy(&mut self, name: &str) -> Result<()> {
        let unknown = |_| Diagnostic::error("the strategies are `needed` and `innermost`");
        self.strategy = Some(StrategyName::from_str(name, true).map_err(unknown)?.strategy());
        self.steps = None;
        Ok(())
    }

    fn rewriter(&self) -> Result<Rewriter> {
        let rewriter = self.workspace.rewriter()?.limits(self.limits());
        Ok(self.strategy.into_iter().fold(rewriter, Rewriter::strategy))
    }

    fn rewrite(&self) -> Result<()> {
        let result = self.rewriter()?.normalize(&self.term()?)?;
        self.console.term(result.term(), json!({ "steps": result.steps() }))?;
        self.console.report(&result.stuck());
        Ok(())
    }

    /// Goes to the term after step `last`, and prints the steps from `first` on.
    fn step(&mut self, first: usize, last: usize) -> Result<()> {
        let steps = stepping::take(&self.rewriter()?, &self.term()?, first..=last)?;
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
                let optimizer = self.workspace.optimizer()?.explain(true);
                let (optimizer, term) = (optimizer.limits(self.limits()), self.term()?);
                ProgressLine::show(|line| optimizer.progress(line.report()).saturate(&term))
                    .inspect(|saturated| self.console.report(&saturated.warnings()))?
            }
        };
        Ok(self.saturated.insert(saturated))
    }

    fn plans(&mut self, count: usize) -> Result<Vec<Plan>> {
        let model = self.model();
        self.saturated()?.plans(model, count)
    }

    fn explain(&mut self, number: usize) -> Result<()> {
        let plans = self.plans(number)?;
        let too_few = || Diagnostic::error(format!("the last plan is number {}", plans.len()));
        let derivation =
            self.saturated()?.derivation(plans.get(number - 1).ok_or_else(too_few)?.extracted())?;
        self.console.print(derivation)
    }

    fn why_not(&mut self, rule: &str) -> Result<()> {
        let model = self.model();
        let answer = match self.workspace.is_disabled(rule) {
            true => WhyNot::disabled(rule),
            false => self.saturated()?.why_not(rule, model)?,
        };
        self.console.print(answer)
    }

    fn facts(&self, name: Option<&str>) -> Result<()> {
        let survey =
            Survey::new(&self.workspace.rules(), &self.term()?).limits(self.limits.limits());
        let (lines, warnings, _) = survey.annotate(name)?;
        self.console.report(&warnings);
        self.console.print(lines.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))
    }
}

fn count(text: &str, default: usize) -> Result<usize> {
    if text.is_empty() {
        return Ok(default);
    }
    let fault = |_| Diagnostic::error(format!("expected a number from 1 up, not `{text:.40}`"));
    Ok(text.parse::<NonZeroUsize>().map_err(fault)?.get())
}
