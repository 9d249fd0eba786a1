//! The steps that were taken inside an assumed part, and their place in the whole derivation.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::Zipper;
use super::derivation::faulty;
use super::{Cause, Derivation, DerivationStep, Effort, path};
use crate::analysis::{Assumed, Opening, Statement};
use crate::source::Result;
use crate::spec::datalog::Program;
use crate::stack::deep;
use crate::term::{Symbol, Term, Variable};

/// A step names at most so many assumed facts.
const MOST_NAMED: usize = 6;

/// How a part came to its cheapest form. The steps were checked in the part's own graph.
pub(in crate::saturate) struct Inside {
    opening: Opening,
    /// The steps and their lemmas.
    steps: Result<(Vec<PlacedStep>, Vec<Derivation>)>,
}

/// A step, after its position in the part.
type PlacedStep = (Vec<usize>, DerivationStep);

impl Inside {
    /// `claims` are what the graph was given, and `expand` takes the placeholders out of a term.
    pub(in crate::saturate) fn new(
        derivation: Result<Derivation>,
        opening: &Opening,
        claims: &[Arc<Assumed>],
        program: &Program,
        expand: impl Fn(&Term) -> Term,
    ) -> Self {
        let steps = derivation.map(|Derivation { start, steps, lemmas, .. }| {
            let mut before = start;
            let place = |mut step: DerivationStep| {
                let (mut place, after) = (step.path(), step.build_term());
                let above =
                    path::spine(&before, &place).unwrap_or_default().into_iter().take(place.len());
                // An argument of a placeholder stands in several places, so the step is shown above it.
                if let Some(at) =
                    { above }.position(|it| it.symbol().is_some_and(Symbol::is_placeholder))
                {
                    place.truncate(at);
                    step.change =
                        [&before, &after].map(|it| path::subterm(it, &place).unwrap_or(it).clone());
                    step.is_whole = true;
                }
                if matches!(step.cause, Cause::Rule(_)) && !step.facts.is_empty() {
                    let used = claims_about(&step, claims);
                    step.facts.retain(|fact| used.iter().all(|it| it.text(program) != *fact));
                    step.facts.extend(used.iter().map(|claim| claim.describe(program)));
                }
                (step.change, before) = (step.change.each_ref().map(&expand), after);
                (place, step)
            };
            (steps.into_iter().map(place).collect(), lemmas)
        });
        Self { opening: opening.clone(), steps }
    }
}

/// The innermost claims that share a term other than a constant with the step, or have none.
fn claims_about<'a>(step: &DerivationStep, claims: &'a [Arc<Assumed>]) -> Vec<&'a Assumed> {
    let mut subterms = FxHashSet::default();
    step.change.iter().for_each(|side| side.for_each_subterm(|it| _ = subterms.insert(it.clone())));
    let is_about = |claim: &&Assumed| match &claim.statement {
        Statement::Equation(sides) => {
            sides.iter().any(|it| it.as_constant().is_none() && subterms.contains(it))
        }
        Statement::Fact { .. } => {
            claim.classes().next().is_none() || claim.classes().any(|it| subterms.contains(it))
        }
    };
    let mut about =
        Vec::from_iter(claims.iter().rev().map(|it| &**it).filter(is_about).take(MOST_NAMED));
    about.reverse();
    about
}

impl Derivation {
    /// The same, with the steps inside each assumed part in the place of the step that sums them up.
    pub(in crate::saturate) fn inlined(mut self, effort: &mut Effort) -> Result<Self> {
        let mut pending = std::mem::take(&mut self.lemmas);
        let (mut whole, mut at) = (self.own_inlined(&mut pending, effort)?, 0);
        while let Some(lemma) = pending.get(at).cloned() {
            whole.lemmas.push(lemma.own_inlined(&mut pending, effort)?);
            at += 1;
        }
        Ok(whole)
    }

