//! `cress parse`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::args::{self, InputArgs};
use super::{Answer, Console};
use crate::language::Language;
use crate::source::{Diagnostic, Result};
use crate::term::Term;

/// Parse source text with a grammar, and print the term
#[derive(Args)]
#[command(
    after_help = "Examples:\n  cress parse x/x.pg -e 'plus(1, 2)'\n  cress parse xquery query.xq"
)]
pub(super) struct Parse {
    /// A grammar, or a language (x, xquery, a folder or a manifest)
    #[arg(value_name = "G.pg|LANG")]
    syntax: PathBuf,
    /// A file that holds the input, as with -i
    program: Option<PathBuf>,
    /// The category to parse [default: as a manifest says, or else the grammar's first]
    #[arg(long, value_name = "NT")]
    category: Option<String>,
    #[command(flatten)]
    input: InputArgs,
}

impl Parse {
    pub(super) fn run(mut self, console: &Console) -> Result<Answer> {
        self.program.take().map_or(Ok(()), |file| self.input.take_program(file))?;
        console.term(&self.term(console)?, json!({}))?;
        Ok(Answer::Done)
    }

    fn term(&self, console: &Console) -> Result<Term> {
        let grammar = if args::is_language(&self.syntax) {
            let language = Language::for_parsing(&self.syntax, console.encoding())?;
            console.report(language.warnings());
            if self.category.is_none() {
                return Ok(console.heed(language.parse_with_warnings(&self.input.read(console)?)?));
            }
            let none = || Diagnostic::error("the language has no grammar, and so no categories");
            language.grammar().ok_or_else(none)?.clone()
        } else {
            args::grammar(&self.syntax, console)?
        };
        grammar.parse(&self.input.read(console)?, self.category.as_deref())
    }
}
