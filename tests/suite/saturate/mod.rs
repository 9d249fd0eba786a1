//! Saturation: its results against naive models, its limits, and what it says of itself.

mod calculus;
mod clauses;
mod evaluate;
mod explain;
mod first_order;
mod guards;
mod limits;
mod patterns;
mod phases;
mod properties;
mod scheduling;
mod soundness;
mod substitution;

use cress::{CostModel, Limits, Loader, Optimizer, Rules, Saturated, Source, Stop, Term};

use crate::support::term;
use calculus::{Dice, dice};

/// The default limits, less that on time, which a busy machine could reach.
fn patient() -> Limits {
    Limits::default().time(std::time::Duration::MAX)
}

fn loader(rules: &str, analyses: &str) -> Loader {
    let loader = Loader::new().lax(true).source(Source::new("r.crs", rules));
    if analyses.is_empty() { loader } else { loader.source(Source::new("a.dl", analyses)) }
}

fn load(rules: &str, analyses: &str) -> Rules {
    loader(rules, analyses).load().unwrap_or_else(|error| panic!("{error}"))
}

fn optimizer(rules: &str, analyses: &str) -> Optimizer {
    Optimizer::new(&load(rules, analyses))
        .unwrap_or_else(|error| panic!("{error}"))
        .explain(true)
        .limits(patient())
}

/// The `count` cheapest terms. Each has a derivation that the checker has replayed.
fn members(saturated: &Saturated, count: usize) -> Vec<Term> {
    let plans = saturated.plans(CostModel::Tree, count).unwrap();
    let checked = |found: &Term| match saturated.derivation(found) {
        Ok(_) => found.clone(),
        Err(error) => panic!("{found}: {error}"),
    };
    plans.iter().map(|plan| checked(plan.term())).collect()
}

/// The cheapest term, which must be the same with and without explanations.
fn best(optimizer: &Optimizer, input: &str) -> Term {
    let found = members(&optimizer.saturate(&term(input)).unwrap(), 1).remove(0);
    let plain = optimizer.clone().explain(false).saturate(&term(input)).unwrap();
    assert_eq!(plain.plans(CostModel::Tree, 1).unwrap()[0].term(), &found, "{input}");
    found
}

/// Whether the terms meet before the rules run out. The checker replays the proof.
fn proves(optimizer: &Optimizer, left: &Term, right: &Term) -> bool {
    let saturated = optimizer.prove(left, right).unwrap();
    match saturated.stop() {
        Stop::Proved => saturated.derivation(right).unwrap_or_else(|error| panic!("{error}")),
        Stop::Saturated => return false,
        stop => panic!("{left} = {right}: {stop}"),
    };
    true
}
