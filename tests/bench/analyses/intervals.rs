//! An interval analysis with guarded rewrites, beside the same in egglog.

use cress::{Limits, Optimizer, Stop, Term};

use super::{Dice, Outcome, best, load};

pub const ANALYSES: &str = "
    lattice lo(term) : max.
    lattice hi(term) : min.
    lo(Num[n]) = n.
    hi(Num[n]) = n.
    lo(Var[_, l, _]) = l.
    hi(Var[_, _, h]) = h.
    lo(Add[#a, #b]) = lo(#a) + lo(#b).
    hi(Add[#a, #b]) = hi(#a) + hi(#b).
    lo(Sub[#a, #b]) = lo(#a) - hi(#b).
    hi(Sub[#a, #b]) = hi(#a) - lo(#b).
    lo(Max[#a, #b]) = max(lo(#a), lo(#b)).
    hi(Max[#a, #b]) = max(hi(#a), hi(#b)).
    lo(Abs[#a]) = max(0, lo(#a)).
    hi(Abs[#a]) = max(hi(#a), 0 - lo(#a)).";

pub const RULES: &str = "
    Add[#a, #b] → Add[#b, #a];
    Max[#a, #b] → Max[#b, #a];
    Sub[#a, #a] → Num[0];
    Max[#a, #b] → #a when lo(#a) >= hi(#b);
    Abs[#a] → #a when lo(#a) >= 0;
    Abs[#a] → Sub[Num[0], #a] when hi(#a) <= 0;";

const EGGLOG: &str = "
    (datatype E (Num i64) (Var i64 i64 i64) (Add E E) (Sub E E) (Max E E) (Abs E))
    (function lo (E) i64 :merge (max old new))
    (function hi (E) i64 :merge (min old new))
    (rule ((= e (Num n))) ((set (lo e) n) (set (hi e) n)))
    (rule ((= e (Var name l h))) ((set (lo e) l) (set (hi e) h)))
    (rule ((= e (Add a b)) (= m (lo a)) (= n (lo b))) ((set (lo e) (+ m n))))
    (rule ((= e (Add a b)) (= m (hi a)) (= n (hi b))) ((set (hi e) (+ m n))))
    (rule ((= e (Sub a b)) (= m (lo a)) (= n (hi b))) ((set (lo e) (- m n))))
    (rule ((= e (Sub a b)) (= m (hi a)) (= n (lo b))) ((set (hi e) (- m n))))
    (rule ((= e (Max a b)) (= m (lo a)) (= n (lo b))) ((set (lo e) (max m n))))
    (rule ((= e (Max a b)) (= m (hi a)) (= n (hi b))) ((set (hi e) (max m n))))
    (rule ((= e (Abs a)) (= m (lo a))) ((set (lo e) (max 0 m))))
    (rule ((= e (Abs a)) (= m (lo a)) (= n (hi a))) ((set (hi e) (max n (- 0 m)))))
    (rewrite (Add a b) (Add b a))
    (rewrite (Max a b) (Max b a))
    (rewrite (Sub a a) (Num 0))
    (rewrite (Max a b) a :when ((>= (lo a) (hi b))))
    (rewrite (Abs a) a :when ((>= (lo a) 0)))
    (rewrite (Abs a) (Sub (Num 0) a) :when ((<= (hi a) 0)))";

/// egglog checks the types of a large term slowly, so it gets the sum in parts of this size.
const PART: u32 = 100;

pub fn run() -> Outcome {
    let optimizer = Optimizer::new(&load(ANALYSES, RULES)?)?.limits(unbounded());
    println!("| operators | classes | cress ms | egglog ms | ratio |\n|---|---|---|---|---|");
    for size in [1_000, 10_000, 30_000] {
        let mut dice = Dice(1);
        let parts = Vec::from_iter((0..size / PART).map(|_| expression(PART, &mut dice)));
        let whole = sum(&parts, &|a, b| Term::construction("Add", [a, b]));
        let (saturated, ours) = best(|| Ok(()), |()| Ok(optimizer.saturate(&whole)?))?;
        assert_eq!(saturated.stop(), Stop::Saturated);

        let mut loaded = egglog::EGraph::default();
        loaded.parse_and_run_program(None, &in_egglog(&parts))?;
        let saturate = |mut egraph: egglog::EGraph| {
            egraph.parse_and_run_program(None, "(run-schedule (saturate (run)))")?;
            Ok(egraph)
        };
        let (mut egraph, theirs) = best(|| Ok(loaded.clone()), saturate)?;
        for name in ["lo", "hi"] {
            let bound = saturated.survey().find(name)?;
            egraph.parse_and_run_program(None, &format!("(check (= ({name} $whole) {bound}))"))?;
        }
        let classes = saturated.stats().classes;
        println!("| {size} | {classes} | {ours:.1} | {theirs:.1} | {:.2} |", ours / theirs);
    }
    Ok(())
}

pub fn unbounded() -> Limits {
    Limits::default().nodes(u64::MAX).steps(u64::MAX).rounds(1000)
}

/// A random expression with `size` operators.
pub fn expression(size: u32, dice: &mut Dice) -> Term {
    let number = |value: i64| Term::constant(&*value.to_string());
    if size == 0 {
        let (name, low) = (dice.below(1 << 20), i64::from(dice.below(40)) - 20);
        return match dice.below(4) {
            0 => Term::construction("Num", [number(low)]),
            width => {
                Term::construction("Var", [name.into(), low, low + i64::from(width)].map(number))
            }
        };
    }
    match ["Add", "Sub", "Max", "Abs"][dice.below(4) as usize] {
        "Abs" => Term::construction("Abs", [expression(size - 1, dice)]),
        name => {
            let left = dice.below(size);
            Term::construction(name, [expression(left, dice), expression(size - 1 - left, dice)])
        }
    }
}

fn sum<T: Clone>(parts: &[T], add: &impl Fn(T, T) -> T) -> T {
    match parts.split_at(parts.len() / 2) {
        ([], [only]) => only.clone(),
        (left, right) => add(sum(left, add), sum(right, add)),
    }
}

fn in_egglog(parts: &[Term]) -> String {
    fn text(term: &Term) -> String {
        let arguments: String =
            term.scopes().iter().map(|scope| format!(" {}", text(scope.body()))).collect();
        match term.symbol().filter(|_| !arguments.is_empty()) {
            Some(symbol) => format!("({symbol}{arguments})"),
            None => term.to_string(),
        }
    }
    let lets: String =
        (0..).zip(parts).map(|(at, part)| format!("(let $part{at} {})\n", text(part))).collect();
    let names = Vec::from_iter((0..parts.len()).map(|at| format!("$part{at}")));
    format!("{EGGLOG}\n{lets}(let $whole {})", sum(&names, &|a, b| format!("(Add {a} {b})")))
}
