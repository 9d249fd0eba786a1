//! Checks names, sorts and scopes, and breaks written clauses into atoms.

mod assumption;
mod builder;
mod cost;
mod doubts;
mod environment;
mod equality;
mod levels;
mod pattern;
mod premise;
mod query;
mod value;

use rustc_hash::FxHashMap;

use super::registered::NodeFunction;
use super::schemes::Scheme;
use super::syntax::{Call, Declaration, Expression, WrittenClause, is_wildcard, name_of};
use super::{
    Atom, Column, Draft, Fact, Inference, Join, Kind, Predicate, PredicateId, Program, Registered,
};
use crate::source::{Diagnostic, Source, Span, did_you_mean};
use crate::term::{Number, Symbol, names};
use builder::Builder;
pub(in crate::spec) use equality::Equality;

const COST: &str = "cost";

type Checked<T> = Result<T, Diagnostic>;

/// The names that every clause can use.
struct Vocabulary<'a> {
    predicates: Vec<Predicate>,
    ids: FxHashMap<Symbol, PredicateId>,
    registered: &'a Registered,
}

pub(super) fn lower(
    draft: Draft,
    registered: &Registered,
) -> Result<(Program, Vec<Equality>), Vec<Diagnostic>> {
    let mut vocabulary =
        Vocabulary { predicates: Vec::new(), ids: FxHashMap::default(), registered };
    let (mut program, mut faults) = (Program::default(), Vec::new());
    for (name, join, function) in &registered.analyses {
        let added = vocabulary.register(*name, *join, function);
        faults.extend(added.map(|inference| program.inferences.push(inference)).err());
    }
    faults.extend(draft.declarations.into_iter().filter_map(|d| vocabulary.declare(d).err()));
    for clause in draft.clauses {
        if let Some(fact) = vocabulary.fact(&clause) {
            program.facts.push(fact);
            continue;
        }
        let added = match clause.head.name.as_str() {
            COST => cost::lower(&vocabulary, &clause).map(|rule| {
                program.warnings.extend(vocabulary.doubts(&clause, &rule.body));
                program.costs.push(rule);
            }),
            _ => vocabulary.inference(&clause).map(|inference| {
                program.warnings.extend(vocabulary.doubts(&clause, &inference.body));
                if vocabulary.predicates[inference.predicate.index()].kind == Kind::Judgment {
                    let variables = inference.body.variables.clone();
                    program.schemes.push(Scheme {
                        judgment: inference.predicate,
                        clause,
                        variables,
                    });
                }
                program.inferences.push(inference);
            }),
        };
        faults.extend(added.err());
    }
    for query in &draft.queries {
        faults.extend(vocabulary.query(query).map(|query| program.queries.push(query)).err());
    }
    let mut equalities = Vec::new();
    for written in draft.equalities {
        let lowered = vocabulary.equality(written, &mut program.queries);
        faults.extend(lowered.map(|equality| equalities.push(equality)).err());
    }
    for written in &draft.assumptions {
        faults.extend(vocabulary.add_assumption(written, &mut program).err());
    }
    let place =
        |fault: &Diagnostic| fault.span().map(|at| (at.source().name().to_owned(), at.range()));
    // The two halves of a `↔` rule share their guards.
    faults.dedup_by(|a, b| a.message() == b.message() && place(a) == place(b));
    program.predicates = vocabulary.predicates;
    if faults.is_empty() { Ok((program, equalities)) } else { Err(faults) }
}

