//! XQuery's functions on regular expressions.

use std::iter::Peekable;
use std::ops::RangeInclusive;
use std::rc::Rc;
use std::str::Chars;

use regex_automata::meta::Regex;
use regex_automata::util::captures::Captures;
use regex_automata::util::syntax;

use super::{Builtin, Call, one};
use crate::machine::stop::{Flow, Stop, excerpt, fail};
use crate::machine::value::{Item, Sequence};
use crate::machine::xml::{NAME_REST, NAME_START, is_space};

const MAX_COMPILED: usize = 256;

pub(super) const ALL: &[Builtin] = &[
    ("fn:matches", 2..=3, |call| one(pattern(call, 2)?.is_match(&*call.text(0)?))),
    ("fn:replace", 3..=4, replace),
    ("fn:tokenize", 2..=3, |call| {
        let (pattern, text) = (separator(call, 2)?, call.text(0)?);
        call.world.allow(text.len() * size_of::<Item>())?;
        let tokens = pattern.split(&*text).filter(|_| !text.is_empty());
        Ok(tokens.map(|span| &text[span.range()]).collect())
    }),
];

/// The second argument, compiled with the flags at the position `flags`.
fn pattern(call: &mut Call<'_, '_>, flags: usize) -> Flow<Rc<Regex>> {
    let key = (call.text(flags)?.into_owned(), call.required_text(1)?.into_owned());
    let known = &mut call.world.patterns;
    if let Some(regex) = known.get(&key) {
        return Ok(regex.clone());
    }
    if known.len() == MAX_COMPILED {
        known.clear();
    }
    let regex = Rc::new(compile(&key.1, &key.0)?);
    known.insert(key, regex.clone());
    Ok(regex)
}

fn separator(call: &mut Call<'_, '_>, flags: usize) -> Flow<Rc<Regex>> {
    let regex = pattern(call, flags)?;
    if regex.is_match("") {
        fail("FORX0003", "the pattern matches an empty string")
    } else {
        Ok(regex)
    }
}

fn compile(pattern: &str, flags: &str) -> Flow<Regex> {
    if let Some(flag) = flags.chars().find(|flag| !"smix".contains(*flag)) {
        return fail("FORX0001", format!("`{flag}` is not one of the flags `smix`"));
    }
    let invalid =
        |cause: &str| Stop::fault("FORX0002", format!("the pattern {} {cause}", excerpt(pattern)));
    let translated = translate(pattern, flags).map_err(invalid)?;
    let options =
        syntax::Config::new().multi_line(flags.contains('m')).case_insensitive(flags.contains('i'));
    Regex::builder().syntax(options).build(&translated).map_err(|error| {
        invalid(if error.size_limit().is_some() { "is too large" } else { "is ill-formed" })
    })
}

/// From the syntax of XML Schema to that of the regex crates.
fn translate(pattern: &str, flags: &str) -> Result<String, &'static str> {
    let (mut out, mut chars) = (String::new(), pattern.chars().peekable());
    while let Some(c) = chars.next() {
        match c {
            '\\' => out.push_str(&escape(&mut chars)?),
            '[' => class(&mut chars, &mut out)?,
            '(' if chars.next_if_eq(&'?').is_some() => {
                chars.next_if_eq(&':').ok_or("has a `(?` that is not `(?:`")?;
                out.push_str("(?:");
            }
            '.' => out.push_str(if flags.contains('s') { "(?s:.)" } else { r"[^\n\r]" }),
            _ if flags.contains('x') && is_space(c) => {}
            _ => out.push(c),
        }
    }
    Ok(out)
}

