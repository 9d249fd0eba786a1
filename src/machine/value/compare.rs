//! Comparing atomic values, in the three styles that the languages have.

use std::borrow::Cow;
use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{Atomic, Index, Item, Type, at_most_one};
use crate::machine::stop::{Flow, Stop, fail};

/// Values of one family can be tested for equality.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Family {
    Text,
    Number,
    Boolean,
    Moment(Type),
    Duration,
    Name,
}

impl Atomic {
    pub(crate) fn family(&self) -> Family {
        match self {
            Atomic::Text(..) => Family::Text,
            Atomic::Integer(..) | Atomic::Decimal(..) | Atomic::Floating(..) => Family::Number,
            Atomic::Boolean(_) => Family::Boolean,
            Atomic::Moment(kind, _) => Family::Moment(*kind),
            Atomic::Duration(..) => Family::Duration,
            Atomic::Name(_) => Family::Name,
        }
    }

    /// A double that never falls as the value rises within its family.
    pub(crate) fn magnitude(&self) -> Option<f64> {
        match self {
            Atomic::Boolean(truth) => Some(f64::from(*truth)),
            Atomic::Moment(_, moment) => Some(moment.instant() as f64),
            _ => self.to_double(),
        }
    }
}

/// The order of two values, of which NaN has none. An untyped value counts as a string.
pub(crate) fn order(a: &Atomic, b: &Atomic) -> Flow<Option<Ordering>> {
    Ok(Some(match (a, b) {
        (Atomic::Text(_, a), Atomic::Text(_, b)) => a.cmp(b),
        (Atomic::Integer(_, a), Atomic::Integer(_, b)) => a.cmp(b),
        (Atomic::Boolean(a), Atomic::Boolean(b)) => a.cmp(b),
        _ if a.is_number() && b.is_number() => match a.common_type(b) {
            kind @ (Type::Double | Type::Float) => {
                return Ok(a.promoted(kind).partial_cmp(&b.promoted(kind)));
            }
            _ => a.to_exact().cmp(&b.to_exact()),
        },
        (Atomic::Moment(kind, a), Atomic::Moment(other, b)) if kind == other => {
            a.instant().cmp(&b.instant())
        }
        (Atomic::Duration(kind, a), Atomic::Duration(other, b))
            if kind == other && *kind != Type::Duration =>
        {
            a.units().cmp(&b.units())
        }
        _ => return Err(incomparable(a, b)),
    }))
}

/// Promotes numbers to their common type, so that the order of `values` is total but for NaN.
/// Fails if two of them have no order.
pub(crate) fn make_comparable(values: &mut [&mut Atomic]) -> Flow {
    if let [first, others @ ..] = values {
        others.iter().try_for_each(|other| order(first, other).map(drop))?;
    }
    let is_present = |kind: &Type| values.iter().any(|value| value.kind() == *kind);
    if let Some(kind) = [Type::Double, Type::Float].into_iter().find(is_present) {
        for value in values {
            **value = value.cast(kind)?;
        }
    }
    Ok(())
}

fn incomparable(a: &Atomic, b: &Atomic) -> Stop {
    Stop::fault("XPTY0004", format!("cannot compare {} with {}", a.describe(), b.describe()))
}

fn equal(a: &Atomic, b: &Atomic) -> Flow<bool> {
    match (a, b) {
        (Atomic::Text(_, a), Atomic::Text(_, b)) => Ok(a == b),
        (Atomic::Name(a), Atomic::Name(b)) => Ok(a.expanded == b.expanded),
        (Atomic::Duration(_, a), Atomic::Duration(_, b)) => Ok(a == b),
        _ => Ok(order(a, b)? == Some(Ordering::Equal)),
    }
}

