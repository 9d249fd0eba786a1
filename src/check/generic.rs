//! Generic terms, in which each unknown part is a construction that no rule knows.
//!
//! What rules do to a generic term they can do to each of its instances, so the matcher and the
//! engine can work on a witness as on any other term.

use rustc_hash::FxHashMap;

use crate::stack::deep;
use crate::term::{Environment, Kind, Scope, Symbol, Term, Variable};

/// Its first argument is the name, so it is no constant and no primitive computes on it.
const UNKNOWN: &str = "$Unknown";
/// The longest text of a term in a finding.
const MAX_SHOWN: usize = 300;

pub(super) fn unknown(name: Symbol, arguments: impl IntoIterator<Item = Term>) -> Term {
    Term::construction(UNKNOWN, [Term::constant(name)].into_iter().chain(arguments))
}

pub(super) fn is_unknown(term: &Term) -> bool {
    term.symbol().is_some_and(|symbol| symbol.as_str() == UNKNOWN) && !term.scopes().is_empty()
}

/// Whether the term has no unknown part and no variable from outside.
pub(super) fn is_known(term: &Term) -> bool {
    let mut known = term.loose().is_empty();
    term.for_each_subterm(|part| known &= !is_unknown(part) && part.as_free().is_none());
    known
}

/// The term with meta-applications for its unknown parts.
pub(super) fn as_pattern(term: &Term) -> Term {
    term.transform(|part, _| {
        let (name, arguments) = part.scopes().split_first().filter(|_| is_unknown(part))?;
        let args = arguments.iter().map(|argument| deep(|| as_pattern(argument.body()))).collect();
        let entries = part.env().pairs().map(|(key, value)| (as_pattern(key), as_pattern(value)));
        let env = deep(|| Environment::from_pairs(entries));
        Some(Term::new(Kind::Meta { name: name.body().symbol()?, args, env, is_sequence: false }))
    })
}

pub(super) fn shown(term: &Term) -> String {
    as_pattern(term).abridged(MAX_SHOWN)
}

/// Whether the two are equal but for the choice of their `Fresh` variables.
pub(super) fn alike(a: &Term, b: &Term) -> bool {
    let renumbered = |term: &Term| {
        let mut serials = FxHashMap::default();
        term.transform(|part, _| {
            let (variable, next) = (part.as_free().filter(|v| v.serial > 0)?, serials.len() + 1);
            let serial = *serials.entry(variable).or_insert(next as u32);
            Some(Term::free(Variable { serial, name: UNKNOWN.into() }))
        })
    };
    a == b || renumbered(a) == renumbered(b)
}

/// The subterm that is reached by taking these arguments in turn.
pub(super) fn subterm<'t>(term: &'t Term, path: &[usize]) -> &'t Term {
    path.iter().fold(term, |term, &position| term.scopes()[position].body())
}

/// `term` with `new` in place of the subterm at `path`.
pub(super) fn replaced(term: &Term, path: &[usize], new: Term) -> Term {
    let (Some((&position, rest)), Some(symbol)) = (path.split_first(), term.symbol()) else {
        return new;
    };
    let mut scopes = term.scopes().to_vec();
    let body = deep(|| replaced(scopes[position].body(), rest, new));
    scopes[position] = Scope::new(scopes[position].binders(), body);
    Term::new(Kind::Construction { symbol, scopes: scopes.into(), env: term.env().clone() })
}
