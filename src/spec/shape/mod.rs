//! The shape checks, which turn a written rule into a checked one.
//!
//! Whatever is not linear, closed and explicit about its binders is a mistake unless an option
//! asks for it.

mod choices;
mod conditions;
mod pattern;
mod slips;
mod template;

use std::fmt::Display;

pub(super) use choices::{explosive, explosive_sequences};
pub(super) use conditions::check_equality;

use super::datalog::syntax::WrittenQuery;
use super::options::{Options, Permit};
use super::primitive::Misuse;
use super::rule::{Direction, Meta};
use super::written::{Side, WrittenRule};
use super::{Binder, Guard, MetaId, MetaKind, Primitive, Rule};
use crate::source::{Diagnostic, Severity, Span};
use crate::term::{Scope, Symbol, names};

/// Patterns and contractions are walked by plain recursion. Ground parts may be of any depth.
const MAX_NESTING: usize = 500;

/// What the check of a rule reads and adds to, besides the rule.
pub(super) struct Context<'a> {
    pub(super) primitives: &'a [Primitive],
    pub(super) queries: &'a mut Vec<WrittenQuery>,
    pub(super) warnings: &'a mut Vec<Diagnostic>,
}

/// The checked rule, or its faults.
pub(super) fn check(
    written: &WrittenRule,
    name: String,
    Context { primitives, queries, warnings }: Context<'_>,
) -> Result<Rule, Vec<Diagnostic>> {
    let mut checker = Checker::new(&name, &written.options, &written.left.span);
    checker.primitives = primitives;
    let pattern = checker.root_pattern(&written.left.term).map_err(|fault| vec![fault])?;
    let conditions = checker.conditions(written, queries);
    let sides = |checker: &mut Checker<'_>| {
        let contraction = checker.side(&written.right)?;
        let uses: Vec<u32> = checker.counts.iter().map(|count| count.used).collect();
        // The plain guards run first, so what the conditions bind is not there for them.
        for id in conditions.iter().flat_map(|read| &read.outputs) {
            checker.counts[id.index()].local = true;
        }
        let mut guards = Vec::new();
        for guard in &written.guards {
            let (left, right) = (checker.side(&guard.left)?, checker.side(&guard.right)?);
            guards.push(Guard {
                left,
                comparison: guard.comparison,
                right,
                span: guard.span.clone(),
            });
        }
        Ok((contraction, guards, uses))
    };
    let (contraction, guards, uses) = sides(&mut checker).map_err(|fault| vec![fault])?;
    conditions
        .iter()
        .flat_map(|read| &read.inputs)
        .for_each(|id| checker.counts[id.index()].used += 1);
    checker.check_linearity(written, &uses);
    if !checker.faults.is_empty() {
        return Err(checker.faults);
    }
    if written.direction != Direction::Back {
        warnings.extend(checker.idle_options());
        warnings.extend(checker.infix_arithmetic(written));
    }
    let Checker { metas, fresh, .. } = checker;
    Ok(Rule {
        name,
        span: written.span.clone(),
        pattern,
        contraction,
        guards,
        conditions,
        metas,
        fresh,
        rank: written.options.rank,
        direction: written.direction,
        simplifies: written.options.simplifies,
        quota: written.options.quota,
        left: written.left.term.clone(),
        right: written.right.term.clone(),
        sides: [written.left.span.clone(), written.right.span.clone()],
    })
}

/// A fault that stops the check of a rule. Those that an option would lift are collected instead.
type Checked<T> = Result<T, Diagnostic>;

struct Checker<'a> {
    rule: &'a str,
    options: &'a Options,
    primitives: &'a [Primitive],
    /// The side being checked.
    span: Span,
    metas: Vec<Meta>,
    counts: Vec<Count>,
    fresh: Vec<Binder>,
    /// The binders in scope, outermost first.
    binders: Vec<Binder>,
    /// What the environments at hand have matched so far, which their later keys may use.
    keys: Vec<MetaId>,
    nesting: usize,
    /// Inside the first argument of `$[NotMatch, …]`.
    forbidding: bool,
    faults: Vec<Diagnostic>,
}

#[derive(Default)]
struct Count {
    matched: u32,
    used: u32,
    /// It has no value here: it is bound only inside a forbidden pattern, or by the conditions.
    local: bool,
    /// It is matched only inside some environment, so the keys of others cannot use it.
    in_environment: bool,
    /// Premises bind it.
    is_output: bool,
    /// The variables that the pattern applies it to.
    parameters: Vec<Symbol>,
}

impl<'a> Checker<'a> {
    fn new(rule: &'a str, options: &'a Options, span: &Span) -> Self {
        Self {
            rule,
            options,
            primitives: &[],
            span: span.clone(),
            metas: Vec::new(),
            counts: Vec::new(),
            fresh: Vec::new(),
            binders: Vec::new(),
            keys: Vec::new(),
            nesting: 0,
            forbidding: false,
            faults: Vec::new(),
        }
    }

    fn side(&mut self, side: &Side) -> Checked<super::Template> {
        self.span = side.span.clone();
        self.template(&side.term)
    }

