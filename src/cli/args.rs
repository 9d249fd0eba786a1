//! The arguments that name a command's rules and its input.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;

use super::Console;
use crate::check::sort_warnings;
use crate::grammar::Grammar;
use crate::language::Language;
use crate::source::{Diagnostic, Location, Result, Source, has_extension};
use crate::spec::{Loader, Rules};
use crate::term::Term;

/// The input, as text.
#[derive(Args)]
#[group(multiple = false)]
pub(super) struct InputArgs {
    /// The input itself
    #[arg(short = 'e', long = "expression", value_name = "TEXT", allow_hyphen_values = true)]
    text: Option<String>,
    /// A file that holds the input [default: standard input]
    #[arg(short = 'i', long = "input", value_name = "FILE")]
    pub(super) file: Option<PathBuf>,
}

impl InputArgs {
    /// The folder that the names of documents in a program are relative to.
    pub(super) fn folder(&self) -> &Path {
        self.file.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    pub(super) fn is_given(&self) -> bool {
        self.text.is_some() || self.file.is_some()
    }

    /// Takes a program that is named without `-i`.
    pub(super) fn take_program(&mut self, file: PathBuf) -> Result<()> {
        let name = file.display();
        if self.is_given() {
            let fault = Diagnostic::error(format!("`{name}` would be a second input"));
            return Err(fault.help("leave out either it, or `-e` and `-i`").into());
        }
        if file != Path::new("-") && !file.exists() {
            let fault = Diagnostic::error(format!("there is no file `{name}`"));
            return Err(fault.help("the text of a program goes after `-e`").into());
        }
        self.file = Some(file);
        Ok(())
    }

    pub(super) fn read(&self, console: &Console) -> Result<Source> {
        match (&self.text, &self.file) {
            (Some(text), _) => Ok(Source::new("<input>", text)),
            (None, Some(file)) if file != Path::new("-") => console.read(file),
            (None, _) => {
                if io::stdin().is_terminal() {
                    console.note("reading the input from the terminal; end it with Ctrl-D");
                }
                Source::from_reader("<stdin>", io::stdin().lock(), console.encoding())
                    .inspect(|source| console.report(&source.warning()))
            }
        }
    }
}

/// Rule files, and how to read them.
#[derive(Args)]
pub(super) struct FileArgs {
    /// Rule files (.crs) and analysis files (.dl)
    #[arg(required = true)]
    pub(super) files: Vec<PathBuf>,
    /// A grammar for the concrete syntax in the rules
    #[arg(long, value_name = "G.pg")]
    pub(super) grammar: Option<PathBuf>,
    /// Read every file as if it began with $Lax
    #[arg(long)]
    pub(super) lax: bool,
}

impl FileArgs {
    /// The language that stands in the place of the files, if one does.
    pub(super) fn language(&self) -> Result<Option<&Path>> {
        let Some(name) = self.files.first().filter(|path| is_language(path)) else {
            return Ok(None);
        };
        if self.files.len() > 1 || self.grammar.is_some() {
            let message = format!(
                "`{}` is taken for a language, whose manifest names its files",
                name.display()
            );
            return Err(Diagnostic::error(message)
                .help("add rules to a language with `--with FILE`")
                .into());
        }
        Ok(Some(name))
    }

