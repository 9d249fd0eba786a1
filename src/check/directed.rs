//! The checks of rules that the directed engine runs.

use super::coverage::{Coverage, Form, Shape};
use super::generic::shown;
use super::index::Index;
use super::overlap::{Overlap, Pace, Trial, Verdict};
use super::pairs::{self, Pair, TooLarge, is_guarded, is_unconditional};
use super::sorts::Declared;
use super::{CheckReport, variants, warning};
use crate::rewrite::matching::Match;
use crate::source::{Diagnostic, Result};
use crate::spec::{Rank, Role, Rule, Rules, Signature, scheme_of};
use crate::term::{Term, Theories};

/// The missing cases that are shown for one scheme, and those that are tried to find them.
const MAX_CASES_SHOWN: usize = 8;
const MAX_CASES_TRIED: usize = 500;

pub(super) fn check(rules: &Rules, findings: &mut CheckReport) -> Result<()> {
    check_at(Pace::Thorough, rules, findings)
}

pub(super) fn check_at(pace: Pace, rules: &Rules, findings: &mut CheckReport) -> Result<()> {
    let (declared, index) = (Declared::new(rules), Index::new(rules));
    let mut check = Directed {
        theories: rules.theories(),
        declared: &declared,
        index,
        trial: Trial::new(rules, pace)?,
        findings,
    };
    rules.iter().for_each(|(_, rule)| check.rule(rule));
    for signature in &rules.sorts().signatures {
        let first = declared.signature((signature.symbol, signature.scopes.len()));
        if signature.role == Role::Function && first.is_some_and(|f| std::ptr::eq(f, signature)) {
            check.cases(signature);
        }
    }
    check.findings.haste = check.trial.haste();
    Ok(())
}

struct Directed<'a> {
    theories: &'a Theories,
    declared: &'a Declared<'a>,
    index: Index<'a>,
    trial: Trial,
    findings: &'a mut CheckReport,
}

impl<'a> Directed<'a> {
    fn rule(&mut self, rule: &'a Rule) {
        if self.findings.is_full() {
            return;
        }
        let earlier: Vec<_> = self.index.before(rule).collect();
        let unreachable = self.never_fires(rule, &earlier);
        let is_reachable = unreachable.is_none();
        self.findings.diagnostics.extend(unreachable);
        let theories = self.theories;
        let at_root = earlier.iter().filter_map(|first| pairs::at_root(first, rule, theories));
        for pair in at_root.chain(pairs::inside(rule, &self.index, theories)) {
            if self.findings.is_full() {
                break;
            }
            self.findings.pairs += 1;
            match pair {
                Ok(pair) if self.trial.excludes(&pair) => {}
                Ok(pair) => self.pair(&pair, is_reachable),
                Err(TooLarge) => self.findings.diagnostics.push(too_large(rule)),
            }
        }
    }

    fn never_fires(&self, rule: &Rule, earlier: &[&Rule]) -> Option<Diagnostic> {
        let never = |reason: &str| warning(rule, format!("never fires: {reason}"));
        let redex = pairs::generic_redex(rule, self.theories);
        let own = redex.as_ref().and_then(|redex| Match::of(rule, redex).ok());
        let (Some(redex), Some(own)) = (redex, own) else {
            let may_match =
                pairs::forbids_twice(rule) || variants::is_flexible(rule, self.theories);
            return (!may_match).then(|| never("no term matches its pattern"));
        };
        // With sequences there may be other matches than this one.
        if !rule.has_sequences() && self.trial.exclude(&[(rule, &own)]) {
            return Some(never("its guards cannot hold"));
        }
        if let Some(first) =
            earlier.iter().find(|first| shadows(first, rule, &own, &redex, self.theories))
        {
            let fault = never(&format!("it is shadowed by `{}`", first.name));
            let fault =
                fault.label(&first.span, "this is tried first, and matches all that it does");
            return Some(fault.help("put the special case first, or remove it"));
        }
        let shapes: Vec<_> = earlier.iter().filter_map(|first| Shape::exactly(first)).collect();
        let mut coverage = Coverage::under_binders(self.declared);
        let covered = rule.rank != Rank::Fallback
            && !rule.has_sequences()
            && coverage.unmatched(&Shape::of(rule, &rule.pattern), &shapes).is_none();
        (covered && !coverage.gave_up()).then(|| {
            warning(
                rule,
                "is unreachable: the rules before it cover every case that the sorts allow",
            )
            .help("remove it, or make it a `Fallback` if it is meant for stuck terms")
        })
    }

    fn pair(&mut self, pair: &Pair<'_>, is_reachable: bool) {
        let verdict = match self.trial.results(pair) {
            Some([a, b]) if self.trial.alike(&a, &b) => Verdict::Joins,
            _ if pair.path.is_empty() && is_ordered(pair.outer, pair.inner, self.theories) => {
                Verdict::Ordered
            }
            None => Verdict::Undecided,
            Some(results) => {
                self.findings.diagnostics.extend(is_reachable.then(|| diverges(pair, &results)));
                Verdict::Diverges
            }
        };
        self.findings.overlaps.push(Overlap::new(pair, verdict));
    }

