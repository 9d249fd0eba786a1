//! `cress test`

mod activity;
mod file;
mod judge;

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::save::save;
use super::{Answer, Console, parallel};
use crate::source::{Diagnostic, Result, Source};
use file::{Case, Edit};
use judge::Verdict;

const EXTENSION: &str = "test";

/// Run the tests in .test files
#[derive(Args)]
#[command(after_help = "Example:\n  cress test rules --update")]
pub(super) struct Test {
    /// Test files, or folders to search for them
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Write the outputs that the tests give into the files, as their new expectations
    #[arg(long)]
    update: bool,
    /// Run only the tests whose names contain this
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
}

struct TestFile {
    path: PathBuf,
    source: Source,
    cases: Vec<Case>,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    updated: usize,
    failed: usize,
}

impl Test {
    pub(super) fn run(self, console: &Console) -> Result<Answer> {
        let mut tally = Tally::default();
        for file in self.read(console)? {
            let results = run_all(&file);
            let mut edits: Vec<&Edit> = Vec::new();
            for Verdict { failures, warning } in &results {
                console.report(warning);
                let (mended, left): (Vec<_>, Vec<_>) =
                    failures.iter().partition(|failure| self.update && failure.edit.is_some());
                edits.extend(mended.iter().flat_map(|failure| &failure.edit));
                console.report(left.iter().map(|failure| &failure.diagnostic));
                *match (left.len(), mended.len()) {
                    (0, 0) => &mut tally.passed,
                    (0, _) => &mut tally.updated,
                    _ => &mut tally.failed,
                } += 1;
            }
            if !edits.is_empty() {
                edits.sort_by_key(|edit| edit.field.span.range().start);
                update(&file, &edits, console)?;
            }
        }
        let Tally { passed, updated, failed } = tally;
        let more = if self.update { format!(", {updated} updated") } else { String::new() };
        console.result(
            format_args!("{passed} passed, {failed} failed{more}"),
            || json!({ "passed": passed, "failed": failed, "updated": updated }),
        )?;
        Ok(if failed == 0 { Answer::Done } else { Answer::No })
    }

    /// Every file is read before any test runs, so that a slip in one shows at once.
    fn read(&self, console: &Console) -> Result<Vec<TestFile>> {
        let mut files = Vec::new();
        for path in self.paths.iter().map(|path| find(path)).collect::<Result<Vec<_>>>()?.concat() {
            let source = console.read(&path)?;
            let mut cases = file::read(&source)?;
            cases.retain(|case| case.title.value.contains(self.only.as_deref().unwrap_or("")));
            files.push(TestFile { path, source, cases });
        }
        if files.iter().all(|file| file.cases.is_empty()) {
            let fault = match &self.only {
                Some(only) => Diagnostic::error(format!("no test has `{only}` in its name")),
                None => Diagnostic::error("there are no tests")
                    .help(format!("tests are in files whose names end in `.{EXTENSION}`")),
            };
            return Err(fault.into());
        }
        Ok(files)
    }
}

/// `path` itself if it is no folder, or else the test files below it, in order.
fn find(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let (mut found, mut folders) = (Vec::new(), vec![path.to_owned()]);
    while let Some(folder) = folders.pop() {
        let unreadable =
            |error| Diagnostic::error(format!("cannot read `{}`: {error}", folder.display()));
        for entry in folder.read_dir().map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let path = entry.path();
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            } else if entry.file_type().map_err(unreadable)?.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == EXTENSION) {
                found.push(path.strip_prefix(".").unwrap_or(&path).to_owned());
            }
        }
    }
    found.sort();
    Ok(found)
}

/// The verdict on each case, in order. The cases run side by side.
fn run_all(file: &TestFile) -> Vec<Verdict> {
    let folder = file.path.parent().filter(|folder| *folder != Path::new(""));
    let (folder, mut results) = (folder.unwrap_or(Path::new(".")), Vec::new());
    parallel::in_order(
        &file.cases,
        |case| judge::judge(case, folder),
        |_, verdict| results.push(verdict),
    );
    results
}

fn update(file: &TestFile, edits: &[&Edit], console: &Console) -> Result<()> {
    let name = file.path.display();
    if Source::read(&file.path, console.encoding())?.text() != file.source.text() {
        let fault = Diagnostic::error(format!("`{name}` changed while its tests ran"));
        return Err(fault.help("run them again").into());
    }
    let text = file::edited(&file.source, edits);
    let had_crlf = std::fs::read(&file.path).is_ok_and(|bytes| bytes.contains(&b'\r'));
    let text = if had_crlf { text.replace("\r\n", "\n").replace('\n', "\r\n") } else { text };
    save(&file.path, text.as_bytes())?;
    console.note(format_args!("updated {name}"));
    Ok(())
}
