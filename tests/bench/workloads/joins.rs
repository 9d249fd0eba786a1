//! The cheapest bushy join tree without cross products, by saturation and by dynamic programming.

use std::collections::BTreeMap;

use super::Outcome;
use super::dice::Dice;
use super::process::Folder;

const TABLES: [u32; 2] = [14, 17];

const RULES: &str = "
Flip : Join[#left, #right] → Join[#right, #left];
Rotate : Join[Join[#x, #y], #z] → Join[#x, Join[#y, #z]] when inner = mask(#y) | mask(#z), output(inner);
";

/// A plan costs the rows that its joins put out. Facts of `output` follow, for the connected sets.
const COSTS: &str = "
lattice output(number) : flat.
lattice mask(term) : flat.
mask(Table[#mask]) = #mask | 0.
mask(Join[#left, #right]) = mask(#left) | mask(#right).
cost(Table[_]) = 0.
cost(Join[#left, #right]) = output(both) + cost(#left) + cost(#right) :- both = mask(#left) | mask(#right).
";

/// A bit for each table.
type Set = u32;

/// Tells whether each plan was the cheapest.
pub fn run() -> Outcome<bool> {
    println!("| tables joined | connected sets | nodes | cress, s | cress, MB | cost |");
    println!("|--:|--:|--:|--:|--:|---|");
    let mut is_right = true;
    for tables in TABLES {
        let outputs = outputs(tables);
        let facts = outputs.iter().map(|(set, rows)| format!("output({set}) = {rows}.\n"));
        let join = |plan, table| format!("Join[{plan}, Table[{}]]", 1 << table);
        let files = [
            ("rules.crs", RULES.to_owned()),
            ("costs.dl", COSTS.to_owned() + &String::from_iter(facts)),
            ("input.term", (1..tables).fold("Table[1]".to_owned(), join)),
        ];
        let folder = Folder::new(&format!("joins-{tables}"), &files)?;
        let run = folder.cress("optimize rules.crs costs.dl -i input.term")?;
        let (cost, least) = (&run.result()?["cost"], least_cost(&outputs));
        let is_least = cost.as_f64() == Some(least as f64);
        let verdict = if is_least { "the least".into() } else { format!("{cost}, NOT {least}") };
        let (sets, nodes) = (outputs.len(), &run.stats()?["nodes"]);
        println!(
            "| {tables} | {sets} | {nodes} | {:.2} | {:.0} | {verdict} |",
            run.seconds, run.megabytes
        );
        is_right &= is_least;
    }
    println!();
    Ok(is_right)
}

/// The rows of each connected set of tables, in a query that joins each table to one or two of
/// those before it.
fn outputs(tables: u32) -> BTreeMap<Set, u64> {
    let mut dice = Dice(1);
    let mut edges = Vec::new();
    for table in 1..tables {
        for _ in 0..1 + u32::from(dice.below(5) == 0) {
            edges.push(1 << table | 1 << dice.below(table));
        }
    }
    let mut outputs = BTreeMap::new();
    for table in 0..tables {
        outputs.insert(1 << table, u64::from(1000 + dice.below(1_000_000)));
    }
    // A set is connected if it has a table with an edge to the rest, and the rest is connected.
    for set in 1..1 << tables {
        let smaller = (0..tables).map(|table| 1 << table).find_map(|table: Set| {
            let is_joined = edges.iter().any(|edge| edge & table != 0 && edge & !set == 0);
            outputs.get(&(set ^ table)).filter(|_| is_joined)
        });
        if let Some(rows) = smaller {
            let percent = u64::from(5 + dice.below(250));
            outputs.insert(set, 1 + rows * percent / 100);
        }
    }
    outputs
}

fn least_cost(outputs: &BTreeMap<Set, u64>) -> u64 {
    let all = *outputs.keys().next_back().expect("there are tables");
    let mut least = vec![None; all as usize + 1];
    for (&set, rows) in outputs {
        let parts = std::iter::successors(Some(set), |part| Some(part.checked_sub(1)? & set));
        let split = |part: Set| Some(least[part as usize]? + least[(set ^ part) as usize]? + rows);
        least[set as usize] = Some(parts.filter_map(split).min().unwrap_or(0));
    }
    least[all as usize].expect("the query is connected")
}
