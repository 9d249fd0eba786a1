//! The sort declarations, indexed, and the faults that they have among themselves.

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::{Diagnostic, Span, did_you_mean};
use crate::spec::{
    Pattern, Primitive, Role, Rules, Scheme, Signature, Sort, SortDeclarations, built_in, scheme_of,
};
use crate::term::{Number, Symbol, Theory};

pub(in crate::check) struct Declared<'a> {
    pub(in crate::check) rules: &'a Rules,
    written: &'a SortDeclarations,
    sorts: FxHashMap<Symbol, SortInfo<'a>>,
    /// One signature for each number of arguments.
    signatures: FxHashMap<Symbol, Vec<&'a Signature>>,
    with_rules: FxHashSet<Scheme>,
    /// For each constructor that is declared with `...`, the most arguments that a pattern gives it.
    longest: FxHashMap<Symbol, usize>,
    /// Those that a Rust program has added.
    pub(super) primitives: &'a [Primitive],
}

pub(in crate::check) struct SortInfo<'a> {
    parameters: usize,
    pub(in crate::check) forms: Vec<&'a Signature>,
    /// A variable is among its forms.
    pub(in crate::check) has_variables: bool,
    pub(super) literals: Vec<Symbol>,
    /// Some declaration gives a binder this sort.
    pub(in crate::check) is_bound: bool,
}

impl SortInfo<'_> {
    /// Declared as `S ::= ()`, which leaves its forms unsaid.
    pub(super) fn is_abstract(&self) -> bool {
        self.forms.is_empty() && !self.has_variables && self.literals.is_empty()
    }

    /// Whether it has terms beside its listed forms and its variables.
    pub(in crate::check) fn is_open(&self) -> bool {
        self.is_abstract() || !self.literals.is_empty()
    }

    pub(super) fn admits_literal(&self, name: Symbol) -> bool {
        let is_numeral = Number::is_named(name.as_str());
        self.literals.iter().any(|sort| is_numeral || sort.as_str() == built_in::STRING)
    }
}

impl<'a> Declared<'a> {
    pub(in crate::check) fn new(rules: &'a Rules) -> Self {
        let (written, built_in) = (rules.sorts(), SortDeclarations::built_in());
        let mut sorts = FxHashMap::default();
        for definition in built_in.sorts.iter().chain(&written.sorts) {
            if let Sort::Named(name, parameters) = &definition.sort {
                let new = SortInfo {
                    parameters: parameters.len(),
                    forms: Vec::new(),
                    has_variables: false,
                    literals: Vec::new(),
                    is_bound: false,
                };
                let sort = sorts.entry(*name).or_insert(new);
                sort.has_variables |= definition.has_variables;
                sort.literals.extend(&definition.literals);
            }
        }
        let mut signatures: FxHashMap<_, Vec<&Signature>> = FxHashMap::default();
        for signature in built_in.signatures.iter().chain(&written.signatures) {
            let known = signatures.entry(signature.symbol).or_default();
            if known.iter().any(|other| other.scopes.len() == signature.scopes.len()) {
                continue;
            }
            known.push(signature);
            let result = signature.result.name().filter(|_| signature.role == Role::Data);
            if let Some(sort) = result.and_then(|name| sorts.get_mut(&name)) {
                sort.forms.push(signature);
            }
            for binder in signature.scopes.iter().flat_map(|scope| &scope.binders) {
                if let Some(sort) = binder.name().and_then(|name| sorts.get_mut(&name)) {
                    sort.is_bound = true;
                }
            }
        }
        let with_rules = rules.iter().filter_map(|(_, rule)| scheme_of(&rule.left));
        let with_rules = with_rules.map(|scheme| rules.head(scheme)).collect();
        let repeating = written.signatures.iter().filter(|it| it.repeated.is_some());
        let mut longest: FxHashMap<_, _> = repeating.map(|it| (it.symbol, 0)).collect();
        for (_, rule) in rules.iter() {
            rule.pattern.for_each(&mut |part| {
                if let Pattern::Construction { symbol, scopes, .. } = part {
                    longest.entry(*symbol).and_modify(|most| *most = scopes.len().max(*most));
                }
            });
        }
        Self {
            rules,
            written,
            sorts,
            signatures,
            with_rules,
            longest,
            primitives: rules.primitives(),
        }
    }

