//! Says what the grammar wanted at the farthest place that the parser reached.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;

use super::coded;
use super::input::{Input, Offset};
use crate::grammar::tables::{NodeId, Tables, Terminal, TerminalId};
use crate::source::{Diagnostic, word_length};

const MOST_LISTED: usize = 12;
/// From this many on, a production's operators are not listed one by one.
const MANY_OPERATORS: usize = 5;
const END: &str = "the end of the text";

#[derive(Default)]
pub(super) struct Farthest {
    at: Offset,
    /// The nodes whose first tokens were wanted there.
    nodes: FixedBitSet,
    /// A text that had to be repeated, or to close a meta-application.
    text: Option<String>,
    end: bool,
    /// How many `!` are open. What they look for is not wanted.
    pub(super) muted: u32,
}

impl Farthest {
    /// Whether `at` is the farthest place, from now on.
    pub(super) fn reach(&mut self, at: Offset) -> bool {
        if self.muted == 0 && at > self.at {
            self.nodes.clear();
            (self.at, self.text, self.end) = (at, None, false);
        }
        self.muted == 0 && at == self.at
    }

    pub(super) fn want(&mut self, node: NodeId, at: Offset) {
        if self.reach(at) {
            self.nodes.grow_and_insert(node.index());
        }
    }

    pub(super) fn want_text(&mut self, text: &str, at: Offset) {
        if self.reach(at) {
            self.text = Some(format!("`{text:.60}`"));
        }
    }

    pub(super) fn want_end(&mut self, at: Offset) {
        self.end = self.reach(at);
    }

    pub(super) fn report(&self, tables: &Tables, input: &mut Input) -> Diagnostic {
        let rest = input.from(self.at);
        let word = &rest[..word_length(rest)];
        let found = if word.is_empty() { END.to_owned() } else { quoted(word) };
        let mut wanted = self.wanted(tables, input);
        let message = match wanted.pop() {
            None => format!("{found} cannot come here"),
            Some(only) if wanted.is_empty() => format!("expected {only}, found {found}"),
            Some(last) => format!("expected {} or {last}, found {found}", wanted.join(", ")),
        };
        let span = input.span(self.at, self.at + word.len() as Offset);
        coded(tables.codes.syntax.as_deref(), &message).at(&span)
    }

    fn wanted(&self, tables: &Tables, input: &mut Input) -> Vec<String> {
        let first = &tables.predictions.offered;
        let mut terminals = FixedBitSet::with_capacity(tables.terminals.len());
        self.nodes.ones().for_each(|node| terminals.union_with(&first[node]));
        let mut wanted: Vec<String> = self.text.iter().cloned().collect();
        let (mut unnamed, mut named) = (terminals.clone(), Vec::new());
        for (label, set) in groups(tables) {
            if set.is_subset(&terminals) && !set.is_disjoint(&unnamed) {
                unnamed.difference_with(set);
                named.push(label.to_owned());
            }
        }
        // What closes or continues the construct at hand stands alone, and matters most.
        let mut sets: Vec<_> = self.nodes.ones().map(|node| &first[node]).collect();
        sets.sort_by_key(|set| set.count_ones(..));
        let single = sets.iter().flat_map(|set| set.intersection(&unnamed)).map(TerminalId::new);
        // A token that is there was refused for another reason, such as precedence.
        let absent = single.filter(|&id| input.terminal(id, self.at).is_none());
        let single = absent.filter_map(|id| match &tables[id] {
            Terminal::Anything => None,
            Terminal::Literal(text) | Terminal::Keyword(text, _) => Some(quoted(text)),
            Terminal::Token { label, .. } => Some(label.clone()),
        });
        for text in named.into_iter().chain(single) {
            if !wanted.contains(&text) {
                wanted.push(text);
            }
        }
        if wanted.len() > MOST_LISTED {
            let others = wanted.drain(MOST_LISTED - 1..).len();
            wanted.push(format!("one of {others} other tokens"));
        }
        wanted.extend(self.end.then(|| END.to_owned()));
        wanted
    }
}

/// The sets of tokens that have a description, largest first.
fn groups(tables: &Tables) -> Vec<(&str, &FixedBitSet)> {
    let first = |node: NodeId| &tables.predictions.offered[node.index()];
    let mut groups = Vec::new();
    for production in &tables.productions {
        groups.extend(production.label.as_deref().map(|label| (label, first(production.operands))));
        let operators = production.operators.map(first);
        let many = operators.filter(|set| set.count_ones(..) >= MANY_OPERATORS);
        groups.extend(many.map(|set| ("an operator", set)));
    }
    groups.sort_by_key(|(_, set)| Reverse(set.count_ones(..)));
    groups
}

fn quoted(text: &str) -> String {
    let shown =
        |c: char| if !c.is_ascii_graphic() { c.escape_debug().to_string() } else { c.to_string() };
    format!("`{}`", text.chars().take(40).map(shown).collect::<String>())
}
