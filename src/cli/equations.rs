//! The rules that `analyze` saturates with: some files, or a language's optimize stage.
//!
//! `prove` takes no language, since a stage may rely on seeing one program. X's gives each field tag
//! one value, so with two programs in its graph it would prove `1` equal to `2`.

use super::Console;
use super::args::{Loaded, RuleArgs};
use super::subject::{Subject, SubjectArgs};
use crate::language::{Compiler, Engine, Language, Stage};
use crate::limits::Limits;
use crate::saturate::Optimizer;
use crate::source::{Diagnostic, Result, Source};
use crate::spec::Rules;
use crate::term::Term;

pub(super) enum Equations<'a> {
    Files(&'a RuleArgs, &'a Loaded),
    Stage(&'a Language, &'a Stage),
}

impl<'a> Equations<'a> {
    pub(super) fn of(args: &'a SubjectArgs, subject: &'a Subject) -> Result<Self> {
        match subject {
            Subject::Files(loaded) => Ok(Self::Files(&args.rules, loaded)),
            Subject::Language(language) => match language.optimizing() {
                Some(position) => Ok(Self::Stage(language, &language.stages()[position])),
                None => Err(Diagnostic::error("the language has no saturating stage")
                    .help("name rule and analysis files in its place, and give them a term")
                    .into()),
            },
        }
    }

    pub(super) fn rules(&self) -> &Rules {
        match self {
            Self::Files(_, loaded) => &loaded.rules,
            Self::Stage(_, stage) => stage.rules(),
        }
    }

    /// That of a stage has the phases and the cost model of the manifest.
    pub(super) fn optimizer(&self) -> Result<Optimizer> {
        if let Self::Stage(_, stage) = self
            && let Engine::Saturating(optimizer) = &stage.engine
        {
            return Ok(optimizer.clone().cost(stage.cost_model()));
        }
        Optimizer::new(self.rules())
    }

    /// `asked`, with its gaps filled from the manifest.
    pub(super) fn limits(&self, asked: Limits) -> Limits {
        match self {
            Self::Files(..) => asked,
            Self::Stage(_, stage) => stage.limits(&asked),
        }
    }

    /// The term that `input` is when it comes to these rules.
    pub(super) fn term(&self, input: &Source, limits: Limits, console: &Console) -> Result<Term> {
        match self {
            Self::Files(args, loaded) => Ok(console.heed(args.term_from(input, loaded)?)),
            Self::Stage(language, stage) => {
                let compiler = Compiler::new(language).limits(limits).stop_before(stage.name())?;
                let compilation = compiler.compile(input)?;
                console.report(&compilation.warnings());
                Ok(stage.wrapped(compilation.term()))
            }
        }
    }
}
