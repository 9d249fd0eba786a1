//! `cress rewrite`

use std::cmp::Reverse;
use std::time::Instant;

use clap::Args;
use serde_json::{Value, json};

use super::args::RuleArgs;
use super::console::MAX_STEP_TERM;
use super::limits::LimitArgs;
use super::report::Report;
use super::{Answer, Console};
use crate::language::StrategyName;
use crate::rewrite::{Normalized, Rewriter, Step, Strategy};
use crate::source::Result;

/// Rewrite a term until no rule applies, and print the normal form
#[derive(Args)]
#[command(after_help = "Example:\n  cress rewrite library/lambda.crs -e '(λ x . x) K' --trace")]
pub(super) struct Rewrite {
    #[command(flatten)]
    rules: RuleArgs,
    /// The order of rewriting
    #[arg(long, default_value = "needed", value_parser = StrategyName::parser())]
    strategy: Strategy,
    /// Print each step to standard error, with its rule and position
    #[arg(long)]
    trace: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

impl Rewrite {
    pub(super) fn run(self, console: &Console) -> Result<Answer> {
        let loaded = self.rules.load(console)?;
        console.report(&self.rules.wrap.as_ref().and_then(|name| loaded.rules.idle_wrapper(name)));
        let rewriter = Rewriter::new(&loaded.rules)?.strategy(self.strategy);
        let source = self.rules.input.read(console)?;
        let term = console.heed(self.rules.term_from(&source, &loaded)?);
        let (rewriter, started) = (rewriter.limits(self.limits.limits()), Instant::now());
        let result = if self.trace {
            rewriter.trace(&term, |step| {
                console.aside(step, || step_json(step));
                Ok(())
            })
        } else {
            rewriter.normalize(&term)
        };
        let result = result.map_err(|error| error.placed_in(&source))?;
        let seconds = started.elapsed().as_secs_f64();
        let stuck = result.stuck();
        console
            .term(result.term(), json!({ "steps": result.steps(), "stuck": stuck.is_some() }))?;
        console.report(result.warnings().iter().chain(&stuck));
        let Report { text, json } = statistics(&result, seconds);
        console.stats(text, || json);
        // The process is about to end, and freeing a large term takes as long as printing it.
        std::mem::forget(result);
        Ok(Answer::Done)
    }
}

fn step_json(step: &Step<'_>) -> Value {
    json!({
        "rule": step.rule(),
        "position": step.position(),
        "redex": step.redex().abridged(MAX_STEP_TERM),
        "result": step.result().abridged(MAX_STEP_TERM),
    })
}

pub(super) fn statistics(result: &Normalized, seconds: f64) -> Report {
    let mut fired: Vec<_> = result.fired().collect();
    fired.sort_by_key(|&(_, count)| Reverse(count));
    let busy = fired.iter().filter(|&&(_, count)| count > 0);
    let lines: String = busy.map(|(name, count)| format!("\n{count:>12}  {name}")).collect();
    let rules: Vec<_> = fired.iter().map(|(name, n)| json!({ "name": name, "fired": n })).collect();
    Report {
        text: format!("{} steps in {seconds:.3} s{lines}", result.steps()),
        json: json!({ "steps": result.steps(), "seconds": seconds, "rules": rules }),
    }
}
