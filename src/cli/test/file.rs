//! Reads a `.test` file, and writes new expectations into it.

use std::collections::BTreeMap;

use crate::source::{Diagnostic, Error, Result, Source, Span, did_you_mean};

const FORMAT: &str = "1";
/// The commands that only read files and print an answer.
const COMMANDS: [&str; 8] =
    ["parse", "rewrite", "optimize", "prove", "analyze", "compile", "run", "check"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    Format,
    Command,
    Test,
    With,
    Input,
    Output,
    Has,
    Lacks,
    Error,
    Fires,
    Never,
    Uses,
    Avoids,
}

const KEYS: [(&str, Key); 13] = [
    ("format", Key::Format),
    ("command", Key::Command),
    ("test", Key::Test),
    ("with", Key::With),
    ("input", Key::Input),
    ("output", Key::Output),
    ("has", Key::Has),
    ("lacks", Key::Lacks),
    ("error", Key::Error),
    ("fires", Key::Fires),
    ("never", Key::Never),
    ("uses", Key::Uses),
    ("avoids", Key::Avoids),
];

/// The expectations that only a command that gives a result can meet.
const OF_RESULT: [Key; 7] =
    [Key::Output, Key::Has, Key::Lacks, Key::Fires, Key::Never, Key::Uses, Key::Avoids];

impl Key {
    /// Whether `command` tells what this expectation is about.
    fn suits(self, command: &str) -> bool {
        match self {
            Key::Fires | Key::Never => !matches!(command, "parse" | "check"),
            Key::Uses | Key::Avoids => matches!(command, "optimize" | "prove" | "compile" | "run"),
            _ => true,
        }
    }

    fn name(self) -> &'static str {
        KEYS.iter().find(|(_, key)| *key == self).map_or("", |(name, _)| name)
    }
}

#[derive(Clone)]
pub(super) struct Field {
    pub(super) key: Key,
    pub(super) value: String,
    /// From the key to the end of the value.
    pub(super) span: Span,
}

impl Field {
    /// The parts of the value between `separators`, each as a field of its own.
    pub(super) fn items(&self, separators: &[char]) -> impl Iterator<Item = Field> {
        let items = self.value.split(separators).map(str::trim).filter(|item| !item.is_empty());
        items.map(|item| Field {
            key: self.key,
            value: item.to_owned(),
            span: self.span.narrowed_to(item),
        })
    }
}

pub(super) struct Case {
    pub(super) title: Field,
    pub(super) arguments: Vec<String>,
    fields: BTreeMap<Key, Field>,
}

impl Case {
    pub(super) fn get(&self, key: Key) -> Option<&Field> {
        self.fields.get(&key)
    }

    /// The arguments that make the command tell in JSON what its rules did, in whatever format the
    /// test has its output.
    pub(super) fn arguments_for_activity(&self, explains: bool) -> Vec<String> {
        let mut flags = vec!["--stats", "--format=json"];
        flags.extend(explains.then_some("--explain"));
        let (mut own, mut kept) = (self.arguments.iter().map(String::as_str), Vec::new());
        while let Some(argument) = own.next() {
            match argument {
                "--format" => _ = own.next(),
                _ if argument.starts_with("--format=") || flags.contains(&argument) => {}
                _ => kept.push(argument),
            }
        }
        // They follow the command's name, since after a `--` they would be taken for files.
        kept.splice(1..1, flags);
        kept.into_iter().map(str::to_owned).collect()
    }
}

/// A new value for a field.
pub(super) struct Edit {
    pub(super) field: Field,
    pub(super) value: String,
}

pub(super) fn read(source: &Source) -> Result<Vec<Case>> {
    let fields = fields(source).map_err(Error::with_comment_hints)?;
    let mut groups = fields.chunk_by(|_, next| next.key != Key::Test).peekable();
    let head = groups.next_if(|group| group[0].key != Key::Test).unwrap_or_default();
    let head = by_key(head, |key| matches!(key, Key::Format | Key::Command))?;
    let cases = groups.map(|group| case(group, head.get(&Key::Command)));
    let cases: Vec<_> = cases.collect::<Result<_>>()?;
    if cases.is_empty() {
        let fault = Diagnostic::error("this file holds no test").at(&source.span(0..0));
        return Err(fault.help("a test starts with a line `test: its name`").into());
    }
    Ok(cases)
}

/// The text of `source` after `edits`, which come in the order of their places.
pub(super) fn edited(source: &Source, edits: &[&Edit]) -> String {
    let (mut text, mut copied) = (String::new(), 0);
    for Edit { field, value } in edits {
        text += &source.text()[copied..field.span.range().start];
        text += field.key.name();
        text.push(':');
        let indent = if value.contains('\n') { "\n  " } else { " " };
        for line in value.lines() {
            text += format!("{indent}{line}").trim_end_matches(' ');
        }
        copied = field.span.range().end;
    }
    text + &source.text()[copied..]
}