/// Equality that never fails, and under which NaN is itself.
pub(crate) fn same(a: &Atomic, b: &Atomic) -> bool {
    a.family() == b.family() && (a.is_nan() && b.is_nan() || matches!(equal(a, b), Ok(true)))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// Each relation by its word and by its sign.
const RELATIONS: [(Relation, &str, &str); 6] = [
    (Relation::Equal, "eq", "="),
    (Relation::Unequal, "ne", "!="),
    (Relation::Less, "lt", "<"),
    (Relation::AtMost, "le", "<="),
    (Relation::Greater, "gt", ">"),
    (Relation::AtLeast, "ge", ">="),
];

impl Relation {
    fn holds(self, a: &Atomic, b: &Atomic) -> Flow<bool> {
        let accept = match self {
            Relation::Equal => return equal(a, b),
            Relation::Unequal => return equal(a, b).map(|equal| !equal),
            Relation::Less => Ordering::is_lt,
            Relation::AtMost => Ordering::is_le,
            Relation::Greater => Ordering::is_gt,
            Relation::AtLeast => Ordering::is_ge,
        };
        Ok(order(a, b)?.is_some_and(accept))
    }

    fn flipped(self) -> Relation {
        match self {
            Relation::Less => Relation::Greater,
            Relation::AtMost => Relation::AtLeast,
            Relation::Greater => Relation::Less,
            Relation::AtLeast => Relation::AtMost,
            Relation::Equal | Relation::Unequal => self,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// XQuery's `=`: of any pair, where an untyped value takes the other's type.
    General,
    /// XQuery's `eq`: of one pair, where an untyped value is a string.
    Value,
    /// X's `eq`: of exactly two items, where an untyped value is a number if it spells one.
    X,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Comparison {
    pub(crate) style: Style,
    pub(crate) relation: Relation,
}

impl Comparison {
    /// By the name of its built-in function.
    pub(crate) fn named(name: &str) -> Option<Self> {
        RELATIONS.iter().find_map(|&(relation, word, sign)| {
            let style = match name.strip_prefix("op:") {
                Some(operator) if operator == sign => Style::General,
                Some(operator) if operator == word => Style::Value,
                None if name == word => Style::X,
                _ => return None,
            };
            Some(Self { style, relation })
        })
    }

    /// The same comparison of a pair in the other order.
    pub(crate) fn flipped(self) -> Self {
        Self { relation: self.relation.flipped(), ..self }
    }

    /// X's style takes `left` and `right` as one sequence.
    pub(crate) fn holds(self, left: &[Item], right: &[Item]) -> Flow<Option<bool>> {
        let pair = match (self.style, left, right) {
            (_, [a], [b]) | (Style::X, [a, b], []) | (Style::X, [], [a, b]) => Some((a, b)),
            (Style::General, ..) => return self.holds_of_any(left, right).map(Some),
            (Style::Value, ..) => at_most_one(left)?.zip(at_most_one(right)?),
            (Style::X, ..) => {
                let count = left.len() + right.len();
                return fail("XPTY0004", format!("a comparison takes two items, not {count}"));
            }
        };
        pair.map(|(a, b)| self.holds_of_pair(&a.atomized(), &b.atomized())).transpose()
    }

    fn holds_of_any(self, left: &[Item], right: &[Item]) -> Flow<bool> {
        const FEW: usize = 32;
        if left.len() > FEW && right.len() > FEW {
            self.holds_among_many(left, right)
        } else {
            self.holds_of_some_pair(left, right)
        }
    }

    /// Does without most of the pairs.
    fn holds_among_many(self, left: &[Item], right: &[Item]) -> Flow<bool> {
        let is_text = |item: &Item| matches!(item, Item::Node(_) | Item::Atomic(Atomic::Text(..)));
        if self.relation != Relation::Equal && left.iter().chain(right).all(is_text) {
            let least = right.iter().min_by_key(|item| item.text());
            let greatest = right.iter().max_by_key(|item| item.text());
            let ends: Vec<_> = least.into_iter().chain(greatest).cloned().collect();
            return self.holds_of_some_pair(left, &ends);
        }
        let Some(index) = Index::new(self, left.chunks(1).map(Some)) else {
            // This is `!=`, which soon holds unless the values are all alike.
            let mut changes = right.to_vec();
            changes.dedup_by(|a, b| a.atomized().is_identical(&b.atomized()));
            return self.holds_of_some_pair(left, &changes);
        };
        for probe in right.chunks(1) {
            let rows = index.candidates(probe).unwrap_or_else(|| (0..left.len()).collect());
            for row in rows {
                if self.holds(&left[row..=row], probe)? == Some(true) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn holds_of_some_pair(self, left: &[Item], right: &[Item]) -> Flow<bool> {
        let right: SmallVec<[_; 2]> = right.iter().map(Item::atomized).collect();
        for a in left.iter().map(Item::atomized) {
            for b in &right {
                if self.holds_of_pair(&a, b)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn holds_of_pair(self, a: &Atomic, b: &Atomic) -> Flow<bool> {
        match self.style {
            Style::Value => self.relation.holds(a, b),
            Style::General => self.relation.holds(&*like(a, b)?, &*like(b, a)?),
            Style::X => self.holds_in_x(a, b),
        }
    }

    /// Two pieces of text compare as numbers only if both are read as numbers.
    fn holds_in_x(self, a: &Atomic, b: &Atomic) -> Flow<bool> {
        let (first, second) = (a.read_as_x(), b.read_as_x());
        match self.relation {
            _ if first.family() == second.family() => self.relation.holds(&first, &second),
            _ if a.family() == b.family() => self.relation.holds(a, b),
            Relation::Equal => Ok(false),
            Relation::Unequal => Ok(true),
            _ => Err(incomparable(a, b)),
        }
    }
}

/// `value` as a general comparison with `other` takes it.
pub(super) fn like<'a>(value: &'a Atomic, other: &Atomic) -> Flow<Cow<'a, Atomic>> {
    match other.family() {
        _ if !value.is_untyped() => Ok(Cow::Borrowed(value)),
        Family::Text => Ok(Cow::Borrowed(value)),
        Family::Number => value.cast(Type::Double).map(Cow::Owned),
        _ => value.cast(other.kind()).map(Cow::Owned),
    }
}
