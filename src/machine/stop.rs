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
    Limit(Limit, Place),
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

impl Place {
    fn added_to(&self, diagnostic: Diagnostic, source: Option<&Source>) -> Diagnostic {
        match (source.zip(self.line_and_column), self.function) {
            (Some((source, (line, column))), _) => diagnostic.at(&source.name_at(line, column)),
            (None, Some(function)) => diagnostic.note(format!("in `{function}`")),
            (None, None) => diagnostic,
        }
    }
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

    pub(crate) fn has_code(&self, code: &str) -> bool {
        matches!(&*self.0, Cause::Fault(fault) if fault.code == code)
    }

    /// Whether it may wait until a consumer reaches the value that was to come.
    pub(crate) fn can_wait(&self) -> bool {
        !matches!(*self.0, Cause::Limit(Limit::Time(_) | Limit::Interrupt, _))
    }

    #[cold]
    pub(crate) fn at(mut self, place: &Place) -> Self {
        if let Cause::Fault(fault) = &mut *self.0 {
            fault.place = *place;
        }
        self.during(place)
    }

    /// A limit is no instruction's fault, so it takes the place of the innermost one that has any.
    #[cold]
    pub(crate) fn during(mut self, place: &Place) -> Self {
        let own = match &mut *self.0 {
            Cause::Limit(_, own) => own,
            Cause::Fault(fault) if fault.code == OVER_A_LIMIT => &mut fault.place,
            _ => return self,
        };
        own.line_and_column = own.line_and_column.or(place.line_and_column);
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
            Cause::Limit(limit, place) => {
                let error = Error::stopped("the program", limit, None);
                return error.reworded(|diagnostic| place.added_to(diagnostic, source));
            }
            Cause::Error(error) => return error,
            Cause::Enough => unreachable!("only a collector asks to stop, and it hears itself"),
        };
        let (kind, code) = match &*code {
            OVER_A_LIMIT => (ErrorKind::Limit, OVER_A_LIMIT),
            code => (kind, place.code.unwrap_or(code)),
        };
        Error::new(kind, place.added_to(Diagnostic::error(format!("{code}: {message}")), source))
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self(Box::new(Cause::Limit(limit, Place::default())))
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
