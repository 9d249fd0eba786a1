//! α-equality, and a total order that agrees with it.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use rustc_hash::FxHashSet;

use super::{Kind, Term};
use crate::stack::deep;

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.structural_hash() == other.structural_hash() && self.cmp(other).is_eq()
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.structural_hash());
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        compare(self, other, &mut FxHashSet::default())
    }
}

/// `met` holds the pairs of shared nodes already compared. They were equal, or the walk would
/// have ended, and skipping them keeps it linear on terms that are exponential as trees.
fn compare(left: &Term, right: &Term, met: &mut FxHashSet<(usize, usize)>) -> Ordering {
    const WORTH_REMEMBERING: u32 = 32;
    if left.is_same_node(right) {
        return Ordering::Equal;
    }
    if left.size() > WORTH_REMEMBERING
        && let Some(pair) = left.sharing_key().zip(right.sharing_key())
        && !met.insert(pair)
    {
        return Ordering::Equal;
    }
    compare_heads(left, right).then_with(|| {
        let mut pairs = left.children().zip(right.children());
        let unequal = pairs.find_map(|((m, a), (n, b))| {
            Some(m.cmp(&n).then_with(|| deep(|| compare(a, b, met)))).filter(|order| order.is_ne())
        });
        unequal.unwrap_or(Ordering::Equal)
    })
}

fn compare_heads(left: &Term, right: &Term) -> Ordering {
    let head = |term: &Term| match term.kind() {
        Kind::Construction { symbol, scopes, .. } => (0, Some(*symbol), scopes.len()),
        Kind::Free(variable) => (1, Some(variable.name), variable.serial as usize),
        Kind::Bound(index) => (2, None, *index as usize),
        Kind::Meta { name, args, is_sequence, .. } => {
            (3 + u8::from(*is_sequence), Some(*name), args.len())
        }
    };
    let (left_env, right_env) = (left.env(), right.env());
    let shape = |(_, binding): &(Term, super::Binding)| match binding {
        super::Binding::Value(_) => 0,
        super::Binding::Present => 1,
        super::Binding::Absent => 2,
    };
    head(left).cmp(&head(right)).then_with(|| left_env.metas().cmp(right_env.metas())).then_with(
        || left_env.entries().iter().map(shape).cmp(right_env.entries().iter().map(shape)),
    )
}
