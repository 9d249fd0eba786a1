//! Sequences and theories, against a model that tries every way to match.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use cress::{Strategy, Term};

use super::{STRATEGIES, normal_form, rewriter};
use crate::support::{Dice, term};

const THEORIES: &str = "$Lax; $AC[Add]; $AC[Mul]; $Associative[Cat]; $Commutative[Eq];";
const ALL: [&str; 7] = ["Add", "Add", "Mul", "Cat", "Eq", "L", "F"];
/// `x` is bound around the input.
const ATOMS: [&str; 3] = ["A", "B", "x"];

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Tree(String, Vec<Tree>);

/// A term's value is a sequence of one.
type Values = BTreeMap<String, Vec<Tree>>;

struct Rule {
    left: Tree,
    right: Tree,
    /// A meta-variable, and the atom that it must be.
    guard: Option<(String, Tree)>,
}

fn commutes(name: &str) -> bool {
    ["Add", "Mul", "Eq"].contains(&name)
}

fn associates(name: &str) -> bool {
    ["Add", "Mul", "Cat"].contains(&name)
}

fn leaf(name: &str) -> Tree {
    Tree(name.into(), Vec::new())
}

/// A node in its flat form.
fn node(name: &str, arguments: Vec<Tree>) -> Tree {
    let merges = |it: &Tree| associates(name) && it.0 == name && !it.1.is_empty();
    let operands = arguments.into_iter().flat_map(|it| if merges(&it) { it.1 } else { vec![it] });
    let mut operands: Vec<_> = operands.collect();
    if commutes(name) {
        operands.sort();
    }
    if associates(name) && operands.len() == 1 {
        operands.remove(0)
    } else {
        Tree(name.into(), operands)
    }
}

/// Each way to take some arguments: those before, those taken, and those after.
fn splits(name: &str, all: &[Tree]) -> Vec<[Vec<Tree>; 3]> {
    if !commutes(name) {
        let ranges = (0..=all.len()).flat_map(|a| (a..=all.len()).map(move |b| (a, b)));
        return ranges
            .map(|(a, b)| [&all[..a], &all[a..b], &all[b..]].map(<[_]>::to_vec))
            .collect();
    }
    let side = |mask: usize, bit| {
        (0..all.len()).filter(|at| mask >> at & 1 == bit).map(|at| all[at].clone()).collect()
    };
    (0..1 << all.len()).map(|mask| [Vec::new(), side(mask, 1), side(mask, 0)]).collect()
}

impl Tree {
    fn of(term: &Term) -> Tree {
        let arguments = term.scopes().iter().map(|scope| Tree::of(scope.body())).collect();
        node(term.symbol().map_or("x", |symbol| symbol.as_str()), arguments)
    }

    fn is_sequence(&self) -> bool {
        self.0.ends_with("...")
    }

    fn metas(&self) -> BTreeSet<String> {
        let own = self.0.starts_with('#').then(|| self.0.clone());
        self.1.iter().flat_map(Tree::metas).chain(own).collect()
    }

    fn instance(&self, values: &Values) -> Vec<Tree> {
        let build =
            || vec![node(&self.0, self.1.iter().flat_map(|it| it.instance(values)).collect())];
        values.get(&self.0).cloned().unwrap_or_else(build)
    }

    /// The matches of this pattern on arguments of `parent`, the shorter sequences first.
    fn matches(&self, parent: &str, taken: Vec<Tree>, mut values: Values) -> Vec<Values> {
        let value = match taken.len() {
            _ if self.is_sequence() => taken,
            1 => taken,
            2.. if associates(parent) => vec![node(parent, taken)],
            _ => return Vec::new(),
        };
        if self.0.starts_with('#') {
            let known = values.entry(self.0.clone()).or_insert(value.clone());
            return if *known == value { vec![values] } else { Vec::new() };
        }
        if value[0].0 == self.0 { share(&self.0, &self.1, &value[0].1, values) } else { Vec::new() }
    }
}

fn share(name: &str, patterns: &[Tree], arguments: &[Tree], values: Values) -> Vec<Values> {
    let Some((first, others)) = patterns.split_first() else {
        return if arguments.is_empty() { vec![values] } else { Vec::new() };
    };
    let mut all = Vec::new();
    for [_, taken, rest] in splits(name, arguments).into_iter().filter(|it| it[0].is_empty()) {
        for values in first.matches(name, taken, values.clone()) {
            all.extend(share(name, others, &rest, values));
        }
    }
    all
}

impl Rule {
    fn results(&self, tree: &Tree) -> Vec<Tree> {
        let all = self.left.matches("", vec![tree.clone()], Values::new()).into_iter();
        let holds =
            |values: &Values| self.guard.iter().all(|(meta, it)| values[meta] == [it.clone()]);
        all.filter(holds).flat_map(|values| self.right.instance(&values)).collect()
    }

