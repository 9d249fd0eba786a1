//! The steps from one term to another, and how they print.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::context::{Context, Frames, Position, Positions, Zipper};
use super::walk::{Move, Route};
use super::{Cause, Effort};
use crate::analysis::Bindings;
use crate::saturate::Optimizer;
use crate::source::{Diagnostic, Error, Result};
use crate::spec::Direction;
use crate::term::{Symbol, Term, Theory};

/// A step shows at most so many nodes around the subterm that changes, on a line of this width.
const CONTEXT_NODES: u64 = 30;
const WIDEST: usize = 600;

/// A sequence of rewrite steps. It prints as a numbered list, with each change between `«` and `»`.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub(super) start: Term,
    pub(super) steps: Vec<DerivationStep>,
    pub(super) end: Term,
    pub(super) lemmas: Vec<Derivation>,
}

/// One use of a rule, in either direction.
#[derive(Clone)]
pub struct DerivationStep {
    pub(super) cause: Cause,
    /// It is not to be taken apart, even if it sums up others.
    pub(super) is_whole: bool,
    pub(super) rule: String,
    pub(super) phase: Option<String>,
    /// The rule is the second half of a `↔`.
    pub(super) is_back: bool,
    pub(super) undoes: bool,
    pub(super) frames: Arc<Frames>,
    pub(super) context: Context,
    /// The subterm that changes, before and after.
    pub(super) change: [Term; 2],
    /// The whole term afterwards, once it has been asked for.
    pub(super) term: OnceLock<Term>,
    pub(super) bindings: Bindings,
    /// The terms that a clause has taken for equal.
    pub(super) equations: Vec<[Term; 2]>,
    pub(super) facts: Vec<String>,
}

impl Derivation {
    /// Plays the moves, which must lead from one end to the other.
    pub(super) fn new(route: Route, optimizer: &Optimizer, effort: &mut Effort) -> Result<Self> {
        let (Route { ends: [start, end], moves, positions }, rules) =
            (route, &optimizer.compiled.rules);
        let (mut zipper, mut at) = (Zipper::new(start.clone()), Position::default());
        let mut played = Vec::new();
        for next in without_detours(moves, &positions, effort)? {
            let (depth, down) =
                positions.route(std::mem::replace(&mut at, next.position), next.position);
            effort.spend(1 + down.len())?;
            zipper.go(depth, &down).ok_or_else(|| faulty("has no place"))?;
            let before = std::mem::replace(&mut zipper.focus, next.after.clone());
            played.push((zipper.context(), before, next));
        }
        if zipper.go(0, &[]).is_none() || zipper.focus != end {
            return Err(faulty("is missing at its end"));
        }
        let frames = Arc::new(zipper.frames);
        let step = |(
            context,
            before,
            Move { firing, is_reversed, after, mut bindings, lemmas, .. },
        ): (_, _, Move)| {
            let rule = firing.cause.rule().map(|id| &rules[id]);
            let outputs = rule
                .iter()
                .flat_map(|rule| &rule.conditions)
                .flat_map(|it| &rules.analyses().queries[it.query.0].outputs);
            for ((_, term), (_, home)) in bindings.iter_mut().zip(outputs) {
                *term = home.as_ref().and_then(|home| home.body(term)).unwrap_or(term.clone());
            }
            DerivationStep {
                cause: firing.cause.clone(),
                is_whole: false,
                rule: match firing.cause {
                    Cause::Rule(id) => rules[id].name.clone(),
                    Cause::Regrouping(constructor) => law(constructor, rules.theory(constructor)),
                    Cause::Assumption(_) | Cause::Inside(..) => "assume".to_owned(),
                },
                phase: firing.phase.and_then(|it| optimizer.phases[it].name.clone()),
                is_back: rule.is_some_and(|rule| rule.direction == Direction::Back),
                undoes: is_reversed && !matches!(firing.cause, Cause::Regrouping(_)),
                frames: frames.clone(),
                context,
                change: [before, after],
                term: OnceLock::new(),
                bindings,
                equations: lemmas,
                facts: Vec::new(),
            }
        };
        Ok(Self { start, steps: played.into_iter().map(step).collect(), end, lemmas: Vec::new() })
    }

    /// Those are dropped whose two sides are one term.
    pub(super) fn with_lemmas(self, mut lemmas: Vec<Derivation>) -> Self {
        lemmas.retain(|lemma| lemma.start != lemma.end);
        Self { lemmas, ..self }
    }

    pub(in crate::saturate) fn followed_by(mut self, next: Derivation) -> Self {
        self.steps.extend(next.steps);
        self.lemmas.extend(next.lemmas);
        Self { end: next.end, ..self }
    }

    fn paragraphs(&self) -> impl Iterator<Item = String> {
        let lemmas = self.lemmas.iter().flat_map(|lemma| {
            let [a, b] =
                [&lemma.start, &lemma.end].map(|side| side.opening(WIDEST).abridged(WIDEST));
            [format!("\nlemma: {a} = {b}\n")].into_iter().chain(lemma.own_paragraphs())
        });
        self.own_paragraphs().chain(lemmas)
    }

