//! `assume` items: the pattern and the premises become a query, and the claim terms to build.

use super::{Builder, Checked, Vocabulary};
use crate::source::{Diagnostic, Span};
use crate::spec::Comparison;
use crate::spec::datalog::syntax::{
    Call, Declaration, Expression, Form, Premise, WrittenAssumption, WrittenClaim, WrittenClause,
    is_wildcard, name_of, names_in,
};
use crate::spec::datalog::{
    Argument, Assumption, Atom, Claim, Column, Home, Kind, PredicateId, Program, QueryId, Slot,
};
use crate::term::{Kind as TermKind, Symbol, Term, names};

impl Vocabulary<'_> {
    pub(super) fn add_assumption(
        &mut self,
        written: &WrittenAssumption,
        program: &mut Program,
    ) -> Checked<()> {
        let predicate = match &written.claim {
            WrittenClaim::Fact(clause) => Some(self.table_for(&clause.head, program)?),
            WrittenClaim::Equation(_) => None,
        };
        let (pattern, span) = &written.pattern;
        let Some(constructor) = pattern.symbol().filter(|_| pattern.children().next().is_some())
        else {
            let message = "the pattern of an assumption is a constructor with arguments";
            return Err(Diagnostic::error(message).at(span));
        };
        let mut builder = Builder::new(self, span);
        let root = builder.pattern(pattern, 0, false)?;
        let (path, binders) = builder.way_to_part(written, root)?;
        builder.builds = true;
        builder.positive_premises(&written.premises)?;
        builder.negative_premises(&written.premises)?;
        let mut claims = Claims { builder, binders, names: Vec::new() };
        let claim = match (&written.claim, predicate) {
            (WrittenClaim::Fact(clause), Some(predicate)) => claims.fact(clause, predicate)?,
            (WrittenClaim::Equation([(a, at_a), (b, at_b)]), _) => {
                Claim::Equation([claims.whole_term(a, at_a)?, claims.whole_term(b, at_b)?])
            }
            (WrittenClaim::Fact(_), None) => unreachable!("a fact has been given its table"),
        };
        let Claims { mut builder, binders, names } = claims;
        let has_sequence = pattern.children().any(|(_, it)| it.is_sequence());
        let part = match &path[..] {
            [(_, at)] if !has_sequence => {
                format!("argument {} of {}", at + 1, Term::constant(constructor))
            }
            _ => format!("{} of {}", written.part.1.text(), pattern.abridged(80)),
        };
        let subject = match &written.claim {
            WrittenClaim::Fact(clause) => clause.head.name,
            WrittenClaim::Equation(_) => "≡".into(),
        };
        let (query, depth, span) =
            (QueryId(program.queries.len()), binders.len() as u32, written.span.clone());
        let assumption = Assumption {
            query,
            constructor,
            subject,
            part,
            has_sequence,
            inspects: inspected_arguments(written),
            path,
            depth,
            names,
            claim,
            span,
        };
        builder.span = written.span.clone();
        let inputs = vec![(root, Some(Home::default()))];
        program.queries.push(builder.into_query_of(
            inputs,
            Vec::new(),
            &Vec::from_iter(assumption.slots()),
        )?);
        program.assumptions.push(assumption);
        Ok(())
    }

    /// The predicate that takes assumed facts. What is assumed of a judgment holds in any
    /// environment, so it goes to a table of its own, which a further clause of the judgment reads.
    fn table_for(&mut self, head: &Call, program: &mut Program) -> Checked<PredicateId> {
        let (id, callee) = self.callee(head)?;
        if callee.kind != Kind::Judgment {
            return Ok(id);
        }
        if head.env.is_some() {
            let message = "what is assumed holds in any environment, so leave this one out";
            return Err(Diagnostic::error(message).at(&head.span));
        }
        let (name, span) = (Symbol::from(format!("assumed {}", head.name).as_str()), &head.span);
        if let Some((table, _)) = self.find(name) {
            return Ok(table);
        }
        let (columns, join, result) = (callee.arguments().to_vec(), callee.join, callee.result);
        let expression = |form| Expression { form, span: span.clone() };
        let meta =
            |name: String| expression(Form::Term(Term::meta(Symbol::from(name.as_str()), [])));
        let arguments = Vec::from_iter((0..columns.len()).map(|at| meta(format!("#{at}"))));
        let call =
            |name| Call { env: None, name, arguments: arguments.clone(), span: span.clone() };
        let kind = if join.is_some() { Kind::Lattice } else { Kind::Relation };
        let table =
            self.declare(Declaration { name, kind, columns, join, result, span: span.clone() })?;
        let value = join.map(|_| meta("#value".into()));
        let premises = vec![Premise {
            negated: false,
            left: expression(Form::Call(call(name))),
            comparison: value.clone().map(|value| (Comparison::Equal, value)),
            span: span.clone(),
        }];
        let clause = WrittenClause { head: call(head.name), value, premises, span: span.clone() };
        program.inferences.push(self.inference(&clause)?);
        Ok(table)
    }
}

