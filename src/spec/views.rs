//! Rules with [views](crate::term::View) in the place of their sequences, as saturation takes them.

use std::sync::Arc;

use super::{MetaKind, Pattern, Rule, Rules, Template};
use crate::term::View;

impl Rules {
    pub(crate) fn with_views(&self) -> Self {
        let mut viewed = self.clone();
        for rule in viewed.rules.iter_mut().filter(|rule| rule.has_sequences()) {
            let Rule { pattern, contraction, guards, metas, .. } = Arc::make_mut(rule);
            view_pattern(pattern);
            guards.iter_mut().flat_map(|it| [&mut it.left, &mut it.right]).chain([contraction]).for_each(view_template);
            metas.iter_mut().filter(|it| it.kind == MetaKind::Sequence).for_each(|it| it.kind = MetaKind::Term);
        }
        viewed
    }
}

fn view_pattern(pattern: &mut Pattern) {
    match pattern {
        Pattern::Construction { symbol, scopes, .. } => {
            *symbol = View::symbol(*symbol, scopes.iter().map(|it| matches!(it.1, Pattern::Sequence { .. })));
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
        *template = Template::Meta { meta: *meta, args: std::mem::take(args), env: Default::default() };
    }
    if let Template::Construction { symbol, scopes, .. } = template {
        *symbol = View::symbol(*symbol, scopes.iter().map(|it| matches!(it.1, Template::Sequence { .. })));
    }
    match template {
        Template::Construction { scopes, .. } | Template::Primitive { scopes, .. } => {
            scopes.iter_mut().for_each(|(_, inner)| view_template(inner));
        }
        Template::Meta { args, .. } => args.iter_mut().for_each(view_template),
        _ => {}
    }
}
