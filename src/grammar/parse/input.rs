//! Matches blanks and tokens, only where the parser asks for them.

use fixedbitset::FixedBitSet;

use crate::grammar::automaton::States;
use crate::grammar::tables::{AutomatonId, ProductionId, Tables, Terminal, TerminalId};
use crate::source::{Diagnostic, Result, Source, Span};

/// An offset into the source. Sources are under 4 GiB, and the parser keeps millions of these.
pub(super) type Offset = u32;

/// Steps are allowed in proportion to the text, so that no grammar takes quadratic time.
const STEPS_A_BYTE: u64 = 400;
const SPARE_STEPS: u64 = 10_000_000;
/// An automaton reads about this many bytes in the time of one step.
const BYTES_A_STEP: usize = 4;

/// How well a token fits: by its end, and then a literal before a named token. 0 is no match.
pub(super) type Fit = u32;

pub(super) struct Input<'a> {
    tables: &'a Tables,
    source: &'a Source,
    /// The source up to the end of what is parsed.
    text: &'a str,
    states: Vec<States>,
    /// By terminal: where it was last tried, and where it ended.
    tried: Vec<(Offset, Option<Offset>)>,
    /// The blanks that were last skipped.
    blanks: Option<(Offset, Offset)>,
    steps_left: u64,
}

impl<'a> Input<'a> {
    pub(super) fn new(tables: &'a Tables, span: &'a Span) -> Self {
        Self {
            tables,
            source: span.source(),
            text: &span.source().text()[..span.range().end],
            states: tables.automata.iter().map(|_| States::default()).collect(),
            tried: vec![(Offset::MAX, None); tables.terminals.len()],
            blanks: None,
            steps_left: SPARE_STEPS + STEPS_A_BYTE * span.range().len() as u64,
        }
    }

