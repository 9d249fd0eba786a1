//! Refuses a pattern that can match in too many ways.
//!
//! A *choice* is a length that a sequence may have, or an operand that a part of a commutative
//! pattern may take. With `k` choices among `n` arguments, a match may take `n^k` tries.

use rustc_hash::FxHashSet;

use crate::source::{Diagnostic, Span};
use crate::spec::{MetaId, Pattern, Rule};
use crate::term::{Term, Theories, Theory};

const MAX_IN_CONSTRUCTION: usize = 4;
const MAX_IN_PATTERN: usize = 12;

/// A theory may be declared after the rules that use it, so this comes when all are read.
pub(in crate::spec) fn explosive(rule: &Rule, theories: &Theories) -> Option<Diagnostic> {
    let (mut total, mut fault) = (0, None);
    let mut merged = FxHashSet::default();
    rule.pattern.for_each(&mut |part| {
        let Pattern::Construction { symbol, scopes, .. } = part else { return };
        if part.theory(theories).is_none() && !part.is_variadic() {
            return;
        }
        // The operands of a sum within a sum have been counted with the outer one.
        let operands = part.operands(theories);
        let inner = scopes.iter().map(|(_, inner)| std::ptr::from_ref(inner));
        merged.extend(inner.filter(|&it| !operands.iter().any(|own| std::ptr::eq(own.1, it))));
        if merged.contains(&std::ptr::from_ref(part)) {
            return;
        }
        let count = choices(rule, part, theories);
        total += count;
        if count > MAX_IN_CONSTRUCTION && fault.is_none() {
            let place = format!("among the arguments of `{symbol}`");
            fault = Some(refusal(rule, count, &place, MAX_IN_CONSTRUCTION));
        }
    });
    fault.or_else(|| {
        (total > MAX_IN_PATTERN).then(|| refusal(rule, total, "in all", MAX_IN_PATTERN))
    })
}

/// The same for the sequences in a pattern of an analysis. Its theories are not known yet.
pub(in crate::spec) fn explosive_sequences(pattern: &Term, span: &Span) -> Option<Diagnostic> {
    let (mut most, mut total) = (0, 0);
    pattern.for_each_subterm(|part| {
        let count = part.children().filter(|(_, it)| it.is_sequence()).count().saturating_sub(1);
        (most, total) = (count.max(most), total + count);
    });
    let (count, place, limit) = match most > MAX_IN_CONSTRUCTION {
        true => (most, "in one construction", MAX_IN_CONSTRUCTION),
        false => (total, "in all", MAX_IN_PATTERN),
    };
    let fault = Diagnostic::error("matching this pattern would be explosive").at(span);
    (count > limit).then(|| with_reasons(fault, count, place, limit))
}

fn choices(rule: &Rule, construction: &Pattern, theories: &Theories) -> usize {
    let commutes = construction.theory(theories).is_some_and(Theory::is_commutative);
    let mut known = FxHashSet::<MetaId>::default();
    let mut open = 0;
    for (_, operand) in construction.operands(theories) {
        // What has no meta-variable of its own is looked up, and not chosen.
        let before = known.len();
        operand.for_each(&mut |part| known.extend(part.as_meta().map(|(meta, _)| meta)));
        let varies = commutes || !rule.takes_one(construction, operand, theories);
        open += usize::from(varies && known.len() > before);
    }
    // The last takes what is left, unless some may be left over.
    let is_within =
        std::ptr::eq(construction, &rule.pattern) && construction.matches_within(theories);
    if is_within && commutes { open } else { open.saturating_sub(1) }
}

fn refusal(rule: &Rule, count: usize, place: &str, limit: usize) -> Diagnostic {
    let message = format!("rule `{}`: matching its pattern would be explosive", rule.name);
    with_reasons(Diagnostic::error(message).at(&rule.sides[0]), count, place, limit)
}

fn with_reasons(fault: Diagnostic, count: usize, place: &str, limit: usize) -> Diagnostic {
    fault
        .note(format!("it has {count} choices {place}, and the limit is {limit}"))
        .note("each choice of a length or of an operand multiplies the ways to match")
        .help("split it into rules that each find a few arguments")
}
