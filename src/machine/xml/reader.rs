//! Reads an XML file into a tree. Nothing but that file is ever opened.

use std::borrow::Cow;
use std::path::Path;

use memchr::memmem;
use quick_xml::errors::{Error as XmlError, IllFormedError};
use quick_xml::events::{BytesStart, Event};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::doctype::{self, AttributeLists};
use super::prolog::{self, MISPLACED_DECLARATION};
use super::references::{Entities, Malformed, Replacement, stray_ampersand};
use super::scope::Scope;
use super::words::Words;
use super::{
    Builder, Kind, Name, Tree, decode, is_ncname, is_reserved, is_space, split_qname, squeeze,
};
use crate::machine::stop::excerpt;
use crate::source::{Diagnostic, Result, Source};
use crate::term::Symbol;

const SECTION_END: &str = "]]>";
const OUTSIDE: &str = "text stands outside the root element";

pub(crate) fn read(path: &Path) -> Result<Tree> {
    parse(&decode::decode(path)?)
}

pub(crate) fn parse(source: &Source) -> Result<Tree> {
    decode::check_characters(source)?;
    let mut reader = Reader {
        builder: Builder::default(),
        entities: Entities::for_document_of(source.text().len()),
        attribute_lists: AttributeLists::default(),
        scope: Scope::default(),
        names: Default::default(),
        open: Vec::new(),
        is_standalone: false,
        stage: Stage::Prolog,
    };
    reader.document(source.text()).map_err(|(at, message)| {
        Diagnostic::error(format!("ill-formed XML: {message}")).at(&source.span(at..at + 1))
    })?;
    Ok(reader.builder.finish())
}

type Attributes<'a> = SmallVec<[(&'a str, Cow<'a, str>); 4]>;

struct Reader {
    builder: Builder,
    entities: Entities,
    attribute_lists: AttributeLists,
    scope: Scope,
    /// For elements and for attributes: what each spelling meant, in which version of the scope.
    names: [FxHashMap<Box<str>, (u64, Name)>; 2],
    open: Vec<Open>,
    is_standalone: bool,
    stage: Stage,
}

/// How far a document has been read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Prolog,
    AfterDoctype,
    /// Within the root element, or after it.
    Root,
}

struct Open {
    name: Name,
    offset: usize,
    scope_mark: usize,
}

impl Reader {
    fn document(&mut self, text: &str) -> Result<(), (usize, Malformed)> {
        self.builder.open(Kind::Document, None);
        self.content(text)?;
        self.builder.close();
        if self.stage == Stage::Root {
            Ok(())
        } else {
            Err((text.len(), "there is no element".to_owned()))
        }
    }

    /// Reads the document or an entity. A fault comes with its offset in `text`.
    fn content(&mut self, text: &str) -> Result<(), (usize, Malformed)> {
        // `quick-xml` would drop U+FEFF at the start. Here it is text, and marks no byte order.
        let body = text.trim_start_matches('\u{feff}');
        let start = text.len() - body.len();
        self.text(&text[..start], false)?;
        let mut events = quick_xml::Reader::from_str(body);
        let depth = self.open.len();
        // One search of the whole spares most documents a search of each text.
        let has_section_end = memmem::find(text.as_bytes(), SECTION_END.as_bytes()).is_some();
        loop {
            let offset = start + events.buffer_position() as usize;
            let event = events
                .read_event()
                .map_err(|error| (start + events.error_position() as usize, describe(&error)))?;
            let outcome = match event {
                Event::Eof => break,
                Event::Text(text) => self.text(&text, has_section_end),
                Event::Decl(_) | Event::DocType(_) | Event::Comment(_) | Event::PI(_) => {
                    let markup = &text[offset..start + events.buffer_position() as usize];
                    // A blank line before the declaration is common, and changes no meaning.
                    let is_first =
                        matches!(event, Event::Decl(_)) && text[..offset].chars().all(is_space);
                    Words::read(markup, |words| self.markup(&event, is_first, words))
                }
                _ => self.event(&event, offset).map_err(|fault| (0, fault)),
            };
            outcome.map_err(|(within, fault)| (offset + within, fault))?;
            if self.builder.bytes() > Builder::MAX_BYTES {
                return Err((offset, "its tree is over the limit of 2 GiB".to_owned()));
            }
        }
        match self.open[depth..].last() {
            Some(open) => Err((open.offset, format!("`<{}>` is never closed", open.name))),
            None => Ok(()),
        }
    }

