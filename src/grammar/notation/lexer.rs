//! Splits the notation into tokens, and pairs up the brackets.

use super::comments::{Mark, block_comment, foreign_comment};
use super::{Bracket, Token};
use crate::source::{Diagnostic, Result, Severity, Source, Span};
use crate::term::{Symbol, spelling};

#[derive(Clone, Copy, Debug)]
pub(super) struct Lexeme {
    pub(super) token: Token,
    pub(super) start: u32,
    pub(super) end: u32,
    /// The position of the next lexeme at this level: for an opening bracket, past its partner.
    pub(super) next: u32,
}

/// The brackets of embedded text, and their ASCII spelling.
pub(super) const EMBEDDING: [(&str, &str); 2] = [("⟦", "⟧"), ("[|", "|]")];

const COMMENTS: [(&str, &str); 2] = [("/*", "*/"), ("<!--", "-->")];

/// Longer spellings come before their prefixes.
const PUNCTUATION: [(&str, Token); 19] = [
    ("[", Token::Open(Bracket::Square)),
    ("]", Token::Close(Bracket::Square)),
    (",", Token::Comma),
    ("...", Token::Ellipsis),
    (".", Token::Dot),
    (";", Token::Semicolon),
    ("(", Token::Open(Bracket::Round)),
    (")", Token::Close(Bracket::Round)),
    ("{", Token::Open(Bracket::Curly)),
    ("}", Token::Close(Bracket::Curly)),
    ("::=", Token::Defines),
    ("::", Token::HasSort),
    (":-", Token::If),
    (":", Token::Colon),
    ("→", Token::Arrow),
    ("->", Token::Arrow),
    ("↔", Token::BothWays),
    ("<->", Token::BothWays),
    ("¬", Token::Not),
];

pub(super) fn tokenize(span: &Span, warn: &mut impl FnMut(Diagnostic)) -> Result<Vec<Lexeme>> {
    let range = span.range();
    let text = &span.source().text()[..range.end];
    let mut lexer = Lexer { source: span.source(), text, at: range.start };
    let mut lexemes: Vec<Lexeme> = Vec::new();
    let mut unclosed = Vec::new();
    loop {
        lexer.skip_blanks()?;
        let (start, next) = (lexer.at as u32, lexemes.len() as u32 + 1);
        let token = lexer.token()?;
        let lexeme = Lexeme { token, start, end: lexer.at as u32, next };
        if Mark::is_possible(token, &text[start as usize..lexer.at], lexer.rest()) {
            let (span, previous) = (span.source().span(start as usize..lexer.at), lexemes.last());
            let mark = Mark::new(span, previous.map(|it| it.token), !unclosed.is_empty());
            match mark.fault(lexer.rest()) {
                Some(fault) if fault.severity() == Severity::Error => return Err(fault.into()),
                doubt => doubt.into_iter().for_each(&mut *warn),
            }
        }
        match token {
            Token::Open(_) => unclosed.push(lexemes.len()),
            Token::Close(_) | Token::End => {
                let opener = unclosed.pop().map(|position| &mut lexemes[position]);
                lexer.close(opener, &lexeme)?;
            }
            _ => {}
        }
        lexemes.push(lexeme);
        if token == Token::End {
            return Ok(lexemes);
        }
    }
}

