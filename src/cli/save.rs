//! Writes a file so that it is never seen half written, and never over an input.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::console::exit_if_closed;
use super::endings::FileFormat;
use crate::source::{Diagnostic, Result};

/// How the reports that cress writes start.
const OPENINGS: [&str; 3] = ["<!doctype html>", "digraph egraph {", "{\"nodes\":"];

/// Refuses to let a report replace one of the `known` inputs. A running program may name further
/// ones, so no other file is replaced either, unless it looks like a report.
pub(super) fn spare_inputs<'a>(
    output: &Path,
    mut known: impl Iterator<Item = &'a PathBuf>,
) -> Result<()> {
    if output.is_dir() {
        let fault = Diagnostic::error(format!("`{}` is a folder", output.display()));
        return Err(fault.help("name a file for the output").into());
    }
    let Some(file) = output.canonicalize().ok().filter(|file| file.is_file()) else {
        return Ok(());
    };
    let fault = if known.any(|path| path.canonicalize().is_ok_and(|input| input == file)) {
        "is one of the inputs"
    } else if !looks_like_report(&file) {
        "is no report, so it may be an input"
    } else {
        return Ok(());
    };
    let message = format!("`{}` {fault}, and is not overwritten", output.display());
    Err(Diagnostic::error(message).help("name another file for the output").into())
}

/// An empty file counts, since `mktemp` and the shell's `>` make one beforehand.
fn looks_like_report(path: &Path) -> bool {
    let mut start = Vec::new();
    let is_read = File::open(path).and_then(|file| file.take(32).read_to_end(&mut start)).is_ok();
    let opens_so = start.is_empty() || OPENINGS.iter().any(|it| start.starts_with(it.as_bytes()));
    FileFormat::named_by(path).is_some() || is_read && opens_so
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
