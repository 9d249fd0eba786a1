//! The arguments of a command that takes either rule files or a language.

use std::path::PathBuf;

use clap::{Arg, Args};

use super::args::{Loaded, RuleArgs, disable, is_language};
use super::documents::DocumentArgs;
use super::{Console, language};
use crate::language::Language;
use crate::machine::Machine;
use crate::source::{Diagnostic, Result, has_extension};
use crate::spec::Rules;

/// Words the help for the files of a command that takes a language in their place.
pub(super) fn either(files: Arg) -> Arg {
    files
        .value_name("LANG|FILES")
        .help("A language (x, xquery, a folder or a manifest), or rule and analysis files")
}

fn either_with_program(files: Arg) -> Arg {
    either(files).help(
        "A language (x, xquery, a folder or a manifest) and perhaps the file of a program, \
         or rule and analysis files",
    )
}

#[derive(Args)]
#[command(mut_arg("files", either_with_program))]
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
    Files(Box<Loaded>),
    Language(Language),
}

impl SubjectArgs {
    /// Makes a file that follows a language the input, unless it holds rules.
    pub(super) fn take_program(&mut self) -> Result<()> {
        let RuleArgs { files, input, .. } = &mut self.rules;
        let Some((first, rest)) = files.files.split_first() else { return Ok(()) };
        if !is_language(first) || rest.iter().any(|file| has_extension(file, &["crs", "dl"])) {
            return Ok(());
        }
        if let [_, second, ..] = rest {
            let fault =
                Diagnostic::error(format!("`{}` would be a second program", second.display()));
            return Err(fault.help("only `cress compile` takes several").into());
        }
        files.files.drain(1..).try_for_each(|file| input.take_program(file))
    }

    /// The files that the arguments name, and those that `subject` was loaded from.
    pub(super) fn paths<'a>(&'a self, subject: &'a Subject) -> impl Iterator<Item = &'a PathBuf> {
        let loaded: Vec<_> = match subject {
            Subject::Files(loaded) => loaded.rules.files().iter().collect(),
            Subject::Language(language) => language.files().collect(),
        };
        self.rules.paths().chain(self.documents.paths()).chain(loaded)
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
                let language = language::load(name, &self.with, files.lax, machine, console)?;
                self.documents.check_use(&language)?;
                Ok(Subject::Language(language))
            }
            None if self.documents.are_given() => {
                let fault = Diagnostic::error("rule files have no program to run on a document");
                Err(fault.help("`--doc` and `--bind` go with a language, such as `x`").into())
            }
            None => self.rules.load_with(&self.with, console).map(Box::new).map(Subject::Files),
        }
    }
}

impl Subject {
    /// The same, less the rules with one of `names`.
    pub(super) fn without(self, names: &[String]) -> Result<Self> {
        Ok(match self {
            Subject::Files(mut loaded) => {
                loaded.rules = disable(loaded.rules, names, Rules::without)?;
                Subject::Files(loaded)
            }
            Subject::Language(language) => {
                Subject::Language(disable(language, names, Language::without)?)
            }
        })
    }
}