    pub(super) fn from(&self, at: Offset) -> &'a str {
        &self.text[at as usize..]
    }

    pub(super) fn between(&self, start: Offset, end: Offset) -> &'a str {
        &self.text[start as usize..end as usize]
    }

    pub(super) fn span(&self, start: Offset, end: Offset) -> Span {
        self.source.span(start as usize..end as usize)
    }

    pub(super) fn spend(&mut self, steps: usize) {
        self.steps_left = self.steps_left.saturating_sub(steps as u64);
    }

    /// Takes one step, or fails if there are none left.
    pub(super) fn step(&mut self, at: Offset) -> Result<()> {
        self.spend(1);
        if self.steps_left > 0 {
            return Ok(());
        }
        Err(Diagnostic::error(format!("parsing stopped at its limit of {STEPS_A_BYTE} steps a byte"))
            .at(&self.span(at, at))
            .help("the grammar goes over the same text again and again: join its alternatives that start alike")
            .into())
    }

    fn longest(&mut self, automaton: AutomatonId, text: &str) -> Option<usize> {
        let scan = self.tables[automaton].longest(text, &mut self.states[automaton.index()]);
        self.spend(scan.work / BYTES_A_STEP);
        scan.length
    }

    /// Where the blanks and comments at `start` end.
    pub(super) fn skip(&mut self, start: Offset) -> Result<Offset> {
        if let Some((_, end)) = self.blanks.filter(|&(from, to)| start == from || start == to) {
            return Ok(end);
        }
        let mut at = start;
        loop {
            let length = match self.comment(at)? {
                Some(length) => length,
                None => self.longest(self.tables.skip, self.from(at)).unwrap_or(0),
            };
            if length == 0 {
                self.blanks = Some((start, at));
                return Ok(at);
            }
            self.step(at)?;
            at += length as Offset;
        }
    }

    fn comment(&mut self, start: Offset) -> Result<Option<usize>> {
        let text = self.from(start).as_bytes();
        let comments = &self.tables.comments;
        let Some(comment) = comments.iter().find(|c| text.starts_with(c.open.as_bytes())) else {
            return Ok(None);
        };
        let (open, close) = (comment.open.as_bytes(), comment.close.as_bytes());
        let (mut at, mut depth) = (open.len(), 1);
        while depth > 0 {
            if text[at..].starts_with(close) {
                (at, depth) = (at + close.len(), depth - 1);
            } else if comment.nests && text[at..].starts_with(open) {
                (at, depth) = (at + open.len(), depth + 1);
            } else if at < text.len() {
                at += 1;
            } else if close == b"\n" {
                break;
            } else {
                let message = format!("this comment has no `{}`", comment.close);
                let fault = super::coded(self.tables.codes.syntax.as_deref(), &message);
                return Err(fault.at(&self.span(start, start + open.len() as Offset)).into());
            }
        }
        self.spend(at / BYTES_A_STEP);
        Ok(Some(at))
    }

    /// Where `terminal` ends, if it is at `start`.
    pub(super) fn terminal(&mut self, terminal: TerminalId, start: Offset) -> Option<Offset> {
        let (tried_at, end) = self.tried[terminal.index()];
        if tried_at == start {
            return end;
        }
        let (tables, rest) = (self.tables, self.from(start));
        let length = match &tables[terminal] {
            Terminal::Anything => None,
            Terminal::Literal(text) => rest.starts_with(text).then_some(text.len()),
            Terminal::Keyword(text, names) => {
                let spells = |word: &&str| {
                    word == text || tables.caseless && word.eq_ignore_ascii_case(text)
                };
                rest.get(..text.len()).filter(spells).map(str::len).filter(|_| {
                    rest[text.len()..].starts_with(' ') || {
                        let word = text.rsplit(char::is_whitespace).next().unwrap_or(text);
                        let names = names.get_or_init(|| self.names_like(word));
                        let rest = &rest[text.len() - word.len()..];
                        names.iter().all(|&name| self.longest(name, rest) <= Some(word.len()))
                    }
                })
            }
            Terminal::Token { automaton, .. } => self.longest(*automaton, rest),
        };
        let end = length.map(|length| start + length as Offset);
        self.tried[terminal.index()] = (start, end);
        end
    }

    /// The tokens that match all of a keyword's last `word`, and stop at a space after it.
    fn names_like(&mut self, word: &str) -> Box<[AutomatonId]> {
        let mut spellings = vec![word.to_owned()];
        if self.tables.caseless {
            spellings.extend([word.to_ascii_lowercase(), word.to_ascii_uppercase()]);
        }
        let tokens = self.tables.terminals.iter().filter_map(|terminal| match terminal {
            Terminal::Token { automaton, in_skipping: true, .. } => Some(*automaton),
            _ => None,
        });
        let mut length = |token, word| self.longest(token, &format!("{word} {word}"));
        let is_like = |&token: &_| spellings.iter().any(|it| length(token, it) == Some(word.len()));
        tokens.filter(is_like).collect()
    }

    /// The best fit at `start` of any of `terminals`.
    pub(super) fn fit(&mut self, terminals: &FixedBitSet, start: Offset) -> Fit {
        let Some(byte) = self.from(start).bytes().next() else { return 0 };
        let tables = self.tables;
        let candidates = &tables.predictions.starting_with[usize::from(byte)];
        let fits = terminals.intersection(candidates).map(TerminalId::new).filter_map(|id| {
            let is_literal = !matches!(tables[id], Terminal::Token { .. });
            Some(2 * self.terminal(id, start)? + Fit::from(is_literal))
        });
        fits.max().unwrap_or(0)
    }

    /// Where the meta-variable for `production` ends, if one is at `start`.
    pub(super) fn meta_variable(
        &mut self,
        production: ProductionId,
        start: Offset,
    ) -> Option<Offset> {
        let meta = &self.tables.meta;
        let mut rest = self.from(start).strip_prefix(&meta.prefix.0)?;
        if let Some(after) = &meta.prefix.1 {
            rest = rest.strip_prefix(self.tables[production].name.text())?.strip_prefix(after)?;
        }
        rest = &rest[self.longest(meta.suffix, rest)?..];
        let is_whole = !rest.starts_with(char::is_alphanumeric);
        is_whole.then_some((self.text.len() - rest.len()) as Offset)
    }
}
