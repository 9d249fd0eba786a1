//! Character and entity references, with a cap on how far they expand.

use std::borrow::Cow;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{is_name, is_ncname, is_space, is_xml_char};

/// Entities may add this many bytes to a document, or as many as it has if that is more.
const EXPANSION_BYTES: usize = 16 << 20;
const MAX_NESTING: usize = 40;

/// What is wrong with a document. The reader adds the place.
pub(super) type Malformed = String;

pub(super) enum Replacement {
    Character(char),
    /// Text that is to be read in turn, after which the caller calls [`Entities::leave`].
    Text(Rc<str>),
}

pub(super) struct Entities {
    /// An external entity has no text. The name of a parameter entity starts with `%`.
    declared: FxHashMap<String, Option<Rc<str>>>,
    open: Vec<String>,
    cap: usize,
    spent: usize,
}

impl Entities {
    pub(super) fn for_document_of(bytes: usize) -> Self {
        let cap = bytes.max(EXPANSION_BYTES);
        Self { declared: FxHashMap::default(), open: Vec::new(), cap, spent: 0 }
    }

    /// The first declaration of a name counts.
    pub(super) fn declare(&mut self, name: String, text: Option<Rc<str>>) {
        self.declared.entry(name).or_insert(text);
    }

    pub(super) fn is_declared(&self, name: &str) -> bool {
        self.declared.contains_key(name)
    }

    pub(super) fn has_text(&self, name: &str) -> bool {
        self.declared.get(name).is_some_and(Option::is_some)
    }

    /// Counts `bytes` that the DOCTYPE adds to the document.
    pub(super) fn spend(&mut self, bytes: usize) -> Result<(), Malformed> {
        self.spent += bytes;
        if self.spent > self.cap {
            return Err(format!("entities expand to over the limit of {} MiB", self.cap >> 20));
        }
        Ok(())
    }

    /// What `&name;` stands for.
    pub(super) fn enter(&mut self, name: &str) -> Result<Replacement, Malformed> {
        Ok(Replacement::Character(match name {
            "lt" => '<',
            "gt" => '>',
            "amp" => '&',
            "quot" => '"',
            "apos" => '\'',
            _ if name.starts_with('#') => character(name)?,
            _ if !is_name(name) => return Err(stray_ampersand()),
            _ => return self.enter_declared(name).map(Replacement::Text),
        }))
    }

    pub(super) fn enter_declared(&mut self, name: &str) -> Result<Rc<str>, Malformed> {
        let text = match self.declared.get(name) {
            Some(Some(text)) => text.clone(),
            Some(None) => {
                return Err(format!("the entity `{name}` is external, and is never read"));
            }
            None => {
                let reason = "the external part of a DOCTYPE is never read";
                return Err(format!("the entity `{name}` is not declared in this file ({reason})"));
            }
        };
        if self.open.iter().any(|open| open == name) {
            return Err(format!("the entity `{name}` contains itself"));
        }
        if self.open.len() == MAX_NESTING {
            return Err(format!("entities nest over the limit of {MAX_NESTING} deep"));
        }
        // An empty entity costs time too.
        self.spend(text.len().max(16))?;
        self.open.push(name.to_owned());
        Ok(text)
    }

    pub(super) fn leave(&mut self) {
        self.open.pop();
    }

    /// The value of an attribute that is written `raw`.
    pub(super) fn attribute_value<'a>(&mut self, raw: &'a str) -> Result<Cow<'a, str>, Malformed> {
        if !raw.bytes().any(|byte| matches!(byte, b'&' | b'<' | ..b' ')) {
            return Ok(raw.into());
        }
        let mut value = String::new();
        self.expand(raw, &mut value)?;
        Ok(value.into())
    }

    fn expand(&mut self, mut raw: &str, value: &mut String) -> Result<(), Malformed> {
        if raw.contains('<') {
            return Err("an attribute's value holds `<`, which is written `&lt;`".to_owned());
        }
        loop {
            let (plain, reference) = next_reference(&mut raw)?;
            value.extend(plain.chars().map(|c| if is_space(c) { ' ' } else { c }));
            let Some(name) = reference else { return Ok(()) };
            match self.enter(name)? {
                Replacement::Character(c) => value.push(c),
                Replacement::Text(text) => {
                    self.expand(&text, value)?;
                    self.leave();
                }
            }
        }
    }
}

/// The text of an entity that is declared as `raw`: only character references are replaced.
pub(super) fn entity_text(mut raw: &str) -> Result<String, Malformed> {
    if raw.contains('%') {
        return Err("an entity's value holds `%`, which is written `&#37;`".to_owned());
    }
    let mut text = String::new();
    loop {
        let (plain, reference) = next_reference(&mut raw)?;
        text.push_str(plain);
        match reference {
            Some(name) if name.starts_with('#') => text.push(character(name)?),
            Some(name) if is_ncname(name) => text.extend(["&", name, ";"]),
            Some(_) => return Err(stray_ampersand()),
            None => return Ok(text),
        }
    }
}

/// Takes from `raw` the text before its first reference, and that reference's name.
fn next_reference<'a>(raw: &mut &'a str) -> Result<(&'a str, Option<&'a str>), Malformed> {
    let Some((plain, rest)) = raw.split_once('&') else { return Ok((raw, None)) };
    let (name, rest) = rest.split_once(';').ok_or_else(stray_ampersand)?;
    *raw = rest;
    Ok((plain, Some(name)))
}

pub(super) fn stray_ampersand() -> Malformed {
    "`&` starts no reference; the character itself is written `&amp;`".to_owned()
}

fn character(name: &str) -> Result<char, Malformed> {
    let (digits, radix) = name.strip_prefix("#x").map_or((&name[1..], 10), |digits| (digits, 16));
    let number = u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'));
    let character = number.and_then(char::from_u32).filter(|&c| is_xml_char(c));
    character.ok_or_else(|| "this reference is to no character that XML allows".to_owned())
}
