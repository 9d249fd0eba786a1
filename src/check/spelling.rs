//! Patterns that can miss a constant because it is spelled another way.
//!
//! A rule's pattern and a guard `t = u` compare constants as text. Primitives give `0` and never
//! `0.0`, and `$False` and never `False`.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::{Diagnostic, Span};
use crate::spec::{Comparison, Pattern, Primitive, Rule, Rules, Template};
use crate::stack::deep;
use crate::term::{Literal, Symbol, Term};

/// Where a part of a contraction stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    Argument(Symbol, usize),
    /// In the place of a term with this constructor.
    Result(Symbol),
    /// A primitive or a guard uses it up.
    Operand,
}

/// What the rules put into terms.
#[derive(Default)]
struct Made {
    computes_numbers: bool,
    /// By usual spelling, the first other one that a contraction writes.
    written: FxHashMap<Symbol, Symbol>,
    constructed: FxHashMap<Symbol, Vec<Position>>,
    truths: FxHashSet<Position>,
    /// A constructor of the input gives a truth value, so one may stand anywhere.
    has_truths_anywhere: bool,
}

/// The warnings for `rules`, which take what any of `stages` makes.
pub(super) fn misses(rules: &Rules, stages: &[&Rules]) -> Vec<Diagnostic> {
    let all = || stages.iter().flat_map(|stage| stage.iter()).map(|(_, rule)| rule);
    let made = Made::by(all());
    let matched = all().flat_map(|rule| {
        let below = constants(&rule.pattern).into_iter().map(|(name, _)| name);
        below.chain(rule.left.as_constant()).map(|name| (rule.left.symbol(), name))
    });
    let matched: FxHashSet<_> = matched.collect();
    let mut warnings = Vec::new();
    for (_, rule) in rules.iter() {
        // The other spelling is taken care of by a rule for the same constructor, or for itself.
        let is_unmatched = |&name: &Symbol| {
            [rule.left.symbol(), Some(name)].iter().all(|&root| !matched.contains(&(root, name)))
        };
        let mut check = |name, may_be_truth, span| {
            let other = made.other_spelling(name, may_be_truth).filter(is_unmatched);
            warnings.extend(other.map(|other| miss(rule, span, name, other)));
        };
        for (name, position) in constants(&rule.pattern) {
            check(
                name,
                made.has_truths_anywhere || made.truths.contains(&position),
                &rule.sides[0],
            );
        }
        let is_by_text = |sign| matches!(sign, Comparison::Equal | Comparison::Unequal);
        for guard in rule.guards.iter().filter(|guard| is_by_text(guard.comparison)) {
            for (side, other) in [(&guard.left, &guard.right), (&guard.right, &guard.left)] {
                if let Template::Construction { symbol, scopes, .. } = side
                    && scopes.is_empty()
                {
                    check(*symbol, made.may_be_truth(other), &guard.span);
                }
            }
        }
    }
    warnings.dedup_by_key(|warning| warning.to_string());
    warnings
}

impl Made {
    fn by<'a>(rules: impl Iterator<Item = &'a Rule>) -> Self {
        let mut made = Self::default();
        for rule in rules {
            rule.left.symbol().inspect(|&root| made.add(&rule.contraction, Position::Result(root)));
            let sides = rule.guards.iter().flat_map(|guard| [&guard.left, &guard.right]);
            sides.for_each(|side| made.add(side, Position::Operand));
            made.computes_numbers |= rule.conditions.iter().any(|it| !it.outputs.is_empty());
        }
        let mut pending = Vec::from_iter(made.truths.iter().copied());
        while let Some(position) = pending.pop() {
            if let Position::Result(symbol) = position {
                let positions = made.constructed.get(&symbol);
                made.has_truths_anywhere |= positions.is_none();
                pending
                    .extend(positions.into_iter().flatten().filter(|&&it| made.truths.insert(it)));
            }
        }
        made
    }

    fn add(&mut self, template: &Template, position: Position) {
        deep(|| match template {
            Template::Primitive { primitive, scopes, .. } => {
                self.truths.extend(primitive.is_test().then_some(position));
                self.computes_numbers |=
                    primitive.is_arithmetic() || *primitive == Primitive::Length;
                for (at, (_, part)) in scopes.iter().enumerate() {
                    let is_result = at > 0 && !primitive.is_computed() && !primitive.is_test();
                    self.add(part, if is_result { position } else { Position::Operand });
                }
            }
            Template::Construction { symbol, scopes, .. } => {
                if position != Position::Operand && usual(*symbol) != *symbol {
                    self.written.entry(usual(*symbol)).or_insert(*symbol);
                }
                // A rule that only reorders a constructor's arguments does not bring it in.
                if position != Position::Result(*symbol) {
                    self.constructed.entry(*symbol).or_default().push(position);
                }
                for (at, (_, part)) in scopes.iter().enumerate() {
                    self.add(part, Position::Argument(*symbol, at));
                }
            }
            Template::Meta { args, .. } => {
                args.iter().for_each(|it| self.add(it, Position::Operand))
            }
            _ => {}
        });
    }

    fn may_be_truth(&self, template: &Template) -> bool {
        match template {
            Template::Primitive { primitive, .. } => primitive.is_test(),
            Template::Construction { symbol, .. } => {
                self.truths.contains(&Position::Result(*symbol))
            }
            _ => self.has_truths_anywhere,
        }
    }

    /// A spelling of the same value that the rules make, and that `name` does not match.
    fn other_spelling(&self, name: Symbol, may_be_truth: bool) -> Option<Symbol> {
        let other = match Literal::new(name.as_str()).to_boolean() {
            Some(truth) => may_be_truth.then(|| Literal::boolean(truth).symbol()),
            None if self.computes_numbers && usual(name) != name => Some(usual(name)),
            None => self.written.get(&usual(name)).copied(),
        };
        other.filter(|&other| other != name)
    }
}

fn usual(name: Symbol) -> Symbol {
    Literal::new(name.as_str()).usual().symbol()
}

/// The constants below the root.
fn constants(pattern: &Pattern) -> Vec<(Symbol, Position)> {
    let mut found = Vec::new();
    pattern.for_each(&mut |part| {
        let Pattern::Construction { symbol: parent, scopes, .. } = part else { return };
        for (at, (_, argument)) in scopes.iter().enumerate() {
            if let Pattern::Construction { symbol, scopes, .. } = argument
                && scopes.is_empty()
            {
                found.push((*symbol, Position::Argument(*parent, at)));
            }
        }
    });
    found
}

fn miss(rule: &Rule, span: &Span, name: Symbol, other: Symbol) -> Diagnostic {
    let [shown, made] = [name, other].map(|it| Term::constant(it).abridged(40));
    let help = match Literal::new(name.as_str()).is_number() {
        true => {
            format!("use one spelling, or compare by value: `when $[Equal, #n, {shown}] = $True`")
        }
        false => format!("write `{made}`, or add the rule `{made} → {shown}`"),
    };
    let message =
        format!("rule `{}`: `{shown}` does not match `{made}`, which the rules make", rule.name);
    Diagnostic::warning(message).at(&span.narrowed_to(name.as_str())).help(help)
}
