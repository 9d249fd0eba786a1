//! The characters that a pattern tells apart.
//!
//! An automaton reads bytes, and needs hundreds of states for a set such as `\w`, in each repeat.
//! So a text is first respelt: of the characters beyond ASCII that are in the same sets, one stands
//! for all. It has their length in UTF-8, which keeps each offset.

use std::borrow::Cow;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir};
use rustc_hash::FxHashMap;

use super::sets::{SetId, Sets, contains, set_of};
use crate::machine::stop::Flow;

/// The first characters of two, three and four bytes.
const LENGTH_STARTS: [char; 3] = ['\u{80}', '\u{800}', '\u{10000}'];

/// Under the flag `m`, no line starts or ends after a final line feed. An automaton sees neither
/// between CR and LF. So that line feed is spelt as CR, with LF beyond the end of the search, and a
/// real CR is spelt as this byte, which UTF-8 never has.
const RETURN: u8 = 0xff;

pub(super) struct Alphabet {
    /// Where each run of characters starts that no set divides, and what stands for them.
    runs: Vec<(char, char)>,
    /// What matches each set in a respelt text.
    sets: Vec<Hir>,
    multi_line: bool,
}

impl Alphabet {
    pub(super) fn new(mut sets: Sets, multi_line: bool) -> Flow<Self> {
        let members = sets.take();
        let edges =
            |range: &ClassUnicodeRange| [Some(range.start()), (range.end()..=char::MAX).nth(1)];
        let edges = members.iter().flat_map(ClassUnicode::iter).flat_map(edges).flatten();
        let mut starts: Vec<char> = edges.filter(|c| !c.is_ascii()).chain(LENGTH_STARTS).collect();
        starts.sort_unstable();
        starts.dedup();

        // Runs of one colour are alike so far. Each set gives new colours to the runs within it.
        let mut colours: Vec<usize> = starts.iter().map(|c| c.len_utf8()).collect();
        let mut unused = size_of::<char>() + 1;
        for set in &members {
            let mut renamed = FxHashMap::default();
            for range in set.iter() {
                let within = positions(&starts, range);
                sets.spend(within.len())?;
                for colour in &mut colours[within] {
                    let fresh = unused + renamed.len();
                    *colour = *renamed.entry(*colour).or_insert(fresh);
                }
            }
            unused += renamed.len();
        }

        let mut firsts = FxHashMap::default();
        let run = |(start, colour)| (start, *firsts.entry(colour).or_insert(start));
        let runs: Vec<(char, char)> = starts.into_iter().zip(colours).map(run).collect();
        let letters: Vec<char> =
            runs.iter().filter(|run| run.0 == run.1).map(|run| run.0).collect();
        let sets = members.iter().map(|set| narrowed(set, &letters, multi_line)).collect();
        Ok(Self { runs, sets, multi_line })
    }

    pub(super) fn hir(&self, set: SetId) -> Hir {
        self.sets[set.0].clone()
    }

    /// `text` as the automaton reads it. A byte may follow that only the anchors look at.
    pub(super) fn spell<'a>(&self, text: &'a str) -> Cow<'a, [u8]> {
        let letter = |c: char| match self.runs.partition_point(|run| run.0 <= c) {
            0 => c,
            after => self.runs[after - 1].1,
        };
        let mut bytes = Cow::Borrowed(text.as_bytes());
        if !text.is_ascii() {
            let spelling = bytes.to_mut();
            for (at, c) in text.char_indices().filter(|(_, c)| !c.is_ascii()) {
                letter(c).encode_utf8(&mut spelling[at..]);
            }
        }
        if self.multi_line {
            for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
                bytes.to_mut()[at] = RETURN;
            }
            if text.ends_with('\n') {
                bytes.to_mut().insert(text.len() - 1, b'\r');
            }
        }
        bytes
    }
}

/// Where the members of `range` are in `sorted`.
fn positions(sorted: &[char], range: &ClassUnicodeRange) -> std::ops::Range<usize> {
    sorted.partition_point(|&c| c < range.start())..sorted.partition_point(|&c| c <= range.end())
}

/// `set` for a text that has only `letters` beyond ASCII.
fn narrowed(set: &ClassUnicode, letters: &[char], multi_line: bool) -> Hir {
    let mut class = set.clone();
    class.intersect(&set_of(['\0'..='\x7f']));
    class.union(&set_of(set.iter().filter_map(|range| {
        let within = &letters[positions(letters, range)];
        Some(*within.first()?..=*within.last()?)
    })));
    let mut branches = Vec::new();
    if multi_line {
        branches.extend(contains(set, '\r').then(|| Hir::literal([RETURN])));
        let final_line_feed = set_of(['\r'..='\r']);
        if contains(set, '\n') {
            class.union(&final_line_feed);
        } else {
            class.difference(&final_line_feed);
        }
    }
    branches.push(Hir::class(Class::Unicode(class)));
    Hir::alternation(branches)
}
