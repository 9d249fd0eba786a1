//! Tells a copy of a file that is already loaded from a new file.
//!
//! A copy is still read, since the files and grammars beside it may differ from those beside the
//! original. But an item that means the same in both counts once.

use std::path::Path;

use rustc_hash::FxHashSet;

use crate::source::{Diagnostic, Location, Source, Span};
use crate::term::Term;

#[derive(Default)]
pub(super) struct Copies {
    /// One source for each different text.
    originals: Vec<Source>,
    /// Each item so far: its text, its offset there, and what grammars made of its embedded text.
    items: FxHashSet<(TextId, usize, Vec<Term>)>,
    /// The files among the originals, and whether each is bundled.
    files: Vec<(Source, bool)>,
}

/// The same for a file and its copies.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TextId(usize);

impl Copies {
    /// Also says whether the text is new.
    pub(super) fn identify(&mut self, source: &Source) -> (TextId, bool) {
        let known = self.originals.iter().position(|original| original.has_text_of(source));
        let id = TextId(known.unwrap_or(self.originals.len()));
        self.originals.extend(known.is_none().then(|| source.clone()));
        (id, known.is_none())
    }

    /// Whether the item that starts at `start` comes for the first time.
    pub(super) fn is_new(&mut self, text: TextId, start: &Span, embedded: Vec<Term>) -> bool {
        self.items.insert((text, start.range().start, embedded))
    }

    /// Takes note of a new file, and warns if a bundled file and an edited copy of it now both
    /// count. Whoever edits a copy is likely to expect that it replaces the original.
    pub(super) fn add_file(&mut self, source: &Source, at: &Location) -> Option<Diagnostic> {
        let is_bundled = matches!(at, Location::Bundled(_));
        let mut others = self.files.iter().filter(|(_, other)| *other != is_bundled);
        let twin = others.find(|(other, _)| are_versions(other, source)).cloned();
        self.files.push((source.clone(), is_bundled));
        let (twin, _) = twin?;
        let (bundled, edited) = if is_bundled { (source, &twin) } else { (&twin, source) };
        let message =
            format!("this edited copy of the bundled `{}` is loaded beside it", bundled.name());
        let same = bundled.text().bytes().zip(edited.text().bytes()).take_while(|(a, b)| a == b);
        let at = same.count();
        Some(Diagnostic::warning(message).label(&edited.span(at..at + 1), "they differ here").help(
            "keep only your additions in it; or, to replace the bundled file, copy the files \
             that load it too",
        ))
    }
}

/// Whether two files have one name, and most of their lines in common.
fn are_versions(a: &Source, b: &Source) -> bool {
    fn lines(source: &Source) -> FxHashSet<&str> {
        source.text().lines().map(str::trim).filter(|line| !line.is_empty()).collect()
    }
    Path::new(a.name()).file_name() == Path::new(b.name()).file_name() && {
        let (a, b) = (lines(a), lines(b));
        2 * a.intersection(&b).count() > a.len().min(b.len())
    }
}
