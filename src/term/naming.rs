//! Chooses printed names for variables: the user's own, with a suffix where one would capture.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Scope, Symbol, Term, Variable};

#[derive(Default)]
pub(super) struct Naming {
    free: FxHashMap<Variable, Symbol>,
    free_names: FxHashSet<Symbol>,
    /// The binders in scope, outermost first.
    bound: Vec<Binder>,
    /// The position in `bound` of the innermost binder with each name.
    innermost: FxHashMap<Symbol, usize>,
    /// The last suffix given to each name, so that finding the next takes constant time.
    suffixes: FxHashMap<Symbol, u32>,
}

struct Binder {
    name: Symbol,
    hint: Symbol,
    shadowed: Option<usize>,
    suffix_before: u32,
}

impl Naming {
    /// Names the free variables of `term`. Those that the user wrote choose first.
    pub(super) fn new(term: &Term) -> Self {
        let mut variables = Vec::new();
        term.for_each_subterm(|subterm| variables.extend(subterm.as_free()));
        variables.sort_by_key(|variable| variable.serial > 0);
        let mut naming = Self::default();
        for variable in variables {
            if !naming.free.contains_key(&variable) {
                let taken = naming.free_names.contains(&variable.name);
                let name = if taken { naming.suffixed(variable.name) } else { variable.name };
                naming.free_names.insert(name);
                naming.free.insert(variable, name);
            }
        }
        naming
    }

    pub(super) fn free(&self, variable: Variable) -> Symbol {
        self.free.get(&variable).copied().unwrap_or(variable.name)
    }

    /// An index that points out of the printed term has no name, and shows as `up1`, `up2`, ….
    pub(super) fn bound(&self, index: u32) -> Symbol {
        match self.bound.iter().nth_back(index as usize) {
            Some(binder) => binder.name,
            None => Symbol::new(&format!("up{}", index as usize - self.bound.len() + 1)),
        }
    }

    /// Brings the binders of `scope` into scope, and returns their names.
    pub(super) fn enter(&mut self, scope: &Scope) -> Vec<Symbol> {
        let (first, end) = (self.bound.len(), self.bound.len() + scope.binders.len());
        for &hint in &scope.binders {
            let suffix_before = self.suffixes.get(&hint).copied().unwrap_or(0);
            let captures = self.innermost.get(&hint).is_some_and(|&outer| {
                outer >= first || scope.body.loose().may_contain((end - 1 - outer) as u32)
            });
            let clashes = captures || self.free_names.contains(&hint);
            let name = if clashes { self.suffixed(hint) } else { hint };
            let shadowed = self.innermost.insert(name, self.bound.len());
            self.bound.push(Binder { name, hint, shadowed, suffix_before });
        }
        self.bound[first..].iter().map(|binder| binder.name).collect()
    }

    pub(super) fn leave(&mut self, binders: usize) {
        for binder in self.bound.drain(self.bound.len() - binders..).rev() {
            self.suffixes.insert(binder.hint, binder.suffix_before);
            match binder.shadowed {
                Some(outer) => self.innermost.insert(binder.name, outer),
                None => self.innermost.remove(&binder.name),
            };
        }
    }

    fn suffixed(&mut self, hint: Symbol) -> Symbol {
        let suffix = self.suffixes.entry(hint).or_default();
        loop {
            *suffix += 1;
            let name = Symbol::new(&format!("{hint}_{suffix}"));
            if !self.free_names.contains(&name) && !self.innermost.contains_key(&name) {
                return name;
            }
        }
    }
}
