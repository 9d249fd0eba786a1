//! What X means, said directly over its syntax tree. `None` is a failure.

use std::cmp::Ordering;

use num_bigint::BigInt;

use super::syntax::{Clause, Expression};

#[derive(Clone, Debug)]
enum Value {
    Integer(BigInt),
    String(String),
    /// What `text` and `attribute` give: it is read as a node is.
    Untyped(String),
    Boolean(bool),
    Element(Element),
}

#[derive(Clone, Debug)]
struct Element {
    name: &'static str,
    /// The attribute `k`.
    key: Option<&'static str>,
    /// Elements and strings.
    content: Vec<Value>,
}

type Scope = Vec<(&'static str, Vec<Value>)>;

fn root() -> Value {
    let element = |name, key, content| Value::Element(Element { name, key, content });
    let leaf = |name, key, text: &str| element(name, Some(key), vec![Value::String(text.into())]);
    let group = element("g", Some("3"), vec![leaf("p", "1", "0"), leaf("q", "x", "3")]);
    element("r", None, vec![leaf("p", "2", "1"), leaf("q", "1", "2"), leaf("p", "1", "2"), group])
}

/// The document that [`interpret`] runs programs on.
pub fn document() -> String {
    serialize(&[root()])
}

pub fn interpret(program: &Expression) -> Option<String> {
    evaluate(program, &Scope::new()).map(|values| serialize(&values))
}

fn evaluate(expression: &Expression, scope: &Scope) -> Option<Vec<Value>> {
    let all = |items: &[Expression]| {
        Some(items.iter().map(|item| evaluate(item, scope)).collect::<Option<Vec<_>>>()?.concat())
    };
    match expression {
        Expression::Sequence(items) => all(items),
        Expression::Integer(value) => Some(vec![Value::Integer((*value).into())]),
        Expression::String(text) => Some(vec![Value::String((*text).into())]),
        Expression::Variable(name) => Some(scope.iter().rfind(|bound| bound.0 == *name)?.1.clone()),
        Expression::Call(name, arguments) => call(name, &all(arguments)?),
        Expression::Element(name, content) => {
            let content = as_content(&evaluate(content, scope)?);
            Some(vec![Value::Element(Element { name, key: None, content })])
        }
        Expression::If(parts) => {
            evaluate(&parts[if truth(&evaluate(&parts[0], scope)?)? { 1 } else { 2 }], scope)
        }
        Expression::Query(clauses, result) => query(clauses, result, scope),
    }
}

fn query(clauses: &[Clause], result: &Expression, scope: &Scope) -> Option<Vec<Value>> {
    let Some((clause, rest)) = clauses.split_first() else { return evaluate(result, scope) };
    let with = |name, value| query(rest, result, &[scope.clone(), vec![(name, value)]].concat());
    match clause {
        Clause::For(name, source) => {
            let results = evaluate(source, scope)?.into_iter().map(|item| with(name, vec![item]));
            Some(results.collect::<Option<Vec<_>>>()?.concat())
        }
        Clause::Let(name, value) => with(name, evaluate(value, scope)?),
        Clause::Where(test) if truth(&evaluate(test, scope)?)? => query(rest, result, scope),
        Clause::Where(_) => Some(Vec::new()),
    }
}

fn call(name: &str, values: &[Value]) -> Option<Vec<Value>> {
    let elements = |values: &[Value]| values.iter().map(element).collect::<Option<Vec<_>>>();
    let truths = || values.chunks(1).map(truth).collect::<Option<Vec<_>>>();
    let result = match (name, values) {
        ("doc", []) => root(),
        ("child", _) => {
            let children = elements(values)?.into_iter().flat_map(|parent| parent.content);
            return Some(children.filter(|child| element(child).is_some()).collect());
        }
        ("name", _) => {
            return Some(elements(values)?.iter().map(|e| Value::String(e.name.into())).collect());
        }
        ("text", _) => {
            let as_text = |value: &Value| match value {
                Value::Element(_) | Value::Untyped(_) => Value::Untyped(text(value)),
                _ => Value::String(text(value)),
            };
            return Some(values.iter().map(as_text).collect());
        }
        ("attribute", [owners @ .., _]) => {
            let keys = elements(owners)?.into_iter().filter_map(|owner| owner.key);
            return Some(keys.map(|key| Value::Untyped(key.into())).collect());
        }
        ("count", _) => Value::Integer(values.len().into()),
        ("sum", _) => Value::Integer(values.iter().map(number).sum::<Option<_>>()?),
        ("not", _) => Value::Boolean(!truth(values)?),
        ("and", _) => Value::Boolean(!truths()?.contains(&false)),
        ("or", _) => Value::Boolean(truths()?.contains(&true)),
        ("plus", [a, b]) => Value::Integer(number(a)? + number(b)?),
        ("minus", [a, b]) => Value::Integer(number(a)? - number(b)?),
        ("times", [a, b]) => Value::Integer(number(a)? * number(b)?),
        ("idiv", [a, b]) => Value::Integer(number(a)?.checked_div(&number(b)?)?),
        ("eq", [a, b]) => Value::Boolean(order(a, b) == Some(Ordering::Equal)),
        ("ne", [a, b]) => Value::Boolean(order(a, b) != Some(Ordering::Equal)),
        ("lt", [a, b]) => Value::Boolean(order(a, b)?.is_lt()),
        ("le", [a, b]) => Value::Boolean(order(a, b)?.is_le()),
        ("gt", [a, b]) => Value::Boolean(order(a, b)?.is_gt()),
        ("ge", [a, b]) => Value::Boolean(order(a, b)?.is_ge()),
        _ => return None,
    };
    Some(vec![result])
}

fn element(value: &Value) -> Option<Element> {
    if let Value::Element(element) = value { Some(element.clone()) } else { None }
}

fn text(value: &Value) -> String {
    match value {
        Value::Integer(number) => number.to_string(),
        Value::String(text) | Value::Untyped(text) => text.clone(),
        Value::Boolean(truth) => truth.to_string(),
        Value::Element(element) => element.content.iter().map(text).collect(),
    }
}

fn number(value: &Value) -> Option<BigInt> {
    match value {
        Value::String(_) | Value::Boolean(_) => None,
        _ => text(value).trim().parse().ok(),
    }
}

fn order(a: &Value, b: &Value) -> Option<Ordering> {
    let is_text = |value| !matches!(value, &Value::Integer(_) | &Value::Boolean(_));
    match (a, b, number(a).zip(number(b))) {
        (_, _, Some((a, b))) => Some(a.cmp(&b)),
        (Value::Boolean(a), Value::Boolean(b), _) => Some(a.cmp(b)),
        _ => (is_text(a) && is_text(b)).then(|| text(a).cmp(&text(b))),
    }
}

fn truth(values: &[Value]) -> Option<bool> {
    match values {
        [] => Some(false),
        [Value::Element(_), ..] => Some(true),
        [Value::Boolean(truth)] => Some(*truth),
        [Value::Integer(number)] => Some(*number != BigInt::ZERO),
        [string] => Some(!text(string).is_empty()),
        _ => None,
    }
}

/// Each run of atomic values becomes one string, with spaces between them.
fn as_content(values: &[Value]) -> Vec<Value> {
    let runs = values.chunk_by(|a, b| element(a).is_none() && element(b).is_none());
    let joined = |run: &[Value]| match run {
        [Value::Element(_)] => run[0].clone(),
        _ => Value::String(run.iter().map(text).collect::<Vec<_>>().join(" ")),
    };
    runs.map(joined).filter(|value| element(value).is_some() || !text(value).is_empty()).collect()
}

fn serialize(values: &[Value]) -> String {
    let write = |value: &Value| match value {
        Value::Element(Element { name, key, content }) => {
            let key = key.map(|key| format!(" k=\"{key}\"")).unwrap_or_default();
            match content[..] {
                [] => format!("<{name}{key}/>"),
                _ => format!("<{name}{key}>{}</{name}>", serialize(content)),
            }
        }
        _ => text(value).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"),
    };
    as_content(values).iter().map(write).collect()
}
