//! Matches one rule against one plain term, as it stands. Nothing is evaluated, guards included.

mod arguments;
mod build;

use crate::spec::{EnvPattern, MetaId, MetaKind, Pattern, Requirement, Rule, Template};
use crate::stack::deep;
use crate::term::{Kind, Scope, Symbol, Term, Theories, names};
use arguments::{Arguments, Stretch};

/// The arguments that [`Match::modulo`] may look at.
const MAX_WORK: usize = 1_000_000;

/// The values of a rule's meta-variables. Loose indices in them mean what they do in the redex.
#[derive(Clone)]
pub(crate) struct Match<'r> {
    rule: &'r Rule,
    theories: &'r Theories,
    /// Each under a binder for each of its arguments. An environment is carried by a constant, and
    /// a sequence is the arguments of [`names::SEQUENCE`].
    values: Vec<Option<Scope>>,
    /// For a match within a longer term: its root, and the operands before and after the match.
    around: Option<(Term, [Stretch; 2])>,
    /// The constructions that have matched.
    progress: usize,
}

/// Why a rule does not match.
pub(crate) struct Mismatch {
    /// The constructions that matched first; the more, the closer the rule came.
    pub(crate) progress: usize,
    /// The subterm at fault, and the names of the pattern's binders over it.
    pub(crate) found: Term,
    pub(crate) binders: Vec<Symbol>,
    pub(crate) cause: Cause,
}

pub(crate) enum Cause {
    /// The pattern has this constructor, with this many binders over each argument.
    Construction(Symbol, Vec<u32>),
    /// No way of sharing out the arguments matches.
    Arguments,
    /// The ways are too many to try.
    GaveUp,
    Bound(u32),
    NotVariable,
    /// The meta-variable omits this index, which occurs.
    Occurs(MetaId, u32),
    Differs(MetaId),
    Forbidden,
    MissingKey(Term),
    ForbiddenKey(Term),
}

type Outcome = Result<(), Mismatch>;

