//! The bytes of an XML file as text, in the encoding that the file declares.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

use super::{is_space, is_xml_char};
use crate::source::{Diagnostic, Result, Source, open};

/// An XML declaration ends within this many bytes.
const HEAD_BYTES: u64 = 1024;

pub(super) fn decode(path: &Path) -> Result<Source> {
    let name = path.display().to_string();
    let unreadable = |error| Diagnostic::error(format!("cannot read `{name}`: {error}"));
    let mut file = open(path)?;
    let mut head = Vec::new();
    file.by_ref().take(HEAD_BYTES).read_to_end(&mut head).map_err(unreadable)?;
    if head.starts_with(b"\x1f\x8b") || head.starts_with(b"PK\x03\x04") {
        let fault = Diagnostic::error(format!("`{name}` is compressed, and so is not XML"));
        return Err(fault.help("unpack it first").into());
    }
    let code_page = match Encoding::for_bom(&head) {
        Some(_) => None,
        None => declared_code_page(&Source::new(&name, String::from_utf8_lossy(&head)))?,
    };
    let bytes = head.as_slice().chain(file);
    let source = match code_page {
        Some(encoding) => Source::from_declared(name, bytes, encoding)?,
        None => Source::from_reader(name, bytes, None)?,
    };
    if let Some(span) = source.warning().as_ref().and_then(Diagnostic::span) {
        return Err(Diagnostic::error(
            "this document is not UTF-8, and declares no other encoding",
        )
        .at(span)
        .help("start it with, say, `<?xml version=\"1.0\" encoding=\"windows-1252\"?>`")
        .into());
    }
    Ok(source)
}

pub(super) fn check_characters(source: &Source) -> Result<()> {
    match forbidden_character(source.text()) {
        Some((at, c)) => {
            let message = format!("XML does not allow the character U+{:04X}", u32::from(c));
            Err(Diagnostic::error(message).at(&source.span(at..at + 1)).into())
        }
        None => Ok(()),
    }
}

/// The declared encoding, unless it is a form of Unicode: those are told by their bytes, since
/// tools that convert a file leave its declaration as it was.
fn declared_code_page(head: &Source) -> Result<Option<&'static Encoding>> {
    let find = || {
        let (declaration, _) = head.text().trim_start().strip_prefix("<?xml")?.split_once("?>")?;
        declaration.strip_prefix(is_space)?.split_once("encoding")?.1.split(['"', '\'']).nth(1)
    };
    let Some(label) = find().filter(|label| !label.to_lowercase().starts_with("utf-32")) else {
        return Ok(None);
    };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        Some(encoding) => Ok((encoding.output_encoding() != UTF_8).then_some(encoding)),
        None => Err(Diagnostic::error(format!("unknown encoding `{label}`"))
            .at(&head.whole().narrowed_to(label))
            .help("save the document as UTF-8")
            .into()),
    }
}

fn forbidden_character(text: &str) -> Option<(usize, char)> {
    const BLOCK: usize = 4096;
    // Without an early exit, the test of a block is vectorized. U+FFFE and U+FFFF start with 0xEF.
    let is_suspect = |byte: u8| (byte < b' ') & (byte != b'\n') & (byte != b'\t') | (byte == 0xef);
    let blocks = text.as_bytes().chunks(BLOCK).enumerate();
    blocks
        .filter(|(_, block)| block.iter().fold(false, |found, &byte| found | is_suspect(byte)))
        .find_map(|(number, _)| {
            let start = text.floor_char_boundary(number * BLOCK);
            let block = &text[start..text.ceil_char_boundary((number + 1) * BLOCK)];
            block.char_indices().find(|&(_, c)| !is_xml_char(c)).map(|(at, c)| (start + at, c))
        })
}
