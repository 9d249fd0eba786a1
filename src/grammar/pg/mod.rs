//! A `.pg` file as it is written.

mod pattern;
mod production;
mod scanner;
mod unit;

use regex_syntax::hir::ClassUnicode;

pub(super) use scanner::MAX_NESTING;
pub(super) use unit::read;

use crate::source::Span;
use crate::term::{Symbol, Term};

/// In a `meta` unit, this stands for the name of each production.
pub(super) const PLACEHOLDER: &str = "<PRODUCTION_NAME>";

/// Every name is held as the span that spells it.
#[derive(Default)]
pub(super) struct File {
    pub(super) class: Option<Span>,
    pub(super) caseless: bool,
    pub(super) categories: Vec<Span>,
    pub(super) productions: Vec<Production>,
    pub(super) tokens: Vec<Token>,
    pub(super) skips: Vec<(Span, Pattern)>,
    pub(super) comments: Vec<Comment>,
    pub(super) meta: Option<Meta>,
    pub(super) codes: Codes,
}

/// What the messages about faulty text start with.
#[derive(Debug, Default)]
pub(super) struct Codes {
    pub(super) syntax: Option<String>,
    pub(super) unbound: Option<String>,
}

#[derive(Debug)]
pub(super) struct Comment {
    pub(super) open: String,
    pub(super) close: String,
    pub(super) nests: bool,
}

pub(super) struct Meta {
    pub(super) span: Span,
    pub(super) arguments: Option<Span>,
    pub(super) prefix: String,
    pub(super) suffix: Pattern,
    pub(super) open: String,
    pub(super) close: String,
}

pub(super) struct Token {
    pub(super) name: Span,
    pub(super) label: Option<String>,
    pub(super) pattern: Pattern,
}

pub(super) enum Pattern {
    Text(String),
    Class(ClassUnicode),
    Token(Span),
    Sequence(Vec<Pattern>),
    Choice(Vec<Pattern>),
    Repeat(Box<Pattern>, Count),
}

#[derive(Clone, Copy)]
pub(super) enum Count {
    Optional,
    Any,
    Some,
}

pub(super) struct Production {
    pub(super) name: Span,
    pub(super) tight: bool,
    pub(super) label: Option<String>,
    /// Loosest first.
    pub(super) levels: Vec<Level>,
}

pub(super) struct Level {
    pub(super) grouping: Grouping,
    pub(super) alternatives: Vec<Alternative>,
}

/// How `a + b + c` is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Grouping {
    Left,
    Right,
    None,
}

pub(super) struct Alternative {
    pub(super) span: Span,
    pub(super) items: Vec<Item>,
}

pub(super) struct Item {
    pub(super) span: Span,
    pub(super) kind: ItemKind,
}

pub(super) enum ItemKind {
    Literal(String),
    /// A token's name, perhaps with `_x` on its end.
    Word,
    Call(Span),
    Group(Vec<Alternative>),
    Tag(Symbol),
    List,
    Template(Term),
    Place,
    Refusal(String),
    Marked(Box<Item>, Mark),
}

pub(super) enum Mark {
    Repeat(Count),
    /// `&` or `!`
    Ahead(bool),
    /// `_$`
    Tag,
    /// `_'`
    Text,
    /// `_?` or `_??`
    Occurrence {
        may_be_free: bool,
    },
    /// `_x`
    Name(Span),
    /// `_=x`
    Same(Span),
    /// `[x y]`
    Scope(Vec<Span>),
    /// `:#m`
    Store(Span),
}
