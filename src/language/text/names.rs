//! Text with gaps for variables, whose names are chosen once all its other words are known.
//!
//! Nothing is known of the target's keywords or scopes. So every name ends in `_` and a number, and
//! differs from every other name and word, even where case is ignored.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::Symbol;

#[derive(Clone, Copy)]
pub(super) struct NameId(u32);

#[derive(Default)]
pub(super) struct Page {
    text: String,
    /// The offsets in `text` where names go, in order.
    gaps: Vec<(usize, NameId)>,
    hints: Vec<Symbol>,
}

impl Page {
    pub(super) fn new_name(&mut self, hint: Symbol) -> NameId {
        self.hints.push(hint);
        NameId(self.hints.len() as u32 - 1)
    }

    pub(super) fn push_text(&mut self, text: &str) {
        self.text.push_str(text);
    }

    pub(super) fn push_name(&mut self, name: NameId) {
        self.gaps.push((self.text.len(), name));
    }

    /// The finished text is at least so long.
    pub(super) fn bytes(&self) -> usize {
        self.text.len() + self.gaps.len() * "v_1".len()
    }

    /// Nothing, if the text is longer than `max_bytes`.
    pub(super) fn finish(self, max_bytes: usize) -> Option<String> {
        let names = self.names();
        let name = |id: NameId| &names[id.0 as usize];
        let bytes = self.text.len() + self.gaps.iter().map(|gap| name(gap.1).len()).sum::<usize>();
        let mut text = (bytes <= max_bytes).then(|| String::with_capacity(bytes))?;
        for (stretch, gap) in self.stretches().zip(self.gaps.iter().map(Some).chain([None])) {
            text.push_str(stretch);
            text.extend(gap.map(|gap| name(gap.1).as_str()));
        }
        Some(text)
    }

    /// The text before each gap, and that after the last.
    fn stretches(&self) -> impl Iterator<Item = &str> {
        let offsets = self.gaps.iter().map(|gap| gap.0);
        let ends = offsets.clone().chain([self.text.len()]);
        [0].into_iter().chain(offsets).zip(ends).map(|(start, end)| &self.text[start..end])
    }

    fn names(&self) -> Vec<String> {
        let words = self.stretches().flat_map(|stretch| stretch.split(|c| !is_in_name(c)));
        let numbered = words.filter(|word| word.ends_with(|c: char| c.is_ascii_digit()));
        let taken: FxHashSet<_> = numbered.map(str::to_ascii_lowercase).collect();
        let mut counts = FxHashMap::<String, u32>::default();
        let name = |hint: &Symbol| {
            let stem = stem(hint.as_str());
            let count = counts.entry(stem.to_ascii_lowercase()).or_default();
            loop {
                *count += 1;
                let name = format!("{stem}_{count}");
                if !taken.contains(&name.to_ascii_lowercase()) {
                    return name;
                }
            }
        };
        self.hints.iter().map(name).collect()
    }
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// As much of `hint` as nearly every language allows in a name.
fn stem(hint: &str) -> String {
    let from_letter = hint.chars().skip_while(|c| !c.is_ascii_alphabetic());
    let stem: String = from_letter.filter(|&c| is_in_name(c)).collect();
    if stem.is_empty() { "v".to_owned() } else { stem }
}
