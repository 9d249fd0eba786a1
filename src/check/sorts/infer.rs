//! Infers the sorts in one rule.
//!
//! The pattern may narrow the sort variables of its head, since matching `Zero` shows that the
//! argument is a `Nat`. Those that it leaves open are then rigid for the contraction.

use std::fmt::Display;

use rustc_hash::FxHashMap;

use super::Declared;
use super::arguments::count_fixed;
use super::environment::Entries;
use super::unify::{Shape, SortId, Store};
use crate::check::written::written;
use crate::source::{Diagnostic, Span, did_you_mean};
use crate::spec::{Comparison, Primitive, Rule, Signature, Sort, built_in};
use crate::stack::deep;
use crate::term::{Kind, Scope, Symbol, Term, names};

pub(super) type Checked<T = ()> = Result<T, Diagnostic>;

pub(super) fn check(declared: &Declared<'_>, rule: &Rule) -> Checked {
    let mut inference = Inference {
        declared,
        rule,
        store: Store::default(),
        metas: FxHashMap::default(),
        environments: FxHashMap::default(),
        binders: Vec::new(),
        demands: Vec::new(),
        of_head: Vec::new(),
        side: &rule.sides[0],
        seen: FxHashMap::default(),
    };
    let sort = inference.store.open();
    inference.term(&rule.left, sort)?;
    inference.close_pattern();
    inference.enter(&rule.sides[1]);
    inference.term(&rule.right, sort)?;
    for guard in &rule.guards {
        inference.enter(&guard.span);
        let sort = match guard.comparison {
            Comparison::Equal | Comparison::Unequal => inference.store.open(),
            _ => inference.store.named(built_in::NUMERIC, &[]),
        };
        inference.term(&written(rule, &guard.left), sort)?;
        inference.term(&written(rule, &guard.right), sort)?;
    }
    inference.demands.iter().try_for_each(|demand| inference.meet(demand))
}

pub(super) struct Inference<'a> {
    declared: &'a Declared<'a>,
    rule: &'a Rule,
    pub(super) store: Store,
    /// For each meta-variable and free variable, the sorts of its arguments and then its own.
    metas: FxHashMap<(Symbol, usize), Vec<SortId>>,
    pub(super) environments: FxHashMap<Symbol, Entries>,
    /// The binders in scope, outermost first.
    binders: Vec<(Symbol, SortId)>,
    demands: Vec<Demand<'a>>,
    /// The sort variables of the pattern's head.
    of_head: Vec<SortId>,
    side: &'a Span,
    /// How often each word has come by on this side, which gives the place of its next occurrence.
    seen: FxHashMap<Symbol, usize>,
}

/// An occurrence of a word. Finding its span takes a search, which only a fault pays for.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    side: &'a Span,
    pub(super) word: Symbol,
    occurrence: usize,
}

/// Something that can be decided only once a sort is known.
struct Demand<'a> {
    need: Need,
    sort: SortId,
    place: Place<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    /// An undeclared constructor with this number of arguments stands here.
    Undeclared(usize),
    Variable,
    /// A primitive reads the term as true or false.
    Truth,
    /// A primitive reads the term as text.
    Text,
}

impl<'a> Inference<'a> {
    fn enter(&mut self, side: &'a Span) {
        self.side = side;
        self.seen.clear();
    }

    pub(super) fn in_pattern(&self) -> bool {
        std::ptr::eq(self.side, &self.rule.sides[0])
    }