fn inspected_arguments(written: &WrittenAssumption) -> Vec<bool> {
    let mut mentions = match &written.claim {
        WrittenClaim::Fact(clause) => clause.names(),
        WrittenClaim::Equation(sides) => {
            sides.iter().flat_map(|(side, _)| names_in(side)).collect()
        }
    };
    mentions
        .extend(written.premises.iter().flat_map(Premise::names).chain(name_of(&written.part.0)));
    let pattern = &written.pattern.0;
    let is_idle = |name: Symbol| {
        let mut count = 0;
        pattern.for_each_subterm(|it| count += usize::from(name_of(it) == Some(name)));
        count == 1 && !mentions.contains(&name)
    };
    let matches_anything = |(binders, term): (u32, &Term)| {
        let is_meta = matches!(term.kind(), TermKind::Meta { args, .. } if args.is_empty());
        is_wildcard(term) || binders == 0 && is_meta && name_of(term).is_some_and(is_idle)
    };
    pattern.children().map(|it| !matches_anything(it)).collect()
}

/// The slot of each node above the part, and the position of the next among its arguments.
type Path = Vec<(Slot, usize)>;

impl Builder<'_> {
    /// The path from the pattern's root, which has the class `class`, and the binders on it.
    fn way_to_part(
        &self,
        written: &WrittenAssumption,
        mut class: Slot,
    ) -> Checked<(Path, Vec<Symbol>)> {
        let ((part, span), mut term) = (&written.part, &written.pattern.0);
        let count = |term: &Term, name| {
            let mut count = 0;
            term.for_each_subterm(|it| count += usize::from(name_of(it) == Some(name)));
            count
        };
        let name = name_of(part).filter(|_| matches!(part.kind(), TermKind::Meta { .. }));
        let mut is_sequence = false;
        term.for_each_subterm(|it| is_sequence |= it.is_sequence() && name_of(it) == name);
        if is_sequence {
            return Err(Diagnostic::error("the part is one term, and not a sequence").at(span));
        }
        let name = match name.map(|name| (name, count(term, name))) {
            Some((name, 1)) => name,
            Some((name, 2..)) => {
                let message =
                    format!("`{name}` stands twice in the pattern, so it names no one part");
                return Err(Diagnostic::error(message).at(span));
            }
            _ => {
                let message = "`in` takes a meta-variable of the pattern that follows `of`";
                return Err(Diagnostic::error(message).at(span));
            }
        };
        let (mut path, mut binders) = (Vec::new(), Vec::new());
        while let Some((position, scope)) =
            term.scopes().iter().enumerate().find(|(_, scope)| count(scope.body(), name) > 0)
        {
            let node = self.atoms.iter().find_map(|located| match &located.atom {
                Atom::Node { member, class: at, children, .. } if *at == class => {
                    Some((*member, *children.get(position)?))
                }
                _ => None,
            });
            let Some((member, child)) = node else {
                return Err(
                    Diagnostic::error(format!("`{name}` is no argument of a constructor")).at(span)
                );
            };
            path.push((member, position));
            binders.extend(scope.binders());
            (class, term) = (child, scope.body());
        }
        Ok((path, binders))
    }
}