impl Vocabulary<'_> {
    fn declare(&mut self, declaration: Declaration) -> Checked<PredicateId> {
        let Declaration { name, kind, mut columns, join, result, span } = declaration;
        let fault = |message: String| Diagnostic::error(message).at(&span);
        if [COST, "not"].contains(&name.as_str()) {
            return Err(fault(format!("`{name}` is built in")).help("choose another name"));
        }
        if let Some(first) = self.ids.get(&name) {
            let first = &self.predicates[first.index()].span;
            return Err(fault(format!("`{name}` is declared twice")).label(first, "first here"));
        }
        if kind == Kind::Judgment {
            if columns.first() != Some(&Column::Term) {
                return Err(fault(format!(
                    "the first argument of the judgment `{name}` must be a `term`"
                )));
            }
            columns.push(Column::Environment);
        }
        let holds_numbers = join.is_some_and(|join| join != Join::Flat && !join.holds_sets());
        let result = result.or(holds_numbers.then_some(Column::Number));
        let id = PredicateId(self.predicates.len() as u32);
        self.ids.insert(name, id);
        self.predicates.push(Predicate {
            name,
            kind,
            columns,
            join,
            result,
            span,
            stratum: 0,
            reads: Vec::new(),
            flows_down: false,
            is_quoting: false,
        });
        Ok(id)
    }

    fn register(
        &mut self,
        name: Symbol,
        join: Join,
        function: &NodeFunction,
    ) -> Checked<Inference> {
        let span = Source::new("<registered>", name.as_str()).whole();
        let (kind, columns, join) = (Kind::Lattice, vec![Column::Term], Some(join));
        let predicate = self.declare(Declaration {
            name,
            kind,
            columns,
            join,
            result: None,
            span: span.clone(),
        })?;
        let mut builder = Builder::new(self, &span);
        let [member, class, symbol, value] = [(); 4].map(|()| builder.slot());
        let (value, function) = (Some(value), Some(function.clone()));
        builder.push(Atom::Fold { member, class, symbol, predicate, value, function });
        let body = builder.finish(&[], &[], &span)?;
        Ok(Inference { body, predicate, key: vec![class], value, member: Some(member), head: span })
    }

    fn find(&self, name: Symbol) -> Option<(PredicateId, &Predicate)> {
        self.ids.get(&name).map(|&id| (id, &self.predicates[id.index()]))
    }

    /// The predicate that `call` names, if it is given the right arguments.
    fn callee(&self, call: &Call) -> Checked<(PredicateId, &Predicate)> {
        let (id, predicate) =
            self.find(call.name).ok_or_else(|| self.unknown(call.name, &call.span))?;
        expect_arguments(call, predicate.arguments().len())
            .map_err(|fault| fault.label(&predicate.span, "declared here"))?;
        if call.env.is_some() && predicate.kind != Kind::Judgment {
            let message = format!("`{}` is not a judgment, so it takes no environment", call.name);
            return Err(Diagnostic::error(message).at(&call.span));
        }
        Ok((id, predicate))
    }

    fn unknown(&self, name: Symbol, span: &Span) -> Diagnostic {
        let span = span.narrowed_to(name.as_str());
        if name.as_str() == COST {
            let message = "`cost` is read only in the value of a `cost` rule";
            return Diagnostic::error(message)
                .at(&span)
                .help("a lattice can estimate what a guard needs");
        }
        let declared = self.predicates.iter().map(|predicate| predicate.name);
        let known = declared.chain(self.registered.guards.iter().map(|(name, _)| *name));
        Diagnostic::error(format!("there is no analysis `{name}`"))
            .at(&span)
            .help(format!(
                "declare it in a .dl file, as in `relation {name}(term).`, and load that file"
            ))
            .maybe_help(did_you_mean(name.as_str(), known.map(Symbol::as_str)))
    }

    /// The clause as a plain fact, if it is one and is well sorted.
    fn fact(&self, clause: &WrittenClause) -> Option<Fact> {
        let (predicate, declared) = self.find(clause.head.name)?;
        let constant = |expression: &Expression, sort: Option<Column>| {
            let term = expression.as_term().filter(|it| !is_wildcard(it) && it.env().is_empty())?;
            term.as_constant().filter(|name| match sort {
                Some(Column::Number) => Number::is_named(name.as_str()),
                _ => {
                    sort.is_none_or(|it| it == Column::Symbol) && name.as_str() != names::PRIMITIVE
                }
            })
        };
        let WrittenClause { head: Call { env: None, arguments, .. }, premises, .. } = clause else {
            return None;
        };
        let value = match (&clause.value, declared.join) {
            _ if !premises.is_empty() || arguments.len() != declared.columns.len() => return None,
            (Some(value), Some(join)) if !join.holds_sets() => {
                Some(constant(value, declared.result)?)
            }
            (None, None) => None,
            _ => return None,
        };
        let key =
            arguments.iter().zip(&declared.columns).map(|(it, &sort)| constant(it, Some(sort)));
        Some(Fact { predicate, key: key.collect::<Option<_>>()?, value, span: clause.span.clone() })
    }

    /// A bare name in a head is whatever the premises make it, or else a pattern.
    fn inference(&self, clause: &WrittenClause) -> Checked<Inference> {
        let lowered = |bare_is_pattern| self.inference_with(clause, bare_is_pattern);
        lowered(false).or_else(|fault| lowered(true).map_err(|_| fault))
    }

    fn inference_with(&self, clause: &WrittenClause, bare_is_pattern: bool) -> Checked<Inference> {
        let (head, (id, predicate)) = (&clause.head, self.callee(&clause.head)?);
        let mut builder = Builder::new(self, &head.span);
        builder.mentions = clause.names();
        let arguments = || head.arguments.iter().zip(predicate.arguments());
        // Patterns come first, since they bind.
        let mut key = Vec::new();
        for (argument, &column) in arguments() {
            let is_bare = !bare_is_pattern && argument.as_term().and_then(name_of).is_some();
            let binds = predicate.kind == Kind::Judgment || column == Column::Term && !is_bare;
            key.push(binds.then(|| builder.argument(argument, column, 0, false)).transpose()?);
        }
        for (&slot, (argument, _)) in key.iter().zip(arguments()) {
            let is_any = argument.as_term().is_some_and(is_wildcard);
            if let Some(class) = slot.filter(|_| is_any && predicate.kind != Kind::Judgment) {
                builder.push(Atom::Present(class));
            }
        }
        let member = builder.parts.first().copied().flatten();
        if predicate.kind == Kind::Judgment {
            key.push(Some(builder.match_environment(head)?));
            builder.anchor = key.iter().flatten().copied().collect();
            builder.push(Atom::Goal { predicate: id, key: builder.anchor.clone() });
        }
        builder.positive_premises(&clause.premises)?;
        builder.span = head.span.clone();
        builder.name_binders(&head.arguments)?;
        let has_pattern = key.iter().any(Option::is_some);
        let depth =
            if has_pattern { 0 } else { builder.depth_of(&head.arguments, predicate.arguments()) };
        let mut bare = Vec::new();
        for (slot, (argument, &column)) in
            key.iter_mut().zip(arguments()).filter(|(slot, _)| slot.is_none())
        {
            let bound = *slot.insert(builder.argument(argument, column, depth, false)?);
            match column {
                Column::Term => bare.push(bound),
                _ => builder.check_sort(bound, column)?,
            }
        }
        builder.negative_premises(&clause.premises)?;
        let value = builder.head_value(clause, predicate)?;
        let key: Vec<_> = key.into_iter().flatten().collect();
        let needed: Vec<_> = key.iter().copied().chain(value).collect();
        builder.ranging = bare;
        builder.subject = key.first().copied();
        let body = builder.finish(&[], &needed, &clause.span)?;
        Ok(Inference { body, predicate: id, key, value, member, head: head.span.clone() })
    }
}

fn expect_arguments(call: &Call, wanted: usize) -> Checked<()> {
    let (name, given) = (call.name, call.arguments.len());
    if given == wanted {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    Err(Diagnostic::error(format!("`{name}` takes {wanted} argument{plural}, not {given}"))
        .at(&call.span))
}
