//! Plain text from a term of the sort `Text`, which `rules/library/text.crs` declares.

mod names;

use rustc_hash::FxHashMap;

use crate::source::{Diagnostic, Error, ErrorKind, Result};
use crate::stack::deep;
use crate::term::{self, Kind, Symbol, Term, Variable};
use names::{NameId, Page};

const INDENT: &str = "    ";
/// Sharing and templates let a small term stand for an astronomical text.
const MAX_PARTS: u32 = 50_000_000;
const MAX_BYTES: usize = 256 << 20;

pub(super) fn render(term: &Term) -> Result<String> {
    if term.size() > MAX_PARTS {
        return Err(too_large());
    }
    let mut writer = Writer::default();
    writer.write(term)?;
    writer.page.finish(MAX_BYTES).ok_or_else(too_large)
}

#[derive(Default)]
struct Writer {
    page: Page,
    /// The binders in scope, outermost first.
    bound: Vec<NameId>,
    fresh: FxHashMap<Variable, NameId>,
    depth: usize,
    /// The next piece starts a new line.
    breaks: bool,
    is_within_line: bool,
    pieces: u32,
    parts: u32,
}

impl Writer {
    fn write(&mut self, term: &Term) -> Result<()> {
        self.parts += 1;
        if self.parts > MAX_PARTS || self.page.bytes() > MAX_BYTES {
            return Err(too_large());
        }
        match (term.kind(), term.as_constant()) {
            (_, Some(constant)) if constant.as_str() != term::names::NIL => {
                self.text(constant.as_str());
            }
            (Kind::Bound(index), _) => {
                let name = self.bound.iter().nth_back(*index as usize);
                self.name(*name.ok_or_else(|| no_text(term))?);
            }
            (Kind::Free(variable), _) if variable.serial == 0 => self.text(variable.name.as_str()),
            (Kind::Free(variable), _) => {
                let entry = self.fresh.entry(*variable);
                let name = *entry.or_insert_with(|| self.page.new_name(variable.name));
                self.name(name);
            }
            _ => deep(|| self.form(term))?,
        }
        Ok(())
    }

    fn form(&mut self, term: &Term) -> Result<()> {
        let form = term.symbol().filter(|_| term.env().is_empty()).map_or("", Symbol::as_str);
        let binders: usize = term.scopes().iter().map(|scope| scope.binders().len()).sum();
        let items = |list| Term::as_list(list).ok_or_else(|| no_text(term));
        match (form, term.scopes(), binders) {
            ("Join", [list], 0) => items(list.body())?.iter().try_for_each(|part| self.write(part)),
            ("Lines", [list], 0) => self.lines(&items(list.body())?),
            ("Fill", [template, list], 0) => {
                let template = template.body().as_constant().ok_or_else(|| no_text(term))?;
                self.fill(template.as_str(), &items(list.body())?)
            }
            ("Indent", [part], 0) => {
                self.depth += 1;
                self.write(part.body()).map(|()| self.depth -= 1)
            }
            ("Bind", [scope], _) => {
                self.bound.extend(scope.binders().iter().map(|&hint| self.page.new_name(hint)));
                self.write(scope.body()).map(|()| self.bound.truncate(self.bound.len() - binders))
            }
            _ => Err(no_text(term)),
        }
    }

    fn lines(&mut self, lines: &[&Term]) -> Result<()> {
        let start = self.pieces;
        for line in lines {
            self.breaks |= self.pieces > start;
            self.write(line)?;
        }
        // The last lines may have had no piece to take their break.
        self.breaks &= self.pieces == start;
        Ok(())
    }

    fn fill(&mut self, template: &str, parts: &[&Term]) -> Result<()> {
        let mut rest = template;
        while let Some((before, after)) = rest.split_once('$') {
            if !before.is_empty() {
                self.text(before);
            }
            match after.bytes().next() {
                Some(b'$') => self.text("$"),
                Some(digit @ b'1'..=b'9') if usize::from(digit - b'1') < parts.len() => {
                    self.write(parts[usize::from(digit - b'1')])?;
                }
                _ => return Err(unfilled(template, after, parts.len())),
            }
            rest = &after[1..];
        }
        if !rest.is_empty() {
            self.text(rest);
        }
        Ok(())
    }

    fn text(&mut self, text: &str) {
        self.start_piece(text.is_empty());
        self.page.push_text(text);
    }

    fn name(&mut self, name: NameId) {
        self.start_piece(false);
        self.page.push_name(name);
    }

    fn start_piece(&mut self, is_empty: bool) {
        self.pieces = self.pieces.saturating_add(1);
        if std::mem::take(&mut self.breaks) {
            self.page.push_text("\n");
            self.is_within_line = false;
        }
        if !is_empty && !std::mem::replace(&mut self.is_within_line, true) {
            (0..self.depth).for_each(|_| self.page.push_text(INDENT));
        }
    }
}

fn no_text(term: &Term) -> Error {
    Error::failed(
        Diagnostic::error(format!("the output holds `{}`, which is no text", term.abridged(80)))
            .note("text is a constant, a variable, `Join[list]`, `Lines[list]`, `Fill[constant, list]`, `Indent[text]` or `Bind[x . text]`")
            .help("`--stop-after` with the last stage's name prints the whole term"),
    )
}

fn unfilled(template: &str, after: &str, parts: usize) -> Error {
    let hole: String = after.chars().take(1).collect();
    Error::failed(
        Diagnostic::error(format!("the template {template:?} has no part for `${hole}`"))
            .note(format!("the length of its list is {parts}"))
            .help("write `$1` to `$9` for the parts, and `$$` for a dollar sign"),
    )
}

fn too_large() -> Error {
    let message =
        format!("the output is over the limit of {MAX_PARTS} parts or {} MiB", MAX_BYTES >> 20);
    Error::new(ErrorKind::Limit, Diagnostic::error(message))
}
