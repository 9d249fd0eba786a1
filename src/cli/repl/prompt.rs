//! Reads entries: from a terminal with editing, history and completion, or else line by line.

use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;

use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use super::command::Verb;
use crate::cli::Console;
use crate::source::{Diagnostic, Result, Source};

const HISTORY_LENGTH: usize = 1000;
/// A line that is longer is read with all that follows it, under the limit of any input.
const LONG_LINE: u64 = 1 << 24;

pub(super) enum Prompt {
    Terminal {
        editor: Box<Editor<Words, FileHistory>>,
        history: Option<PathBuf>,
    },
    /// The lines that have been read and not yet taken.
    Script(VecDeque<String>),
}

enum Line {
    Text(String),
    /// Ctrl-C, which drops what was typed.
    Cancelled,
    End,
}

impl Prompt {
    pub(super) fn new() -> Result<Self> {
        if !io::stdin().is_terminal() {
            return Ok(Prompt::Script(VecDeque::new()));
        }
        let config = Config::builder().completion_type(CompletionType::List);
        let config = config.max_history_size(HISTORY_LENGTH).map_err(unreadable)?.build();
        let mut editor = Box::new(Editor::with_config(config).map_err(unreadable)?);
        let history = history_file();
        // There is none at first, and the prompt works without.
        history.iter().for_each(|path| _ = editor.load_history(path));
        Ok(Prompt::Terminal { editor, history })
    }

    pub(super) fn is_terminal(&self) -> bool {
        matches!(self, Prompt::Terminal { .. })
    }

    /// The next entry, which goes on over further lines while `is_unfinished`. Tab offers `words`.
    pub(super) fn read(
        &mut self,
        words: impl FnOnce() -> Vec<String>,
        is_unfinished: impl Fn(&str) -> bool,
        console: &Console,
    ) -> Result<Option<String>> {
        if let Prompt::Terminal { editor, .. } = self {
            editor.set_helper(Some(Words(words())));
        }
        let mut entry = String::new();
        loop {
            match self.line(if entry.is_empty() { "cress> " } else { "  ...> " }, console)? {
                Line::Cancelled => entry.clear(),
                Line::End => return Ok(Some(entry).filter(|entry| !entry.is_empty())),
                Line::Text(line) => {
                    entry += &line;
                    if line.trim().is_empty() || !is_unfinished(&entry) {
                        self.remember(entry.trim());
                        return Ok(Some(entry));
                    }
                    entry.push('\n');
                }
            }
        }
    }

    fn line(&mut self, prompt: &str, console: &Console) -> Result<Line> {
        let editor = match self {
            Prompt::Terminal { editor, .. } => editor,
            Prompt::Script(lines) => {
                if lines.is_empty() {
                    lines.extend(more_script(console)?.text().lines().map(str::to_owned));
                }
                return Ok(lines.pop_front().map_or(Line::End, Line::Text));
            }
        };
        match editor.readline(prompt) {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(unreadable(error).into()),
        }
    }

    /// Each entry is saved at once, so that it outlives a process that is killed.
    fn remember(&mut self, entry: &str) {
        if let Prompt::Terminal { editor, history } = self
            && editor.add_history_entry(entry).unwrap_or(false)
            && let Some(path) = history
        {
            _ = path.parent().map(std::fs::create_dir_all);
            _ = editor.append_history(path);
        }
    }
}

/// The next line, since its writer may be waiting for the answer. Text in UTF-16 cannot be cut at
/// a byte, so of that it is all the rest.
fn more_script(console: &Console) -> Result<Source> {
    let (mut stdin, mut bytes) = (io::stdin().lock(), Vec::new());
    (&mut stdin).take(LONG_LINE).read_until(b'\n', &mut bytes).map_err(unreadable)?;
    let is_whole =
        bytes.len() < LONG_LINE as usize && !bytes.contains(&0) && !bytes.starts_with(b"\xff\xfe");
    let rest = stdin.take(if is_whole { 0 } else { u64::MAX });
    let source = Source::from_reader("<stdin>", bytes.chain(rest), console.encoding())?;
    console.report(&source.warning());
    Ok(source)
}

fn history_file() -> Option<PathBuf> {
    if let Some(chosen) = std::env::var_os("CRESS_HISTORY") {
        return (!chosen.is_empty()).then(|| chosen.into());
    }
    let state = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|p| p.is_absolute());
    Some(state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("cress/history"))
}

fn unreadable(error: impl std::error::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read from standard input: {error}"))
}

/// Completes commands, file names, and the names in the rules.
pub(super) struct Words(Vec<String>);

impl Completer for Words {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let typed = &line[..at];
        if typed.contains(' ')
            && matches!(Verb::split(&format!("{typed}_")), Ok((Verb::Load | Verb::Unload, _)))
        {
            let (start, paths) = FilenameCompleter::new().complete_path(line, at)?;
            return Ok((start, paths.into_iter().map(|path| path.replacement).collect()));
        }
        let word = typed.rsplit(|c: char| c.is_whitespace() || "[](){},;.".contains(c)).next();
        let word = word.unwrap_or_default();
        let known =
            Verb::names().filter(|_| word == typed).chain(self.0.iter().map(String::as_str));
        Ok((
            at - word.len(),
            known.filter(|name| name.starts_with(word)).map(str::to_owned).collect(),
        ))
    }
}

impl Hinter for Words {
    type Hint = String;
}

impl Highlighter for Words {}
impl Validator for Words {}
impl Helper for Words {}