    fn own_inlined(self, lemmas: &mut Vec<Derivation>, effort: &mut Effort) -> Result<Self> {
        if !self.steps.iter().any(|step| matches!(step.cause, Cause::Inside(..))) {
            return Ok(self);
        }
        let (path, levels, played) = Default::default();
        let mut inliner = Inliner {
            zipper: Zipper::new(self.start.clone()),
            path,
            levels,
            played,
            lemmas,
            effort,
        };
        self.steps.iter().try_for_each(|step| inliner.play(&[], &step.path(), step, false))?;
        let Inliner { mut zipper, played, .. } = inliner;
        if zipper.go(0, &[]).is_none() || zipper.focus != self.end {
            return Err(faulty("is missing in an assumed part"));
        }
        let frames = Arc::new(zipper.frames);
        let steps =
            played.into_iter().map(|step| DerivationStep { frames: frames.clone(), ..step });
        Ok(Self { steps: steps.collect(), ..self })
    }
}

struct Inliner<'a> {
    zipper: Zipper,
    /// The way to the zipper's focus: each child, with the number of binders over it.
    path: Vec<(usize, u32)>,
    /// For each opened variable, the binders over its part less its index there.
    levels: FxHashMap<Variable, i64>,
    played: Vec<DerivationStep>,
    lemmas: &'a mut Vec<Derivation>,
    effort: &'a mut Effort,
}

impl Inliner<'_> {
    /// Plays `step`, which lies at `place` below `outer`, forwards or `backwards`.
    fn play(
        &mut self,
        outer: &[usize],
        place: &[usize],
        step: &DerivationStep,
        backwards: bool,
    ) -> Result<()> {
        let place = [outer, place].concat();
        self.effort.spend(1 + place.len() / 64)?;
        if let Cause::Inside(down, inside) = &step.cause
            && !step.is_whole
        {
            let (place, backwards) = ([&place[..], down].concat(), backwards != step.undoes);
            let ((steps, lemmas), depth) =
                (inside.steps.as_ref().map_err(Clone::clone)?, self.go(&place)?);
            self.levels.extend(
                inside.opening.variables().map(|(index, it)| (it, depth - i64::from(index))),
            );
            self.lemmas.extend_from_slice(lemmas);
            let mut steps = Vec::from_iter(steps);
            if backwards {
                steps.reverse();
            }
            return steps
                .into_iter()
                .try_for_each(|(at, step)| deep(|| self.play(&place, at, step, backwards)));
        }
        let depth = self.go(&place)?;
        let index = |variable| u32::try_from(depth - self.levels.get(&variable)?).ok();
        let mut change = step.change.each_ref().map(|term| term.capture(index));
        if backwards {
            change.reverse();
        }
        if std::mem::replace(&mut self.zipper.focus, change[1].clone()) != change[0] {
            return Err(faulty("does not fit its assumed part"));
        }
        let (context, undoes) = (self.zipper.context(), step.undoes != backwards);
        self.played.push(DerivationStep {
            context,
            change,
            undoes,
            term: Default::default(),
            ..step.clone()
        });
        Ok(())
    }

    /// Moves the focus to `place`, and gives the number of binders over it.
    fn go(&mut self, place: &[usize]) -> Result<i64> {
        let shared = self.path.iter().zip(place).take_while(|((old, _), new)| old == *new).count();
        self.path.truncate(shared);
        let lost = || faulty("has no place");
        self.zipper.go(shared as u32, &[]).ok_or_else(lost)?;
        for &child in &place[shared..] {
            let (binders, _) = self.zipper.focus.children().nth(child).ok_or_else(lost)?;
            self.zipper.go(self.path.len() as u32, &[child]).ok_or_else(lost)?;
            self.path.push((child, binders + self.path.last().map_or(0, |&(_, outer)| outer)));
        }
        Ok(self.path.last().map_or(0, |&(_, binders)| binders.into()))
    }
}
