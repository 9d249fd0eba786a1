//! The arguments that name a command's rules and its input.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;

use super::Console;
use crate::check::sort_warnings;
use crate::grammar::Grammar;
use crate::source::{Location, Result, Source};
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
    file: Option<PathBuf>,
}

impl InputArgs {
    pub(super) fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    pub(super) fn is_given(&self) -> bool {
        self.text.is_some() || self.file.is_some()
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
    grammar: Option<PathBuf>,
    /// Read every file as if it began with $Lax
    #[arg(long)]
    lax: bool,
}

impl FileArgs {
    /// Loads the rules and the grammar, and leaves the rules' warnings to the caller.
    pub(super) fn read(&self, console: &Console) -> Result<(Rules, Option<Grammar>)> {
        let grammar = self.grammar.as_deref().map(|path| grammar(path, console)).transpose()?;
        let loader = Loader::new().lax(self.lax).encoding(console.encoding());
        let loader = grammar.iter().cloned().fold(loader, Loader::grammar);
        Ok((self.files.iter().fold(loader, Loader::file).load()?, grammar))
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
    wrap: Option<String>,
    /// Parse the input as source text of this category of the grammar
    #[arg(long, value_name = "NT", requires = "grammar")]
    category: Option<String>,
}

/// What [`RuleArgs`] names, loaded.
#[derive(Default)]
pub(super) struct Loaded {
    pub(super) rules: Rules,
    /// The grammar and category of the input, if that is source text.
    syntax: Option<(Grammar, String)>,
}

impl RuleArgs {
    /// Loads the rules, and prints their warnings.
    pub(super) fn load(&self, console: &Console) -> Result<Loaded> {
        let (rules, grammar) = self.files.read(console)?;
        console.report(rules.warnings());
        console.report(&sort_warnings(&rules));
        Ok(Loaded { rules, syntax: grammar.zip(self.category.clone()) })
    }

    /// Reads the input, and wraps it if that was asked for.
    pub(super) fn term(&self, loaded: &Loaded, console: &Console) -> Result<Term> {
        self.term_from(&self.input.read(console)?, loaded)
    }

    /// Reads `source` in the same way as the input.
    pub(super) fn term_from(&self, source: &Source, loaded: &Loaded) -> Result<Term> {
        let term = match &loaded.syntax {
            Some((grammar, category)) => grammar.parse(source, Some(category))?,
            None => Term::read(source)?,
        };
        Ok(match &self.wrap {
            Some(wrapper) => Term::construction(wrapper.as_str(), [term]),
            None => term,
        })
    }
}

/// The grammar at `path`, or else the bundled one of that name.
pub(super) fn grammar(path: &Path, console: &Console) -> Result<Grammar> {
    let location = Location::find(path, None).unwrap_or(Location::Disk(path.to_owned()));
    let source = location.read(console.encoding())?;
    console.report(&source.warning());
    Grammar::new(&source)
}
