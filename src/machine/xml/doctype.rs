//! A DOCTYPE. All of it is checked, and its entities and the defaults of attributes are kept.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::prolog;
use super::references::{Entities, Malformed, entity_text};
use super::words::Words;
use crate::stack::deep;

const TOKEN_TYPES: [&str; 8] =
    ["ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS", "NOTATION"];

/// The declared attributes of each element, by the names as they are written.
pub(super) type AttributeLists = FxHashMap<String, Rc<Vec<DeclaredAttribute>>>;

#[derive(Clone)]
pub(super) struct DeclaredAttribute {
    pub(super) name: String,
    /// Its type is not `CDATA`, so its spaces are squeezed.
    pub(super) is_tokens: bool,
    pub(super) default: Option<String>,
}

/// Reads from `<!DOCTYPE` to its `>`.
pub(super) fn read(
    words: &mut Words<'_>,
    entities: &mut Entities,
    is_standalone: bool,
) -> Result<AttributeLists, Malformed> {
    let (lists, declared) = Default::default();
    let mut subset = Subset { entities, is_standalone, lists, declared };
    words.expect("<!DOCTYPE")?;
    words.space()?;
    words.qname()?;
    if words.skip_space() && !words.0.starts_with(['[', '>']) {
        external_id(words, false)?;
        words.skip_space();
    }
    if words.eat("[") {
        subset.declarations(words)?;
        if !words.eat("]") {
            return Err(words.expected("a declaration or `]`"));
        }
    }
    close(words)?;
    Ok(subset.lists)
}

struct Subset<'a> {
    entities: &'a mut Entities,
    is_standalone: bool,
    lists: AttributeLists,
    /// Elements and their attributes. The first declaration of one counts.
    declared: FxHashSet<(String, String)>,
}

impl Subset<'_> {
    /// Stops before anything else.
    fn declarations(&mut self, words: &mut Words<'_>) -> Result<(), Malformed> {
        loop {
            words.skip_space();
            if words.0.starts_with("<!--") {
                prolog::comment(words)?;
            } else if words.0.starts_with("<?") {
                prolog::instruction(words)?;
            } else if words.eat("<!ENTITY") {
                self.entity(words)?;
            } else if words.eat("<!ATTLIST") {
                self.attribute_list(words)?;
            } else if words.eat("<!ELEMENT") {
                element(words)?;
            } else if words.eat("<!NOTATION") {
                notation(words)?;
            } else if let Some(rest) = words.0.strip_prefix('%') {
                // A fault in the entity is placed at its reference.
                let mut ahead = Words(rest);
                let name = format!("%{}", ahead.ncname()?);
                ahead.expect(";")?;
                self.include(&name)?;
                *words = ahead;
            } else {
                return Ok(());
            }
        }
    }

    /// An external parameter entity is passed over, like the external part itself. So is one that
    /// may be declared there.
    fn include(&mut self, name: &str) -> Result<(), Malformed> {
        if self.is_standalone && !self.entities.is_declared(name) {
            return Err(format!("the entity `{name}` is not declared in this standalone document"));
        }
        if self.entities.has_text(name) {
            let text = self.entities.enter_declared(name)?;
            let mut words = Words(&text);
            self.declarations(&mut words)?;
            if !words.0.is_empty() {
                return Err(words.expected(&format!("a declaration in `{name}`")));
            }
            self.entities.leave();
        }
        Ok(())
    }

    fn entity(&mut self, words: &mut Words<'_>) -> Result<(), Malformed> {
        let is_parameter = words.eat_after_space("%");
        words.space()?;
        let name = format!("{}{}", if is_parameter { "%" } else { "" }, words.ncname()?);
        words.space()?;
        let mut text = None;
        if words.is_at_quote() {
            text = Some(Rc::from(words.quoted(entity_text)?));
        } else {
            external_id(words, false)?;
            if !is_parameter && words.eat_after_space("NDATA") {
                words.space()?;
                words.ncname()?;
            }
        }
        self.entities.declare(name, text);
        close(words)
    }

    fn attribute_list(&mut self, words: &mut Words<'_>) -> Result<(), Malformed> {
        words.space()?;
        let element = words.qname()?;
        while words.skip_space() && !words.0.starts_with('>') {
            let name = words.qname()?.to_owned();
            words.space()?;
            let is_tokens = attribute_type(words)?;
            words.space()?;
            let default = self.default(words)?;
            if self.declared.insert((element.to_owned(), name.clone())) {
                let list = Rc::make_mut(self.lists.entry(element.to_owned()).or_default());
                list.push(DeclaredAttribute { name, is_tokens, default });
            }
        }
        close(words)
    }

    fn default(&mut self, words: &mut Words<'_>) -> Result<Option<String>, Malformed> {
        if words.eat("#REQUIRED") || words.eat("#IMPLIED") {
            return Ok(None);
        }
        if words.eat("#FIXED") {
            words.space()?;
        }
        words.quoted(|raw| Ok(Some(self.entities.attribute_value(raw)?.into_owned())))
    }
}

