//! Applies a rule at one match: chooses members, checks the conditions, and makes the union.

use egg::Id;

use super::budget::{Limited, price};
use super::build::{Builder, Halt};
use super::compile::{Inquiry, Operand, Part, Program, Register, Site};
use super::egraph::{Avoider, Built, MemberId, Preferred, Snapshot, Store, Substituter};
use super::facts::known_as;
use super::proof::Firing;
use super::search::Search;
use crate::analysis::Bindings;
use crate::spec::MetaId;
use crate::stack::deep;

/// What keeps a rule from firing where the nodes of its pattern are present.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Obstacle {
    /// Every member has a variable that the meta-variable omits.
    Occurs(MetaId),
    NotData(MetaId),
    NotConstant(MetaId),
    /// The echo at this position is not known to equal the first occurrence.
    Differs(usize),
    /// The guard at this position does not hold.
    Guard(usize),
    /// The guards that read analyses do not hold.
    Facts,
    /// A primitive has no result.
    Stuck,
}

pub(super) enum Outcome {
    /// It is news unless the contraction was already in the class of the match.
    Fired {
        result: Built,
        is_news: bool,
    },
    Blocked(Obstacle),
}

impl Outcome {
    /// Whether the match can give more after a change that the search does not watch for.
    #[inline]
    pub(super) fn needs_retry(&self, program: &Program) -> bool {
        let unwatched = program.inquiry.as_ref().filter(|inquiry| !inquiry.is_watched);
        match self {
            Outcome::Blocked(Obstacle::Guard(guard)) => !program.tests[*guard].is_watched,
            Outcome::Blocked(Obstacle::Stuck) => true,
            Outcome::Blocked(Obstacle::Facts) => unwatched.is_some(),
            Outcome::Blocked(_) => false,
            Outcome::Fired { .. } => unwatched.is_some_and(|it| !it.conditions.outputs.is_empty()),
        }
    }
}

/// Fires one rule during one round.
pub(super) struct Firer<'a> {
    program: &'a Program,
    keeps_proofs: bool,
    /// Members to substitute into in place of the best.
    preferred: Option<&'a Preferred>,
    avoiders: Vec<Avoider<'a>>,
    chosen: Vec<Built>,
    echoes: Vec<Built>,
    /// What the guards have bound, and the other ways in which they hold at this match.
    bindings: Bindings,
    alternatives: Vec<Bindings>,
}

impl<'a> Firer<'a> {
    pub(super) fn new(
        program: &'a Program,
        keeps_proofs: bool,
        preferred: Option<&'a Preferred>,
    ) -> Self {
        let avoiders = program.sites.iter().map(|site| Avoider::new(&site.omitted)).collect();
        Self {
            program,
            keeps_proofs,
            preferred,
            avoiders,
            chosen: Vec::new(),
            echoes: Vec::new(),
            bindings: Vec::new(),
            alternatives: Vec::new(),
        }
    }

    /// Whether the rule is to be fired again at the same match.
    #[inline]
    pub(super) fn has_alternative(&self) -> bool {
        !self.alternatives.is_empty()
    }

    pub(super) fn fire(
        &mut self,
        found: &Search,
        snapshot: &Snapshot,
        store: &mut Store,
        substituter: &mut Substituter,
    ) -> Limited<Outcome> {
        let mark = store.members.next_id();
        let outcome = self.rehearse(found, snapshot, store, substituter)?;
        if let Outcome::Fired { result, is_news: true } = outcome {
            let right = result.member.filter(|_| self.keeps_proofs);
            let firing = right.map(|right| self.firing(right, found, store));
            store.union([found.row(0), result.node], firing);
        } else if self.keeps_proofs && !self.program.needs_members() && !self.program.has_let {
            store.members.truncate(mark);
        } else if self.keeps_proofs {
            store.budget.hold(store.bytes())?;
        }
        Ok(outcome)
    }

    /// Does all but the union.
    #[inline]
    pub(super) fn rehearse(
        &mut self,
        found: &Search,
        snapshot: &Snapshot,
        store: &mut Store,
        substituter: &mut Substituter,
    ) -> Limited<Outcome> {
        match self.attempt(found, snapshot, store, substituter) {
            Ok(outcome) => Ok(outcome),
            Err(Halt::Blocked(obstacle)) => Ok(Outcome::Blocked(obstacle)),
            Err(Halt::Limit(limit)) => Err(limit),
        }
    }

    fn attempt(
        &mut self,
        found: &Search,
        snapshot: &Snapshot,
        store: &mut Store,
        substituter: &mut Substituter,
    ) -> Result<Outcome, Halt> {
        let (program, tracked) = (self.program, self.keeps_proofs);
        let alternatives = std::mem::take(&mut self.alternatives);
        self.chosen.clear();
        for (site, meta) in program.sites.iter().zip((0..).map(MetaId)) {
            let chosen = self.choose(site, meta, found, snapshot, store)?;
            self.chosen.push(chosen);
        }
        let mut builder = Builder { found, snapshot, store, substituter, chosen: &self.chosen };
        self.echoes.clear();
        for (position, echo) in program.echoes.iter().enumerate() {
            let instance = builder.build(&echo.instance, tracked)?;
            if !builder.are_equal(instance.node, found.class(echo.register)) {
                return Err(Obstacle::Differs(position).into());
            }
            self.echoes.push(instance);
        }
        for (position, test) in program.tests.iter().enumerate() {
            if !test.holds(&mut builder)? {
                return Err(Obstacle::Guard(position).into());
            }
        }
        if let Some(inquiry) = &program.inquiry {
            self.inquire(inquiry, alternatives, found, store)?;
        }
        let mut builder = Builder { found, snapshot, store, substituter, chosen: &self.chosen };
        let result = builder.build(&program.contraction, tracked)?;
        let is_news = !builder.are_equal(found.class(Register(0)), result.node);
        Ok(Outcome::Fired { result, is_news })
    }

