//! One property for each of the rules of soundness that the book lists.

use std::collections::BTreeSet;

use cress::{CostModel, Optimizer, Rewriter, Stop, Term};
use proptest::prelude::*;

use super::calculus::{ANALYSES, RULES, program};
use super::{Dice, best, dice, load, members, optimizer, patient, proves};
use crate::support::{seeded, term};

type Variables = BTreeSet<String>;

/// A term with alternatives, and the free variables of each way to resolve them. No two nodes
/// have the same constructor, so that no class is shared by accident.
fn choices(
    dice: &mut Dice,
    scope: &[String],
    depth: usize,
    tags: &mut u32,
) -> (String, Vec<Variables>) {
    *tags += 1;
    let tag = *tags;
    let choice = if depth == 0 { 0 } else { dice.roll(6) };
    if choice == 0 {
        let variable = dice.pick(scope);
        return (format!("Leaf{tag}[{variable}]"), vec![[variable.clone()].into()]);
    } else if choice == 1 {
        let own = format!("w{tag}");
        let inner = [scope, std::slice::from_ref(&own)].concat();
        let (body, mut ways) = choices(dice, &inner, depth - 1, tags);
        ways.iter_mut().for_each(|way| _ = way.remove(&own));
        return (format!("Bind{tag}[{own} . {body}]"), ways);
    }
    let [(a, left), (b, right)] = [(); 2].map(|()| choices(dice, scope, depth - 1, tags));
    match choice {
        2 | 3 => {
            let both = left.iter().flat_map(|a| right.iter().map(move |b| a | b));
            (format!("Both{tag}[{a}, {b}]"), both.collect())
        }
        _ => (format!("Either[{a}, {b}]"), [left, right].concat()),
    }
}

/// A term with zeros in it. Each zero comes with its depth in binders, and with the index of `v`
/// if it is written `Sub[v, v]`.
fn zeros(
    dice: &mut Dice,
    binders: usize,
    depth: usize,
    found: &mut Vec<(usize, Option<usize>)>,
) -> String {
    match if depth == 0 { dice.roll(2) } else { dice.roll(6) } {
        1 if binders > 0 => {
            let level = dice.roll(binders);
            found.push((binders, Some(binders - 1 - level)));
            format!("Sub[v{level}, v{level}]")
        }
        0 | 1 => {
            found.push((binders, None));
            "Zero".to_owned()
        }
        2 | 3 => format!("Lam[v{binders} . {}]", zeros(dice, binders + 1, depth - 1, found)),
        _ => {
            let [a, b] = [(); 2].map(|()| zeros(dice, binders, depth - 1, found));
            format!("Pair[{a}, {b}]")
        }
    }
}

fn tree(dice: &mut Dice, leaves: &[&str], depth: usize) -> String {
    match if depth == 0 { 0 } else { dice.roll(4) } {
        0 => dice.pick(leaves).to_string(),
        1 => format!("Lam[z . Pair[z, {}]]", tree(dice, leaves, depth - 1)),
        _ => format!("Pair[{}, {}]", tree(dice, leaves, depth - 1), tree(dice, leaves, depth - 1)),
    }
}

/// Nested `Let`s over tests of their variables' types.
fn tests(dice: &mut Dice, binders: usize, depth: usize) -> String {
    let operand = |dice: &mut Dice| match dice.roll(2 + 2 * binders) {
        0 => "Number".to_owned(),
        1 => "Text".to_owned(),
        level => format!("v{}", level / 2 - 1),
    };
    match if depth == 0 { 0 } else { dice.roll(5) } {
        0 => format!("IsInt[{}]", operand(dice)),
        1 => format!(
            "Pair[{}, {}]",
            tests(dice, binders, depth - 1),
            tests(dice, binders, depth - 1)
        ),
        _ => {
            format!("Let[{}, v{binders} . {}]", operand(dice), tests(dice, binders + 1, depth - 1))
        }
    }
}

