//! Places in a program as terms: `At[line, column]`, both from 1, with columns in characters.

use crate::term::{Term, names};

const STRIDE: usize = 128;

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
        Term::construction(
            names::PLACE,
            [line, column].map(|n| Term::constant(n.to_string().as_str())),
        )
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
    use crate::source::Source;

    #[test]
    fn every_place_leads_back_to_its_offset() {
        let source = Source::new("f", format!("{}\n\nab\n{}", "é€ ".repeat(90), "x".repeat(300)));
        let mut places = Places::new(source.text());
        for (offset, _) in source.text().char_indices().rev() {
            let place = places.term(offset);
            let (line, column) = place.as_place().unwrap();
            let found = source.word_at(line, column);
            assert_eq!(found.range().start, offset);
            assert_eq!(place.to_string(), format!("At[{}, {}]", found.line(), found.column()));
        }
    }
}
