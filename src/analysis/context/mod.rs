//! What is assumed at a place in a term.
//!
//! A class stands in many places, so one graph cannot hold what is true in only one of them. Each
//! assumed part is therefore studied in a graph of its own, with its [`Context`]. The variables
//! that are bound around the part are *opened* there: they become free variables, which facts can
//! be about.

mod claim;
mod sites;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Symbol, Term, Variable};
pub(crate) use claim::{Assumed, Statement};
pub(super) use sites::AssumedPart;
pub(crate) use sites::{Site, SiteFinder};

/// A graph is given the innermost so many claims,
const NEAREST: usize = 24;
/// and of the others the innermost so many about each of its subterms, up to a total.
const NEAREST_PER_SUBTERM: usize = 4;
const MOST_CLAIMS: usize = 96;

/// The claims that hold at a place. None of them has a loose index.
#[derive(Clone, Default)]
pub(crate) struct Context {
    innermost: Option<Arc<Link>>,
    /// How many variables have been opened on the way here.
    opened: u32,
}

struct Link {
    claim: Arc<Assumed>,
    subterms: Vec<Term>,
    outer: Option<Arc<Link>>,
}

/// The free variables that have taken the place of loose indices.
#[derive(Clone, Debug, Default)]
pub(crate) struct Opening(FxHashMap<u32, Variable>);

impl Context {
    /// The context of a part, where `claims` hold too. `name` gives the binder of a loose index.
    pub(crate) fn enter(
        &self,
        claims: &[Assumed],
        part: &Term,
        name: impl Fn(u32) -> Option<Symbol>,
    ) -> (Self, Opening) {
        let mut indices =
            Vec::from_iter(claims.iter().flat_map(Assumed::terms).flat_map(Term::loose_indices));
        indices.extend(part.loose_indices());
        indices.sort_unstable();
        indices.dedup();
        let mut inner = self.clone();
        let variable = |index| {
            inner.opened += 1;
            (index, Variable::opened(inner.opened, name(index).unwrap_or_else(|| "x".into())))
        };
        let opening = Opening(indices.into_iter().rev().map(variable).collect());
        for claim in claims {
            let (claim, mut subterms) = (claim.map(|term| opening.open(term)), Vec::new());
            claim.terms().for_each(|term| first_subterms(term, &mut subterms));
            let outer = inner.innermost.take();
            inner.innermost = Some(Arc::new(Link { claim: Arc::new(claim), subterms, outer }));
        }
        (inner, opening)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.innermost.is_none()
    }

    pub(crate) fn has_equations(&self) -> bool {
        self.links().any(|link| matches!(link.claim.statement, Statement::Equation(_)))
    }

    fn links(&self) -> impl Iterator<Item = &Link> {
        std::iter::successors(self.innermost.as_deref(), |link| link.outer.as_deref())
    }

    /// The claims that a graph of `terms` is given, outermost first. To give it all of them would
    /// make deep nesting quadratic.
    pub(crate) fn claims_for(&self, terms: &[&Term]) -> Vec<Arc<Assumed>> {
        let mut wanted = FxHashMap::default();
        if self.links().nth(NEAREST).is_some() {
            let mut want = |it: &Term| _ = wanted.insert(it.clone(), NEAREST_PER_SUBTERM);
            terms.iter().for_each(|term| term.for_each_subterm(&mut want));
        }
        let (mut claims, mut seen) = (Vec::new(), FxHashSet::default());
        for link in self.links() {
            let mut is_wanted = claims.len() < NEAREST;
            for subterm in &link.subterms {
                if let Some(room @ 1..) = wanted.get_mut(subterm) {
                    (*room, is_wanted) = (*room - 1, true);
                }
            }
            if is_wanted && claims.len() < MOST_CLAIMS && seen.insert(&link.claim.statement) {
                claims.push(link.claim.clone());
            }
        }
        claims.reverse();
        claims
    }
}

/// Adds the subterms that are nearest to the root, by which a claim is found.
fn first_subterms(term: &Term, found: &mut Vec<Term>) {
    const MOST: usize = 16;
    let first = found.len();
    found.push(term.clone());
    for at in first..first + MOST {
        let Some(next) = found.get(at).cloned() else { break };
        found.extend(next.children().map(|(_, child)| child.clone()).take(MOST));
    }
}

impl Drop for Link {
    /// A long chain must not be dropped by recursion.
    fn drop(&mut self) {
        let mut next = self.outer.take();
        while let Some(mut link) = next.and_then(Arc::into_inner) {
            next = link.outer.take();
        }
    }
}

impl Opening {
    pub(crate) fn open(&self, term: &Term) -> Term {
        term.substitute(|index| Term::free(self.0[&index]))
    }

    pub(crate) fn close(&self, term: &Term) -> Term {
        let indices = FxHashMap::from_iter(self.variables().map(|(index, it)| (it, index)));
        if indices.is_empty() { term.clone() } else { term.capture(|it| indices.get(&it).copied()) }
    }

    /// Each variable, after the index that it stands for.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (u32, Variable)> {
        self.0.iter().map(|(&index, &variable)| (index, variable))
    }
}
