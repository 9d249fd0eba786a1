//! Expressions, and the terms that results are built from or taken apart by.

use super::{Builder, Checked, expect_arguments};
use crate::source::Diagnostic;
use crate::spec::Primitive;
use crate::spec::datalog::syntax::{Call, Expression, Form, WrittenClause, is_wildcard, name_of};
use crate::spec::datalog::{Atom, Column, Join, Operation, Predicate, Slot, Test};
use crate::term::{Head, Kind, Number, Symbol, Term, names};

const FUNCTIONS: [(&str, Operation); 8] = [
    ("min", Operation::Min),
    ("max", Operation::Max),
    ("abs", Operation::Absolute),
    ("floor", Operation::Floor),
    ("ceil", Operation::Ceiling),
    ("sqrt", Operation::SquareRoot),
    ("log2", Operation::Logarithm),
    ("count", Operation::Count),
];

impl Builder<'_> {
    pub(super) fn head_value(
        &mut self,
        clause: &WrittenClause,
        head: &Predicate,
    ) -> Checked<Option<Slot>> {
        let (name, at_head) =
            (head.name, |message| Diagnostic::error(message).at(&clause.head.span));
        match (&clause.value, head.join) {
            (None, None) => Ok(None),
            (Some(_), None) => Err(at_head(format!("`{name}` holds or not, and has no value"))
                .help("for a value, declare a `lattice`, or a `judgment` with a result")),
            (None, Some(_)) => {
                Err(at_head(format!("`{name}` needs a value")).help("add `= value`"))
            }
            (Some(expression), Some(join)) => {
                self.span = expression.span.clone();
                let sort = head.result.filter(|&sort| sort != Column::Term);
                let value = self.value(expression, sort)?;
                let is_set = self.sets.contains(&value);
                if join.holds_sets() && self.sorts[value.index()].is_some() {
                    return Err(self
                        .fault("", format!("the values of `{name}` are sets"))
                        .help("write `{…}`"));
                } else if is_set && join != Join::Flat && !join.holds_sets() {
                    return Err(self.fault("", format!("the values of `{name}` are numbers")));
                }
                sort.map_or(Ok(()), |sort| self.check_sort(value, sort))?;
                Ok(Some(value))
            }
        }
    }

    /// An argument in a column that holds values.
    pub(super) fn operand(&mut self, argument: &Expression, column: Column) -> Checked<Slot> {
        if argument.as_term().is_some_and(is_wildcard) {
            return Ok(self.slot());
        }
        let slot = self.value(argument, Some(column))?;
        self.expect_sort(slot, column).map_err(|fault| fault.at(&argument.span))?;
        Ok(slot)
    }

    fn expect_sort(&self, slot: Slot, wanted: Column) -> Checked<()> {
        match (self.sorts[slot.index()], wanted) {
            _ if self.sets.contains(&slot) => {
                Err(Diagnostic::error(format!("expected a {wanted}, found a set")))
            }
            // A numeral is a constant like any other.
            (Some(Column::Number), Column::Symbol) => Ok(()),
            (Some(found), _) if found != wanted => {
                Err(Diagnostic::error(format!("expected a {wanted}, found a {found}")))
            }
            _ => Ok(()),
        }
    }

    /// Refuses a value of another sort: now if that is known, or else when the clause runs.
    pub(super) fn check_sort(&mut self, slot: Slot, wanted: Column) -> Checked<()> {
        self.expect_sort(slot, wanted).map_err(|fault| fault.at(&self.span))?;
        if self.sorts[slot.index()].is_none() {
            self.test(Test::Is(wanted), &[slot]);
        }
        Ok(())
    }

    /// With a `sort`, a meta-variable of a pattern gives a leaf of its class, and else a whole term.
    pub(super) fn value(&mut self, expression: &Expression, sort: Option<Column>) -> Checked<Slot> {
        match &expression.form {
            Form::Term(term) => self.build(term, sort),
            Form::Apply(operation, operands) => self.apply(operation.clone(), operands),
            Form::Call(call) => match self.function(call)? {
                Some(operation) => self.apply(operation, &call.arguments),
                None => self.lookup(call)?.ok_or_else(|| {
                    let message = format!("`{}` holds or not, and has no value", call.name);
                    Diagnostic::error(message)
                        .at(&call.span)
                        .help("write it as a premise by itself")
                }),
            },
        }
    }

    /// The built-in function that is called, unless an analysis has its name.
    pub(super) fn function(&self, call: &Call) -> Checked<Option<Operation>> {
        let found = FUNCTIONS.iter().find(|(name, _)| *name == call.name.as_str());
        let Some((_, operation)) = found.filter(|_| self.vocabulary.find(call.name).is_none())
        else {
            return Ok(None);
        };
        let takes_many = matches!(operation, Operation::Min | Operation::Max);
        expect_arguments(call, if takes_many { call.arguments.len().max(2) } else { 1 })?;
        Ok(Some(operation.clone()))
    }

    fn apply(&mut self, operation: Operation, operands: &[Expression]) -> Checked<Slot> {
        use Operation as O;
        let slots = match operation {
            O::Subtract | O::Union | O::Intersect => self.numbers_or_sets(operands)?,
            O::Set => operands.iter().map(|it| self.value(it, None)).collect::<Checked<_>>()?,
            O::Count => vec![self.set(&operands[0])?],
            _ => operands.iter().map(|it| self.number(it)).collect::<Checked<_>>()?,
        };
        let gives_set = match operation {
            O::Subtract | O::Union | O::Intersect => slots.iter().any(|it| self.sets.contains(it)),
            _ => operation == O::Set,
        };
        let gives_number = match operation {
            O::Subtract | O::Union | O::Intersect => {
                slots.iter().any(|slot| self.sorts[slot.index()].is_some())
            }
            _ => !gives_set,
        };
        let value = self.compute(operation, slots);
        self.sorts[value.index()] = gives_number.then_some(Column::Number);
        self.sets.extend(gives_set.then_some(value));
        Ok(value)
    }

    /// The operands of what takes either, but not both at once.
    pub(super) fn numbers_or_sets(&mut self, operands: &[Expression]) -> Checked<Vec<Slot>> {
        let slots = operands.iter().map(|operand| self.value(operand, Some(Column::Number)));
        let slots = slots.collect::<Checked<Vec<_>>>()?;
        let has_set = slots.iter().any(|slot| self.sets.contains(slot));
        for (&slot, operand) in slots.iter().zip(operands) {
            if has_set {
                self.expect_set(slot, operand)
            } else {
                self.expect_number(slot, operand)
            }?;
        }
        Ok(slots)
    }

    pub(super) fn set(&mut self, expression: &Expression) -> Checked<Slot> {
        let slot = self.value(expression, None)?;
        self.expect_set(slot, expression).map(|()| slot)
    }

    fn expect_set(&self, slot: Slot, expression: &Expression) -> Checked<()> {
        self.sorts[slot.index()].map_or(Ok(()), |found| {
            Err(Diagnostic::error(format!("expected a set, found a {found}")).at(&expression.span))
        })
    }

    pub(super) fn number(&mut self, expression: &Expression) -> Checked<Slot> {
        let slot = self.value(expression, Some(Column::Number))?;
        if self.sets.contains(&slot) {
            let fault = Diagnostic::error("expected a number, found a set").at(&expression.span);
            return Err(fault.help("sets have `|`, `&`, `-`, `count` and `subset`"));
        }
        self.expect_number(slot, expression).map(|()| slot)
    }

    fn expect_number(&self, slot: Slot, expression: &Expression) -> Checked<()> {
        let is_literal = expression.as_term().is_some_and(|term| name_of(term).is_none());
        if is_literal || self.sorts[slot.index()] == Some(Column::Field) {
            self.expect_sort(slot, Column::Number).map_err(|fault| fault.at(&expression.span))?;
        }
        Ok(())
    }

    pub(super) fn value_of(&mut self, name: Symbol, sort: Option<Column>) -> Checked<Slot> {
        let is_meta = name.as_str().contains('#');
        if !self.names.contains_key(&name)
            && (self.levels.has(name) || self.environments.contains_key(&name))
        {
            let what = if is_meta { "an environment" } else { "bound by a pattern" };
            let fault = self.fault(name, format!("`{name}` is {what}, and is not a value"));
            return Err(fault.note("a set loses a variable by itself where it leaves that binder"));
        }
        let known = self.name(name).clone();
        if (sort.is_some() || !is_meta)
            && !known.is_value
            && let Some(leaf) = self.leaf_of(name)
        {
            self.name(name).is_read = true;
            return Ok(leaf);
        }
        if let Some(value) = known.value {
            return Ok(value);
        }
        let mut value = self.slot();
        match known.class {
            Some((class, home)) => {
                self.push(Atom::Denotes { class, value, builds: false });
                value = self.leave(value, home.depth);
            }
            None => self.name(name).is_value = true,
        }
        Ok(*self.name(name).value.insert(value))
    }

    pub(super) fn build(&mut self, term: &Term, sort: Option<Column>) -> Checked<Slot> {
        if is_ground(term) {
            let slot = self.constant(term);
            self.sorts[slot.index()] = Some(match term.as_constant() {
                Some(name) if Number::is_named(name.as_str()) => Column::Number,
                Some(_) => Column::Symbol,
                None => Column::Term,
            });
            return Ok(slot);
        }
        if let Some(call) = Primitive::call_among(term, &self.vocabulary.registered.primitives) {
            self.check_size(term)?;
            let (primitive, arguments) = call.map_err(|misuse| {
                self.fault(misuse.name, misuse.message).maybe_help(misuse.help)
            })?;
            if !primitive.is_computed() {
                let message =
                    format!("an analysis cannot use the primitive `{}`", primitive.name());
                return Err(self
                    .fault(primitive.name(), message)
                    .note("it can use those that compute a constant"));
            }
            let operands =
                arguments.iter().map(|scope| self.build(scope.body(), Some(Column::Symbol)));
            let operands = operands.collect::<Checked<_>>()?;
            let value = self.compute(Operation::Primitive(primitive), operands);
            self.sorts[value.index()] = primitive.is_arithmetic().then_some(Column::Number);
            return Ok(value);
        }
        match (self.head_of_value(term)?, name_of(term)) {
            (_, Some(name)) => self.value_of(name, sort),
            (Some(head), _) => {
                let operands = term.children().map(|(_, child)| self.build(child, None));
                let operands = operands.collect::<Checked<_>>()?;
                Ok(self.compute(Operation::Build(head), operands))
            }
            (None, None) => Ok(self.slot()),
        }
    }

    /// Makes `value` fit `term`, and so binds the names in it.
    pub(super) fn unpack(&mut self, term: &Term, value: Slot) -> Checked<()> {
        let is_computed = is_ground(term) || Primitive::call(term).is_some();
        match (if is_computed { None } else { self.head_of_value(term)? }, name_of(term)) {
            _ if is_wildcard(term) => {}
            (_, Some(name)) if !self.names.contains_key(&name) && !self.levels.has(name) => {
                let name = self.name(name);
                (name.value, name.is_value) = (Some(value), true);
            }
            (Some(head), None) => {
                if term.children().filter(|(_, child)| child.is_sequence()).count() > 1 {
                    return Err(
                        self.fault("...", "a value is taken apart with at most one sequence")
                    );
                }
                let children: Vec<_> = term.children().map(|_| self.slot()).collect();
                self.push(Atom::Unpack { value, head, children: children.clone() });
                term.children()
                    .zip(children)
                    .try_for_each(|((_, child), slot)| self.unpack(child, slot))?;
            }
            _ => {
                let sort = self.sorts[value.index()].filter(|&sort| sort != Column::Term);
                let other = self.build(term, sort)?;
                self.push(Atom::Equal(value, other));
            }
        }
        Ok(())
    }

    /// The head of a part of a value; none for a name or `_`.
    fn head_of_value(&self, term: &Term) -> Checked<Option<Head>> {
        self.check_size(term)?;
        let binds = term.scopes().iter().any(|scope| !scope.binders().is_empty());
        if binds
            || !term.env().is_empty()
            || matches!(term.kind(), Kind::Meta { args, .. } if !args.is_empty())
        {
            let message = "a value is built and taken apart without binders or environments";
            return Err(self.fault(term.abridged(40), message));
        }
        let is_sign = |term: &Term| {
            term.as_constant().is_some_and(|name| ["+", "-", "*", "/"].contains(&name.as_str()))
        };
        if term.symbol().is_some_and(|name| name.as_str() == names::APPLY)
            && term.scopes().get(1).is_some_and(|scope| is_sign(scope.body()))
        {
            let fault = self.fault("", "there is no arithmetic inside a term");
            return Err(fault.help("name the result in a premise, as in `k = m + n`"));
        }
        Ok(Head::of(&term.with_views()).filter(|_| name_of(term).is_none() && !is_wildcard(term)))
    }
}

fn is_ground(term: &Term) -> bool {
    let mut ground = !term.has_metas();
    term.for_each_subterm(|subterm| {
        ground &= subterm.as_free().is_none()
            && !is_wildcard(subterm)
            && Primitive::call(subterm).is_none();
    });
    ground
}