    /// Loads the grammar and the rules, those of `with` too. It leaves their warnings to the caller.
    pub(super) fn read(
        &self,
        with: &[PathBuf],
        console: &Console,
    ) -> Result<(Rules, Option<Grammar>)> {
        self.files.iter().try_for_each(|path| refuse_language(path))?;
        let grammar = self.grammar.as_deref().map(|path| grammar(path, console)).transpose()?;
        let loader = loader(self.files.iter().chain(with), self.lax, console);
        Ok((grammar.iter().cloned().fold(loader, Loader::grammar).load()?, grammar))
    }
}

/// Rule files, and a term to apply them to.
#[derive(Args)]
pub(super) struct RuleArgs {
    #[command(flatten)]
    pub(super) files: FileArgs,
    #[command(flatten)]
    pub(super) input: InputArgs,
    /// Work on C[input]
    #[arg(long, value_name = "C")]
    pub(super) wrap: Option<String>,
    /// Parse the input as source text of this category of the grammar
    #[arg(long, value_name = "NT", requires = "grammar")]
    category: Option<String>,
}

/// What [`RuleArgs`] names, loaded.
#[derive(Clone, Default)]
pub(super) struct Loaded {
    pub(super) rules: Rules,
    /// The grammar and category of the input, if that is source text.
    syntax: Option<(Grammar, String)>,
}

impl RuleArgs {
    /// The files that the arguments name.
    pub(super) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.files.iter().chain(&self.files.grammar).chain(&self.input.file)
    }

    /// Loads the rules, and prints their warnings.
    pub(super) fn load(&self, console: &Console) -> Result<Loaded> {
        self.load_with(&[], console)
    }

    /// The same, with further files.
    pub(super) fn load_with(&self, with: &[PathBuf], console: &Console) -> Result<Loaded> {
        let (rules, grammar) = self.files.read(with, console)?;
        console.report(rules.warnings());
        console.report(&sort_warnings(&rules));
        Ok(Loaded { rules, syntax: grammar.zip(self.category.clone()) })
    }

    /// Reads the input, and wraps it if that was asked for.
    pub(super) fn term(&self, loaded: &Loaded, console: &Console) -> Result<Term> {
        Ok(console.heed(self.term_from(&self.input.read(console)?, loaded)?))
    }

    /// Reads `source` in the same way as the input. It leaves the warnings to the caller.
    pub(super) fn term_from(
        &self,
        source: &Source,
        loaded: &Loaded,
    ) -> Result<(Term, Vec<Diagnostic>)> {
        let (term, warnings) = match &loaded.syntax {
            Some((grammar, category)) => (grammar.parse(source, Some(category))?, Vec::new()),
            None => Term::read_with_warnings(source)?,
        };
        Ok(match &self.wrap {
            Some(wrapper) => (Term::construction(wrapper.as_str(), [term]), warnings),
            None => (term, warnings),
        })
    }
}

/// Whether `path` is taken for a language where a file could stand too.
pub(super) fn is_language(path: &Path) -> bool {
    match path.extension() {
        Some(_) => has_extension(path, &["toml"]) || path.is_dir(),
        None => path.is_dir() || !path.exists(),
    }
}

fn refuse_language(path: &Path) -> Result<(), Diagnostic> {
    let (kind, help) = if is_language(path) && Language::exists(path) {
        (
            "language",
            "name the `files` of one of its stages, and give them a term: \
             `cress compile` prints one with `--stop-after`",
        )
    } else if path.is_dir() {
        ("folder", "name rule files here; `cress compile` takes a language")
    } else {
        return Ok(());
    };
    Err(Diagnostic::error(format!("`{}` is a {kind}, and no rule file", path.display())).help(help))
}

pub(super) fn loader<'a>(
    files: impl IntoIterator<Item = &'a PathBuf>,
    lax: bool,
    console: &Console,
) -> Loader {
    files.into_iter().fold(Loader::new().lax(lax).encoding(console.encoding()), Loader::file)
}

/// Rules or a language, less the rules that `--disable` names. A name may be given twice.
pub(super) fn disable<T>(
    whole: T,
    names: &[String],
    without: fn(T, &str) -> Result<T>,
) -> Result<T> {
    BTreeSet::from_iter(names).into_iter().try_fold(whole, |rest, name| without(rest, name))
}

/// The grammar at `path`, or else the bundled one of that name.
pub(super) fn grammar(path: &Path, console: &Console) -> Result<Grammar> {
    let source = Location::of(path).read(console.encoding())?;
    console.report(&source.warning());
    Grammar::new(&source)
}
