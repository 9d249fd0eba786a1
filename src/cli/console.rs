//! Results to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use crate::source::{Diagnostic, Encoding, Error, ErrorKind, Result, Severity, Source};
use crate::term::Term;

/// Sharing lets a small term in memory be astronomically large as text.
const MAX_PRINTED_NODES: u32 = 250_000_000;
/// A term in a step of a trace or a derivation is cut to this length in JSON.
pub(super) const MAX_STEP_TERM: usize = 1 << 20;

/// The options that every command takes.
#[derive(Args)]
#[command(next_help_heading = "Reading and printing")]
pub(super) struct ConsoleArgs {
    /// How to print results and diagnostics
    #[arg(long, global = true, default_value = "text")]
    format: Format,
    /// Print counts and times to standard error
    #[arg(long, global = true)]
    stats: bool,
    /// The code page of files that are not Unicode [default: windows-1252]
    #[arg(long, global = true, value_name = "LABEL", value_parser = encoding)]
    encoding: Option<Encoding>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
}

fn encoding(label: &str) -> Result<Encoding, String> {
    label.parse().map_err(|error: Error| error.diagnostics()[0].remedy().unwrap_or("").to_owned())
}

pub(super) struct Console {
    args: ConsoleArgs,
    colored: bool,
}

impl Console {
    pub(super) fn new(args: ConsoleArgs) -> Self {
        let plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        Self { args, colored: io::stderr().is_terminal() && !plain }
    }

    pub(super) fn wants_json(&self) -> bool {
        self.args.format == Format::Json
    }

    pub(super) fn encoding(&self) -> Option<Encoding> {
        self.args.encoding
    }

    /// Reads a file, and warns if its code page had to be guessed.
    pub(super) fn read(&self, path: &Path) -> Result<Source> {
        Source::read(path, self.encoding()).inspect(|source| self.report(&source.warning()))
    }

    /// Prints the warnings that come with a term.
    pub(super) fn heed(&self, (term, warnings): (Term, Vec<Diagnostic>)) -> Term {
        self.report(&warnings);
        term
    }

    /// Gives `write` standard output. If its reader goes away, the process ends quietly.
    pub(super) fn stream<T>(&self, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        let mut out = BufWriter::with_capacity(64 << 10, Pipe(io::stdout().lock()));
        let written = write(&mut out);
        out.flush().map_err(unwritable)?;
        written
    }

    /// Prints one line, or several, to standard output.
    pub(super) fn print(&self, text: impl Display) -> Result<()> {
        self.stream(|out| writeln!(out, "{text}").map_err(unwritable))
    }

    /// Prints the result in the format that the user chose.
    pub(super) fn result(&self, text: impl Display, json: impl FnOnce() -> Value) -> Result<()> {
        if self.wants_json() { self.print(json()) } else { self.print(text) }
    }

    /// Prints a term; in JSON, as the field `term` beside those of the object `more`.
    pub(super) fn term(&self, term: &Term, mut more: Value) -> Result<()> {
        if term.size() > MAX_PRINTED_NODES {
            let message =
                format!("the result is over the limit of {MAX_PRINTED_NODES} printed nodes");
            let fault =
                Diagnostic::error(message).note(format!("it starts `{}`", term.abridged(80)));
            return Err(Error::new(ErrorKind::Limit, fault));
        }
        self.result(format_args!("{term:#}"), || {
            more["term"] = term.to_string().into();
            more
        })
    }

    /// Prints statistics, if they were asked for.
    pub(super) fn stats(&self, text: impl Display, json: impl FnOnce() -> Value) {
        if self.args.stats {
            self.aside(text, || json!({ "stats": json() }));
        }
    }

    /// Prints to standard error in the format that the user chose.
    pub(super) fn aside(&self, text: impl Display, json: impl FnOnce() -> Value) {
        if self.wants_json() { self.note(json()) } else { self.note(text) }
    }

    /// Prints a line to standard error. There is nobody to tell if that fails.
    pub(super) fn note(&self, text: impl Display) {
        _ = writeln!(io::stderr().lock(), "{text}");
    }

    pub(super) fn report<'a>(&self, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
        for diagnostic in diagnostics {
            match (self.args.format, self.colored) {
                (Format::Json, _) => self.note(diagnostic_json(diagnostic)),
                (Format::Text, true) => self.note(diagnostic.colored()),
                (Format::Text, false) => self.note(diagnostic),
            }
        }
    }
}

pub(super) fn diagnostic_json(diagnostic: &Diagnostic) -> Value {
    let span = diagnostic.span();
    json!({
        "severity": if diagnostic.severity() == Severity::Error { "error" } else { "warning" },
        "message": diagnostic.message(),
        "file": span.map(|span| span.source().name()),
        "line": span.map(|span| span.line()),
        "column": span.map(|span| span.column()),
        "notes": diagnostic.notes().collect::<Vec<_>>(),
        "help": diagnostic.remedy(),
    })
}

fn unwritable(error: io::Error) -> Error {
    Error::failed(Diagnostic::error(format!("cannot write to standard output: {error}")))
}

struct Pipe<W>(W);

impl<W: Write> Write for Pipe<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect_err(exit_if_closed)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().inspect_err(exit_if_closed)
    }
}

pub(super) fn exit_if_closed(error: &io::Error) {
    if error.kind() == io::ErrorKind::BrokenPipe {
        std::process::exit(0);
    }
}
