//! The built-in functions, by topic.

mod call;
mod dates;
mod nodes;
mod numbers;
mod operators;
mod patterns;
mod sequences;
mod strings;
mod x;

use std::ops::RangeInclusive;

pub(super) use operators::Integers;
pub(super) use strings::joined;

use super::stop::{Flow, fail};
use super::value::{Comparison, Item, Sequence, SequenceType, Style};
use super::world::World;
use crate::source::did_you_mean;
use call::Call;

type Native = fn(&mut Call<'_, '_>) -> Flow<Sequence>;

/// A name, the numbers of arguments that it takes, and what it does.
type Builtin = (&'static str, RangeInclusive<usize>, Native);

const TOPICS: [&[Builtin]; 8] = [
    x::ALL,
    operators::ALL,
    sequences::ALL,
    numbers::ALL,
    strings::ALL,
    patterns::ALL,
    nodes::ALL,
    dates::ALL,
];

pub(super) enum Function {
    Native(Native),
    Compare(Comparison),
    Typed(TypeUse, SequenceType),
}

#[derive(Clone, Copy)]
pub(super) enum TypeUse {
    Treat,
    Convert,
    InstanceOf,
    Cast,
    Castable,
}

impl TypeUse {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "Treat" => TypeUse::Treat,
            "Convert" => TypeUse::Convert,
            "InstanceOf" => TypeUse::InstanceOf,
            "Cast" => TypeUse::Cast,
            "Castable" => TypeUse::Castable,
            _ => return None,
        })
    }
}

pub(super) fn find(name: &str, arity: usize) -> Flow<Function> {
    let all = || TOPICS.into_iter().flatten();
    let (arities, function) = match (Comparison::named(name), all().find(|known| known.0 == name)) {
        (Some(comparison), _) => {
            let least = if comparison.style == Style::X { 1 } else { 2 };
            (least..=2, Function::Compare(comparison))
        }
        (_, Some((_, arities, native))) => (arities.clone(), Function::Native(*native)),
        (None, None) => {
            let is_kin = |known: &&str| known.starts_with("fn:") == name.starts_with("fn:");
            let hint = did_you_mean(name, all().map(|known| known.0).filter(is_kin));
            let hint = hint.map(|hint| format!("; {hint}")).unwrap_or_default();
            return fail(
                "XPST0017",
                format!("the function `{name}` is unknown or not supported{hint}"),
            );
        }
    };
    if !arities.contains(&arity) {
        let wanted = match arities.into_inner() {
            (1, 1) => "1 argument".to_owned(),
            (least, usize::MAX) => format!("at least {least} arguments"),
            (least, most) if least == most => format!("{least} arguments"),
            (least, most) => format!("{least} to {most} arguments"),
        };
        return fail("XPST0017", format!("the function `{name}` takes {wanted}, not {arity}"));
    }
    Ok(function)
}

impl Function {
    /// `arguments` has a length that [`find`] accepted.
    pub(super) fn call(&self, arguments: &[Sequence], world: &mut World<'_>) -> Flow<Sequence> {
        match self {
            Function::Native(native) => native(&mut Call { arguments, world }),
            Function::Compare(comparison) => {
                let second = arguments.get(1).map_or(&[][..], |second| second);
                comparison.holds(&arguments[0], second).map(Sequence::optional)
            }
            Function::Typed(how, kind) => {
                let items = &arguments[0];
                match how {
                    TypeUse::Treat => kind.check(items).map(|()| items.clone()),
                    TypeUse::Convert => kind.convert(items),
                    TypeUse::InstanceOf => one(kind.admits(items)),
                    TypeUse::Cast => kind.cast(items),
                    TypeUse::Castable => one(kind.cast(items).is_ok()),
                }
            }
        }
    }
}

fn one(item: impl Into<Item>) -> Flow<Sequence> {
    Ok(Sequence::one(item))
}

fn optional(item: Option<impl Into<Item>>) -> Flow<Sequence> {
    Ok(Sequence::optional(item))
}
