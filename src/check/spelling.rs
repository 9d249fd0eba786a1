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
    /// It is what a primitive test gives.
    Test,
}

/// What the rules put into terms.
#[derive(Default)]
struct Made {
    computes_numbers: bool,
    /// By usual spelling, those that contractions write.
    written: FxHashMap<Symbol, Vec<Symbol>>,
    constructed: FxHashMap<Symbol, Vec<Position>>,
    /// Where truth values come to stand: `True` and `False`, and then `$True` and `$False`.
    truths: [FxHashSet<Position>; 2],
    /// Which of the two kinds some pattern or guard matches.
    are_matched: [bool; 2],
    are_anywhere: [bool; 2],
}

/// The warnings for `rules`, which take what any of `stages` makes.
pub(super) fn misses(rules: &Rules, stages: &[&Rules]) -> Vec<Diagnostic> {
    let all = || stages.iter().flat_map(|stage| stage.iter()).map(|(_, rule)| rule);
    let made = Made::by(all());
    let matched = all().flat_map(|rule| {
        let root = rule.left.as_constant().map(|name| (name, Position::Result(name)));
        constants(&rule.pattern).into_iter().chain(root)
    });
    let matched: FxHashSet<_> = matched.collect();
    let mut warnings = Vec::new();
    for (_, rule) in rules.iter() {
        let mut check = |name, position, span| {
            // Another rule may take care of the other spelling: in that place, or by rewriting it.
            let is_unmatched = |&other: &Symbol| {
                [position, Position::Result(other)]
                    .iter()
                    .all(|&it| !matched.contains(&(other, it)))
            };
            let other = made.other_spellings(name, position).into_iter().find(is_unmatched);
            warnings.extend(other.map(|other| miss(rule, span, name, other)));
        };
        for (name, position) in constants(&rule.pattern) {
            check(name, position, &rule.sides[0]);
        }
        let is_by_text = |sign| matches!(sign, Comparison::Equal | Comparison::Unequal);
        for guard in rule.guards.iter().filter(|guard| is_by_text(guard.comparison)) {
            for (side, other) in [(&guard.left, &guard.right), (&guard.right, &guard.left)] {
                if let Template::Construction { symbol, scopes, .. } = side
                    && scopes.is_empty()
                {
                    let position = match other {
                        Template::Primitive { primitive, .. } if primitive.is_test() => {
                            Position::Test
                        }
                        Template::Construction { symbol, .. } => Position::Result(*symbol),
                        _ => Position::Operand,
                    };
                    check(*symbol, position, &guard.span);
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
            for (name, _) in constants(&rule.pattern) {
                kind_of_truth(name).inspect(|&kind| made.are_matched[kind] = true);
            }
            made.computes_numbers |= rule.conditions.iter().any(|it| !it.outputs.is_empty());
        }
        for truths in &mut made.truths {
            let mut pending = Vec::from_iter(truths.iter().copied());
            while let Some(position) = pending.pop() {
                if let Position::Result(symbol) = position {
                    let positions = made.constructed.get(&symbol).into_iter().flatten();
                    pending.extend(positions.filter(|&&it| truths.insert(it)));
                }
            }
        }
        for kind in [0, 1] {
            // The input may have such a test anywhere, unless the rules seem to know of its results.
            let is_known = |test| {
                made.are_matched[kind] && (kind == 0 || made.constructed.contains_key(&test))
            };
            let is_loose =
                |position: &Position| matches!(position, Position::Result(it) if !is_known(*it));
            made.are_anywhere[kind] = made.truths[kind].iter().any(is_loose);
        }
        made.truths[1].insert(Position::Test);
        made
    }

    fn add(&mut self, template: &Template, position: Position) {
        deep(|| match template {
            Template::Primitive { primitive, scopes, .. } => {
                self.truths[1].extend(primitive.is_test().then_some(position));
                self.computes_numbers |=
                    primitive.is_arithmetic() || *primitive == Primitive::Length;
                for (at, (_, part)) in scopes.iter().enumerate() {
                    let is_result = at > 0 && !primitive.is_computed() && !primitive.is_test();
                    self.add(part, if is_result { position } else { Position::Operand });
                }
            }
            Template::Construction { symbol, scopes, .. } => {
                if position == Position::Operand {
                    kind_of_truth(*symbol).inspect(|&kind| self.are_matched[kind] = true);
                } else if scopes.is_empty() {
                    kind_of_truth(*symbol).inspect(|&kind| _ = self.truths[kind].insert(position));
                    let written = self.written.entry(usual(*symbol)).or_default();
                    written.extend((!written.contains(symbol)).then_some(*symbol));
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

    /// The spellings of the same value that the rules make at `position`, and that `name` does not match.
    fn other_spellings(&self, name: Symbol, position: Position) -> Vec<Symbol> {
        let mut others = Vec::new();
        if let Some(kind) = kind_of_truth(name).map(|own| 1 - own) {
            let is_anywhere = self.are_anywhere[kind]
                && matches!(position, Position::Argument(..) | Position::Operand);
            let is_made = position != Position::Operand && self.truths[kind].contains(&position);
            let plain = name.as_str().trim_start_matches('$');
            others.extend(
                (is_anywhere || is_made)
                    .then(|| Symbol::from([plain.to_owned(), format!("${plain}")][kind].as_str())),
            );
        } else {
            others.extend(self.computes_numbers.then(|| usual(name)));
            others.extend(self.written.get(&usual(name)).into_iter().flatten());
        }
        others.retain(|&other| other != name);
        others
    }
}

/// 0 for `True` and `False`, and 1 for `$True` and `$False`.
fn kind_of_truth(name: Symbol) -> Option<usize> {
    Literal::new(name.as_str()).to_boolean().map(|_| name.as_str().starts_with('$').into())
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
