//! `cress parse`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::args::{self, InputArgs};
use super::{Answer, Console};
use crate::source::Result;

/// Parse source text with a grammar, and print the term
#[derive(Args)]
#[command(after_help = "Example:\n  cress parse x/x.pg -e 'plus(1, 2)'")]
pub(super) struct Parse {
    /// The grammar
    #[arg(value_name = "G.pg")]
    grammar: PathBuf,
    /// The category to parse [default: the grammar's first]
    #[arg(long, value_name = "NT")]
    category: Option<String>,
    #[command(flatten)]
    input: InputArgs,
}

impl Parse {
    pub(super) fn run(self, console: &Console) -> Result<Answer> {
        let grammar = args::grammar(&self.grammar, console)?;
        let term = grammar.parse(&self.input.read(console)?, self.category.as_deref())?;
        console.term(&term, json!({}))?;
        Ok(Answer::Done)
    }
}
