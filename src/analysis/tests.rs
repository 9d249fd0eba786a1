//! The engine against naive evaluation, on random programs and graphs that grow and merge.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::engine::Engine;
use super::survey::clock;
use crate::egraph::Id;
use crate::limits::Limits;
use crate::query::{Database, Value};
use crate::source::Source;
use crate::spec::datalog::{Join, Kind};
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

/// For each predicate, whether it is declared as a judgment.
type Judgments = [bool; PREDICATES.len()];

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
    /// A judgment is asked only of names that the head binds. So no term is built, and it has the
    /// facts that a relation or a lattice would have.
    fn fit(&mut self, judgments: Judgments) {
        let (Call(head, _), text) = (&self.head, self.head.text());
        let names = Vec::from_iter((0..NAMES).filter(|name| text.contains(&format!("#{name}"))));
        let fit = |Call(predicate, patterns): &mut Call| {
            let is_free = !judgments[*head] && !judgments[*predicate];
            for pattern in patterns.iter_mut().filter(|_| !is_free && !names.is_empty()) {
                let choice = pattern.text().bytes().map(usize::from).sum::<usize>();
                *pattern = Pattern::Name(names[choice % names.len()]);
            }
            is_free || !names.is_empty()
        };
        self.premises.retain_mut(fit);
        self.negated.retain_mut(fit);
        let denied = std::mem::take(&mut self.negated);
        let bound = self.text();
        let is_bound = |call: &Call| {
            let mut names = (0..NAMES).map(|name| format!("#{name}"));
            names.all(|name| !call.text().contains(&name) || bound.contains(&name))
        };
        self.negated = denied.into_iter().filter(is_bound).collect();
    }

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

fn rules(clauses: &[Clause], judgments: Judgments) -> Rules {
    let declare = |((name, arity, join), is_judgment): ((&str, usize, Option<Join>), bool)| {
        let sorts = vec!["term"; arity].join(", ");
        let plain = if join.is_some() { "lattice" } else { "relation" };
        let kind = if is_judgment { "judgment" } else { plain };
        let join = join.map_or(String::new(), |join| format!(" : {join:?}").to_lowercase());
        format!("{kind} {name}({sorts}){join}.")
    };
    let items =
        PREDICATES.into_iter().zip(judgments).map(declare).chain(clauses.iter().map(Clause::text));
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

/// What the engine derives of the first `count` predicates, and what it should, in the model's
/// terms. `ids` has the engine's id for each node of the model.
fn derive(engine: &mut Engine, count: usize, model: &Model, ids: &[Id], all: &Facts) -> [Facts; 2] {
    let (program, environment) = (engine.program.clone(), engine.database.values.no_entries(true));
    let is_judgment = |predicate: usize| program.predicates[predicate].kind == Kind::Judgment;
    for id in program.ids().take(count).filter(|id| is_judgment(id.index())) {
        for first in 0..ids.len() {
            let nodes = ids.iter().cycle().skip(first).take(PREDICATES[id.index()].1);
            let classes = nodes.map(|&node| engine.database.graph.index.find(node).into());
            let key = Vec::from_iter(classes.chain([environment]));
            engine.demand(id, &key);
        }
    }
    engine.settle(&clock(&Limits::default())).unwrap();
    let (index, mut found, mut wanted) = (&engine.database.graph.index, Facts::new(), all.clone());
    wanted.retain(|&(predicate, _), _| predicate < count && !is_judgment(predicate));
    let class = |id| model.classes[ids.iter().position(|&own| index.find(own) == id).unwrap()];
    for (predicate, table) in engine.database.tables.iter().enumerate() {
        for row in table.rows().filter(|&row| Value::are_current(table.key(row), index)) {
            let classes = table.key(row).iter().filter_map(|value| value.id().map(class));
            let key = (predicate, classes.collect());
            wanted.extend(all.get(&key).map(|&value| (key.clone(), value)));
            let value = table.entry(row).value.if_set();
            found.extend(
                value.map(|it| (key, engine.database.values.to_float(it).unwrap_or(0.0) as i64)),
            );
        }
    }
    [found, wanted]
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
            let negated = Vec::from_iter((head.0 == TOP).then_some(denied));
            Clause { head, premises, negated, start }
        },
    )
}

/// Clauses by which a predicate of one term goes up from a leaf. Chance seldom gives such chains.
fn induction() -> impl Strategy<Value = Vec<Clause>> {
    let predicates = Vec::from_iter((0..TOP).filter(|&at| PREDICATES[at].1 == 1));
    let heads = 0..CONSTRUCTORS.len();
    (select(predicates), vec(heads, 0..6)).prop_map(|(predicate, heads)| {
        let clause = |head: usize| {
            let parts = Vec::from_iter((0..CONSTRUCTORS[head].1).map(Pattern::Name));
            let premises = parts.iter().map(|part| Call(predicate, vec![part.clone()])).collect();
            let head = Call(predicate, vec![Pattern::Node(head, parts)]);
            Clause { head, premises, negated: Vec::new(), start: 1 }
        };
        heads.into_iter().map(clause).collect()
    })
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
        cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn the_engine_agrees_with_naive_evaluation(
        mut clauses in vec(clause(), 4..12),
        induction in induction(),
        judgments in prop_oneof![Just(Judgments::default()), any::<Judgments>()],
        changes in vec(change(), 4..24),
    ) {
        clauses.iter_mut().for_each(|clause| clause.fit(judgments));
        clauses.extend(induction);
        let (rules, limits) = (rules(&clauses, judgments), Limits::default());
        let all = || rules.analyses().ids();
        let new = |database, count| {
            let mut engine = Engine::new(Arc::new(rules.clone()), database, &limits);
            engine.want(all().take(count));
            engine
        };
        // A negated fact may come with a later union, so only a new engine derives `top`.
        let mut engine = new(Database::new(&rules), TOP);
        let (mut model, mut ids) = (Model::default(), Vec::new());
        let first = [Change::Add(0, [0, 0]), Change::Add(1, [0, 0])];
        for change in first.iter().chain(&changes).chain([&Change::Settle]) {
            let (graph, count) = (&mut engine.database.graph, ids.len().max(1));
            match *change {
                Change::Add(head, at) => {
                    let (name, arity) = CONSTRUCTORS[head];
                    let children = Vec::from_iter(at[..arity].iter().map(|at| at % count));
                    let shape = Head::of(&Term::construction(name, vec![Term::list([]); arity]));
                    let label = graph.store.ops.label(shape.unwrap());
                    let id = graph.store.add(label, &Vec::from_iter(children.iter().map(|&at| ids[at]))).unwrap();
                    model.classes.push(ids.len());
                    model.nodes.push((head, children));
                    ids.push(id);
                }
                Change::Union(a, b) => {
                    let nodes = [ids[a % count], ids[b % count]];
                    if graph.store.find(nodes[0]) != graph.store.find(nodes[1]) {
                        graph.store.union(nodes, None);
                    }
                    model.union(a % count, b % count);
                }
                Change::Settle => {
                    graph.rebuild();
                    let mut anew = new(Database::over(graph.copy(), &rules), TOP + 1);
                    model.close();
                    let facts = model.facts(&clauses);
                    let text = Vec::from_iter(clauses.iter().map(Clause::text));
                    for (engine, count) in [(&mut anew, TOP + 1), (&mut engine, TOP)] {
                        let [found, wanted] = derive(engine, count, &model, &ids, &facts);
                        prop_assert_eq!(found, wanted, "{:#?}", text);
                    }
                }
            }
        }
    }
}
