//! Saturation of random programs, against an evaluator, the directed engine and full matching.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use cress::{CostModel, Optimizer, Rewriter, Saturated, Stop};
use proptest::prelude::*;

use super::calculus::{ANALYSES, RULES, meaning, program};
use super::{Dice, dice, load, loader, members, optimizer, patient};
use crate::support::{seeded, term};

/// About three quarters of the rules, starting anywhere.
fn some_rules(dice: &mut Dice) -> Vec<&'static str> {
    let mut rules = RULES.to_vec();
    rules.rotate_left(dice.roll(RULES.len()));
    rules.retain(|_| dice.roll(4) < 3);
    rules
}

fn sizes(saturated: &Saturated) -> Vec<(usize, usize)> {
    saturated.stats().rounds.iter().map(|round| (round.classes, round.nodes)).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    /// Random prices bring other members of the class to the front each time.
    #[test]
    fn every_member_of_the_root_class_means_the_same(mut dice in dice(), prices: u8) {
        let input = term(&program(&mut dice, 4));
        let price = move |symbol: cress::Symbol| {
            let hasher = BuildHasherDefault::<DefaultHasher>::default();
            Some((hasher.hash_one((prices, symbol.as_str())) % 4).pow(3) as f64)
        };
        let rules = loader(&RULES.concat(), ANALYSES).cost(price).load().unwrap();
        let limits = patient().nodes(600).rounds(6);
        let optimizer = Optimizer::new(&rules).unwrap().explain(true).limits(limits);
        let (saturated, expected) = (optimizer.saturate(&input).unwrap(), meaning(&input));
        for member in members(&saturated, 25) {
            prop_assert_eq!(&meaning(&member), &expected, "{} became {}", input, member);
        }
    }

    #[test]
    fn what_a_few_directed_steps_reach_is_proved(mut dice in dice()) {
        let input = term(&program(&mut dice, 4));
        let mut rules = some_rules(&mut dice);
        // The directed engine would leave these primitives stuck on variables.
        rules.retain(|rule| !rule.contains("$[") && !rule.contains("when"));
        let rewriter = Rewriter::new(&load(&rules.concat(), "")).unwrap();
        let mut reached = Vec::new();
        _ = rewriter.limits(patient().steps(4)).trace(&input, |step| {
            reached.push(step.term().clone());
            Ok(())
        });
        let optimizer = optimizer(&rules.concat(), "");
        for goal in reached {
            prop_assert!(super::proves(&optimizer, &input, &goal), "{} to {}", input, goal);
        }
    }

    #[test]
    fn matching_what_changed_builds_the_graph_that_full_matching_does(mut dice in dice()) {
        let input = term(&program(&mut dice, 4));
        let optimizer = optimizer(&some_rules(&mut dice).concat(), ANALYSES).explain(false);
        let optimizer = optimizer.limits(patient().rounds(5).nodes(3000));
        let [incremental, full] =
            [true, false].map(|mode| optimizer.clone().in_lockstep(mode).saturate(&input).unwrap());
        prop_assume!(!matches!(full.stop(), Stop::Limit(cress::Limit::Nodes(_))));
        prop_assert_eq!(sizes(&incremental), sizes(&full), "{}", input);
        let costs = |saturated: &Saturated| {
            let plans = saturated.plans(CostModel::Tree, 10).unwrap();
            plans.iter().map(|plan| plan.cost()).collect::<Vec<_>>()
        };
        prop_assert_eq!(costs(&incremental), costs(&full), "{}", input);
    }

    #[test]
    fn rules_that_only_simplify_keep_the_meaning(mut dice in dice()) {
        let input = term(&program(&mut dice, 4));
        let mark = |rule: &&str| match dice.roll(2) {
            0 => rule.replacen(" :", "[Simplify] :", 1),
            _ => rule.to_string(),
        };
        let optimizer = optimizer(&RULES.iter().map(mark).collect::<String>(), ANALYSES);
        let limits = patient().nodes(600).rounds(8);
        for member in members(&optimizer.limits(limits).saturate(&input).unwrap(), 5) {
            prop_assert_eq!(meaning(&member), meaning(&input), "{} became {}", input, member);
        }
    }
}
