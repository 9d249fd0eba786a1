//! Warnings about clauses that are well formed, but seldom mean what they say.

use super::{COST, Vocabulary};
use crate::source::{Diagnostic, Span};
use crate::spec::datalog::Clause;
use crate::spec::datalog::syntax::{Call, Expression, Form, WrittenClause, name_of, names_in};
use crate::term::{Kind, Symbol, Term};

impl Vocabulary<'_> {
    pub(super) fn doubts(&self, written: &WrittenClause, body: &Clause) -> Vec<Diagnostic> {
        let (mut asked, mut doubts, names) = (Vec::new(), Vec::new(), written.names());
        let sides = written.premises.iter().flat_map(|premise| {
            [&premise.left].into_iter().chain(premise.comparison.iter().map(|(_, right)| right))
        });
        sides.chain(&written.value).for_each(|side| self.add_asked(side, &mut asked));
        for (name, span) in asked {
            let warning = |message| Diagnostic::warning(message).at(span);
            if body.variables.contains(&name) {
                let help = format!("to match any term, write `#{name}`");
                doubts.push(warning(format!("`{name}` matches only a variable")).help(help));
            } else if name.as_str().contains('#') && stands_once(name, &names) {
                let message = format!("`{name}` stands only here, so any term will do for it");
                doubts.push(warning(message).help("if that is meant, write `_`"));
            }
        }
        doubts.extend(omitted_variables(&written.head));
        doubts
    }

    /// Adds the names that are by themselves the first argument of an analysis or of `cost`.
    fn add_asked<'e>(&self, whole: &'e Expression, asked: &mut Vec<(Symbol, &'e Span)>) {
        let parts = match &whole.form {
            Form::Term(_) => return,
            Form::Apply(_, operands) => operands,
            Form::Call(Call { name, arguments, .. }) => {
                let is_analysis = self.find(*name).is_some() || name.as_str() == COST;
                let first = arguments.first().filter(|_| is_analysis);
                asked.extend(first.and_then(|it| Some((name_of(it.as_term()?)?, &it.span))));
                arguments
            }
        };
        parts.iter().for_each(|part| self.add_asked(part, asked));
    }
}

fn stands_once(name: Symbol, names: &[Symbol]) -> bool {
    names.iter().filter(|&&other| other == name).count() == 1
}

/// The meta-variables that stand under a binder without brackets, and so refuse its variable.
fn omitted_variables(head: &Call) -> Vec<Diagnostic> {
    let terms = || head.arguments.iter().filter_map(Expression::as_term);
    let names: Vec<_> = terms().flat_map(names_in).collect();
    let mut pending: Vec<(&Term, Option<Symbol>)> = terms().map(|term| (term, None)).collect();
    let mut doubts = Vec::new();
    while let Some((term, binder)) = pending.pop() {
        let scopes = term.scopes().iter();
        pending.extend(scopes.map(|it| (it.body(), it.binders().last().copied().or(binder))));
        if let (Kind::Meta { name, args, .. }, Some(binder)) = (term.kind(), binder)
            && args.is_empty()
            && stands_once(*name, &names)
            && !head.span.text().contains(&format!("{name}["))
        {
            let message = format!("`{name}` matches only a term without `{binder}`");
            let help =
                format!("write `{name}[{binder}]` for any term, or `{name}[]` if that is meant");
            let span = head.span.narrowed_to(name.as_str());
            doubts.push(Diagnostic::warning(message).at(&span).help(help));
        }
    }
    doubts
}
