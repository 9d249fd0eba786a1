//! Runs one test, and holds what comes back against what it expects.
//!
//! A test runs as a process of its own, in the folder of its file. So it has every flag of its
//! command, and means just what a user would get by typing it.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

use super::file::{Case, Edit, Field, Key, tidy};
use crate::source::{Diagnostic, did_you_mean};
use crate::term::Term;

/// A longer output is cut in a message.
const MAX_SHOWN: usize = 2000;

pub(super) struct Failure {
    pub(super) diagnostic: Diagnostic,
    /// What `--update` does about it.
    pub(super) edit: Option<Edit>,
}

enum Outcome {
    Printed { out: String, err: String },
    Error(String),
}

pub(super) fn judge(case: &Case, folder: &Path) -> Vec<Failure> {
    let mut judge = Judge { case, folder, failures: Vec::new() };
    if let Err(error) = judge.result().and_then(|ran| if ran { judge.rules() } else { Ok(()) }) {
        judge.fail(&case.title, &format!("did not run: {error}"), [], None);
    }
    judge.failures
}

struct Judge<'a> {
    case: &'a Case,
    folder: &'a Path,
    failures: Vec<Failure>,
}

impl Judge<'_> {
    /// Returns whether the command gave a result.
    fn result(&mut self) -> io::Result<bool> {
        let outcome = self.run(&[])?;
        match (&outcome, self.case.get(Key::Error), self.case.get(Key::Output)) {
            (Outcome::Error(err), Some(expected), _) => {
                if expected.value.is_empty() || !err.contains(&expected.value) {
                    let message = err.lines().find_map(|line| line.strip_prefix("error: "));
                    let notes = [("it is", err.as_str())];
                    self.fail(expected, "gave another error", notes, message.map(tidy));
                }
            }
            (Outcome::Error(err), None, _) => {
                self.fail(&self.case.title, "gave an error", [("it is", err.as_str())], None);
            }
            (Outcome::Printed { out, .. }, Some(expected), _) => {
                self.fail(expected, "gave no error", [("got", out.as_str())], None);
            }
            (Outcome::Printed { out, .. }, None, Some(expected)) => {
                if !self.same(&expected.value, out) {
                    let notes = [("expected", expected.value.as_str()), ("got", out.as_str())];
                    self.fail(expected, "gave another output", notes, Some(out.clone()));
                }
            }
            (Outcome::Printed { .. }, None, None) => {}
        }
        Ok(matches!(outcome, Outcome::Printed { .. }))
    }

    fn same(&self, expected: &str, got: &str) -> bool {
        // These two print text, whose layout is part of the answer.
        let is_term = !matches!(self.case.arguments[0].as_str(), "run" | "check");
        let read = |text: &str| text.parse::<Term>().ok();
        expected == got || is_term && read(got).is_some_and(|got| Some(got) == read(expected))
    }

    fn rules(&mut self) -> io::Result<()> {
        let claims = [Key::Fires, Key::Never].map(|key| Some((key, self.case.get(key)?)));
        if claims.iter().all(Option::is_none) {
            return Ok(());
        }
        let (Outcome::Printed { err, .. } | Outcome::Error(err)) =
            self.run(&["--stats", "--format", "json"])?;
        let mut counts = BTreeMap::new();
        for line in err.lines().filter_map(|line| serde_json::from_str(line).ok()) {
            add_counts(&line, &mut counts);
        }
        for (key, field) in claims.into_iter().flatten() {
            self.claim(key == Key::Fires, field, &counts);
        }
        Ok(())
    }

    fn claim(&mut self, must_fire: bool, field: &Field, counts: &BTreeMap<String, u64>) {
        let fired = counts.iter().filter(|(_, count)| **count > 0).map(|(name, _)| name.as_str());
        let fired = fired.collect::<Vec<_>>().join(", ");
        let notes = [("fired", if fired.is_empty() { "no rule" } else { &fired })];
        if field.value.is_empty() {
            let edit = Some(fired.clone()).filter(|fired| must_fire && !fired.is_empty());
            self.fail(field, "names no rule", notes, edit);
        }
        for name in field.value.split([',', '\n']).map(str::trim).filter(|name| !name.is_empty()) {
            let place = Field { span: field.span.narrowed_to(name), ..field.clone() };
            match counts.get(name) {
                None => {
                    let guess = did_you_mean(name, counts.keys().map(String::as_str));
                    let guess = guess.map(|guess| format!("; {guess}")).unwrap_or_default();
                    self.fail(
                        &place,
                        &format!("names `{name}`, which is no rule{guess}"),
                        [],
                        None,
                    );
                }
                Some(0) if must_fire => {
                    self.fail(&place, &format!("did not fire `{name}`"), notes, None);
                }
                Some(1..) if !must_fire => self.fail(&place, &format!("fired `{name}`"), [], None),
                Some(_) => {}
            }
        }
    }

    fn fail<const N: usize>(
        &mut self,
        field: &Field,
        what: &str,
        notes: [(&str, &str); N],
        mended: Option<String>,
    ) {
        let message = format!("the test `{}` {what}", self.case.title.value);
        let mut diagnostic = Diagnostic::error(message).at(&field.span);
        for (label, text) in notes {
            let shown = &text[..text.floor_char_boundary(MAX_SHOWN)];
            let gap = if shown.contains('\n') { '\n' } else { ' ' };
            let cut = if shown.len() < text.len() { "…" } else { "" };
            diagnostic = diagnostic.note(format!("{label}:{gap}{shown}{cut}"));
        }
        let help = mended.as_ref().map(|_| "if that is right, pass `--update`".to_owned());
        let edit = mended.map(|value| Edit { field: field.clone(), value });
        self.failures.push(Failure { diagnostic: diagnostic.maybe_help(help), edit });
    }

    fn run(&self, flags: &[&str]) -> io::Result<Outcome> {
        let mut child = Command::new(std::env::current_exe()?)
            .args(&self.case.arguments)
            .args(flags)
            .current_dir(self.folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let input = self.case.get(Key::Input).map_or("", |field| &field.value);
        let stdin = child.stdin.take();
        let output = std::thread::scope(|scope| {
            // A command that fails early does not read its input, and its message says why.
            scope.spawn(move || stdin.map(|mut stdin| stdin.write_all(input.as_bytes())));
            child.wait_with_output()
        })?;
        let [out, err] =
            [&output.stdout, &output.stderr].map(|b| tidy(&String::from_utf8_lossy(b)));
        match output.status.code() {
            Some(1..=3) if err.lines().any(|line| line.starts_with("error")) => {
                Ok(Outcome::Error(err))
            }
            Some(0..=3) => Ok(Outcome::Printed { out, err }),
            _ => Err(io::Error::other(format!("{}\n{err}", output.status))),
        }
    }
}

/// Sums the `rules` arrays of the statistics, of which a language has one for each stage.
fn add_counts(stats: &Value, counts: &mut BTreeMap<String, u64>) {
    match stats {
        Value::Array(items) => items.iter().for_each(|item| add_counts(item, counts)),
        Value::Object(fields) => match (stats["name"].as_str(), stats["fired"].as_u64()) {
            (Some(name), Some(fired)) => *counts.entry(name.to_owned()).or_default() += fired,
            _ => fields.values().for_each(|field| add_counts(field, counts)),
        },
        _ => {}
    }
}
