//! Why running code stops before its end.

use crate::limits::Limit;
use crate::source::{Diagnostic, Error, ErrorKind, Source};

/// The code of an error that says that the machine has a limit, not that the program is wrong.
pub(crate) const OVER_A_LIMIT: &str = "XPDY0130";

pub(crate) type Flow<T = ()> = Result<T, Stop>;

/// Boxed, so that a `Flow` fits in registers.
#[derive(Clone, Debug)]
pub(crate) struct Stop(Box<Cause>);

#[derive(Clone, Debug)]
enum Cause {
    Fault(Fault),
    Limit(Limit),
    /// The nearest collecting handler has all that it needs.
    Enough,
    /// An error that is already worded.
    Error(Error),
}

#[derive(Clone, Debug)]
struct Fault {
    code: String,
    message: String,
    place: Place,
}

/// Where an instruction came from.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub(crate) line_and_column: Option<(usize, usize)>,
    /// Replaces the code of the instruction's errors.
    pub(crate) code: Option<&'static str>,
    /// The built-in function that the instruction calls.
    pub(crate) function: Option<&'static str>,
}

/// Fails with a W3C error code.
#[cold]
pub(crate) fn fail<T>(code: &str, message: impl Into<String>) -> Flow<T> {
    Err(Stop::fault(code, message))
}

impl Stop {
    #[cold]
    pub(crate) fn fault(code: &str, message: impl Into<String>) -> Self {
        let (code, message) = (code.to_owned(), message.into());
        Self(Box::new(Cause::Fault(Fault { code, message, place: Place::default() })))
    }

    pub(crate) fn enough() -> Self {
        Self(Box::new(Cause::Enough))
    }

    pub(crate) fn is_enough(&self) -> bool {
        matches!(*self.0, Cause::Enough)
    }

    /// Whether it may wait until a consumer reaches the value that was to come.
    pub(crate) fn can_wait(&self) -> bool {
        !matches!(*self.0, Cause::Limit(Limit::Time(_) | Limit::Interrupt))
    }

    #[cold]
    pub(crate) fn at(mut self, place: &Place) -> Self {
        if let Cause::Fault(fault) = &mut *self.0 {
            fault.place = *place;
        }
        self
    }

    /// The same fault under another code.
    pub(crate) fn coded(mut self, code: &str) -> Self {
        if let Cause::Fault(fault) = &mut *self.0 {
            fault.code = code.to_owned();
        }
        self
    }

    /// Words it for the user. A fault is of `kind`, unless it is about a limit.
    pub(crate) fn into_error(self, kind: ErrorKind, source: Option<&Source>) -> Error {
        let Fault { code, message, place } = match *self.0 {
            Cause::Fault(fault) => fault,
            Cause::Limit(limit) => return Error::limit("the program", limit, None),
            Cause::Error(error) => return error,
            Cause::Enough => unreachable!("only a collector asks to stop, and it hears itself"),
        };
        let (kind, code) = match &*code {
            OVER_A_LIMIT => (ErrorKind::Limit, OVER_A_LIMIT),
            code => (kind, place.code.unwrap_or(code)),
        };
        let diagnostic = Diagnostic::error(format!("{code}: {message}"));
        let diagnostic = match (source.zip(place.line_and_column), place.function) {
            (Some((source, (line, column))), _) => diagnostic.at(&source.word_at(line, column)),
            (None, Some(function)) => diagnostic.note(format!("in `{function}`")),
            (None, None) => diagnostic,
        };
        Error::new(kind, diagnostic)
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self(Box::new(Cause::Limit(limit)))
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self(Box::new(Cause::Error(error)))
    }
}

/// The start of `text`, in quotes, for a message.
pub(crate) fn excerpt(text: &str) -> String {
    const WIDTH: usize = 40;
    let start: String = text.chars().take(WIDTH).collect();
    let more = if start.len() < text.len() { "…" } else { "" };
    format!("\"{}{more}\"", start.escape_debug())
}