/// Text as it is compared and stored: without space around it or at the ends of its lines.
pub(super) fn tidy(text: &str) -> String {
    text.trim().lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
}

fn case(group: &[Field], default: Option<&Field>) -> Result<Case> {
    let (title, fields) = (group[0].clone(), by_key(group, |key| key != Key::Format)?);
    let refuse = |message: &str, help: &str| {
        Err(Diagnostic::error(message).at(&title.span).help(help).into())
    };
    let Some(command) = fields.get(&Key::Command).or(default) else {
        return refuse("this test has no command", "add `command: rewrite FILE.crs` above it");
    };
    let mut arguments = words(command)?;
    if let name = arguments.first().map_or("", String::as_str)
        && !COMMANDS.contains(&name)
    {
        let fault = Diagnostic::error(format!("a test cannot run the command `{name:.40}`"));
        return Err(fault.at(&command.span).help(format!("use {}", COMMANDS.join(", "))).into());
    }
    if let Some(field) = fields.values().find(|field| !field.key.suits(&arguments[0])) {
        let suited: Vec<_> = COMMANDS.into_iter().filter(|name| field.key.suits(name)).collect();
        let message = format!("`{}` cannot be tested with `{}`", field.key.name(), arguments[0]);
        let help = format!("it goes with {}", suited.join(", "));
        return Err(Diagnostic::error(message).at(&field.span).help(help).into());
    }
    arguments.extend(fields.get(&Key::With).map(words).transpose()?.unwrap_or_default());
    let has = |key| fields.contains_key(&key);
    if !has(Key::Error) && !OF_RESULT.into_iter().any(has) {
        return refuse("this test expects nothing", "add `output:`, which `--update` fills in");
    }
    if has(Key::Error) && OF_RESULT.into_iter().any(has) {
        return refuse("this test expects both an error and a result", "split it in two");
    }
    Ok(Case { title, arguments, fields })
}

fn words(field: &Field) -> Result<Vec<String>> {
    shlex::split(&field.value)
        .ok_or_else(|| Diagnostic::error("a quote is not closed").at(&field.span).into())
}

fn by_key(fields: &[Field], belongs: fn(Key) -> bool) -> Result<BTreeMap<Key, Field>> {
    let mut found = BTreeMap::new();
    for field in fields {
        let name = field.key.name();
        let message = if !belongs(field.key) {
            format!("`{name}` does not belong here")
        } else if found.insert(field.key, field.clone()).is_some() {
            format!("`{name}` is given twice")
        } else {
            continue;
        };
        let help = "a file starts with `format` and `command`, and each test with `test`";
        return Err(Diagnostic::error(message).at(&field.span).help(help).into());
    }
    Ok(found)
}

fn fields(source: &Source) -> Result<Vec<Field>> {
    let mut spans: Vec<Span> = Vec::new();
    let (mut offset, mut is_open) = (0, false);
    for line in source.text().split_inclusive('\n') {
        let range = offset..offset + line.trim_end().len();
        offset += line.len();
        match spans.last_mut() {
            _ if range.is_empty() => {}
            Some(span) if is_open && line.starts_with(char::is_whitespace) => {
                *span = source.span(span.range().start..range.end);
            }
            _ if line.trim_start().starts_with("//") => is_open = false,
            _ => {
                spans.push(source.span(range));
                is_open = true;
            }
        }
    }
    spans.into_iter().map(field).collect()
}

fn field(span: Span) -> Result<Field> {
    let (name, rest) = span.text().split_once(':').unwrap_or(("", ""));
    let Some(&(_, key)) = KEYS.iter().find(|(known, _)| *known == name.trim_end()) else {
        let fault = Diagnostic::error("expected a field, as in `input: F[K]`")
            .at(&span)
            .note(format!("the fields are {}", KEYS.map(|(known, _)| known).join(", ")))
            .help("indent a line that continues the value above it");
        return Err(fault.maybe_help(did_you_mean(name, KEYS.map(|(known, _)| known))).into());
    };
    let (first, more) = rest.split_once('\n').unwrap_or((rest, ""));
    let indent = |line: &str| line.find(|c: char| c != ' ' && c != '\t');
    let margin = more.lines().filter_map(indent).min().unwrap_or(0);
    let more = more.lines().map(|line| line.get(margin..).unwrap_or(""));
    let value = tidy(&[first].into_iter().chain(more).collect::<Vec<_>>().join("\n"));
    if key == Key::Format && value != FORMAT {
        let message = format!("this version of cress reads format {FORMAT}, not `{value:.20}`");
        return Err(Diagnostic::error(message).at(&span).into());
    }
    Ok(Field { key, value, span })
}
