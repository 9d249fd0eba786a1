//! Notices a line break where a separator was probably left out, which makes one term of two.

use crate::source::{Diagnostic, Span};

pub(super) const READ_AS_TERM: &str = "this is read as a term, since comments are written `//`";
const JOINED: &str = "this line is read as an argument of the term above it";

/// The messages of the warnings that reading the notation can give.
pub(crate) const SLIPS: [&str; 2] = [READ_AS_TERM, JOINED];

/// The width of the space that `line` starts with.
pub(super) fn indentation(line: &str) -> usize {
    let blanks = line.chars().take_while(|&c| c.is_whitespace() && c != '\n');
    blanks.fold(0, |width, c| if c == '\t' { width / 8 * 8 + 8 } else { width + 1 })
}

/// Whether the line of `argument` looks like a sibling of the item that starts at `item`: it is
/// not indented further, or it is aligned with that item.
pub(super) fn is_sibling(item: &Span, argument: &Span) -> bool {
    let (first, next) = (item.rest_from_line_start(), argument.rest_from_line_start());
    let before = &first[..first.len() - (item.source().text().len() - item.range().start)];
    let width = indentation(next);
    width <= indentation(first) || before.chars().take(width + 1).count() == width
}

pub(super) fn joined_lines(argument: &Span) -> Diagnostic {
    Diagnostic::warning(JOINED)
        .at(argument)
        .note("terms side by side are an application, also across lines")
        .help(
            "if they are separate, put `;` or `,` between them, or `//` before a comment; \
             if not, put parentheses around both",
        )
}
