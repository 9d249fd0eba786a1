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

/// The names of the binders over the subterm at `path`, outermost first.
pub(crate) fn binders(term: &Term, path: &[usize]) -> Vec<Symbol> {
    let ancestors = spine(term, path).into_iter().flatten().zip(path);
    let scopes = ancestors.filter_map(|(parent, position)| {
        parent.scopes().get(position.checked_sub(parent.env().terms().count())?)
    });
    scopes.flat_map(|scope| scope.binders().iter().copied()).collect()
}

/// `term` with `new` at `path`, if it has that position.
pub(crate) fn replaced(term: &Term, path: &[usize], new: Term) -> Term {
    let Some(spine) = spine(term, path) else { return term.clone() };
    spine.into_iter().zip(path).rev().fold(new, |new, (parent, &position)| {
        let mut at = 0..;
        parent.map_children(|_, old| if at.next() == Some(position) { &new } else { old }.clone())
    })
}
