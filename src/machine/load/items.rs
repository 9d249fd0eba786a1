//! Loads the instructions that make items.

use super::constants::{known, list, literal, node_test, place, sequence_type};
use super::{Loader, malformed, parts, plain};
use crate::machine::code::{Code, CodeId, Constructor};
use crate::machine::functions::{self, Function, TypeUse};
use crate::machine::stop::{Flow, Place};
use crate::machine::value::Sequence;
use crate::machine::xml::{Axis, Kind};
use crate::term::Scope;

impl Loader {
    pub(super) fn item_sender(&mut self, name: &str, operands: &[Scope]) -> Flow<Option<Code>> {
        Ok(Some(match (name, operands) {
            ("TLiteral", [value]) => Code::Literal(Sequence::one(literal(value)?)),
            ("TCall", [function, arguments, at]) => self.call(function, arguments, place(at)?)?,
            ("TMakeElement", [name, content, at]) => {
                self.construct(Kind::Element, name, content, at)?
            }
            ("TMakeNode", [kind, name, content, at]) => {
                self.construct(known(kind, "a kind of node", Kind::named)?, name, content, at)?
            }
            ("TStep", [axis, test, source, at]) => Code::Step {
                axis: known(axis, "an axis", Axis::named)?,
                test: node_test(test)?,
                source: self.items(source)?,
                place: place(at)?,
            },
            ("TOrder", [source, at]) => {
                Code::Order { source: self.items(source)?, place: place(at)? }
            }
            ("TMaybe", [test]) => Code::Maybe(self.items(test)?),
            ("TInvoke", [name, arguments]) => self.invoke(name, arguments)?,
            ("TGlobal", [tag]) => self.global(tag)?,
            _ => return Ok(None),
        }))
    }

    fn construct(&mut self, kind: Kind, name: &Scope, content: &Scope, at: &Scope) -> Flow<Code> {
        let (name, content) = (self.items(name)?, self.items(content)?);
        Ok(Code::Construct(Constructor { kind, name, content, place: place(at)? }))
    }

    pub(super) fn arguments(&mut self, arguments: &Scope) -> Flow<Vec<CodeId>> {
        let load = |argument: &Scope| match parts(plain(argument)?) {
            ("TArgument", [code]) => self.items(code),
            _ => Err(malformed("`TArgument`", argument.body())),
        };
        list(arguments)?.into_iter().map(load).collect()
    }

    fn call(&mut self, function: &Scope, arguments: &Scope, place: Place) -> Flow<Code> {
        let arguments = self.arguments(arguments)?;
        let (name, operands) = parts(plain(function)?);
        let place = Place { function: Some(name), ..place };
        let unknown = || malformed("a built-in function", function.body());
        let function = match (name, operands, &arguments[..]) {
            ("fn:count" | "count", [], &[source]) => return Ok(Code::Count(source)),
            ("op:item-at" | "op:pick", [], &[source, choice]) => {
                return Ok(Code::Pick { source, choice, place });
            }
            ("op:to", [], &[first, last]) => return Ok(Code::Range { first, last, place }),
            (_, [], _) => functions::find(name, arguments.len())
                .map_err(|stop| stop.at(&Place { code: None, ..place }))?,
            (_, [kind], [_]) => Function::Typed(
                TypeUse::named(name).ok_or_else(unknown)?,
                sequence_type(kind, &place)?,
            ),
            _ => return Err(unknown()),
        };
        let needs = std::iter::once(items_needed(name)).chain(std::iter::repeat(usize::MAX));
        Ok(Code::Call { function, arguments: arguments.into_iter().zip(needs).collect(), place })
    }
}

/// How many items of its first argument a function looks at.
fn items_needed(function: &str) -> usize {
    match function {
        "fn:exists" | "fn:empty" | "fn:head" => 1,
        "fn:boolean" | "fn:not" | "op:predicate" => 2,
        _ => usize::MAX,
    }
}
