//! Decoded text with a name, and stretches of it.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::decode::{self, Doubt};
use super::{Diagnostic, Encoding, Result};

/// Offsets are 32 bits wide, and a device such as `/dev/zero` must not be read for ever.
const MAX_BYTES: u64 = 1 << 30;

/// A named text. Cloning it is cheap.
#[derive(Clone)]
pub struct Source(Arc<Contents>);

struct Contents {
    name: String,
    text: String,
    guessed_code_page: bool,
    /// Where each line but the last ends. It is filled when a line's number is first wanted.
    line_ends: OnceLock<Box<[u32]>>,
}

impl Source {
    /// Wraps text that is already in memory. Diagnostics call it `name`. As in a file, a
    /// byte-order mark at its start is dropped.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Self::of(name.into(), decode::normalize_line_ends(text), false)
    }

    fn of(name: String, text: String, guessed_code_page: bool) -> Self {
        Self(Arc::new(Contents { name, text, guessed_code_page, line_ends: OnceLock::new() }))
    }

    /// Reads a file. Unicode is detected; anything else is read as `legacy`, or as Windows-1252
    /// with a [warning](Self::warning).
    pub fn read(path: impl AsRef<Path>, legacy: Option<Encoding>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_reader(path.display().to_string(), open(path)?, legacy)
    }

    /// Reads a stream to its end, as [`read`](Self::read) does a file.
    pub fn from_reader(
        name: impl Into<String>,
        reader: impl Read,
        legacy: Option<Encoding>,
    ) -> Result<Self> {
        Self::decoded(name.into(), reader, |bytes| decode::decode(bytes, legacy))
    }

    /// Reads a stream that names its own encoding.
    pub(crate) fn from_declared(
        name: String,
        reader: impl Read,
        encoding: &'static encoding_rs::Encoding,
    ) -> Result<Self> {
        Self::decoded(name, reader, |bytes| decode::decode_as(encoding, &bytes))
    }

    fn decoded(
        name: String,
        reader: impl Read,
        decode: impl FnOnce(Vec<u8>) -> (String, Option<Doubt>),
    ) -> Result<Self> {
        let mut bytes = Vec::new();
        reader.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|e| unreadable(&name, &e))?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(unreadable(&name, &"it is over the limit of 1 GiB").into());
        }
        let (text, doubt) = decode(bytes);
        let source = Self::of(name, text, doubt == Some(Doubt::Guessed));
        match doubt {
            Some(Doubt::Malformed(encoding)) => {
                Err(Diagnostic::error(format!("these bytes are not valid {encoding}"))
                    .at(&source.first(|c| c == char::REPLACEMENT_CHARACTER))
                    .help("save the file again as UTF-8")
                    .into())
            }
            _ => Ok(source),
        }
    }

    /// The name that diagnostics use.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The text, with `\n` for every line end.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// Whether one is a copy of the other, apart from its encoding, line ends and final blanks.
    pub(crate) fn has_text_of(&self, other: &Source) -> bool {
        self.text().trim_end() == other.text().trim_end()
    }

    /// Tells the user if the file's code page had to be guessed.
    pub fn warning(&self) -> Option<Diagnostic> {
        self.0.guessed_code_page.then(|| {
            Diagnostic::warning("this file is not Unicode, so it was read as Windows-1252")
                .at(&self.first(|c| !c.is_ascii()))
                .help("save it as UTF-8, or name its code page with `--encoding`")
        })
    }

    /// The stretch between two byte offsets, widened to whole characters.
    pub(crate) fn span(&self, range: Range<usize>) -> Span {
        let text = self.text();
        let end = text.ceil_char_boundary(range.end);
        let start = text.floor_char_boundary(range.start).min(end);
        Span { source: self.clone(), start: start as u32, end: end as u32 }
    }

    /// The word or character at a line and a column, which count from 1.
    pub(crate) fn word_at(&self, line: usize, column: usize) -> Span {
        let text = self.text();
        let lines_before = text.split_inclusive('\n').take(line.saturating_sub(1));
        let line_start: usize = lines_before.map(str::len).sum();
        let before = text[line_start..].chars().take(column.saturating_sub(1));
        let start = line_start + before.map(char::len_utf8).sum::<usize>();
        self.span(start..start + word_length(&text[start..]))
    }

    /// As [`word_at`](Self::word_at), with the words that are joined to it as in `fn:local-name`.
    pub(crate) fn name_at(&self, line: usize, column: usize) -> Span {
        let (word, text) = (self.word_at(line, column), self.text());
        let Range { start, mut end } = word.range();
        let is_name = word.text().contains(char::is_alphabetic)
            && !word.text().starts_with(|c: char| c.is_ascii_digit());
        while let Some(rest) = text[end..].strip_prefix(['-', ':', '.'])
            && is_name
            && rest.starts_with(char::is_alphanumeric)
        {
            end += 1 + word_length(rest);
        }
        self.span(start..end)
    }

    pub(crate) fn whole(&self) -> Span {
        self.span(0..self.text().len())
    }

    fn line_ends(&self) -> &[u32] {
        let find = || memchr::memchr_iter(b'\n', self.text().as_bytes()).map(|at| at as u32);
        self.0.line_ends.get_or_init(|| find().collect())
    }

    fn first(&self, wanted: impl Fn(char) -> bool) -> Span {
        let at = self.text().find(wanted).unwrap_or(0);
        self.span(at..at + 1)
    }
}

