//! What stands beside each operator: its cost, the value of one analysis, and its class.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::analysis::Engine;
use crate::extract::{CostModel, Costs, Itemizer};
use crate::limits::Limits;
use crate::source::Result;
use crate::spec::Rules;
use crate::term::Term;

/// The nodes, over all terms, that are appraised in graphs of their own.
const MAX_APART: u32 = 300_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(super) struct Figures {
    pub(super) cost: Option<f64>,
    pub(super) value: Option<String>,
    pub(super) class: Option<u32>,
}

// No cost is NaN.
impl Eq for Figures {}

impl Hash for Figures {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.cost.map(f64::to_bits), &self.value, self.class).hash(hasher);
    }
}

/// One term in a graph of its own.
#[derive(Default)]
struct Apart {
    total: Option<f64>,
    parts: FxHashMap<Term, Figures>,
}

/// Reads figures from the final e-graph. A term of an earlier phase is not in it, and is appraised
/// in a graph that holds nothing else.
pub(super) struct Appraiser<'a> {
    itemizer: Itemizer<'a>,
    facts: &'a [Vec<String>],
    rules: &'a Rules,
    model: CostModel,
    column: &'a str,
    allowance: u32,
    apart: FxHashMap<Term, Rc<Apart>>,
    /// Those of the term in hand, if it is appraised apart.
    current: Option<Rc<Apart>>,
}

impl<'a> Appraiser<'a> {
    /// `facts` are those of each class of the graph of `itemizer`.
    pub(super) fn new(
        itemizer: Itemizer<'a>,
        facts: &'a [Vec<String>],
        rules: &'a Rules,
        model: CostModel,
        column: &'a str,
    ) -> Self {
        Self {
            itemizer,
            facts,
            rules,
            model,
            column,
            allowance: MAX_APART,
            apart: FxHashMap::default(),
            current: None,
        }
    }

    /// Turns to `whole`, whose parts [`figures`](Self::figures) then answers for.
    pub(super) fn take_up(&mut self, whole: &Term) {
        let is_apart = self.itemizer.item(whole).is_none();
        if is_apart && !self.apart.contains_key(whole) && whole.size() <= self.allowance {
            self.allowance -= whole.size();
            // The term is shown without figures if its analyses fail.
            self.apart.insert(whole.clone(), self.alone(whole).unwrap_or_default());
        }
        self.current = is_apart.then(|| self.apart.get(whole).cloned().unwrap_or_default());
    }

    /// The cost of `whole` under the cost model, as a plan would have it.
    pub(super) fn total(&mut self, whole: &Term) -> Option<f64> {
        self.take_up(whole);
        match &self.current {
            Some(apart) => apart.total,
            None => self.itemizer.total(whole, self.model),
        }
    }

    pub(super) fn figures(&mut self, part: &Term) -> Figures {
        let in_graph = figures(&mut self.itemizer, self.facts, self.column, part);
        match &self.current {
            Some(apart) => Figures {
                class: in_graph.class,
                ..apart.parts.get(part).cloned().unwrap_or_default()
            },
            None => in_graph,
        }
    }

    fn alone(&self, whole: &Term) -> Result<Rc<Apart>> {
        let (rules, limits) = (self.rules, Limits::default());
        let (mut engine, export) = Engine::of_term(rules, whole, &limits)?;
        let tiles = engine.appraise(&export, &limits)?.tiles;
        let costs = Costs::new(&export.graph, |symbol| rules.cost(symbol)).with_tiles(tiles);
        let (facts, mut itemizer) =
            (engine.class_facts(&export, &limits)?, Itemizer::new(&export.graph, &costs));
        let mut parts = FxHashMap::default();
        whole.for_each_subterm(|part| {
            parts
                .entry(part.clone())
                .or_insert_with(|| figures(&mut itemizer, &facts, self.column, part));
        });
        Ok(Rc::new(Apart { total: itemizer.total(whole, self.model), parts }))
    }
}

fn figures(
    itemizer: &mut Itemizer<'_>,
    facts: &[Vec<String>],
    column: &str,
    term: &Term,
) -> Figures {
    let Some(item) = itemizer.item(term) else { return Figures::default() };
    let value = facts.get(item.class.index()).into_iter().flatten().find_map(|fact| {
        match fact.strip_prefix(column)? {
            "" => Some("✓"),
            rest => rest.strip_prefix(" = "),
        }
    });
    Figures { cost: Some(item.cost), value: value.map(str::to_owned), class: Some(item.class.0) }
}
