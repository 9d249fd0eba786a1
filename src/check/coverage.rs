//! Finds the well-sorted terms that a list of patterns leaves unmatched.
//!
//! This is the usual search over a matrix of patterns, a row for each rule, with variables as
//! further forms of their sorts.

use rustc_hash::FxHashMap;

use super::generic;
use super::pairs::{compares, is_unconditional};
use super::sorts::Declared;
use crate::spec::{MetaKind, Pattern, Rule, Signature};
use crate::stack::deep;
use crate::term::{Scope, Symbol, Term, Variable};

/// The search is exponential at worst. This counts the cells that it copies.
const MAX_WORK: usize = 20_000_000;

/// A pattern, less all that it asks beside constructors and variables.
#[derive(Clone)]
pub(super) enum Shape {
    Any,
    Of(Form, Vec<Shape>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Form {
    /// With the number of binders over each argument.
    Construction(Symbol, Vec<u32>),
    Bound(u32),
    Free,
}

impl Form {
    pub(super) fn arity(&self) -> usize {
        if let Form::Construction(_, binders) = self { binders.len() } else { 0 }
    }

    /// One for each number of arguments that is a case of its own.
    pub(super) fn of(signature: &Signature, declared: &Declared<'_>) -> impl Iterator<Item = Form> {
        declared.arities(signature).map(|arity| {
            let scopes = (0..arity).map(|at| &signature.scopes[signature.scope_at(at, arity)]);
            Form::Construction(signature.symbol, scopes.map(|it| it.binders.len() as u32).collect())
        })
    }
}

impl Shape {
    /// It matches all that `pattern` does, and perhaps more, if that has no sequence or theory.
    pub(super) fn of(rule: &Rule, pattern: &Pattern) -> Shape {
        deep(|| match pattern {
            Pattern::Construction { symbol, scopes, .. } => Shape::Of(
                Form::Construction(*symbol, scopes.iter().map(|scope| scope.0).collect()),
                scopes.iter().map(|(_, inner)| Shape::of(rule, inner)).collect(),
            ),
            Pattern::Bound(index) => Shape::Of(Form::Bound(*index), Vec::new()),
            Pattern::Meta { meta, .. } if rule.meta(*meta).kind == MetaKind::Variable => {
                Shape::Of(Form::Free, Vec::new())
            }
            Pattern::Meta { .. } | Pattern::Sequence { .. } => Shape::Any,
            Pattern::Both(both) => match Shape::of(rule, &both[0]) {
                Shape::Any => Shape::of(rule, &both[1]),
                shape => shape,
            },
            Pattern::Unless { pattern, .. } => Shape::of(rule, pattern),
        })
    }

    /// The shape of `rule`, if the rule fires on every term of that shape.
    pub(super) fn exactly(rule: &Rule) -> Option<Shape> {
        let exact = is_unconditional(rule) && !compares(rule) && is_plain(rule, &rule.pattern, 0);
        exact.then(|| Shape::of(rule, &rule.pattern))
    }

    /// The form with any arguments.
    pub(super) fn any_of(form: Form) -> Shape {
        let arguments = vec![Shape::Any; form.arity()];
        Shape::Of(form, arguments)
    }

    /// A generic term of this shape, which stands under `depth` binders.
    pub(super) fn witness(&self, depth: u32) -> Term {
        match self {
            Shape::Any => generic::unknown("#".into(), (0..depth).rev().map(Term::bound)),
            Shape::Of(Form::Bound(index), _) => Term::bound(*index),
            Shape::Of(Form::Free, _) => Term::free(Variable::new("v")),
            Shape::Of(Form::Construction(symbol, binders), arguments) => {
                let scopes = binders.iter().zip(arguments).map(|(&count, argument)| {
                    let body = deep(|| argument.witness(depth + count));
                    Scope::new(vec!["x".into(); count as usize], body)
                });
                Term::construction(*symbol, scopes)
            }
        }
    }
}

/// Whether the pattern omits no binder and asks nothing of environments.
fn is_plain(rule: &Rule, pattern: &Pattern, depth: u32) -> bool {
    pattern.env().is_none_or(|env| env.entries.is_empty())
        && match pattern {
            Pattern::Construction { scopes, .. } => {
                scopes.iter().all(|(count, inner)| deep(|| is_plain(rule, inner, depth + count)))
            }
            Pattern::Bound(_) => true,
            Pattern::Sequence { .. } => false,
            Pattern::Meta { meta, args, .. } => {
                args.len() as u32 == depth || rule.meta(*meta).kind == MetaKind::Variable
            }
            Pattern::Both(_) | Pattern::Unless { .. } => false,
        }
}

/// What the declarations say of one place in the patterns. `None` is a sort variable.
#[derive(Clone, Default)]
struct Column {
    sort: Option<Symbol>,
    /// The sorts of the binders over it, outermost first.
    binders: Vec<Option<Symbol>>,
}

/// The cells of a row from right to left, so that the next one is the last.
type Row<'s> = Vec<&'s Shape>;

pub(super) struct Coverage<'a> {
    declared: &'a Declared<'a>,
    /// Whether a variable that is bound outside the match counts as a case.
    has_outer_binders: bool,
    work: usize,
}

impl<'a> Coverage<'a> {
    pub(super) fn new(declared: &'a Declared<'a>) -> Self {
        Self { declared, has_outer_binders: false, work: 0 }
    }

