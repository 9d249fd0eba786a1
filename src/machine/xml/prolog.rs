//! The XML declaration, and the comments and processing instructions that can stand anywhere.

use super::references::Malformed;
use super::words::Words;
use crate::machine::stop::excerpt;

pub(super) const MISPLACED_DECLARATION: &str =
    "an XML declaration can stand only at the very start of a document, after nothing but blanks";

/// Reads an XML declaration. Says whether the document claims to stand alone.
pub(super) fn declaration(words: &mut Words<'_>) -> Result<bool, Malformed> {
    words.expect("<?xml")?;
    if setting(words, "version", "`1.0`", is_version)?.is_none() {
        words.skip_space();
        return Err(words.expected("`version`"));
    }
    setting(words, "encoding", "the name of an encoding", is_encoding)?;
    let standalone =
        setting(words, "standalone", "`yes` or `no`", |it| matches!(it, "yes" | "no"))?;
    words.skip_space();
    if !words.eat("?>") {
        let order = "an XML declaration has `version`, `encoding` and `standalone`, in that order";
        return Err(format!("{}; {order}, each after a space", words.expected("`?>`")));
    }
    Ok(standalone == Some("yes"))
}

/// The value of `name`, if that comes next.
fn setting<'a>(
    words: &mut Words<'a>,
    name: &str,
    wanted: &str,
    is_valid: fn(&str) -> bool,
) -> Result<Option<&'a str>, Malformed> {
    if !words.eat_after_space(name) {
        return Ok(None);
    }
    words.skip_space();
    words.expect("=")?;
    words.skip_space();
    words.quoted(|value| {
        let fault = || format!("expected {wanted} for `{name}`, not {}", excerpt(value));
        is_valid(value).then_some(Some(value)).ok_or_else(fault)
    })
}

/// XML 1.0 has any later 1.x read as 1.0.
fn is_version(text: &str) -> bool {
    let minor = text.strip_prefix("1.").unwrap_or_default();
    !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_encoding(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
}

/// Reads a comment, and gives its text.
pub(super) fn comment<'a>(words: &mut Words<'a>) -> Result<&'a str, Malformed> {
    words.expect("<!--")?;
    let (text, rest) = words.0.split_at(words.0.find("--").ok_or("a `-->` is missing")?);
    words.0 = rest;
    if words.eat("-->") { Ok(text) } else { Err("a comment cannot hold `--`".to_owned()) }
}

/// Reads a processing instruction, and gives its target and its value.
pub(super) fn instruction<'a>(words: &mut Words<'a>) -> Result<(&'a str, &'a str), Malformed> {
    let mut ahead = Words(words.0);
    if ahead.eat("<?") {
        match ahead.ncname() {
            Ok("xml") => return Err(MISPLACED_DECLARATION.to_owned()),
            Ok(target) if target.eq_ignore_ascii_case("xml") => {
                return Err(format!("`<?{target}` is reserved; a declaration starts with `<?xml`"));
            }
            _ => {}
        }
    }
    words.expect("<?")?;
    let target = words.ncname()?;
    if !words.0.starts_with("?>") {
        words.space()?;
    }
    Ok((target, words.until("?>")?))
}
