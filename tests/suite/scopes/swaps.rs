//! Lists of plans without those that only swap operands.

use std::collections::HashSet;

use cress::{CostModel, Optimizer, Plan, Term};

use crate::support::{Dice, rules, term};

const LAWS: &str = "$Lax; $Cost[Mul, 3];
    SwapAdd : Add[#a, #b] → Add[#b, #a];
    SwapMul : Mul[#a, #b] → Mul[#b, #a];
    Regroup : Add[Add[#a, #b], #c] → Add[#a, Add[#b, #c]];
    Double : Mul[#a, 2] → Add[#a, #a];";

fn plans(laws: &str, input: &str, swaps: bool, model: CostModel, count: usize) -> Vec<Plan> {
    let optimizer = Optimizer::new(&rules(laws)).unwrap().swaps(swaps);
    optimizer.saturate(&term(input)).unwrap().plans(model, count).unwrap()
}

fn sorted(term: &Term) -> Term {
    let mut operands = Vec::from_iter(term.scopes().iter().map(|scope| sorted(scope.body())));
    operands.sort();
    term.symbol().map_or(term.clone(), |symbol| Term::construction(symbol, operands))
}

fn expression(dice: &mut Dice, leaves: usize) -> String {
    if leaves == 1 {
        return dice.pick(&["a", "b", "2"]).to_string();
    }
    let (operator, left) = (*dice.pick(&["Add", "Mul"]), 1 + dice.below(leaves - 1));
    format!("{operator}[{}, {}]", expression(dice, left), expression(dice, leaves - left))
}

#[test]
fn the_list_is_the_full_one_less_its_swaps() {
    for seed in 0..40 {
        let input = expression(&mut Dice(seed), 3 + seed as usize % 2);
        let listed = |swaps, model, count| {
            let all = plans(LAWS, &input, swaps, model, count).into_iter();
            Vec::from_iter(all.map(|plan| (plan.cost() as u32, sorted(plan.term()))))
        };
        let full = listed(true, CostModel::Tree, 5000);
        let fewer = listed(false, CostModel::Tree, 5000);
        assert!(fewer.is_sorted_by_key(|(cost, _)| *cost), "{input}");
        let (distinct, count) = (HashSet::<_>::from_iter(&fewer), fewer.len());
        assert!(distinct.len() == count && full.iter().all(|it| distinct.contains(it)), "{input}");
        let shared = listed(false, CostModel::Dag, 5);
        assert_eq!(HashSet::<_>::from_iter(shared.iter().map(|it| &it.1)).len(), count.min(5));
    }
}

#[test]
fn a_rule_shows_which_arguments_commute() {
    let count = |laws, input| plans(laws, input, false, CostModel::Tree, 9).len();
    assert_eq!(count("S : Fma[#a, #b, #c] → Fma[#b, #a, #c];", "Fma[a, b, c]"), 1);
    assert_eq!(count("S : T[#a, #b, #c] → T[#b, #c, #a];", "T[a, b, c]"), 1);
    assert_eq!(count("S : Lt[#a, #b] → Gt[#b, #a];", "Lt[a, b]"), 2);
    let join = "S : Join[#a, #b, x y . #p[x, y]] → Join[#b, #a, y x . #p[x, y]];";
    assert_eq!(count(join, "Join[r, s, x y . Lt[x, y]]"), 1);
}

#[test]
fn swaps_are_not_tried_one_by_one() {
    let input = (0..200).fold("Mul[a, 2]".to_owned(), |rest, at| format!("Mul[v{at}, {rest}]"));
    let plans = plans(LAWS, &input, false, CostModel::Tree, 5);
    assert!(plans.len() == 2 && plans[0].limit().is_none());
}
