//! Finds what should have rewritten away, and says why it did not.

use std::borrow::Cow;
use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::matching::{Cause, Match, Mismatch};
use crate::source::Diagnostic;
use crate::spec::{Primitive, Rule, Rules, Scheme, scheme_of};
use crate::term::{Symbol, Term, spelling};

const CLOSEST: usize = 3;
const WIDTH: usize = 60;

pub(super) fn report(
    rules: &Rules,
    schemes: &FxHashSet<Scheme>,
    term: &Term,
) -> Option<Diagnostic> {
    let (stuck, binders) = innermost(term, |subterm| {
        scheme_of(subterm).is_some_and(|scheme| schemes.contains(&rules.head(scheme)))
            || Primitive::call(subterm).is_some()
    })?;
    let stuck = stuck.named_by(&binders);
    let warning =
        Diagnostic::warning(format!("rewriting is stuck at `{}`", stuck.abridged(4 * WIDTH)));
    if let Some(Ok((primitive, _))) = Primitive::call_among(&stuck, rules.primitives()) {
        return Some(
            warning.note(format!("`{}` cannot work on these arguments", primitive.name())),
        );
    }
    let own = rules.iter().filter(|(_, rule)| rule.left.symbol() == stuck.symbol());
    let mut attempts: Vec<_> =
        own.map(|(_, rule)| (rule, Match::modulo(rules.theories(), rule, &stuck).err())).collect();
    if attempts.is_empty() {
        return Some(warning.note("there is no rule for it"));
    }
    attempts.sort_by_key(|(_, miss)| {
        Reverse(miss.as_ref().map_or((usize::MAX, true), |it| (it.progress, is_of_shape(it))))
    });
    // A rule that differs only in a number of arguments is likely the one that was meant.
    let meant = attempts.iter().position(|(_, miss)| miss.as_ref().is_some_and(is_of_shape));
    if let Some(position) = meant.filter(|&position| position >= CLOSEST) {
        attempts.swap(position, CLOSEST - 1);
    }
    let others = attempts.len().saturating_sub(CLOSEST);
    let warning = attempts.iter().take(CLOSEST).fold(warning, |warning, (rule, miss)| {
        let reason = miss.as_ref().map_or_else(|| conditions(rule), |miss| explain(rule, miss));
        warning.label(&rule.span, format!("`{}` {reason}", rule.name))
    });
    let unwanted = attempts[0].1.as_ref().map(|miss| &miss.found);
    let warning = match unwanted.and_then(|found| Some((found, namesake(rules, found)?))) {
        Some((found, rule)) if rule.left.symbol() != stuck.symbol() => {
            let counts = counts(rule.left.scopes().len(), found);
            warning.label(
                &rule.span,
                format!("`{}` is for `{}` with {counts}", rule.name, constructor(found)),
            )
        }
        _ => warning,
    };
    Some(if others > 0 {
        warning.note(format!("{others} more rule(s) for it came no closer"))
    } else {
        warning
    })
}

/// Whether the constructor is the wanted one, so that only its arguments or binders are amiss.
fn is_of_shape(miss: &Mismatch) -> bool {
    matches!(miss.cause, Cause::Construction(symbol, _) if miss.found.symbol() == Some(symbol))
}

/// A rule for the constructor of `term`, if all of them give it another number of arguments.
fn namesake<'a>(rules: &'a Rules, term: &Term) -> Option<&'a Rule> {
    let (symbol, arity) = scheme_of(term)?;
    let own =
        || rules.iter().map(|(_, rule)| rule).filter(|rule| rule.left.symbol() == Some(symbol));
    own().next().filter(|_| {
        !rules.variadic().contains(&symbol) && own().all(|rule| rule.left.scopes().len() != arity)
    })
}

fn constructor(term: &Term) -> Cow<'static, str> {
    spelling::constructor(term.symbol().map_or("", Symbol::as_str))
}

fn counts(wanted: usize, found: &Term) -> String {
    format!("{wanted} argument{}, not {}", if wanted == 1 { "" } else { "s" }, found.scopes().len())
}

/// The leftmost innermost subterm that is `wanted`, and the names of the binders over it.
fn innermost(root: &Term, wanted: impl Fn(&Term) -> bool) -> Option<(&Term, Vec<Symbol>)> {
    let (mut found, mut binders, mut seen) = (None, Vec::new(), FxHashSet::default());
    // Each with its own binders, and the number of those further out.
    let mut pending = vec![(root, &[][..], 0)];
    let mut found_depth = 0;
    while let Some((term, names, outer)) = pending.pop() {
        binders.truncate(outer);
        binders.extend(names);
        if term.sharing_key().is_some_and(|key| !seen.insert(key)) {
            continue;
        }
        if wanted(term) {
            // From here on only its own subterms can take its place.
            (found, found_depth) = (Some(term), binders.len());
            pending.clear();
        }
        let scopes = term.scopes().iter().rev().map(|scope| (scope.body(), scope.binders()));
        let children = scopes.chain(term.env().terms().map(|entry| (entry, &[][..])));
        pending.extend(children.map(|(child, names)| (child, names, binders.len())));
    }
    binders.truncate(found_depth);
    Some((found?, binders))
}

fn conditions(rule: &Rule) -> String {
    match rule.metas.iter().find(|meta| meta.data) {
        Some(meta) if rule.guards.is_empty() => {
            format!("matches, but wants data for `{}`", meta.name)
        }
        _ => "matches, but a guard does not hold".to_owned(),
    }
}

fn explain(rule: &Rule, Mismatch { found, binders, cause, .. }: &Mismatch) -> String {
    let shown = |term: &Term| term.named_by(binders).abridged(WIDTH);
    if let Cause::Construction(symbol, shape) = cause
        && found.symbol() == Some(*symbol)
        && found.scopes().len() != shape.len()
    {
        return format!("wants `{}` with {}", constructor(found), counts(shape.len(), found));
    }
    let (found, variable) = (shown(found), |index| shown(&Term::bound(index)));
    match cause {
        Cause::Construction(symbol, shape) => {
            let arguments: Vec<_> = shape
                .iter()
                .map(|&n| "_ ".repeat(n as usize) + if n > 0 { ". …" } else { "…" })
                .collect();
            let brackets = if shape.is_empty() {
                String::new()
            } else {
                format!("[{}]", arguments.join(", "))
            };
            format!("wants `{}{brackets}`, not `{found}`", spelling::constructor(symbol.as_str()))
        }
        Cause::Arguments => format!("has no way to match the arguments of `{found}`"),
        Cause::GaveUp => format!("has too many ways to match `{found}` to tell why none does"),
        Cause::Bound(index) => format!("wants `{}`, not `{found}`", variable(*index)),
        Cause::NotVariable => format!("wants a variable, not `{found}`"),
        Cause::Occurs(meta, index) => {
            format!(
                "wants no `{}` in `{}`, which is `{found}`",
                variable(*index),
                rule.meta(*meta).name
            )
        }
        Cause::Differs(meta) => {
            format!("wants `{}` the same again, not `{found}`", rule.meta(*meta).name)
        }
        Cause::Forbidden => format!("rules out `{found}` with `NotMatch`"),
        Cause::MissingKey(key) => format!("wants the key `{}` in the environment", shown(key)),
        Cause::ForbiddenKey(key) => format!("wants no key `{}` in the environment", shown(key)),
    }
}
