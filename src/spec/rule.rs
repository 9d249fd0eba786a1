//! A checked rule, as both engines take it.

use std::cmp::Ordering;
use std::fmt;

use super::{Conditions, Primitive};
use crate::source::{Diagnostic, Span};
use crate::term::{Symbol, Term};

/// A position in [`Rules`](super::Rules).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct RuleId(pub(crate) u32);

/// A position in [`Rule::metas`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct MetaId(pub(crate) u32);

impl RuleId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl MetaId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) name: String,
    pub(crate) span: Span,
    /// Always a construction.
    pub(crate) pattern: Pattern,
    pub(crate) contraction: Template,
    pub(crate) guards: Vec<Guard>,
    pub(crate) conditions: Option<Conditions>,
    pub(crate) metas: Vec<Meta>,
    pub(crate) fresh: Vec<Binder>,
    pub(crate) rank: Rank,
    pub(crate) direction: Direction,
    /// In saturation, what this rule has rewritten is not matched again.
    pub(crate) simplifies: bool,
    /// In saturation, the unions that it may make in a round before it is first banned.
    pub(crate) quota: Option<u64>,
    /// The two sides as written, with meta-applications and free variables.
    pub(crate) left: Term,
    pub(crate) right: Term,
    /// Where `left` and `right` stand.
    pub(crate) sides: [Span; 2],
}

/// The directed engine tries rules by rank, and within a rank in the order written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    Priority,
    #[default]
    Normal,
    Fallback,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    OneWay,
    /// The left-to-right half of a `↔` rule.
    Forth,
    /// The right-to-left half, which has the same name.
    Back,
    /// A clause with the head `a ≡ b`. Its contraction has those two as its arguments.
    Clause,
}

/// Anything that a match gives a value to.
#[derive(Debug)]
pub(crate) struct Meta {
    pub(crate) name: Symbol,
    pub(crate) kind: MetaKind,
    pub(crate) arity: usize,
    /// It matches only an evaluated construction that is not a stuck scheme.
    pub(crate) data: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MetaKind {
    Term,
    /// A `Free` variable: it matches any variable that the pattern does not bind.
    Variable,
    Environment,
    /// `#a...`
    Sequence,
}

#[derive(Debug)]
pub(crate) enum Pattern {
    /// Each argument comes with the number of its binders.
    Construction {
        symbol: Symbol,
        scopes: Vec<(u32, Pattern)>,
        env: EnvPattern,
    },
    Bound(u32),
    /// `args` are distinct indices of the pattern's binders. The others must not occur.
    Meta {
        meta: MetaId,
        args: Vec<u32>,
        env: EnvPattern,
    },
    /// `#a[i]...`, among the arguments of a construction. It matches any number of arguments
    /// without binders, each as [`Pattern::Meta`] would.
    Sequence {
        meta: MetaId,
        args: Vec<u32>,
    },
    /// `$[Match, a, b]`
    Both(Box<[Pattern; 2]>),
    /// `$[NotMatch, forbidden, pattern]`
    Unless {
        forbidden: Box<Pattern>,
        pattern: Box<Pattern>,
    },
}

#[derive(Debug, Default)]
pub(crate) struct EnvPattern {
    /// Bound to all of the environment, the entries below included.
    pub(crate) whole: Option<MetaId>,
    /// A key uses only meta-variables that are matched outside environments, or in earlier entries.
    pub(crate) entries: Vec<(Template, Requirement)>,
}

#[derive(Debug)]
pub(crate) enum Requirement {
    Matches(Pattern),
    Present,
    Absent,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) enum Template {
    Construction {
        symbol: Symbol,
        scopes: Vec<(Vec<Binder>, Template)>,
        env: EnvTemplate,
    },
    Primitive {
        primitive: Primitive,
        scopes: Vec<(Vec<Binder>, Template)>,
        env: EnvTemplate,
    },
    Bound(u32),
    Meta {
        meta: MetaId,
        args: Vec<Template>,
        env: EnvTemplate,
    },
    /// `#a[t]...`, among the arguments of a construction.
    Sequence {
        meta: MetaId,
        args: Vec<Template>,
    },
    /// A position in [`Rule::fresh`].
    Fresh(usize),
    /// A part without variables that is too large to be worth compiling.
    Ground(Term),
}

/// Later metas override earlier ones, and entries override them all.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct EnvTemplate {
    pub(crate) metas: Vec<MetaId>,
    pub(crate) entries: Vec<(Template, Template)>,
}

/// A variable that a contraction introduces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Binder {
    pub(crate) name: Symbol,
    /// It takes the place of this argument of a meta-variable, and so the matched binder's name.
    pub(crate) replaces: Option<(MetaId, usize)>,
}

