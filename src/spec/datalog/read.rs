//! Reads declarations, clauses and premises.

use smallvec::SmallVec;

use super::syntax::{
    Call, Declaration, Expression, Form, Premise, WrittenAssumption, WrittenClaim, WrittenClause,
    WrittenEquality,
};
use super::{Column, Join, Kind, Operation};
use crate::grammar::notation::{Bracket, Cursor, Embedding, Reader, Token};
use crate::source::{Diagnostic, Result, Span, did_you_mean};
use crate::spec::Comparison;
use crate::spec::written::read_header;
use crate::stack::deep;
use crate::term::{Symbol, Term, names, spelling};

/// It bounds the depth of expressions too.
const MAX_OPERATIONS: u32 = 200;
const MAX_COLUMNS: usize = 32;

const ROUND: Token = Token::Open(Bracket::Round);
const CURLY: Token = Token::Open(Bracket::Curly);

/// The infix operators, those that bind least first.
pub(super) const INFIX: [&[(&str, Operation)]; 2] = [
    &[("+", Operation::Add), ("-", Operation::Subtract), ("|", Operation::Union)],
    &[
        ("*", Operation::Multiply),
        ("/", Operation::Divide),
        ("%", Operation::Remainder),
        ("&", Operation::Intersect),
    ],
];

pub(crate) enum Item {
    Use(Symbol, Span),
    Declaration(Declaration),
    Clause(WrittenClause),
    Equality(WrittenEquality),
    Assumption(WrittenAssumption),
}

pub(crate) fn read_item(cursor: &mut Cursor, embedding: Embedding<'_>) -> Result<Item> {
    let start = cursor.span();
    let item = match (cursor.peek(), cursor.peek_at(1)) {
        (_, Token::Constructor(file)) if cursor.eat_keyword("use") => {
            cursor.advance();
            Item::Use(file, cursor.span_from(&start))
        }
        _ if is_assumption(cursor) => {
            Item::Assumption(Parser::new(cursor, embedding).assumption()?)
        }
        _ if head(cursor).any(is_equality_sign) => {
            Item::Equality(Parser::new(cursor, embedding).equality()?)
        }
        (Token::Variable(_), Token::Variable(_) | Token::Constructor(_)) => {
            Item::Declaration(declaration(cursor)?)
        }
        _ => Item::Clause(Parser::new(cursor, embedding).clause()?),
    };
    if !cursor.eat(Token::Dot) {
        let help = "a declaration or a clause ends with `.`, and `,` separates premises";
        return Err(cursor.expected("`.`").help(help).into());
    }
    Ok(item)
}

/// The tokens of the coming item that are outside brackets and before its premises.
fn head(cursor: &Cursor) -> impl Iterator<Item = Token> {
    cursor.level().take_while(|token| !matches!(token, Token::Dot | Token::If))
}

/// `assume` is no keyword where it names an analysis, a clause or a variable.
fn is_assumption(cursor: &Cursor) -> bool {
    let is_word = |token, word| matches!(token, Token::Variable(it) if it.as_str() == word);
    is_word(cursor.peek(), "assume")
        && match cursor.peek_at(1) {
            ROUND => head(cursor).any(|token| is_word(token, "in")),
            next => !is_equality_sign(next) && head(cursor).all(|token| token != Token::Colon),
        }
}

fn is_equality_sign(token: Token) -> bool {
    matches!(token, Token::Operator(sign) | Token::Constructor(sign) if ["≡", "=="].contains(&sign.as_str()))
}

pub(crate) fn read_premise(cursor: &mut Cursor, embedding: Embedding<'_>) -> Result<Premise> {
    Parser::new(cursor, embedding).premise()
}

