//! Regular expressions as XQuery defines them, run by the automata of `regex-automata`.

mod alphabet;
mod automaton;
mod parse;
mod sets;
mod tree;

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::stop::{Flow, OVER_A_LIMIT, Stop, fail};
use alphabet::Alphabet;
use automaton::{Automaton, Search};
use tree::Node;

/// How many small patterns a run keeps compiled.
const MAX_KEPT: usize = 256;
/// A large pattern takes the room of this many.
const LARGE_WEIGHT: usize = 32;
/// A pattern is large if it has more nodes than this, with its counts written out.
const SMALL_SIZE: usize = 1000;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Flags {
    dot_all: bool,
    multi_line: bool,
    ignores_case: bool,
    ignores_space: bool,
}

impl Flags {
    fn parse(letters: &str) -> Flow<Self> {
        let mut flags = Self::default();
        for letter in letters.chars() {
            match letter {
                's' => flags.dot_all = true,
                'm' => flags.multi_line = true,
                'i' => flags.ignores_case = true,
                'x' => flags.ignores_space = true,
                _ => return fail("FORX0001", format!("`{letter}` is not one of the flags `smix`")),
            }
        }
        Ok(flags)
    }
}

/// The patterns that a run has compiled.
#[derive(Default)]
pub(super) struct Patterns(FxHashMap<(Flags, String), Pattern>);

impl Patterns {
    pub(super) fn get(&mut self, text: &str, flags: &str) -> Flow<&mut Pattern> {
        let (flags, known) = (Flags::parse(flags)?, &mut self.0);
        let key = (flags, text.to_owned());
        if !known.contains_key(&key)
            && known.values().map(Pattern::weight).sum::<usize>() >= MAX_KEPT
        {
            known.clear();
        }
        Ok(match known.entry(key) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Pattern::new(text, flags)?),
        })
    }
}

pub(super) struct Pattern {
    tree: Node,
    groups: usize,
    alphabet: Alphabet,
    is_large: bool,
    matches_empty: bool,
    automata: FxHashMap<Need, Automaton>,
}

/// What an automaton is built for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Need {
    /// No text is longer than this.
    reach: Option<usize>,
    captures: bool,
}

impl Pattern {
    fn new(text: &str, flags: Flags) -> Flow<Self> {
        let parse::Parsed { tree, groups, sets } = parse::parse(text, flags)?;
        Ok(Self {
            groups,
            alphabet: Alphabet::new(sets, flags.multi_line)?,
            is_large: tree.size() > SMALL_SIZE,
            matches_empty: tree.shortest() == 0,
            tree,
            automata: FxHashMap::default(),
        })
    }

    fn weight(&self) -> usize {
        if self.is_large { LARGE_WEIGHT } else { 1 }
    }

    /// The number of its capturing groups.
    pub(super) fn groups(&self) -> usize {
        self.groups
    }

    pub(super) fn matches_empty(&self) -> bool {
        self.matches_empty
    }

    /// Prepares to search `text`. Without `captures`, a match has only the group 0.
    pub(super) fn search<'a>(&'a mut self, text: &'a str, captures: bool) -> Flow<Search<'a>> {
        // An automaton has a copy for each repeat, so large counts are cut to what the text can use.
        let reach = self.is_large.then(|| text.len().next_power_of_two());
        let automaton = match self.automata.entry(Need { reach, captures }) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let cut = reach.map(|reach| self.tree.within(reach));
                let groups = if captures { self.groups } else { 0 };
                entry.insert(Automaton::new(
                    cut.as_ref().unwrap_or(&self.tree),
                    &self.alphabet,
                    groups,
                )?)
            }
        };
        automaton.search(self.alphabet.spell(text), text.len())
    }
}

fn over_limit(what: &str, limit: &str) -> Stop {
    Stop::fault(OVER_A_LIMIT, format!("{what} is over the limit of {limit}"))
}
