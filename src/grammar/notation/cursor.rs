//! A position in a stream of tokens.

use super::lexer::{self, Lexeme};
use super::{Bracket, Token};
use crate::source::{Diagnostic, Result, Source, Span};

/// More warnings than this are likely to share a cause.
const MAX_WARNINGS: usize = 10;

pub(crate) struct Cursor {
    source: Source,
    /// Ends with `Token::End`, which is never passed.
    lexemes: Vec<Lexeme>,
    position: usize,
    /// What may be slips in the text so far.
    warnings: Vec<Diagnostic>,
}

impl Cursor {
    /// Fails unless the brackets in `span` pair up, and if it has another notation's comment.
    pub(crate) fn new(span: &Span) -> Result<Self> {
        let source = span.source().clone();
        let mut cursor = Self { source, lexemes: Vec::new(), position: 0, warnings: Vec::new() };
        cursor.lexemes = lexer::tokenize(span, &mut |warning| cursor.warn(warning))?;
        Ok(cursor)
    }

    pub(super) fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(warning);
        }
    }

    pub(crate) fn into_warnings(self) -> Vec<Diagnostic> {
        self.warnings
    }

    pub(crate) fn peek(&self) -> Token {
        self.peek_at(0)
    }

    pub(crate) fn peek_at(&self, ahead: usize) -> Token {
        self.lexemes.get(self.position + ahead).map_or(Token::End, |lexeme| lexeme.token)
    }

    /// The coming tokens up to the end of the enclosing bracket. A nested bracket shows only as
    /// its opener.
    pub(crate) fn level(&self) -> impl Iterator<Item = Token> {
        let first = self.lexemes.get(self.position);
        std::iter::successors(first, |lexeme| self.lexemes.get(lexeme.next as usize))
            .map(|lexeme| lexeme.token)
            .take_while(|token| !matches!(token, Token::Close(_) | Token::End))
    }

    pub(crate) fn advance(&mut self) -> Token {
        let token = self.peek();
        self.position += usize::from(token != Token::End);
        token
    }

    /// A place to [`rewind`](Self::rewind) to.
    pub(crate) fn position(&self) -> usize {
        self.position
    }

    pub(crate) fn rewind(&mut self, position: usize) {
        self.position = position;
    }

    /// Passes one token, or a whole bracket.
    pub(crate) fn skip(&mut self) {
        if self.peek() != Token::End {
            self.position = self.lexemes[self.position].next as usize;
        }
    }

    pub(crate) fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    /// Whether the next token is `word`, written without quotes.
    pub(crate) fn at_keyword(&self, word: &str) -> bool {
        let Lexeme { start, end, .. } = self.lexemes[self.position];
        self.source.text()[start as usize..end as usize] == *word
    }

    pub(crate) fn eat_keyword(&mut self, word: &str) -> bool {
        self.at_keyword(word) && self.advance() != Token::End
    }

    /// Whether no space comes between the next token and the one after it.
    pub(crate) fn touches_next(&self) -> bool {
        let end = self.lexemes[self.position].end;
        self.lexemes.get(self.position + 1).is_some_and(|next| next.start == end)
    }

    /// Whether a line ends between the last token passed and the next.
    pub(crate) fn at_new_line(&self) -> bool {
        let end = self.lexemes[self.position.saturating_sub(1)].end as usize;
        let gap = self.source.text().get(end..self.lexemes[self.position].start as usize);
        gap.is_some_and(|gap| gap.contains('\n'))
    }

    pub(crate) fn expect(&mut self, token: Token) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&token.to_string()).into()) }
    }

    pub(crate) fn expected(&self, what: &str) -> Diagnostic {
        Diagnostic::error(format!("expected {what}, found {}", self.peek())).at(&self.span())
    }

    /// Reads `[item, …]` in any kind of bracket; without the bracket, there are no items.
    pub(crate) fn bracketed<T>(
        &mut self,
        bracket: Bracket,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        if self.eat(Token::Open(bracket)) {
            while self.more(bracket, items.is_empty())? {
                items.push(item(self)?);
            }
        }
        Ok(items)
    }

    /// Passes the comma before another item, or else the closing bracket.
    pub(crate) fn more(&mut self, bracket: Bracket, first: bool) -> Result<bool> {
        let close = Token::Close(bracket);
        if self.eat(close) {
            Ok(false)
        } else if first || self.eat(Token::Comma) {
            Ok(true)
        } else {
            Err(self.expected(&format!("`,` or {close}")).into())
        }
    }

    /// The span of the next token.
    pub(crate) fn span(&self) -> Span {
        self.span_at(self.position)
    }

    pub(super) fn span_at(&self, position: usize) -> Span {
        let Lexeme { start, end, .. } = self.lexemes[position];
        self.source.span(start as usize..end as usize)
    }

    /// From the start of `first` to the end of the last token passed.
    pub(crate) fn span_from(&self, first: &Span) -> Span {
        let end = self.lexemes[self.position.saturating_sub(1)].end as usize;
        self.source.span(first.range().start..end.max(first.range().start))
    }
}
