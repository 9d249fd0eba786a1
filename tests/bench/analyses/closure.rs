//! A transitive closure of a million facts, beside the same join written by hand.

use cress::{Survey, Term};
use datafrog::{Iteration, Relation};

use super::{Dice, Outcome, best, load};

const CLOSURE: &str = "
    relation edge(number, number).
    relation path(number, number).
    path(a, b) :- edge(a, b).
    path(a, c) :- path(a, b), edge(b, c).";

pub fn run() -> Outcome {
    let chain = Vec::from_iter((0..1414).map(|node| (node, node + 1)));
    let mut dice = Dice(1);
    let ring = (0..1000).flat_map(|node| [(node, (node + 1) % 1000), (node, dice.below(1000))]);
    println!("| graph | facts | cress ms | datafrog ms | ratio |\n|---|---|---|---|---|");
    for (name, edges) in [("a chain", chain), ("a ring with chords", ring.collect())] {
        let facts: String = edges.iter().map(|(a, b)| format!("edge({a}, {b}).\n")).collect();
        let rules = load(&format!("{CLOSURE}\n{facts}"), "")?;
        let survey = Survey::new(&rules, &Term::constant("K"));
        let (found, ours) = best(|| Ok(()), |()| Ok(survey.find("path")?))?;
        let (paths, theirs) = best(|| Ok(()), |()| Ok(by_hand(&edges)))?;
        assert_eq!(found.facts().count(), paths.len());
        println!("| {name} | {} | {ours:.0} | {theirs:.0} | {:.2} |", paths.len(), ours / theirs);
    }
    Ok(())
}

/// Each path as its end and its start.
fn by_hand(edges: &[(u32, u32)]) -> Relation<(u32, u32)> {
    let (edges, mut iteration) = (Relation::from_vec(edges.to_vec()), Iteration::new());
    let paths = iteration.variable("paths");
    paths.extend(edges.iter().map(|&(start, end)| (end, start)));
    while iteration.changed() {
        paths.from_join(&paths, &edges, |_, &start, &end| (end, start));
    }
    paths.complete()
}
