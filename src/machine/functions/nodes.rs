//! XQuery's functions on nodes, names and documents.

use std::collections::BTreeMap;

use super::call::required;
use super::operators::resolve;
use super::{Builtin, Call, one, optional};
use crate::machine::stop::Flow;
use crate::machine::value::{Atomic, Sequence, Type};
use crate::machine::xml::{Name, Node, XML_URI};

pub(super) const ALL: &[Builtin] = &[
    ("fn:name", 1..=1, |call| one(name_of(call)?.map(|name| name.to_string()).unwrap_or_default())),
    ("fn:local-name", 1..=1, |call| one(name_of(call)?.map_or("", |name| name.parts().1))),
    ("fn:namespace-uri", 1..=1, |call| one(uri(name_of(call)?.map_or("", |name| name.parts().0)))),
    ("fn:node-name", 1..=1, |call| optional(name_of(call)?.map(Atomic::Name))),
    ("fn:root", 1..=1, |call| optional(call.node(0)?.map(|node| node.relative(0)))),
    ("fn:lang", 2..=2, language),
    ("fn:doc", 1..=1, |call| {
        call.optional_text(0)?.iter().map(|uri| call.world.document(uri)).collect()
    }),
    ("fn:doc-available", 1..=1, |call| {
        one(call.optional_text(0)?.is_some_and(|uri| call.world.document(&uri).is_ok()))
    }),
    ("fn:QName", 2..=2, |call| {
        let uri = call.text(0)?.into_owned();
        resolve(&call.required_text(1)?, ["FOCA0002", "FOCA0002"], |_| Some(uri))
    }),
    ("fn:resolve-QName", 2..=2, |call| {
        let (scope, Some(text)) = (namespaces(call.element(1)?), call.optional_text(0)?) else {
            return Ok(Sequence::Empty);
        };
        resolve(&text, ["FOCA0002", "FONS0004"], |prefix| scope.get(prefix).map(|&uri| uri.into()))
    }),
    ("fn:local-name-from-QName", 1..=1, |call| {
        optional(call.name(0)?.map(|name| ncname(name.parts().1)))
    }),
    ("fn:prefix-from-QName", 1..=1, |call| {
        optional(call.name(0)?.and_then(|name| name.prefix).map(|prefix| ncname(prefix.as_str())))
    }),
    ("fn:namespace-uri-from-QName", 1..=1, |call| {
        optional(call.name(0)?.map(|name| uri(name.parts().0)))
    }),
    ("fn:in-scope-prefixes", 1..=1, |call| Ok(namespaces(call.element(0)?).into_keys().collect())),
    ("fn:namespace-uri-for-prefix", 2..=2, |call| {
        optional(namespaces(call.element(1)?).get(&*call.text(0)?).copied().map(uri))
    }),
];

fn name_of(call: &Call<'_, '_>) -> Flow<Option<Name>> {
    Ok(call.node(0)?.and_then(Node::name))
}

fn uri(text: &str) -> Atomic {
    Atomic::Text(Type::Uri, text.into())
}

fn ncname(text: &str) -> Atomic {
    Atomic::Text(Type::NcName, text.into())
}

/// The URI of each prefix that is in scope. A name in no namespace undoes an inherited default.
fn namespaces(element: &Node) -> BTreeMap<&'static str, &'static str> {
    let declared = element.tree().declarations_in_scope(element.index).into_iter();
    let mut scope: BTreeMap<_, _> = declared
        .map(|declared| (declared.prefix.as_str(), declared.uri.as_str()))
        .chain(element.name().map(|name| (name.prefix(), name.parts().0)))
        .chain([("xml", XML_URI)])
        .collect();
    scope.retain(|_, uri| !uri.is_empty());
    scope
}

fn language(call: &mut Call<'_, '_>) -> Flow<Sequence> {
    let (wanted, node) = (call.text(0)?.to_lowercase(), required(call.node(1)?)?);
    let name = Name::new(XML_URI, "xml", "lang");
    let mut above = node.tree().ancestors_and_self(node.index);
    let nearest = above.find_map(|at| node.relative(at).attribute(name));
    one(nearest.is_some_and(|attribute| {
        let language = attribute.string_value().to_lowercase();
        language.strip_prefix(&wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
    }))
}
