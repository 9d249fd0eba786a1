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
    /// `True` and `False`.
    plain: Truths,
    /// `$True` and `$False`.
    primitive: Truths,
}

/// What the rules do with one spelling of the truth values.
#[derive(Default)]
struct Truths {
    /// Where they come to stand.
    positions: FxHashSet<Position>,
    /// Some pattern or guard matches one.
    are_matched: bool,
    /// A constructor of the input gives one, so it may stand anywhere.
    are_anywhere: bool,
}

impl Truths {
    /// Follows them from the constructors that give one to the places of those constructors.
    fn spread(&mut self, constructed: &FxHashMap<Symbol, Vec<Position>>) {
        let mut pending = Vec::from_iter(self.positions.iter().copied());
        while let Some(position) = pending.pop() {
            if let Position::Result(symbol) = position {
                let positions = constructed.get(&symbol).into_iter().flatten();
                pending.extend(positions.filter(|&&it| self.positions.insert(it)));
            }
        }
    }

    /// The constructors that give one.
    fn tests(&self) -> impl Iterator<Item = Symbol> {
        self.positions.iter().filter_map(|position| match position {
            Position::Result(symbol) => Some(*symbol),
            _ => None,
        })
    }

    fn may_stand_at(&self, position: Position) -> bool {
        match position {
            Position::Operand => self.are_anywhere,
            Position::Argument(..) => self.are_anywhere || self.positions.contains(&position),
            Position::Result(_) | Position::Test => self.positions.contains(&position),
        }
    }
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
                made.note_match(name);
            }
            made.computes_numbers |= rule.conditions.iter().any(|it| !it.outputs.is_empty());
        }
        let Self { plain, primitive, constructed, .. } = &mut made;
        plain.spread(constructed);
        primitive.spread(constructed);
        // The input may have a test anywhere, unless the rules seem to know of its results.
        plain.are_anywhere = !plain.are_matched && plain.tests().next().is_some();
        let is_unknown = |test| !primitive.are_matched || !constructed.contains_key(&test);
        let are_anywhere = primitive.tests().any(is_unknown);
        primitive.are_anywhere = are_anywhere;
        primitive.positions.insert(Position::Test);
        made
    }

    /// Those that are spelled as `name` is, if it is a truth value.
    fn truths_like(&mut self, name: Symbol) -> Option<&mut Truths> {
        let is_primitive = name.as_str().starts_with('$');
        is_truth(name).then_some(if is_primitive { &mut self.primitive } else { &mut self.plain })
    }

    fn note_match(&mut self, name: Symbol) {
        if let Some(truths) = self.truths_like(name) {
            truths.are_matched = true;
        }
    }

    fn add(&mut self, template: &Template, position: Position) {
        deep(|| match template {
            Template::Primitive { primitive, scopes, .. } => {
                self.primitive.positions.extend(primitive.is_test().then_some(position));
                self.computes_numbers |=
                    primitive.is_arithmetic() || *primitive == Primitive::Length;
                for (at, (_, part)) in scopes.iter().enumerate() {
                    let is_result = at > 0 && !primitive.is_computed() && !primitive.is_test();
                    self.add(part, if is_result { position } else { Position::Operand });
                }
            }
            Template::Construction { symbol, scopes, .. } => {
                if position == Position::Operand {
                    self.note_match(*symbol);
                } else if scopes.is_empty() {
                    if let Some(truths) = self.truths_like(*symbol) {
                        truths.positions.insert(position);
                    }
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
        if is_truth(name) {
            let (truths, other) = match name.as_str().strip_prefix('$') {
                Some(plain) => (&self.plain, plain.to_owned()),
                None => (&self.primitive, format!("${}", name.as_str())),
            };
            others.extend(truths.may_stand_at(position).then(|| Symbol::from(other.as_str())));
        } else {
            others.extend(self.computes_numbers.then(|| usual(name)));
            others.extend(self.written.get(&usual(name)).into_iter().flatten());
        }
        others.retain(|&other| other != name);
        others
    }
}

fn is_truth(name: Symbol) -> bool {
    Literal::new(name.as_str()).to_boolean().is_some()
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