    /// Takes the next way in which the guards hold. It asks them if there are no `alternatives`.
    fn inquire(
        &mut self,
        inquiry: &Inquiry,
        mut alternatives: Vec<Bindings>,
        found: &Search,
        store: &mut Store,
    ) -> Result<(), Halt> {
        store.budget.spend(price::GUARD)?;
        if alternatives.is_empty() {
            let facts = store.facts.as_mut().expect("a rule with such guards has analyses");
            let inputs = inquiry.inputs.iter().map(|&input| known_as(found.class(input)));
            alternatives = facts.decide(&inquiry.conditions, inputs, store.budget.clock())?;
            alternatives.reverse();
        }
        self.bindings = alternatives.pop().ok_or(Obstacle::Facts)?;
        self.alternatives = alternatives;
        for (_, term) in &self.bindings {
            self.chosen.push(store.import(term, true)?);
        }
        Ok(())
    }

    /// The value of a meta-variable: its class, and one member if the rule or a proof needs it.
    #[inline]
    fn choose(
        &mut self,
        site: &Site,
        meta: MetaId,
        found: &Search,
        snapshot: &Snapshot,
        store: &mut Store,
    ) -> Result<Built, Halt> {
        let class = found.class(site.register);
        let constant = (site.operand != Operand::Never).then(|| snapshot.summaries.constant(class));
        if site.operand == Operand::Always && constant == Some(None) {
            return Err(Obstacle::NotConstant(meta).into());
        }
        let leaf = site.variable.map(|step| found.row(step)).or(constant.flatten());
        if !self.keeps_proofs && (site.takes_any_member() || leaf.is_some() && !site.is_copied) {
            return Ok(Built { node: leaf.unwrap_or(class), member: None });
        }
        let member = match leaf {
            Some(node) => store.member(node, store.label(node), []),
            // A copy, which a proof knows from the same member at another place.
            None if site.takes_any_member() => {
                store.members.push(store.members[snapshot.summaries.best(class)].clone())
            }
            None => self.member(site, meta, class, snapshot, store)?,
        };
        Ok(store.built(member))
    }

    fn member(
        &mut self,
        site: &Site,
        meta: MetaId,
        class: Id,
        snapshot: &Snapshot,
        store: &mut Store,
    ) -> Result<MemberId, Halt> {
        let avoider = &mut self.avoiders[meta.index()];
        let preferred = self.preferred.and_then(|members| members.get(&class).copied());
        let member = match preferred.filter(|&member| avoider.accepts(member, 0, store)) {
            Some(member) => member,
            None => avoider.member(class, snapshot, store)?.ok_or(Obstacle::Occurs(meta))?,
        };
        if !site.is_data || store.ops[store.members[member].label.op].is_data {
            return Ok(member);
        }
        for row in snapshot.of_class(class) {
            store.budget.spend(1)?;
            if store.ops[row.op].is_data {
                let children = row.children.iter().map(|&child| snapshot.summaries.best(child));
                let member = store.member(row.node, store.label(row.node), children);
                if avoider.accepts(member, 0, store) {
                    return Ok(member);
                }
            }
        }
        Err(Obstacle::NotData(meta).into())
    }

    fn firing(&self, right: MemberId, found: &Search, store: &mut Store) -> Firing {
        let left = self.instance(Register(0), found, store);
        let is_open = |site: &Site| {
            site.takes_any_member() && site.operand == Operand::Never && site.variable.is_none()
        };
        let open = self.program.sites.iter().zip(&self.chosen).filter(|(site, _)| is_open(site));
        let holes = open.filter_map(|(_, chosen)| chosen.member).collect();
        Firing {
            rule: self.program.rule,
            sides: [left, right],
            holes,
            bindings: self.bindings.clone(),
        }
    }

    /// The term that the pattern matched at `register`.
    fn instance(&self, register: Register, found: &Search, store: &mut Store) -> MemberId {
        let built = match self.program.parts[register.0] {
            Part::Meta(meta) => self.chosen[meta.index()],
            Part::Echo(position) => self.echoes[position],
            Part::Step(position) => {
                let step = &self.program.steps[position];
                let children: Vec<_> = (step.first_child..step.first_child + step.children)
                    .map(|child| deep(|| self.instance(Register(child), found, store)))
                    .collect();
                let node = found.row(position);
                return store.member(node, store.label(node), children);
            }
        };
        built.member.expect("with proofs, every value has a member")
    }
}
