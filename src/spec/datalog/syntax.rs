//! Analyses as they are written, before any check.

use super::{Column, Join, Kind, Operation};
use crate::source::Span;
use crate::spec::Comparison;
use crate::spec::options::Options;
use crate::term::{Environment, Kind as TermKind, Symbol, Term};

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub(crate) name: Symbol,
    pub(crate) kind: Kind,
    pub(crate) columns: Vec<Column>,
    pub(crate) join: Option<Join>,
    /// The sort after `=`.
    pub(crate) result: Option<Column>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct WrittenClause {
    pub(crate) head: Call,
    pub(crate) value: Option<Expression>,
    pub(crate) premises: Vec<Premise>,
    pub(crate) span: Span,
}

/// The analysis guards of one rewrite rule.
#[derive(Clone, Debug)]
pub(crate) struct WrittenQuery {
    pub(crate) premises: Vec<Premise>,
    /// The left side of the rule.
    pub(crate) pattern: Term,
    pub(crate) inputs: Vec<Symbol>,
    /// Each with the number of arguments that the contraction gives it.
    pub(crate) outputs: Vec<(Symbol, usize)>,
    pub(crate) span: Span,
}

/// A clause with the head `a ≡ b`.
#[derive(Clone, Debug)]
pub(crate) struct WrittenEquality {
    pub(crate) name: Option<Symbol>,
    pub(in crate::spec) options: Options,
    pub(crate) sides: [(Term, Span); 2],
    pub(crate) premises: Vec<Premise>,
    pub(crate) span: Span,
}

/// `assume claim in part of pattern :- premises`.
#[derive(Clone, Debug)]
pub(crate) struct WrittenAssumption {
    pub(crate) claim: WrittenClaim,
    pub(crate) part: (Term, Span),
    pub(crate) pattern: (Term, Span),
    pub(crate) premises: Vec<Premise>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum WrittenClaim {
    /// It has no premises of its own.
    Fact(WrittenClause),
    Equation([(Term, Span); 2]),
}

#[derive(Clone, Debug)]
pub(crate) struct Premise {
    pub(crate) negated: bool,
    pub(crate) left: Expression,
    pub(crate) comparison: Option<(Comparison, Expression)>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub(crate) form: Form,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Term(Term),
    Call(Call),
    /// Infix operators, and `{a, b}`.
    Apply(Operation, Vec<Expression>),
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) env: Option<Environment>,
    pub(crate) name: Symbol,
    pub(crate) arguments: Vec<Expression>,
    pub(crate) span: Span,
}

impl Expression {
    pub(crate) fn as_term(&self) -> Option<&Term> {
        if let Form::Term(term) = &self.form { Some(term) } else { None }
    }

    pub(crate) fn as_call(&self) -> Option<&Call> {
        if let Form::Call(call) = &self.form { Some(call) } else { None }
    }

    /// The variables and meta-variables that it mentions.
    pub(crate) fn names(&self) -> Vec<Symbol> {
        let mut names = Vec::new();
        self.add_names(&mut names);
        names
    }

    fn for_each_term(&mut self, visit: &mut impl FnMut(&mut Term)) {
        match &mut self.form {
            Form::Term(term) => visit(term),
            Form::Call(Call { arguments: parts, .. }) | Form::Apply(_, parts) => {
                parts.iter_mut().for_each(|part| part.for_each_term(visit));
            }
        }
    }

    fn add_names(&self, names: &mut Vec<Symbol>) {
        match &self.form {
            Form::Term(term) => names.extend(names_in(term)),
            Form::Call(Call { env, arguments, .. }) => {
                for env in env.iter() {
                    names.extend(env.metas());
                    names.extend(env.terms().flat_map(names_in));
                }
                arguments.iter().for_each(|argument| argument.add_names(names));
            }
            Form::Apply(_, operands) => operands.iter().for_each(|part| part.add_names(names)),
        }
    }
}

impl Premise {
    /// The variables and meta-variables that it mentions.
    pub(crate) fn names(&self) -> Vec<Symbol> {
        let mut names = self.left.names();
        self.comparison.iter().for_each(|(_, right)| right.add_names(&mut names));
        names
    }

    /// Visits the terms outside environments.
    pub(crate) fn for_each_term(&mut self, visit: &mut impl FnMut(&mut Term)) {
        self.left.for_each_term(visit);
        self.comparison.iter_mut().for_each(|(_, right)| right.for_each_term(visit));
    }
}

impl WrittenClause {
    /// The variables and meta-variables that it mentions.
    pub(crate) fn names(&self) -> Vec<Symbol> {
        let head = Expression { form: Form::Call(self.head.clone()), span: self.span.clone() };
        let outside = [&head].into_iter().chain(&self.value).flat_map(Expression::names);
        outside.chain(self.premises.iter().flat_map(Premise::names)).collect()
    }
}

/// The name of a meta-variable or of a free variable.
pub(crate) fn name_of(term: &Term) -> Option<Symbol> {
    match term.kind() {
        TermKind::Meta { name, .. } => Some(*name),
        TermKind::Free(variable) => Some(variable.name()),
        _ => None,
    }
}

pub(crate) fn names_in(term: &Term) -> Vec<Symbol> {
    let mut names = Vec::new();
    term.for_each_subterm(|subterm| {
        names.extend(name_of(subterm));
        names.extend(subterm.env().metas());
    });
    names
}

pub(crate) fn is_wildcard(term: &Term) -> bool {
    term.as_constant().is_some_and(|name| name.as_str() == "_")
}
