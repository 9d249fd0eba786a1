//! One message to the user, and how it is drawn.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::Span;
use crate::limits::Limit;

/// Whether a [`Diagnostic`] stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The work stops.
    Error,
    /// The work goes on.
    Warning,
}

/// A message with its place, cause and remedy. It displays with the source that it points at.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug)]
struct Parts {
    severity: Severity,
    message: String,
    /// The first is the place of the fault; the others are related places.
    labels: Vec<(Span, String)>,
    notes: Vec<String>,
    help: Option<String>,
}

impl Diagnostic {
    /// An error without a place. It converts into an [`Error`](super::Error), with which a callback
    /// can end the work.
    pub fn error(message: impl Into<String>) -> Self {
        Self(Box::new(Parts {
            severity: Severity::Error,
            message: message.into(),
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
        }))
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self::error(message).with_severity(Severity::Warning)
    }

    /// Warns that `work` stopped at `limit`, with a result that more work might improve.
    pub(crate) fn cut_short(work: &str, limit: Limit) -> Self {
        Self::warning(format!("{work} stopped at {limit}"))
            .maybe_help(limit.flag().map(|flag| format!("to search further, raise `{flag}`")))
    }

    pub(crate) fn with_severity(mut self, severity: Severity) -> Self {
        self.0.severity = severity;
        self
    }

    pub(crate) fn at(self, span: &Span) -> Self {
        self.label(span, "")
    }

    pub(crate) fn label(mut self, span: &Span, text: impl Into<String>) -> Self {
        self.0.labels.push((span.clone(), text.into()));
        self
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        self.maybe_help(Some(help.into()))
    }

    pub(crate) fn maybe_help(mut self, help: Option<String>) -> Self {
        self.0.help = help.or(self.0.help);
        self
    }

    /// Whether this stops the work.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it is wrong.
    pub fn span(&self) -> Option<&Span> {
        self.0.labels.first().map(|(span, _)| span)
    }

    /// Further facts about the cause.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.0.notes.iter().map(String::as_str)
    }

    /// How to mend it: what is printed after `help:`.
    pub fn remedy(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Draws the message with ANSI colours. [`Display`](fmt::Display) draws it without.
    pub fn colored(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let Parts { severity, message, labels, notes, help } = &*self.0;
        let level = if *severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(message));
        for (index, (span, text)) in labels.iter().enumerate() {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            group = add_excerpt(group, span, kind, text);
        }
        let notes = notes.iter().map(|note| Level::NOTE.message(note));
        let help = help.iter().map(|help| Level::HELP.message(help));
        renderer.render(&[group.elements(notes).elements(help)])
    }
}

/// Generated files have lines of megabytes, so only a window of the span's first line is shown.
fn add_excerpt<'a>(
    group: Group<'a>,
    span: &'a Span,
    kind: AnnotationKind,
    label: &'a str,
) -> Group<'a> {
    const MARGIN: usize = 120;
    let (text, range) = (span.source().text(), span.range());
    let line_start = text[..range.start].rfind('\n').map_or(0, |at| at + 1);
    let line_end = text[range.start..].find('\n').map_or(text.len(), |at| range.start + at);
    let cut = range.start - line_start > MARGIN;
    let start = if cut { text.floor_char_boundary(range.start - MARGIN / 3) } else { line_start };
    let end = line_end.min(text.floor_char_boundary(range.start + MARGIN));
    let marked = range.start - start..range.end.min(end) - start;
    let snippet = Snippet::source(&text[start..end])
        .line_start(span.line())
        .annotation(kind.span(marked).label((!label.is_empty()).then_some(label)));
    if cut {
        let origin = Origin::path(span.source().name());
        group.element(origin.line(span.line()).char_column(span.column())).element(snippet)
    } else {
        group.element(snippet.path(span.source().name()))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Source;

    #[test]
    fn a_place_far_along_a_line_keeps_its_column() {
        let source =
            Source::new("long.term", format!("K\n{}!{}", "é".repeat(9000), "x".repeat(9000)));
        let drawn = Diagnostic::error("bad").at(&source.span(18_002..18_003)).to_string();
        assert!(drawn.contains("long.term:2:9001"), "{drawn}");
        assert!(drawn.len() < 600, "{drawn}");
    }

    #[test]
    fn the_end_of_a_file_is_a_place() {
        for (text, place) in [("", "f:1:1"), ("ab", "f:1:3"), ("ab\n", "f:2:1")] {
            let span = Source::new("f", text).span(text.len()..text.len());
            let drawn = Diagnostic::error("bad").at(&span).to_string();
            assert!(drawn.contains(place), "{drawn}");
        }
    }
}
