//! `cress rewrite`

use std::cmp::Reverse;
use std::time::Instant;

use clap::Args;
use serde_json::json;

use super::args::RuleArgs;
use super::limits::LimitArgs;
use super::{Answer, Console};
use crate::rewrite::{Normalized, Rewriter, Strategy};
use crate::source::Result;

/// Rewrite a term until no rule applies, and print the normal form
#[derive(Args)]
#[command(after_help = "Example:\n  cress rewrite library/lambda.crs -e '(λ x . x) K' --trace")]
pub(super) struct Rewrite {
    #[command(flatten)]
    rules: RuleArgs,
    /// The order of rewriting
    #[arg(long, default_value = "needed")]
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
        let rewriter = Rewriter::new(&loaded.rules)?.strategy(self.strategy);
        let term = self.rules.term(&loaded, console)?;
        let (rewriter, started) = (rewriter.limits(self.limits.limits()), Instant::now());
        let result = if self.trace {
            rewriter.trace(&term, |step| {
                console.aside(step, || {
                    let [redex, result] = [step.redex(), step.result()].map(|term| term.abridged(1 << 20));
                    json!({ "rule": step.rule(), "position": step.position(), "redex": redex, "result": result })
                });
                Ok(())
            })?
        } else {
            rewriter.normalize(&term)?
        };
        let seconds = started.elapsed().as_secs_f64();
        let stuck = result.stuck();
        console
            .term(result.term(), json!({ "steps": result.steps(), "stuck": stuck.is_some() }))?;
        console.report(&stuck);
        statistics(&result, seconds, console);
        Ok(Answer::Done)
    }
}

pub(super) fn statistics(result: &Normalized, seconds: f64, console: &Console) {
    let mut fired: Vec<_> = result.fired().collect();
    fired.sort_by_key(|&(_, count)| Reverse(count));
    let busy = fired.iter().filter(|&&(_, count)| count > 0);
    let lines: String = busy.map(|(name, count)| format!("\n{count:>12}  {name}")).collect();
    console.stats(format_args!("{} steps in {seconds:.3} s{lines}", result.steps()), || {
        let rules: Vec<_> =
            fired.iter().map(|(name, n)| json!({ "name": name, "fired": n })).collect();
        json!({ "steps": result.steps(), "seconds": seconds, "rules": rules })
    });
}