    /// A fault comes with its offset in `text`.
    fn text(&mut self, text: &str, may_end_section: bool) -> Result<(), (usize, Malformed)> {
        if self.open.is_empty() {
            return text.find(|c| !is_space(c)).map_or(Ok(()), |at| Err((at, OUTSIDE.to_owned())));
        }
        if may_end_section && let Some(at) = text.find(SECTION_END) {
            return Err((at, "text holds `]]>`, which is written `]]&gt;`".to_owned()));
        }
        self.builder.leaf(Kind::Text, None, text);
        Ok(())
    }

    /// The events of which `quick-xml` finds only the end.
    fn markup(
        &mut self,
        event: &Event<'_>,
        is_first: bool,
        words: &mut Words<'_>,
    ) -> Result<(), Malformed> {
        match (event, self.stage) {
            (Event::Decl(_), Stage::Prolog) if is_first => {
                self.is_standalone = prolog::declaration(words)?;
            }
            (Event::Decl(_), _) => return Err(MISPLACED_DECLARATION.to_owned()),
            (Event::DocType(_), Stage::Prolog) => {
                self.attribute_lists =
                    doctype::read(words, &mut self.entities, self.is_standalone)?;
                self.stage = Stage::AfterDoctype;
            }
            (Event::DocType(_), Stage::AfterDoctype) => {
                return Err("a document has one DOCTYPE, and this is a second".to_owned());
            }
            (Event::DocType(_), Stage::Root) => {
                return Err("a DOCTYPE belongs before the root element".to_owned());
            }
            (Event::Comment(_), _) => {
                self.builder.leaf(Kind::Comment, None, prolog::comment(words)?)
            }
            _ => {
                let (target, value) = prolog::instruction(words)?;
                self.builder.leaf(Kind::Instruction, Some(Name::local(target)), value);
            }
        }
        Ok(())
    }

    /// Tags, CDATA sections and references.
    fn event(&mut self, event: &Event<'_>, offset: usize) -> Result<(), Malformed> {
        match event {
            Event::Start(tag) => self.start(tag, offset)?,
            Event::End(_) => self.end(),
            Event::Empty(tag) => {
                self.start(tag, offset)?;
                self.end();
            }
            _ if self.open.is_empty() => return Err(OUTSIDE.to_owned()),
            Event::CData(text) => self.builder.leaf(Kind::Text, None, text),
            Event::GeneralRef(name) => self.reference(name)?,
            _ => {}
        }
        Ok(())
    }

