//! Notices comments in the style of other notations, which would be read as a part of a term.
//!
//! `--` and `%` are constructors, `#` is a meta-variable, and words side by side are an application.
//! So a mark is judged by the rest of its line: an error if that can only be a remark, a warning
//! if it may be either, and nothing if it reads like a term.

use super::{Bracket, Token};
use crate::source::{Diagnostic, Severity, Span, comment_help};

/// A longer line is no remark. This keeps the work linear in generated text.
const MAX_LINE: usize = 1000;

/// A token that may open a comment to the end of its line.
pub(super) struct Mark {
    span: Span,
    previous: Option<Token>,
    is_in_brackets: bool,
}

/// What the next line that holds anything starts with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    End,
    Punctuation,
    Term { is_indented: bool },
}

impl Mark {
    /// A quick test of a token, given its text and all that follows.
    pub(super) fn is_possible(token: Token, text: &str, rest: &str) -> bool {
        match token {
            Token::Semicolon => !rest.starts_with('\n'),
            Token::Operator(_) => {
                ["--", "%", "**"].iter().any(|mark| text.starts_with(mark))
                    && !rest.starts_with('[')
            }
            Token::Meta(_) => {
                text.starts_with('#')
                    && rest.starts_with(|c: char| c.is_whitespace() || "!|".contains(c))
            }
            _ => false,
        }
    }

    pub(super) fn new(span: Span, previous: Option<Token>, is_in_brackets: bool) -> Self {
        Self { span, previous, is_in_brackets }
    }

    /// `rest` is all the text after the mark.
    pub(super) fn fault(&self, rest: &str) -> Option<Diagnostic> {
        let severity = match self.span.text() {
            ";" => self.semicolon(rest)?,
            name if name.starts_with('#') && name.contains(|c| c != '#') => self.hash_word(rest)?,
            _ if !self.is_spaced() && !self.before().ends_with(';') => return None,
            _ if self.follows_term() => self.infix(&Line::read(rest)?)?,
            _ => self.prefix(&Line::read(rest)?)?,
        };
        let mark = if self.span.text().starts_with('#') { "#" } else { self.span.text() };
        Some(foreign_comment(&self.span, mark, severity))
    }

    /// `F[a] -- the input`, but not `a % b`.
    fn infix(&self, line: &Line<'_>) -> Option<Severity> {
        let is_common_sign = matches!(self.span.text(), "%" | "#" | "**");
        if line.ends_term() || is_common_sign && line.words().take(2).any(|word| word == "when") {
            None
        } else if line.is_prose() || self.is_divider(line) {
            Some(Severity::Error)
        } else if line.has_long_word() && line.text.chars().all(char::is_alphabetic) {
            let follows_whole = matches!(self.previous, Some(Token::Close(_) | Token::Meta(_)));
            let is_sure =
                !is_common_sign && (follows_whole || self.starts_line()) || self.span.column() == 1;
            Some(if is_sure { Severity::Error } else { Severity::Warning })
        } else {
            None
        }
    }

    /// `-- Drop units` above a rule, but not `-- #a → #a`.
    fn prefix(&self, line: &Line<'_>) -> Option<Severity> {
        if line.ends_term() {
            return (self.starts_item() && line.is_rule()).then_some(Severity::Warning);
        }
        if self.span.text() == "#" && !self.starts_item() && line.words().next() == Some("when") {
            return None;
        }
        let is_sure = match line.next(&self.span) {
            Next::Punctuation => return line.is_prose().then_some(Severity::Warning),
            Next::End => self.previous.is_some() && line.has_long_word() && self.starts_item(),
            Next::Term { .. } if line.has_long_word() || self.is_divider(line) => true,
            Next::Term { .. } if !self.starts_item() || self.is_in_brackets => false,
            Next::Term { is_indented: false } => true,
            Next::Term { is_indented: true } => {
                return (!line.text.starts_with('#')).then_some(Severity::Warning);
            }
        };
        (is_sure || self.is_divider(line)).then_some(Severity::Error)
    }

    /// `#Drop units` above a rule, but not `#f a`.
    fn hash_word(&self, rest: &str) -> Option<Severity> {
        let line = (self.starts_item() && !self.is_in_brackets).then(|| Line::read(rest))??;
        let is_all_words = line.text.chars().all(|c| c.is_alphanumeric() || c == ' ');
        let runs_on = line.next(&self.span) == Next::Term { is_indented: false };
        (is_all_words && runs_on).then_some(Severity::Error)
    }

    /// `; Drop units` above a rule, but not `; A → B` in a file that puts its separators first.
    fn semicolon(&self, rest: &str) -> Option<Severity> {
        if self.before().ends_with(';') {
            return None;
        }
        let is_doubled = rest.starts_with(';');
        let ends_nothing = self.starts_item() || matches!(self.previous, Some(Token::Open(_)));
        let is_idle = is_doubled || ends_nothing;
        let rest = rest.trim_start_matches(';');
        let stop = memchr::memchr2(b';', b'\n', rest.as_bytes());
        if !is_idle && stop.is_some_and(|at| rest.as_bytes()[at] == b';') {
            return None;
        }
        let line = Line::read(rest).filter(|line| line.text.starts_with(char::is_alphanumeric))?;
        let is_outside = !self.is_in_brackets;
        if is_doubled && is_outside && self.starts_line() {
            return Some(Severity::Error);
        }
        if line.ends_term() || [":", "}", "=", " ."].iter().any(|end| line.text.ends_with(end)) {
            let is_alone = self.starts_line() && (is_doubled || self.starts_item());
            return (is_alone && line.is_rule()).then_some(Severity::Warning);
        }
        let is_telling = line.has_long_word();
        let is_sure = match line.next(&self.span) {
            Next::Term { .. } if is_idle => is_telling || is_outside,
            Next::Term { is_indented } => {
                !is_indented && (line.is_prose() || is_outside && is_telling)
            }
            Next::Punctuation => false,
            Next::End if is_idle || self.starts_line() && line.is_prose() => is_telling,
            Next::End => {
                let has_small_word =
                    line.words().any(|word| is_long(word) && word.starts_with(char::is_lowercase));
                let is_likely = [has_small_word, self.is_spaced(), line.is_prose()]
                    .iter()
                    .filter(|&&sign| sign)
                    .count()
                    > 1;
                return is_likely.then_some(Severity::Warning);
            }
        };
        is_sure.then_some(Severity::Error)
    }