const TYPES: &str = "
    judgment type(term) = term.
    {#rho; x : #t} type(x) = #t.
    {#rho} type(Number) = Int.
    {#rho} type(Text) = String.";

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn weak_needs_one_member_that_avoids_every_omitted_variable(mut dice in dice()) {
        let optimizer = optimizer(
            "Left : Either[#a, #b] → #a;  Right : Either[#a, #b] → #b;  $Cost[Drop, 1000];
             Drop : Drop[x y z . #e[y]] → Kept[y . #e[y]];",
            "",
        );
        let scope = ["o", "x", "y", "z"].map(String::from);
        let (body, ways) = choices(&mut dice, &scope, 4, &mut 0);
        let found = best(&optimizer, &format!("Lam[o . Drop[x y z . {body}]]"));
        let avoids = ways.iter().any(|way| !way.contains("x") && !way.contains("z"));
        prop_assert_eq!(found.to_string().contains("Kept"), avoids, "{}", body);
    }

    #[test]
    fn each_place_gets_the_cheapest_member_in_its_scope(mut dice in dice()) {
        let mut found = Vec::new();
        let input = zeros(&mut dice, 0, 5, &mut found);
        let optimizer = optimizer("Cancel : Sub[#a, #a] → Zero;  $Cost[Zero, 100];", "");
        let nearest = found.iter().filter_map(|&(_, index)| index).min();
        let price = |&(binders, _): &(usize, _)| if nearest.is_some_and(|i| i < binders) { 3 } else { 100 };
        let frame = input.matches("Lam").count() + input.matches("Pair").count();
        let saturated = optimizer.saturate(&term(&input)).unwrap();
        let cost = saturated.plans(CostModel::Tree, 1).unwrap()[0].cost();
        prop_assert_eq!(cost as usize, frame + found.iter().map(price).sum::<usize>(), "{}", input);
        for member in members(&saturated, 8) {
            prop_assert_eq!(term(&member.to_string()), member);
        }
    }

    #[test]
    fn a_repeated_meta_variable_is_compared_under_its_own_binders(mut dice in dice()) {
        let optimizer = optimizer("Same : Same[x y . #e[x, y], u v w . #e[w, u]] → Yes;", "");
        let first = tree(&mut dice, &["x", "y", "o", "K"], 3);
        let rename = |[x, y, o]: [&str; 3]| first.replace('x', x).replace('y', y).replace('o', o);
        let right = ["w", "u", "o"];
        let names = [right, right, ["u", "w", "o"], ["w", "v", "o"], ["w", "u", "u"], ["w", "u", "p"]];
        let second = rename(*dice.pick(&names));
        let found = best(&optimizer, &format!("Fn[p o . Same[x y . {first}, u v w . {second}]]"));
        prop_assert_eq!(found == term("Fn[p o . Yes]"), second == rename(right), "{}", found);
    }

    #[test]
    fn a_fact_from_one_environment_stays_out_of_the_others(mut dice in dice()) {
        let optimizer = optimizer(
            "Yes : IsInt[#e] → True when type(#e) = Int;
             No : IsInt[#e] → False when type(#e) = String;
             Bound : Let[#v, x . IsInt[#e[x]]] → Let[#v, x . True]
               when type(#v) = #t, {x : #t} type(#e[x]) = Int;",
            TYPES,
        );
        let evaluate = "Let[#v, x . #b[x]] → #b[#v];  IsInt[Number] → True;  IsInt[Text] → False;";
        let evaluator = Rewriter::new(&load(evaluate, "")).unwrap();
        let value = |program: &Term| evaluator.normalize(program).unwrap().term().clone();
        let input = term(&format!("Pair[{}, {}]", tests(&mut dice, 0, 3), tests(&mut dice, 0, 3)));
        for member in members(&optimizer.saturate(&input).unwrap(), 10) {
            prop_assert_eq!(value(&member), value(&input), "{} became {}", input, member);
        }
    }

    /// The order in which facts and unions come could matter only to a guard that turns false.
    #[test]
    fn guards_give_the_same_graph_in_any_order_and_negated_ones_are_refused(mut dice in dice()) {
        let input = term(&program(&mut dice, 4));
        let mut rules = RULES[12..].to_vec();
        let size = |rules: &[&str]| {
            let optimizer = optimizer(&rules.concat(), ANALYSES).limits(patient().nodes(500));
            let saturated = optimizer.saturate(&input).unwrap();
            let stats = saturated.stats();
            (saturated.stop() == Stop::Saturated).then_some((stats.classes, stats.nodes))
        };
        let written = size(&rules);
        (1..rules.len()).for_each(|last| rules.swap(last, dice.roll(last + 1)));
        prop_assert_eq!(size(&rules), written, "{}", input);

        let negated: Vec<bool> = (0..3).map(|_| dice.roll(3) == 0).collect();
        let mut chain = "relation p0(term).  p0(Zero).".to_owned();
        for (below, &not) in negated.iter().enumerate() {
            let (own, not) = (below + 1, if not { "not" } else { "" });
            chain += &format!(" relation p{own}(term).  p{own}(F[#a]) :- {not} p{below}(#a).");
        }
        let outcome = Optimizer::new(&load("R : G[#a] → K when p3(#a);", &chain));
        prop_assert_eq!(outcome.is_err(), negated.contains(&true), "{}", chain);
    }

    /// If a rule saw that a bound variable is a variable, it would contradict β.
    #[test]
    fn no_rule_inspects_a_variable_that_can_be_substituted(mut dice in dice()) {
        let optimizer = optimizer(
            "Beta : App[Lam[x . #b[x]], #a] → #b[#a];
             Tag[Free[v]] : IsTag[v] → 1;  Other : IsTag[K] → 0;
             Compare : Eq[#a, #b] → $[If, $[Equal, #a, #b], 1, 0];",
            "",
        );
        let leaves = ["IsTag[x]", "IsTag[tag]", "Eq[x, 2]", "Eq[x, x]", "Eq[2, 3]"];
        let (body, argument) = (tree(&mut dice, &leaves, 3), *dice.pick(&["K", "tag", "2", "3"]));
        let called = best(&optimizer, &format!("App[Lam[x . {body}], {argument}]"));
        prop_assert_eq!(called, best(&optimizer, &body.replace('x', argument)));
    }

    #[test]
    fn a_stop_at_a_limit_is_never_taken_for_the_end(mut dice in dice()) {
        let optimizer = optimizer(
            "Swap : Add[#a, #b] → Add[#b, #a];  Regroup : Add[#a, Add[#b, #c]] → Add[Add[#a, #b], #c];",
            "",
        );
        let [input, goal] = ["A, Add[B, Add[C, D]]", "Add[C, A], Add[D, B]"].map(|t| term(&format!("Add[{t}]")));
        prop_assert!(proves(&optimizer, &input, &goal));
        let limits = match dice.roll(4) {
            0 => patient().nodes(dice.roll(70) as u64),
            1 => patient().rounds(dice.roll(9) as u64),
            2 => patient().steps(dice.roll(30_000) as u64),
            _ => patient().memory(dice.roll(60_000) as u64),
        };
        let optimizer = optimizer.limits(limits);
        prop_assert_ne!(optimizer.prove(&input, &goal).unwrap().stop(), Stop::Saturated);
        let saturated = optimizer.saturate(&input).unwrap();
        let size = (saturated.stats().classes, saturated.stats().nodes);
        prop_assert!(saturated.stop() != Stop::Saturated || size == (15, 54), "{:?}", size);
        prop_assert_eq!(saturated.warnings().is_empty(), saturated.stop() == Stop::Saturated);
    }
}
