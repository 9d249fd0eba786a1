//! `cress prove`

use clap::Args;

use super::args::{RuleArgs, disable};
use super::limits::LimitArgs;
use super::saturation::{self, ProgressLine};
use super::{Answer, Console};
use crate::saturate::{Optimizer, Stop};
use crate::source::{Result, Source};
use crate::spec::Rules;

const STALLED: &str = "substituting into further members stopped bringing terms together; a greater \
                       `--step-limit` lets it go on for longer";

/// Saturate two terms until they meet
#[derive(Args)]
#[command(after_help = "Example:\n  cress prove lambda/rules.crs -e 'λ x . F x' --equals F")]
pub(super) struct Prove {
    #[command(flatten)]
    rules: RuleArgs,
    /// The term to prove the input equal to
    #[arg(long, value_name = "TERM", allow_hyphen_values = true)]
    equals: String,
    /// Also print the steps from one to the other
    #[arg(long)]
    explain: bool,
    /// Leave this rule out
    #[arg(long, value_name = "RULE")]
    disable: Vec<String>,
    #[command(flatten)]
    limits: LimitArgs,
}

impl Prove {
    pub(super) fn run(self, console: &Console) -> Result<Answer> {
        let loaded = self.rules.load(console)?;
        let optimizer =
            Optimizer::new(&disable(loaded.rules.clone(), &self.disable, Rules::without)?)?;
        let goal = self.rules.term_from(&Source::new("<equals>", &self.equals), &loaded)?;
        let goal = console.heed(goal);
        let term = self.rules.term(&loaded, console)?;
        let optimizer = optimizer.explain(self.explain).limits(self.limits.limits());
        let saturated =
            ProgressLine::show(|line| optimizer.progress(line.report()).prove(&term, &goal))?;

        let rounds = saturated.stats().rounds.len() - 1;
        let (answer, reason) = match saturated.stop() {
            Stop::Proved if rounds == 0 => (Answer::Done, "the terms are the same".to_owned()),
            Stop::Proved => (Answer::Done, format!("the terms met in round {rounds}")),
            Stop::Saturated | Stop::Cheapest => {
                (Answer::No, "the rules have nothing more to add".to_owned())
            }
            Stop::Stalled => (Answer::No, STALLED.to_owned()),
            Stop::Limit(limit) => {
                let remedy = limit.flag().map(|flag| format!("; try a greater `{flag}`"));
                let remedy = remedy.unwrap_or_default();
                (
                    Answer::Unknown,
                    format!("saturation stopped at {limit}, so they may yet be equal{remedy}"),
                )
            }
        };
        let is_proved = answer == Answer::Done;
        let mut text = format!("{}\n{reason}", if is_proved { "proved" } else { "not proved" });
        let mut json = saturation::stop_json(saturated.stop());
        (json["proved"], json["reason"]) = (is_proved.into(), reason.into());
        let mut warnings = saturated.analysis_warnings().to_vec();
        if is_proved && self.explain {
            let explanation = saturation::explanation(&saturated, &goal, console, &mut json);
            text.extend(
                saturation::or_warn(explanation, &mut warnings).map(|it| format!("\n\n{it}")),
            );
        }
        console.result(text, || json)?;
        console.report(&warnings);
        saturation::finish(saturated, &[], console);
        Ok(answer)
    }
}
