//! Capture-free substitution, and the renumbering that goes with it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Kind, Scope, Symbol, Term, Variable};
use crate::stack::deep;

impl Scope {
    /// The scope `variables . body`, which binds the free occurrences of `variables`.
    pub fn bind(variables: &[Variable], body: &Term) -> Self {
        let index_of = |wanted| variables.iter().rev().position(|&v| v == wanted).map(|i| i as u32);
        let names: Vec<Symbol> = variables.iter().map(|variable| variable.name).collect();
        Self::new(names, body.shifted(variables.len() as i32).capture(index_of))
    }

    /// The inverse of [`bind`](Self::bind): a free variable for each binder, and the body with
    /// those in it. Each has its binder's name, and differs from every variable that was free.
    pub fn open(&self) -> (Vec<Variable>, Term) {
        let mut taken = FxHashSet::default();
        if !self.binders.is_empty() {
            self.body.for_each_subterm(|term| taken.extend(term.as_free()));
        }
        let untaken = |&name| {
            let mut candidates = (0..).map(|serial| Variable { serial, name });
            candidates.find(|&variable| taken.insert(variable)).expect("there are more serials")
        };
        let variables: Vec<_> = self.binders.iter().map(untaken).collect();
        let arguments: Vec<_> = variables.iter().copied().map(Term::free).collect();
        (variables, self.instantiate(&arguments).expect("there is one for each binder"))
    }

    /// The body with `arguments` in place of the binders, or `None` if their numbers differ.
    pub fn instantiate(&self, arguments: &[Term]) -> Option<Term> {
        let count = self.binder_count();
        if count == 0 {
            return arguments.is_empty().then(|| self.body.clone());
        }
        (arguments.len() == self.binders.len()).then(|| {
            self.body.substitute(|index| match index.checked_sub(count) {
                Some(outer) => Term::bound(outer),
                None => arguments[(count - 1 - index) as usize].clone(),
            })
        })
    }
}

impl Term {
    /// Replaces each loose index with its `image`, shifted past the binders that it lands under.
    pub(crate) fn substitute(&self, image: impl Fn(u32) -> Term) -> Term {
        self.transform(|term, depth| match term.kind() {
            _ if term.loose().range <= depth => Some(term.clone()),
            Kind::Bound(index) => Some(image(index - depth).shifted(depth as i32)),
            _ => None,
        })
    }

    /// Adds `by` to every loose index. None may fall below zero.
    pub(crate) fn shifted(&self, by: i32) -> Term {
        if by == 0 {
            return self.clone();
        }
        self.transform(|term, depth| match term.kind() {
            _ if term.loose().range <= depth => Some(term.clone()),
            Kind::Bound(index) => Some(Term::bound(index.saturating_add_signed(by))),
            _ => None,
        })
    }

    /// Turns each free variable for which `index_of` has an answer into that loose index.
    pub(crate) fn capture(&self, index_of: impl Fn(Variable) -> Option<u32>) -> Term {
        self.transform(|term, depth| Some(Term::bound(index_of(term.as_free()?)? + depth)))
    }

    /// Whether the loose index `index` occurs.
    pub(crate) fn mentions(&self, index: u32) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(self, index)];
        while let Some((term, index)) = pending.pop() {
            let is_new = |key| seen.insert((key, index));
            if term.loose().may_contain(index) && term.sharing_key().is_none_or(is_new) {
                if matches!(term.kind(), Kind::Bound(found) if *found == index) {
                    return true;
                }
                pending.extend(term.children().map(|(binders, child)| (child, index + binders)));
            }
        }
        false
    }

    /// Rebuilds the term from the top. `replace` sees each subterm with the number of binders
    /// over it, and gives its replacement or lets the walk descend. Sharing is kept.
    pub(crate) fn transform(&self, replace: impl FnMut(&Term, u32) -> Option<Term>) -> Term {
        Transform { replace, done: FxHashMap::default() }.visit(self, 0)
    }

    /// The same head over changed children. `change` sees the number of binders over each.
    pub(crate) fn map_children(&self, mut change: impl FnMut(u32, &Term) -> Term) -> Term {
        Term::new(match self.kind() {
            Kind::Construction { symbol, scopes, env } if self.size() > 1 => {
                let env = env.map(|term| change(0, term));
                let rebuild = |scope: &Scope| {
                    Scope::new(scope.binders.clone(), change(scope.binder_count(), &scope.body))
                };
                Kind::Construction {
                    symbol: *symbol,
                    scopes: scopes.iter().map(rebuild).collect(),
                    env,
                }
            }
            Kind::Meta { name, args, env, is_sequence } => Kind::Meta {
                is_sequence: *is_sequence,
                name: *name,
                env: env.map(|term| change(0, term)),
                args: args.iter().map(|arg| change(0, arg)).collect(),
            },
            _ => return self.clone(),
        })
    }
}

struct Transform<F> {
    replace: F,
    done: FxHashMap<(usize, u32), Term>,
}

impl<F: FnMut(&Term, u32) -> Option<Term>> Transform<F> {
    fn visit(&mut self, term: &Term, depth: u32) -> Term {
        let key = term.sharing_key().map(|key| (key, depth));
        if let Some(done) = key.and_then(|key| self.done.get(&key)) {
            return done.clone();
        }
        let result = (self.replace)(term, depth).unwrap_or_else(|| {
            term.map_children(|binders, child| deep(|| self.visit(child, depth + binders)))
        });
        if let Some(key) = key {
            self.done.insert(key, result.clone());
        }
        result
    }
}