    /// A pattern with a sequence at its root need not look within a longer sum, but it `may`.
    fn steps(&self, tree: &Tree, may: bool) -> Vec<Tree> {
        let (Tree(name, arguments), mut all) = (tree, self.results(tree));
        let is_within = may || !self.left.1.iter().any(Tree::is_sequence);
        if is_within && associates(name) && *name == self.left.0 {
            for [before, taken, after] in
                splits(name, arguments).into_iter().filter(|it| it[1].len() > 1)
            {
                let around = |it| node(name, [before.clone(), vec![it], after.clone()].concat());
                all.extend(self.results(&node(name, taken)).into_iter().map(around));
            }
        }
        for (at, argument) in arguments.iter().enumerate() {
            let around = |it| node(name, [&arguments[..at], &[it], &arguments[at + 1..]].concat());
            all.extend(self.steps(argument, may).into_iter().map(around));
        }
        all
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments: Vec<_> = self.1.iter().map(Tree::to_string).collect();
        match &arguments[..] {
            [] => write!(f, "{}", self.0),
            [a, b, rest @ ..]
                if associates(&self.0)
                    && !rest.is_empty()
                    && !self.1.iter().any(Tree::is_sequence) =>
            {
                let inner = Tree(self.0.clone(), self.1[2..].to_vec());
                let rest = if let [only] = rest { only.clone() } else { inner.to_string() };
                write!(f, "{0}[{0}[{a}, {b}], {rest}]", self.0)
            }
            _ => write!(f, "{}[{}]", self.0, arguments.join(", ")),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let guard = self.guard.as_ref().map(|(meta, atom)| format!(" when {meta} = {atom}"));
        writeln!(f, "{} → {}{};", self.left, self.right, guard.unwrap_or_default())
    }
}

fn arity(dice: &mut Dice, name: &str, most: usize) -> usize {
    match name {
        "F" => 1,
        "Eq" => 2,
        "L" | "M" => dice.below(most + 1),
        _ => 2 + dice.below(most - 1),
    }
}

fn input(dice: &mut Dice, names: &[&str], depth: usize) -> Tree {
    let name = *dice.pick(names);
    let count = arity(dice, name, 2 + depth);
    let mut argument = |_| match depth == 0 || !dice.one_in(3) {
        true => leaf(dice.pick::<&str>(&ATOMS)),
        false => input(dice, names, depth - 1),
    };
    node(name, (0..count).map(&mut argument).collect())
}

/// A sequence that has matched in any order is not compared, as that order is not defined.
fn pattern(dice: &mut Dice, names: &[&str], depth: usize, serial: &mut usize) -> Tree {
    let name = *dice.pick(names);
    let (count, mut arguments) = (arity(dice, name, 3), Vec::new());
    for _ in 0..count {
        *serial += 1;
        let argument = match dice.below(8) {
            0 => leaf(dice.pick::<&str>(&ATOMS[..2])),
            1 | 2 if depth > 0 => pattern(dice, names, depth - 1, serial),
            3..6 if ["L", "M"].contains(&name) => {
                leaf(dice.pick::<&str>(&["#s...", "#t...", "#u..."]))
            }
            3 if name != "F" => leaf(&format!("#{name}{serial}...")),
            _ => leaf(dice.pick::<&str>(&["#a", "#b", "#c"])),
        };
        let merges = associates(name) && argument.0 == name;
        arguments.extend(if merges { argument.1 } else { vec![argument] });
    }
    Tree(name.into(), arguments)
}

/// It drops a meta-variable that stands for a term, or puts a new constructor in the root's place.
fn rule(dice: &mut Dice, names: &[&str]) -> Rule {
    let left = pattern(dice, names, 1, &mut 0);
    let mut metas = Vec::from_iter(left.metas().iter().map(|name| leaf(name)));
    let single = metas.iter().position(|meta| !meta.is_sequence());
    let guard = single.filter(|_| dice.one_in(4)).map(|at| (metas[at].0.clone(), leaf("A")));
    let right = match single {
        Some(at) if dice.one_in(3) && left.0 != "Cat" => metas.remove(at),
        Some(at) if metas.len() > 2 && dice.one_in(2) => {
            metas.remove(at);
            Tree(left.0.clone(), metas)
        }
        _ if metas.iter().any(|meta| meta.0.len() > 5) => leaf("B"),
        _ => Tree("Done".into(), metas),
    };
    Rule { left, right, guard }
}

/// The text of some rules. `Shift` puts the input under one more binder.
fn text(rules: &[Rule]) -> String {
    let rules: String = rules.iter().map(Rule::to_string).collect();
    format!("{THEORIES} Shift[#t] → Fn[y . #t];\n{rules}")
}

fn is_accepted(text: &str) -> bool {
    text.parse::<cress::Rules>()
        .map_err(|error| assert!(error.to_string().contains("explosive"), "{error}"))
        .is_ok()
}

fn wrapped(tree: &Tree) -> Term {
    term(&format!("Fn[x . Shift[{tree}]]"))
}

fn unwrapped(term: &Term) -> Tree {
    Tree::of(term.scopes()[0].body().scopes()[0].body())
}

fn innermost(rules: &[Rule], tree: &Tree) -> Tree {
    let tree = node(&tree.0, tree.1.iter().map(|it| innermost(rules, it)).collect());
    let first = rules.iter().flat_map(|rule| rule.results(&tree)).next();
    first.map_or(tree, |result| innermost(rules, &result))
}

#[test]
fn the_match_with_the_shortest_earlier_sequences_is_taken() {
    let mut rewritten = 0;
    for dice in &mut (0..400).map(Dice).collect::<Vec<_>>() {
        let rules = [(); 3].map(|()| rule(dice, &["L", "L", "M"]));
        let text = text(&rules);
        for tree in [(); 4].map(|()| input(dice, &["L", "L", "M"], 3)) {
            let expected = innermost(&rules, &tree);
            let result = unwrapped(&normal_form(&text, Strategy::Innermost, &wrapped(&tree)));
            assert!(result == expected, "{tree} gave {result}, not {expected}, by {text}");
            rewritten += usize::from(result != tree);
        }
    }
    assert!(rewritten > 500, "only {rewritten} inputs were rewritten");
}

/// All that `tree` can become, unless that is too much.
fn reachable(rules: &[Rule], tree: &Tree) -> Option<BTreeSet<Tree>> {
    let (mut seen, mut pending) = (BTreeSet::from([tree.clone()]), vec![tree.clone()]);
    while let Some(tree) = pending.pop() {
        let next = rules.iter().flat_map(|rule| rule.steps(&tree, true));
        pending.extend(next.filter(|it| seen.insert(it.clone())));
        (seen.len() < 200).then_some(())?;
    }
    Some(seen)
}

fn is_narrow(tree: &Tree) -> bool {
    tree.1.len() <= 5 && tree.1.iter().all(is_narrow)
}

#[test]
fn the_result_can_be_reached_modulo_the_theories_and_has_no_redex() {
    let mut rewritten = 0;
    for dice in &mut (0..400).map(Dice).collect::<Vec<_>>() {
        let names = [*dice.pick(&ALL), *dice.pick(&ALL), *dice.pick(&ALL)];
        let rules = [(); 2].map(|()| rule(dice, &names));
        let text = text(&rules);
        for tree in [(); 3].map(|()| input(dice, &names, 2)).into_iter().filter(is_narrow) {
            let Some(all) = reachable(&rules, &tree).filter(|_| is_accepted(&text)) else {
                continue;
            };
            for rewriter in STRATEGIES.map(|strategy| rewriter(&text, strategy)) {
                let input = wrapped(&tree);
                for result in [rewriter.normalize(&input), rewriter.trace(&input, |_| Ok(()))] {
                    let result =
                        unwrapped(result.unwrap_or_else(|e| panic!("{e}{tree} by {text}")).term());
                    let is_normal = rules.iter().all(|rule| rule.steps(&result, false).is_empty());
                    assert!(is_normal && all.contains(&result), "{tree} gave {result} by {text}");
                }
            }
            rewritten += usize::from(all.len() > 2);
        }
    }
    assert!(rewritten > 200, "only {rewritten} inputs could be rewritten in several ways");
}

#[test]
fn the_stuck_report_knows_whether_the_pattern_matches() {
    let mut matched = 0;
    for dice in &mut (0..600).map(Dice).collect::<Vec<_>>() {
        let names = [*dice.pick(&ALL), *dice.pick(&ALL)];
        let (left, tree) = (pattern(dice, &names, 1, &mut 0), input(dice, &names, 1));
        let text = format!("{THEORIES} Probe[{left}] → Yes when A = B;");
        if is_accepted(&text) {
            let input = term(&format!("Fn[x . Probe[{tree}]]"));
            let report =
                rewriter(&text, Strategy::Needed).normalize(&input).unwrap().stuck().unwrap();
            let matches = !left.matches("", vec![tree.clone()], Values::new()).is_empty();
            assert_eq!(
                report.to_string().contains("a guard does not hold"),
                matches,
                "{left} on {tree}"
            );
            matched += usize::from(matches);
        }
    }
    assert!(matched > 100, "only {matched} patterns matched");
}
