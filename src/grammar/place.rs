//! Places in a program as terms: `At[line, column]`, both from 1, with columns in characters.

use crate::source::{Source, Span};
use crate::term::Term;

const AT: &str = "At";
const STRIDE: usize = 128;

/// The word or character of `source` that `place` points at, if `place` is a place.
pub(crate) fn span(place: &Term, source: &Source) -> Option<Span> {
    let [line, column] = place.scopes() else { return None };
    place.symbol().filter(|symbol| symbol.as_str() == AT)?;
    let offset = |term: &Term| term.as_constant()?.as_str().parse::<usize>().ok()?.checked_sub(1);
    let text = source.text();
    let lines_before = text.split_inclusive('\n').take(offset(line.body())?);
    let line_start: usize = lines_before.map(str::len).sum();
    let before = text[line_start..].chars().take(offset(column.body())?);
    let start = line_start + before.map(char::len_utf8).sum::<usize>();
    Some(source.span(start..start + word_length(&text[start..])))
}

/// The length of the word that `text` starts with, or else of its first character.
pub(super) fn word_length(text: &str) -> usize {
    let mut chars = text.chars();
    let Some(first) = chars.next() else { return 0 };
    let in_word = |c: &char| c.is_alphanumeric() || *c == '_';
    let continues = in_word(&first) || matches!(first, '$' | '#');
    first.len_utf8()
        + chars.take_while(|c| continues && in_word(c)).map(char::len_utf8).sum::<usize>()
}

/// Finds lines and columns in constant time, however long the lines are.
pub(super) struct Places<'a> {
    text: &'a [u8],
    /// The line and column at every [`STRIDE`] bytes, as far as they were needed.
    marks: Vec<(u32, u32)>,
}

impl<'a> Places<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text: text.as_bytes(), marks: vec![(1, 1)] }
    }

    pub(super) fn term(&mut self, offset: usize) -> Term {
        let mark = offset / STRIDE;
        for known in self.marks.len()..=mark {
            self.marks.push(self.counted(known - 1, known * STRIDE));
        }
        let (line, column) = self.counted(mark, offset);
        Term::construction(AT, [line, column].map(|n| Term::constant(n.to_string().as_str())))
    }

    fn counted(&self, mark: usize, offset: usize) -> (u32, u32) {
        let step = |(line, column), &byte| match byte {
            b'\n' => (line + 1, 1),
            0x80..0xc0 => (line, column),
            _ => (line, column + 1),
        };
        self.text[mark * STRIDE..offset].iter().fold(self.marks[mark], step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_place_leads_back_to_its_offset() {
        let source = Source::new("f", format!("{}\n\nab\n{}", "é€ ".repeat(90), "x".repeat(300)));
        let mut places = Places::new(source.text());
        for (offset, _) in source.text().char_indices().rev() {
            let place = places.term(offset);
            let found = span(&place, &source).unwrap();
            assert_eq!(found.range().start, offset);
            assert_eq!(place.to_string(), format!("At[{}, {}]", found.line(), found.column()));
        }
    }
}
