//! Stand-ins for large subterms that lie deep in assumed parts.
//!
//! The graph of a part holds only the top of it, so that a nest of contexts costs what it contains
//! and not that times its depth. A placeholder has an argument for each loose index of its term.

use rustc_hash::FxHashMap;

use crate::analysis::{Opening, SiteFinder};
use crate::spec::Rules;
use crate::stack::deep;
use crate::term::{Symbol, Term};

/// A subterm is cut off if it has more nodes than this, and lies below so many assuming constructors.
const MOST_NODES: u32 = 100;
const MOST_LEVELS: u32 = 2;

#[derive(Default)]
pub(super) struct Placeholders {
    of_terms: FxHashMap<Term, Term>,
    /// Each term, with its loose indices in the order of the arguments.
    terms: FxHashMap<Symbol, (Term, Vec<u32>)>,
    /// For each large term that has been met, its price and the greatest serial of a variable in it.
    summaries: FxHashMap<Term, (f64, u32)>,
}

impl Placeholders {
    pub(super) fn cut(&mut self, term: &Term, finder: &SiteFinder) -> Term {
        self.cut_below(term, MOST_LEVELS, finder)
    }

    fn cut_below(&mut self, term: &Term, levels: u32, finder: &SiteFinder) -> Term {
        term.transform(|part, _| match levels.checked_sub(1) {
            _ if part.size() <= MOST_NODES => Some(part.clone()),
            _ if !finder.looks_at(part.symbol()) => None,
            Some(levels) => Some(part.map_children(|_, it| self.cut_below(it, levels, finder))),
            None => Some(self.placeholder(part)),
        })
    }

    fn placeholder(&mut self, term: &Term) -> Term {
        let make = || {
            let (symbol, indices) = (Symbol::placeholder(self.terms.len()), term.loose_indices());
            let placeholder = Term::construction(symbol, indices.iter().map(|&it| Term::bound(it)));
            self.terms.insert(symbol, (term.clone(), indices));
            placeholder
        };
        self.of_terms.entry(term.clone()).or_insert_with(make).clone()
    }

    /// The reverse of [`cut`](Self::cut).
    pub(super) fn expand(&self, term: &Term) -> Term {
        if self.terms.is_empty() {
            return term.clone();
        }
        term.transform(|part, _| {
            let (whole, indices) = self.terms.get(&part.symbol()?)?;
            if self.of_terms[whole] == *part {
                return Some(whole.clone());
            }
            let arguments = Vec::from_iter(part.children().map(|(_, it)| deep(|| self.expand(it))));
            Some(
                whole.substitute(|index| {
                    arguments[indices.partition_point(|&it| it < index)].clone()
                }),
            )
        })
    }

    /// What a placeholder's term costs, less the variables that are counted as its arguments.
    pub(super) fn price(&mut self, symbol: Symbol, rules: &Rules) -> Option<f64> {
        let (term, indices) = self.terms.get(&symbol)?;
        let (term, arguments) = (term.clone(), indices.len());
        Some((self.summary(&term, rules).0 - arguments as f64).max(0.0))
    }

    /// Closes the variables of `opening`, without a walk through the subterms that lack them.
    pub(super) fn close(&mut self, term: &Term, opening: &Opening, rules: &Rules) -> Term {
        let Some(first) = opening.variables().map(|(_, it)| it.serial).min() else {
            return term.clone();
        };
        let indices = FxHashMap::from_iter(opening.variables().map(|(index, it)| (it, index)));
        term.transform(|part, depth| match part.as_free() {
            Some(variable) => Some(Term::bound(indices.get(&variable)? + depth)),
            None if part.size() <= MOST_NODES => None,
            None => (self.summary(part, rules).1 < first).then(|| part.clone()),
        })
    }

    fn summary(&mut self, term: &Term, rules: &Rules) -> (f64, u32) {
        /// What is never extracted gets this price, so that less of it counts as better.
        const NEVER: f64 = 1e12;
        if let Some(&known) = (term.size() > MOST_NODES).then(|| self.summaries.get(term)).flatten()
        {
            return known;
        }
        let own = term.symbol().map_or(1.0, |symbol| rules.cost(symbol));
        let mut summary =
            (if own.is_finite() { own } else { NEVER }, term.as_free().map_or(0, |it| it.serial));
        for (_, child) in term.children() {
            let (price, serial) = deep(|| self.summary(child, rules));
            summary = ((summary.0 + price).min(f64::MAX), summary.1.max(serial));
        }
        self.summaries.extend((term.size() > MOST_NODES).then(|| (term.clone(), summary)));
        summary
    }
}
