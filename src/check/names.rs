//! Names that are likely slips: one for two rules, or a directive for what occurs nowhere.

use rustc_hash::{FxHashMap, FxHashSet};

use super::written::written;
use crate::source::{Diagnostic, did_you_mean};
use crate::spec::datalog::Atom;
use crate::spec::{Direction, Rules};
use crate::term::{Number, Symbol, Term, View};

pub(super) fn namesakes(rules: &Rules) -> Vec<Diagnostic> {
    let mut first = FxHashMap::default();
    let written = rules.iter().filter(|(_, rule)| rule.direction != Direction::Back);
    let repeats = written.filter_map(|(id, rule)| {
        let earlier = *first.entry(&rule.name).or_insert(id);
        (earlier != id).then(|| {
            Diagnostic::warning(format!("two rules are called `{}`", rule.name))
                .at(&rule.span)
                .label(&rules[earlier].span, "the first")
                .help("rename one: traces, phases and `--disable` cannot tell them apart")
        })
    });
    repeats.collect()
}

/// The costs, theories and `$Lazy` in `rules` for constructors that none of `stages` has. Any input may hold a numeral.
pub(super) fn idle_directives(rules: &Rules, stages: &[&Rules]) -> Vec<Diagnostic> {
    let mut used = FxHashSet::default();
    if rules.priced().next().is_some() || !rules.declared().is_empty() {
        stages.iter().for_each(|stage| add_constructors(stage, &mut used));
    }
    let costs = rules.priced().map(|(symbol, span)| (symbol, span, "cost"));
    let others = rules.declared().iter().map(|(symbol, span)| (*symbol, span, "directive"));
    let idle = (costs.chain(others))
        .filter(|(symbol, ..)| !used.contains(symbol) && !Number::is_named(symbol.as_str()));
    let warnings = idle.map(|(symbol, span, what)| {
        Diagnostic::warning(format!("`{symbol}` has a {what}, but nothing else mentions it"))
            .at(&span.narrowed_to(symbol.as_str()))
            .help(format!(
                "remove the {what}; or if only the input has this constructor, declare it in a sort",
            ))
            .maybe_help(did_you_mean(symbol.as_str(), used.iter().map(|known| known.as_str())))
    });
    warnings.collect()
}

/// Adds those of the rules, the sorts, the analyses and the grammars.
fn add_constructors(rules: &Rules, used: &mut FxHashSet<Symbol>) {
    let mut add = |term: &Term| term.for_each_subterm(|part| used.extend(part.symbol()));
    for (_, rule) in rules.iter() {
        add(&rule.left);
        add(&rule.right);
        let sides = rule.guards.iter().flat_map(|guard| [&guard.left, &guard.right]);
        sides.for_each(|side| add(&written(rule, side)));
    }
    rules.analyses().results().for_each(|term| add(&term));
    for (located, _) in rules.analyses().clauses().flat_map(|clause| clause.all_atoms()) {
        if let Atom::Node { head, .. } | Atom::Unpack { head, .. } = &located.atom {
            used.extend(head.symbol().map(View::written));
        }
    }
    used.extend(rules.sorts().signatures.iter().map(|signature| signature.symbol));
    used.extend(rules.grammars().iter().flat_map(|grammar| grammar.constructors()));
}
