//! The steps from one term to another, and how they print.

use std::fmt;

use rustc_hash::FxHashMap;

use super::path;
use super::walk::Move;
use crate::analysis::Bindings;
use crate::source::{Diagnostic, Error, Result};
use crate::spec::{Direction, RuleId, Rules};
use crate::term::Term;

/// A step shows at most so many nodes around the subterm that changes, on a line of this width.
const CONTEXT_NODES: u32 = 30;
const WIDEST: usize = 600;

/// A sequence of rewrite steps. It prints as a numbered list, with each change between `«` and `»`.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub(super) start: Term,
    pub(super) steps: Vec<DerivationStep>,
}

/// One use of a rule, in either direction.
#[derive(Clone, Debug)]
pub struct DerivationStep {
    pub(super) id: RuleId,
    rule: String,
    phase: Option<String>,
    /// The rule is the second half of a `↔`.
    is_back: bool,
    pub(super) undoes: bool,
    pub(super) position: Vec<usize>,
    pub(super) before: Term,
    pub(super) term: Term,
    pub(super) bindings: Bindings,
    pub(super) facts: Vec<String>,
}

impl Derivation {
    /// Plays `moves`, and cuts out each stretch that returns to an earlier term.
    pub(super) fn new(start: Term, moves: Vec<Move>, rules: &Rules) -> Result<Self> {
        let mut steps: Vec<DerivationStep> = Vec::new();
        let mut reached = FxHashMap::from_iter([(start.clone(), 0)]);
        for Move { rule: id, is_reversed, path, result, bindings } in moves {
            let before = steps.last().map_or(&start, |step| &step.term).clone();
            let term =
                path::replaced(&before, &path, result).ok_or_else(|| faulty("has no place"))?;
            let length = *reached.entry(term.clone()).or_insert(steps.len() + 1);
            if length <= steps.len() {
                steps.drain(length..).for_each(|step| _ = reached.remove(&step.term));
                continue;
            }
            steps.push(DerivationStep {
                id,
                rule: rules[id].name.clone(),
                phase: None,
                is_back: rules[id].direction == Direction::Back,
                undoes: is_reversed,
                position: path,
                before,
                term,
                bindings,
                facts: Vec::new(),
            });
        }
        Ok(Self { start, steps })
    }

    pub(in crate::saturate) fn in_phase(mut self, name: Option<&str>) -> Self {
        self.steps.iter_mut().for_each(|step| step.phase = name.map(str::to_owned));
        self
    }

    pub(in crate::saturate) fn followed_by(mut self, next: Derivation) -> Self {
        self.steps.extend(next.steps);
        self
    }

    /// The term before the first step.
    pub fn start(&self) -> &Term {
        &self.start
    }

    /// The steps, in order.
    pub fn steps(&self) -> &[DerivationStep] {
        &self.steps
    }
}

pub(super) fn faulty(what: impl fmt::Display) -> Error {
    let fault = Diagnostic::error(format!("a step of the derivation {what}"));
    Error::failed(fault.note("this is a fault in cress, not in the rules"))
}

impl DerivationStep {
    /// The rule's name.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// The phase that took the step, if a manifest states phases.
    pub fn phase(&self) -> Option<&str> {
        self.phase.as_deref()
    }

    /// Whether the step goes from the rule's right side, as written, to its left.
    pub fn is_reversed(&self) -> bool {
        self.undoes != self.is_back
    }

    /// The way to the subterm that changed, as [`Step::position`](crate::Step::position) gives it:
    /// by arguments counted from 1.
    pub fn position(&self) -> Vec<usize> {
        path::arguments(&self.before, &self.position)
    }

    pub(crate) fn path(&self) -> &[usize] {
        &self.position
    }

    /// The whole term after the step.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// The guards that the step relied on, as they read there.
    pub fn facts(&self) -> &[String] {
        &self.facts
    }

    pub(super) fn title(&self) -> String {
        let direction = if self.is_reversed() { ", right to left" } else { "" };
        let phase = self.phase.as_ref().map(|name| format!(", in the phase {name}"));
        format!("{}{direction}{}", self.rule, phase.unwrap_or_default())
    }

    /// The surroundings of the change in `term`, with the change marked.
    fn excerpt(&self, term: &Term) -> Option<String> {
        let spine = path::spine(term, &self.position)?;
        let changed = spine[spine.len() - 1];
        let top = spine.iter().position(|t| t.size() - changed.size() <= CONTEXT_NODES)?;
        // The printer knows nothing of marks, so they go through it as constructors.
        let plain = spine[top].abridged(WIDEST);
        let mark = (0..).map(|n| format!("$Mark{n}")).find(|mark| !plain.contains(mark))?;
        let marked = Term::construction(&*mark, [changed.clone(), Term::constant(&*mark)]);
        let marked = path::replaced(spine[top], &self.position[top..], marked)?;
        let text = marked.named_by(&path::binders(term, &self.position[..top])).abridged(WIDEST);
        let text =
            text.replacen(&format!("{mark}["), "«", 1).replacen(&format!(", {mark}]"), "»", 1);
        Some(if top > 0 { format!("… {text} …") } else { text })
    }
}

impl fmt::Display for Derivation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.steps.is_empty() {
            return f.write_str("no steps: it is the input");
        }
        for (step, number) in self.steps.iter().zip(1..) {
            let [before, after] =
                [&step.before, &step.term].map(|t| step.excerpt(t).unwrap_or_default());
            let separator = if number == 1 { "" } else { "\n" };
            write!(f, "{separator}{number}. {}\n     {before}\n   = {after}", step.title())?;
            step.facts.iter().try_for_each(|fact| write!(f, "\n   since {fact}"))?;
        }
        Ok(())
    }
}
