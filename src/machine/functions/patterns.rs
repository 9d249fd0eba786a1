//! XQuery's functions on regular expressions.

use regex_automata::util::captures::Captures;

use super::{Builtin, Call, one};
use crate::machine::pattern::Pattern;
use crate::machine::stop::{Flow, Stop, fail};
use crate::machine::value::{Item, Sequence};

pub(super) const ALL: &[Builtin] = &[
    ("fn:matches", 2..=3, |call| {
        let text = call.text(0)?;
        one(pattern(call, 2)?.search(&text, false)?.is_match())
    }),
    ("fn:replace", 3..=4, replace),
    ("fn:tokenize", 2..=3, |call| {
        let text = call.text(0)?;
        call.world.allow(text.len() * size_of::<Item>())?;
        let search = separator(call, 2)?.search(&text, false)?;
        Ok(search.gaps().filter(|_| !text.is_empty()).map(|gap| &text[gap]).collect())
    }),
];

/// The second argument, compiled with the flags at the position `flags`.
fn pattern<'a>(call: &'a mut Call<'_, '_>, flags: usize) -> Flow<&'a mut Pattern> {
    let flags = if call.has(flags) { call.required_text(flags)? } else { "".into() };
    let text = call.required_text(1)?;
    call.world.patterns.get(&text, &flags)
}

fn separator<'a>(call: &'a mut Call<'_, '_>, flags: usize) -> Flow<&'a mut Pattern> {
    let pattern = pattern(call, flags)?;
    if pattern.matches_empty() {
        return fail("FORX0003", "the pattern matches an empty string");
    }
    Ok(pattern)
}

enum Piece {
    Character(char),
    Group(usize),
}

/// A `$` takes as many digits as give one of the `groups`, or a number below 10.
fn replacement(text: &str, groups: usize) -> Flow<Vec<Piece>> {
    let (mut chars, mut pieces) = (text.chars().peekable(), Vec::new());
    let digit = |c: &char| c.to_digit(10).map(|digit| digit as usize);
    let stray = |c: char| {
        let remedy = format!(r"the character is written `\{c}`");
        Stop::fault("FORX0004", format!("the replacement has a stray `{c}`; {remedy}"))
    };
    while let Some(c) = chars.next() {
        pieces.push(match c {
            '\\' => Piece::Character(
                chars.next_if(|c| matches!(c, '\\' | '$')).ok_or_else(|| stray(c))?,
            ),
            '$' => {
                let mut group = chars.next().as_ref().and_then(digit).ok_or_else(|| stray(c))?;
                let longer = |group, next: &char| Some(group * 10 + digit(next)?);
                while let Some(more) = chars.peek().and_then(|next| longer(group, next))
                    && more <= groups.max(9)
                {
                    (group, _) = (more, chars.next());
                }
                Piece::Group(group)
            }
            _ => Piece::Character(c),
        });
    }
    Ok(pieces)
}

fn replace(call: &mut Call<'_, '_>) -> Flow<Sequence> {
    let (text, template, room) = (call.text(0)?, call.required_text(2)?, call.world.room());
    let pattern = separator(call, 3)?;
    let pieces = replacement(&template, pattern.groups())?;
    let captures = pieces.iter().any(|piece| matches!(piece, Piece::Group(1..)));
    let group = |found: &Captures, index| found.get_group(index).map_or(0..0, |span| span.range());
    let (mut out, mut done) = (String::new(), 0);
    for found in pattern.search(&text, captures)?.matches() {
        out.push_str(&text[done..group(&found, 0).start]);
        done = group(&found, 0).end;
        for piece in &pieces {
            match *piece {
                Piece::Character(c) => out.push(c),
                Piece::Group(index) => out.push_str(&text[group(&found, index)]),
            }
            room.allow(2 * out.len())?;
        }
    }
    one(out + &text[done..])
}
