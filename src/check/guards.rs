//! Finds guards that cannot hold, alone or together.

use rustc_hash::FxHashSet;

use super::generic;
use crate::spec::Comparison;
use crate::term::{Float, Number, Rational, Term};

/// Each claim is set against each other one, so those after this many are not looked at.
const MAX_CLAIMS: usize = 100;

/// A guard on a generic term, with both sides in normal form.
pub(super) struct Claim {
    pub(super) sides: [Term; 2],
    pub(super) comparison: Comparison,
}

/// A value that a term might have, as far as claims about it can tell.
enum Value<'t> {
    /// One that no claim names.
    Number(Rational),
    Term(&'t Term),
    Other,
}

/// Whether no instance can meet all of `claims`. If that is not plain, the answer is no.
pub(super) fn contradict(claims: &[Claim]) -> bool {
    let (claims, mut subjects) = (&claims[..claims.len().min(MAX_CLAIMS)], FxHashSet::default());
    // Floats have an order of their own, in which distinct terms can be equal.
    let is_float =
        |side: &Term| side.as_constant().is_some_and(|it| Float::parse(it.as_str()).is_some());
    if claims.iter().any(|claim| claim.sides.iter().any(is_float)) {
        return false;
    }
    claims.iter().any(|claim| {
        let [left, right] = &claim.sides;
        if left == right {
            return !claim.comparison.accepts(std::cmp::Ordering::Equal);
        }
        let no_value_fits = |subject: &Term| {
            let bounds: Vec<_> = claims.iter().filter_map(|claim| claim.about(subject)).collect();
            !candidates(subject, &bounds).iter().any(|value| {
                bounds
                    .iter()
                    .all(|&(bound, comparison, flipped)| holds(value, comparison, bound, flipped))
            })
        };
        [left, right].into_iter().any(|side| subjects.insert(side) && no_value_fits(side))
            || no_order_fits(claim, claims)
    })
}

/// A known term, how the subject compares with it, and whether the subject is on the right.
type Bound<'t> = (&'t Term, Comparison, bool);

impl Claim {
    fn about(&self, subject: &Term) -> Option<Bound<'_>> {
        let position = self.sides.iter().position(|side| side == subject)?;
        let other = &self.sides[1 - position];
        generic::is_known(other).then_some((other, self.comparison, position == 1))
    }
}

/// Whether the claims that compare the same two terms leave them no order.
fn no_order_fits(claim: &Claim, claims: &[Claim]) -> bool {
    use std::cmp::Ordering::{Equal, Greater, Less};
    ![Less, Equal, Greater].into_iter().any(|order| {
        claims.iter().all(|other| match &other.sides {
            sides if *sides == claim.sides => other.comparison.accepts(order),
            [a, b] if (b, a) == (&claim.sides[0], &claim.sides[1]) => {
                other.comparison.accepts(order.reverse())
            }
            _ => true,
        })
    })
}

/// One value from each class that the bounds can tell apart.
fn candidates<'t>(subject: &'t Term, bounds: &[Bound<'t>]) -> Vec<Value<'t>> {
    if generic::is_known(subject) {
        return vec![Value::Term(subject)];
    }
    let mut numbers: Vec<_> = bounds.iter().filter_map(|(bound, ..)| number(bound)).collect();
    numbers.sort();
    numbers.dedup();
    let between = numbers.windows(2).map(|two| two[0].plus(&two[1]).shifted(-1));
    let ends = [(numbers.first(), -1), (numbers.last(), 1)];
    let ends = ends.into_iter().filter_map(|(end, step)| Some(end?.plus(&step.into())));
    let named = bounds.iter().map(|(bound, ..)| Value::Term(bound));
    named.chain(between.chain(ends).map(Value::Number)).chain([Value::Other]).collect()
}

/// `=` and `≠` compare terms, so to them `1` is not `1.0`.
fn holds(value: &Value<'_>, comparison: Comparison, bound: &Term, flipped: bool) -> bool {
    let same = matches!(value, Value::Term(term) if *term == bound);
    let own = match (comparison, value) {
        (Comparison::Equal, _) => return same,
        (Comparison::Unequal, _) => return !same,
        (_, Value::Number(own)) => Some(own.clone()),
        (_, Value::Term(term)) => number(term),
        (_, Value::Other) => None,
    };
    own.zip(number(bound))
        .is_some_and(|(a, b)| comparison.accepts(if flipped { b.cmp(&a) } else { a.cmp(&b) }))
}

fn number(term: &Term) -> Option<Rational> {
    Number::parse(term.as_constant()?.as_str())?.to_rational()
}
