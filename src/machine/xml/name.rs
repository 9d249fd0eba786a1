//! The names of nodes, and XML's classes of characters.

use std::fmt;
use std::ops::RangeInclusive;

use crate::term::Symbol;

pub(crate) const XML_URI: &str = "http://www.w3.org/XML/1998/namespace";
const XMLNS_URI: &str = "http://www.w3.org/2000/xmlns/";

/// An interned name. Two names are the same if their `expanded` parts are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    /// `{uri}local`, or `local` alone in no namespace.
    pub(crate) expanded: Symbol,
    pub(crate) prefix: Option<Symbol>,
}

impl Name {
    pub(crate) fn new(uri: &str, prefix: &str, local: &str) -> Self {
        let expanded = match uri {
            "" => Symbol::new(local),
            _ => Symbol::new(&format!("{{{uri}}}{local}")),
        };
        Self { expanded, prefix: (!prefix.is_empty()).then(|| Symbol::new(prefix)) }
    }

    pub(crate) fn local(local: &str) -> Self {
        Self::new("", "", local)
    }

    /// The URI and the local name.
    pub(crate) fn parts(self) -> (&'static str, &'static str) {
        Self::split(self.expanded.as_str())
    }

    pub(crate) fn is_in_namespace(self) -> bool {
        self.expanded.as_str().starts_with('{')
    }

    pub(crate) fn prefix(self) -> &'static str {
        self.prefix.map_or("", Symbol::as_str)
    }

    /// Splits `{uri}rest`.
    pub(crate) fn split(spelling: &str) -> (&str, &str) {
        spelling.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')).unwrap_or(("", spelling))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(prefix) = self.prefix {
            write!(f, "{prefix}:")?;
        }
        f.write_str(self.parts().1)
    }
}

/// Whether XML forbids binding `prefix` to `uri`.
pub(crate) fn is_reserved(prefix: &str, uri: &str) -> bool {
    prefix == "xmlns" || uri == XMLNS_URI || (prefix == "xml") != (uri == XML_URI)
}

/// The characters that can start a name, but for the colon.
pub(crate) const NAME_START: &[RangeInclusive<char>] = &[
    'a'..='z',
    'A'..='Z',
    '_'..='_',
    '\u{c0}'..='\u{d6}',
    '\u{d8}'..='\u{f6}',
    '\u{f8}'..='\u{2ff}',
    '\u{370}'..='\u{37d}',
    '\u{37f}'..='\u{1fff}',
    '\u{200c}'..='\u{200d}',
    '\u{2070}'..='\u{218f}',
    '\u{2c00}'..='\u{2fef}',
    '\u{3001}'..='\u{d7ff}',
    '\u{f900}'..='\u{fdcf}',
    '\u{fdf0}'..='\u{fffd}',
    '\u{10000}'..='\u{effff}',
];

/// The further characters that can continue one.
pub(crate) const NAME_REST: &[RangeInclusive<char>] =
    &['0'..='9', '-'..='.', '\u{b7}'..='\u{b7}', '\u{300}'..='\u{36f}', '\u{203f}'..='\u{2040}'];

fn is_name_start(c: char) -> bool {
    c == ':' || NAME_START.iter().any(|range| range.contains(&c))
}

pub(crate) fn is_name_char(c: char) -> bool {
    is_name_start(c) || NAME_REST.iter().any(|range| range.contains(&c))
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start) && text.chars().all(is_name_char)
}

pub(crate) fn is_ncname(text: &str) -> bool {
    is_name(text) && !text.contains(':')
}

/// The prefix, which may be empty, and the local part of a well-formed name.
pub(crate) fn split_qname(text: &str) -> Option<(&str, &str)> {
    match text.split_once(':') {
        Some((prefix, local)) => (is_ncname(prefix) && is_ncname(local)).then_some((prefix, local)),
        None => is_ncname(text).then_some(("", text)),
    }
}

pub(crate) fn is_xml_char(c: char) -> bool {
    is_space(c) || c >= ' ' && !matches!(c, '\u{fffe}' | '\u{ffff}')
}

pub(crate) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

/// Trims `text`, and leaves one space for each run of white space within it.
pub(crate) fn squeeze(text: &str) -> String {
    text.split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}
