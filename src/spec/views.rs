//! Rules with [views](crate::term::View) in the place of their sequences, as saturation takes them.

use std::sync::Arc;

use super::datalog::{Atom, Clause};
use super::{MetaKind, Pattern, Rule, Rules, Template};
use crate::term::View;

impl Rules {
    /// Whether a query may match or build a view.
    pub(crate) fn has_views(&self) -> bool {
        let is_view = |symbol| View::of(symbol).is_some();
        let mut atoms = self.analyses.clauses().flat_map(Clause::all_atoms);
        let mut has_view = atoms.any(|(it, _)| matches!(&it.atom, Atom::Node { head, .. } if head.symbol().is_some_and(is_view)));
        for (_, rule) in self.with_clauses() {
            [&rule.left, &rule.right]
                .iter()
                .for_each(|side| side.for_each_subterm(|it| has_view |= it.is_sequence()));
        }
        has_view
    }

    /// The clauses of the analyses and the costs, and the guards of the rules.
    pub(crate) fn clauses_that_derive(&self) -> impl Iterator<Item = &Clause> {
        let equations = self.with_clauses().filter(|(_, rule)| rule.is_clause());
        let premises = equations.filter_map(|(_, rule)| {
            Some(&*self.analyses.queries[rule.conditions.as_ref()?.query.0].body)
        });
        let premises = Vec::from_iter(premises);
        self.analyses
            .clauses()
            .filter(move |&clause| !premises.iter().any(|&it| std::ptr::eq(it, clause)))
    }

    pub(crate) fn with_views(&self) -> Self {
        let mut viewed = self.clone();
        for rule in viewed.rules.iter_mut().filter(|rule| rule.has_sequences()) {
            let Rule { pattern, contraction, guards, metas, .. } = Arc::make_mut(rule);
            view_pattern(pattern);
            guards
                .iter_mut()
                .flat_map(|it| [&mut it.left, &mut it.right])
                .chain([contraction])
                .for_each(view_template);
            metas
                .iter_mut()
                .filter(|it| it.kind == MetaKind::Sequence)
                .for_each(|it| it.kind = MetaKind::Term);
        }
        viewed
    }
}

fn view_pattern(pattern: &mut Pattern) {
    match pattern {
        Pattern::Construction { symbol, scopes, .. } => {
            *symbol = View::symbol(
                *symbol,
                scopes.iter().map(|it| matches!(it.1, Pattern::Sequence { .. })),
            );
            scopes.iter_mut().for_each(|(_, inner)| view_pattern(inner));
        }
        Pattern::Sequence { meta, args } => {
            *pattern = Pattern::Meta { meta: *meta, args: args.clone(), env: Default::default() };
        }
        _ => {}
    }
}

fn view_template(template: &mut Template) {
    if let Template::Sequence { meta, args } = template {
        *template =
            Template::Meta { meta: *meta, args: std::mem::take(args), env: Default::default() };
    }
    if let Template::Construction { symbol, scopes, .. } = template {
        *symbol = View::symbol(
            *symbol,
            scopes.iter().map(|it| matches!(it.1, Template::Sequence { .. })),
        );
    }
    match template {
        Template::Construction { scopes, .. } | Template::Primitive { scopes, .. } => {
            scopes.iter_mut().for_each(|(_, inner)| view_template(inner));
        }
        Template::Meta { args, .. } => args.iter_mut().for_each(view_template),
        _ => {}
    }
}
