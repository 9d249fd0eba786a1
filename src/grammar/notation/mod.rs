//! The notation in which terms, rules and analyses are written.

mod comments;
mod cursor;
mod lexer;
mod reader;
mod slips;
mod token;

pub(crate) use cursor::Cursor;
pub(crate) use reader::{Embedding, Reader, no_embedding};
pub(crate) use slips::SLIPS;
pub(crate) use token::{Bracket, Token};

use std::str::FromStr;

use crate::source::{Diagnostic, Error, Result, Source, Span};
use crate::term::{Kind, Term};

/// Reads all of `span` as one term, which may hold meta-variables. Warnings come with it.
pub(crate) fn read_open_term(span: &Span) -> Result<(Term, Vec<Diagnostic>)> {
    let mut cursor = Cursor::new(span)?;
    if cursor.peek() == Token::End {
        return Err(cursor.expected("a term").into());
    }
    let term = Reader::new(&mut cursor, &no_embedding).sequence()?;
    cursor.expect(Token::End)?;
    Ok((term, cursor.into_warnings()))
}

impl Term {
    /// Reads a term in the notation of rule files.
    pub fn read(source: &Source) -> Result<Term> {
        Self::read_with_warnings(source).map(|(term, _)| term)
    }

    /// The same, with what may be slips in the text.
    pub(crate) fn read_with_warnings(source: &Source) -> Result<(Term, Vec<Diagnostic>)> {
        let (term, warnings) =
            read_open_term(&source.whole()).map_err(Error::with_comment_hints)?;
        let mut fault = None;
        term.for_each_subterm(|subterm| {
            fault = fault.take().or_else(|| pattern_only(subterm, source))
        });
        if let Some(fault) = fault {
            return Err(Error::from(fault).with_comment_hints());
        }
        let place = || source.whole().narrowed_to("$Shared");
        let misused = |fault: &dyn ToString| Diagnostic::error(fault.to_string()).at(&place());
        Ok((term.without_sharing().map_err(|fault| misused(&fault))?, warnings))
    }
}

fn pattern_only(term: &Term, source: &Source) -> Option<Diagnostic> {
    let meta = match term.kind() {
        Kind::Meta { name, .. } => Some(name),
        _ => term.env().metas().first(),
    };
    if let Some(meta) = meta {
        let fault = Diagnostic::error(format!("the meta-variable `{meta}` is outside any rule"));
        let help = "a constructor with `#` in its name is written in quotes";
        return Some(fault.at(&source.whole().narrowed_to(meta.as_str())).help(help));
    }
    let (key, _) = term.env().entries().iter().find(|(_, binding)| binding.value().is_none())?;
    let key = key.abridged(40);
    let fault = Diagnostic::error(format!("the key `{key}` has no value"));
    Some(fault.at(&source.whole().narrowed_to(&key)).help(format!("write `{key} : value`")))
}

impl FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Term> {
        Term::read(&Source::new("<term>", text))
    }
}
