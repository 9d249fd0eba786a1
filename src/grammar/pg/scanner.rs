//! The characters of a `.pg` file. What `[` starts depends on the unit, so there is no token list.

use super::Count;
use crate::source::{Diagnostic, Result, Source, Span};

/// Brackets, marks and token references nest at most this deep, so their walks may recurse.
pub(in crate::grammar) const MAX_NESTING: usize = 100;

pub(super) struct Scanner<'a> {
    source: &'a Source,
    /// Always past any blanks.
    at: usize,
    /// The end of what was last read.
    end: usize,
    nesting: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(source: &'a Source) -> Result<Self> {
        let mut scanner = Self { source, at: 0, end: 0, nesting: 0 };
        scanner.pass(0)?;
        Ok(scanner)
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.source.text()[self.at..]
    }

    pub(super) fn position(&self) -> usize {
        self.at
    }

    /// Whether no blank comes between what was last read and what is next.
    pub(super) fn touches(&self) -> bool {
        self.at == self.end
    }

    pub(super) fn span_from(&self, start: usize) -> Span {
        self.source.span(start..self.end.max(start))
    }

    /// Passes `length` bytes, and then any blanks and comments.
    pub(super) fn pass(&mut self, length: usize) -> Result<Span> {
        let start = self.at;
        self.at += length;
        self.end = self.at;
        loop {
            let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}');
            let rest = self.rest().trim_start_matches(is_blank);
            self.at = self.source.text().len() - rest.len();
            if rest.starts_with("//") {
                self.at += rest.find('\n').unwrap_or(rest.len());
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let unclosed = || self.fault("this comment has no `*/`");
                self.at += comment.find("*/").ok_or_else(unclosed)? + "/**/".len();
            } else {
                return Ok(self.span_from(start));
            }
        }
    }

    pub(super) fn eat(&mut self, sign: &str) -> Result<bool> {
        let found = self.rest().starts_with(sign);
        if found {
            self.pass(sign.len())?;
        }
        Ok(found)
    }

    pub(super) fn expect(&mut self, sign: &str) -> Result<()> {
        if self.eat(sign)? { Ok(()) } else { Err(self.expected(&format!("`{sign}`")).into()) }
    }

    /// The name that comes next, or nothing. A last `_` belongs to the mark after it.
    pub(super) fn peek_word(&self) -> &'a str {
        word(self.rest())
    }

    pub(super) fn eat_word(&mut self, word: &str) -> Result<bool> {
        Ok(self.peek_word() == word && self.eat(word)?)
    }

    pub(super) fn word(&mut self, what: &str) -> Result<Span> {
        match self.peek_word().len() {
            0 => Err(self.expected(what).into()),
            length => self.pass(length),
        }
    }

    /// `<Name>`
    pub(super) fn production_name(&mut self) -> Result<Span> {
        if !self.eat("<")? {
            return Err(self.expected("a production's name, such as `<E>`").into());
        }
        let name = self.word("a production's name")?;
        self.expect(">")?;
        Ok(name)
    }

    pub(super) fn at_string(&self) -> bool {
        self.rest().starts_with(['"', '\'', '“', '‘'])
    }

    /// A quoted text that is not empty.
    pub(super) fn string(&mut self) -> Result<String> {
        let mut chars = self.rest().chars();
        let close = match chars.next() {
            Some('“') => '”',
            Some('‘') => '’',
            Some(quote @ ('"' | '\'')) => quote,
            _ => return Err(self.expected("a text in quotes").into()),
        };
        let mut text = String::new();
        loop {
            match chars.next() {
                Some(c) if c == close => break,
                Some('\\') => text.push(self.escape(&mut chars)?),
                Some('\n') | None => {
                    return Err(self.fault(format!("this text has no closing {close}")).into());
                }
                Some(c) => text.push(c),
            }
        }
        if text.is_empty() {
            let help = "to match nothing, write nothing";
            return Err(self.fault("this text is empty").help(help).into());
        }
        self.pass_to(chars.as_str())?;
        Ok(text)
    }

    pub(super) fn pass_to(&mut self, rest: &str) -> Result<Span> {
        self.pass(self.rest().len() - rest.len())
    }

    /// Reads what follows a backslash.
    pub(super) fn escape(&self, chars: &mut std::str::Chars<'_>) -> Result<char> {
        let start = self.source.text().len() - chars.as_str().len() - 1;
        let escaped = match chars.next() {
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('t') => Some('\t'),
            Some('f') => Some('\x0c'),
            Some('u') => code_point(chars),
            other => other.filter(|c| !c.is_alphanumeric()),
        };
        let help = r"the escapes are \n, \r, \t, \f, \uXXXX, \u{X…} and \ before a sign";
        let fault = || Diagnostic::error("this is not an escape").help(help);
        escaped.ok_or_else(|| fault().at(&self.source.span(start..start + 2)).into())
    }

    pub(super) fn count(&mut self) -> Result<Option<Count>> {
        for (sign, count) in [("?", Count::Optional), ("*", Count::Any), ("+", Count::Some)] {
            if self.eat(sign)? {
                return Ok(Some(count));
            }
        }
        Ok(None)
    }

    /// Runs `read`, and forgets the levels that it [descended](Self::descend).
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.nesting;
        self.descend()?;
        let result = read(self);
        self.nesting = outer;
        result
    }

    pub(super) fn descend(&mut self) -> Result<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            let message = format!("brackets and marks nest at most {MAX_NESTING} deep");
            return Err(self.fault(message).into());
        }
        Ok(())
    }

    pub(super) fn fault(&self, message: impl Into<String>) -> Diagnostic {
        let length = self.peek_word().len().max(1);
        Diagnostic::error(message).at(&self.source.span(self.at..self.at + length))
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let found = match (self.peek_word(), self.rest().chars().next()) {
            (_, None) => "the end of the file".to_owned(),
            ("", Some(c)) if !c.is_ascii_graphic() => format!("`{}`", c.escape_debug()),
            ("", Some(c)) => format!("`{c}`"),
            (word, _) => format!("`{word:.40}`"),
        };
        self.fault(format!("expected {what}, found {found}"))
    }
}

fn word(text: &str) -> &str {
    if !text.starts_with(char::is_alphabetic) {
        return "";
    }
    let end = text.find(|c: char| !c.is_alphanumeric() && !matches!(c, '_' | '-'));
    text[..end.unwrap_or(text.len())].trim_end_matches(['_', '-'])
}

fn code_point(chars: &mut std::str::Chars<'_>) -> Option<char> {
    let text = chars.as_str();
    let (digits, rest) = match text.strip_prefix('{') {
        Some(braced) => braced.split_once('}')?,
        None => text.split_at_checked(4)?,
    };
    *chars = rest.chars();
    let value = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
    char::from_u32(value?)
}
