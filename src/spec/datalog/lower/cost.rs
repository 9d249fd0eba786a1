//! `cost` rules, whose values are formulas over the costs of their patterns' leaves.

use rustc_hash::FxHashMap;

use super::{Builder, COST, Checked, Vocabulary, expect_arguments};
use crate::source::Diagnostic;
use crate::spec::Comparison;
use crate::spec::datalog::syntax::{Call, Expression, Form, Premise, WrittenClause, name_of};
use crate::spec::datalog::{Column, Cost, CostRule, Operation, Slot};
use crate::term::Symbol;

pub(super) fn lower(vocabulary: &Vocabulary<'_>, clause: &WrittenClause) -> Checked<CostRule> {
    let head = &clause.head;
    expect_arguments(head, 1)?;
    let mut builder = Builder::new(vocabulary, &head.span);
    builder.mentions = clause.names();
    builder.argument(&head.arguments[0], Column::Term, 0, false)?;
    let parts = builder.parts.clone();
    let (Some(value), Some(Some(_)), None) = (&clause.value, parts.first(), &head.env) else {
        let message = "a cost rule is written `cost(Constructor[…]) = value`";
        return Err(Diagnostic::error(message).at(&head.span));
    };
    let mut formulas =
        Formulas { leaves: builder.leaves.clone(), named: FxHashMap::default(), builder };
    let mut premises = Vec::new();
    for premise in &clause.premises {
        match naming(premise) {
            Some((name, call)) if !formulas.named.contains_key(&name) => {
                formulas.named.insert(name, formulas.leaf(call)?);
            }
            _ => premises.push(premise.clone()),
        }
    }
    let pattern = (head.arguments[0].names(), &head.span);
    for (names, span) in premises.iter().map(|it| (it.names(), &it.span)).chain([pattern]) {
        if let Some(name) = names.iter().find(|name| formulas.named.contains_key(name)) {
            let message = format!("`{name}` is a cost, which only the rule's value can read");
            let fault = Diagnostic::error(message).at(&span.narrowed_to(name.as_str()));
            return Err(fault.help("a lattice can estimate what a premise needs"));
        }
    }
    formulas.builder.positive_premises(&premises)?;
    formulas.builder.negative_premises(&premises)?;
    formulas.builder.span = value.span.clone();
    let mut numbers = Vec::new();
    let cost = formulas.formula(value, &mut numbers)?;
    Ok(CostRule { body: formulas.builder.finish(&[], &numbers, &clause.span)?, parts, cost })
}

/// The two sides of `cost(#a) = c`.
fn naming(premise: &Premise) -> Option<(Symbol, &Call)> {
    let (Comparison::Equal, right) = premise.comparison.as_ref().filter(|_| !premise.negated)?
    else {
        return None;
    };
    [(&premise.left, right), (right, &premise.left)].into_iter().find_map(|(call, name)| {
        let call = call.as_call().filter(|call| call.name.as_str() == COST)?;
        Some((name_of(name.as_term()?)?, call))
    })
}

struct Formulas<'a> {
    builder: Builder<'a>,
    leaves: Vec<Option<Symbol>>,
    /// The names that premises give to the costs of leaves.
    named: FxHashMap<Symbol, usize>,
}

impl Formulas<'_> {
    fn leaf(&self, call: &Call) -> Checked<usize> {
        expect_arguments(call, 1)?;
        let name = call.arguments[0].as_term().and_then(name_of);
        self.leaves.iter().position(|leaf| leaf.is_some() && *leaf == name).ok_or_else(|| {
            Diagnostic::error("`cost` takes a meta-variable of the rule's own pattern")
                .at(&call.span)
        })
    }

    fn named_leaf(&self, expression: &Expression) -> Option<usize> {
        self.named.get(&name_of(expression.as_term()?)?).copied()
    }

    fn mentions_cost(&self, expression: &Expression) -> bool {
        match &expression.form {
            Form::Term(_) => self.named_leaf(expression).is_some(),
            Form::Call(call) if call.name.as_str() == COST => true,
            Form::Call(Call { arguments: parts, .. }) | Form::Apply(_, parts) => {
                parts.iter().any(|part| self.mentions_cost(part))
            }
        }
    }

    fn formula(&mut self, expression: &Expression, numbers: &mut Vec<Slot>) -> Checked<Cost> {
        use Operation as O;
        if let Some(leaf) = self.named_leaf(expression) {
            return Ok(Cost::Leaf(leaf));
        }
        let (operation, operands) = match &expression.form {
            Form::Call(call) if call.name.as_str() == COST => {
                return Ok(Cost::Leaf(self.leaf(call)?));
            }
            Form::Call(call) if self.mentions_cost(expression) => {
                (self.builder.function(call)?, &call.arguments)
            }
            Form::Apply(operation, operands) if self.mentions_cost(expression) => {
                (Some(operation.clone()), operands)
            }
            _ => {
                let slot = self.builder.number(expression)?;
                numbers.push(slot);
                return Ok(Cost::Number(slot));
            }
        };
        let Some(operation @ (O::Add | O::Subtract | O::Multiply | O::Divide | O::Min | O::Max)) =
            operation
        else {
            let message = "the cost of a part combines only by `+`, `-`, `*`, `/`, `min` and `max`";
            return Err(Diagnostic::error(message).at(&expression.span));
        };
        let first = self.formula(&operands[0], numbers)?;
        operands[1..].iter().try_fold(first, |left, right| {
            Ok(Cost::Apply(operation.clone(), Box::new([left, self.formula(right, numbers)?])))
        })
    }
}
