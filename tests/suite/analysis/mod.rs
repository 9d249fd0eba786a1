//! Analysis files: what they derive, and how both engines read them.

mod command;
mod extend;
mod facts;
mod faults;
mod guards;
mod judgments;
mod numbers;
mod schemes;
mod size;
mod unions;

use cress::{CostModel, Error, Loader, Optimizer, Rewriter, Rules, Source, Strategy, Survey};

use crate::support::term;

const NONZERO: &str = "
    relation nonzero(term).
    nonzero(Succ[#n]).
    nonzero(Mul[#a, #b]) :- nonzero(#a), nonzero(#b).";

const TYPES: &str = "
    judgment type(term) = term.
    {#rho; x : #t} type(x) = #t.
    type(Number[_]) = Int.
    type(Quoted[_]) = Text.
    type(Add[#a, #b]) = Int :- type(#a) = Int, type(#b) = Int.
    type(Pair[#a, #b]) = Both[#s, #t] :- type(#a) = #s, type(#b) = #t.
    type(First[#p]) = #s :- type(#p) = Both[#s, _].
    {#rho} type(Let[#v, x . #b[x]]) = #t :- {#rho} type(#v) = #s, {#rho; x : #s} type(#b[x]) = #t.";

fn loader(analyses: &str, rules: &str) -> Loader {
    let sources = [Source::new("a.dl", analyses), Source::new("r.crs", rules)];
    sources.into_iter().fold(Loader::new().lax(true), Loader::source)
}

fn load(analyses: &str, rules: &str) -> Rules {
    loader(analyses, rules).load().unwrap_or_else(|error| panic!("{error}"))
}

/// What an analysis says of a term that no rule rewrites.
fn show(analyses: &str, input: &str, name: &str) -> String {
    let finding = Survey::new(&load(analyses, ""), &term(input)).find(name);
    finding.unwrap_or_else(|error| panic!("{error}")).to_string()
}

/// The normal form, which must be the same under each strategy, traced or not.
fn rewritten(rules: &Rules, input: &str) -> String {
    let results = [Strategy::Needed, Strategy::Innermost].map(|strategy| {
        let rewriter = Rewriter::new(rules).unwrap().strategy(strategy);
        [rewriter.normalize(&term(input)), rewriter.trace(&term(input), |_| Ok(()))]
            .map(|result| result.unwrap_or_else(|error| panic!("{error}")).term().clone())
    });
    let results = results.concat();
    assert!(results.iter().all(|result| *result == results[0]), "{results:?}");
    results[0].to_string()
}

fn optimized(rules: &Rules, input: &str) -> String {
    let plans = || Optimizer::new(rules)?.saturate(&term(input))?.plans(CostModel::Tree, 1);
    plans().unwrap_or_else(|error: Error| panic!("{error}"))[0].term().to_string()
}

#[track_caller]
fn assert_has(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}
