//! The internal part of a DOCTYPE: entities, and the defaults of attributes.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::references::{Entities, Malformed, entity_text};
use super::{is_name_char, is_space};

/// The declared attributes of each element, by the names as they are written.
pub(super) type AttributeLists = FxHashMap<String, Rc<Vec<DeclaredAttribute>>>;

#[derive(Clone)]
pub(super) struct DeclaredAttribute {
    pub(super) name: String,
    /// Its type is not `CDATA`, so its spaces are squeezed.
    pub(super) is_tokens: bool,
    pub(super) default: Option<String>,
}

/// `doctype` is what stands between `<!DOCTYPE` and its `>`.
pub(super) fn read(doctype: &str, entities: &mut Entities) -> Result<AttributeLists, Malformed> {
    let mut subset = Subset { entities, lists: AttributeLists::default() };
    let mut words = Words(doctype);
    words.skip_to('[')?;
    subset.declarations(&mut words)?;
    Ok(subset.lists)
}

struct Subset<'a> {
    entities: &'a mut Entities,
    lists: AttributeLists,
}

impl Subset<'_> {
    fn declarations(&mut self, words: &mut Words<'_>) -> Result<(), Malformed> {
        while !words.eat("]") && !words.0.is_empty() {
            if words.eat("<!--") {
                words.until("-->")?;
            } else if words.eat("<?") {
                words.until("?>")?;
            } else if words.eat("<!ENTITY") {
                self.entity(words)?;
            } else if words.eat("<!ATTLIST") {
                self.attribute_list(words)?;
            } else if words.eat("<!ELEMENT") || words.eat("<!NOTATION") {
                words.skip_to('>')?;
            } else if words.eat("%") {
                self.include(&format!("%{}", words.until(";")?))?;
            } else {
                return Err(words.expected("a declaration"));
            }
        }
        Ok(())
    }

    /// An external parameter entity is passed over, like the external part itself.
    fn include(&mut self, name: &str) -> Result<(), Malformed> {
        if self.entities.has_text(name) {
            let text = self.entities.enter_declared(name)?;
            self.declarations(&mut Words(&text))?;
            self.entities.leave();
        }
        Ok(())
    }

    fn entity(&mut self, words: &mut Words<'_>) -> Result<(), Malformed> {
        let mark = if words.eat("%") { "%" } else { "" };
        let name = format!("{mark}{}", words.name()?);
        let text = words.quoted()?.map(entity_text).transpose()?;
        self.entities.declare(name, text.map(Rc::from));
        words.skip_to('>')
    }

    fn attribute_list(&mut self, words: &mut Words<'_>) -> Result<(), Malformed> {
        let list = Rc::make_mut(self.lists.entry(words.name()?.to_owned()).or_default());
        while !words.eat(">") {
            let name = words.name()?.to_owned();
            let is_tokens = !words.eat("CDATA");
            words.eat("NOTATION");
            if words.eat("(") {
                words.until(")")?;
            } else if is_tokens {
                words.name()?;
            }
            let mut default = None;
            if !words.eat("#REQUIRED") && !words.eat("#IMPLIED") {
                words.eat("#FIXED");
                let raw = words.quoted()?.ok_or_else(|| words.expected("a default value"))?;
                default = Some(self.entities.attribute_value(raw)?.into_owned());
            }
            list.push(DeclaredAttribute { name, is_tokens, default });
        }
        Ok(())
    }
}

/// The rest of the text. White space before a word is skipped.
struct Words<'a>(&'a str);

impl<'a> Words<'a> {
    fn eat(&mut self, word: &str) -> bool {
        self.0 = self.0.trim_start_matches(is_space);
        self.0.strip_prefix(word).map(|rest| self.0 = rest).is_some()
    }

    fn until(&mut self, end: &str) -> Result<&'a str, Malformed> {
        let (before, rest) =
            self.0.split_once(end).ok_or_else(|| format!("the DOCTYPE lacks a `{end}`"))?;
        self.0 = rest;
        Ok(before)
    }

    fn name(&mut self) -> Result<&'a str, Malformed> {
        let text = self.0.trim_start_matches(is_space);
        let (name, rest) = text.split_at(text.find(|c| !is_name_char(c)).unwrap_or(text.len()));
        self.0 = rest;
        if name.is_empty() { Err(self.expected("a name")) } else { Ok(name) }
    }

    fn quoted(&mut self) -> Result<Option<&'a str>, Malformed> {
        let quote = ["\"", "'"].into_iter().find(|quote| self.eat(quote));
        quote.map(|quote| self.until(quote)).transpose()
    }

    /// Moves past the first `end` outside quotes, or to the end of the text.
    fn skip_to(&mut self, end: char) -> Result<(), Malformed> {
        loop {
            self.0 = self.0.trim_start_matches(|c| ![end, '"', '\''].contains(&c));
            if self.quoted()?.is_none() {
                self.0 = self.0.strip_prefix(end).unwrap_or(self.0);
                return Ok(());
            }
        }
    }

    fn expected(&self, what: &str) -> Malformed {
        format!("expected {what} in the DOCTYPE, before {}", crate::machine::stop::excerpt(self.0))
    }
}