struct Claims<'a> {
    builder: Builder<'a>,
    /// The binders over the part, outermost first.
    binders: Vec<Symbol>,
    names: Vec<(Symbol, Slot, Option<Home>)>,
}

impl Claims<'_> {
    fn fact(&mut self, clause: &WrittenClause, predicate: PredicateId) -> Checked<Claim> {
        let vocabulary = self.builder.vocabulary;
        let (_, callee) = vocabulary.callee(&clause.head)?;
        let mut key = Vec::new();
        for (argument, &column) in clause.head.arguments.iter().zip(callee.arguments()) {
            self.builder.span = argument.span.clone();
            key.push(match argument.as_term().filter(|_| column == Column::Term) {
                Some(term) => Argument::Term(self.whole_term(term, &argument.span)?),
                None => {
                    let slot = self.builder.argument(argument, column, 0, false)?;
                    self.builder.check_sort(slot, column)?;
                    Argument::Value(slot)
                }
            });
        }
        Ok(Claim::Fact { predicate, key, value: self.builder.head_value(clause, callee)? })
    }

    fn whole_term(&mut self, term: &Term, span: &Span) -> Checked<Term> {
        self.builder.span = span.clone();
        self.builder.check_size(term)?;
        self.term(&term.with_views(), 0)
    }

    /// `term`, under `inner` binders of its own, with an index for each binder over the part.
    fn term(&mut self, term: &Term, inner: u32) -> Checked<Term> {
        if is_wildcard(term) {
            return Err(self.builder.fault("_", "what is assumed cannot hold `_`"));
        }
        if term.symbol().is_some_and(|it| it.as_str() == names::PRIMITIVE) || !term.env().is_empty()
        {
            let fault =
                self.builder.fault("", "an assumed term has no primitive and no environment");
            return Err(fault.help("compute the value in a premise, as in `#k = #m + #n`"));
        }
        let mut fault = None;
        let mapped = term.map_children(|binders, child| {
            self.term(child, inner + binders).unwrap_or_else(|it| {
                fault.get_or_insert(it);
                child.clone()
            })
        });
        fault.map_or(Ok(()), Err)?;
        let Some(name) = name_of(term) else { return Ok(mapped) };
        if let Some(index) = self.binders.iter().rev().position(|&binder| binder == name) {
            return Ok(Term::bound(index as u32 + inner));
        }
        if !self.builder.names.contains_key(&name) {
            return Err(match self.builder.levels.has(name) {
                true => {
                    self.builder.fault(name, format!("`{name}` is not bound where the part stands"))
                }
                false => Builder::unbound(name, &self.builder.span),
            });
        }
        let arguments = Vec::from_iter(mapped.children().map(|(_, child)| child.clone()));
        let matched = self.builder.matched(name).cloned();
        let wanted = matched.as_ref().map_or(0, |(_, home)| home.arguments.len());
        if wanted != arguments.len() {
            let given = arguments.len();
            let message =
                format!("`{name}` is matched with {wanted} argument(s), and is given {given}");
            return Err(self.builder.fault(name, message));
        }
        if self.names.iter().all(|known| known.0 != name) {
            let named = match matched {
                Some((class, home)) => (name, class, Some(home)),
                None => (name, self.leaf_or_value(name)?, None),
            };
            self.names.push(named);
        }
        Ok(Term::meta(name, arguments))
    }

    /// To stand in a term does not read a small-letter name, which then still matches only a variable.
    fn leaf_or_value(&mut self, name: Symbol) -> Checked<Slot> {
        let was_read = self.builder.name(name).is_read;
        let slot = self.builder.value_of(name, None)?;
        self.builder.name(name).is_read = was_read;
        Ok(slot)
    }
}
