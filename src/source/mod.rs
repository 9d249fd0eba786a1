//! Input files, places in them, and the diagnostics that point at those places.

mod comments;
mod decode;
mod diagnostic;
mod error;
mod file;
mod location;
mod suggest;

pub(crate) use comments::comment_help;
pub use decode::Encoding;
pub use diagnostic::{Diagnostic, Severity};
pub use error::{Error, ErrorKind, Result};
pub use file::{Source, Span};
pub(crate) use file::{open, word_length};
pub(crate) use location::{Location, has_extension};
pub(crate) use suggest::did_you_mean;
