//! Positions in a term: the child to take at each level.

use super::{Symbol, Term};

/// The terms from `term` down to the subterm at `path`.
pub(crate) fn spine<'t>(term: &'t Term, path: &[usize]) -> Option<Vec<&'t Term>> {
    let mut spine = vec![term];
    for &position in path {
        spine.push(spine[spine.len() - 1].children().nth(position)?.1);
    }
    Some(spine)
}

pub(crate) fn subterm<'t>(term: &'t Term, path: &[usize]) -> Option<&'t Term> {
    spine(term, path)?.pop()
}

pub(crate) fn replaced(term: &Term, path: &[usize], replacement: Term) -> Option<Term> {
    let ancestors = spine(term, path)?.into_iter().zip(path).rev();
    Some(ancestors.fold(replacement, |inner, (parent, &position)| {
        let mut positions = 0..;
        parent.map_children(|_, child| {
            if positions.next() == Some(position) { &inner } else { child }.clone()
        })
    }))
}

/// The names of the binders over the subterm at `path`, outermost first.
pub(crate) fn binders(term: &Term, path: &[usize]) -> Vec<Symbol> {
    let ancestors = spine(term, path).into_iter().flatten().zip(path);
    let scopes = ancestors.filter_map(|(parent, position)| {
        parent.scopes().get(position.checked_sub(parent.env().terms().count())?)
    });
    scopes.flat_map(|scope| scope.binders().iter().copied()).collect()
}

/// `path` as users see it: by arguments counted from 1, where 0 leads into an environment.
pub(crate) fn arguments(term: &Term, path: &[usize]) -> Vec<usize> {
    let ancestors = spine(term, path).into_iter().flatten().zip(path);
    ancestors.map(|(parent, at)| (at + 1).saturating_sub(parent.env().terms().count())).collect()
}
