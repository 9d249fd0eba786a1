//! The error that every fallible call returns.

use std::fmt;

use super::{Diagnostic, Source, comments};
use crate::limits::Limit;

/// The result of a call that can fail with an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or an argument is faulty.
    Input,
    /// The user's rules or program failed as they ran.
    Failed,
    /// A limit came before any answer.
    Limit,
}

/// One or more diagnostics that stopped the work.
#[derive(Clone, Debug, thiserror::Error)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
    /// The line and column of the program that rules have refused.
    place: Option<(usize, usize)>,
    limit: Option<Limit>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostic: Diagnostic) -> Self {
        Self { kind, diagnostics: vec![diagnostic], place: None, limit: None }
    }

    pub(crate) fn failed(diagnostic: Diagnostic) -> Self {
        Self::new(ErrorKind::Failed, diagnostic)
    }

    /// Rules have refused their input at a place, in a text that the engine has not seen.
    pub(crate) fn refusal(message: String, (line, column): (usize, usize)) -> Self {
        let fault = Diagnostic::error(message).note(format!("at line {line}, column {column}"));
        Self { place: Some((line, column)), ..fault.into() }
    }

    /// Makes a [refusal](Self::refusal) point into `program`.
    pub(crate) fn placed_in(self, program: &Source) -> Self {
        let Some((line, column)) = self.place else { return self };
        let (message, name) = (self.diagnostics[0].message(), program.name_at(line, column));
        // Only the message tells whether `a-b` is one name in this language.
        let local = name.text().rsplit(':').next().unwrap_or_default();
        let is_quoted = message.contains(&format!("{local}`"));
        let place = if is_quoted { name } else { program.word_at(line, column) };
        Diagnostic::error(message).at(&place).into()
    }

    /// For a file whose comments start with `//`: says so, if a fault lies in another kind.
    pub(crate) fn with_comment_hints(self) -> Self {
        self.reworded(comments::with_hint)
    }

    /// Adds a note to the last diagnostic.
    pub(crate) fn noting(mut self, note: String) -> Self {
        let last = self.diagnostics.pop();
        self.diagnostics.extend(last.map(|last| last.note(note)));
        self
    }

    /// Says that `work` stopped at `limit`.
    pub(crate) fn stopped(work: &str, limit: Limit, note: Option<String>) -> Self {
        let diagnostic = Diagnostic::error(format!("{work} stopped at {limit}"))
            .maybe_help(limit.flag().map(|flag| format!("if the work does end, raise `{flag}`")));
        let diagnostic = note.into_iter().fold(diagnostic, Diagnostic::note);
        Self { limit: Some(limit), ..Self::new(ErrorKind::Limit, diagnostic) }
    }

    /// The same error, with each diagnostic changed.
    pub(crate) fn reworded(self, change: impl FnMut(Diagnostic) -> Diagnostic) -> Self {
        Self { diagnostics: self.diagnostics.into_iter().map(change).collect(), ..self }
    }

    /// Fails with all of `faults` as bad input, unless there are none.
    pub(crate) fn from_faults(faults: Vec<Diagnostic>) -> Result<()> {
        if faults.is_empty() {
            return Ok(());
        }
        Err(Self { kind: ErrorKind::Input, diagnostics: faults, place: None, limit: None })
    }

    /// Puts `warnings` first, since they often explain the error.
    pub(crate) fn after(mut self, warnings: impl IntoIterator<Item = Diagnostic>) -> Self {
        self.diagnostics.splice(0..0, warnings);
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Which of the caller's [`Limits`](crate::Limits) stopped the work. A fixed limit, such as
    /// that on the size of a printed text, is of [`ErrorKind::Limit`] too, but gives `None`.
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    /// The messages, of which there is at least one. Warnings that may explain the error come
    /// first. Their wording may differ between versions.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(ErrorKind::Input, diagnostic)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let drawn: Vec<_> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        f.write_str(&drawn.join("\n\n"))
    }
}