/// A part of the pattern that waits for the constructions around it, and for the kinds before it.
#[derive(Clone)]
enum Goal<'r> {
    Arguments(Arguments<'r>),
    Sequence(MetaId, &'r [u32], Stretch),
    /// With the number of its entries that are done.
    Environment(&'r EnvPattern, usize),
    Forbidden(&'r Pattern),
}

#[derive(Clone)]
struct Later<'r> {
    goal: Goal<'r>,
    term: Term,
    binders: Vec<Symbol>,
}

/// A search through the ways to match.
struct Search {
    work: usize,
    max_work: usize,
}

impl<'r> Match<'r> {
    /// The first match, with no regard to theories. Earlier sequences are shorter first.
    pub(crate) fn of(rule: &'r Rule, term: &Term) -> Result<Self, Mismatch> {
        let search = &mut Search { work: 0, max_work: usize::MAX };
        Self::new(rule, Theories::none()).whole(&rule.pattern, term, &[], search)
    }

    /// A match modulo the theories, if a short search finds one.
    pub(crate) fn modulo(
        theories: &'r Theories,
        rule: &'r Rule,
        term: &Term,
    ) -> Result<Self, Mismatch> {
        let empty = Self::new(rule, theories);
        let flat = theories.flat(term).ok_or_else(|| empty.mismatch(term, &[], Cause::GaveUp))?;
        empty.whole(&rule.pattern, &flat, &[], &mut Search { work: 0, max_work: MAX_WORK })
    }

    fn new(rule: &'r Rule, theories: &'r Theories) -> Self {
        Self { rule, theories, values: vec![None; rule.metas.len()], around: None, progress: 0 }
    }

    /// The rule's contraction, among the operands that the match has left. Primitives are left as
    /// calls. `Fresh` variables are numbered from `first_serial` on, which must be above that of any
    /// variable in the whole term.
    pub(crate) fn contraction(&self, first_serial: u32) -> Term {
        let contraction = self.build(&self.rule.contraction, 0, first_serial);
        let Some((root, [before, after])) = &self.around else { return contraction };
        let scopes = before.of(root).chain([contraction.into()]).chain(after.of(root)).collect();
        let symbol = root.symbol().expect("it has operands");
        Term::new(Kind::Construction { symbol, scopes, env: root.env().clone() })
    }

    /// Sets a meta-variable that a guard binds, to a body in which its last argument is index 0.
    pub(crate) fn give(&mut self, meta: MetaId, term: Term) {
        self.values[meta.index()] = Some(term.into());
    }

    /// A side of one of the rule's guards.
    pub(crate) fn instantiate(&self, template: &Template) -> Term {
        self.build(template, 0, u32::MAX / 2)
    }

    /// What a meta-variable matched, under a binder for each of its arguments.
    pub(crate) fn value(&self, meta: MetaId) -> &Scope {
        self.values[meta.index()].as_ref().expect("the shape checks see that it is matched first")
    }

    fn whole(
        mut self,
        pattern: &'r Pattern,
        term: &Term,
        binders: &[Symbol],
        search: &mut Search,
    ) -> Result<Self, Mismatch> {
        let mut later = Vec::new();
        self.structure(pattern, term, &mut binders.to_vec(), &mut later)?;
        self.solve(later, search)
    }

    /// Meets the goals that are left.
    fn solve(mut self, mut goals: Vec<Later<'r>>, search: &mut Search) -> Result<Self, Mismatch> {
        let rank = |later: &Later<'_>| match later.goal {
            Goal::Arguments(_) => 0,
            Goal::Sequence(..) => 1,
            Goal::Environment(..) => 2,
            Goal::Forbidden(_) => 3,
        };
        while let Some(at) = (0..goals.len()).min_by_key(|&at| rank(&goals[at])) {
            let Later { goal, term, binders } = goals.remove(at);
            match goal {
                Goal::Arguments(list) => {
                    let go_on = |found: Self, first: &[Later<'r>], search: &mut Search| {
                        let goals = [&goals[..at], first, &goals[at..]].concat();
                        deep(|| found.solve(goals, search))
                    };
                    return self.arguments(&list, &term, &binders, search, go_on);
                }
                Goal::Sequence(meta, args, stretch) => {
                    let items = Term::construction(names::SEQUENCE, stretch.of(&term));
                    search.work += items.scopes().len();
                    self.bind(meta, args, &items, &binders)?;
                }
                Goal::Environment(env, done) => {
                    goals.splice(at..at, self.entry(env, done, term, binders)?);
                }
                Goal::Forbidden(pattern) => {
                    let is_met =
                        deep(|| self.clone().whole(pattern, &term, &binders, search)).is_ok();
                    if is_met || search.work > search.max_work {
                        return Err(self.mismatch(&term, &binders, Cause::Forbidden));
                    }
                }
            }
        }
        Ok(self)
    }

    fn mismatch(&self, found: &Term, binders: &[Symbol], cause: Cause) -> Mismatch {
        Mismatch { progress: self.progress, found: found.clone(), binders: binders.to_vec(), cause }
    }

    fn structure(
        &mut self,
        pattern: &'r Pattern,
        term: &Term,
        binders: &mut Vec<Symbol>,
        later: &mut Vec<Later<'r>>,
    ) -> Outcome {
        let mut defer =
            |goal| later.push(Later { goal, term: term.clone(), binders: binders.clone() });
        pattern.env().into_iter().for_each(|env| defer(Goal::Environment(env, 0)));
        match pattern {
            Pattern::Construction { symbol, .. }
                if term.symbol() == Some(*symbol)
                    && (pattern.is_variadic() || pattern.theory(self.theories).is_some()) =>
            {
                self.progress += 1;
                defer(Goal::Arguments(Arguments::new(self, pattern)));
                Ok(())
            }
            Pattern::Construction { symbol, scopes, .. } => {
                let shape = || scopes.iter().map(|&(count, _)| count);
                if term.symbol() != Some(*symbol)
                    || !shape().eq(term.scopes().iter().map(Scope::binder_count))
                {
                    return Err(self.mismatch(
                        term,
                        binders,
                        Cause::Construction(*symbol, shape().collect()),
                    ));
                }
                self.progress += 1;
                for ((_, inner), scope) in scopes.iter().zip(term.scopes()) {
                    binders.extend(scope.binders());
                    deep(|| self.structure(inner, scope.body(), binders, later))?;
                    binders.truncate(binders.len() - scope.binders().len());
                }
                Ok(())
            }
            Pattern::Bound(index) if *term == Term::bound(*index) => Ok(()),
            Pattern::Bound(index) => Err(self.mismatch(term, binders, Cause::Bound(*index))),
            // The term may be a pattern itself, whose sequences are not one argument each.
            Pattern::Meta { meta, args, .. } if !term.is_sequence() => {
                self.bind(*meta, args, term, binders)
            }
            Pattern::Meta { .. } | Pattern::Sequence { .. } => {
                Err(self.mismatch(term, binders, Cause::Arguments))
            }
            Pattern::Both(both) => {
                both.iter().try_for_each(|inner| self.structure(inner, term, binders, later))
            }
            Pattern::Unless { forbidden, pattern } => {
                defer(Goal::Forbidden(forbidden));
                self.structure(pattern, term, binders, later)
            }
        }
    }

    fn bind(&mut self, meta: MetaId, args: &[u32], term: &Term, binders: &[Symbol]) -> Outcome {
        let (depth, arity) = (binders.len() as u32, args.len() as u32);
        let is_variable = matches!(term.kind(), Kind::Bound(_) | Kind::Free(_));
        if self.rule.meta(meta).kind == MetaKind::Variable && !is_variable {
            return Err(self.mismatch(term, binders, Cause::NotVariable));
        }
        if let Some(index) = (0..depth).find(|index| !args.contains(index) && term.mentions(*index))
        {
            return Err(self.mismatch(term, binders, Cause::Occurs(meta, index)));
        }
        let body = term.substitute(|index| match args.iter().position(|&arg| arg == index) {
            Some(position) => Term::bound(arity - 1 - position as u32),
            None => Term::bound(index - depth + arity),
        });
        // Other indices may put the operands of a flat term in another order.
        let body = (depth > 0).then(|| self.theories.flat(&body)).flatten().unwrap_or(body);
        let names: Vec<_> = args.iter().map(|&arg| binders[(depth - 1 - arg) as usize]).collect();
        if self.values[meta.index()].get_or_insert_with(|| Scope::new(names, body.clone())).body
            != body
        {
            return Err(self.mismatch(term, binders, Cause::Differs(meta)));
        }
        Ok(())
    }

    /// Matches one entry of an environment, and gives the goals that follow.
    fn entry(
        &mut self,
        env: &'r EnvPattern,
        done: usize,
        term: Term,
        mut binders: Vec<Symbol>,
    ) -> Result<Vec<Later<'r>>, Mismatch> {
        let mut later = Vec::new();
        let Some((key, requirement)) = env.entries.get(done) else {
            let (symbol, scopes) = (names::NIL.into(), [].into());
            let carrier = Term::new(Kind::Construction { symbol, scopes, env: term.env().clone() });
            env.whole.map_or(Ok(()), |meta| self.bind(meta, &[], &carrier, &binders))?;
            return Ok(later);
        };
        let key = self.build(key, binders.len() as u32, 0);
        let key = self.theories.flat(&key).unwrap_or(key);
        match (term.env().pairs().rfind(|(found, _)| **found == key), requirement) {
            (Some((_, value)), Requirement::Matches(pattern)) => {
                self.structure(pattern, value, &mut binders, &mut later)?;
            }
            (Some(_), Requirement::Present) | (None, Requirement::Absent) => {}
            (Some(_), Requirement::Absent) => {
                return Err(self.mismatch(&term, &binders, Cause::ForbiddenKey(key)));
            }
            (None, _) => return Err(self.mismatch(&term, &binders, Cause::MissingKey(key))),
        }
        later.push(Later { goal: Goal::Environment(env, done + 1), term, binders });
        Ok(later)
    }
}
