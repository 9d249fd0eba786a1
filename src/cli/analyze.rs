//! `cress analyze`

use clap::Args;
use serde_json::{Value, json};

use super::equations::Equations;
use super::limits::LimitArgs;
use super::saturation::{self, ProgressLine};
use super::subject::SubjectArgs;
use super::{Answer, Console};
use crate::analysis::{AnalysisStats, Line, Survey};
use crate::saturate::Stop;
use crate::source::{Diagnostic, Result, Source};
use crate::term::Term;

/// Saturate a term, and print what an analysis says of it
#[derive(Args)]
#[command(
    after_help = "Examples:\n  cress analyze rules.crs sign.dl -e 'Mul[a, 2]' --show nonzero\n  \
    cress analyze x query.x --doc data.xml --subterms --show rows"
)]
pub(super) struct Analyze {
    #[command(flatten)]
    subject: SubjectArgs,
    /// The analysis to read
    #[arg(long, value_name = "NAME", required_unless_present = "subterms")]
    show: Option<String>,
    /// Also print how the fact was derived, or the innermost premise that failed
    #[arg(long, requires = "show")]
    explain: bool,
    /// Print the term as a tree, with the facts about each subterm
    #[arg(long)]
    subterms: bool,
    /// Ask about this term, such as a part of the input
    #[arg(long, value_name = "TERM", allow_hyphen_values = true)]
    of: Option<String>,
    /// Leave this rule out
    #[arg(long, value_name = "RULE")]
    disable: Vec<String>,
    #[command(flatten)]
    limits: LimitArgs,
}

/// The result, as paragraphs of text and as fields.
struct Printout {
    paragraphs: Vec<String>,
    json: Value,
    warnings: Vec<Diagnostic>,
    stats: Vec<AnalysisStats>,
}

impl Analyze {
    pub(super) fn run(mut self, console: &Console) -> Result<Answer> {
        self.subject.take_program()?;
        let machine = self.subject.documents.machine()?;
        let subject = self.subject.load(&machine, console)?.without(&self.disable)?;
        let equations = Equations::of(&self.subject, &subject)?;
        self.show.iter().try_for_each(|name| equations.rules().analyses().named(name).map(drop))?;
        let optimizer = equations.optimizer()?;
        let input = self.subject.rules.input.read(console)?;
        let term = equations.term(&input, self.limits.limits(), console)?;
        let optimizer = optimizer.limits(equations.limits(self.limits.limits()));
        let saturated =
            ProgressLine::show(|line| optimizer.progress(line.report()).saturate(&term))?;
        let mut survey = saturated.survey();
        if let Some(text) = &self.of {
            let part = Term::read_with_warnings(&Source::new("<of>", text))?;
            survey = survey.about(&console.heed(part));
        }

        let mut printout = Printout {
            paragraphs: Vec::new(),
            warnings: Vec::new(),
            stats: Vec::new(),
            json: saturation::stop_json(saturated.stop()),
        };
        let holds = self.show.as_ref().map(|name| self.show(name, &survey, &mut printout, console));
        let holds = holds.transpose()?;
        if self.subterms {
            let (lines, warnings, stats) = survey.annotate(self.show.as_deref())?;
            AnalysisStats::merge(&mut printout.stats, stats);
            printout.add_tree("subterms", &lines);
            printout.warnings = warnings;
        }
        console.result(printout.paragraphs.join("\n\n"), || printout.json)?;
        for warning in saturated.analysis_warnings() {
            if printout.warnings.iter().all(|known| known.message() != warning.message()) {
                printout.warnings.push(warning.clone());
            }
        }
        console.report(&printout.warnings);
        let stop = saturated.stop();
        saturation::finish(saturated, &printout.stats, console);
        let Stop::Limit(limit) = stop else { return Ok(Answer::Done) };
        let warning = Diagnostic::cut_short("saturation", limit)
            .note("the facts are those of the terms found so far");
        console.report([&warning]);
        Ok(if holds == Some(false) { Answer::Unknown } else { Answer::Done })
    }

    /// Adds what one analysis says, and tells whether it has any fact.
    fn show(
        &self,
        name: &str,
        survey: &Survey,
        printout: &mut Printout,
        console: &Console,
    ) -> Result<bool> {
        let (mut finding, lines) =
            if self.explain { survey.explain(name)? } else { (survey.find(name)?, Vec::new()) };
        let text = finding.to_string();
        (printout.json["holds"], printout.json["value"]) =
            (finding.holds().into(), text[..].into());
        printout.paragraphs.push(text);
        printout.warnings.extend(finding.warning());
        printout.stats = finding.stats();
        if self.explain {
            printout.add_tree("explanation", &lines);
        } else if finding.is_judgment() && !finding.holds() {
            let warning = Diagnostic::warning(format!("the judgment `{name}` fails"));
            console.report([&finding
                .failure(&self.limits.limits())?
                .into_iter()
                .fold(warning, Diagnostic::note)]);
        }
        Ok(finding.holds())
    }
}

impl Printout {
    fn add_tree(&mut self, field: &str, lines: &[Line]) {
        let line_json =
            |line: &Line| json!({ "depth": line.depth, "text": line.text, "notes": line.notes });
        self.json[field] = lines.iter().map(line_json).collect();
        let text: Vec<_> = lines.iter().map(Line::to_string).collect();
        self.paragraphs.extend((!text.is_empty()).then(|| text.join("\n")));
    }
}
