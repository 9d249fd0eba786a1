//! A rule as it is written, before any check.

use super::Comparison;
use super::datalog::syntax::{Premise, names_in};
use super::datalog::{is_condition, read_premise};
use super::options::Options;
use super::rule::Direction;
use crate::grammar::notation::{Cursor, Embedding, Reader, Token};
use crate::source::{Diagnostic, Result, Span};
use crate::term::{Symbol, Term, spelling};

#[derive(Clone)]
pub(super) struct WrittenRule {
    pub(super) name: Option<Symbol>,
    pub(super) options: Options,
    pub(super) left: Side,
    pub(super) right: Side,
    pub(super) guards: Vec<WrittenGuard>,
    /// The guards that read analyses.
    pub(super) conditions: Vec<Premise>,
    pub(super) direction: Direction,
    pub(super) span: Span,
}

#[derive(Clone)]
pub(super) struct Side {
    pub(super) term: Term,
    pub(super) span: Span,
}

#[derive(Clone)]
pub(super) struct WrittenGuard {
    pub(super) left: Side,
    pub(super) comparison: Comparison,
    pub(super) right: Side,
    pub(super) span: Span,
}

impl WrittenRule {
    pub(super) fn read(cursor: &mut Cursor, embedding: Embedding<'_>) -> Result<Self> {
        let start = cursor.span();
        skip_quantifiers(cursor);
        let (name, options) = header(cursor)?;
        let left = side(cursor, embedding, |_| false)?;
        let direction = match cursor.peek() {
            Token::Arrow => Direction::OneWay,
            Token::BothWays => Direction::Forth,
            _ => return Err(cursor.expected("`→`").into()),
        };
        cursor.advance();
        let right = side(cursor, embedding, |cursor| cursor.at_keyword(spelling::WHEN))?;
        let (mut guards, mut conditions) = (Vec::new(), Vec::new());
        if cursor.eat_keyword(spelling::WHEN) {
            let (matched, mut bound) = (names_in(&left.term), Vec::new());
            while guards.len() + conditions.len() == 0 || cursor.eat(Token::Comma) {
                if is_condition(cursor, |name| bound.contains(&name)) {
                    let premise = read_premise(cursor, embedding)?;
                    bound
                        .extend(premise.names().into_iter().filter(|name| !matched.contains(name)));
                    conditions.push(premise);
                } else {
                    guards.push(guard(cursor, embedding)?);
                }
            }
        }
        Ok(Self {
            name,
            options,
            left,
            right,
            guards,
            conditions,
            direction,
            span: cursor.span_from(&start),
        })
    }

    /// The other half of a `↔` rule.
    pub(super) fn reversed(&self) -> Option<Self> {
        (self.direction == Direction::Forth).then(|| Self {
            left: self.right.clone(),
            right: self.left.clone(),
            direction: Direction::Back,
            ..self.clone()
        })
    }
}

/// CRSX lets a named rule declare its sort variables, which the sort checker infers anyway.
fn skip_quantifiers(cursor: &mut Cursor) {
    let variables = |cursor: &Cursor| {
        cursor.level().skip(1).take_while(|token| matches!(token, Token::Variable(_))).count()
    };
    while cursor.peek() == Token::Constructor("∀".into()) && has_header(cursor) {
        let count = variables(cursor);
        if cursor.peek_at(1 + count) != Token::Dot {
            break;
        }
        (0..count + 2).for_each(|_| cursor.skip());
    }
}

fn has_header(cursor: &Cursor) -> bool {
    let decisive = |token: &Token| matches!(token, Token::Colon | Token::Arrow | Token::BothWays);
    cursor.level().find(decisive) == Some(Token::Colon)
}

fn header(cursor: &mut Cursor) -> Result<(Option<Symbol>, Options)> {
    if !has_header(cursor) {
        return Ok((None, Options::default()));
    }
    let name = match cursor.peek() {
        Token::Operator(sign) if sign.as_str() == "-" => None,
        Token::Constructor(name) | Token::Variable(name) => Some(name),
        _ => return Err(cursor.expected("the name of a rule, or `-`").into()),
    };
    cursor.advance();
    let options = Options::read(cursor)?;
    cursor.expect(Token::Colon)?;
    Ok((name, options))
}

fn side(cursor: &mut Cursor, embedding: Embedding<'_>, ends: fn(&Cursor) -> bool) -> Result<Side> {
    let start = cursor.span();
    let term = Reader::new(cursor, embedding).ending_before(ends).application()?;
    Ok(Side { term, span: cursor.span_from(&start) })
}

fn comparison(cursor: &Cursor) -> Option<Comparison> {
    if let Token::Operator(sign) = cursor.peek() { Comparison::named(sign) } else { None }
}

fn guard(cursor: &mut Cursor, embedding: Embedding<'_>) -> Result<WrittenGuard> {
    let left = side(cursor, embedding, |cursor| comparison(cursor).is_some())?;
    let Some(comparison) = comparison(cursor) else {
        return Err(Diagnostic::error("this guard compares nothing")
            .at(&left.span)
            .help("write `t = u`, `t ≠ u`, `t < u`, or an analysis such as `nonzero(#a)`")
            .into());
    };
    cursor.advance();
    let right = side(cursor, embedding, |_| false)?;
    Ok(WrittenGuard { span: cursor.span_from(&left.span), left, comparison, right })
}
