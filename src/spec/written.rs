//! A rule as it is written, before any check.

use rustc_hash::FxHashSet;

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

impl WrittenGuard {
    fn reads_any(&self, names: &FxHashSet<Symbol>) -> bool {
        let mut read = [&self.left, &self.right].into_iter().flat_map(|side| names_in(&side.term));
        read.any(|name| names.contains(&name))
    }
}

impl WrittenRule {
    pub(super) fn read(cursor: &mut Cursor, embedding: Embedding<'_>) -> Result<Self> {
        let (start, rule) = (cursor.span(), cursor.position());
        skip_quantifiers(cursor);
        let (name, options) =
            if has_header(cursor) { read_header(cursor)? } else { Default::default() };
        let pattern_start = cursor.position();
        let left = side(cursor, embedding, rule, at_long_arrow)?;
        let direction = match cursor.peek() {
            Token::Arrow => Direction::OneWay,
            Token::BothWays => Direction::Forth,
            _ => return Err(missing_arrow(cursor, pattern_start).into()),
        };
        cursor.advance();
        let right = side(cursor, embedding, rule, |cursor| cursor.at_keyword(spelling::WHEN))?;
        let (guards, conditions) = match cursor.eat_keyword(spelling::WHEN) {
            true => guards(cursor, embedding, rule, &left.term)?,
            false => Default::default(),
        };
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

/// `-->` and `<-->` would read as an arrow after a pattern that ends in a sign.
fn at_long_arrow(cursor: &Cursor) -> bool {
    matches!(cursor.peek(), Token::Operator(sign) if matches!(sign.as_str(), "-" | "--" | "<-" | "|"))
        && cursor.peek_at(1) == Token::Arrow
        && cursor.touches_next()
}

/// The fault of a pattern, from `start` to the cursor, that no arrow follows. Another notation's
/// arrow is a constructor here, so the pattern may have run over it.
pub(super) fn missing_arrow(cursor: &mut Cursor, start: usize) -> Diagnostic {
    let help = "a rule is written `pattern → contraction;`, with `->` for `→` if you like";
    if at_long_arrow(cursor) {
        let sign = cursor.span();
        (0..2).for_each(|_| cursor.skip());
        let arrow = cursor.span_from(&sign);
        return Diagnostic::error(format!("expected `→`, found `{}`", arrow.text()))
            .at(&arrow)
            .help(help);
    }
    let is_arrow_like = |token| {
        let in_arrow = |c| matches!(c, '=' | '←'..='⇿' | '⟰'..='⟿');
        matches!(token, Token::Operator(sign) if sign.as_str().contains(in_arrow) || sign.as_str() == "~>")
    };
    let end = cursor.position();
    cursor.rewind(start);
    let ahead =
        cursor.level().take_while(|&token| token != Token::Semicolon).position(is_arrow_like);
    match ahead {
        Some(count) => (0..count).for_each(|_| cursor.skip()),
        None => cursor.rewind(end),
    }
    let is_clause =
        cursor.level().take_while(|&it| it != Token::Semicolon).any(|it| it == Token::If);
    let place = is_clause.then(|| "a clause belongs in a file whose name ends in `.dl`".into());
    cursor.expected("`→`").help(help).maybe_help(place)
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

/// Reads `Name[options] :`.
pub(super) fn read_header(cursor: &mut Cursor) -> Result<(Option<Symbol>, Options)> {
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

/// `rule` is the position at which the rule starts.
fn side(
    cursor: &mut Cursor,
    embedding: Embedding<'_>,
    rule: usize,
    ends: fn(&Cursor) -> bool,
) -> Result<Side> {
    let start = cursor.span();
    let term = Reader::new(cursor, embedding).in_rule(rule).ending_before(ends).application()?;
    Ok(Side { term, span: cursor.span_from(&start) })
}

/// What follows `when`: the plain guards, and those that the analyses decide.
fn guards(
    cursor: &mut Cursor,
    embedding: Embedding<'_>,
    rule: usize,
    pattern: &Term,
) -> Result<(Vec<WrittenGuard>, Vec<Premise>)> {
    let matched = names_in(pattern);
    let unmatched = |premise: &Premise| {
        let names = premise.names().into_iter();
        names.filter(|name| !matched.contains(name))
    };
    let (mut plain, mut conditions, mut bound) = (Vec::new(), Vec::new(), FxHashSet::default());
    while plain.len() + conditions.len() == 0 || cursor.eat(Token::Comma) {
        if is_condition(cursor, |name| bound.contains(&name)) {
            let premise = read_premise(cursor, embedding)?;
            bound.extend(unmatched(&premise));
            conditions.push(premise);
        } else {
            plain.push((cursor.position(), guard(cursor, embedding, rule)?));
        }
    }
    // A guard that reads a name which only a later one binds is a premise after all.
    let end = cursor.position();
    while let Some(early) = plain.iter().position(|(_, guard)| guard.reads_any(&bound)) {
        cursor.rewind(plain.remove(early).0);
        let premise = read_premise(cursor, embedding)?;
        if cursor.peek() != Token::Comma && cursor.position() != end {
            return Err(cursor.expected("`,` or `;`").into());
        }
        bound.extend(unmatched(&premise));
        conditions.push(premise);
    }
    cursor.rewind(end);
    Ok((plain.into_iter().map(|(_, guard)| guard).collect(), conditions))
}

fn comparison(cursor: &Cursor) -> Option<Comparison> {
    if let Token::Operator(sign) = cursor.peek() { Comparison::named(sign) } else { None }
}

fn guard(cursor: &mut Cursor, embedding: Embedding<'_>, rule: usize) -> Result<WrittenGuard> {
    let left = side(cursor, embedding, rule, |cursor| comparison(cursor).is_some())?;
    let Some(comparison) = comparison(cursor) else {
        return Err(Diagnostic::error("this guard compares nothing")
            .at(&left.span)
            .help("write `t = u`, `t ≠ u`, `t < u`, or an analysis such as `nonzero(#a)`")
            .into());
    };
    cursor.advance();
    let right = side(cursor, embedding, rule, |_| false)?;
    Ok(WrittenGuard { span: cursor.span_from(&left.span), left, comparison, right })
}
