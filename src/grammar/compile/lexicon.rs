//! Gathers the literals and tokens that the productions use.

use std::sync::OnceLock;

use regex_syntax::hir::{Class, Hir, Repetition};
use rustc_hash::FxHashMap;

use super::names::Names;
use crate::grammar::automaton::Automaton;
use crate::grammar::pg::{Count, MAX_NESTING, Pattern, Token};
use crate::grammar::tables::{AutomatonId, Terminal, TerminalId};
use crate::source::{Diagnostic, Result, Span};

const MAX_TERMINALS: usize = 4000;
/// Tokens that use each other twice would double in size at each step.
const MAX_SIZE: usize = 500_000;

pub(super) struct Lexicon<'a> {
    pub(super) names: Names<'a>,
    tokens: &'a [Token],
    /// By token: its expression until a production uses it, and its terminal from then on.
    uses: Vec<Result<TerminalId, Hir>>,
    literals: FxHashMap<(String, bool), TerminalId>,
    terminals: Vec<Terminal>,
    automata: Vec<Automaton>,
    /// The tokens that are being expanded.
    open: Vec<usize>,
    size: usize,
}

impl<'a> Lexicon<'a> {
    pub(super) fn new(tokens: &'a [Token]) -> Result<Self> {
        let mut lexicon = Self {
            names: Names::new("token", tokens.iter().map(|token| &token.name))?,
            tokens,
            uses: Vec::new(),
            literals: FxHashMap::default(),
            terminals: vec![Terminal::Anything],
            automata: Vec::new(),
            open: Vec::new(),
            size: 0,
        };
        for Token { name, .. } in tokens {
            let expression = lexicon.expand(&Pattern::Token(name.clone()), name)?;
            lexicon.uses.push(Err(expression));
        }
        Ok(lexicon)
    }

    pub(super) fn finish(self) -> (Vec<Terminal>, Vec<Automaton>) {
        (self.terminals, self.automata)
    }

    pub(super) fn literal(&mut self, text: &str, tight: bool, at: &Span) -> Result<TerminalId> {
        let is_keyword = !tight && text.ends_with(|c: char| c.is_alphanumeric() || c == '_');
        let key = (text.to_owned(), is_keyword);
        if let Some(&known) = self.literals.get(&key) {
            return Ok(known);
        }
        let terminal = match is_keyword {
            true => Terminal::Keyword(text.to_owned(), OnceLock::new()),
            false => Terminal::Literal(text.to_owned()),
        };
        let id = self.terminal(terminal, at)?;
        self.literals.insert(key, id);
        Ok(id)
    }

    pub(super) fn token(&mut self, name: &Span, tight: bool) -> Result<TerminalId> {
        let index = self.names.find(name)?;
        let id = match std::mem::replace(&mut self.uses[index], Ok(TerminalId::ANYTHING)) {
            Ok(id) => id,
            Err(expression) => self.first_use(index, expression, name)?,
        };
        self.uses[index] = Ok(id);
        if let Terminal::Token { in_skipping, .. } = &mut self.terminals[id.index()] {
            *in_skipping |= !tight;
        }
        Ok(id)
    }

    fn first_use(&mut self, index: usize, expression: Hir, at: &Span) -> Result<TerminalId> {
        let Token { name, label, .. } = &self.tokens[index];
        if expression.properties().minimum_len() == Some(0) {
            return Err(Diagnostic::error(format!("the token `{}` can be empty", name.text()))
                .at(name)
                .label(at, "a production uses it here")
                .help("let it match at least one character, and put `?` after this use")
                .into());
        }
        let automaton = self.automaton(expression);
        let label = label.clone().unwrap_or_else(|| format!("the token {}", name.text()));
        self.terminal(Terminal::Token { label, automaton, in_skipping: false }, at)
    }

    fn terminal(&mut self, terminal: Terminal, at: &Span) -> Result<TerminalId> {
        if self.terminals.len() > MAX_TERMINALS {
            let message = format!("a grammar has at most {MAX_TERMINALS} literals and tokens");
            return Err(Diagnostic::error(message).at(at).into());
        }
        self.terminals.push(terminal);
        Ok(TerminalId::new(self.terminals.len() - 1))
    }

    pub(super) fn automaton(&mut self, expression: Hir) -> AutomatonId {
        self.automata.push(Automaton::new(expression));
        AutomatonId::new(self.automata.len() - 1)
    }

    pub(super) fn any_of(&mut self, patterns: &[(Span, Pattern)]) -> Result<AutomatonId> {
        let options = patterns.iter().map(|(at, pattern)| self.expand(pattern, at));
        let expression = Hir::alternation(options.collect::<Result<_>>()?);
        Ok(self.automaton(expression))
    }

    /// The pattern, with the tokens that it names written out.
    pub(super) fn expand(&mut self, pattern: &Pattern, at: &Span) -> Result<Hir> {
        self.expand_at(pattern, at, 0)
    }

    fn expand_at(&mut self, pattern: &Pattern, at: &Span, depth: usize) -> Result<Hir> {
        self.size += match pattern {
            Pattern::Text(text) => text.len(),
            Pattern::Class(class) => 1 + class.ranges().len(),
            _ => 1,
        };
        if self.size > MAX_SIZE || depth > 3 * MAX_NESTING {
            let message = format!(
                "written out, tokens hold at most {MAX_SIZE} parts and nest {MAX_NESTING} deep"
            );
            return Err(Diagnostic::error(message).at(at).into());
        }
        let mut all = |parts: &[Pattern]| -> Result<Vec<Hir>> {
            parts.iter().map(|part| self.expand_at(part, at, depth + 1)).collect()
        };
        Ok(match pattern {
            Pattern::Text(text) => Hir::literal(text.as_bytes()),
            Pattern::Class(class) => Hir::class(Class::Unicode(class.clone())),
            Pattern::Sequence(parts) => Hir::concat(all(parts)?),
            Pattern::Choice(options) => Hir::alternation(all(options)?),
            Pattern::Repeat(part, count) => Hir::repetition(Repetition {
                min: u32::from(matches!(count, Count::Some)),
                max: matches!(count, Count::Optional).then_some(1),
                greedy: true,
                sub: Box::new(self.expand_at(part, at, depth + 1)?),
            }),
            Pattern::Token(name) => {
                let index = self.names.find(name)?;
                if self.open.contains(&index) {
                    return Err(recursive(name).into());
                }
                self.open.push(index);
                let expression = self.expand_at(&self.tokens[index].pattern, at, depth + 1)?;
                self.open.pop();
                expression
            }
        })
    }
}

fn recursive(name: &Span) -> Diagnostic {
    Diagnostic::error(format!("the token `{}` is defined by itself", name.text()))
        .at(name)
        .help("use `*` to repeat, a production to nest, or `skip[nested]` for nested comments")
}
