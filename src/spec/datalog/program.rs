//! Checked analyses, as the engine takes them.

use std::fmt;
use std::sync::Arc;

use smallvec::SmallVec;

use super::schemes::Scheme;
use super::{Assumption, Atom, Located, Operation, Slot};
use crate::source::{Diagnostic, Result, Span, did_you_mean};
use crate::term::{Kind as TermKind, Symbol, Term};

/// A position in [`Program::predicates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct PredicateId(pub(crate) u32);

/// A position in [`Program::queries`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct QueryId(pub(crate) usize);

impl PredicateId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Default)]
pub(crate) struct Program {
    pub(crate) predicates: Vec<Predicate>,
    pub(crate) facts: Vec<Fact>,
    pub(crate) inferences: Vec<Inference>,
    pub(crate) queries: Vec<Query>,
    pub(crate) costs: Vec<CostRule>,
    pub(crate) assumptions: Vec<Assumption>,
    /// The clauses of judgments as written, for their translation to rewrite rules.
    pub(crate) schemes: Vec<Scheme>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// A relation, a lattice or a judgment.
#[derive(Debug)]
pub(crate) struct Predicate {
    pub(crate) name: Symbol,
    pub(crate) kind: Kind,
    /// A judgment has its environment as a further, last column.
    pub(crate) columns: Vec<Column>,
    /// How its values combine, if it has any.
    pub(crate) join: Option<Join>,
    pub(crate) result: Option<Column>,
    pub(crate) span: Span,
    /// It reads only predicates of this stratum and of lower ones.
    pub(crate) stratum: usize,
    pub(crate) reads: Vec<PredicateId>,
    /// Most recursive clauses of its stratum lead from a term to one of its arguments.
    pub(crate) flows_down: bool,
    /// Its values may hold terms that a pattern matched.
    pub(crate) is_quoting: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Relation,
    Lattice,
    Judgment,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Column {
    Term,
    Number,
    Symbol,
    Field,
    Environment,
}

/// How two values of a lattice for the same term combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Join {
    /// The lesser number.
    Min,
    /// The greater number.
    Max,
    /// The members of either set.
    Union,
    /// The members of both sets.
    Intersection,
    /// The value itself, if they are the same. Different values are a conflict.
    Flat,
    /// The bits that are set in either integer.
    BitOr,
    /// The bits that are set in both integers.
    BitAnd,
}

/// A conjunction of atoms over numbered slots.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub(crate) atoms: Vec<Located>,
    pub(crate) slots: usize,
    pub(crate) constants: Vec<(Slot, Term)>,
    pub(crate) names: Vec<(Symbol, Slot)>,
    /// The names that match only variables.
    pub(crate) variables: Vec<Symbol>,
    /// An atom that must wait for something starts the clause again from these slots.
    pub(crate) anchor: Vec<Slot>,
    /// Its values may hold terms that a pattern matched.
    pub(crate) is_quoting: bool,
    /// The slots of the arguments that it matches as leaves, and then keeps or compares.
    pub(crate) quoted_leaves: Vec<Slot>,
    pub(crate) span: Span,
}

/// A clause that has only constants, and so needs no search. A table of data is many of these.
#[derive(Debug)]
pub(crate) struct Fact {
    pub(crate) predicate: PredicateId,
    pub(crate) key: SmallVec<[Symbol; 3]>,
    pub(crate) value: Option<Symbol>,
    pub(crate) span: Span,
}

/// A clause that derives facts.
#[derive(Debug)]
pub(crate) struct Inference {
    pub(crate) body: Arc<Clause>,
    pub(crate) predicate: PredicateId,
    pub(crate) key: Vec<Slot>,
    pub(crate) value: Option<Slot>,
    /// The node at the root of the head's first pattern.
    pub(crate) member: Option<Slot>,
    pub(crate) head: Span,
}