/// Whether the coming guard is a premise: it calls an analysis, uses a name that only an analysis
/// binds, or has arithmetic, `not` or `_`.
pub(crate) fn is_condition(cursor: &mut Cursor, is_bound: impl Fn(Symbol) -> bool) -> bool {
    let (start, mut depth) = (cursor.position(), 0);
    let is_infix = |sign: Symbol| INFIX.concat().iter().any(|(known, _)| *known == sign.as_str());
    let found = loop {
        match cursor.peek() {
            Token::Not if cursor.position() == start => break true,
            Token::Variable(_) if cursor.position() == start && cursor.at_keyword("not") => {
                break true;
            }
            Token::Operator(sign) if depth == 0 && is_infix(sign) && has_operand(cursor) => {
                break true;
            }
            _ if cursor.span().text() == "_" => break true,
            Token::Variable(_) if cursor.peek_at(1) == ROUND && cursor.touches_next() => {
                break true;
            }
            Token::Variable(name) | Token::Meta(name) if is_bound(name) => break true,
            Token::Comma | Token::Semicolon | Token::Close(_) | Token::End if depth == 0 => {
                break false;
            }
            Token::Open(_) => depth += 1,
            Token::Close(_) => depth -= 1,
            _ => {}
        }
        cursor.advance();
    };
    cursor.rewind(start);
    found
}

/// Whether an operand follows the coming sign, which could otherwise be a constructor.
fn has_operand(cursor: &Cursor) -> bool {
    matches!(
        cursor.peek_at(1),
        Token::Variable(_) | Token::Constructor(_) | Token::Meta(_) | ROUND | CURLY
    )
}

fn declaration(cursor: &mut Cursor) -> Result<Declaration> {
    let kinds =
        [("relation", Kind::Relation), ("lattice", Kind::Lattice), ("judgment", Kind::Judgment)];
    let kind = keyword(cursor, "a declaration", &kinds)?;
    let span = cursor.span();
    let name = analysis_name(cursor)?;
    let sort = |cursor: &mut Cursor| keyword(cursor, "a sort", &Column::WRITTEN);
    let columns = cursor.bracketed(Bracket::Round, sort)?;
    if columns.len() > MAX_COLUMNS {
        let message = format!("an analysis takes at most {MAX_COLUMNS} arguments");
        return Err(Diagnostic::error(message).at(&span).into());
    }
    let (mut join, mut result) = (None, None);
    if kind == Kind::Lattice || kind == Kind::Judgment && cursor.peek() == Token::Colon {
        cursor.expect(Token::Colon)?;
        join = Some(keyword(cursor, "a lattice", &Join::WRITTEN)?);
    } else if kind == Kind::Judgment && cursor.eat_keyword("=") {
        (join, result) = (Some(Join::Flat), Some(sort(cursor)?));
    }
    Ok(Declaration { name, kind, columns, join, result, span })
}

fn keyword<T: Copy>(cursor: &mut Cursor, what: &str, choices: &[(&str, T)]) -> Result<T> {
    if let Some(&(_, choice)) = choices.iter().find(|(word, _)| cursor.eat_keyword(word)) {
        return Ok(choice);
    }
    let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
    let fault = cursor.expected(what).note(format!("that is one of `{}`", words.join("`, `")));
    Err(fault.maybe_help(did_you_mean(cursor.span().text(), words)).into())
}

fn analysis_name(cursor: &mut Cursor) -> Result<Symbol> {
    let is_term = cursor.span().text().starts_with('#');
    match (cursor.peek(), cursor.peek_at(1)) {
        (Token::Variable(name), ROUND) => {
            cursor.advance();
            Ok(name)
        }
        _ => Err(cursor
            .expected("an analysis")
            .help("its name starts with a small letter, and its arguments follow: `rows(…)`")
            .maybe_help(is_term.then(|| "to make two terms equal, write the head `a ≡ b`".into()))
            .into()),
    }
}

struct Parser<'a> {
    cursor: &'a mut Cursor,
    embedding: Embedding<'a>,
    brackets: u32,
    operations: u32,
}

impl<'a> Parser<'a> {
    fn new(cursor: &'a mut Cursor, embedding: Embedding<'a>) -> Self {
        Self { cursor, embedding, brackets: 0, operations: 0 }
    }

    fn clause(&mut self) -> Result<WrittenClause> {
        let head = self.call()?;
        let value = self.cursor.eat_keyword("=").then(|| self.expression(0)).transpose()?;
        let premises = self.premises()?;
        Ok(WrittenClause { span: self.cursor.span_from(&head.span), head, value, premises })
    }

