//! The same goals for slotted-egraphs, with β by extraction.

use cress::{Term, Variable};
use slotted_egraphs::*;

use super::binders::Goal;
use super::{Result, seconds};

define_language! {
    pub enum Lambda {
        Function(Bind<AppliedId>) = "function",
        Call(AppliedId, AppliedId) = "call",
        Variable(Slot) = "variable",
        Constant(Symbol),
    }
}

/// The better time of two ways: with the goal looked up after each round, or saturated as well.
pub fn fastest(goal: &Goal) -> Result<f64> {
    let mut rules = vec![beta()];
    for sides in &goal.rules {
        // Only a rule can hold meta-variables, so they are read as constants such as `"#g[x]"`.
        let [left, right] = sides.each_ref().map(|side| quote_metas(side).parse());
        rules.push(rule(&left?, &right?));
    }
    let parse = |term| RecExpr::parse(&Writer::default().text(term)).expect("it is well formed");
    let [start, end] = goal.sides.each_ref().map(parse);
    let prove = |adds_goal: bool| {
        let mut graph = EGraph::<Lambda>::default();
        let root = graph.add_expr(start.clone());
        if adds_goal {
            graph.add_expr(end.clone());
        }
        while !lookup_rec_expr(&end, &graph).is_some_and(|found| graph.eq(&root, &found)) {
            assert!(apply_rewrites(&mut graph, &rules), "the goal is out of reach");
        }
    };
    Ok(seconds(|| prove(false))?.min(seconds(|| prove(true))?))
}

/// One extractor serves all the redexes of a round, where the built-in substitution makes one each.
fn beta() -> Rewrite<Lambda> {
    let redex = Pattern::parse("(call (function $x ?body) ?argument)").expect("it is well formed");
    let applier = move |(), graph: &mut EGraph<Lambda>| {
        let smallest = Extractor::new(graph, AstSize);
        let reduce = |found: Subst| {
            let [body, argument] = ["body", "argument"].map(|m| smallest.extract(&found[m], graph));
            (found, substituted(body, &argument))
        };
        let results: Vec<_> = ematch_all(graph, &redex).into_iter().map(reduce).collect();
        for (found, result) in results {
            let (before, after) = (pattern_subst(graph, &redex, &found), graph.add_expr(result));
            graph.union(&before, &after);
        }
    };
    RewriteT { searcher: Box::new(|_| ()), applier: Box::new(applier) }.into()
}

fn substituted(body: RecExpr<Lambda>, argument: &RecExpr<Lambda>) -> RecExpr<Lambda> {
    if body.node == Lambda::Variable(Slot::named("x")) {
        return argument.clone();
    }
    let children = body.children.into_iter().map(|child| substituted(child, argument));
    RecExpr { node: body.node, children: children.collect() }
}

fn quote_metas(side: &str) -> String {
    let mut pieces = side.split('#');
    let start = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(start, |text, piece| {
        let (meta, rest) = piece.split_at(piece.find([' ', ')']).unwrap_or(piece.len()));
        format!("{text}\"#{meta}\"{rest}")
    })
}

fn rule(left: &Term, right: &Term) -> Rewrite<Lambda> {
    let mut writer = Writer::default();
    let pattern = writer.text(left);
    let omitted = std::mem::take(&mut writer.omitted);
    Rewrite::new_if("", &pattern, &writer.text(right), move |found, _| {
        omitted.iter().all(|(meta, slot)| !found[meta].slots().contains(slot))
    })
}

/// Writes a term as an S-expression, in which a binder's name is its slot.
#[derive(Default)]
struct Writer {
    binders: Vec<String>,
    /// The meta-variables that stand under a binder without taking its variable.
    omitted: Vec<(String, Slot)>,
}

impl Writer {
    fn text(&mut self, term: &Term) -> String {
        let written = term.as_constant().map_or_else(|| term.to_string(), |name| name.to_string());
        match term.scopes() {
            [function, argument] => {
                format!("(call {} {})", self.text(function.body()), self.text(argument.body()))
            }
            [scope] => {
                let name = scope.binders()[0];
                let body = scope.instantiate(&[Term::free(Variable::new(name))]);
                self.binders.push(name.to_string());
                let body = self.text(&body.expect("it has one binder"));
                self.binders.pop();
                format!("(function ${name} {body})")
            }
            _ if term.as_free().is_some() => format!("(variable ${written})"),
            _ => written.strip_prefix('#').map_or(written.clone(), |meta| self.meta(meta)),
        }
    }

    fn meta(&mut self, written: &str) -> String {
        let words: Vec<_> = written.split(['[', ',', ' ', ']']).collect();
        let omitted = self.binders.iter().filter(|binder| !words[1..].contains(&binder.as_str()));
        self.omitted.extend(omitted.map(|binder| (words[0].to_owned(), Slot::named(binder))));
        format!("?{}", words[0])
    }
}
