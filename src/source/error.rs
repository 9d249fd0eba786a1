//! The error that every fallible call returns.

use std::fmt;

use super::Diagnostic;
use crate::limits::Limit;

/// The result of a call that can fail with an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostic: Diagnostic) -> Self {
        Self { kind, diagnostics: vec![diagnostic] }
    }

    pub(crate) fn failed(diagnostic: Diagnostic) -> Self {
        Self::new(ErrorKind::Failed, diagnostic)
    }

    /// Says that `work` stopped at `limit`.
    pub(crate) fn limit(work: &str, limit: Limit, note: Option<String>) -> Self {
        let diagnostic = Diagnostic::error(format!("{work} stopped at {limit}"))
            .maybe_help(limit.flag().map(|flag| format!("if the work does end, raise `{flag}`")));
        Self::new(ErrorKind::Limit, note.into_iter().fold(diagnostic, Diagnostic::note))
    }

    /// Fails with all of `faults` as bad input, unless there are none.
    pub(crate) fn from_faults(faults: Vec<Diagnostic>) -> Result<()> {
        if faults.is_empty() {
            return Ok(());
        }
        Err(Self { kind: ErrorKind::Input, diagnostics: faults })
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

    /// The messages, of which there is at least one.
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
