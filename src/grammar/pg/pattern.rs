//! Reads the regular expressions of `token`, `skip` and `meta` units.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::Pattern;
use super::scanner::Scanner;
use crate::source::Result;

impl Scanner<'_> {
    pub(super) fn pattern(&mut self) -> Result<Pattern> {
        let mut options = vec![self.pattern_sequence()?];
        while self.eat("|")? {
            options.push(self.pattern_sequence()?);
        }
        Ok(Pattern::Choice(options))
    }

    pub(super) fn pattern_sequence(&mut self) -> Result<Pattern> {
        let mut parts = Vec::new();
        while let Some(part) = self.nested(Self::repeated_pattern)? {
            parts.push(part);
        }
        Ok(Pattern::Sequence(parts))
    }

    fn repeated_pattern(&mut self) -> Result<Option<Pattern>> {
        let mut pattern = if self.at_string() {
            Pattern::Text(self.string()?)
        } else if self.eat("(")? {
            let inner = self.pattern()?;
            self.expect(")")?;
            inner
        } else if self.eat("¬")? || self.eat("!")? || self.eat("~")? {
            let mut class = self.class()?;
            class.negate();
            Pattern::Class(class)
        } else if self.rest().starts_with('[') {
            Pattern::Class(self.class()?)
        } else if self.peek_word().is_empty() {
            return Ok(None);
        } else {
            Pattern::Token(self.word("a token's name")?)
        };
        while let Some(count) = self.count()? {
            self.descend()?;
            pattern = Pattern::Repeat(Box::new(pattern), count);
        }
        Ok(Some(pattern))
    }

    /// `[a-z_]` or `[^a-z_]`
    fn class(&mut self) -> Result<ClassUnicode> {
        let Some(inside) = self.rest().strip_prefix('[') else {
            return Err(self.expected("a class of characters, such as `[a-z]`").into());
        };
        let negated = inside.starts_with('^') && !inside.starts_with("^]");
        let mut chars = inside[usize::from(negated)..].chars();
        let mut ranges = Vec::new();
        while !chars.as_str().starts_with(']') {
            let low = self.class_member(&mut chars)?;
            let mut high = low;
            if chars.as_str().starts_with('-') && !chars.as_str().starts_with("-]") {
                chars.next();
                high = self.class_member(&mut chars)?;
            }
            if high < low {
                let fault = self.fault(format!("the range `{low}-{high}` runs backwards"));
                return Err(fault.help(r"a hyphen as such is written `\-`").into());
            }
            ranges.push(ClassUnicodeRange::new(low, high));
        }
        self.pass_to(&chars.as_str()[1..])?;
        let mut class = ClassUnicode::new(ranges);
        if negated {
            class.negate();
        }
        Ok(class)
    }

    fn class_member(&self, chars: &mut std::str::Chars<'_>) -> Result<char> {
        match chars.next() {
            Some('\\') => self.escape(chars),
            Some('\n') | None => Err(self.fault("this `[` has no `]`").into()),
            Some(c) => Ok(c),
        }
    }
}
