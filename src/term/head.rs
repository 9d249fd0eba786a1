//! One node of a term, without its children.

use super::{Environment, Kind, Scope, Symbol, Term, Variable};

/// What is left of a node when its children are taken away. The children come in the order of
/// [`Term::children`]: the environment's keys and values in turn, then the arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Head {
    Construction {
        symbol: Symbol,
        /// The names of each argument's binders.
        scopes: Box<[Box<[Symbol]>]>,
        /// The number of entries in the environment.
        entries: u32,
    },
    Free(Variable),
    Bound(u32),
}

impl Head {
    /// A meta-application has no head.
    pub(crate) fn of(term: &Term) -> Option<Head> {
        match term.kind() {
            Kind::Bound(index) => Some(Head::Bound(*index)),
            Kind::Free(variable) => Some(Head::Free(*variable)),
            Kind::Construction { symbol, scopes, env } => Some(Head::Construction {
                symbol: *symbol,
                scopes: scopes.iter().map(|scope| scope.binders.clone()).collect(),
                entries: env.entries().len() as u32,
            }),
            Kind::Meta { .. } => None,
        }
    }

    pub(crate) fn symbol(&self) -> Option<Symbol> {
        match self {
            Head::Construction { symbol, .. } => Some(*symbol),
            Head::Free(_) | Head::Bound(_) => None,
        }
    }

    /// Whether it has binders.
    pub(crate) fn binds(&self) -> bool {
        matches!(self, Head::Construction { scopes, .. } if scopes.iter().any(|it| !it.is_empty()))
    }

    /// The same head for all that differ from this one only in the names of their binders.
    pub(crate) fn nameless(&self) -> Head {
        let mut head = self.clone();
        if let Head::Construction { symbol, scopes, .. } = &mut head {
            scopes.iter_mut().for_each(|names| names.fill(*symbol));
        }
        head
    }

    /// The names of the binders over the child at `position`.
    pub(crate) fn binder_names(&self, position: usize) -> &[Symbol] {
        match self {
            Head::Construction { scopes, entries, .. } => {
                position.checked_sub(2 * *entries as usize).map_or(&[], |scope| &scopes[scope])
            }
            Head::Free(_) | Head::Bound(_) => &[],
        }
    }

    /// The number of binders over the child at `position`.
    pub(crate) fn binders(&self, position: usize) -> u32 {
        self.binder_names(position).len() as u32
    }

    /// The term with this head over `children`.
    pub(crate) fn build(&self, children: impl IntoIterator<Item = Term>) -> Term {
        let mut children = children.into_iter();
        match self {
            Head::Bound(index) => Term::bound(*index),
            Head::Free(variable) => Term::free(*variable),
            Head::Construction { symbol, scopes, entries } => {
                let pairs = (0..*entries).filter_map(|_| children.next().zip(children.next()));
                let env = Environment::from_pairs(pairs);
                let scopes = scopes.iter().zip(children);
                let scopes = scopes.map(|(names, body)| Scope::new(names.clone(), body)).collect();
                Term::new(Kind::Construction { symbol: *symbol, scopes, env })
            }
        }
    }
}