/// The length of the word that `text` starts with, or else of its first character.
pub(crate) fn word_length(text: &str) -> usize {
    let mut chars = text.chars();
    let Some(first) = chars.next() else { return 0 };
    let in_word = |c: &char| c.is_alphanumeric() || *c == '_';
    let continues = in_word(&first) || matches!(first, '$' | '#');
    first.len_utf8()
        + chars.take_while(|c| continues && in_word(c)).map(char::len_utf8).sum::<usize>()
}

/// Opens a file for reading.
pub(crate) fn open(path: &Path) -> Result<File, Diagnostic> {
    let name = path.display().to_string();
    if path.is_dir() {
        return Err(Diagnostic::error(format!("`{name}` is a folder")).help("name a file here"));
    }
    File::open(path).map_err(|error| unreadable(&name, &error))
}

fn unreadable(name: &str, cause: &dyn fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot read `{name}`: {cause}"))
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A stretch of a [`Source`]. It displays as `file:line:column`.
#[derive(Clone)]
pub struct Span {
    source: Source,
    start: u32,
    end: u32,
}

impl Span {
    /// The text that this is a stretch of.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Byte offsets into [`Source::text`].
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The text of the stretch.
    pub fn text(&self) -> &str {
        &self.source.text()[self.range()]
    }

    /// The line on which it starts, from 1.
    pub fn line(&self) -> usize {
        self.source.line_ends().partition_point(|&end| end < self.start) + 1
    }

    /// The column, in characters, at which it starts, from 1.
    pub fn column(&self) -> usize {
        let before = &self.source.text()[..self.start as usize];
        before.chars().rev().take_while(|&c| c != '\n').count() + 1
    }

    /// All the text from the start of the line on which it starts.
    pub(crate) fn rest_from_line_start(&self) -> &str {
        let ends = &self.source.line_ends()[..self.line() - 1];
        &self.source.text()[ends.last().map_or(0, |&end| end as usize + 1)..]
    }

    /// The first place in this span where `word` stands whole, or else all of the span.
    pub(crate) fn narrowed_to(&self, word: &str) -> Span {
        self.occurrences(word).next().unwrap_or_else(|| self.clone())
    }

    /// Each place in this span where `word` stands whole.
    pub(crate) fn occurrences(&self, word: &str) -> impl Iterator<Item = Span> {
        let text = self.text();
        let continues = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '#' | '$');
        text.match_indices(word)
            .map(|(at, word)| at..at + word.len())
            .filter(move |at| {
                !text[..at.start].ends_with(continues) && !text[at.end..].starts_with(continues)
            })
            .map(|at| {
                self.source.span(self.start as usize + at.start..self.start as usize + at.end)
            })
    }

    /// Its line, and the name of its file without the folder, which depends on who loads it.
    pub(crate) fn file_and_line(&self) -> String {
        let file = self.source.name().rsplit(std::path::is_separator).next().unwrap_or_default();
        format!("{file}:{}", self.line())
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.source.name(), self.line(), self.column())
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Were the lines counted anew for each place, this would take hours.
    #[test]
    fn every_place_in_a_long_file_has_its_line() {
        let source = Source::new("f", "a\n".repeat(300_000));
        for at in 0..=source.text().len() {
            assert_eq!(source.span(at..at).line(), at / 2 + 1);
        }
    }
}
