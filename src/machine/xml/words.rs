//! The words of the markup that `quick-xml` delimits but does not check.

use super::references::Malformed;
use super::{is_name_char, is_ncname, is_space, split_qname};
use crate::machine::stop::excerpt;

/// The rest of a piece of markup. After a fault, it starts at that fault.
pub(super) struct Words<'a>(pub(super) &'a str);

impl<'a> Words<'a> {
    /// Reads `markup` by `read`. A fault comes with its offset.
    pub(super) fn read<T>(
        markup: &'a str,
        read: impl FnOnce(&mut Self) -> Result<T, Malformed>,
    ) -> Result<T, (usize, Malformed)> {
        let mut words = Self(markup);
        read(&mut words).map_err(|fault| (markup.len() - words.0.len(), fault))
    }

    pub(super) fn eat(&mut self, word: &str) -> bool {
        self.0.strip_prefix(word).map(|rest| self.0 = rest).is_some()
    }

    pub(super) fn expect(&mut self, word: &str) -> Result<(), Malformed> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    /// Says whether there was any.
    pub(super) fn skip_space(&mut self) -> bool {
        let before = self.0.len();
        self.0 = self.0.trim_start_matches(is_space);
        self.0.len() < before
    }

    pub(super) fn space(&mut self) -> Result<(), Malformed> {
        if self.skip_space() { Ok(()) } else { Err(self.expected("a space")) }
    }

    /// Takes white space and then `word`, if both are there.
    pub(super) fn eat_after_space(&mut self, word: &str) -> bool {
        let mut ahead = Words(self.0);
        (ahead.skip_space() && ahead.eat(word)).then(|| self.0 = ahead.0).is_some()
    }

    /// The text before `end`, which is taken too.
    pub(super) fn until(&mut self, end: &str) -> Result<&'a str, Malformed> {
        let (before, rest) =
            self.0.split_once(end).ok_or_else(|| format!("a `{end}` is missing"))?;
        self.0 = rest;
        Ok(before)
    }

    /// A run of the characters of names, which `is_valid` accepts as `what`.
    pub(super) fn token(
        &mut self,
        what: &str,
        is_valid: impl FnOnce(&str) -> bool,
    ) -> Result<&'a str, Malformed> {
        let rest = self.0.trim_start_matches(is_name_char);
        let token = &self.0[..self.0.len() - rest.len()];
        if token.is_empty() || !is_valid(token) {
            return Err(self.expected(what));
        }
        self.0 = rest;
        Ok(token)
    }

    /// The name of an element or an attribute.
    pub(super) fn qname(&mut self) -> Result<&'a str, Malformed> {
        self.token("a name", |name| split_qname(name).is_some())
    }

    /// The name of an entity, a notation or a processing instruction.
    pub(super) fn ncname(&mut self) -> Result<&'a str, Malformed> {
        self.token("a name without a colon", is_ncname)
    }

    pub(super) fn is_at_quote(&self) -> bool {
        self.0.starts_with(['"', '\''])
    }

    /// What `read` makes of the text between quotes.
    pub(super) fn quoted<T>(
        &mut self,
        read: impl FnOnce(&'a str) -> Result<T, Malformed>,
    ) -> Result<T, Malformed> {
        if !self.is_at_quote() {
            return Err(self.expected("a value in quotes"));
        }
        let (quote, rest) = self.0.split_at(1);
        let mut ahead = Words(rest);
        let value = read(ahead.until(quote)?)?;
        self.0 = ahead.0;
        Ok(value)
    }

    pub(super) fn expected(&self, what: &str) -> Malformed {
        match self.0 {
            "" => format!("expected {what}, and nothing follows"),
            rest => format!("expected {what} before {}", excerpt(rest)),
        }
    }
}
