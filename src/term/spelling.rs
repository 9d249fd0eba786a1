//! Which names can be written bare, and how the others are quoted.
//!
//! The reader and the printer share these rules, so every printed term reads back as itself.

use std::borrow::Cow;
use std::fmt::Write;

use super::Float;

/// The ASCII spelling of `∀`.
pub(crate) const FORALL: &str = "forall";
/// The word that starts a rule's guards.
pub(crate) const WHEN: &str = "when";

/// The greatest exponent of a decimal, of either sign. Computing writes out that many zeros.
pub(crate) const MAX_EXPONENT: u32 = 100_000;

/// CRSX's marks for blocking, linear and shallow variables.
pub(crate) fn is_variable_mark(c: char) -> bool {
    matches!(c, 'ᵇ' | '¹' | 'ˢ')
}

pub(crate) fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() && !is_variable_mark(c) || matches!(c, '_' | '$' | '#' | '@')
}

/// The length of the word that `text` starts with. A hyphen is part of it between two letters.
pub(crate) fn word_length(text: &str) -> usize {
    let mut chars = text.char_indices().peekable();
    while let Some((at, c)) = chars.next() {
        let joins = c == '-' && at > 0 && chars.peek().is_some_and(|&(_, next)| is_word_char(next));
        if !is_word_char(c) && !joins {
            return at;
        }
    }
    text.len()
}

/// The length of the numeral (`12`, `-0.5`, `1e-3`, `0.1f64`) that `text` starts with, or 0.
pub(crate) fn numeral_length(text: &str) -> usize {
    let digits = |from: usize| text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let sign = usize::from(text.starts_with('-'));
    let whole = sign + digits(sign);
    if whole == sign {
        return 0;
    }
    let fraction = if text[whole..].starts_with('.') { digits(whole + 1) } else { 0 };
    let mut end = if fraction > 0 { whole + 1 + fraction } else { whole };
    if text[end..].starts_with(['e', 'E']) {
        let start = end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']));
        end = if digits(start) > 0 { start + digits(start) } else { end };
    }
    if ["f32", "f64"].iter().any(|width| text[end..].starts_with(width)) { end + 3 } else { end }
}

/// The magnitude of a decimal's exponent. It is 0 for a float, which is never written out.
pub(crate) fn exponent(numeral: &str) -> u32 {
    match numeral.split_once(['e', 'E']) {
        Some((_, exponent)) if !exponent.contains('f') => {
            exponent.trim_start_matches(['+', '-']).parse().unwrap_or(u32::MAX)
        }
        _ => 0,
    }
}

pub(crate) fn is_numeral(text: &str) -> bool {
    !text.is_empty() && numeral_length(text) == text.len() && exponent(text) <= MAX_EXPONENT
}

/// The name that a bare token stands for. A float has one name, however it is written.
pub(crate) fn bare_name(token: &str) -> Cow<'_, str> {
    Float::parse(token).map_or(token.into(), |float| float.to_string().into())
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && word_length(text) == text.len()
}

pub(crate) fn starts_variable(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_lowercase())
}

/// Whether a constructor called `name` is written without quotes.
pub(crate) fn is_bare_constructor(name: &str) -> bool {
    let word = is_word(name) && !starts_variable(name) && numeral_length(name) == 0;
    word && !name.contains('#') || is_numeral(name) && bare_name(name) == name || name == "∀"
}

pub(crate) fn constructor(name: &str) -> Cow<'_, str> {
    if is_bare_constructor(name) { name.into() } else { quoted("", name).into() }
}

pub(crate) fn variable(name: &str) -> Cow<'_, str> {
    let plain = name.is_ascii() && is_word(name) && !name.contains(['#', '@']);
    let bare = plain && starts_variable(name) && name != FORALL && name != WHEN;
    if bare { name.into() } else { quoted("v", name).into() }
}

pub(crate) fn meta_variable(name: &str) -> Cow<'_, str> {
    match name.strip_prefix('#') {
        Some(rest) if !is_word(name) => quoted("#", rest).into(),
        _ => name.into(),
    }
}

fn quoted(prefix: &str, text: &str) -> String {
    let mut quoted = format!("{prefix}\"");
    for c in text.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            '\n' => quoted.push_str("\\n"),
            '\r' => quoted.push_str("\\r"),
            '\t' => quoted.push_str("\\t"),
            c if c.is_control() => _ = write!(quoted, "\\u{:04x}", u32::from(c)),
            c => quoted.push(c),
        }
    }
    quoted + "\""
}
