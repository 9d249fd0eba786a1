//! Guards, primitives, analyses and costs that are written in Rust.

use std::sync::Arc;

use super::datalog::{Callback, Join};
use super::{Loader, Primitive};
use crate::term::{Symbol, Term};

impl Loader {
    /// Adds a guard, which rules and clauses call as `name(#a, …)`.
    ///
    /// In saturation it sees the smallest term of each argument's class, so its answer must be
    /// true of all equal terms.
    ///
    /// ```
    /// use cress::{Loader, Rewriter, Source};
    ///
    /// let rules = Loader::new()
    ///     .guard("small", |terms| terms.iter().all(|term| term.size() < 3))
    ///     .source(Source::new("inline.crs", "Let[#v, x.#b[x]] → #b[#v] when small(#v);"))
    ///     .load()?;
    /// let result = Rewriter::new(&rules)?.normalize(&"Let[K, x.F[x, x]]".parse()?)?;
    /// assert_eq!(result.term().to_string(), "F[K, K]");
    /// # Ok::<(), cress::Error>(())
    /// ```
    pub fn guard(
        mut self,
        name: &str,
        holds: impl Fn(&[Term]) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.registered.guards.push((name.into(), Callback(Arc::new(holds))));
        self
    }

    /// Adds the primitive `$[name, …]`, a function from the texts of constants to the text of one.
    /// Where it gives `None` the call is stuck. The function is kept until the process ends.
    /// A primitive that release 0.1.0 has built in hides it, and any later one gives way to it.
    pub fn primitive(
        mut self,
        name: &str,
        compute: impl Fn(&[&str]) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        self.registered.primitives.push(Primitive::register(name.into(), Box::new(compute)));
        self
    }

    /// Adds the lattice `name(term)`, which files read as they read their own.
    ///
    /// `value` is given a node's constructor and the values of its arguments so far, and is called
    /// again whenever one of those changes. The values of a class's nodes combine by `join`.
    /// A set is written as a list.
    pub fn analysis(
        mut self,
        name: &str,
        join: Join,
        value: impl Fn(Symbol, &[Option<Term>]) -> Option<Term> + Send + Sync + 'static,
    ) -> Self {
        self.registered.analyses.push((name.into(), join, Callback(Arc::new(value))));
        self
    }

    /// Prices the constructors that have no `$Cost`. A node costs 1 where `price` gives `None`, or
    /// anything but a number from 0 to 1e100.
    pub fn cost(mut self, price: impl Fn(Symbol) -> Option<f64> + Send + Sync + 'static) -> Self {
        self.price = Some(Callback(Arc::new(price)));
        self
    }
}
