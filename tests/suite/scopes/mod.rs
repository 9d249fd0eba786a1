//! Assumptions, sequences, theories and lets.

mod assumptions;
mod lets;
mod programs;
mod swaps;
mod theories;
mod views;

use cress::{CostModel, Loader, Optimizer, Plan, Rules, Source};

use crate::support::term;

fn load(rules: &str, analyses: &str) -> Rules {
    let loader = Loader::new().lax(true).source(Source::new("r.crs", rules));
    loader.source(Source::new("a.dl", analyses)).load().unwrap_or_else(|error| panic!("{error}"))
}

/// The cheapest plan, which is the same with explanations, and has a derivation that passes the check.
fn cheapest(rules: &Rules, input: &str) -> Plan {
    let [plain, explained] = [false, true].map(|explains| {
        let optimizer = Optimizer::new(rules).unwrap().explain(explains);
        optimizer.saturate(&term(input)).unwrap_or_else(|error| panic!("{input}: {error}"))
    });
    let [plan, other] =
        [&plain, &explained].map(|it| it.plans(CostModel::Tree, 1).unwrap().remove(0));
    assert_eq!(plan.cost(), other.cost(), "{input}");
    let derivation =
        explained.derivation(other.term()).unwrap_or_else(|error| panic!("{input}: {error}"));
    assert_eq!(derivation.steps().last().map_or(derivation.start(), |it| it.term()), other.term());
    assert!(plain.warnings().is_empty(), "{input}: {:?}", plain.warnings());
    plan
}

/// An empty result stands for the input.
fn assert_optimized(rules: &Rules, cases: &[(&str, &str)]) {
    for &(input, expected) in cases {
        let expected = term(if expected.is_empty() { input } else { expected });
        assert_eq!(cheapest(rules, input).term().to_string(), expected.to_string(), "{input}");
    }
}
