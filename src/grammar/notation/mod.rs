//! The notation in which terms, rules and analyses are written.

mod cursor;
mod lexer;
mod reader;
mod token;

pub(crate) use cursor::Cursor;
pub(crate) use reader::{Embedding, Reader, no_embedding};
pub(crate) use token::{Bracket, Token};

use std::str::FromStr;

use crate::source::{Diagnostic, Error, Result, Source, Span};
use crate::term::{Kind, Term};

/// Reads all of `span` as one term, which may hold meta-variables.
pub(crate) fn read_open_term(span: &Span) -> Result<Term> {
    let mut cursor = Cursor::new(span)?;
    if cursor.peek() == Token::End {
        return Err(cursor.expected("a term").into());
    }
    let term = Reader::new(&mut cursor, &no_embedding).sequence()?;
    cursor.expect(Token::End)?;
    Ok(term)
}

impl Term {
    /// Reads a term in the notation of rule files.
    pub fn read(source: &Source) -> Result<Term> {
        let term = read_open_term(&source.whole())?;
        let mut fault = None;
        term.for_each_subterm(|subterm| {
            fault = fault.take().or_else(|| pattern_only(subterm, source))
        });
        if let Some(fault) = fault {
            return Err(fault.into());
        }
        let place = || source.whole().narrowed_to("$Shared");
        term.without_sharing()
            .map_err(|fault| Diagnostic::error(fault.to_string()).at(&place()).into())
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
