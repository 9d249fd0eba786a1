//! `cress new`

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use include_dir::{Dir, include_dir};
use serde_json::json;

use super::save::save;
use super::{Answer, Console};
use crate::source::{Diagnostic, Result};

static STARTER: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/examples/starter");

/// Write a small working language to grow into your own
#[derive(Args)]
#[command(after_help = "Example:\n  cress new calc && cress compile calc -e '2 * a + 0'")]
pub(super) struct New {
    /// The folder to write it in; no file there is replaced
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

impl New {
    pub(super) fn run(self, console: &Console) -> Result<Answer> {
        let files: Vec<_> = STARTER.files().map(|file| self.folder.join(file.path())).collect();
        if let Some(taken) = files.iter().find(|path| path.symlink_metadata().is_ok()) {
            let fault = Diagnostic::error(format!("`{}` exists already", taken.display()));
            return Err(fault.note("nothing was written").help("name another folder").into());
        }
        write(&self.folder, &files).inspect_err(|_| {
            files.iter().for_each(|path| _ = fs::remove_file(path));
        })?;
        let name = self.folder.to_string_lossy();
        let quoted = shlex::try_quote(&name).unwrap_or_default();
        let text = format_args!(
            "wrote a language to `{name}`; try\n  cress compile {quoted} -e '2 * a + 0' --explain\n  \
            cress test {quoted}"
        );
        console.result(text, || json!({ "path": name }))?;
        Ok(Answer::Done)
    }
}

fn write(folder: &Path, files: &[PathBuf]) -> Result<()> {
    fs::create_dir_all(folder).map_err(|error| {
        Diagnostic::error(format!("cannot make the folder `{}`: {error}", folder.display()))
    })?;
    files.iter().zip(STARTER.files()).try_for_each(|(path, file)| save(path, file.contents()))
}
