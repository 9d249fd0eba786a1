//! The arguments of a pattern, as sequences and theories make them.

use super::{MetaId, MetaKind, Pattern, Rule};
use crate::term::{Theories, Theory};

/// An argument of a pattern, with the number of its binders.
pub(crate) type Operand<'r> = (u32, &'r Pattern);

impl Pattern {
    /// The theory that holds at the root of this pattern.
    pub(crate) fn theory(&self, theories: &Theories) -> Option<Theory> {
        let Pattern::Construction { symbol, scopes, .. } = self else { return None };
        theories.get(*symbol).filter(|_| scopes.iter().all(|(binders, _)| *binders == 0))
    }

    /// Its arguments. If it is associative, those with its constructor give theirs instead.
    pub(crate) fn operands(&self, theories: &Theories) -> Vec<Operand<'_>> {
        let Pattern::Construction { symbol, scopes, .. } = self else { return Vec::new() };
        let associates = |it: &Pattern| it.theory(theories).is_some_and(Theory::is_associative);
        let mut operands = Vec::new();
        for (binders, inner) in scopes {
            let is_alike = matches!(inner, Pattern::Construction { symbol: own, scopes, .. }
                if own == symbol && !scopes.is_empty());
            if is_alike && associates(self) && associates(inner) && inner.env().is_none() {
                operands.extend(inner.operands(theories));
            } else {
                operands.push((*binders, inner));
            }
        }
        operands
    }

    /// Whether, at the root of a rule, it also matches some of the operands of a longer term.
    pub(crate) fn matches_within(&self, theories: &Theories) -> bool {
        let operands = self.operands(theories);
        self.theory(theories).is_some_and(Theory::is_associative)
            && operands.len() > 1
            && !operands.iter().any(|(_, operand)| operand.is_sequence())
    }

    pub(crate) fn is_sequence(&self) -> bool {
        matches!(self, Pattern::Sequence { .. })
    }

    /// Whether a sequence is among its arguments.
    pub(crate) fn is_variadic(&self) -> bool {
        matches!(self, Pattern::Construction { scopes, .. }
            if scopes.iter().any(|(_, inner)| inner.is_sequence()))
    }

    /// The meta-variable or sequence that it is, with its arguments.
    pub(crate) fn as_meta(&self) -> Option<(MetaId, &[u32])> {
        match self {
            Pattern::Meta { meta, args, .. } | Pattern::Sequence { meta, args } => {
                Some((*meta, args))
            }
            _ => None,
        }
    }
}

impl Rule {
    /// Whether `operand` takes just one of the arguments of `parent`.
    pub(crate) fn takes_one(&self, parent: &Pattern, operand: &Pattern, laws: &Theories) -> bool {
        let constructor = |pattern: &Pattern| match pattern {
            Pattern::Construction { symbol, .. } => Some(*symbol),
            _ => None,
        };
        match operand {
            Pattern::Sequence { .. } => false,
            _ if !parent.theory(laws).is_some_and(Theory::is_associative) => true,
            Pattern::Bound(_) => true,
            Pattern::Meta { meta, .. } => self.meta(*meta).kind == MetaKind::Variable,
            Pattern::Construction { .. } => {
                constructor(operand) != constructor(parent) || operand.theory(laws).is_none()
            }
            Pattern::Both(both) => both.iter().any(|inner| self.takes_one(parent, inner, laws)),
            Pattern::Unless { pattern, .. } => self.takes_one(parent, pattern, laws),
        }
    }

    /// Whether the pattern has `meta` in several places.
    pub(crate) fn repeats(&self, meta: MetaId) -> bool {
        let mut count = 0;
        self.pattern.for_each(&mut |part| {
            count += usize::from(part.as_meta().is_some_and(|(own, _)| own == meta));
        });
        count > 1
    }
}