/// The analysis guards of one rule, or the premises of a clause with `≡` or of an assumption.
#[derive(Debug)]
pub(crate) struct Query {
    pub(crate) body: Arc<Clause>,
    /// An environment has no home.
    pub(crate) inputs: Vec<(Slot, Option<Home>)>,
    /// One with a home is a class, and any other a value.
    pub(crate) outputs: Vec<(Slot, Option<Home>)>,
    /// Why it may turn false as an e-graph grows, if it may.
    pub(crate) instability: Option<(Span, String)>,
    /// Whether its answer depends on nothing but the subterms of its inputs.
    pub(crate) is_local: bool,
}

/// Where a meta-variable was matched.
#[derive(Clone, Debug, Default)]
pub(crate) struct Home {
    /// The number of the pattern's binders over it.
    pub(crate) depth: u32,
    /// The indices of its arguments.
    pub(crate) arguments: Vec<u32>,
}

#[derive(Debug)]
pub(crate) struct CostRule {
    pub(crate) body: Arc<Clause>,
    /// The pattern in preorder: the slot of each node, and `None` for each leaf.
    pub(crate) parts: Vec<Option<Slot>>,
    pub(crate) cost: Cost,
}

#[derive(Clone, Debug)]
pub(crate) enum Cost {
    Number(Slot),
    /// The cost of the leaf with this number.
    Leaf(usize),
    Apply(Operation, Box<[Cost; 2]>),
}

impl Home {
    /// A meta-variable's body, whose last argument is index 0, as it stands under all the binders.
    pub(crate) fn place(&self, body: &Term) -> Term {
        if self.arguments.iter().copied().eq((0..self.depth).rev()) {
            return body.clone();
        }
        let outer = |index| index - self.arguments.len() as u32 + self.depth;
        let argument = |index| self.arguments.iter().nth_back(index as usize).copied();
        body.substitute(|index| Term::bound(argument(index).unwrap_or_else(|| outer(index))))
    }

    /// The reverse, unless the term has a variable of those binders that is no argument.
    pub(crate) fn body(&self, term: &Term) -> Option<Term> {
        let position = |index| self.arguments.iter().rev().position(|&it| it == index);
        let outer = |index| index - self.depth + self.arguments.len() as u32;
        let fits = (0..self.depth).all(|index| position(index).is_some() || !term.mentions(index));
        let image =
            |index| Term::bound(position(index).map_or_else(|| outer(index), |it| it as u32));
        fits.then(|| if self.depth == 0 { term.clone() } else { term.substitute(image) })
    }
}

impl Program {
    pub(crate) fn ids(&self) -> impl Iterator<Item = PredicateId> + use<> {
        (0..self.predicates.len() as u32).map(PredicateId)
    }

    pub(crate) fn named(&self, name: &str) -> Result<PredicateId> {
        self.ids().find(|&id| self[id].name.as_str() == name).ok_or_else(|| {
            let known = self.predicates.iter().map(|predicate| predicate.name.as_str());
            Diagnostic::error(format!("there is no analysis `{name}`"))
                .help("analyses are declared in .dl files")
                .maybe_help(did_you_mean(name, known))
                .into()
        })
    }

    pub(crate) fn clauses(&self) -> impl Iterator<Item = &Clause> {
        let inferences = self.inferences.iter().map(|inference| &*inference.body);
        let queries = self.queries.iter().map(|query| &*query.body);
        inferences.chain(queries).chain(self.costs.iter().map(|rule| &*rule.body))
    }

    pub(super) fn clauses_mut(&mut self) -> impl Iterator<Item = &mut Clause> {
        let inferences = self.inferences.iter_mut().map(|inference| &mut inference.body);
        let queries = self.queries.iter_mut().map(|query| &mut query.body);
        inferences
            .chain(queries)
            .chain(self.costs.iter_mut().map(|rule| &mut rule.body))
            .map(Arc::make_mut)
    }

