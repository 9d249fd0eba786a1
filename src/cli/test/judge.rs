//! Runs one test, and holds what comes back against what it expects.
//!
//! A test runs as a process of its own, in the folder of its file. So it has every flag of its
//! command, and means just what a user would get by typing it.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

use super::activity::Activity;
use super::file::{Case, Edit, Field, Key, tidy};
use crate::grammar::notation::SLIPS;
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

pub(super) struct Verdict {
    pub(super) failures: Vec<Failure>,
    /// Says that the command took its input or its rules for a slip, which a test that passes hides.
    pub(super) warning: Option<Diagnostic>,
}

pub(super) fn judge(case: &Case, folder: &Path) -> Verdict {
    let mut judge = Judge { case, folder, failures: Vec::new(), warning: None };
    if let Err(error) = judge.result().and_then(|ran| if ran { judge.rules() } else { Ok(()) }) {
        judge.fail(&case.title, &format!("did not run: {error}"), [], None);
    }
    Verdict { failures: judge.failures, warning: judge.warning }
}

struct Judge<'a> {
    case: &'a Case,
    folder: &'a Path,
    failures: Vec<Failure>,
    warning: Option<Diagnostic>,
}

impl Judge<'_> {
    /// Returns whether the command gave a result.
    fn result(&mut self) -> io::Result<bool> {
        let outcome = self.run(&self.case.arguments)?;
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
        let Outcome::Printed { out, err } = &outcome else { return Ok(false) };
        if SLIPS.iter().any(|slip| err.contains(slip)) {
            let message = format!("the test `{}` gave a warning", self.case.title.value);
            let shown = &err[..err.floor_char_boundary(MAX_SHOWN)];
            let warning = Diagnostic::warning(message).at(&self.case.title.span);
            self.warning = Some(warning.note(format!("it is:\n{shown}")));
        }
        self.fragments(out);
        Ok(true)
    }

    fn same(&self, expected: &str, got: &str) -> bool {
        // These two print text, whose layout is part of the answer.
        let is_term = !matches!(self.case.arguments[0].as_str(), "run" | "check");
        let read = |text: &str| text.parse::<Term>().ok();
        expected == got || is_term && read(got).is_some_and(|got| Some(got) == read(expected))
    }

    fn fragments(&mut self, out: &str) {
        for field in [Key::Has, Key::Lacks].into_iter().filter_map(|key| self.case.get(key)) {
            if field.value.is_empty() {
                self.fail(field, "names no text", [("got", out)], None);
            }
            let is_wanted = field.key == Key::Has;
            for item in field.items(&['\n']).filter(|item| holds(out, &item.value) != is_wanted) {
                let word = if is_wanted { "without" } else { "with" };
                let what = format!("gave an output {word} `{}`", item.value);
                self.fail(&item, &what, [("got", out)], None);
            }
        }
    }

    fn rules(&mut self) -> io::Result<()> {
        let claims = [Key::Fires, Key::Never, Key::Uses, Key::Avoids];
        let claims: Vec<_> = claims.into_iter().filter_map(|key| self.case.get(key)).collect();
        if claims.is_empty() {
            return Ok(());
        }
        let explains = claims.iter().any(|field| matches!(field.key, Key::Uses | Key::Avoids));
        let activity = match self.run(&self.case.arguments_for_activity(explains))? {
            Outcome::Printed { out, err } => Activity::read(&[&out, &err]),
            Outcome::Error(err) => return Err(io::Error::other(err)),
        };
        claims.into_iter().for_each(|field| self.claim(field, &activity));
        Ok(())
    }

    fn claim(&mut self, field: &Field, activity: &Activity) {
        let is_wanted = matches!(field.key, Key::Fires | Key::Uses);
        let (did, verb, past) = match field.key {
            Key::Fires | Key::Never => (&activity.fired, "fire", "fired"),
            _ => (&activity.used, "use", "used"),
        };
        let listed = Vec::from_iter(did.iter().map(String::as_str)).join(", ");
        let notes = [(past, if listed.is_empty() { "no rule" } else { &listed })];
        if field.items(&[',', '\n']).next().is_none() {
            let edit = Some(listed.clone()).filter(|listed| is_wanted && !listed.is_empty());
            self.fail(field, "names no rule", notes, edit);
        }
        for item in field.items(&[',', '\n']) {
            let name = &item.value;
            if !activity.loaded.contains(name) {
                let guess = did_you_mean(name, activity.loaded.iter().map(String::as_str));
                let guess = guess.map(|guess| format!("; {guess}")).unwrap_or_default();
                self.fail(&item, &format!("names `{name}`, which is no rule{guess}"), [], None);
            } else if is_wanted && !did.contains(name) {
                self.fail(&item, &format!("did not {verb} `{name}`"), notes, None);
            } else if !is_wanted && did.contains(name) {
                self.fail(&item, &format!("{past} `{name}`"), [], None);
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

    fn run(&self, arguments: &[String]) -> io::Result<Outcome> {
        let mut child = Command::new(std::env::current_exe()?)
            .args(arguments)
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
            Some(1..=3) if err.lines().any(is_error) => Ok(Outcome::Error(err)),
            Some(0..=3) => Ok(Outcome::Printed { out, err }),
            _ => Err(io::Error::other(format!("{}\n{err}", output.status))),
        }
    }
}

/// Whether a line of standard error starts an error, in either format.
fn is_error(line: &str) -> bool {
    line.starts_with("error") || line.parse::<Value>().is_ok_and(|json| json["severity"] == "error")
}

/// Whether `text` holds `fragment`, space aside, and not as a part of a longer name.
fn holds(text: &str, fragment: &str) -> bool {
    let in_name = |c: char| c.is_alphanumeric() || c == '_';
    let squeezed = |text: &str| {
        text.split_whitespace().fold(String::new(), |all, word| {
            let gap = if all.ends_with(in_name) && word.starts_with(in_name) { " " } else { "" };
            all + gap + word
        })
    };
    let (text, fragment) = (squeezed(text), squeezed(fragment));
    // Matches may overlap, and one within a longer name must not hide the next.
    let starts = text.char_indices().map(|(at, _)| at);
    starts.filter(|&at| text[at..].starts_with(&fragment)).any(|at| {
        !(fragment.starts_with(in_name) && text[..at].ends_with(in_name)
            || fragment.ends_with(in_name) && text[at + fragment.len()..].starts_with(in_name))
    })
}
