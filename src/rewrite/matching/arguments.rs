//! The ways to share out the arguments of a term among sequences, or modulo a theory.

use std::ops::Range;
use std::rc::Rc;

use super::{Cause, Goal, Later, Match, Mismatch, Search};
use crate::rewrite::parts::Parts;
use crate::spec::{Operand, Pattern};
use crate::term::{Scope, Symbol, Term, Theory};

/// The positions of some arguments.
#[derive(Clone)]
pub(super) enum Stretch {
    InOrder(Range<usize>),
    Chosen(Vec<usize>),
}

impl Stretch {
    pub(super) fn of(&self, term: &Term) -> impl Iterator<Item = Scope> {
        let (range, chosen) = match self {
            Stretch::InOrder(range) => (range.clone(), &[][..]),
            Stretch::Chosen(positions) => (0..0, &positions[..]),
        };
        range.chain(chosen.iter().copied()).map(|position| term.scopes()[position].clone())
    }

    fn len(&self) -> usize {
        match self {
            Stretch::InOrder(range) => range.len(),
            Stretch::Chosen(positions) => positions.len(),
        }
    }
}

/// What is left to match of the arguments of one construction.
#[derive(Clone)]
pub(super) struct Arguments<'r> {
    commutes: bool,
    /// Some arguments may be left over.
    is_within: bool,
    /// Each with whether it takes exactly one argument.
    items: Rc<[(Operand<'r>, bool)]>,
    done: usize,
    /// The arguments that are taken: in order, all from the first to the last that is.
    taken: Option<Stretch>,
}

impl<'r> Arguments<'r> {
    pub(super) fn new(found: &Match<'r>, pattern: &'r Pattern) -> Self {
        let Match { rule, theories, .. } = *found;
        let commutes = pattern.theory(theories).is_some_and(Theory::is_commutative);
        let is_root = std::ptr::eq(pattern, &rule.pattern);
        let operands = pattern.operands(theories);
        let is_alone = is_root && matches!(operands[..], [(_, only)] if !only.is_sequence());
        let item = |it: Operand<'r>| (it, is_alone || rule.takes_one(pattern, it.1, theories));
        let mut items = Vec::from_iter(operands.into_iter().map(item));
        if commutes {
            items.sort_by_key(|&((_, pattern), is_single)| {
                (!is_single, pattern.as_meta().is_some())
            });
        }
        let is_within = is_root && pattern.matches_within(theories);
        Self { commutes, is_within, items: items.into(), done: 0, taken: None }
    }

    /// The arguments before those that are taken, and after them. Those that commute are after.
    fn left(&self, count: usize) -> [Stretch; 2] {
        match &self.taken {
            None => [0..0, 0..count].map(Stretch::InOrder),
            Some(Stretch::InOrder(taken)) => {
                [0..taken.start, taken.end..count].map(Stretch::InOrder)
            }
            Some(Stretch::Chosen(taken)) => {
                let left = (0..count).filter(|at| taken.binary_search(at).is_err());
                [Stretch::InOrder(0..0), Stretch::Chosen(left.collect())]
            }
        }
    }

    /// What the next item may take.
    fn choices(&self, count: usize) -> Box<dyn Iterator<Item = Stretch>> {
        let least = |((_, pattern), _): &(Operand<'_>, bool)| usize::from(!pattern.is_sequence());
        let (item, others) = (&self.items[self.done], &self.items[self.done + 1..]);
        let (is_single, spare) = (item.1, others.iter().map(least).sum::<usize>());
        let takes_rest = !is_single && !self.is_within && others.iter().all(|other| other.1);
        let [_, left] = self.left(count);
        let least = least(item).max(if takes_rest { left.len().saturating_sub(spare) } else { 0 });
        let positions = match left {
            Stretch::InOrder(range) if !self.commutes => {
                let is_free = self.is_within && self.done == 0;
                let starts = range.start..if is_free { count } else { range.start + 1 };
                return Box::new(starts.flat_map(move |start| {
                    let last =
                        count.saturating_sub(spare).min(if is_single { start + 1 } else { count });
                    (start + least..=last).map(move |end| Stretch::InOrder(start..end))
                }));
            }
            Stretch::InOrder(range) => range.collect(),
            Stretch::Chosen(positions) => positions,
        };
        match is_single {
            true => Box::new(positions.into_iter().map(|at| Stretch::Chosen(vec![at]))),
            false => Box::new(Parts::new(positions, least, spare).map(Stretch::Chosen)),
        }
    }

    fn after(&self, choice: &Stretch) -> Self {
        let taken = match (&self.taken, choice) {
            (Some(Stretch::InOrder(old)), Stretch::InOrder(new)) => {
                Stretch::InOrder(old.start..new.end)
            }
            (Some(Stretch::Chosen(old)), Stretch::Chosen(new)) => {
                let mut all = [&old[..], new].concat();
                all.sort_unstable();
                Stretch::Chosen(all)
            }
            _ => choice.clone(),
        };
        Self { done: self.done + 1, taken: Some(taken), items: self.items.clone(), ..*self }
    }
}

impl<'r> Match<'r> {
    /// Tries each choice for the next item of `list`, and lets `go_on` meet the goals that it makes.
    pub(super) fn arguments(
        mut self,
        list: &Arguments<'r>,
        term: &Term,
        binders: &[Symbol],
        search: &mut Search,
        go_on: impl Fn(Self, &[Later<'r>], &mut Search) -> Result<Self, Mismatch>,
    ) -> Result<Self, Mismatch> {
        let (count, mut closest) =
            (term.scopes().len(), self.mismatch(term, binders, Cause::Arguments));
        search.work += if list.commutes { count } else { 1 };
        if list.done == 0 && list.is_within && self.theories.of(term).is_none() {
            return Err(closest);
        }
        let Some(&(item, _)) = list.items.get(list.done) else {
            let left = list.left(count);
            if left.iter().any(|stretch| stretch.len() > 0) {
                if !list.is_within {
                    return Err(closest);
                }
                self.around = Some((term.clone(), left));
            }
            return go_on(self, &[], search);
        };
        for choice in list.choices(count) {
            search.work += 1 + choice.len();
            if search.work > search.max_work {
                return Err(self.mismatch(term, binders, Cause::GaveUp));
            }
            let (mut found, mut goals) = (self.clone(), Vec::new());
            let rest = Goal::Arguments(list.after(&choice));
            let outcome = found.item(item, choice, term, binders, &mut goals).and_then(|()| {
                goals.push(Later { goal: rest, term: term.clone(), binders: binders.to_vec() });
                go_on(found, &goals, search)
            });
            match outcome {
                Err(miss) if !matches!(miss.cause, Cause::GaveUp) => {
                    closest = if miss.progress > closest.progress { miss } else { closest };
                }
                settled => return settled,
            }
        }
        Err(closest)
    }

    fn item(
        &mut self,
        (count, pattern): Operand<'r>,
        choice: Stretch,
        term: &Term,
        binders: &[Symbol],
        goals: &mut Vec<Later<'r>>,
    ) -> Result<(), Mismatch> {
        let mut binders = binders.to_vec();
        if choice.of(term).any(|scope| scope.binder_count() != count) {
            return Err(self.mismatch(term, &binders, Cause::Arguments));
        }
        if let Pattern::Sequence { meta, args } = pattern {
            goals.push(Later {
                goal: Goal::Sequence(*meta, args, choice),
                term: term.clone(),
                binders,
            });
            return Ok(());
        }
        let taken = match (&choice.of(term).collect::<Vec<_>>()[..], term.symbol()) {
            ([only], _) => only.clone(),
            (several, Some(symbol)) if !several.iter().all(|it| it.body().is_sequence()) => {
                Term::construction(symbol, several.to_vec()).into()
            }
            _ => return Err(self.mismatch(term, &binders, Cause::Arguments)),
        };
        binders.extend(taken.binders());
        self.structure(pattern, taken.body(), &mut binders, goals)
    }
}
