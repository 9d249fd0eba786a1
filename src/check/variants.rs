//! Plain patterns that stand for one with sequences or theories, in the checks that know neither.

use rustc_hash::FxHashMap;

use super::coverage::{Form, Shape};
use super::sorts::Declared;
use crate::spec::{MetaKind, Pattern, Rule};
use crate::stack::deep;
use crate::term::{Kind, Scope, Symbol, Term, Theories, Theory};

/// The instances of one pattern that are set against those of another.
const MAX_INSTANCES: usize = 64;
const MAX_LENGTH: usize = 2;
const MAX_SHAPES: usize = 2000;

/// Whether the pattern can match a term that is not written like it.
pub(super) fn is_flexible(rule: &Rule, theories: &Theories) -> bool {
    let mut is_flexible = false;
    rule.pattern.for_each(&mut |part| {
        is_flexible |= part.is_variadic() || part.theory(theories).is_some();
    });
    is_flexible
}

/// Some patterns that match only what that of `rule` does, the shorter first: with a few
/// meta-variables for each sequence, and with commutative arguments in either order.
pub(super) fn instances(rule: &Rule, theories: &Theories) -> Vec<Term> {
    if !is_flexible(rule, theories) {
        return vec![rule.left.clone()];
    }
    let mut assignments = vec![FxHashMap::default()];
    for meta in rule.metas.iter().filter(|meta| meta.kind == MetaKind::Sequence) {
        let longer = assignments.iter().flat_map(|lengths: &FxHashMap<Symbol, usize>| {
            (0..=MAX_LENGTH).map(|n| lengths.clone().into_iter().chain([(meta.name, n)]).collect())
        });
        assignments = longer.collect();
        assignments.sort_by_key(|lengths| lengths.values().sum::<usize>());
        assignments.truncate(MAX_INSTANCES);
    }
    let all = assignments.iter().flat_map(|lengths| spelt_out(&rule.left, lengths, theories));
    all.take(MAX_INSTANCES).collect()
}

fn spelt_out(term: &Term, lengths: &FxHashMap<Symbol, usize>, theories: &Theories) -> Vec<Term> {
    let Kind::Construction { symbol, scopes, env } = term.kind() else { return vec![term.clone()] };
    let mut arguments = Vec::new();
    for scope in scopes {
        match scope.body().kind() {
            Kind::Meta { name, args, is_sequence: true, .. } => {
                let item = |n| Term::meta(Symbol::new(&format!("{name}_{n}")), args.clone()).into();
                let length = lengths.get(name).copied().unwrap_or(0);
                arguments.extend((1..=length).map(|n| vec![item(n)]));
            }
            _ => {
                let bodies = deep(|| spelt_out(scope.body(), lengths, theories)).into_iter();
                arguments.push(bodies.map(|body| Scope::new(scope.binders(), body)).collect());
            }
        }
    }
    let mut rows = product(&arguments, MAX_INSTANCES);
    if arguments.len() > 1 && theories.of(term).is_some_and(Theory::is_commutative) {
        let reversed = |row: &Vec<Scope>| row.iter().rev().cloned().collect();
        rows = rows.iter().flat_map(|row| [row.clone(), reversed(row)]).collect();
    }
    let build = |row: Vec<Scope>| {
        Term::new(Kind::Construction { symbol: *symbol, scopes: row.into(), env: env.clone() })
    };
    rows.into_iter().take(MAX_INSTANCES).map(build).collect()
}

/// The first `limit` ways to take one from each of `choices`.
fn product<T: Clone>(choices: &[Vec<T>], limit: usize) -> Vec<Vec<T>> {
    choices.iter().fold(vec![Vec::new()], |mut rows, choice| {
        if let [only] = &choice[..] {
            rows.iter_mut().for_each(|row| row.push(only.clone()));
            return rows;
        }
        let longer =
            rows.iter().flat_map(|row| choice.iter().map(|it| [row, &[it.clone()][..]].concat()));
        longer.take(limit).collect()
    })
}

/// Shapes that together match every declared case that `rule` does, and perhaps more.
/// `None` if they are too many.
pub(super) fn shapes(rule: &Rule, declared: &Declared<'_>) -> Option<Vec<Shape>> {
    match is_flexible(rule, declared.rules.theories()) {
        true => shapes_of(rule, &rule.pattern, declared),
        false => Some(vec![Shape::of(rule, &rule.pattern)]),
    }
}

fn shapes_of(rule: &Rule, pattern: &Pattern, declared: &Declared<'_>) -> Option<Vec<Shape>> {
    let inner = |pattern| deep(|| shapes_of(rule, pattern, declared));
    let (symbol, scopes) = match pattern {
        Pattern::Construction { symbol, scopes, .. } => (*symbol, scopes),
        Pattern::Both(both) => return inner(&both[usize::from(both[0].as_meta().is_some())]),
        Pattern::Unless { pattern, .. } => return inner(pattern),
        _ => return Some(vec![Shape::of(rule, pattern)]),
    };
    let signatures = declared.signatures_of(symbol).iter();
    let forms = signatures.flat_map(|signature| Form::of(signature, declared));
    let fixed = scopes.iter().filter(|(_, it)| !it.is_sequence()).count();
    let theory = pattern.theory(declared.rules.theories());
    let is_long_enough =
        |form: &Form| form.arity() == fixed || form.arity() > fixed && pattern.is_variadic();
    match theory {
        None => {}
        Some(Theory::Commutative) if scopes.len() == 2 && fixed == 2 => {}
        Some(Theory::Commutative) => {
            return Some(forms.filter(is_long_enough).map(Shape::any_of).collect());
        }
        Some(_) => return Some(forms.map(Shape::any_of).collect()),
    }
    let spare = match pattern.is_variadic() {
        true => forms.map(|form| form.arity()).max().unwrap_or(0).saturating_sub(fixed),
        false => 0,
    };
    let mut choices = Vec::new();
    for (binders, part) in scopes {
        choices.push(match part.is_sequence() {
            true => (0..=spare).map(|length| vec![(0, Shape::Any); length]).collect(),
            false => Vec::from_iter(inner(part)?.into_iter().map(|shape| vec![(*binders, shape)])),
        });
    }
    let rows = Some(product(&choices, MAX_SHAPES)).filter(|rows| rows.len() < MAX_SHAPES)?;
    let mut rows: Vec<_> = rows.iter().map(|row| row.concat()).collect();
    rows.retain(|row| row.len() <= fixed + spare);
    if theory.is_some() {
        rows.extend(rows.clone().into_iter().map(|row| row.into_iter().rev().collect()));
    }
    let shape = |row: Vec<(u32, Shape)>| {
        let (binders, arguments) = row.into_iter().unzip();
        Shape::Of(Form::Construction(symbol, binders), arguments)
    };
    Some(rows.into_iter().map(shape).collect())
}
