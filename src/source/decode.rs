//! Bytes to text, in whatever way the file was saved.

use std::str::FromStr;

use encoding_rs::{CoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, Error};

/// The code page of files that are not Unicode, by its label: `latin2`, `shift_jis`, `macintosh`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self, Error> {
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Self).ok_or_else(
            || {
                Diagnostic::error(format!("unknown encoding `{label}`"))
                    .help("use a label such as `windows-1250`, `shift_jis` or `macintosh`")
                    .into()
            },
        )
    }
}

/// What is doubtful about decoded text.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Doubt {
    /// Nothing named the code page, so Windows-1252 was assumed.
    Guessed,
    /// Some bytes are not valid in this encoding, and stand as U+FFFD.
    Malformed(&'static str),
}

/// Decodes `bytes`, with every line end turned into `\n`.
pub(super) fn decode(bytes: Vec<u8>, legacy: Option<Encoding>) -> (String, Option<Doubt>) {
    let (text, doubt) = to_unicode(bytes, legacy);
    (normalize_line_ends(text), doubt)
}

/// The same in a known encoding.
pub(super) fn decode_as(
    encoding: &'static encoding_rs::Encoding,
    bytes: &[u8],
) -> (String, Option<Doubt>) {
    let (text, doubt) = from_encoding(encoding, bytes);
    (normalize_line_ends(text), doubt)
}

fn to_unicode(bytes: Vec<u8>, legacy: Option<Encoding>) -> (String, Option<Doubt>) {
    match bytes.as_slice() {
        [0xff, 0xfe, 0, 0, rest @ ..] => return from_utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => return from_utf32(rest, u32::from_be_bytes),
        [1..=127, 0, 0, 0, 1..=127, 0, 0, 0, ..] => return from_utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0, 1..=127, 0, 0, 0, 1..=127, ..] => return from_utf32(&bytes, u32::from_be_bytes),
        _ => {}
    }
    if let Some((encoding, mark)) = encoding_rs::Encoding::for_bom(&bytes) {
        return from_encoding(encoding, &bytes[mark..]);
    }
    if let Some(encoding) = unmarked_utf16(&bytes) {
        return from_encoding(encoding, &bytes);
    }
    match (String::from_utf8(bytes), legacy) {
        (Ok(text), _) => (text, None),
        (Err(error), Some(Encoding(encoding))) => from_encoding(encoding, error.as_bytes()),
        (Err(error), None) if is_mostly_utf8(error.as_bytes()) => {
            from_encoding(UTF_8, error.as_bytes())
        }
        (Err(error), None) => {
            (from_encoding(WINDOWS_1252, error.as_bytes()).0, Some(Doubt::Guessed))
        }
    }
}

/// Text in a code page seldom spells UTF-8, so this is UTF-8 with some stray bytes. Taking it for
/// a code page would garble all the rest.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (valid, stray) = bytes.utf8_chunks().fold((0, 0), |(valid, stray), chunk| {
        (
            valid + chunk.valid().chars().filter(|c| !c.is_ascii()).count(),
            stray + chunk.invalid().len(),
        )
    });
    valid >= stray
}

fn from_encoding(
    encoding: &'static encoding_rs::Encoding,
    mut bytes: &[u8],
) -> (String, Option<Doubt>) {
    // At one go, the decoder would claim and touch room for the worst case: three times the text.
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(bytes.len());
    let (mut piece, mut malformed) = (String::with_capacity(1 << 16), false);
    loop {
        let (state, read, replaced) = decoder.decode_to_string(bytes, &mut piece, true);
        (bytes, malformed) = (&bytes[read..], malformed || replaced);
        text.push_str(&piece);
        piece.clear();
        if state == CoderResult::InputEmpty {
            break;
        }
    }
    (text, malformed.then(|| Doubt::Malformed(encoding.name())))
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> (String, Option<Doubt>) {
    let mut doubt = None;
    let decode_unit = |chunk: &[u8]| {
        chunk.try_into().ok().map(unit).and_then(char::from_u32).unwrap_or_else(|| {
            doubt = Some(Doubt::Malformed("UTF-32"));
            char::REPLACEMENT_CHARACTER
        })
    };
    (bytes.chunks(4).map(decode_unit).collect(), doubt)
}

/// Source code is mostly ASCII, so in UTF-16 a good part of every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let sample = &bytes[..bytes.len().min(1024)];
    let zeros = |offset| sample.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let enough = bytes.len().is_multiple_of(2) && even.max(odd) > sample.len() / 8;
    enough.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

pub(super) fn normalize_line_ends(mut text: String) -> String {
    // DOS tools end a file with Ctrl-Z.
    if text.ends_with('\x1a') {
        text.pop();
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "F[#a] → \"café\";\n";

    #[test]
    fn unicode_is_read_in_every_form() {
        let marked = format!("\u{feff}{TEXT}");
        let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(unit).collect()
        };
        let forms = [
            TEXT.into(),
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(TEXT, u16::to_le_bytes),
            utf16(TEXT, u16::to_be_bytes),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            TEXT.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
            format!("{TEXT}\x1a").into_bytes(),
        ];
        for bytes in forms {
            assert_eq!(decode(bytes, None), (TEXT.to_owned(), None));
        }
    }

    #[test]
    fn a_code_page_is_named_or_its_guess_is_admitted() {
        assert_eq!(decode(b"\xe8".to_vec(), None), ("è".to_owned(), Some(Doubt::Guessed)));
        assert_eq!(decode(b"\xe8".to_vec(), "latin2".parse().ok()), ("č".to_owned(), None));
        assert!(decode(vec![0xe8; 100_000], None).0 == "è".repeat(100_000));
    }

    #[test]
    fn a_cut_off_character_is_malformed() {
        assert_eq!(decode(b"\xff\xfeK\0K".to_vec(), None).1, Some(Doubt::Malformed("UTF-16LE")));
    }
}
