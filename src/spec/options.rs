//! The options in brackets after a rule's name.

use super::Rank;
use crate::grammar::notation::{Bracket, Cursor, Reader, Token, no_embedding};
use crate::source::{Diagnostic, Result, Span, did_you_mean};
use crate::term::{Kind, Symbol};

/// An option that lists meta-variables or variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Permit {
    Free,
    Fresh,
    Weak,
    Copy,
    Discard,
    Comparable,
    Data,
}

const PERMITS: [(&str, Permit); 9] = [
    ("Free", Permit::Free),
    ("Fresh", Permit::Fresh),
    ("FreshReuse", Permit::Fresh),
    ("Weak", Permit::Weak),
    ("Copy", Permit::Copy),
    // Every copy is shared.
    ("Share", Permit::Copy),
    ("Discard", Permit::Discard),
    ("Comparable", Permit::Comparable),
    ("Data", Permit::Data),
];

const FLAGS: [&str; 5] = ["Priority", "Fallback", "Simplify", "Lax", "Quota"];
/// CRSX's hints to its own debugger and compiler.
const IGNORED: [&str; 2] = ["Watch", "Leaf"];

#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub(super) listed: Vec<(Permit, Symbol, Span)>,
    pub(super) rank: Rank,
    pub(super) simplifies: bool,
    pub(super) lax: bool,
    pub(super) quota: Option<u64>,
}

impl Options {
    pub(super) fn read(cursor: &mut Cursor) -> Result<Self> {
        let mut options = Self::default();
        cursor.bracketed(Bracket::Square, |cursor| options.read_one(cursor))?;
        Ok(options)
    }

    pub(super) fn lists(&self, permit: Permit, name: Symbol) -> bool {
        self.listed.iter().any(|listed| (listed.0, listed.1) == (permit, name))
    }

    pub(super) fn allows(&self, permit: Permit, name: Symbol) -> bool {
        self.lax || self.lists(permit, name)
    }

    fn read_one(&mut self, cursor: &mut Cursor) -> Result<()> {
        let (span, Token::Constructor(name)) = (cursor.span(), cursor.peek()) else {
            return Err(cursor.expected("an option").into());
        };
        cursor.advance();
        match name.as_str() {
            "Priority" => self.rank = Rank::Priority,
            "Fallback" => self.rank = Rank::Fallback,
            "Simplify" => self.simplifies = true,
            "Lax" => self.lax = true,
            "Quota" => self.quota = Some(read_quota(cursor, &span)?),
            name if IGNORED.contains(&name) => {}
            name => {
                let Some(&(_, permit)) = PERMITS.iter().find(|(known, _)| *known == name) else {
                    let known = PERMITS.iter().map(|(known, _)| *known).chain(FLAGS);
                    let fault = Diagnostic::error(format!("unknown option `{name}`")).at(&span);
                    return Err(fault.maybe_help(did_you_mean(name, known)).into());
                };
                cursor.bracketed(Bracket::Square, |cursor| self.read_name(permit, cursor))?;
            }
        }
        Ok(())
    }

    fn read_name(&mut self, permit: Permit, cursor: &mut Cursor) -> Result<()> {
        let span = cursor.span();
        let takes_variables = matches!(permit, Permit::Free | Permit::Fresh);
        let name = match Reader::new(cursor, &no_embedding).simple()?.kind() {
            // CRSX files also give variables to `Copy` and its kin, which they never need.
            Kind::Free(variable) => variable.name(),
            Kind::Meta { name, .. } if !takes_variables => *name,
            _ => {
                let wanted = if takes_variables { "variables" } else { "meta-variables" };
                let fault = Diagnostic::error(format!("the option `{permit:?}` lists {wanted}"));
                return Err(fault.at(&span).into());
            }
        };
        self.listed.push((permit, name, span));
        Ok(())
    }
}

/// Reads the brackets after `Quota`.
fn read_quota(cursor: &mut Cursor, option: &Span) -> Result<u64> {
    let read = |cursor: &mut Cursor| Ok(Reader::new(cursor, &no_embedding).simple()?.as_constant());
    let quota = match cursor.bracketed(Bracket::Square, read)?[..] {
        [Some(word)] if word.as_str() == "Unlimited" => Some(u64::MAX),
        [Some(count)] => count.as_str().parse().ok().filter(|&count| count > 0),
        _ => None,
    };
    quota.ok_or_else(|| {
        let fault = Diagnostic::error("a quota is a whole number from 1 up, or `Unlimited`");
        fault.at(&cursor.span_from(option)).help("write it as in `Quota[100]`").into()
    })
}
