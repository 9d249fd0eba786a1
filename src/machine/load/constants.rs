//! The operands that are no code: literals, names, tests, types and places.

use super::{malformed, parts, plain};
use crate::machine::stop::{Flow, Place, Stop};
use crate::machine::value::{Atomic, ItemType, SequenceType, Type};
use crate::machine::xml::{Kind, Name, NameTest, NodeTest};
use crate::term::{Scope, Term, Variable, names};

pub(super) fn word(scope: &Scope) -> Flow<&'static str> {
    let symbol = plain(scope)?.as_constant();
    symbol.map(|symbol| symbol.as_str()).ok_or_else(|| malformed("a constant", scope.body()))
}

/// A word that `find` knows.
pub(super) fn known<T>(scope: &Scope, what: &str, find: impl FnOnce(&str) -> Option<T>) -> Flow<T> {
    find(word(scope)?).ok_or_else(|| malformed(what, scope.body()))
}

/// Whether it is the second of two words.
pub(super) fn choice(scope: &Scope, words: [&str; 2]) -> Flow<bool> {
    let position = |word: &str| words.iter().position(|known| *known == word);
    Ok(known(scope, &words.join(" or "), position)? == 1)
}

pub(super) fn tag(scope: &Scope) -> Flow<Variable> {
    plain(scope)?.as_free().ok_or_else(|| malformed("a free variable", scope.body()))
}

pub(super) fn list(mut scope: &Scope) -> Flow<Vec<&Scope>> {
    let mut members = Vec::new();
    loop {
        match parts(plain(scope)?) {
            (names::CONS, [member, rest]) => {
                members.push(member);
                scope = rest;
            }
            (names::NIL, []) => return Ok(members),
            _ => return Err(malformed("a list", scope.body())),
        }
    }
}

/// The outermost code counts.
pub(super) fn place(mut scope: &Scope) -> Flow<Place> {
    let mut code = None;
    while let ("Coded", [replacement, inner]) = parts(plain(scope)?) {
        code = code.or(Some(word(replacement)?));
        scope = inner;
    }
    Ok(Place { line_and_column: scope.body().as_place(), code, function: None })
}

pub(super) fn literal(scope: &Scope) -> Flow<Atomic> {
    match parts(plain(scope)?) {
        ("True", []) => Ok(true.into()),
        ("False", []) => Ok(false.into()),
        ("Integer", [digits]) => exact(Type::Integer, word(digits)?),
        ("Decimal", [digits]) => exact(Type::Decimal, word(digits)?),
        ("Double", [digits]) => Atomic::parse(Type::Double, word(digits)?),
        ("String", [marked]) => {
            let mut text = word(marked)?.chars();
            _ = (text.next(), text.next_back());
            Ok(text.as_str().into())
        }
        ("Name", [spelling]) => {
            let (uri, rest) = Name::split(word(spelling)?);
            let (prefix, local) = crate::machine::xml::split_qname(rest)
                .ok_or_else(|| malformed("a name that XML allows", scope.body()))?;
            Ok(Atomic::Name(Name::new(uri, prefix, local)))
        }
        _ => Err(malformed("a literal", scope.body())),
    }
}

/// A literal is no cast, so one that is too long is an overflow.
fn exact(kind: Type, digits: &str) -> Flow<Atomic> {
    let recode = |stop: Stop| if stop.has_code("FORG0001") { stop } else { stop.coded("FOAR0002") };
    Atomic::parse(kind, digits).map_err(recode)
}

pub(super) fn node_test(scope: &Scope) -> Flow<NodeTest> {
    match parts(plain(scope)?) {
        ("DocumentOf", [test]) => Ok(NodeTest::DocumentOf(Box::new(simple_test(plain(test)?)?))),
        _ => simple_test(scope.body()),
    }
}

fn simple_test(term: &Term) -> Flow<NodeTest> {
    let ("Test", [kind, name]) = parts(term) else { return Err(malformed("a node test", term)) };
    let kind = match word(kind)? {
        "node" => None,
        _ => Some(known(kind, "a kind of node", Kind::named)?),
    };
    let name = match Name::split(word(name)?) {
        ("*", "*") => NameTest::Any,
        ("*", local) => NameTest::WithLocal(local),
        (uri, "*") => NameTest::InNamespace(uri),
        (uri, local) => NameTest::Exactly(Name::new(uri, "", local).expanded),
    };
    Ok(NodeTest::Of(kind, name))
}

pub(super) fn sequence_type(scope: &Scope, place: &Place) -> Flow<SequenceType> {
    let ("Type", [item, occurrence]) = parts(plain(scope)?) else {
        return Err(malformed("a sequence type", scope.body()));
    };
    let length = known(occurrence, "an occurrence", |mark| match mark {
        "1" => Some(1..=1),
        "?" => Some(0..=1),
        "*" => Some(0..=usize::MAX),
        "+" => Some(1..=usize::MAX),
        _ => None,
    })?;
    let item = match parts(plain(item)?) {
        ("NoItem", []) => return Ok(SequenceType { item: ItemType::Any, length: 0..=0 }),
        ("AnyItem", []) => ItemType::Any,
        ("Atomic", [name]) => {
            let name = word(name)?;
            ItemType::Atomic(Type::named(name).ok_or_else(|| {
                let message = format!("the type `xs:{name}` is unknown or not supported");
                Stop::fault("XPST0051", message).at(&Place { code: None, ..*place })
            })?)
        }
        _ => ItemType::Node(node_test(item)?),
    };
    Ok(SequenceType { item, length })
}