    /// A search among terms that may stand under any declared binder.
    pub(super) fn under_binders(declared: &'a Declared<'a>) -> Self {
        Self { has_outer_binders: true, ..Self::new(declared) }
    }

    /// Whether the search was cut short, so that finding nothing shows nothing.
    pub(super) fn gave_up(&self) -> bool {
        self.work > MAX_WORK
    }

    /// An instance of `wanted` that none of `shapes` matches.
    pub(super) fn unmatched(&mut self, wanted: &Shape, shapes: &[Shape]) -> Option<Shape> {
        let rows: Vec<_> = shapes.iter().map(|shape| vec![shape]).collect();
        self.search(&vec![wanted], &rows, &[Column::default()])?.pop()
    }

    fn search(
        &mut self,
        wanted: &Row<'_>,
        rows: &[Row<'_>],
        columns: &[Column],
    ) -> Option<Vec<Shape>> {
        self.work += (rows.len() + 1) * (columns.len() + 1);
        let is_total = |row: &Row<'_>| row.iter().all(|cell| matches!(cell, Shape::Any));
        if self.gave_up() || rows.iter().any(is_total) {
            return None;
        }
        let Some((column, others)) = columns.split_last() else { return Some(Vec::new()) };
        if let Some(Shape::Of(form, _)) = wanted.last() {
            return self.search_form(form, wanted, rows, columns);
        }
        let (mut named, mut general) = (Vec::new(), Vec::new());
        let mut by_form = FxHashMap::<&Form, Vec<_>>::default();
        for row in rows {
            if let Some(Shape::Of(form, _)) = row.last() {
                named.push(form);
                by_form.entry(form).or_default().push(row.clone());
            } else {
                general.push(row.clone());
            }
        }
        let missing = match self.forms(column, &named) {
            None => Shape::Any,
            Some(forms) => match forms.iter().find(|form| !by_form.contains_key(form)) {
                Some(form) => Shape::any_of(form.clone()),
                None => {
                    return forms.iter().find_map(|form| {
                        let rows =
                            (!self.gave_up()).then(|| [&by_form[form][..], &general].concat())?;
                        self.search_form(form, wanted, &rows, columns)
                    });
                }
            },
        };
        general.iter_mut().for_each(|row| row.truncate(others.len()));
        let mut found = deep(|| self.search(&wanted[..others.len()].to_vec(), &general, others))?;
        found.push(missing);
        Some(found)
    }

    /// Searches among the terms that have `form` in the last column.
    fn search_form(
        &mut self,
        form: &Form,
        wanted: &Row<'_>,
        rows: &[Row<'_>],
        columns: &[Column],
    ) -> Option<Vec<Shape>> {
        let (column, others) = columns.split_last()?;
        let mut columns = others.to_vec();
        if let Form::Construction(symbol, binders) = form {
            let signature = self.declared.signature((*symbol, binders.len()));
            for (position, &count) in binders.iter().enumerate().rev() {
                let scope = signature.map(|it| &it.scopes[it.scope_at(position, binders.len())]);
                let own = (0..count as usize).map(|binder| scope?.binders.get(binder)?.name());
                let binders = column.binders.iter().copied().chain(own).collect();
                columns.push(Column { sort: scope.and_then(|scope| scope.body.name()), binders });
            }
        }
        let rows: Vec<_> = rows.iter().filter_map(|row| opened(row, form)).collect();
        let mut found = deep(|| self.search(&opened(wanted, form)?, &rows, &columns))?;
        let arguments = found.drain(others.len()..).rev().collect();
        found.push(Shape::Of(form.clone(), arguments));
        Some(found)
    }

    /// All the forms that can stand in a column, if the rules name some and they are finitely many.
    fn forms(&self, column: &Column, named: &[&Form]) -> Option<Vec<Form>> {
        let of_named = named.iter().find_map(|form| match form {
            Form::Construction(symbol, binders) => {
                self.declared.signature((*symbol, binders.len()))?.result.name()
            }
            _ => None,
        });
        let name = column.sort.or(of_named).filter(|_| !named.is_empty())?;
        let sort = self.declared.sort(name).filter(|sort| !sort.is_open())?;
        let binders = column.binders.iter().rev().zip(0..);
        let bound = binders.filter(|(sort, _)| **sort == Some(name)).map(|(_, i)| Form::Bound(i));
        let constructions =
            sort.forms.iter().flat_map(|signature| Form::of(signature, self.declared));
        let has_variables = sort.has_variables || self.has_outer_binders && sort.is_bound;
        Some(constructions.chain(bound).chain(has_variables.then_some(Form::Free)).collect())
    }
}

/// The row with the arguments of its last cell in that cell's place, if the cell matches `form`.
fn opened<'s>(row: &Row<'s>, form: &Form) -> Option<Row<'s>> {
    static ANY: Shape = Shape::Any;
    let (last, others) = row.split_last()?;
    let mut row = others.to_vec();
    match last {
        Shape::Any => row.extend(std::iter::repeat_n(&ANY, form.arity())),
        Shape::Of(own, arguments) if own == form => row.extend(arguments.iter().rev()),
        Shape::Of(..) => return None,
    }
    Some(row)
}