    fn equality(&mut self) -> Result<WrittenEquality> {
        let (start, is_named) =
            (self.cursor.span(), head(self.cursor).any(|it| it == Token::Colon));
        let (name, options) = if is_named { read_header(self.cursor)? } else { Default::default() };
        let (sides, premises) = (self.sides()?, self.premises()?);
        Ok(WrittenEquality { name, options, sides, premises, span: self.cursor.span_from(&start) })
    }

    fn assumption(&mut self) -> Result<WrittenAssumption> {
        let start = self.cursor.span();
        self.cursor.advance();
        let claim = if head(self.cursor).any(is_equality_sign) {
            WrittenClaim::Equation(self.sides()?)
        } else {
            let head = self.call()?;
            let value = self.cursor.eat_keyword("=").then(|| self.expression(0)).transpose()?;
            let span = self.cursor.span_from(&head.span);
            WrittenClaim::Fact(WrittenClause { head, value, premises: Vec::new(), span })
        };
        let (part, pattern) = (self.after("in")?, self.after("of")?);
        let premises = self.premises()?;
        Ok(WrittenAssumption {
            claim,
            part,
            pattern,
            premises,
            span: self.cursor.span_from(&start),
        })
    }

    /// A word of an assumption, and the term that follows it.
    fn after(&mut self, word: &str) -> Result<(Term, Span)> {
        if !self.cursor.eat_keyword(word) {
            let help = "write an assumption as in `assume #c ≡ True in #a of If[#c, #a, _].`";
            return Err(self.cursor.expected(&format!("`{word}`")).help(help).into());
        }
        let start = self.cursor.span();
        Ok((self.term()?, self.cursor.span_from(&start)))
    }

    fn sides(&mut self) -> Result<[(Term, Span); 2]> {
        let left = self.side()?;
        if !is_equality_sign(self.cursor.peek()) {
            return Err(self.cursor.expected("`≡`").into());
        }
        self.cursor.advance();
        Ok([left, self.side()?])
    }

    fn side(&mut self) -> Result<(Term, Span)> {
        match self.expression(0)? {
            Expression { form: Form::Term(term), span } => Ok((term, span)),
            Expression { span, .. } => Err(Diagnostic::error("each side of `≡` is a term")
                .at(&span)
                .help("name the value in a premise, as in `#k = #m + #n`")
                .into()),
        }
    }

    fn premises(&mut self) -> Result<Vec<Premise>> {
        let mut premises = Vec::new();
        if self.cursor.eat(Token::If) {
            while premises.is_empty() || self.cursor.eat(Token::Comma) {
                premises.push(self.premise()?);
            }
        }
        Ok(premises)
    }

    fn premise(&mut self) -> Result<Premise> {
        let start = self.cursor.span();
        let negated = self.cursor.eat_keyword("not") || self.cursor.eat(Token::Not);
        let left = self.expression(0)?;
        let mut comparison = None;
        if let Token::Operator(sign) = self.cursor.peek() {
            let expected = || self.cursor.expected("`=`, `!=`, `<`, `<=`, `>` or `>=`");
            let sign = Comparison::named(sign).ok_or_else(expected)?;
            self.cursor.advance();
            comparison = Some((sign, self.expression(0)?));
        }
        Ok(Premise { negated, left, comparison, span: self.cursor.span_from(&start) })
    }

    fn call(&mut self) -> Result<Call> {
        let start = self.cursor.span();
        let has_env = self.cursor.peek() == CURLY;
        let env = has_env.then(|| Reader::new(self.cursor, self.embedding).context());
        let (env, name) = (env.transpose()?, analysis_name(self.cursor)?);
        let arguments = self.list(Bracket::Round)?;
        Ok(Call { env, name, arguments, span: self.cursor.span_from(&start) })
    }

    fn list(&mut self, bracket: Bracket) -> Result<Vec<Expression>> {
        self.count_operation()?;
        self.cursor.advance();
        self.brackets += 1;
        let mut items = Vec::new();
        while self.cursor.more(bracket, items.is_empty())? {
            items.push(self.expression(0)?);
        }
        self.brackets -= 1;
        Ok(items)
    }

