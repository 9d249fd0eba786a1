//! What a proof keeps of a rule that has made a union.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Inside;
use crate::analysis::Assumed;
use crate::egraph::{Built, Id, Index, MemberId, Regrouping, Store};
use crate::saturate::compile::{Origin, Part, Register};
use crate::saturate::found::Match;
use crate::spec::datalog::Slot;
use crate::spec::{MetaId, RuleId};
use crate::stack::deep;
use crate::term::Symbol;

/// Why two terms are equal.
#[derive(Clone)]
pub(in crate::saturate) enum Cause {
    Rule(RuleId),
    /// They group the operands of this constructor in two ways.
    Regrouping(Symbol),
    Assumption(Arc<Assumed>),
    /// They differ at this position, in a part where something is assumed.
    Inside(Vec<usize>, Arc<Inside>),
}

impl Cause {
    pub(in crate::saturate) fn rule(&self) -> Option<RuleId> {
        if let Self::Rule(rule) = self { Some(*rule) } else { None }
    }
}

/// An instance of a rule, or another reason for a union.
pub(in crate::saturate) struct Firing {
    pub(in crate::saturate) cause: Cause,
    /// A position among the optimizer's phases. A theory holds in all of them.
    pub(super) phase: Option<usize>,
    pub(in crate::saturate) sides: [MemberId; 2],
    /// The subterms for which any equal term would have done.
    pub(super) holes: SmallVec<[MemberId; 4]>,
    /// What the premises bound, as it stands where they matched it.
    pub(super) bindings: Vec<(MetaId, MemberId)>,
    /// The terms that the premises took for equal.
    pub(super) lemmas: Vec<[MemberId; 2]>,
}

impl Firing {
    pub(in crate::saturate) fn without_rule(cause: Cause, sides: [Built; 2], phase: usize) -> Self {
        let (holes, bindings, lemmas) = Default::default();
        Self { cause, phase: Some(phase), sides: sides.map(member), holes, bindings, lemmas }
    }
}

impl From<Regrouping> for Firing {
    fn from(Regrouping { constructor, sides, operands }: Regrouping) -> Self {
        Self {
            phase: None,
            holes: operands.into(),
            ..Self::without_rule(Cause::Regrouping(constructor), sides, 0)
        }
    }
}

/// A match, with a member for each of its meta-variables and repeats.
pub(in crate::saturate) struct Recorder<'a> {
    pub(in crate::saturate) found: Match<'a>,
    pub(in crate::saturate) chosen: &'a [Built],
    pub(in crate::saturate) repeats: &'a [Built],
}

fn member(built: Built) -> MemberId {
    built.member.expect("with proofs, every value has a member")
}

impl Recorder<'_> {
    pub(in crate::saturate) fn firing(
        &self,
        [left, right]: [Built; 2],
        lemmas: Vec<[MemberId; 2]>,
        phase: usize,
        store: &mut Store,
    ) -> Firing {
        let left = left.member.unwrap_or_else(|| self.instance(Register(0), store));
        let values = self.found.program.sites.iter().zip(self.chosen.iter().copied().map(member));
        let holes = values
            .clone()
            .filter(|(site, _)| site.origin == Origin::Pattern && site.takes_any_term());
        let bound =
            (0..).map(MetaId).zip(values).filter(|(_, (site, _))| site.origin != Origin::Pattern);
        Firing {
            cause: Cause::Rule(self.found.program.rule),
            phase: Some(phase),
            sides: [left, member(right)],
            holes: holes.map(|(_, member)| member).collect(),
            bindings: bound.map(|(meta, (_, member))| (meta, member)).collect(),
            lemmas,
        }
    }

    /// The term that the pattern matched at `register`.
    fn instance(&self, register: Register, store: &mut Store) -> MemberId {
        match self.found.program.parts[register.0] {
            Part::Meta(meta) => member(self.chosen[meta.index()]),
            Part::Repeat(position) => member(self.repeats[position]),
            Part::Node(position) => {
                let (step, node) = (&self.found.program.steps[position], self.found.node(position));
                let children = step.child_registers().map(|it| deep(|| self.instance(it, store)));
                let children = Vec::from_iter(children);
                store.member(node, store.label(node), children)
            }
        }
    }
}

/// Gives each name of a clause the term that its first pattern matched, where any term would do.
/// Gives the equations that then remain: `#d = Sub[#a, #b], #d = 0` leaves `Sub[P, Q] = 0`.
pub(in crate::saturate) fn premises(
    found: Match,
    chosen: &mut [Built],
    index: &Index,
    store: &mut Store,
) -> Vec<[MemberId; 2]> {
    let classes = || {
        found.program.sites.iter().enumerate().filter_map(|(at, site)| match site.origin {
            Origin::Class(slot) => Some((at, site, slot)),
            _ => None,
        })
    };
    let fixed = classes().filter(|(_, site, _)| !site.takes_any_term());
    let values = fixed.map(|(at, _, slot)| (slot, chosen[at].member)).collect();
    let mut terms = Terms { found, index, store, values, instances: FxHashMap::default() };
    for (at, site, slot) in classes().filter(|(_, site, _)| site.takes_any_term()) {
        let member = terms.value(slot, found.class(site.register, index));
        chosen[at] = terms.store.built(member);
    }
    let equation = |(at, premise): (usize, &crate::saturate::compile::Premise)| {
        let sides = [terms.value(premise.class, index.find(found.premise(at))), terms.instance(at)];
        let [a, b] = sides.map(|side| terms.store.find(terms.store.members[side].node));
        // Two spellings of a number are equal in a premise, though their classes are apart.
        (sides[0] != sides[1] && a == b).then_some(sides)
    };
    found.program.premises.iter().enumerate().filter_map(equation).collect()
}

/// The terms for the slots and the patterns of a clause's premises.
struct Terms<'a> {
    found: Match<'a>,
    index: &'a Index,
    store: &'a mut Store,
    /// `None` while the slot's term is being made, since a pattern may lead back to it.
    values: FxHashMap<Slot, Option<MemberId>>,
    instances: FxHashMap<usize, MemberId>,
}

impl Terms<'_> {
    fn value(&mut self, slot: Slot, class: Id) -> MemberId {
        if let Some(known) = self.values.get(&slot) {
            return known.unwrap_or_else(|| self.index.best.of(class));
        }
        self.values.insert(slot, None);
        let mut premises = self.found.program.premises.iter().enumerate();
        let first = premises
            .find(|&(at, it)| it.class == slot && self.index.find(self.found.premise(at)) == class);
        let member =
            first.map_or_else(|| self.index.best.of(class), |(at, _)| deep(|| self.instance(at)));
        self.values.insert(slot, Some(member));
        member
    }

    fn instance(&mut self, premise: usize) -> MemberId {
        if let Some(&known) = self.instances.get(&premise) {
            return known;
        }
        let (node, index) = (self.found.premise(premise), self.index);
        let children =
            self.found.program.premises[premise].children.iter().zip(&index[node].children);
        let children = Vec::from_iter(children.map(|(&slot, &child)| {
            let (class, value) = (index.find(child), self.value(slot, index.find(child)));
            let is_inside =
                self.store.find(self.store.members[value].node) == self.store.find(class);
            if is_inside { value } else { index.best.of(class) }
        }));
        let member = self.store.member(node, self.store.label(node), children);
        *self.instances.entry(premise).or_insert(member)
    }
}
