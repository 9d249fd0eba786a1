//! Text to terms: the built-in notation of rule files, and parsers made from `.pg` files.

pub(crate) mod notation;

use crate::source::{Diagnostic, Result, Source, Span};
use crate::term::Term;

/// A parser made from a `.pg` file. Cloning it is cheap.
#[derive(Clone, Debug)]
pub enum Grammar {}

impl Grammar {
    /// Reads and checks a grammar.
    pub fn new(source: &Source) -> Result<Grammar> {
        Err(Diagnostic::error("grammars cannot be read yet").at(&source.whole()).into())
    }

    /// The name after `class`.
    pub fn name(&self) -> &str {
        match *self {}
    }

    /// Parses all of `source` as `category`, or as the grammar's first category.
    pub fn parse(&self, _source: &Source, _category: Option<&str>) -> Result<Term> {
        match *self {}
    }

    pub(crate) fn has_category(&self, _name: &str) -> bool {
        match *self {}
    }

    /// Parses the text of `%category⟦text⟧`, which may hold meta-applications and free variables.
    pub(crate) fn parse_fragment(&self, _category: &Span, _text: &Span) -> Result<Term> {
        match *self {}
    }
}