    /// A rule counts as covering its shape whatever else it asks, so no case is wrongly missed.
    fn cases(&mut self, scheme: &Signature) {
        let rules: Vec<_> = self.index.of((scheme.symbol, scheme.scopes.len())).collect();
        let shapes = rules.iter().map(|rule| variants::shapes(rule, self.declared));
        let shapes: Option<Vec<_>> = shapes.collect();
        let (has_shapes, mut shapes) = (shapes.is_some(), shapes.unwrap_or_default().concat());
        let (most, mut missing) = (shapes.len() + MAX_CASES_TRIED, Vec::new());
        let wanted: Vec<_> = Form::of(scheme, self.declared).map(Shape::any_of).collect();
        let mut coverage = Coverage::new(self.declared);
        while has_shapes
            && missing.len() <= MAX_CASES_SHOWN
            && shapes.len() < most
            && let Some(case) = wanted.iter().find_map(|it| coverage.unmatched(it, &shapes))
        {
            let witness = case.witness(0);
            if !self.rewrites_inside(&witness) {
                missing.push(format!("`{}`", shown(&witness)));
            }
            shapes.push(case);
        }
        if missing.len() > MAX_CASES_SHOWN {
            missing[MAX_CASES_SHOWN] = "and more".to_owned();
        }
        let message = match missing.join(", ") {
            _ if rules.is_empty() => "has no rules".to_owned(),
            cases if !cases.is_empty() => format!("has no rule for {cases}"),
            _ if !has_shapes || coverage.gave_up() => {
                "has too many cases to check them all".to_owned()
            }
            _ => return,
        };
        let fault = Diagnostic::warning(format!("the scheme `{}` {message}", scheme.symbol));
        let help =
            "such a term is stuck; add a rule, or a `Fallback` rule that gives `$[Error, …]`";
        self.findings.diagnostics.push(fault.at(&scheme.span).help(help));
    }

    /// Whether a part of `term` always rewrites, so that the term is never stuck as it stands.
    fn rewrites_inside(&self, term: &Term) -> bool {
        let mut rewrites = false;
        term.for_each_subterm(|part| {
            let rules = scheme_of(part).into_iter().flat_map(|head| self.index.of(head));
            rewrites |= !std::ptr::eq(part, term)
                && rules
                    .filter(|r| is_unconditional(r))
                    .any(|r| Match::modulo(self.theories, r, part).is_ok());
        });
        rewrites
    }
}

/// Whether `first` fires wherever `rule` would, given the match of `rule` on its generic redex.
pub(super) fn shadows(
    first: &Rule,
    rule: &Rule,
    own: &Match<'_>,
    redex: &Term,
    theories: &Theories,
) -> bool {
    let claims = |rule: &Rule, found: &Match<'_>| -> Vec<_> {
        let guards = rule.guards.iter();
        guards
            .map(|g| (found.instantiate(&g.left), g.comparison, found.instantiate(&g.right)))
            .collect()
    };
    let may_differ =
        || pairs::compares(first) && [first, rule].into_iter().any(pairs::names_environment);
    pairs::asks_only_guards(first)
        && !may_differ()
        && (first.guards.is_empty() || !rule.has_sequences())
        && (first.pattern.matches_within(theories) || !rule.pattern.matches_within(theories))
        && Match::modulo(theories, first, redex).is_ok_and(|found| {
            let granted = claims(rule, own);
            claims(first, &found).iter().all(|claim| granted.contains(claim))
        })
}

/// Whether the author has said that `first` goes before `second`.
fn is_ordered(first: &Rule, second: &Rule, theories: &Theories) -> bool {
    let covers = |general, special| {
        let redex = pairs::generic_redex(special, theories);
        redex.is_some_and(|redex| Match::modulo(theories, general, &redex).is_ok())
    };
    first.rank != second.rank
        || is_guarded(first)
        || covers(second, first) && !(is_unconditional(first) && covers(first, second))
}

fn diverges(pair: &Pair<'_>, results: &[Term; 2]) -> Diagnostic {
    let Pair { outer, inner, path, witness, .. } = pair;
    let message = if std::ptr::eq(*outer, *inner) {
        format!("rule `{}` overlaps itself, and the results differ", outer.name)
    } else {
        format!("rules `{}` and `{}` overlap, and their results differ", outer.name, inner.name)
    };
    let place = if path.is_empty() { "" } else { ", applied inside it," };
    let fault = Diagnostic::warning(message)
        .at(&outer.sides[0])
        .at(&inner.sides[0])
        .note(format!("both rewrite `{}`", shown(witness)))
        .note(format!("`{}` leads to `{}`", outer.name, shown(&results[0])))
        .note(format!("`{}`{place} leads to `{}`", inner.name, shown(&results[1])));
    let fault = match is_guarded(outer) || is_guarded(inner) {
        true => fault.note("that is so only where their guards hold together"),
        false => fault,
    };
    fault.help(if path.is_empty() {
        "the order of the rules decides; if that is meant, give one `Priority` or `Fallback`"
    } else {
        "the strategy decides; exclude the case with `$[NotMatch, …]`, or run the rules in two stages"
    })
}

pub(super) fn too_large(rule: &Rule) -> Diagnostic {
    warning(rule, "may have an overlap whose witness is too large to check")
}
