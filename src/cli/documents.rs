//! The arguments that give the machine its documents and external variables.

use std::path::PathBuf;

use clap::Args;

use crate::language::{Language, Stage};
use crate::machine::Machine;
use crate::source::{Diagnostic, Result};

/// The documents that a program runs on.
#[derive(Args)]
pub(super) struct DocumentArgs {
    /// The XML document to query; its statistics guide the optimizer
    #[arg(long, value_name = "FILE")]
    doc: Option<PathBuf>,
    /// An XML document as the value of the external variable $NAME
    #[arg(long, value_name = "NAME=FILE", value_parser = binding)]
    bind: Vec<(String, PathBuf)>,
    /// A text as the value of the external variable $NAME, cast to its declared type
    #[arg(long, value_name = "NAME=TEXT", value_parser = parameter)]
    param: Vec<(String, String)>,
}

fn parameter(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=TEXT")?;
    Ok((name.to_owned(), value.to_owned()))
}

fn binding(text: &str) -> Result<(String, PathBuf), &'static str> {
    let parts = text.split_once('=').filter(|(name, file)| !name.is_empty() && !file.is_empty());
    parts.map(|(name, file)| (name.into(), file.into())).ok_or("expected NAME=FILE")
}

impl DocumentArgs {
    pub(super) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.doc.iter().chain(self.bind.iter().map(|(_, file)| file))
    }

    pub(super) fn are_given(&self) -> bool {
        self.doc.is_some() || !self.bind.is_empty() || !self.param.is_empty()
    }

    /// Refuses what `language` would ignore. One whose output is text runs nothing, and can use
    /// only the statistics of `--doc`.
    pub(super) fn check_use(&self, language: &Language) -> Result<()> {
        let counts = language.stages().iter().any(Stage::reads_statistics);
        let flags = [
            ("--doc", self.doc.is_some() && !counts),
            ("--bind", !self.bind.is_empty()),
            ("--param", !self.param.is_empty()),
        ];
        match flags.into_iter().find(|&(_, is_idle)| is_idle && language.gives_text()) {
            Some((flag, _)) => {
                let message =
                    format!("this language's output is text, so nothing runs on `{flag}`");
                Err(Diagnostic::error(message)
                    .help("leave the flag out; `cress compile` prints the text")
                    .into())
            }
            None => Ok(()),
        }
    }

    pub(super) fn machine(&self) -> Result<Machine> {
        let set = |machine: Machine, (name, text): &(String, String)| machine.parameter(name, text);
        let machine = self.param.iter().fold(Machine::new(), set);
        let machine = self.doc.iter().try_fold(machine, Machine::document)?;
        self.bind.iter().try_fold(machine, |machine, (name, file)| machine.bind(name, file))
    }
}