fn close(words: &mut Words<'_>) -> Result<(), Malformed> {
    words.skip_space();
    words.expect(">")
}

/// Only a notation may have a public identifier alone.
fn external_id(words: &mut Words<'_>, is_notation: bool) -> Result<(), Malformed> {
    let is_public = |c: char| c.is_ascii_alphanumeric() || " \n\r-'()+,./:=?;!*#@$_%".contains(c);
    if words.eat("PUBLIC") {
        words.space()?;
        words.quoted(|id| match id.chars().find(|&c| !is_public(c)) {
            Some(c) => Err(format!("a public identifier cannot hold `{}`", c.escape_debug())),
            None => Ok(()),
        })?;
        if is_notation && words.0.trim_start_matches(super::is_space).starts_with('>') {
            return Ok(());
        }
    } else if !words.eat("SYSTEM") {
        return Err(words.expected("`SYSTEM` or `PUBLIC`"));
    }
    words.space()?;
    words.quoted(|_| Ok(()))
}

fn notation(words: &mut Words<'_>) -> Result<(), Malformed> {
    words.space()?;
    words.ncname()?;
    words.space()?;
    external_id(words, true)?;
    close(words)
}

/// Says whether the values of the type are tokens.
fn attribute_type(words: &mut Words<'_>) -> Result<bool, Malformed> {
    let is_notation = !words.0.starts_with('(');
    if is_notation {
        let is_type = |name: &str| name == "CDATA" || TOKEN_TYPES.contains(&name);
        match words.token("the type of an attribute", is_type)? {
            "NOTATION" => words.space()?,
            name => return Ok(name != "CDATA"),
        }
    }
    words.expect("(")?;
    loop {
        words.skip_space();
        if is_notation { words.ncname() } else { words.token("a name", |_| true) }?;
        words.skip_space();
        if !words.eat("|") {
            return words.expect(")").map(|()| true);
        }
    }
}

fn element(words: &mut Words<'_>) -> Result<(), Malformed> {
    words.space()?;
    words.qname()?;
    words.space()?;
    if words.eat("(") {
        words.skip_space();
        if words.eat("#PCDATA") { mixed_content(words) } else { group(words) }?;
    } else {
        words.token("`EMPTY`, `ANY` or `(`", |word| matches!(word, "EMPTY" | "ANY"))?;
    }
    close(words)
}

/// What follows `(#PCDATA`.
fn mixed_content(words: &mut Words<'_>) -> Result<(), Malformed> {
    words.skip_space();
    if words.eat(")") {
        words.eat("*");
        return Ok(());
    }
    while words.eat("|") {
        words.skip_space();
        words.qname()?;
        words.skip_space();
    }
    words.expect(")*")
}

/// A sequence or a choice of children, after its `(`.
fn group(words: &mut Words<'_>) -> Result<(), Malformed> {
    let occurrence = |words: &mut Words<'_>| _ = ["?", "*", "+"].iter().any(|mark| words.eat(mark));
    let mut separators: &[&str] = &[",", "|"];
    loop {
        words.skip_space();
        if words.eat("(") {
            deep(|| group(words))?;
        } else {
            words.qname()?;
            occurrence(words);
        }
        words.skip_space();
        // The first separator decides what the others are.
        let Some(at) = separators.iter().position(|separator| words.eat(separator)) else { break };
        separators = &separators[at..=at];
    }
    words.expect(")")?;
    occurrence(words);
    Ok(())
}
