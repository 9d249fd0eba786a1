//! The engine against naive evaluation, on random programs and graphs that grow and merge.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::engine::Engine;
use super::graph::Id;
use super::survey::clock;
use crate::limits::Limits;
use crate::source::Source;
use crate::spec::datalog::Join;
use crate::spec::{Loader, Rules};
use crate::term::{Head, Term};

const CONSTRUCTORS: [(&str, usize); 5] = [("A", 0), ("B", 0), ("F", 1), ("G", 1), ("P", 2)];
/// Each with its number of terms. The last relation may negate the others, and none reads it.
const PREDICATES: [(&str, usize, Option<Join>); 7] = [
    ("p", 1, None),
    ("q", 1, None),
    ("r", 2, None),
    ("s", 3, None),
    ("low", 1, Some(Join::Min)),
    ("high", 2, Some(Join::Max)),
    ("top", 1, None),
];
const TOP: usize = PREDICATES.len() - 1;
const NAMES: usize = 3;
const CEILING: i64 = 6;

#[derive(Clone, Debug)]
enum Pattern {
    Name(usize),
    Node(usize, Vec<Pattern>),
}

#[derive(Clone, Debug)]
struct Call(usize, Vec<Pattern>);

/// A lattice's value is `start` plus the values of its premises on the same lattice.
#[derive(Clone, Debug)]
struct Clause {
    head: Call,
    premises: Vec<Call>,
    negated: Vec<Call>,
    start: i64,
}

#[derive(Clone, Debug)]
enum Change {
    Add(usize, [usize; 2]),
    Union(usize, usize),
    Settle,
}

impl Pattern {
    fn text(&self) -> String {
        match self {
            Pattern::Name(name) => format!("#{name}"),
            Pattern::Node(head, parts) if parts.is_empty() => CONSTRUCTORS[*head].0.to_owned(),
            Pattern::Node(head, parts) => format!("{}[{}]", CONSTRUCTORS[*head].0, list(parts)),
        }
    }
}

fn list(patterns: &[Pattern]) -> String {
    Vec::from_iter(patterns.iter().map(Pattern::text)).join(", ")
}

impl Call {
    fn text(&self) -> String {
        format!("{}({})", PREDICATES[self.0].0, list(&self.1))
    }
}

impl Clause {
    fn text(&self) -> String {
        let mut premises = Vec::from_iter(self.premises.iter().map(Call::text));
        let mut head = self.head.text();
        if PREDICATES[self.head.0].2.is_some() {
            let own = self.premises.iter().filter(|call| call.0 == self.head.0);
            let sum: String = own.map(|call| format!(" + {}", call.text())).collect();
            head += &format!(" = min({CEILING}, {}{sum})", self.start);
        }
        premises.extend(self.negated.iter().map(|call| format!("not {}", call.text())));
        format!("{head}{}{}.", if premises.is_empty() { "" } else { " :- " }, premises.join(", "))
    }
}

fn rules(clauses: &[Clause]) -> Rules {
    let declare = |&(name, arity, join): &(&str, usize, Option<Join>)| {
        let sorts = vec!["term"; arity].join(", ");
        match join {
            None => format!("relation {name}({sorts})."),
            Some(join) => format!("lattice {name}({sorts}) : {join:?}.").to_lowercase(),
        }
    };
    let items = PREDICATES.iter().map(declare).chain(clauses.iter().map(Clause::text));
    let source = Source::new("random.dl", Vec::from_iter(items).join("\n"));
    Loader::new().source(source).load().unwrap_or_else(|error| panic!("{error}"))
}

type Facts = BTreeMap<(usize, Vec<usize>), i64>;

/// Nodes, each with the least node of its class.
#[derive(Default)]
struct Model {
    nodes: Vec<(usize, Vec<usize>)>,
    classes: Vec<usize>,
}

impl Model {
    fn union(&mut self, a: usize, b: usize) {
        let (a, b) = (self.classes[a], self.classes[b]);
        self.classes.iter_mut().filter(|class| **class == a.max(b)).for_each(|c| *c = a.min(b));
    }

    fn parts(&self, node: usize) -> (usize, Vec<usize>) {
        let (head, children) = &self.nodes[node];
        (*head, children.iter().map(|&child| self.classes[child]).collect())
    }

