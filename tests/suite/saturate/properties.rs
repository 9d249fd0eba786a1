//! Saturation of random programs, against an evaluator and the directed engine.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use cress::{CostModel, Optimizer, Plan, Rewriter};
use proptest::prelude::*;

use super::calculus::{ANALYSES, RULES, program, some_rules};
use super::evaluate::meaning;
use super::{dice, load, loader, members, optimizer, patient};
use crate::support::{seeded, term};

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
        // Without explanations, plain rules fire in batches.
        let plain = optimizer.explain(false).saturate(&input).unwrap();
        let plans = plain.plans(CostModel::Tree, 25).unwrap();
        for member in members(&saturated, 25).iter().chain(plans.iter().map(Plan::term)) {
            prop_assert_eq!(&meaning(member), &expected, "{} became {}", input, member);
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
