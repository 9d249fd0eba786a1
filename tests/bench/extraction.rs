//! Extracts from every egraph-serialize file in a folder, and prints a table.
//!
//! `cargo bench --bench extraction -- FOLDER`. The peer is egg's extractor, which knows trees only.

use std::collections::HashMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::Instant;

use cress::{CostModel, Limits, SerializedGraph, Source};
use egg::{CostFunction, EGraph, Extractor, Id, Symbol, SymbolLang};

/// Seconds.
#[derive(Default)]
struct Times {
    read: f64,
    egg: f64,
    tree: f64,
    dag: f64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let Some(folder) = std::env::args().skip(1).find(|argument| !argument.starts_with('-')) else {
        eprintln!("name a folder of graphs: cargo bench --bench extraction -- FOLDER");
        return Ok(());
    };
    let paths = std::fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path()));
    let mut paths = paths.collect::<Result<Vec<PathBuf>, _>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "json"));
    paths.sort();
    println!("| graph | nodes | DAG cost | lower bound | DAG s | tree ms | egg ms |");
    println!("|---|---|---|---|---|---|---|");
    let (mut times, mut proved) = (Times::default(), 0);
    for path in &paths {
        proved += usize::from(measure(path, &mut times)?);
    }
    let Times { read, egg, tree, dag } = times;
    println!("\nreading: {read:.2} s");
    println!("DAGs: {dag:.2} s; {proved} of {} are proved optimal", paths.len());
    println!("trees: {tree:.3} s, which is {:.2} of egg's {egg:.3} s", tree / egg);
    Ok(())
}

/// Prints a row, and says whether the DAG is proved optimal.
fn measure(path: &Path, times: &mut Times) -> Result<bool, Box<dyn Error>> {
    let source = Source::read(path, None)?;
    let (graph, read) = timed(|| SerializedGraph::read(&source));
    let (graph, limits) = (graph?, Limits::default());
    let (cheapest_tree, tree) = timed(|| graph.extract(CostModel::Tree, &limits));
    let (selection, dag) = timed(|| graph.extract(CostModel::Dag, &limits));
    let selection = selection?;

    let serialized: egraph_serialize::EGraph = serde_json::from_str(source.text())?;
    let (egraph, prices, roots) = for_egg(&serialized);
    let (egg_cost, egg) = timed(|| {
        let extractor = Extractor::new(&egraph, prices);
        roots.iter().map(|&root| extractor.find_best_cost(root)).sum::<f64>()
    });
    if let Some(cost) = cheapest_tree.ok().filter(|_| !roots.is_empty()).map(|tree| tree.cost()) {
        assert!((cost - egg_cost).abs() <= cost * 1e-9, "{cost} is {egg_cost} for egg");
    }
    println!(
        "| {} | {} | {:.3} | {:.3} | {dag:.3} | {:.1} | {:.1} |",
        path.file_stem().unwrap_or_default().display(),
        serialized.nodes.len(),
        selection.cost(),
        selection.lower_bound(),
        tree * 1e3,
        egg * 1e3,
    );
    times.read += read;
    times.egg += egg;
    times.tree += tree;
    times.dag += dag;
    Ok(selection.is_optimal())
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

struct Prices(rustc_hash::FxHashMap<Symbol, f64>);

impl CostFunction<SymbolLang> for Prices {
    type Cost = f64;

    fn cost<C: FnMut(Id) -> f64>(&mut self, node: &SymbolLang, costs: C) -> f64 {
        let price = self.0.get(&node.op).copied().unwrap_or(f64::INFINITY);
        price + node.children.iter().copied().map(costs).sum::<f64>()
    }
}

/// egg adds children first, so each class starts as a leaf without a price.
fn for_egg(graph: &egraph_serialize::EGraph) -> (EGraph<SymbolLang, ()>, Prices, Vec<Id>) {
    let (mut egraph, mut prices) = (EGraph::default(), Prices(Default::default()));
    let leaf = |class| (class, egraph.add(SymbolLang::leaf(format!("class {class}"))));
    let classes: HashMap<_, _> = graph.classes().keys().map(leaf).collect();
    for (id, node) in graph.nodes.iter().filter(|(_, node)| !node.subsumed) {
        let op = Symbol::new(format!("node {id}"));
        prices.0.insert(op, *node.cost);
        let children = node.children.iter().map(|child| classes[graph.nid_to_cid(child)]);
        let added = egraph.add(SymbolLang::new(op, children.collect()));
        egraph.union(classes[&node.eclass], added);
    }
    egraph.rebuild();
    (egraph, prices, graph.root_eclasses.iter().map(|root| classes[root]).collect())
}
