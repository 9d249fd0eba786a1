//! The arguments of a command that takes either rule files or a language.

use std::path::PathBuf;

use clap::{Arg, Args};

use super::args::{Loaded, RuleArgs};
use super::documents::DocumentArgs;
use super::{Console, language, saturation};
use crate::language::Language;
use crate::machine::Machine;
use crate::source::{Diagnostic, Result};

/// Words the help for the files of a command that takes a language in their place.
pub(super) fn either(files: Arg) -> Arg {
    files
        .value_name("LANG|FILES")
        .help("A language (x, xquery, a folder or a manifest), or rule and analysis files")
}

#[derive(Args)]
#[command(mut_arg("files", either))]
pub(super) struct SubjectArgs {
    #[command(flatten)]
    pub(super) rules: RuleArgs,
    /// Further rules or analyses; in a language, for the optimize stage
    #[arg(long, value_name = "FILE")]
    pub(super) with: Vec<PathBuf>,
    #[command(flatten)]
    pub(super) documents: DocumentArgs,
}

/// What [`SubjectArgs`] names, loaded.
#[derive(Clone)]
pub(super) enum Subject {
    Files(Loaded),
    Language(Language),
}

impl SubjectArgs {
    /// The files that the arguments name.
    pub(super) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.rules.paths().chain(&self.with).chain(self.documents.paths())
    }

    /// Loads the rules, for the documents of `machine`, and prints their warnings.
    pub(super) fn load(&self, machine: &Machine, console: &Console) -> Result<Subject> {
        let files = &self.rules.files;
        match files.language()? {
            Some(_) if self.rules.wrap.is_some() => {
                let fault = Diagnostic::error("`--wrap` goes with rule files");
                Err(fault.help("in a language, the manifest gives each stage its `wrap`").into())
            }
            Some(name) => {
                language::load(name, &self.with, files.lax, machine, console).map(Subject::Language)
            }
            None if self.documents.are_given() => {
                let fault = Diagnostic::error("rule files have no program to run on a document");
                Err(fault.help("`--doc` and `--bind` go with a language, such as `x`").into())
            }
            None => self.rules.load_with(&self.with, console).map(Subject::Files),
        }
    }
}

impl Subject {
    /// The same, less the rules with one of `names`.
    pub(super) fn without(self, names: &[String]) -> Result<Self> {
        Ok(match self {
            Subject::Files(mut loaded) => {
                loaded.rules = saturation::without(&loaded.rules, names)?;
                Subject::Files(loaded)
            }
            Subject::Language(language) => Subject::Language(language::without(language, names)?),
        })
    }
}