struct Lexer<'a> {
    source: &'a Source,
    text: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take(&mut self, length: usize) -> &'a str {
        self.at += length;
        &self.text[self.at - length..self.at]
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn fault(&self, start: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.source.span(start..self.at.max(start + 1)))
    }

    fn close(&self, opener: Option<&mut Lexeme>, closer: &Lexeme) -> Result<()> {
        let span = |lexeme: &Lexeme| self.source.span(lexeme.start as usize..lexeme.end as usize);
        match (opener, closer.token) {
            (None, Token::End) => Ok(()),
            (None, token) => Err(Diagnostic::error(format!("{token} closes nothing"))
                .at(&span(closer))
                .help("remove it, or add the bracket that opens it")
                .into()),
            (Some(opener), Token::Close(bracket)) if opener.token == Token::Open(bracket) => {
                opener.next = closer.next;
                let whole = &self.text[opener.start as usize..closer.end as usize];
                block_comment(bracket, whole).map_or(Ok(()), |mark| {
                    Err(foreign_comment(&span(opener), mark, Severity::Error).into())
                })
            }
            (Some(opener), token) => {
                Err(Diagnostic::error(format!("this {} is never closed", opener.token))
                    .at(&span(opener))
                    .label(&span(closer), format!("{token} comes first"))
                    .help("add the closing bracket")
                    .into())
            }
        }
    }

    fn skip_blanks(&mut self) -> Result<()> {
        // A byte-order mark turns up inside files that were joined.
        let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}');
        loop {
            self.at = self.text.len() - self.rest().trim_start_matches(is_blank).len();
            let start = self.at;
            if self.eat("//") {
                self.at += self.rest().find('\n').unwrap_or(self.rest().len());
            } else if let Some((_, close)) = COMMENTS.iter().find(|(open, _)| self.eat(open)) {
                let unclosed = || self.fault(start, format!("this comment has no `{close}`"));
                self.at += self.rest().find(close).ok_or_else(unclosed)? + close.len();
            } else {
                return Ok(());
            }
        }
    }

    fn token(&mut self) -> Result<Token> {
        let rest = self.rest();
        let Some(first) = rest.chars().next() else { return Ok(Token::End) };
        if let length @ 1.. = spelling::numeral_length(rest) {
            return self.numeral(length);
        }
        if spelling::is_word_char(first) {
            return self.word();
        }
        // In `{key:-1}` the hyphen is a sign.
        if rest.starts_with(':') && spelling::numeral_length(&rest[1..]) > 0 {
            self.at += 1;
            return Ok(Token::Colon);
        }
        if let Some((_, token)) = PUNCTUATION.iter().find(|(text, _)| self.eat(text)) {
            return Ok(*token);
        }
        if let Some(text) = self.quoted()? {
            return Ok(Token::Constructor(text.as_str().into()));
        }
        if self.embedded()? {
            return Ok(Token::Embedded);
        }
        self.operator(first)
    }

    /// A numeral of this length, or the longer word that starts with it.
    fn numeral(&mut self, length: usize) -> Result<Token> {
        let token = self.take(length.max(spelling::word_length(self.rest())));
        if token.len() == length && !spelling::is_numeral(token) {
            let message = format!("an exponent is at most {}", spelling::MAX_EXPONENT);
            let help = "if this is a name or a text, put it in quotes";
            return Err(self.fault(self.at - length, message).help(help).into());
        }
        Ok(Token::Constructor(Symbol::new(&spelling::bare_name(token))))
    }

    fn word(&mut self) -> Result<Token> {
        let word = self.take(spelling::word_length(self.rest()));
        let quoted = if matches!(word, "v" | "#") { self.quoted()? } else { None };
        let token = match (word, quoted) {
            ("v", Some(name)) => Token::Variable(name.as_str().into()),
            (_, Some(name)) => Token::Meta(format!("#{name}").as_str().into()),
            (spelling::FORALL, None) => Token::Constructor("∀".into()),
            _ if word.contains('#') => Token::Meta(word.into()),
            _ if spelling::starts_variable(word) => Token::Variable(word.into()),
            _ => return Ok(Token::Constructor(word.into())),
        };
        while self.rest().starts_with(|c| c == '^' || spelling::is_variable_mark(c))
            && ["ᵇ", "¹", "ˢ", "^b", "^1", "^s"].iter().any(|mark| self.eat(mark))
        {}
        Ok(token)
    }

    fn quoted(&mut self) -> Result<Option<String>> {
        const QUOTES: [(&str, char); 4] = [("\"", '"'), ("'", '\''), ("“", '”'), ("‘", '’')];
        let start = self.at;
        let Some(&(_, close)) = QUOTES.iter().find(|(open, _)| self.eat(open)) else {
            return Ok(None);
        };
        let mut text = String::new();
        loop {
            match self.next_char() {
                Some(c) if c == close => return Ok(Some(text)),
                Some('\\') => text.push(self.escape()?),
                Some(c) => text.push(c),
                None => {
                    return Err(self
                        .fault(start, format!("this text has no closing {close}"))
                        .into());
                }
            }
        }
    }

    fn next_char(&mut self) -> Option<char> {
        self.rest().chars().next().inspect(|c| self.at += c.len_utf8())
    }

    fn escape(&mut self) -> Result<char> {
        let start = self.at - 1;
        let escaped = match self.next_char() {
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('t') => Some('\t'),
            Some('b') => Some('\x08'),
            Some('f') => Some('\x0c'),
            Some('u') => self.unicode_escape(),
            other => other.filter(|c| !c.is_alphanumeric()),
        };
        let help =
            r"the escapes are \n, \r, \t, \b, \f, \uXXXX and \ before a sign; write \\ for \";
        escaped.ok_or_else(|| self.fault(start, "this is not an escape").help(help).into())
    }

    fn unicode_escape(&mut self) -> Option<char> {
        let mut units = vec![self.code_unit()?];
        if (0xd800..0xdc00).contains(&units[0]) && self.eat("\\u") {
            units.push(self.code_unit()?);
        }
        char::decode_utf16(units).next()?.ok()
    }

    fn code_unit(&mut self) -> Option<u16> {
        self.rest().get(..4).filter(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
        u16::from_str_radix(self.take(4), 16).ok()
    }

    fn embedded(&mut self) -> Result<bool> {
        let start = self.at;
        let Some(after) = self.rest().strip_prefix('%') else { return Ok(false) };
        let body = after[spelling::word_length(after)..].trim_start();
        let Some((open, close)) = EMBEDDING.iter().find(|(open, _)| body.starts_with(open)) else {
            return Ok(false);
        };
        self.at = self.text.len() - body.len() + open.len();
        let mut depth = 1;
        while depth > 0 {
            if self.eat(close) {
                depth -= 1;
            } else if self.eat(open) {
                depth += 1;
            } else if self.next_char().is_none() {
                return Err(self.fault(start, format!("this `{open}` has no `{close}`")).into());
            }
        }
        Ok(true)
    }

    fn operator(&mut self, first: char) -> Result<Token> {
        if self.eat("∀") {
            return Ok(Token::Constructor("∀".into()));
        }
        let rest = self.rest();
        let ends = |&(at, c): &(usize, char)| {
            let starts_other = ["//", "/*", "->"].iter().any(|text| rest[at..].starts_with(text));
            !is_sign(c) || at > 0 && (starts_other || spelling::numeral_length(&rest[at..]) > 0)
        };
        let length = rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at);
        Ok(match self.take(length) {
            "" => {
                let help = match first {
                    '⟦' => "embedded text starts with its category, as in `%E⟦…⟧`",
                    _ => "a name with this character is written in quotes",
                };
                let message = format!("unexpected character `{}`", first.escape_debug());
                return Err(self.fault(self.at, message).help(help).into());
            }
            "!" => Token::Not,
            "≠" => Token::Operator("!=".into()),
            "≤" => Token::Operator("<=".into()),
            "≥" => Token::Operator(">=".into()),
            signs => Token::Operator(Symbol::new(signs)),
        })
    }
}

fn is_sign(c: char) -> bool {
    let mathematical = matches!(c, '×' | '÷' | '†' | '‡' | '\u{2190}'..='\u{2bff}');
    "+-*/<>=!&|^~?%".contains(c) || mathematical && !"→↔∀⟦⟧".contains(c)
}
