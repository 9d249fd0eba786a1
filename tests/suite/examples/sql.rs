//! The join planner of `examples/sql`, against exhaustive dynamic programming.

use std::fmt::Write;
use std::time::Duration;

use cress::{Compiler, Language, Limits, Source, Term};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::example;
use crate::support::{seeded, write};

const MAX_TABLES: usize = 8;
const SHAPES: [Shape; 4] = [Shape::Chain, Shape::Star, Shape::Cycle, Shape::Clique];

#[derive(Clone, Copy, Debug)]
enum Shape {
    Chain,
    Star,
    Cycle,
    Clique,
}

/// Table `a` joins table `b` by `ta.cb = tb.ca`, and may have the filter `ta.ca = 1`.
#[derive(Clone, Debug)]
struct Table {
    rows: u32,
    /// The number of different values, and whether there is an index.
    columns: Vec<(u32, bool)>,
    is_filtered: bool,
}

struct Query<'a> {
    tables: &'a [Table],
    shape: Shape,
}

/// A set of tables, as bits.
type Set = usize;

fn table() -> impl Strategy<Value = Table> {
    (1..10u32, 1..6u32).prop_flat_map(|(digit, zeros)| {
        let rows = digit * 10u32.pow(zeros);
        let distinct = (0..8u32).prop_map(move |halvings| (rows >> halvings).max(2));
        (vec((distinct, prop::bool::weighted(0.3)), MAX_TABLES), prop::bool::weighted(0.3))
            .prop_map(move |(columns, is_filtered)| Table { rows, columns, is_filtered })
    })
}