/// Translates what follows a `[`. In `[^a-[b]]` the negation comes before the subtraction.
fn class(chars: &mut Peekable<Chars<'_>>, out: &mut String) -> Result<(), &'static str> {
    const UNCLOSED: &str = "has a `[` that is never closed";
    let mut depth = 1;
    out.push_str("[[");
    loop {
        match chars.next().ok_or(UNCLOSED)? {
            ']' => break,
            '[' => return Err(r"has a `[` within a class, where it is written `\[`"),
            '\\' => out.push_str(&escape(chars)?),
            '-' if chars.next_if_eq(&'[').is_some() => {
                depth += 1;
                out.push_str("]--[[");
            }
            // Passed on, it would be read as a subtraction.
            '-' if chars.peek() == Some(&'-') && chars.clone().nth(1) != Some('[') => {
                return Err(r"has `--` within a class, where a hyphen is written `\-`");
            }
            c @ ('&' | '~' | ':') => out.extend(['\\', c]),
            c => out.push(c),
        }
    }
    (1..depth).try_for_each(|_| chars.next_if_eq(&']').map(drop)).ok_or(UNCLOSED)?;
    out.push_str(&"]".repeat(depth + 1));
    Ok(())
}

/// Translates what follows a backslash.
fn escape(chars: &mut Peekable<Chars<'_>>) -> Result<String, &'static str> {
    let c = chars.next().ok_or("ends in a backslash")?;
    let ranges = |ranges: &[RangeInclusive<char>]| -> String {
        let spell = |c: &char| format!(r"\x{{{:x}}}", u32::from(*c));
        ranges
            .iter()
            .map(|range| format!("{}-{}", spell(range.start()), spell(range.end())))
            .collect()
    };
    let (members, is_negated) = match c {
        's' | 'S' => (r" \t\n\r".to_owned(), c == 'S'),
        'w' | 'W' => (r"\p{P}\p{Z}\p{C}".to_owned(), c == 'w'),
        'i' | 'I' => (ranges(NAME_START) + ":", c == 'I'),
        'c' | 'C' => (ranges(NAME_START) + &ranges(NAME_REST) + ":", c == 'C'),
        '1'..='9' => return Err("has a back-reference, which is not supported"),
        'p' | 'P' if chars.clone().take(3).eq("{Is".chars()) => {
            return Err("names a Unicode block, which is not supported");
        }
        _ if r"nrtdDpP\|.?*+(){}-[]^$".contains(c) => return Ok(format!(r"\{c}")),
        _ => return Err("has an unknown escape"),
    };
    Ok(format!("[{}{members}]", if is_negated { "^" } else { "" }))
}

enum Piece {
    Character(char),
    Group(usize),
}

fn replacement(text: &str, groups: usize) -> Flow<Vec<Piece>> {
    let (mut chars, mut pieces) = (text.chars().peekable(), Vec::new());
    let digit = |c: &char| c.to_digit(10).map(|digit| digit as usize);
    let stray = || Stop::fault("FORX0004", r"a replacement has a stray `\` or `$`");
    while let Some(c) = chars.next() {
        pieces.push(match c {
            '\\' => Piece::Character(chars.next_if(|c| matches!(c, '\\' | '$')).ok_or_else(stray)?),
            '$' => {
                let mut group = chars.next().as_ref().and_then(digit).ok_or_else(stray)?;
                let longer = |group, next: &char| Some(group * 10 + digit(next)?);
                while let Some(more) =
                    chars.peek().and_then(|next| longer(group, next)).filter(|&more| more < groups)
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
    let (regex, text) = (separator(call, 3)?, call.text(0)?);
    let pieces = replacement(&call.required_text(2)?, regex.captures_len())?;
    let group = |found: &Captures, index| found.get_group(index).map_or(0..0, |span| span.range());
    let (mut out, mut done) = (String::new(), 0);
    for found in regex.captures_iter(&*text) {
        out.push_str(&text[done..group(&found, 0).start]);
        done = group(&found, 0).end;
        for piece in &pieces {
            match *piece {
                Piece::Character(c) => out.push(c),
                Piece::Group(index) => out.push_str(&text[group(&found, index)]),
            }
            call.world.allow(2 * out.len())?;
        }
    }
    one(out + &text[done..])
}
