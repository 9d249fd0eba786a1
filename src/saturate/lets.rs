//! What the rules say about the place of a let: `$Lazy`, `movable` and the sorts.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Saturated;
use crate::extract::{Evaluation, Plan};
use crate::source::{Diagnostic, Result};
use crate::spec::datalog::{Column, Kind, PredicateId};
use crate::spec::{Rules, Signature, Sort, SortDeclarations};
use crate::stack::deep;
use crate::term::{Symbol, Term};

const MOVABLE: &str = "movable";

/// A constructor that can be a let under some rules.
#[derive(Clone, Debug)]
pub(super) struct Lets {
    constructor: Symbol,
    /// The sorts of its value and of its body, if it is declared with particular ones.
    value: Option<Symbol>,
    body: Option<Symbol>,
    movable: Option<PredicateId>,
}

impl Lets {
    pub(super) fn new(constructor: &str, rules: &Rules) -> Result<Self> {
        if constructor.is_empty() {
            return Err(Diagnostic::error("the constructor for lets has no name").into());
        }
        let (constructor, movable) = (Symbol::new(constructor), movable(rules)?);
        let mut declared = signatures(rules).filter(|it| it.symbol == constructor).peekable();
        let Some(&first) = declared.peek() else {
            return Ok(Self { constructor, value: None, body: None, movable });
        };
        let sorts = declared.find_map(|signature| match &signature.scopes[..] {
            [value, body] if value.binders.is_empty() && body.binders.len() == 1 => {
                Some((value.body.name(), body.body.name()))
            }
            _ => None,
        });
        let (value, body) = sorts.ok_or_else(|| {
            Diagnostic::error(format!("`{constructor}` cannot be a let, as it is declared"))
                .at(&first.span)
                .note(format!("a let is `{constructor}[value, x . body]`"))
        })?;
        Ok(Self { constructor, value, body, movable })
    }

    /// `plans` are terms that `saturated` has found.
    pub(super) fn place(&self, plans: &[Plan], saturated: &Saturated) -> Result<Vec<Plan>> {
        let (rules, terms) = (saturated.rules(), plans.iter().map(Plan::term));
        let movable = self.movable.map(|relation| saturated.survey().subterms_in(relation, terms));
        let mut declared = FxHashMap::<_, Vec<_>>::default();
        signatures(rules).for_each(|it| declared.entry(it.symbol).or_default().push(it));
        let (movable, sorts) = (movable.transpose()?.unwrap_or_default(), FxHashMap::default());
        let mut knowledge = Knowledge { lets: self, rules, movable, declared, sorts };
        plans.iter().map(|plan| plan.with_lets(self.constructor, &mut knowledge)).collect()
    }
}

fn signatures(rules: &Rules) -> impl Iterator<Item = &Signature> {
    rules.sorts().signatures.iter().chain(&SortDeclarations::built_in().signatures)
}

fn movable(rules: &Rules) -> Result<Option<PredicateId>> {
    let Ok(id) = rules.analyses().named(MOVABLE) else { return Ok(None) };
    let declared = &rules.analyses()[id];
    if declared.kind != Kind::Relation || declared.columns != [Column::Term] {
        return Err(Diagnostic::error("to place lets, `movable` must be a relation of one term")
            .at(&declared.span)
            .help("declare it as `relation movable(term).`, or give this one another name")
            .into());
    }
    Ok(Some(id))
}

struct Knowledge<'a> {
    lets: &'a Lets,
    rules: &'a Rules,
    movable: FxHashSet<Term>,
    declared: FxHashMap<Symbol, Vec<&'a Signature>>,
    sorts: FxHashMap<Term, Option<Symbol>>,
}

impl Knowledge<'_> {
    /// The name of the sort of `term`, as far as its constructor and its arguments tell.
    fn sort(&mut self, term: &Term) -> Option<Symbol> {
        let declared = self.declared.get(&term.symbol()?)?;
        let fitting = declared.iter().find(|it| it.scopes.len() == term.scopes().len());
        let signature = *fitting.or(declared.first())?;
        if let Sort::Named(name, _) = signature.result {
            return Some(name);
        } else if let Some(&known) = self.sorts.get(term) {
            return known;
        }
        let arguments = signature.scopes.iter().zip(term.scopes());
        let mut alike = arguments.filter(|(sort, _)| sort.body == signature.result);
        let sort = alike.find_map(|(_, argument)| deep(|| self.sort(argument.body())));
        self.sorts.insert(term.clone(), sort);
        sort
    }

    fn may_have(&mut self, term: &Term, wanted: Option<Symbol>) -> bool {
        wanted.is_none_or(|wanted| self.sort(term).is_none_or(|sort| sort == wanted))
    }
}

impl Evaluation for Knowledge<'_> {
    fn is_lazy(&self, term: &Term, position: usize) -> bool {
        term.symbol().is_some_and(|symbol| self.rules.is_lazy(symbol, position))
    }

    fn is_movable(&self, term: &Term) -> bool {
        self.movable.contains(term)
    }

    fn may_bind(&mut self, term: &Term) -> bool {
        self.may_have(term, self.lets.value)
    }

    fn may_wrap(&mut self, term: &Term) -> bool {
        self.may_have(term, self.lets.body)
    }
}
