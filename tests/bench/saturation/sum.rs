//! A sum of distinct constants under commutativity and one-way associativity, beside egg.

use std::time::Duration;

use cress::{Optimizer, Stop};
use egg::{Id, Runner, SimpleScheduler, StopReason, Symbol, define_language, rewrite};

use super::usage::{Who, in_fresh_process};
use super::{Result, seconds};

/// Each engine runs in a process of its own, so that the peak of its memory can be told.
pub const ALONE: &str = "--sum-with=";

const TERMS: u32 = 10;
/// A class for each subset, and a node for each constant and each ordered split of a subset.
const SIZE: (usize, usize) =
    (2usize.pow(TERMS) - 1, 3usize.pow(TERMS) - 2usize.pow(TERMS + 1) + 1 + TERMS as usize);

define_language! {
    enum Sum {
        "+" = Add([Id; 2]),
        Constant(Symbol),
    }
}

pub fn compare() -> Result<()> {
    let run = |engine: &str| in_fresh_process::<2>([format!("{ALONE}{engine}")]);
    let (ours, theirs) = (run("cress")?, run("egg")?);
    println!("| sum of {TERMS} | cress | egg | ratio |\n|---|---|---|---|");
    for ((measure, ours), theirs) in ["seconds", "peak MB"].into_iter().zip(ours).zip(theirs) {
        println!("| {measure} | {ours:.2} | {theirs:.2} | {:.2} |", ours / theirs);
    }
    Ok(())
}

pub fn alone(engine: &str) -> Result<()> {
    let time = if engine == "egg" { with_egg()? } else { with_cress()? };
    println!("{time} {}", Who::Itself.peak_megabytes()?);
    Ok(())
}

fn with_cress() -> Result<f64> {
    let rules = "Swap : Add[#a, #b] → Add[#b, #a];
                 Regroup : Add[#a, Add[#b, #c]] → Add[Add[#a, #b], #c];";
    let optimizer = Optimizer::new(&rules.parse()?)?;
    let sum = (1..TERMS).fold("K0".to_owned(), |sum, k| format!("Add[K{k}, {sum}]")).parse()?;
    seconds(|| {
        let saturated = optimizer.saturate(&sum).expect("the rules are sound");
        assert_eq!(saturated.stop(), Stop::Saturated);
        assert_eq!((saturated.stats().classes, saturated.stats().nodes), SIZE);
    })
}

fn with_egg() -> Result<f64> {
    let rules = [
        rewrite!("swap"; "(+ ?a ?b)" => "(+ ?b ?a)"),
        rewrite!("regroup"; "(+ ?a (+ ?b ?c))" => "(+ (+ ?a ?b) ?c)"),
    ];
    let sum = (1..TERMS).fold("K0".to_owned(), |sum, k| format!("(+ K{k} {sum})")).parse()?;
    seconds(|| {
        let runner = Runner::<Sum, ()>::default()
            .with_scheduler(SimpleScheduler)
            .with_node_limit(usize::MAX)
            .with_time_limit(Duration::MAX)
            .with_expr(&sum)
            .run(&rules);
        assert!(matches!(runner.stop_reason, Some(StopReason::Saturated)));
        let graph = &runner.egraph;
        assert_eq!((graph.number_of_classes(), graph.total_number_of_nodes()), SIZE);
    })
}
