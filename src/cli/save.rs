//! Writes a file so that it is never seen half written, and never over an input.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::console::exit_if_closed;
use super::endings::FileFormat;
use crate::language::Language;
use crate::machine::Machine;
use crate::source::{Diagnostic, Error, Result};

/// How the reports that cress writes start.
const OPENINGS: [&str; 3] = ["<!doctype html>", "digraph egraph {", "{\"nodes\":"];

/// Refuses to let a report replace one of the `known` inputs or standard input, under any name. No
/// other file is replaced either, unless it looks like a report.
pub(super) fn spare_inputs<'a>(
    output: &Path,
    known: impl Iterator<Item = &'a PathBuf>,
) -> Result<()> {
    if output.is_dir() {
        let fault = Diagnostic::error(format!("`{}` is a folder", output.display()));
        return Err(fault.help("name a file for the output").into());
    }
    if !output.is_file() {
        return Ok(());
    }
    // To open a pipe again could block.
    let inputs = known.filter(|path| path.is_file()).map(Handle::from_path);
    let mut inputs = inputs.chain([Handle::stdin()]).flatten();
    if Handle::from_path(output).is_ok_and(|file| inputs.any(|input| input == file)) {
        Err(refusal(output, "is one of the inputs"))
    } else if FileFormat::named_by(output).is_none() && !is_report(output) {
        Err(refusal(output, "is no report, so it may be an input"))
    } else {
        Ok(())
    }
}

/// Refuses to let a report replace XML, if programs of `language` run on documents. A program can
/// compute the name that it gives to `doc()`, so only the content tells what it may read.
pub(super) fn spare_documents(output: &Path, language: &Language) -> Result<()> {
    if language.gives_text() || !output.is_file() || is_report(output) {
        return Ok(());
    }
    // A web page is markup too, but most are not well formed.
    let is_page = FileFormat::named_by(output) == Some(FileFormat::Page);
    let is_markup = opening(output).is_ok_and(|start| start.trim_ascii_start().starts_with(b"<"));
    if is_markup && !is_page || Machine::new().document(output).is_ok() {
        return Err(refusal(output, "holds XML, so it may be a document that the program reads"));
    }
    Ok(())
}

fn refusal(output: &Path, cause: &str) -> Error {
    let message = format!("`{}` {cause}, and is not overwritten", output.display());
    Diagnostic::error(message).help("name another file for the output").into()
}

/// An empty file counts, since `mktemp` and the shell's `>` make one beforehand.
fn is_report(path: &Path) -> bool {
    opening(path).is_ok_and(|start| {
        start.is_empty() || OPENINGS.iter().any(|it| start.starts_with(it.as_bytes()))
    })
}

fn opening(path: &Path) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    File::open(path)?.take(32).read_to_end(&mut start)?;
    Ok(start)
}

pub(super) fn save(path: &Path, contents: &[u8]) -> Result<()> {
    replace(path, contents).map_err(|error| {
        Diagnostic::error(format!("cannot write `{}`: {error}", path.display())).into()
    })
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    // A rename would put a file in the place of a pipe or a device.
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fs::write(path, contents).inspect_err(exit_if_closed);
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let draft = target.with_file_name(format!(".cress-{}.tmp", std::process::id()));
    let mut file = File::create_new(&draft)?;
    let written = file
        .write_all(contents)
        .and_then(|()| old.map_or(Ok(()), |old| file.set_permissions(old.permissions())))
        .and_then(|()| file.sync_all());
    drop(file);
    written.and_then(|()| fs::rename(&draft, target)).inspect_err(|_| _ = fs::remove_file(&draft))
}
