//! Finds the longest match of a token.

use std::sync::OnceLock;

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::Hir;

/// Nothing is compiled before the first match, and then only the states that the text reaches.
#[derive(Debug)]
pub(super) struct Automaton {
    pattern: Hir,
    dfa: OnceLock<Option<DFA>>,
}

/// The states that one parse has reached.
#[derive(Default)]
pub(super) struct States(Option<Box<Cache>>);

#[derive(Clone, Copy, Default)]
pub(super) struct Scan {
    pub(super) length: Option<usize>,
    /// How many bytes were looked at.
    pub(super) work: usize,
}

impl Automaton {
    pub(super) fn new(pattern: Hir) -> Self {
        Self { pattern, dfa: OnceLock::new() }
    }

    pub(super) fn longest(&self, text: &str, states: &mut States) -> Scan {
        let mut scan = Scan::default();
        // With no size limits, no look-around and no giving up, neither step can fail.
        if let Some(dfa) = self.dfa.get_or_init(|| self.compile()) {
            let cache = states.0.get_or_insert_with(|| Box::new(dfa.create_cache()));
            run(dfa, cache, text.as_bytes(), &mut scan);
        }
        scan
    }

    fn compile(&self) -> Option<DFA> {
        let plain = thompson::Config::new().which_captures(WhichCaptures::None);
        let nfa = thompson::Compiler::new().configure(plain).build_from_hir(&self.pattern).ok()?;
        let longest = DFA::config().match_kind(MatchKind::All).skip_cache_capacity_check(true);
        DFA::builder().configure(longest).build_from_nfa(nfa).ok()
    }
}

/// The automaton reports a match one byte late.
fn run(dfa: &DFA, cache: &mut Cache, text: &[u8], scan: &mut Scan) -> Option<()> {
    let mut state = dfa.start_state(cache, &start::Config::new().anchored(Anchored::Yes)).ok()?;
    for (at, &byte) in text.iter().enumerate() {
        state = dfa.next_state(cache, state, byte).ok()?;
        scan.work = at;
        if state.is_match() {
            scan.length = Some(at);
        } else if state.is_dead() {
            return None;
        }
    }
    dfa.next_eoi_state(cache, state).ok()?.is_match().then(|| scan.length = Some(text.len()))
}