    fn reference(&mut self, name: &str) -> Result<(), Malformed> {
        match self.entities.enter(name)? {
            Replacement::Character(c) => {
                self.builder.leaf(Kind::Text, None, c.encode_utf8(&mut [0; 4]));
            }
            Replacement::Text(text) => {
                self.content(&text).map_err(|(_, fault)| fault)?;
                self.entities.leave();
            }
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart<'_>, offset: usize) -> Result<(), Malformed> {
        if self.open.is_empty() && std::mem::replace(&mut self.stage, Stage::Root) == Stage::Root {
            return Err("a document has one root element, and this is a second".to_owned());
        }
        let (spelling, scope_mark) = (tag.name().0, self.scope.mark());
        let name = if tag.attributes_raw().is_empty() && self.attribute_lists.is_empty() {
            self.open_element(spelling)?
        } else {
            self.open_with_attributes(tag)?
        };
        self.open.push(Open { name, offset, scope_mark });
        Ok(())
    }

    fn open_element(&mut self, spelling: &str) -> Result<Name, Malformed> {
        let name = self.resolve(spelling, Kind::Element)?;
        self.builder.open(Kind::Element, Some(name));
        Ok(name)
    }

    fn open_with_attributes(&mut self, tag: &BytesStart<'_>) -> Result<Name, Malformed> {
        let declared = self.attribute_lists.get(tag.name().0).cloned();
        let mut attributes = Attributes::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|_| "an attribute is written `name=\"value\"`")?;
            if !follows_space(attribute.key.0, tag.attributes_raw()) {
                return Err(format!(
                    "the attribute {} needs a space before it",
                    excerpt(attribute.key.0)
                ));
            }
            let value = match attribute.value {
                Cow::Borrowed(raw) => self.entities.attribute_value(raw)?,
                Cow::Owned(raw) => self.entities.attribute_value(&raw)?.into_owned().into(),
            };
            attributes.push((attribute.key.0, value));
        }
        if let Some(declared) = &declared {
            self.apply_declarations(declared, &mut attributes)?;
        }
        let namespaces = self.bind_namespaces(&attributes)?;
        let name = self.open_element(tag.name().0)?;
        namespaces.into_iter().for_each(|(prefix, uri)| self.builder.declare(prefix, uri));
        for (spelling, value) in &attributes {
            if declared_prefix(spelling).is_none() {
                let name = self.resolve(spelling, Kind::Attribute)?;
                self.builder.leaf(Kind::Attribute, Some(name), value);
            }
        }
        self.builder.repeated_attribute().map_or(Ok(name), |name| Err(repeated(&name.to_string())))
    }

    fn apply_declarations<'a>(
        &mut self,
        declared: &'a [doctype::DeclaredAttribute],
        attributes: &mut Attributes<'a>,
    ) -> Result<(), Malformed> {
        let mut positions: FxHashMap<&str, usize> =
            attributes.iter().enumerate().map(|(at, (name, _))| (*name, at)).collect();
        for attribute in declared {
            if let Some(default) = &attribute.default
                && !positions.contains_key(&*attribute.name)
            {
                self.entities.spend(attribute.name.len() + default.len())?;
                positions.insert(&attribute.name, attributes.len());
                attributes.push((&attribute.name, default.into()));
            }
            if let Some(&at) = positions.get(&*attribute.name).filter(|_| attribute.is_tokens) {
                attributes[at].1 = squeeze(&attributes[at].1).into();
            }
        }
        Ok(())
    }

    fn bind_namespaces(
        &mut self,
        all: &Attributes<'_>,
    ) -> Result<Vec<(Symbol, Symbol)>, Malformed> {
        let (mut bound, mut seen) = (Vec::new(), FxHashSet::default());
        for (spelling, uri) in all {
            let Some(prefix) = declared_prefix(spelling) else { continue };
            if !seen.insert(prefix) {
                return Err(repeated(spelling));
            }
            if *spelling != "xmlns" && (uri.is_empty() || !is_ncname(prefix)) {
                return Err(format!("{} needs a prefix and a URI", excerpt(spelling)));
            }
            if is_reserved(prefix, uri) {
                return Err("the prefixes `xml` and `xmlns` and their namespaces are fixed".into());
            }
            let (prefix, uri) = (Symbol::new(prefix), Symbol::new(uri));
            self.scope.bind(prefix.as_str(), uri.as_str());
            bound.push((prefix, uri));
        }
        Ok(bound)
    }

    fn end(&mut self) {
        if let Some(open) = self.open.pop() {
            self.scope.restore(open.scope_mark);
            self.builder.close();
        }
    }

    fn resolve(&mut self, spelling: &str, kind: Kind) -> Result<Name, Malformed> {
        let (names, version) =
            (&mut self.names[usize::from(kind == Kind::Attribute)], self.scope.version());
        if let Some(&(_, name)) = names.get(spelling).filter(|known| known.0 == version) {
            return Ok(name);
        }
        let (prefix, local) =
            split_qname(spelling).ok_or_else(|| format!("{} is not a name", excerpt(spelling)))?;
        let uri = match (prefix, self.scope.uri(prefix)) {
            ("", _) if kind == Kind::Attribute => "",
            ("", uri) => uri,
            (_, "") => return Err(format!("no `xmlns:{prefix}` declares the prefix `{prefix}`")),
            (_, uri) => uri,
        };
        let name = Name::new(uri, prefix, local);
        names.insert(spelling.into(), (version, name));
        Ok(name)
    }
}

/// The prefix that an attribute of this name declares, if it is a declaration.
fn declared_prefix(attribute: &str) -> Option<&str> {
    let rest = attribute.strip_prefix("xmlns")?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix(':') }
}

/// Whether a space comes before `part`, which is a slice of `whole`.
fn follows_space(part: &str, whole: &str) -> bool {
    whole[..part.as_ptr().addr() - whole.as_ptr().addr()].ends_with(is_space)
}

fn repeated(attribute: &str) -> Malformed {
    format!("the attribute `{attribute}` is given twice")
}

fn describe(error: &XmlError) -> Malformed {
    match error {
        XmlError::IllFormed(IllFormedError::UnclosedReference) => stray_ampersand(),
        XmlError::IllFormed(cause) => cause.to_string(),
        XmlError::Syntax(cause) => cause.to_string(),
        _ => error.to_string(),
    }
}
