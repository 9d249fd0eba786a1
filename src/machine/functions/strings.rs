//! XQuery's functions on strings.

use std::borrow::Cow;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::call::{CODE_POINTS, typed};
use super::{Builtin, Call, one, optional};
use crate::machine::stop::{Flow, Stop};
use crate::machine::value::{Atomic, Item, Sequence, Type};
use crate::machine::world::World;
use crate::machine::xml;

pub(super) const ALL: &[Builtin] = &[
    ("fn:string", 1..=1, |call| one(&*call.item(0)?.map(Item::text).unwrap_or_default())),
    ("fn:concat", 2..=usize::MAX, |call| {
        let given =
            (0..call.arguments.len()).filter_map(|position| call.item(position).transpose());
        let items = given.map(|item| item.cloned()).collect::<Flow<Vec<_>>>()?;
        one(&*joined(&items, "", call.world)?)
    }),
    ("fn:string-join", 1..=2, |call| {
        let separator = if call.has(1) { call.required_text(1)? } else { "".into() };
        one(&*joined(call.items(0), &separator, call.world)?)
    }),
    ("fn:string-length", 1..=1, |call| one(call.text(0)?.chars().count())),
    ("fn:substring", 2..=3, |call| {
        let (skipped, length) = call.window()?;
        one(call.text(0)?.chars().skip(skipped).take(length).collect::<String>())
    }),
    ("fn:normalize-space", 1..=1, |call| one(xml::squeeze(&call.text(0)?))),
    ("fn:upper-case", 1..=1, |call| one(call.text(0)?.to_uppercase())),
    ("fn:lower-case", 1..=1, |call| one(call.text(0)?.to_lowercase())),
    ("fn:translate", 3..=3, translate),
    ("fn:contains", 2..=3, |call| search(call, |text, part| text.contains(part).into())),
    ("fn:starts-with", 2..=3, |call| search(call, |text, part| text.starts_with(part).into())),
    ("fn:ends-with", 2..=3, |call| search(call, |text, part| text.ends_with(part).into())),
    ("fn:substring-before", 2..=3, |call| {
        search(call, |text, part| text.split_once(part).unwrap_or_default().0.into())
    }),
    ("fn:substring-after", 2..=3, |call| {
        search(call, |text, part| text.split_once(part).unwrap_or_default().1.into())
    }),
    ("fn:compare", 2..=3, |call| {
        call.collation(2)?;
        optional(call.optional_text(0)?.zip(call.optional_text(1)?).map(|(a, b)| a.cmp(&b) as i64))
    }),
    ("fn:codepoint-equal", 2..=2, |call| {
        optional(call.optional_text(0)?.zip(call.optional_text(1)?).map(|(a, b)| a == b))
    }),
    ("fn:default-collation", 0..=0, |_| one(CODE_POINTS)),
    ("fn:string-to-codepoints", 1..=1, |call| {
        let text = call.text(0)?;
        call.world.allow(text.len() * size_of::<Item>())?;
        Ok(text.chars().map(|c| i64::from(u32::from(c))).collect())
    }),
    ("fn:codepoints-to-string", 1..=1, |call| {
        one(call.items(0).iter().map(character).collect::<Flow<String>>()?)
    }),
    ("fn:encode-for-uri", 1..=1, |call| {
        percent_encode(call, |byte| byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte))
    }),
    ("fn:iri-to-uri", 1..=1, |call| {
        percent_encode(call, |byte| byte.is_ascii_graphic() && !b"<>\"{}|\\^`".contains(&byte))
    }),
    ("fn:escape-html-uri", 1..=1, |call| {
        percent_encode(call, |byte| (b' '..=b'~').contains(&byte))
    }),
];

/// The text of each item, with `separator` between them.
pub(crate) fn joined<'a>(
    items: &'a [Item],
    separator: &str,
    world: &World<'_>,
) -> Flow<Cow<'a, str>> {
    let Some((first, rest)) = items.split_first() else { return Ok("".into()) };
    let mut text = first.text();
    for part in rest.iter().map(Item::text) {
        // The result is copied once more, into its item.
        world.allow(2 * (text.len() + separator.len() + part.len()))?;
        text.to_mut().extend([separator, &part]);
    }
    Ok(text)
}

fn search(call: &Call<'_, '_>, find: fn(&str, &str) -> Atomic) -> Flow<Sequence> {
    call.collation(2)?;
    one(find(&call.text(0)?, &call.text(1)?))
}

fn translate(call: &mut Call<'_, '_>) -> Flow<Sequence> {
    let (from, to) = (call.required_text(1)?, call.required_text(2)?);
    let (mut replacements, mut table) = (to.chars(), FxHashMap::default());
    for c in from.chars() {
        table.entry(c).or_insert(replacements.next());
    }
    let translated = |c| table.get(&c).copied().unwrap_or(Some(c));
    one(call.text(0)?.chars().filter_map(translated).collect::<String>())
}

fn character(item: &Item) -> Flow<char> {
    let number = typed(item, Type::Integer)?;
    let character = number.to_double().and_then(|code| char::from_u32(code as u32));
    character.filter(|&c| xml::is_xml_char(c)).ok_or_else(|| {
        Stop::fault("FOCH0001", format!("{} is no character that XML allows", number.text()))
    })
}

fn percent_encode(call: &Call<'_, '_>, is_kept: fn(u8) -> bool) -> Flow<Sequence> {
    let (text, mut encoded) = (call.text(0)?, String::new());
    call.world.allow(3 * text.len())?;
    for byte in text.bytes() {
        if is_kept(byte) {
            encoded.push(char::from(byte));
        } else {
            _ = write!(encoded, "%{byte:02X}");
        }
    }
    one(encoded)
}
