//! `cress compile`

use std::path::PathBuf;

use clap::Args;

use super::args::InputArgs;
use super::language::{self, LanguageArgs};
use super::limits::LimitArgs;
use super::report::Report;
use super::saturation::ProgressLine;
use super::{Answer, Console, parallel};
use crate::language::{Compiler, Language};
use crate::source::{Diagnostic, Result, Source};
use crate::term::Term;

/// Take a program through the stages of a language, and print the result
#[derive(Args)]
#[command(after_help = "Examples:\n  cress compile x -i query.x --stop-after optimize --top 3\n  \
    cress compile xquery queries/*.xq")]
pub(super) struct Compile {
    #[command(flatten)]
    input: InputArgs,
    /// End after this stage: parse, or one that the manifest names
    #[arg(long, value_name = "STAGE")]
    stop_after: Option<String>,
    #[command(flatten)]
    language: LanguageArgs,
    /// Programs to compile side by side, on all cores
    #[arg(value_name = "PROGRAMS", conflicts_with = "InputArgs", help_heading = None)]
    programs: Vec<PathBuf>,
    #[command(flatten)]
    limits: LimitArgs,
}

/// What there is to print about one program.
struct Compiled {
    term: Term,
    /// What is printed in place of the term.
    text: Option<String>,
    report: Report,
    warnings: Vec<Diagnostic>,
    statistics: Report,
}

impl Compile {
    pub(super) fn run(mut self, console: &Console) -> Result<Answer> {
        if self.programs.len() == 1 {
            self.input.take_program(self.programs.remove(0))?;
        }
        let language = self.language.load(&self.language.documents.machine()?, console)?;
        self.language.check_export(&language, self.input.file.iter().chain(&self.programs))?;
        let compiler = self.language.compiler(&language);
        let compiler = self.stop_after.iter().try_fold(compiler, |c, stage| c.stop_after(stage))?;
        if !self.programs.is_empty() {
            return self.many(&language, &compiler.limits(self.limits.uninterrupted()), console);
        }
        let program = self.input.read(console)?;
        let compiler = compiler.limits(self.limits.limits());
        ProgressLine::show(|line| {
            self.one(&language, &compiler.progress(line.report()), &program, console)
        })?
        .print(console)?;
        Ok(Answer::Done)
    }

    fn one(
        &self,
        language: &Language,
        compiler: &Compiler<'_>,
        program: &Source,
        console: &Console,
    ) -> Result<Compiled> {
        let compilation = compiler.compile(program)?;
        let text = self.stop_after.is_none().then(|| language.text(compilation.term()));
        let mut warnings = compilation.warnings();
        Ok(Compiled {
            text: text.transpose()?.flatten(),
            term: compilation.term().clone(),
            report: self.language.report(&compilation, console, &mut warnings)?,
            warnings,
            statistics: language::statistics(&compilation),
        })
    }

    /// A program that fails does not stop the others, and the first to fail decides the status.
    fn many(
        &self,
        language: &Language,
        compiler: &Compiler<'_>,
        console: &Console,
    ) -> Result<Answer> {
        if self.language.flags.export.is_some() {
            return Err(Diagnostic::error("`--export` takes one program at a time").into());
        }
        let (encoding, mut failure) = (console.encoding(), None);
        let compile = |file: &PathBuf| {
            let program = Source::read(file, encoding)?;
            let mut compiled = self.one(language, compiler, &program, console)?;
            compiled.warnings.extend(program.warning());
            compiled.report.json["file"] = program.name().into();
            Ok(compiled)
        };
        parallel::in_order(&self.programs, compile, |file, result: Result<Compiled>| {
            let printed = result.and_then(|compiled| {
                if !console.wants_json() {
                    console.print(format_args!("// {}", file.display()))?;
                }
                compiled.print(console)
            });
            if let Err(error) = printed {
                let error = error.noting(format!("`{}` was not compiled", file.display()));
                console.report(error.diagnostics());
                failure = failure.or(Some(Answer::from(error.kind())));
            }
        });
        Ok(failure.unwrap_or(Answer::Done))
    }
}

impl Compiled {
    fn print(self, console: &Console) -> Result<()> {
        match &self.text {
            Some(text) => self.report.print_after_text(text, console)?,
            None => self.report.print_after(&self.term, console)?,
        }
        console.report(&self.warnings);
        console.stats(self.statistics.text, || self.statistics.json);
        Ok(())
    }
}