#[derive(Debug)]
pub(crate) struct Guard {
    pub(crate) left: Template,
    pub(crate) comparison: Comparison,
    pub(crate) right: Template,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    const SPELLINGS: [(&str, Comparison); 6] = [
        ("=", Comparison::Equal),
        ("!=", Comparison::Unequal),
        ("<", Comparison::Less),
        ("<=", Comparison::AtMost),
        (">", Comparison::Greater),
        (">=", Comparison::AtLeast),
    ];

    pub(crate) fn named(sign: Symbol) -> Option<Self> {
        Self::SPELLINGS.iter().find(|(text, _)| *text == sign.as_str()).map(|&(_, found)| found)
    }

    pub(crate) fn accepts(self, order: Ordering) -> bool {
        match self {
            Comparison::Equal => order.is_eq(),
            Comparison::Unequal => order.is_ne(),
            Comparison::Less => order.is_lt(),
            Comparison::AtMost => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::AtLeast => order.is_ge(),
        }
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::SPELLINGS[*self as usize].0)
    }
}

impl Rule {
    pub(crate) fn meta(&self, id: MetaId) -> &Meta {
        &self.metas[id.index()]
    }

    pub(crate) fn is_clause(&self) -> bool {
        self.direction == Direction::Clause
    }

    pub(crate) fn has_sequences(&self) -> bool {
        self.metas.iter().any(|meta| meta.kind == MetaKind::Sequence)
    }

    /// An error about this rule, at its place.
    pub(crate) fn fault(&self, message: impl fmt::Display) -> Diagnostic {
        Diagnostic::error(format!("rule `{}` {message}", self.name)).at(&self.span)
    }

    /// Calls `visit` on every part of the contraction and of the guards.
    pub(crate) fn for_each_template<'a>(&'a self, visit: &mut impl FnMut(&'a Template)) {
        self.contraction.for_each(visit);
        for guard in &self.guards {
            guard.left.for_each(visit);
            guard.right.for_each(visit);
        }
    }
}

impl MetaKind {
    /// The kind of the meta-application `term`.
    pub(super) fn of(term: &Term) -> Self {
        if term.is_sequence() { MetaKind::Sequence } else { MetaKind::Term }
    }
}

impl Pattern {
    /// Calls `visit` on this pattern and on each one inside it.
    pub(crate) fn for_each<'a>(&'a self, visit: &mut impl FnMut(&'a Pattern)) {
        visit(self);
        match self {
            Pattern::Construction { scopes, .. } => {
                scopes.iter().for_each(|(_, inner)| inner.for_each(visit));
            }
            Pattern::Both(both) => both.iter().for_each(|inner| inner.for_each(visit)),
            Pattern::Unless { forbidden, pattern } => {
                forbidden.for_each(visit);
                pattern.for_each(visit);
            }
            Pattern::Bound(_) | Pattern::Meta { .. } | Pattern::Sequence { .. } => {}
        }
        for (_, requirement) in self.env().into_iter().flat_map(|env| &env.entries) {
            if let Requirement::Matches(inner) = requirement {
                inner.for_each(visit);
            }
        }
    }

    /// The way to the leftmost occurrence of `meta` among constructions.
    pub(crate) fn path_to(&self, wanted: MetaId) -> Option<Vec<usize>> {
        match self {
            Pattern::Meta { meta, .. } => (*meta == wanted).then(Vec::new),
            Pattern::Construction { scopes, .. } => {
                scopes.iter().enumerate().find_map(|(position, (_, inner))| {
                    Some([vec![position], inner.path_to(wanted)?].concat())
                })
            }
            _ => None,
        }
    }

    /// What the pattern asks of an environment, if anything.
    pub(crate) fn env(&self) -> Option<&EnvPattern> {
        match self {
            Pattern::Construction { env, .. } | Pattern::Meta { env, .. } => {
                Some(env).filter(|env| env.whole.is_some() || !env.entries.is_empty())
            }
            _ => None,
        }
    }
}

impl Template {
    /// Calls `visit` on this template and on each one inside it.
    pub(crate) fn for_each<'a>(&'a self, visit: &mut impl FnMut(&'a Template)) {
        visit(self);
        match self {
            Template::Construction { scopes, .. } | Template::Primitive { scopes, .. } => {
                scopes.iter().for_each(|(_, inner)| inner.for_each(visit));
            }
            Template::Meta { args, .. } | Template::Sequence { args, .. } => {
                args.iter().for_each(|inner| inner.for_each(visit))
            }
            Template::Bound(_) | Template::Fresh(_) | Template::Ground(_) => {}
        }
        for (key, value) in self.env().into_iter().flat_map(|env| &env.entries) {
            key.for_each(visit);
            value.for_each(visit);
        }
    }

    /// The environment that the template builds, if any.
    pub(crate) fn env(&self) -> Option<&EnvTemplate> {
        match self {
            Template::Construction { env, .. }
            | Template::Primitive { env, .. }
            | Template::Meta { env, .. } => {
                Some(env).filter(|env| !env.metas.is_empty() || !env.entries.is_empty())
            }
            _ => None,
        }
    }
}