    fn count_operation(&mut self) -> Result<()> {
        self.operations += 1;
        if self.operations > MAX_OPERATIONS {
            let message = format!("a clause has at most {MAX_OPERATIONS} calls and operators");
            return Err(Diagnostic::error(message).at(&self.cursor.span()).into());
        }
        Ok(())
    }

    fn expression(&mut self, level: usize) -> Result<Expression> {
        let Some(operators) = INFIX.get(level) else { return deep(|| self.application()) };
        let mut left = self.expression(level + 1)?;
        loop {
            let operation = match operators.iter().find(|(sign, _)| self.cursor.eat_keyword(sign)) {
                Some((_, operation)) => operation.clone(),
                // In `n -1` the lexer takes the sign for a part of the numeral.
                None if level == 0 && self.at_negative_numeral() => Operation::Add,
                None => return Ok(left),
            };
            self.count_operation()?;
            let right = self.expression(level + 1)?;
            let span = self.cursor.span_from(&left.span);
            left = Expression { form: Form::Apply(operation, vec![left, right]), span };
        }
    }

    fn at_negative_numeral(&self) -> bool {
        let span = self.cursor.span();
        span.text().starts_with('-') && spelling::is_numeral(span.text())
    }

    /// Terms are juxtaposed only inside brackets, so that a missing `.` is noticed where it is.
    fn application(&mut self) -> Result<Expression> {
        let mut whole = self.primary()?;
        while let Form::Term(function) = &whole.form
            && self.brackets > 0
            && !self.at_negative_numeral()
            && matches!(
                self.cursor.peek(),
                Token::Variable(_) | Token::Constructor(_) | Token::Meta(_) | ROUND
            )
        {
            let parts = [function.clone(), self.term()?];
            whole.form = Form::Term(Term::construction(names::APPLY, parts));
            whole.span = self.cursor.span_from(&whole.span);
        }
        Ok(whole)
    }

    fn primary(&mut self) -> Result<Expression> {
        let start = self.cursor.span();
        let ahead: SmallVec<[_; 3]> = self.cursor.level().take(3).collect();
        let form = match ahead[..] {
            [Token::Variable(_), ROUND, ..] | [CURLY, Token::Variable(_), ROUND] => {
                Form::Call(self.call()?)
            }
            [CURLY, Token::Constructor(_) | Token::Meta(_), ..]
            | [Token::Operator(_), Token::Open(Bracket::Square), ..] => Form::Term(self.term()?),
            [CURLY, ..] => Form::Apply(Operation::Set, self.list(Bracket::Curly)?),
            [ROUND, ..] if !self.at_list() => match self.list(Bracket::Round)? {
                mut items if items.len() == 1 => items.remove(0).form,
                items => {
                    let fault = Diagnostic::error("there are no tuples").at(&items[1].span);
                    return Err(fault.help("write a set `{a, b}` or a term `Pair[a, b]`").into());
                }
            },
            [Token::Operator(_), ..] if self.cursor.eat_keyword("-") => {
                self.count_operation()?;
                let zero =
                    Expression { form: Form::Term(Term::constant("0")), span: start.clone() };
                Form::Apply(Operation::Subtract, vec![zero, self.primary()?])
            }
            [Token::Operator(_), ..] => return Err(self.cursor.expected("a term").into()),
            _ => Form::Term(Reader::new(self.cursor, self.embedding).simple_or_sequence()?),
        };
        Ok(Expression { form, span: self.cursor.span_from(&start) })
    }

    /// Whether the coming bracket is `()` or `(a; b;)`.
    fn at_list(&mut self) -> bool {
        let start = self.cursor.position();
        self.cursor.advance();
        let is_list = self.cursor.level().next().is_none()
            || self.cursor.level().any(|token| token == Token::Semicolon);
        self.cursor.rewind(start);
        is_list
    }

    fn term(&mut self) -> Result<Term> {
        Reader::new(self.cursor, self.embedding).simple()
    }
}