    fn own_paragraphs(&self) -> impl Iterator<Item = String> {
        let steps = self.steps.iter().zip(1..).map(|(step, number)| {
            let [before, after] = step.change.each_ref().map(|term| step.excerpt(term));
            let facts: String =
                step.facts.iter().map(|fact| format!("\n   since {fact}")).collect();
            let separator = if number == 1 { "" } else { "\n" };
            format!("{separator}{number}. {}\n     {before}\n   = {after}{facts}", step.title())
        });
        steps.chain(self.steps.is_empty().then(|| "no steps: it is the input".to_owned()))
    }

    /// Adds it to `text` as it displays, unless that goes past a limit.
    pub(crate) fn write(&self, text: &mut String, effort: &mut Effort) -> Result<()> {
        self.paragraphs().try_for_each(|it| effort.spend_on_text(&it).map(|()| text.push_str(&it)))
    }

    /// The term before the first step.
    pub fn start(&self) -> &Term {
        &self.start
    }

    /// The steps, in order.
    pub fn steps(&self) -> &[DerivationStep] {
        &self.steps
    }

    /// A derivation for each equation that a clause with `≡` relies on, in these steps or in another
    /// lemma's. The step lists the equation among its [facts](DerivationStep::facts).
    pub fn lemmas(&self) -> &[Derivation] {
        &self.lemmas
    }
}

/// Cuts out each stretch of moves that brings a subterm back to what it was, and changes nothing else.
fn without_detours<'a>(
    moves: Vec<Move<'a>>,
    positions: &Positions,
    effort: &mut Effort,
) -> Result<Vec<Move<'a>>> {
    // Each move comes with the depth at which its position and that of the last one part.
    let mut kept: Vec<(Move, u32)> = Vec::new();
    let mut starts = FxHashMap::<(Position, Term), usize>::default();
    for next in moves {
        let last = kept.last().map_or(next.position, |(last, _)| last.position);
        let (fork, down) = positions.route(last, next.position);
        let (depth, end) = (next.position.depth, (next.position, next.after.clone()));
        effort.spend(down.len() + (last.depth - fork) as usize)?;
        starts.insert((next.position, next.before.clone()), kept.len());
        kept.push((next, fork));
        let Some(first) = starts.remove(&end).filter(|&first| first < kept.len()) else { continue };
        let inside = kept[first + 1..].iter().rev().take_while(|(_, fork)| *fork >= depth).count();
        effort.spend(inside / 8)?;
        let (earlier, _) = &kept[first];
        if first + 1 + inside == kept.len()
            && (earlier.position, &earlier.before) == (end.0, &end.1)
        {
            kept.truncate(first);
        }
    }
    Ok(kept.into_iter().map(|(kept, _)| kept).collect())
}

/// The directive that gives a constructor its theory.
fn law(constructor: Symbol, theory: Option<Theory>) -> String {
    let name = match theory {
        Some(Theory::Commutative) => "$Commutative",
        Some(Theory::Associative) => "$Associative",
        Some(Theory::Ac) => "$AC",
        None => "...",
    };
    format!("{name}[{}]", Term::constant(constructor))
}

pub(super) fn faulty(what: impl fmt::Display) -> Error {
    let fault = Diagnostic::error(format!("a step of the derivation {what}"));
    Error::failed(fault.note("this is a fault in cress, not in the rules"))
}

impl DerivationStep {
    /// The rule's name, or else `assume`, or a directive such as `$AC[Add]`.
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
        let path = self.frames.path(self.context).into_iter();
        path.map(|(child, entries)| (child + 1).saturating_sub(entries)).collect()
    }

    pub(crate) fn path(&self) -> Vec<usize> {
        self.frames.path(self.context).into_iter().map(|(child, _)| child).collect()
    }

    /// The whole term after the step. It is built when it is first asked for.
    pub fn term(&self) -> &Term {
        self.term.get_or_init(|| self.build_term())
    }

    /// The same, without keeping it.
    pub(crate) fn build_term(&self) -> Term {
        self.frames.fill(self.context, self.change[1].clone())
    }

    /// The names of the binders over the change, as far as `term` reaches them.
    pub(super) fn binders(&self, term: &Term) -> Vec<Symbol> {
        self.frames.binders(self.context, term)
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

    /// The surroundings of the change with `changed` in its place, and marked.
    fn excerpt(&self, changed: &Term) -> String {
        let changed = changed.opening(WIDEST);
        // The printer knows nothing of marks, so they go through it as constructors.
        let marked_by = |mark: &str| {
            let marked = Term::construction(mark, [changed.clone(), Term::constant(mark)]);
            let (term, outer) = self.frames.fill_near(self.context, marked, CONTEXT_NODES);
            let mut count = 0;
            term.for_each_subterm(|it| {
                count += usize::from(it.symbol().is_some_and(|name| name.as_str().contains(mark)))
            });
            let text = term.named_by(&self.frames.binders(outer, &term)).abridged(WIDEST);
            let text =
                text.replacen(&format!("{mark}["), "«", 1).replacen(&format!(", {mark}]"), "»", 1);
            (count == 2).then_some((text, outer))
        };
        let (text, outer) = (0..).find_map(|n| marked_by(&format!("$Mark{n}"))).unwrap_or_default();
        if outer.is_some() { format!("… {text} …") } else { text }
    }
}

impl fmt::Debug for DerivationStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("DerivationStep");
        fields.field("rule", &self.rule).field("change", &self.change).finish_non_exhaustive()
    }
}

impl fmt::Display for Derivation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.paragraphs().try_for_each(|paragraph| f.write_str(&paragraph))
    }
}