impl Query<'_> {
    fn members(&self, set: Set) -> impl Iterator<Item = usize> + Clone + use<> {
        (0..self.tables.len()).filter(move |table| set >> table & 1 == 1)
    }

    fn all(&self) -> Set {
        (1 << self.tables.len()) - 1
    }

    /// The joined pairs with one table in each set.
    fn edges(&self, left: Set, right: Set) -> impl Iterator<Item = (usize, usize)> {
        let pairs = self.members(left).flat_map(move |a| self.members(right).map(move |b| (a, b)));
        pairs.filter(|&(a, b)| match self.shape {
            _ if a == b => false,
            Shape::Chain => a.abs_diff(b) == 1,
            Shape::Star => a.min(b) == 0,
            Shape::Cycle => a.abs_diff(b) == 1 || a.abs_diff(b) == self.tables.len() - 1,
            Shape::Clique => true,
        })
    }

    fn sql(&self) -> String {
        let from: Vec<_> = self.members(self.all()).map(|a| format!("t{a}")).collect();
        let joins = self.edges(self.all(), self.all()).filter(|(a, b)| a < b);
        let filters = self.members(self.all()).filter(|&a| self.tables[a].is_filtered);
        let conditions: Vec<_> = (joins.map(|(a, b)| format!("t{a}.c{b} = t{b}.c{a}")))
            .chain(filters.map(|a| format!("t{a}.c{a} = 1")))
            .collect();
        format!("SELECT * FROM {} WHERE {}", from.join(", "), conditions.join(" AND "))
    }

    fn catalog(&self) -> String {
        let mut text = std::fs::read_to_string(example("sql/catalog.dl")).unwrap();
        for (a, table) in self.tables.iter().enumerate() {
            _ = writeln!(text, "table_rows(\"t{a}\") = {}.", table.rows);
            for (b, &(distinct, is_indexed)) in table.columns.iter().enumerate() {
                _ = writeln!(text, "distinct(\"t{a}\", \"c{b}\") = {distinct}.");
                text.extend(is_indexed.then(|| format!("indexed(\"t{a}\", \"c{b}\").\n")));
            }
        }
        text
    }

    fn rows(&self, set: Set) -> f64 {
        let distinct = |a: usize, b: usize| f64::from(self.tables[a].columns[b].0);
        let kept = |a: usize| if self.tables[a].is_filtered { 1.0 / distinct(a, a) } else { 1.0 };
        let pairs = self.members(set).map(|a| f64::from(self.tables[a].rows) * kept(a));
        let joins = self.edges(set, set).filter(|(a, b)| a < b);
        pairs.chain(joins.map(|(a, b)| 1.0 / distinct(a, b).max(distinct(b, a)))).product()
    }

    /// The cost of a join whose inputs cost `costs`. It is infinite if the method does not apply.
    fn join(&self, method: &str, [left, right]: [Set; 2], costs: [f64; 2]) -> f64 {
        let (l, r, out) = (self.rows(left), self.rows(right), self.rows(left | right));
        let is_indexed = |(a, b): (usize, usize)| self.tables[b].columns[a].1;
        match method {
            "LoopJoin" => costs[0] + costs[1] + l * r + out,
            "HashJoin" if self.edges(left, right).next().is_some() => {
                costs[0] + costs[1] + 2.0 * l + r + out
            }
            "IndexJoin" if right.is_power_of_two() && self.edges(left, right).any(is_indexed) => {
                costs[0] + 10.0 * l + out
            }
            _ => f64::INFINITY,
        }
    }

    fn least_cost(&self) -> f64 {
        let mut least = vec![f64::INFINITY; self.all() + 1];
        self.members(self.all()).for_each(|a| least[1 << a] = self.tables[a].rows.into());
        for set in 1..=self.all() {
            for left in (1..set).filter(|left| left & set == *left) {
                for method in ["LoopJoin", "HashJoin", "IndexJoin"] {
                    let sides = [left, set - left];
                    least[set] = least[set].min(self.join(method, sides, sides.map(|s| least[s])));
                }
            }
        }
        least[self.all()]
    }

    /// The tables of a plan, and its cost.
    fn priced(&self, plan: &Term) -> (Set, f64) {
        let part = |at: usize| plan.scopes()[at].body();
        let scan = |table: &Term| {
            let a: usize = table.as_constant().unwrap().as_str()[1..].parse().unwrap();
            (1 << a, f64::from(self.tables[a].rows))
        };
        let method = plan.symbol().unwrap().as_str();
        let (left, right) = match method {
            "Scan" => return scan(part(0)),
            "IndexJoin" => (self.priced(part(0)), scan(part(1))),
            _ => (self.priced(part(0)), self.priced(part(1))),
        };
        assert_eq!(left.0 & right.0, 0, "{plan} has a table twice");
        (left.0 | right.0, self.join(method, [left.0, right.0], [left.1, right.1]))
    }

    fn assert_planned_best(&self) {
        let folder = tempfile::tempdir().unwrap();
        for file in std::fs::read_dir(example("sql")).unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
        }
        write(&folder.path().join("catalog.dl"), self.catalog());
        let language = Language::load(folder.path()).unwrap();
        let compiler = Compiler::new(&language).limits(Limits::default().time(Duration::MAX));
        let compiled = compiler.compile(&Source::new("q.sql", self.sql())).unwrap();
        assert!(compiled.warnings().is_empty(), "{:?}", compiled.warnings());

        let (plan, least) = (&compiled.plans()[0], self.least_cost());
        let (tables, cost) = self.priced(plan.term().scopes()[2].body());
        assert_eq!(tables, self.all());
        for found in [cost, plan.cost()] {
            assert!((found - least).abs() <= least * 1e-9, "{found} for {least}: {plan:?}");
        }
        let text = language.text(compiled.term()).unwrap().unwrap();
        assert_eq!(text.matches(" = ").count(), self.sql().matches(" = ").count(), "{text}");
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn small_joins_get_the_cheapest_plan(tables in vec(table(), 2..7), shape in select(&SHAPES)) {
        Query { tables: &tables, shape }.assert_planned_best();
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(1) })]

    #[test]
    fn eight_tables_get_the_cheapest_plan(tables in vec(table(), MAX_TABLES)) {
        for shape in SHAPES {
            Query { tables: &tables, shape }.assert_planned_best();
        }
    }
}
