//! The automaton of a pattern, and the limits on building and running it.

use std::borrow::Cow;
use std::ops::Range;

use regex_automata::hybrid::dfa::DFA;
use regex_automata::meta::Regex;
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::captures::Captures;
use regex_automata::{Input, MatchKind};
use regex_syntax::hir::Hir;

use super::alphabet::Alphabet;
use super::tree::Node;
use super::{SMALL_SIZE, over_limit};
use crate::machine::stop::{Flow, Stop};

/// For the automaton, and again for the states that a search with a large one passes through.
const MAX_BYTES: usize = 64 << 20;
/// What a search spends on one group in one node.
const CAPTURE_BYTES: usize = 4;
/// A search visits at most each node for each byte. So many visits take some seconds.
const FEW_VISITS: usize = 500_000_000;
/// The compiler of automata recurses over a pattern, on a stack that it does not grow.
const COMPILER_STACK: usize = 4 << 20;

pub(super) struct Automaton {
    regex: Regex,
    size: usize,
    /// Of a large pattern: finds the searches that would take too long.
    scout: Option<DFA>,
}

impl Automaton {
    /// It captures no groups if `groups` is 0.
    pub(super) fn new(tree: &Node, alphabet: &Alphabet, groups: usize) -> Flow<Self> {
        let (hir, size) = (tree.to_hir(alphabet, groups > 0), tree.size());
        let build = || {
            let mut config = Regex::config().utf8_empty(false).nfa_size_limit(Some(MAX_BYTES));
            let mut scout = None;
            if size > SMALL_SIZE {
                config = config.hybrid_cache_capacity(MAX_BYTES);
                scout = Some(scout_of(&hir)?);
            }
            let regex = Regex::builder().configure(config).build_from_hir(&hir).ok()?;
            Some(Self { regex, size, scout })
        };
        let fits = size.saturating_mul(groups * CAPTURE_BYTES) <= MAX_BYTES;
        let built = fits.then(|| stacker::maybe_grow(COMPILER_STACK, COMPILER_STACK, build));
        built.flatten().ok_or_else(|| too_large("the automaton of this pattern"))
    }

    /// `spelling` is a text of `length` bytes, as the alphabet spells it.
    pub(super) fn search<'a>(&'a self, spelling: Cow<'a, [u8]>, length: usize) -> Flow<Search<'a>> {
        let search = Search { regex: &self.regex, spelling, length };
        if let Some(scout) = &self.scout
            && self.size.saturating_mul(length) > FEW_VISITS
            && scout.try_search_fwd(&mut scout.create_cache(), &search.input()).is_err()
        {
            return Err(too_large("the search for this pattern in this text"));
        }
        Ok(search)
    }
}

/// A lazy DFA that reads a whole text, and gives up when its states fill their memory. A search
/// that stays within that takes one step a byte. Any other could not be interrupted for minutes.
fn scout_of(hir: &Hir) -> Option<DFA> {
    let config = thompson::Config::new().utf8(false).which_captures(WhichCaptures::None);
    let mut compiler = thompson::Compiler::new();
    let nfa =
        compiler.configure(config.nfa_size_limit(Some(MAX_BYTES))).build_from_hir(hir).ok()?;
    let config = DFA::config().match_kind(MatchKind::All).cache_capacity(MAX_BYTES);
    DFA::builder().configure(config.minimum_cache_clear_count(Some(0))).build_from_nfa(nfa).ok()
}

fn too_large(what: &str) -> Stop {
    over_limit(what, &format!("{} MiB", MAX_BYTES >> 20))
}

/// A pattern and a text. Its offsets are those of the text.
pub(crate) struct Search<'a> {
    regex: &'a Regex,
    spelling: Cow<'a, [u8]>,
    length: usize,
}

impl Search<'_> {
    fn input(&self) -> Input<'_> {
        Input::new(&self.spelling).range(..self.length)
    }

    pub(crate) fn is_match(&self) -> bool {
        self.regex.is_match(self.input())
    }

    /// The matches that do not overlap, from the left.
    pub(crate) fn matches(&self) -> impl Iterator<Item = Captures> {
        self.regex.captures_iter(self.input())
    }

    /// What lies before, between and after them.
    pub(crate) fn gaps(&self) -> impl Iterator<Item = Range<usize>> {
        let ends = self.regex.find_iter(self.input()).map(|found| found.range());
        ends.chain(std::iter::once(self.length..self.length))
            .scan(0, |done, found| Some(std::mem::replace(done, found.end)..found.start))
    }
}