    fn find(&self, name: Symbol) -> Option<MetaId> {
        let mut metas = self.metas.iter().zip(&self.counts);
        let position = metas.position(|(meta, count)| meta.name == name && !count.local)?;
        Some(MetaId(position as u32))
    }

    /// A fault at the first place where `word` stands in the current side.
    fn fault(&self, word: &str, message: impl Display) -> Diagnostic {
        self.fault_at(&self.span.narrowed_to(word), message)
    }

    fn fault_at(&self, span: &Span, message: impl Display) -> Diagnostic {
        Diagnostic::error(format!("rule `{}`: {message}", self.rule)).at(span)
    }

    fn misuse(&self, misuse: Misuse) -> Diagnostic {
        self.fault(misuse.name, misuse.message).maybe_help(misuse.help)
    }

    /// A primitive's arguments are counted when the rule is loaded.
    fn refuse_sequences(&self, arguments: &[Scope]) -> Checked<()> {
        let Some(sequence) = arguments.iter().map(Scope::body).find(|it| it.is_sequence()) else {
            return Ok(());
        };
        let sequence = sequence.to_string();
        let message = format!("a primitive cannot take the sequence `{sequence}`");
        Err(self
            .fault(&sequence, message)
            .help("take its items one at a time, with a rule that recurses"))
    }

    /// The notation and the primitives count on a list's cells having two arguments.
    fn refuse_variadic_list(&self, symbol: Symbol, arguments: &[Scope]) -> Checked<()> {
        if symbol.as_str() != names::CONS || !arguments.iter().any(|it| it.body().is_sequence()) {
            return Ok(());
        }
        let fault = self.fault(names::CONS, "a cell of a list cannot take a sequence");
        Err(fault.help("match a list as `(#item; #rest)`, or use a constructor of your own"))
    }

    /// Records a fault, once, unless `permit` allows it.
    fn demand(&mut self, permit: Permit, name: Symbol, span: &Span, message: impl Display) {
        if self.options.allows(permit, name) {
            return;
        }
        let help = slips::remedy(permit, name);
        if self.faults.iter().all(|fault| fault.remedy() != Some(&help)) {
            self.faults.push(self.fault_at(span, message).help(help));
        }
    }

    fn nested<T>(&mut self, check: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        if self.nesting == MAX_NESTING {
            let message = format!("its variables nest more than {MAX_NESTING} deep");
            return Err(self.fault_at(&self.span, message).help("split it into several rules"));
        }
        self.nesting += 1;
        let checked = crate::stack::deep(|| check(self));
        self.nesting -= 1;
        checked
    }

    /// `uses` counts occurrences in the contraction alone: a guard reads, but does not copy.
    fn check_linearity(&mut self, written: &WrittenRule, uses: &[u32]) {
        let second = |side: &Side, name: Symbol| {
            side.span.occurrences(name.as_str()).nth(1).unwrap_or(side.span.clone())
        };
        for (position, &copies) in uses.iter().enumerate() {
            let Meta { name, kind, .. } = self.metas[position];
            let Count { matched, used, local, .. } = self.counts[position];
            if !matches!(kind, MetaKind::Term | MetaKind::Sequence) || local && copies == 0 {
                continue;
            }
            // A `↔` rule that copies in one direction compares in the other.
            let two_way = written.direction != Direction::OneWay;
            let mirrored = |permit| two_way && self.options.lists(permit, name);
            let (compared, copied) = (mirrored(Permit::Copy), mirrored(Permit::Comparable));
            if matched > 1 && !compared {
                let message = format!("`{name}` is matched twice, so the two terms must be equal");
                self.demand(Permit::Comparable, name, &second(&written.left, name), message);
            }
            if copies > 1 && !copied {
                let message = format!("the contraction copies `{name}`");
                self.demand(Permit::Copy, name, &second(&written.right, name), message);
            }
            if used == 0 {
                let span = written.left.span.narrowed_to(name.as_str());
                self.demand(
                    Permit::Discard,
                    name,
                    &span,
                    format!("the contraction drops `{name}`"),
                );
            }
        }
    }

    /// A rule whose pattern has such terms too is taken to mean them.
    fn infix_arithmetic(
        &self,
        WrittenRule { left, right, .. }: &WrittenRule,
    ) -> Option<Diagnostic> {
        let is_meant = self.options.lax || slips::infix_arithmetic(&left.term).is_some();
        let (sign, primitive) = slips::infix_arithmetic(&right.term).filter(|_| !is_meant)?;
        let message = format!("`a {sign} b` builds an application, and computes nothing");
        let fault = self.fault_at(&right.span.narrowed_to(sign), message);
        Some(fault.help(format!("write `$[{primitive}, a, b]`")).with_severity(Severity::Warning))
    }

    fn idle_options(&self) -> impl Iterator<Item = Diagnostic> {
        let names =
            || self.metas.iter().map(|meta| meta.name).chain(self.fresh.iter().map(|v| v.name));
        let idle =
            self.options.listed.iter().filter(move |(_, name, _)| !names().any(|n| n == *name));
        idle.map(|(permit, name, span)| {
            let message = format!("the option `{permit:?}` lists `{name}`, which the rule lacks");
            self.fault_at(span, message).with_severity(Severity::Warning)
        })
    }
}