    fn is_divider(&self, line: &Line<'_>) -> bool {
        self.span.text().len() > 2
            && self.starts_line()
            && !line.text.contains(char::is_alphanumeric)
    }

    fn before(&self) -> &str {
        &self.span.source().text()[..self.span.range().start]
    }

    fn is_spaced(&self) -> bool {
        self.before().chars().next_back().is_none_or(char::is_whitespace)
    }

    fn starts_line(&self) -> bool {
        self.before().trim_end_matches([' ', '\t']).chars().next_back().is_none_or(|c| c == '\n')
    }

    fn starts_item(&self) -> bool {
        matches!(self.previous, None | Some(Token::Semicolon))
    }

    fn follows_term(&self) -> bool {
        self.previous.is_some_and(Token::ends_term)
    }
}

/// The opening mark, if `whole` is `(* words *)` or `{- words -}`.
pub(super) fn block_comment(bracket: Bracket, whole: &str) -> Option<&'static str> {
    let (open, close) = match bracket {
        Bracket::Round => ("(*", "*)"),
        Bracket::Curly => ("{-", "-}"),
        Bracket::Square => return None,
    };
    let inside = whole.strip_prefix(open)?.strip_suffix(close)?;
    (!inside.starts_with('[')).then_some(open)
}

pub(super) fn foreign_comment(span: &Span, mark: &str, severity: Severity) -> Diagnostic {
    let fault = match severity {
        Severity::Error => Diagnostic::error("this is no comment: comments are written `//`"),
        Severity::Warning => Diagnostic::warning(super::slips::READ_AS_TERM),
    };
    let fault = fault.at(span).help(comment_help(mark));
    fault.note("if it is meant as a term, put that term in parentheses on one line")
}

/// The rest of the line after a mark.
struct Line<'a> {
    /// Trimmed, and without a `//` comment.
    text: &'a str,
    below: &'a str,
}

impl<'a> Line<'a> {
    fn read(rest: &'a str) -> Option<Self> {
        let window = &rest[..rest.floor_char_boundary(MAX_LINE)];
        let length = window.find('\n').or((window.len() == rest.len()).then_some(rest.len()))?;
        let (text, below) = rest.split_at(length);
        Some(Self { text: text.split("//").next().unwrap_or(text).trim(), below })
    }

    /// The plain words that it starts with, up to any punctuation.
    fn words(&self) -> impl Iterator<Item = &'a str> {
        let in_words = |c: char| c.is_alphanumeric() || c.is_whitespace() || "'’-_".contains(c);
        let (words, after) =
            self.text.split_at(self.text.find(|c| !in_words(c)).unwrap_or(self.text.len()));
        // In `f Pair[a, b]`, only `f` is a plain word.
        let words = match after.starts_with(['[', '(']) {
            true => words.trim_end_matches(|c: char| !c.is_whitespace()),
            false => words,
        };
        words.split_whitespace().take_while(|word| word.starts_with(char::is_alphanumeric))
    }

    fn has_long_word(&self) -> bool {
        self.words().any(is_long)
    }

    fn is_prose(&self) -> bool {
        self.words().nth(1).is_some() && self.has_long_word()
    }

    fn has_arrow(&self) -> bool {
        self.text.contains(['→', '↔']) || self.text.contains("->")
    }

    /// Whether it is a rule that the mark would comment out.
    fn is_rule(&self) -> bool {
        self.has_arrow() && self.text.starts_with(char::is_alphabetic)
    }

    /// Whether its punctuation bears on the text around it, as a remark's does not.
    fn ends_term(&self) -> bool {
        let open = self.text.chars().try_fold(0u32, |open, c| match c {
            '(' | '[' | '{' => Some(open + 1),
            ')' | ']' | '}' => open.checked_sub(1),
            _ => Some(open),
        });
        open != Some(0) || self.has_arrow() || self.text.contains(';') || self.text.ends_with(',')
    }

    fn next(&self, mark: &Span) -> Next {
        let is_blank = |line: &str| line.trim().is_empty() || line.trim_start().starts_with("//");
        let Some(line) = self.below.lines().find(|line| !is_blank(line)) else { return Next::End };
        let text = line.trim_start();
        let goes_on = ["->", "<->", "when "].iter().any(|word| text.starts_with(word));
        if goes_on || text.starts_with(['→', '↔', ':', ';', ',', '.', ')', ']', '}']) {
            return Next::Punctuation;
        }
        let indentation = super::slips::indentation;
        Next::Term { is_indented: indentation(line) > indentation(mark.rest_from_line_start()) }
    }
}

/// Shorter words are likely to be variables.
fn is_long(word: &str) -> bool {
    word.chars().filter(|c| c.is_alphabetic()).count() > 2
}