    fn close(&mut self) {
        let count = self.nodes.len();
        let pairs = || (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
        while let Some((a, b)) = pairs()
            .find(|&(a, b)| self.classes[a] != self.classes[b] && self.parts(a) == self.parts(b))
        {
            self.union(a, b);
        }
    }

    /// The class of the pattern's instance, if that is present.
    fn class(&self, pattern: &Pattern, names: &[usize]) -> Option<usize> {
        match pattern {
            Pattern::Name(name) => Some(names[*name]),
            Pattern::Node(head, parts) => {
                let wanted = (*head, self.key(parts, names)?);
                (0..self.nodes.len()).find(|&n| self.parts(n) == wanted).map(|n| self.classes[n])
            }
        }
    }

    fn key(&self, patterns: &[Pattern], names: &[usize]) -> Option<Vec<usize>> {
        patterns.iter().map(|pattern| self.class(pattern, names)).collect()
    }

    /// Tries every clause with every choice of classes, until nothing changes.
    fn facts(&self, clauses: &[Clause]) -> Facts {
        let classes = BTreeSet::from_iter(self.classes.iter().copied());
        let longer = |choices: Vec<Vec<usize>>, _| {
            let with = |&class| choices.iter().map(move |names| [&names[..], &[class]].concat());
            classes.iter().flat_map(with).collect()
        };
        let choices = (0..NAMES).fold(vec![Vec::new()], longer);
        let mut facts = Facts::new();
        for is_top in [false, true] {
            let mut before = None;
            while before.replace(facts.clone()).as_ref() != Some(&facts) {
                for clause in clauses.iter().filter(|clause| (clause.head.0 == TOP) == is_top) {
                    choices.iter().for_each(|names| _ = self.apply(clause, names, &mut facts));
                }
            }
        }
        facts
    }

    fn apply(&self, clause: &Clause, names: &[usize], facts: &mut Facts) -> Option<()> {
        let read = |call: &Call| facts.get(&(call.0, self.key(&call.1, names)?)).copied();
        let (Call(head, patterns), mut value) = (&clause.head, clause.start);
        for premise in &clause.premises {
            value += read(premise)? * i64::from(premise.0 == *head);
        }
        if clause.negated.iter().any(|call| read(call).is_some()) {
            return None;
        }
        let (join, value) = (PREDICATES[*head].2, value.min(CEILING));
        let known = facts.entry((*head, self.key(patterns, names)?)).or_insert(value);
        *known = match join {
            Some(Join::Min) => value.min(*known),
            Some(_) => value.max(*known),
            None => 0,
        };
        Some(())
    }
}

/// The engine's facts, in the model's terms. `ids` has the engine's id for each node of the model.
fn facts_of(engine: &Engine, model: &Model, ids: &[Id]) -> Facts {
    let (mirror, mut facts) = (&engine.database.mirror, Facts::new());
    let class = |id| model.classes[ids.iter().position(|&own| mirror.find(own) == id).unwrap()];
    for (predicate, table) in engine.database.tables.iter().enumerate() {
        for row in table.rows().filter(|&row| mirror.is_current(&table.key(row))) {
            let key = table.key(row).iter().map(|value| class(value.id().unwrap())).collect();
            let value = engine.values.to_float(table.entry(row).value).unwrap_or(0.0);
            facts.insert((predicate, key), value as i64);
        }
    }
    facts
}

fn call(predicates: std::ops::Range<usize>) -> impl Strategy<Value = Call> {
    let node = |inner: BoxedStrategy<Pattern>| {
        (0..CONSTRUCTORS.len(), vec(inner, 2))
            .prop_map(|(head, parts)| Pattern::Node(head, parts[..CONSTRUCTORS[head].1].to_vec()))
    };
    let name = (0..NAMES).prop_map(Pattern::Name).boxed();
    let pattern =
        prop_oneof![8 => name.clone(), 4 => node(name.clone()), 1 => node(node(name).boxed())];
    (predicates, vec(pattern, 3))
        .prop_map(|(predicate, parts)| Call(predicate, parts[..PREDICATES[predicate].1].to_vec()))
}

fn clause() -> impl Strategy<Value = Clause> {
    (call(0..TOP + 1), vec(call(0..TOP), 0..3), call(0..TOP), 0..4i64).prop_map(
        |(head, premises, denied, start)| {
            let mut clause = Clause { head, premises, negated: Vec::new(), start };
            let (bound, text) = (clause.text(), denied.text());
            let is_bound =
                |name| !text.contains(&format!("#{name}")) || bound.contains(&format!("#{name}"));
            clause
                .negated
                .extend((clause.head.0 == TOP && (0..NAMES).all(is_bound)).then_some(denied));
            clause
        },
    )
}

fn change() -> impl Strategy<Value = Change> {
    prop_oneof![
        6 => (0..CONSTRUCTORS.len(), [0..99usize, 0..99]).prop_map(|(head, at)| Change::Add(head, at)),
        1 => (0..99usize, 0..99usize).prop_map(|(a, b)| Change::Union(a, b)),
        2 => Just(Change::Settle),
    ]
}

proptest! {
    #![proptest_config(Config {
        cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn the_engine_agrees_with_naive_evaluation(
        clauses in vec(clause(), 4..12),
        changes in vec(change(), 4..24),
    ) {
        let (rules, limits) = (rules(&clauses), Limits::default());
        let all = || rules.analyses().ids();
        let mirror = Engine::mirror_for(rules.analyses());
        // A negated fact may come with a later union, so only a new engine derives `top`.
        let mut engine = Engine::new(&rules, all().take(TOP), mirror, &limits);
        let (mut model, mut ids) = (Model::default(), Vec::new());
        let first = [Change::Add(0, [0, 0]), Change::Add(1, [0, 0])];
        for change in first.iter().chain(&changes).chain([&Change::Settle]) {
            let (mirror, count) = (&mut engine.database.mirror, ids.len().max(1));
            match *change {
                Change::Add(head, at) => {
                    let (name, arity) = CONSTRUCTORS[head];
                    let children = Vec::from_iter(at[..arity].iter().map(|at| at % count));
                    let shape = Head::of(&Term::construction(name, vec![Term::list([]); arity]));
                    let id = mirror.add_head(&shape.unwrap(), children.iter().map(|&at| ids[at]));
                    model.classes.push(ids.len());
                    model.nodes.push((head, children));
                    ids.push(id);
                }
                Change::Union(a, b) => {
                    mirror.union(ids[a % count], ids[b % count], None);
                    model.union(a % count, b % count);
                }
                Change::Settle => {
                    let mut anew = Engine::new(&rules, all(), mirror.clone(), &limits);
                    model.close();
                    let mut wanted = model.facts(&clauses);
                    anew.settle(&clock(&limits)).unwrap();
                    let text = Vec::from_iter(clauses.iter().map(Clause::text));
                    prop_assert_eq!(&facts_of(&anew, &model, &ids), &wanted, "{:#?}", text);
                    engine.settle(&clock(&limits)).unwrap();
                    wanted.retain(|&(predicate, _), _| predicate != TOP);
                    prop_assert_eq!(&facts_of(&engine, &model, &ids), &wanted, "{:#?}", text);
                }
            }
        }
    }
}
