//! Matching what changed, against matching everything in every round.

#[path = "../../tests/suite/saturate/calculus.rs"]
mod calculus;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{Optimizer, Stop};
use crate::extract::CostModel;
use crate::limits::{Limit, Limits};
use crate::source::Source;
use crate::spec::Loader;
use calculus::{ANALYSES, CLAUSES, dice, program, some_rules};

proptest! {
    #![proptest_config(Config {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn both_build_the_same_graph_round_by_round(mut dice in dice()) {
        let input = program(&mut dice, 4).parse().unwrap();
        let rules = Source::new("r.crs", some_rules(&mut dice).concat());
        let clauses = String::from_iter(CLAUSES.lines().filter(|_| dice.roll(3) == 1));
        let analyses = Source::new("a.dl", format!("{ANALYSES}{clauses}"));
        let rules = Loader::new().lax(true).source(rules).source(analyses);
        let limits = Limits::default().rounds(5).nodes(3000).backoff(false);
        let mut optimizer = Optimizer::new(&rules.load().unwrap()).unwrap().limits(limits);
        let [incremental, full] = [true, false].map(|is_incremental| {
            optimizer.is_incremental = is_incremental;
            optimizer.saturate(&input).unwrap()
        });
        prop_assume!(!matches!(full.stop(), Stop::Limit(Limit::Nodes(_))));
        let [incremental, full] = [incremental, full].map(|saturated| {
            let sizes = saturated.stats().rounds.iter().map(|round| (round.classes, round.nodes));
            let plans = saturated.plans(CostModel::Tree, 10).unwrap();
            (Vec::from_iter(sizes), Vec::from_iter(plans.iter().map(|plan| plan.cost())))
        });
        prop_assert_eq!(incremental, full, "{}\n{}", input, clauses);
    }
}
