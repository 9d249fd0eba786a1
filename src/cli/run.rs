//! `cress run`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use super::args::InputArgs;
use super::language::{self, LanguageArgs};
use super::limits::LimitArgs;
use super::report::Report;
use super::saturation::ProgressLine;
use super::{Answer, Console};
use crate::source::{Diagnostic, Result};

/// Compile a program, execute it, and print the result as XML
#[derive(Args)]
#[command(after_help = "Examples:\n  cress run x -e 'for $n in (1, 2) return times($n, $n)'\n  \
    cress run xquery query.xq --doc data.xml")]
pub(super) struct Run {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    language: LanguageArgs,
    /// A file that holds the program, as with -i
    #[arg(help_heading = None)]
    program: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitArgs,
}

impl Run {
    pub(super) fn run(mut self, console: &Console) -> Result<Answer> {
        self.program.take().map_or(Ok(()), |file| self.input.take_program(file))?;
        let program = self.input.read(console)?;
        let machine = self.language.documents.machine()?;
        let language = self.language.load(&machine, console)?;
        if language.gives_text() {
            let fault =
                Diagnostic::error("this language's output is text, which `run` cannot execute");
            return Err(fault.help("`cress compile` prints it").into());
        }
        self.language.check_export(&language, self.input.file.iter())?;
        let compiler = self.language.compiler(&language).limits(self.limits.limits());
        let compilation =
            ProgressLine::show(|line| compiler.progress(line.report()).compile(&program))?;
        let mut warnings = compilation.warnings();
        let report = self.language.report(&compilation, console, &mut warnings);
        console.report(&warnings);
        let Report { text, mut json } = report?;

        let (machine, started) =
            (machine.base(self.input.folder()).limits(self.limits.limits()), Instant::now());
        if console.wants_json() {
            let mut result = Vec::new();
            machine.run(compilation.term(), Some(&program), &mut result)?;
            json["result"] = String::from_utf8_lossy(&result).into();
            console.print(json)?;
        } else {
            console.stream(|out| machine.run(compilation.term(), Some(&program), out))?;
            console.print(if text.is_empty() { text } else { format!("\n{text}") })?;
        }

        let seconds = started.elapsed().as_secs_f64();
        let Report { text, mut json } = language::statistics(&compilation);
        json["run_seconds"] = seconds.into();
        console.stats(format_args!("{text}\nrun: {seconds:.3} s"), || json);
        // The process is about to end, and need not wait for its documents to be freed.
        std::mem::forget(machine);
        Ok(Answer::Done)
    }
}
