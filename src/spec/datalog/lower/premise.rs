//! Premises: facts, judgments, comparisons and the built-in tests.

use super::pattern::parameters;
use super::{Builder, Checked, expect_arguments};
use crate::source::Diagnostic;
use crate::spec::Comparison;
use crate::spec::datalog::syntax::{Call, Expression, Form, Premise, is_wildcard, name_of};
use crate::spec::datalog::{Atom, Column, Join, Kind, Predicate, Slot, Test};
use crate::term::{Number, Symbol, Term};

impl Builder<'_> {
    pub(super) fn positive_premises(&mut self, premises: &[Premise]) -> Checked<()> {
        premises
            .iter()
            .filter(|premise| !premise.negated)
            .try_for_each(|premise| self.premise(premise))
    }

    /// These come last, when every name that they may use is bound.
    pub(super) fn negative_premises(&mut self, premises: &[Premise]) -> Checked<()> {
        for premise in premises.iter().filter(|premise| premise.negated) {
            self.span = premise.span.clone();
            let call = premise.left.as_call().filter(|_| premise.comparison.is_none());
            if let Some(test) = call.map(|call| self.test_of_values(call)).transpose()?.flatten() {
                self.push(test);
                self.negate(self.atoms.len() - 1);
                continue;
            }
            let arguments = premise.left.as_call().into_iter().flat_map(|call| &call.arguments);
            let stand_ins: Vec<_> =
                arguments.filter_map(Expression::as_term).flat_map(parameters).collect();
            let is_known = |name: &Symbol| {
                self.names.contains_key(name)
                    || self.levels.has(*name)
                    || self.environments.contains_key(name)
                    || stand_ins.contains(name)
            };
            if let Some(name) = premise.names().into_iter().find(|name| !is_known(name)) {
                return Err(
                    Self::unbound(name, &premise.span).note("`_` matches anything under `not`")
                );
            }
            self.denied(|this| this.premise(premise))?;
        }
        Ok(())
    }

    /// Negates the atoms that `add` makes, and forgets the slots that only they bind.
    fn denied(&mut self, add: impl FnOnce(&mut Self) -> Checked<()>) -> Checked<()> {
        let (start, mut names) = (self.atoms.len(), self.names.clone());
        add(self)?;
        for (symbol, name) in &mut names {
            name.is_read = self.names[symbol].is_read;
        }
        self.names = names;
        self.negate(start);
        Ok(())
    }

    fn negate(&mut self, start: usize) {
        let inner = self.atoms.split_off(start);
        self.push(Atom::Not(inner));
    }

    fn premise(&mut self, premise: &Premise) -> Checked<()> {
        self.span = premise.span.clone();
        self.levels.start_call();
        let left = &premise.left;
        match (&premise.comparison, &left.form) {
            (None, Form::Call(call)) => self.holds(call),
            (None, Form::Term(term)) if self.only_matches && !term.scopes().is_empty() => {
                let help = format!("to ask for such a term, write `#t = {}`", premise.span.text());
                Err(Diagnostic::error("this premise compares nothing").at(&premise.span).help(help))
            }
            (None, _) => Err(Diagnostic::error("this premise compares nothing")
                .at(&premise.span)
                .help("write an analysis such as `nonzero(#a)`, or a comparison such as `n < 10`")),
            (Some((Comparison::Equal, right)), _) => self.equation(left, right),
            (Some((Comparison::Unequal, right)), _)
                if premise.negated && self.are_classes(left, right) =>
            {
                Err(self.fault("not", "this denies twice").help("write `=`"))
            }
            (Some((Comparison::Unequal, right)), _) if self.are_classes(left, right) => {
                self.denied(|this| this.equation(left, right))
            }
            (Some((Comparison::Unequal, right)), _) => {
                let sort = self.leaf_sort(left).or(self.leaf_sort(right));
                let operands = [self.value(left, sort)?, self.value(right, sort)?];
                // A variable or a compound term may yet turn out to be that number.
                for (operand, other) in operands.into_iter().zip([right, left]) {
                    if !premise.negated
                        && is_numeral(other)
                        && self.sorts[operand.index()].is_none()
                    {
                        self.test(Test::Is(Column::Symbol), &[operand]);
                    }
                }
                self.test(Test::Compare(Comparison::Unequal), &operands);
                Ok(())
            }
            (Some((comparison, right)), _) => {
                let operands = [self.number(left)?, self.number(right)?];
                self.test(Test::Compare(*comparison), &operands);
                Ok(())
            }
        }
    }

    /// A sort, if the expression is plainly a constant, so that what it is compared with is too.
    fn leaf_sort(&self, expression: &Expression) -> Option<Column> {
        let term = expression.as_term()?;
        let is_leaf = match name_of(term) {
            Some(name) => self.names.get(&name).is_some_and(|name| name.leaf.is_some()),
            None => is_numeral(expression),
        };
        is_leaf.then_some(Column::Symbol)
    }

    fn is_class(&self, term: &Term) -> bool {
        name_of(term).is_some_and(|name| match self.names.get(&name) {
            Some(known) => known.class.is_some() && !known.is_value && term.has_metas(),
            None => false,
        })
    }

    fn are_classes(&self, left: &Expression, right: &Expression) -> bool {
        let is_value = |term: &Term| name_of(term).is_some() && !self.is_class(term);
        let has_leaf = self.leaf_sort(left).or(self.leaf_sort(right)).is_some();
        left.as_term().zip(right.as_term()).is_some_and(|(a, b)| {
            (self.is_class(a) || self.is_class(b)) && !is_value(a) && !is_value(b) && !has_leaf
        })
    }

    fn equation(&mut self, left: &Expression, right: &Expression) -> Checked<()> {
        for (named, other) in [(left, right), (right, left)] {
            let is_pattern = |term: &&Term| term.as_free().is_none() && !is_primitive(term);
            if let Some((named, pattern)) = named.as_term().zip(other.as_term().filter(is_pattern))
                && self.stands_for_class(named, pattern)
            {
                self.check_size(pattern)?;
                let depth = self.depth(named, 0).max(self.depth(pattern, 0));
                let is_new = !self.is_class(named) && !pattern.scopes().is_empty();
                let (a, first) = (self.pattern(named, depth, false)?, self.atoms.len());
                let b = self.pattern(pattern, depth, false)?;
                match self.atoms.get_mut(first).map(|located| &mut located.atom) {
                    // A new name simply stands for the class of the pattern's root.
                    Some(Atom::Node { class, .. }) if is_new && *class == b => *class = a,
                    _ => self.push(Atom::Equal(a, b)),
                }
                return Ok(());
            }
        }
        let is_open = |side: &&Expression| side.as_term().is_some_and(|term| !self.is_known(term));
        let pattern = [right, left].into_iter().find(is_open);
        let pattern = pattern.or([right, left].into_iter().find(|side| side.as_term().is_some()));
        let other = if pattern.is_some_and(|side| std::ptr::eq(side, left)) { right } else { left };
        let is_small = pattern.and_then(Expression::as_term).and_then(Term::as_free).is_some();
        let value = self.value(other, is_small.then_some(Column::Symbol))?;
        match pattern.and_then(Expression::as_term) {
            Some(pattern) => self.unpack(pattern, value)?,
            None => {
                let other = self.value(right, None)?;
                self.push(Atom::Equal(value, other));
            }
        }
        Ok(())
    }

    /// Whether `named = pattern` matches a present term. A new name does if the pattern is open.
    fn stands_for_class(&self, named: &Term, pattern: &Term) -> bool {
        let is_new =
            named.has_metas() && name_of(named).is_some_and(|name| !self.names.contains_key(&name));
        let is_number = pattern.as_constant().is_some_and(|it| Number::is_named(it.as_str()));
        // A value that nothing reads would say nothing, so such a name asks for a term as well.
        let is_idle =
            is_wildcard(named) || is_new && name_of(named).is_some_and(|it| self.is_lone(it));
        let is_idle = is_idle && !pattern.scopes().is_empty();
        let is_open = || !self.is_known(pattern) || self.only_matches && !is_number;
        self.is_class(named) || pattern.symbol().is_some() && (is_idle || is_new && is_open())
    }

    fn is_lone(&self, name: Symbol) -> bool {
        self.mentions.iter().filter(|&&other| other == name).count() == 1
    }

    fn holds(&mut self, call: &Call) -> Checked<()> {
        if let Some(test) = self.test_of_values(call)? {
            self.push(test);
            return Ok(());
        }
        let test = match (self.vocabulary.find(call.name), call.name.as_str()) {
            (None, "bound") => Test::IsBound,
            (None, "variable") => Test::IsVariable,
            (None, "constant") => Test::Is(Column::Symbol),
            (None, "argument") => return self.parent_and_child(call),
            _ => return self.lookup(call).map(drop),
        };
        expect_arguments(call, 1)?;
        let depth = self.depth_of(&call.arguments, &[Column::Term]);
        let class = self.argument(&call.arguments[0], Column::Term, depth, false)?;
        let (member, value) = (self.slot(), self.slot());
        self.push(Atom::Leaf { member, class, value });
        self.test(test, &[value]);
        Ok(())
    }

    fn parent_and_child(&mut self, call: &Call) -> Checked<()> {
        expect_arguments(call, 2)?;
        let mut class = |at: usize| {
            let depth = self.depth_of(&call.arguments[at..=at], &[Column::Term]);
            self.argument(&call.arguments[at], Column::Term, depth, false)
        };
        let (class, child, member) = (class(0)?, class(1)?, self.slot());
        self.push(Atom::Argument { member, class, child });
        Ok(())
    }

    /// The atom for a test that looks at nothing but the values of its arguments.
    fn test_of_values(&mut self, call: &Call) -> Checked<Option<Atom>> {
        let registered =
            self.vocabulary.registered.guards.iter().rfind(|(name, _)| *name == call.name);
        let test = match (registered, call.name.as_str()) {
            _ if self.vocabulary.find(call.name).is_some() => return Ok(None),
            (Some((_, function)), _) => Some(Test::Registered(function.clone())),
            (_, "subset") => Some(Test::Subset),
            (_, "disjoint") => Some(Test::Disjoint),
            (_, "member") => None,
            _ => return Ok(None),
        };
        if registered.is_none() {
            expect_arguments(call, 2)?;
        }
        let arguments = &call.arguments;
        let operands = match test {
            Some(Test::Registered(_)) => {
                arguments.iter().map(|it| self.value(it, None)).collect::<Checked<_>>()?
            }
            Some(_) => self.numbers_or_sets(arguments)?,
            None => vec![self.value(&arguments[0], None)?, self.set(&arguments[1])?],
        };
        Ok(Some(match test {
            Some(test) => Atom::Test { test, operands },
            None => Atom::Member { element: operands[0], set: operands[1] },
        }))
    }

    /// Reads an analysis, and gives its value if it has one.
    pub(super) fn lookup(&mut self, call: &Call) -> Checked<Option<Slot>> {
        let vocabulary = self.vocabulary;
        if vocabulary.find(call.name).is_none() && ["every", "gather"].contains(&call.name.as_str())
        {
            return self.fold(call);
        }
        let (predicate, declared) = vocabulary.callee(call)?;
        self.name_binders(&call.arguments)?;
        let asks = declared.kind == Kind::Judgment;
        let depth = self.depth_of(&call.arguments, declared.arguments());
        let mut key = Vec::new();
        for (argument, &column) in call.arguments.iter().zip(declared.arguments()) {
            let builds = argument.as_term().is_some_and(|term| {
                self.is_known(term)
                    && (asks
                        || self.builds
                        || term.children().any(|(_, child)| child.is_sequence())
                        || self.environment.is_some()
                        || name_of(term).is_some_and(|name| self.home(name).is_none()))
            });
            let slot = self.argument(argument, column, depth, builds)?;
            self.sorts[slot.index()].get_or_insert(column);
            key.push(slot);
        }
        let value = declared.join.map(|_| self.slot());
        if asks {
            key.push(self.build_environment(call, depth)?);
        }
        self.push(if asks {
            Atom::Ask { predicate, key, value }
        } else {
            Atom::Fact { predicate, key, value }
        });
        Ok(value.map(|value| self.result(value, declared, depth)))
    }

    fn result(&mut self, value: Slot, of: &Predicate, depth: u32) -> Slot {
        self.sorts[value.index()] = of.result.filter(|&sort| sort != Column::Term);
        if self.sorts[value.index()].is_some() {
            return value;
        }
        let outside = self.leave(value, depth);
        self.sets.extend(of.join.is_some_and(Join::holds_sets).then_some(outside));
        outside
    }

    /// `every(analysis, term, constructor)` and `gather(analysis, term, constructor)`
    fn fold(&mut self, call: &Call) -> Checked<Option<Slot>> {
        expect_arguments(call, 3)?;
        let (vocabulary, first) = (self.vocabulary, &call.arguments[0]);
        let name = first.as_term().and_then(name_of).unwrap_or(first.span.text().into());
        let (predicate, declared) =
            vocabulary.find(name).ok_or_else(|| vocabulary.unknown(name, &first.span))?;
        let gathers = call.name.as_str() == "gather";
        if declared.columns != [Column::Term]
            || gathers && declared.join.is_none_or(|join| join == Join::Flat)
        {
            let wanted = if gathers {
                "a lattice of numbers, masks or sets"
            } else {
                "a relation or a lattice"
            };
            let message = format!("`{}` takes {wanted} with one `term` argument", call.name);
            return Err(Diagnostic::error(message).at(&first.span));
        }
        let depth = self.depth_of(&call.arguments[1..2], &[Column::Term]);
        let class = self.argument(&call.arguments[1], Column::Term, depth, false)?;
        let symbol = self.operand(&call.arguments[2], Column::Symbol)?;
        let (member, value) = (self.slot(), gathers.then(|| self.slot()));
        self.push(Atom::Fold { member, class, symbol, predicate, value, function: None });
        Ok(value.map(|value| self.result(value, declared, depth)))
    }
}

fn is_numeral(expression: &Expression) -> bool {
    let name = expression.as_term().and_then(Term::as_constant);
    name.is_some_and(|name| Number::is_named(name.as_str()))
}

fn is_primitive(term: &Term) -> bool {
    crate::spec::Primitive::call(term).is_some()
}
