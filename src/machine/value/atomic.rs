//! Atomic values.

use std::borrow::Cow;
use std::rc::Rc;

use super::number::{self, Decimal};
use super::{Duration, Moment, Type};
use crate::machine::stop::excerpt;
use crate::machine::xml::Name;

/// Each variant serves the types that share a representation.
#[derive(Clone, Debug)]
pub(crate) enum Atomic {
    /// A string, a URI or an untyped value.
    Text(Type, Rc<str>),
    Boolean(bool),
    Integer(Type, i64),
    /// A decimal, or an integer that does not fit 64 bits.
    Decimal(Type, Rc<Decimal>),
    /// A float is held widened.
    Floating(Type, f64),
    Moment(Type, Moment),
    Duration(Type, Duration),
    Name(Name),
}

impl Atomic {
    pub(crate) fn string(text: impl Into<Rc<str>>) -> Self {
        Atomic::Text(Type::String, text.into())
    }

    pub(crate) fn untyped(text: &str) -> Self {
        Atomic::Text(Type::Untyped, text.into())
    }

    pub(crate) fn kind(&self) -> Type {
        match self {
            Atomic::Text(kind, _)
            | Atomic::Integer(kind, _)
            | Atomic::Decimal(kind, _)
            | Atomic::Floating(kind, _)
            | Atomic::Moment(kind, _)
            | Atomic::Duration(kind, _) => *kind,
            Atomic::Boolean(_) => Type::Boolean,
            Atomic::Name(_) => Type::QName,
        }
    }

    pub(crate) fn is_untyped(&self) -> bool {
        matches!(self, Atomic::Text(Type::Untyped, _))
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Atomic::Integer(..) | Atomic::Decimal(..) | Atomic::Floating(..))
    }

    pub(crate) fn is_nan(&self) -> bool {
        matches!(self, Atomic::Floating(_, value) if value.is_nan())
    }

    /// Its canonical spelling.
    pub(crate) fn text(&self) -> Cow<'_, str> {
        match self {
            Atomic::Text(_, text) => Cow::Borrowed(text),
            Atomic::Boolean(truth) => Cow::Borrowed(if *truth { "true" } else { "false" }),
            Atomic::Integer(_, value) => value.to_string().into(),
            Atomic::Decimal(_, value) => value.spelling().into(),
            Atomic::Floating(kind, value) => number::spell_floating(*kind, *value).into(),
            Atomic::Moment(kind, moment) => moment.spelling(*kind).into(),
            Atomic::Duration(kind, duration) => duration.spelling(*kind).into(),
            Atomic::Name(name) => name.to_string().into(),
        }
    }

    /// Whether no program could tell the two apart.
    pub(crate) fn is_identical(&self, other: &Atomic) -> bool {
        self.kind() == other.kind()
            && match (self, other) {
                (Atomic::Text(_, a), Atomic::Text(_, b)) => Rc::ptr_eq(a, b) || a == b,
                (Atomic::Boolean(a), Atomic::Boolean(b)) => a == b,
                (Atomic::Integer(_, a), Atomic::Integer(_, b)) => a == b,
                (Atomic::Decimal(_, a), Atomic::Decimal(_, b)) => a.exact == b.exact,
                (Atomic::Floating(_, a), Atomic::Floating(_, b)) => a.to_bits() == b.to_bits(),
                (Atomic::Moment(_, a), Atomic::Moment(_, b)) => a == b,
                (Atomic::Duration(_, a), Atomic::Duration(_, b)) => a == b,
                (Atomic::Name(a), Atomic::Name(b)) => a == b,
                _ => false,
            }
    }

    /// For messages: `the xs:string "a"`.
    pub(crate) fn describe(&self) -> String {
        format!("the {} {}", self.kind(), excerpt(&self.text()))
    }
}

impl From<bool> for Atomic {
    fn from(truth: bool) -> Self {
        Atomic::Boolean(truth)
    }
}

impl From<i64> for Atomic {
    fn from(value: i64) -> Self {
        Atomic::Integer(Type::Integer, value)
    }
}

impl From<usize> for Atomic {
    fn from(count: usize) -> Self {
        Atomic::from(count as i64)
    }
}

impl From<f64> for Atomic {
    fn from(value: f64) -> Self {
        Atomic::Floating(Type::Double, value)
    }
}

impl From<&str> for Atomic {
    fn from(text: &str) -> Self {
        Atomic::string(text)
    }
}

impl From<String> for Atomic {
    fn from(text: String) -> Self {
        Atomic::string(text)
    }
}
