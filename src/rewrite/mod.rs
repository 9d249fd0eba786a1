//! The directed engine, which rewrites a term until no rule applies.
//!
//! `compile` turns the rules of each head into a procedure in the instructions of `code`, and
//! `run` executes those over the `heap`. `matching` is a second, plain matcher for messages and
//! for checking proofs. Both take from `parts` the ways to split commutative operands.

mod code;
mod compile;
mod form;
mod heap;
pub(crate) mod matching;
mod parts;
mod run;
mod stuck;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use crate::limits::Limits;
use crate::source::{Diagnostic, Error, Result};
use crate::spec::{Direction, Rules, scheme_of};
use crate::term::{Term, Variable};
use code::{Mode, Program};
pub use run::Step;
use run::{Observer, Run};

/// The order in which subterms are rewritten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Only what a match or the output needs, and a copied subterm once for all its copies.
    #[default]
    Needed,
    /// The arguments before the construction.
    Innermost,
}

/// Rewrites terms to their normal forms. Cloning it is cheap, and clones share compiled rules.
///
/// ```
/// use cress::Rewriter;
///
/// let rules = "Beta : App[Lam[x.#b[x]], #a] → #b[#a];".parse()?;
/// let result = Rewriter::new(&rules)?.normalize(&"App[Lam[y.Pair[y, y]], K]".parse()?)?;
/// assert_eq!(result.term().to_string(), "Pair[K, K]");
/// # Ok::<(), cress::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rewriter {
    compiled: Arc<Compiled>,
    strategy: Strategy,
    limits: Limits,
}

#[derive(Debug)]
struct Compiled {
    rules: Rules,
    uses_environments: bool,
    /// One for each [`Mode`], compiled when it is first wanted.
    programs: [OnceLock<Result<Program>>; Mode::COUNT],
}

impl Mode {
    const COUNT: usize = 8;

    fn index(self) -> usize {
        4 * self.strategy as usize + 2 * usize::from(self.environments) + usize::from(self.stepwise)
    }
}

/// A normal form, with what it took to reach it.
#[derive(Clone, Debug)]
pub struct Normalized {
    term: Term,
    compiled: Arc<Compiled>,
    fired: Vec<u64>,
    warnings: Vec<Diagnostic>,
}

impl Rewriter {
    /// Refuses two-way rules, which could never stop.
    pub fn new(rules: &Rules) -> Result<Self> {
        let two_way = rules.iter().filter(|(_, rule)| rule.direction == Direction::Forth);
        let help = "write `→`, or use the rule with `optimize` or `prove`";
        Error::from_faults(
            two_way
                .map(|(_, rule)| {
                    rule.fault("goes both ways, so rewriting would never end").help(help)
                })
                .collect(),
        )?;
        let uses_environments = compile::use_environments(rules);
        let compiled =
            Compiled { rules: rules.clone(), uses_environments, programs: Default::default() };
        Ok(Self {
            compiled: Arc::new(compiled),
            strategy: Strategy::default(),
            limits: Limits::default(),
        })
    }

    /// Chooses the order of rewriting.
    #[must_use]
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// Bounds the steps, memory and time of each call.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Rewrites `term` until no rule applies anywhere in it.
    pub fn normalize(&self, term: &Term) -> Result<Normalized> {
        self.run(term, None)
    }

    /// Normalizes `term`, and calls `observe` after each step. An error from it, such as
    /// `Diagnostic::error("enough").into()`, ends the work and is returned.
    ///
    /// Each step takes time in proportion to the whole term.
    pub fn trace(
        &self,
        term: &Term,
        mut observe: impl FnMut(&Step<'_>) -> Result<()>,
    ) -> Result<Normalized> {
        self.run(term, Some(&mut observe))
    }

    fn run(&self, term: &Term, observer: Option<Observer<'_>>) -> Result<Normalized> {
        let Compiled { rules, uses_environments, programs } = &*self.compiled;
        let mut environments = *uses_environments;
        term.for_each_subterm(|subterm| environments |= !subterm.env().is_empty());
        let (stepwise, assumes) = (observer.is_some(), !rules.analyses().assumptions.is_empty());
        let mode = Mode { strategy: self.strategy, environments, stepwise, assumes };
        let mut program =
            programs[mode.index()].get_or_init(|| compile::compile(rules, mode)).clone()?;
        program.declare(term)?;
        if assumes {
            program.declare(&Term::free(Variable::new(run::UNNAMED)))?;
        }
        let observer = observer.map(|observe| observe as Observer<'_>);
        let (term, fired, warnings) =
            Run::new(rules, &program, &self.limits, observer).normal_form(term)?;
        Ok(Normalized { term, compiled: self.compiled.clone(), fired, warnings })
    }
}

impl Normalized {
    /// The normal form.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// The number of rule applications.
    pub fn steps(&self) -> u64 {
        self.fired.iter().sum()
    }

    /// Each rule's name, and how often it fired.
    pub fn fired(&self) -> impl Iterator<Item = (&str, u64)> {
        self.compiled.rules.names().zip(self.fired.iter().copied())
    }

    /// What went wrong in the analyses that guards read, such as conflicting results.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// A warning about the innermost scheme or primitive that is left in the normal form, with
    /// the rules that came closest to matching it.
    pub fn stuck(&self) -> Option<Diagnostic> {
        stuck::report(&self.compiled.rules, &self.compiled.rules.schemes(), &self.term)
    }

    /// As [`stuck`](Self::stuck), but only the constructors in `names` count as schemes.
    pub(crate) fn stuck_among(&self, names: &[String]) -> Option<Diagnostic> {
        let mut schemes = FxHashSet::default();
        self.term.for_each_subterm(|subterm| {
            let scheme = scheme_of(subterm).map(|it| self.compiled.rules.head(it));
            schemes.extend(scheme.filter(|(symbol, _)| names.iter().any(|n| n == symbol.as_str())));
        });
        stuck::report(&self.compiled.rules, &schemes, &self.term)
    }
}
