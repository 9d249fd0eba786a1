//! Writes a file so that it is never seen half written.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::console::exit_if_closed;
use crate::source::{Diagnostic, Result, has_extension};

/// The endings of the files that people write and cress reads.
const HANDWRITTEN: [&str; 9] = ["crs", "dl", "pg", "toml", "test", "term", "x", "xq", "xml"];

/// Refuses an output that is one of the command's inputs, whatever its ending.
pub(super) fn spare_inputs<'a>(
    output: &Path,
    mut inputs: impl Iterator<Item = &'a PathBuf>,
) -> Result<()> {
    let Ok(file) = output.canonicalize() else { return Ok(()) };
    if file.is_file() && inputs.any(|path| path.canonicalize().is_ok_and(|input| input == file)) {
        let message =
            format!("`{}` is one of the inputs, and is not overwritten", output.display());
        return Err(Diagnostic::error(message).help("name another file for the output").into());
    }
    Ok(())
}

/// Saves what a flag asked for, unless the flag has swallowed the name of an input.
pub(super) fn save_report(path: &Path, contents: &[u8]) -> Result<()> {
    if path.is_file() && has_extension(path, &HANDWRITTEN) {
        let message = format!("`{}` looks like an input, and is not overwritten", path.display());
        return Err(Diagnostic::error(message).help("name another file for the output").into());
    }
    save(path, contents)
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
