//! Takes the views out of a derivation, so that it shows constructions as they are written.

use std::sync::Arc;

use super::context::Zipper;
use super::derivation::faulty;
use super::{Derivation, DerivationStep, Effort};
use crate::source::Result;
use crate::term::Term;

impl Derivation {
    /// A step that only turns to another view of a term is dropped.
    pub(in crate::saturate) fn spliced(self, effort: &mut Effort) -> Result<Self> {
        let [start, end] = [&self.start, &self.end].map(Term::spliced);
        let (mut zipper, mut played) = (Zipper::new(start.clone()), Vec::new());
        for step in self.steps {
            let change = step.change.each_ref().map(Term::spliced);
            if change[0] != change[1] {
                let path = step.build_term().spliced_path(&step.path());
                effort.spend(1 + path.len())?;
                zipper
                    .go(0, &[])
                    .and_then(|()| zipper.go(0, &path))
                    .ok_or_else(|| faulty("has no place"))?;
                if std::mem::replace(&mut zipper.focus, change[1].clone()) != change[0] {
                    return Err(faulty("does not fit its sequence"));
                }
                played.push(DerivationStep {
                    context: zipper.context(),
                    change,
                    term: Default::default(),
                    ..step
                });
            }
        }
        let frames = Arc::new(zipper.frames);
        let steps =
            played.into_iter().map(|step| DerivationStep { frames: frames.clone(), ..step });
        let lemmas = self.lemmas.into_iter().map(|it| it.spliced(effort)).collect::<Result<_>>()?;
        Ok(Self { start, steps: steps.collect(), end, lemmas: Vec::new() }.with_lemmas(lemmas))
    }
}