    /// The place of the next occurrence of `word`.
    pub(super) fn pass(&mut self, word: Symbol) -> Place<'a> {
        let count = self.seen.entry(word).or_default();
        *count += 1;
        Place { side: self.side, word, occurrence: *count - 1 }
    }

    pub(super) fn fault(&self, place: Place<'_>, message: impl Display) -> Diagnostic {
        let Place { side, word, occurrence } = place;
        let span = side.occurrences(word.as_str()).take(occurrence + 1).last();
        let fault = Diagnostic::error(format!("rule `{}`: {message}", self.rule.name));
        fault.at(span.as_ref().unwrap_or(side))
    }

    pub(super) fn demand(&mut self, need: Need, sort: SortId, place: Place<'a>) {
        self.demands.push(Demand { need, sort, place });
    }

    pub(super) fn term(&mut self, term: &Term, wanted: SortId) -> Checked {
        deep(|| match (term.kind(), Primitive::call_among(term, self.declared.primitives)) {
            (_, Some(Ok((primitive, arguments)))) => {
                self.primitive(term, primitive, arguments, wanted)
            }
            (Kind::Bound(index), _) => {
                let (name, sort) = self.binders[self.binders.len() - 1 - *index as usize];
                let place = self.pass(name);
                self.fit(place, sort, wanted)
            }
            (Kind::Free(variable), _) => {
                let place = self.meta(variable.name(), &[], wanted)?;
                self.demand(Need::Variable, wanted, place);
                Ok(())
            }
            (Kind::Meta { name, args, env, .. }, _) => {
                self.any_environment(env)?;
                self.meta(*name, args, wanted).map(drop)
            }
            (Kind::Construction { symbol, .. }, _) => self.construction(term, *symbol, wanted),
        })
    }

    pub(super) fn scope(&mut self, scope: &Scope, binders: &[SortId], wanted: SortId) -> Checked {
        let outer = self.binders.len();
        for (&name, &sort) in scope.binders().iter().zip(binders) {
            self.pass(name);
            self.binders.push((name, sort));
        }
        self.term(scope.body(), wanted)?;
        self.binders.truncate(outer);
        Ok(())
    }

    pub(super) fn fit(&mut self, place: Place<'_>, found: SortId, wanted: SortId) -> Checked {
        if self.store.unify(&[(found, wanted)]) || self.includes(wanted, found) {
            return Ok(());
        }
        let (has, needs) = (self.store.show(found), self.store.show(wanted));
        let message =
            format!("{} has sort `{has}`, where `{needs}` is needed", subject(place.word));
        let is_rigid = |sort| matches!(self.store.shape(sort), Shape::Rigid(_));
        let fault = self.fault(place, message);
        Err(if is_rigid(found) || is_rigid(wanted) {
            fault.note("the rule must hold whatever sort a sort variable stands for")
        } else {
            fault
        })
    }

    /// Whether `outer` lists `inner`, a sort of literals, among its forms.
    fn includes(&self, outer: SortId, inner: SortId) -> bool {
        let outer = self.store.name(outer).and_then(|name| self.declared.sort(name));
        outer
            .zip(self.store.name(inner))
            .is_some_and(|(outer, inner)| outer.literals.contains(&inner))
    }

    fn meta(&mut self, name: Symbol, arguments: &[Term], wanted: SortId) -> Checked<Place<'a>> {
        let (place, store) = (self.pass(name), &mut self.store);
        let new = || (0..=arguments.len()).map(|_| store.open()).collect();
        let sorts = self.metas.entry((name, arguments.len())).or_insert_with(new).clone();
        self.fit(place, sorts[arguments.len()], wanted)?;
        arguments.iter().zip(sorts).try_for_each(|(argument, sort)| self.term(argument, sort))?;
        Ok(place)
    }

    fn construction(&mut self, term: &Term, symbol: Symbol, wanted: SortId) -> Checked {
        let place = self.pass(symbol);
        // A string may happen to spell a constructor.
        let sort = self.store.name(wanted).and_then(|name| self.declared.sort(name));
        let is_string = sort.is_some_and(|sort| sort.admits_literal(symbol));
        let head = (symbol, term.scopes().len());
        match self.declared.candidates(symbol, term.scopes())[..] {
            _ if is_string && term.as_constant().is_some() && !self.declared.has_rules(head) => {
                Ok(())
            }
            [signature] => {
                self.declared_construction(term, signature, place, wanted).map_err(|fault| {
                    match fault.notes().count() {
                        0 if !signature.symbol.as_str().starts_with('$') => {
                            fault.note(format!("the declaration is `{signature}`"))
                        }
                        _ => fault,
                    }
                })
            }
            [] => self.undeclared_construction(term, place, wanted),
            _ => self.any_construction(term, wanted),
        }
    }

    fn declared_construction(
        &mut self,
        term: &Term,
        signature: &Signature,
        place: Place<'a>,
        wanted: SortId,
    ) -> Checked {
        let mut variables = FxHashMap::default();
        let mut instance = |sort: &Sort| self.instance(sort, &mut variables);
        let result = instance(&signature.result);
        let entries = signature.env.iter().map(|(key, value)| (instance(key), instance(value)));
        let entries: Entries = entries.collect();
        let scopes = signature.scopes.iter().map(|scope| {
            (scope.binders.iter().map(&mut instance).collect::<Vec<_>>(), instance(&scope.body))
        });
        let scopes: Vec<_> = scopes.collect();
        if std::ptr::eq(term, &self.rule.left) {
            self.of_head.extend(variables.values());
        }
        self.fit(place, result, wanted)?;
        self.environment(term.env(), &entries, place)?;
        let places = self.declared.align(signature, term.scopes());
        for (position, (scope, declared)) in term.scopes().iter().zip(places).enumerate() {
            let (binders, body) = declared.map(|at| scopes[at].clone()).unwrap_or_else(|| {
                let any = self.store.add(Shape::Any);
                (vec![any; scope.binders().len()], any)
            });
            let (has, needs) = (scope.binders().len(), binders.len());
            if has != needs {
                let (symbol, position) = (signature.symbol, position + 1);
                let message =
                    format!("argument {position} of `{symbol}` has {has} binder(s), not {needs}");
                return Err(self.fault(place, message));
            }
            self.scope(scope, &binders, body)?;
        }
        Ok(())
    }

    fn undeclared_construction(
        &mut self,
        term: &Term,
        place: Place<'a>,
        wanted: SortId,
    ) -> Checked {
        let (symbol, arity) = (place.word, count_fixed(term.scopes()));
        let has_rules = self.declared.has_rules((symbol, arity));
        match self.declared.signatures_of(symbol) {
            [other, ..] if arity > 0 || has_rules => {
                let more = |is_open| if is_open { " or more" } else { "" };
                let is_open = other.repeated.is_some();
                let declared = other.scopes.len() - usize::from(is_open);
                let (declared_more, more) = (more(is_open), more(arity < term.scopes().len()));
                let message = format!(
                    "`{symbol}` takes {declared}{declared_more} argument(s), not {arity}{more}"
                );
                return Err(self.fault(place, message).label(&other.span, "declared here"));
            }
            _ if has_rules || symbol.as_str() == Primitive::ANYTHING => {}
            _ => self.demand(Need::Undeclared(term.scopes().len()), wanted, place),
        }
        self.any_construction(term, wanted)
    }

    /// One that fits anywhere, and takes any arguments.
    fn any_construction(&mut self, term: &Term, wanted: SortId) -> Checked {
        if self.in_pattern() && !std::ptr::eq(term, &self.rule.left) {
            // What the match reveals of a sort variable is then not known.
            let any = self.store.add(Shape::Any);
            self.store.unify(&[(wanted, any)]);
        }
        self.any_environment(term.env())?;
        term.scopes().iter().try_for_each(|scope| {
            let binders: Vec<_> = scope.binders().iter().map(|_| self.store.open()).collect();
            let body = self.store.open();
            self.scope(scope, &binders, body)
        })
    }

    fn instance(&mut self, sort: &Sort, variables: &mut FxHashMap<Symbol, SortId>) -> SortId {
        match sort {
            Sort::Variable(name) => {
                *variables.entry(*name).or_insert_with(|| self.store.add(Shape::Open(Some(*name))))
            }
            Sort::Named(name, arguments) if self.declared.is_sort(*name, arguments.len()) => {
                let arguments = arguments.iter().map(|sort| self.instance(sort, variables));
                let shape = Shape::Named(*name, arguments.collect());
                self.store.add(shape)
            }
            Sort::Named(..) => self.store.add(Shape::Any),
        }
    }

    fn close_pattern(&mut self) {
        for sort in std::mem::take(&mut self.of_head) {
            self.store.freeze(sort);
        }
    }

    fn meet(&self, &Demand { need, sort, place }: &Demand<'_>) -> Checked {
        let (word, shown) = (place.word, || self.store.show(sort));
        let known = match self.store.shape(sort) {
            Shape::Open(_) | Shape::Any => return Ok(()),
            Shape::Rigid(_) => None,
            Shape::Named(name, _) => self.declared.sort(*name).map(|info| (name.as_str(), info)),
        };
        let forms = || known.iter().flat_map(|(_, info)| &info.forms);
        let has_form = |name: &str| forms().any(|form| form.symbol.as_str() == name);
        let met = match (need, known) {
            (Need::Variable, None) => true,
            (_, None) => false,
            (Need::Variable, Some((_, info))) => {
                info.has_variables || info.is_bound || info.is_abstract()
            }
            (Need::Undeclared(arity), Some((_, info))) => {
                info.is_abstract() || arity == 0 && info.admits_literal(word)
            }
            (Need::Truth, Some((name, _))) => {
                name == built_in::BOOLEAN || has_form("True") && has_form("False")
            }
            (Need::Text, Some((name, info))) => {
                let has_constants = forms().any(|form| form.scopes.is_empty());
                name != built_in::LIST && (info.is_open() || has_constants)
            }
        };
        let fault = |message| self.fault(place, message);
        Err(match need {
            _ if met => return Ok(()),
            Need::Variable => fault(format!("`{word}` is a variable, and `{}` has none", shown()))
                .help("list a variable among the forms of the sort, as in `S ::= (x; …)`"),
            Need::Undeclared(_) => fault(format!("`{word:.40}` is no form of `{}`", shown()))
                .maybe_help(did_you_mean(word.as_str(), forms().map(|form| form.symbol.as_str()))),
            Need::Truth => fault(format!("`{word}` needs a truth value, not a `{}`", shown())),
            Need::Text => fault(format!("`{word}` needs a constant, not a `{}`", shown())),
        })
    }
}

fn subject(word: Symbol) -> String {
    match word.as_str() {
        names::CONS | names::NIL => "a list".to_owned(),
        _ => format!("`{word:.40}`"),
    }
}