    /// Terms that have every constructor which a clause can put into a value.
    pub(crate) fn results(&self) -> impl Iterator<Item = Term> {
        let built = |(located, _): (&Located, _)| match &located.atom {
            Atom::Compute { operation: Operation::Build(head), operands, .. } => {
                Some(head.build(operands.iter().map(|_| Term::list([]))))
            }
            _ => None,
        };
        let stated = self.facts.iter().flat_map(|fact| fact.key.iter().chain(&fact.value));
        let assumed = self.assumptions.iter().flat_map(|it| it.claim.terms());
        let assumed = assumed.map(|it| {
            it.transform(|part, _| {
                matches!(part.kind(), TermKind::Meta { .. }).then(|| Term::list([]))
            })
            .spliced()
        });
        stated.map(|&name| Term::constant(name)).chain(assumed).chain(self.clauses().flat_map(
            move |clause| {
                let constants = clause.constants.iter().map(|(_, term)| term.clone());
                constants.chain(clause.all_atoms().filter_map(built))
            },
        ))
    }

    /// For each predicate, whether it is one of `roots` or is read by one, however indirectly.
    pub(crate) fn closure(&self, roots: impl IntoIterator<Item = PredicateId>) -> Vec<bool> {
        let mut reached = vec![false; self.predicates.len()];
        let mut pending: Vec<_> = roots.into_iter().collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut reached[id.index()], true) {
                pending.extend(&self[id].reads);
            }
        }
        reached
    }

    /// Whether more facts can neither undo nor change a fact of this predicate.
    pub(crate) fn only_gains_facts(&self, id: PredicateId) -> bool {
        let is_read = self.closure([id]);
        let mut clauses = self.inferences.iter().filter(|it| is_read[it.predicate.index()]);
        clauses.all(|Inference { body, predicate, .. }| {
            self[*predicate].join.is_none_or(|join| join == Join::Flat)
                && body.all_atoms().all(|(it, negated)| !negated || it.atom.predicate().is_none())
        })
    }
}

impl std::ops::Index<PredicateId> for Program {
    type Output = Predicate;

    fn index(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.index()]
    }
}

impl Predicate {
    /// The columns that are written in brackets.
    pub(crate) fn arguments(&self) -> &[Column] {
        self.columns.strip_suffix(&[Column::Environment]).unwrap_or(&self.columns)
    }
}

impl Clause {
    pub(crate) fn empty(span: &Span) -> Self {
        let (atoms, constants, names, variables, anchor, quoted_leaves) = Default::default();
        let span = span.clone();
        Self {
            atoms,
            slots: 0,
            constants,
            names,
            variables,
            anchor,
            is_quoting: false,
            quoted_leaves,
            span,
        }
    }

    pub(crate) fn new_slot(&mut self) -> Slot {
        self.slots += 1;
        Slot(self.slots as u32 - 1)
    }

    /// Every atom, those under `not` included, and whether it is under one.
    pub(crate) fn all_atoms(&self) -> impl Iterator<Item = (&Located, bool)> {
        self.atoms.iter().flat_map(|outer| {
            let inner = outer.atom.negated().iter().map(|inner| (inner, true));
            std::iter::once((outer, false)).chain(inner)
        })
    }

    pub(crate) fn reads(&self) -> impl Iterator<Item = PredicateId> {
        self.all_atoms().filter_map(|(located, _)| located.atom.predicate())
    }
}

impl Column {
    pub(super) const WRITTEN: [(&str, Column); 4] = [
        ("term", Column::Term),
        ("number", Column::Number),
        ("symbol", Column::Symbol),
        ("field", Column::Field),
    ];
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::WRITTEN.get(*self as usize).map_or("environment", |(name, _)| name))
    }
}

impl Join {
    pub(super) const WRITTEN: [(&str, Join); 7] = [
        ("min", Join::Min),
        ("max", Join::Max),
        ("union", Join::Union),
        ("intersection", Join::Intersection),
        ("flat", Join::Flat),
        ("bitor", Join::BitOr),
        ("bitand", Join::BitAnd),
    ];

    pub(crate) fn holds_sets(self) -> bool {
        matches!(self, Join::Union | Join::Intersection)
    }

    pub(crate) fn holds_masks(self) -> bool {
        matches!(self, Join::BitOr | Join::BitAnd)
    }
}
