//! Which part of a signature each argument answers to, where sequences leave that open.

use super::Declared;
use crate::spec::Signature;
use crate::term::{Scope, Symbol};

/// The arguments that are not sequences.
pub(super) fn count_fixed(scopes: &[Scope]) -> usize {
    scopes.iter().filter(|scope| !scope.body().is_sequence()).count()
}

impl<'a> Declared<'a> {
    /// The numbers of arguments that `scopes` may have by `signature`, as far as they differ.
    fn lengths(&self, signature: &Signature, scopes: &[Scope]) -> impl Iterator<Item = usize> {
        let fixed = count_fixed(scopes);
        let spare = if fixed < scopes.len() { signature.scopes.len() + 1 } else { 0 };
        (fixed..=fixed + spare).filter(move |&arity| self.admits(signature, arity))
    }

    /// The signatures that a construction may have.
    pub(super) fn candidates(&self, symbol: Symbol, scopes: &[Scope]) -> Vec<&'a Signature> {
        if count_fixed(scopes) == scopes.len() {
            return self.signature((symbol, scopes.len())).into_iter().collect();
        }
        let all = self.signatures_of(symbol).iter().copied();
        all.filter(|signature| self.lengths(signature, scopes).next().is_some()).collect()
    }

    /// For each of `scopes`, a scope of `signature` that it has the sort of wherever it stands.
    pub(super) fn align(&self, signature: &Signature, scopes: &[Scope]) -> Vec<Option<usize>> {
        let (fixed, mut before) = (count_fixed(scopes), 0);
        let place = |(position, scope): (usize, &Scope)| {
            let own = usize::from(!scope.body().is_sequence());
            let after = fixed - before - own;
            let (may_rise, may_fall) = (before < position, after < scopes.len() - position - 1);
            let mut places = self.lengths(signature, scopes).flat_map(|arity| {
                let first = if may_fall || own == 0 { before } else { arity - after - 1 };
                let end = if may_rise || own == 0 { arity - after } else { before + 1 };
                (first..end).map(move |position| signature.scope_at(position, arity))
            });
            let is_alike = |a: usize, b: usize| signature.scopes[a] == signature.scopes[b];
            let found = places.next().filter(|&first| places.all(|other| is_alike(first, other)));
            drop(places);
            before += own;
            found
        };
        scopes.iter().enumerate().map(place).collect()
    }
}
