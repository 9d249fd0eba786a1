//! Comments in the style of other notations, which here are read as something else.

use super::{Diagnostic, Severity};

const MARKS: [&str; 4] = ["#", "%", "--", "(*"];

/// If `fault` lies in what looks like a comment, its remedy is to write that as one.
pub(super) fn with_hint(fault: Diagnostic) -> Diagnostic {
    let span = fault.span().filter(|_| fault.severity() == Severity::Error);
    let mark = span.and_then(|span| {
        let (text, at) = (span.source().text(), span.range().start);
        let line = text[..at].rfind('\n').map_or(0, |end| end + 1);
        let after_items = text[line..at].match_indices([';', '.']).map(|(end, _)| line + end + 1);
        std::iter::once(line).chain(after_items).find_map(|start| {
            let rest = text[start..].trim_start_matches([' ', '\t']);
            opening_mark(rest).filter(|_| text.len() - rest.len() <= at)
        })
    });
    fault.maybe_help(mark.map(|mark| format!("a comment starts with `//`, not `{mark}`")))
}

/// `#` and `%` are also a meta-variable and an operator, so words must follow, or nothing.
fn opening_mark(text: &str) -> Option<&'static str> {
    MARKS.into_iter().find(|mark| {
        let Some(rest) = text.strip_prefix(mark) else { return false };
        let rest = rest.trim_start_matches(|c| mark.ends_with(c));
        rest.chars().next().is_none_or(char::is_whitespace)
            && rest
                .trim_start_matches(' ')
                .chars()
                .next()
                .is_none_or(|c| c == '\n' || c.is_alphanumeric())
    })
}