    pub(in crate::check) fn signature(&self, (symbol, arity): Scheme) -> Option<&'a Signature> {
        let signatures = || self.signatures_of(symbol).iter().copied();
        let exact = signatures().find(|found| found.scopes.len() == arity);
        exact.or_else(|| signatures().find(|found| self.admits(found, arity)))
    }

    pub(super) fn admits(&self, signature: &Signature, arity: usize) -> bool {
        let theory = self.rules.theory(signature.symbol);
        match signature.scopes.len() {
            count if signature.repeated.is_some() => arity + 1 >= count,
            2 if theory.is_some_and(Theory::is_associative) => arity > 0,
            count => arity == count,
        }
    }

    /// The numbers of arguments that make the cases of a signature: up to one more than any
    /// pattern names, if it has no end of them.
    pub(in crate::check) fn arities(&self, signature: &Signature) -> RangeInclusive<usize> {
        let count = signature.scopes.len();
        match self.longest.get(&signature.symbol).filter(|_| signature.repeated.is_some()) {
            Some(longest) => count - 1..=count.max(longest + 1),
            None => count..=count,
        }
    }

    pub(in crate::check) fn signatures_of(&self, symbol: Symbol) -> &[&'a Signature] {
        self.signatures.get(&symbol).map_or(&[], Vec::as_slice)
    }

    pub(in crate::check) fn sort(&self, name: Symbol) -> Option<&SortInfo<'a>> {
        self.sorts.get(&name)
    }

    /// Whether `name[…]` with that many arguments is a sort.
    pub(super) fn is_sort(&self, name: Symbol, arguments: usize) -> bool {
        self.sort(name).is_some_and(|sort| sort.parameters == arguments)
    }

    pub(super) fn has_rules(&self, head: Scheme) -> bool {
        self.with_rules.contains(&self.rules.head(head))
    }

    pub(super) fn faults(&self) -> Vec<Diagnostic> {
        let mut faults = Vec::new();
        for definition in &self.written.sorts {
            let fault = definition_fault(&definition.sort, &definition.span);
            faults.extend(fault.or_else(|| self.misuse(&definition.sort, &definition.span)));
        }
        for signature in &self.written.signatures {
            let fault = self.conflict(signature).or_else(|| {
                // The result of a form is the sort being defined, which was checked above.
                let skipped = usize::from(signature.role == Role::Data);
                signature.sorts().skip(skipped).find_map(|sort| self.misuse(sort, &signature.span))
            });
            faults.extend(
                fault.or_else(|| unquantified(signature)).or_else(|| self.lawless(signature)),
            );
        }
        faults
    }

    /// A theory moves arguments to each other's places, and an associative one results too.
    fn lawless(&self, signature: &Signature) -> Option<Diagnostic> {
        let Signature { symbol, scopes, result, .. } = signature;
        let theory = self.rules.theory(*symbol)?;
        let (wanted, law, need) = match theory.is_associative() {
            true => (result, "associative", "its arguments and its result"),
            false => (&scopes.first()?.body, "commutative", "its arguments"),
        };
        let has_binders = scopes.iter().any(|scope| !scope.binders.is_empty());
        (!has_binders && scopes.iter().any(|scope| scope.body != *wanted)).then(|| {
            Diagnostic::error(format!("`{symbol}` is {law}, so {need} must have one sort"))
                .at(&signature.span)
        })
    }

    fn conflict(&self, signature: &Signature) -> Option<Diagnostic> {
        let first = self.signature((signature.symbol, signature.scopes.len()))?;
        (!first.says_the_same_as(signature)).then(|| {
            Diagnostic::error(format!("`{}` is declared twice, in two ways", signature.symbol))
                .at(&signature.span)
                .label(&first.span, "the first declaration, which counts")
                .help("rename one of them")
        })
    }

    fn misuse(&self, sort: &Sort, span: &Span) -> Option<Diagnostic> {
        let Sort::Named(name, arguments) = sort else { return None };
        let fault = |message| Diagnostic::error(message).at(&span.narrowed_to(name.as_str()));
        match self.sort(*name) {
            None => Some(
                fault(format!("the sort `{name}` is not declared"))
                    .help(format!("declare it, if only as `{name} ::= ();`"))
                    .maybe_help(did_you_mean(name.as_str(), self.sorts.keys().map(|k| k.as_str()))),
            ),
            Some(known) if known.parameters != arguments.len() => Some(fault(format!(
                "the sort `{name}` takes {} argument(s), and is given {}",
                known.parameters,
                arguments.len()
            ))),
            Some(_) => arguments.iter().find_map(|argument| self.misuse(argument, span)),
        }
    }
}

fn definition_fault(sort: &Sort, span: &Span) -> Option<Diagnostic> {
    let well_formed = matches!(sort, Sort::Named(_, parameters)
    if parameters.iter().enumerate().all(|(position, parameter)| {
        matches!(parameter, Sort::Variable(_)) && !parameters[..position].contains(parameter)
    }));
    (!well_formed).then(|| {
        Diagnostic::error("a sort is defined by a name and distinct sort variables")
            .at(span)
            .help("write `S ::= (…)` or `∀ a b . S[a, b] ::= (…)`")
    })
}

/// The parameters of a data sort are bound by standing there, so they need no `∀`.
fn unquantified(signature: &Signature) -> Option<Diagnostic> {
    let mut bound = signature.quantified.clone();
    if signature.role == Role::Data {
        bound.extend(signature.result.variables());
    }
    let name = signature.sorts().flat_map(Sort::variables).find(|name| !bound.contains(name))?;
    let fault = Diagnostic::error(format!("the sort variable `{name}` is not quantified"));
    let help = format!("start the declaration with `∀ {name} .`");
    Some(fault.at(&signature.span.narrowed_to(name.as_str())).help(help))
}
