//! Adds the remedy to a fault that a comment in the style of another notation has caused.

use super::{Diagnostic, Severity};

const MARKS: [&str; 11] = ["#!", "#", "%", "--", "***", ";", "! ", "' ", "(*", "(:", "{-"];
/// A mark is looked for no further back than this, since generated lines have megabytes.
const REACH: usize = 1000;

pub(crate) fn comment_help(mark: &str) -> String {
    format!("a comment starts with `//`, not `{mark:.10}`")
}

/// If `fault` lies in what looks like a comment, its remedy is to write that as one.
pub(super) fn with_hint(fault: Diagnostic) -> Diagnostic {
    let span = fault.span().filter(|_| fault.severity() == Severity::Error);
    let mark = span.and_then(|span| {
        let (text, at) = (span.source().text(), span.range().start);
        let line = text[..at].rfind('\n').map_or(0, |end| end + 1);
        let starts = line.max(at.saturating_sub(REACH))..=at;
        let mut starts = starts.filter(|&start| text.is_char_boundary(start));
        starts.find_map(|start| opening_mark(&text[..start], &text[start..]))
    });
    fault.maybe_help(mark.map(comment_help))
}

/// Most marks are also a part of the notation, so words must follow, or nothing.
fn opening_mark(before: &str, text: &str) -> Option<&'static str> {
    let mark = MARKS.into_iter().find(|mark| text.starts_with(mark))?;
    let rest = text[mark.len()..].trim_start_matches(|c| mark.ends_with(c) || "|>".contains(c));
    let words = rest.lines().next().unwrap_or_default().trim();
    let starts_line = before.trim_end_matches([' ', '\t']).chars().next_back();
    let starts_line = starts_line.is_none_or(|c| c == '\n');
    let is_between_items = before.trim_end().chars().next_back().is_none_or(|c| ";.".contains(c));
    let is_apart = is_between_items || before.ends_with(char::is_whitespace);
    let is_spaced = rest.chars().next().is_none_or(char::is_whitespace);
    let has_words = words.starts_with(char::is_alphanumeric);
    let is_all_words = has_words && words.chars().all(|c| c.is_alphabetic() || c == ' ');
    let opens = match mark {
        "#!" => before.is_empty(),
        ";" | "! " | "' " => is_between_items && has_words,
        "#" | "%" if is_between_items && is_all_words && (mark == "%" || words.contains(' ')) => {
            true
        }
        "#" | "%" if starts_line || is_between_items => {
            is_spaced && (has_words || words.is_empty())
        }
        "#" | "%" => is_spaced && is_all_words,
        "--" if rest.starts_with('[') && !rest.starts_with("[[") || text.starts_with("-->") => {
            false
        }
        _ => starts_line || is_between_items || is_spaced && has_words,
    };
    (is_apart && opens).then_some(mark.trim_end())
}
