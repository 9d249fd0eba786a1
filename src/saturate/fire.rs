//! Applies a rule at one match: chooses members, checks the plain guards, and makes the union.

use super::build::{Builder, Halt};
use super::compile::{Operand, Origin, Program, Site};
use super::found::Match;
use super::proof::{Firing, Recorder};
use crate::analysis::Engine;
use crate::egraph::{
    Avoider, Built, EGraph, FiringId, Id, Limited, MemberId, Preferred, Substituter,
};
use crate::spec::MetaId;

/// What keeps a rule from firing where the nodes of its pattern are present.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Obstacle {
    /// Every member has a variable that the meta-variable omits.
    Occurs(MetaId),
    NotData(MetaId),
    NotConstant(MetaId),
    /// The repeat at this position is not known to equal the first occurrence.
    Differs(usize),
    /// The plain guard at this position does not hold.
    Guard(usize),
    /// The guards that read analyses do not hold, or give no term.
    Facts,
    /// A primitive has no result.
    Stuck,
}

pub(super) enum Outcome {
    /// It is a union unless the two sides were in one class already.
    Fired {
        sides: [Built; 2],
        is_union: bool,
    },
    Blocked(Obstacle),
}

/// Fires one rule during one round.
pub(super) struct Firer<'a> {
    program: &'a Program,
    substituter: &'a mut Substituter,
    /// The list of firings and the number of the phase, if proofs are wanted.
    proofs: Option<(&'a mut Vec<Firing>, usize)>,
    /// Members to substitute into in place of the best.
    preferred: Option<&'a Preferred>,
    avoiders: Vec<Avoider<'a>>,
    /// The value of each meta-variable, and of each repeat, at the current match.
    chosen: Vec<Built>,
    repeats: Vec<Built>,
    /// For a clause with proofs, the terms that its premises take for equal.
    lemmas: Vec<[MemberId; 2]>,
    /// A member had to be searched for, so a better one may come without any trigger firing.
    has_searched: bool,
}

impl<'a> Firer<'a> {
    pub(super) fn new(
        program: &'a Program,
        substituter: &'a mut Substituter,
        proofs: Option<(&'a mut Vec<Firing>, usize)>,
        preferred: Option<&'a Preferred>,
    ) -> Self {
        let avoiders = program.sites.iter().map(|site| Avoider::new(&site.omitted)).collect();
        let (chosen, repeats, lemmas) = Default::default();
        Self {
            program,
            substituter,
            proofs,
            preferred,
            avoiders,
            chosen,
            repeats,
            lemmas,
            has_searched: false,
        }
    }

    pub(super) fn fire(&mut self, found: Match, engine: &mut Engine) -> Limited<Outcome> {
        self.substituter.trim();
        let mark = engine.database.graph.store.members.next_id();
        let outcome = self.rehearse(found, engine)?;
        let store = &mut engine.database.graph.store;
        if let Outcome::Fired { sides, is_union: true } = outcome {
            let firing = self.proofs.as_mut().map(|(firings, phase)| {
                let recorder = Recorder { found, chosen: &self.chosen, repeats: &self.repeats };
                firings.push(recorder.firing(
                    sides,
                    std::mem::take(&mut self.lemmas),
                    *phase,
                    store,
                ));
                FiringId(firings.len() as u32 - 1)
            });
            store.union(sides.map(|side| side.node), firing);
        } else if !self.program.needs_members() && !self.program.has_let {
            store.members.truncate(mark);
        } else if self.proofs.is_some() {
            store.budget.hold(store.bytes())?;
        }
        Ok(outcome)
    }

    /// Whether the last match can give more after a change that no trigger sees.
    pub(super) fn needs_retry(&self, outcome: &Outcome) -> bool {
        match outcome {
            Outcome::Blocked(Obstacle::Guard(guard)) if !self.program.tests[*guard].is_watched => {
                true
            }
            Outcome::Blocked(Obstacle::Stuck) => true,
            _ => self.has_searched,
        }
    }

    /// Does all but the union.
    #[inline]
    pub(super) fn rehearse(&mut self, found: Match, engine: &mut Engine) -> Limited<Outcome> {
        self.attempt(found, engine).or_else(|halt| halt.into_obstacle().map(Outcome::Blocked))
    }

    /// What stops the rule at a match of its pattern alone, before any analysis guard does.
    pub(super) fn obstacle_in_pattern(
        &mut self,
        found: Match,
        engine: &mut Engine,
    ) -> Limited<Option<Obstacle>> {
        self.check(found, &mut engine.database.graph).err().map(Halt::into_obstacle).transpose()
    }

    fn attempt(&mut self, found: Match, engine: &mut Engine) -> Result<Outcome, Halt> {
        let (program, tracked) = (self.program, self.proofs.is_some());
        self.check(found, &mut engine.database.graph)?;
        for (site, meta) in program.sites.iter().zip((0..).map(MetaId)).skip(self.chosen.len()) {
            let chosen = self.bind(site, meta, found, engine)?;
            self.chosen.push(chosen);
        }
        let EGraph { store, index } = &mut engine.database.graph;
        if tracked && program.left.is_some() {
            self.lemmas = super::proof::premises(found, &mut self.chosen, index, store);
        }
        let mut builder =
            Builder { found, index, store, substituter: self.substituter, chosen: &self.chosen };
        let left = match &program.left {
            Some(left) => builder.build(left, tracked)?,
            None => Built { node: found.node(0), member: None },
        };
        let right = builder.build(&program.contraction, tracked)?;
        Ok(Outcome::Fired {
            sides: [left, right],
            is_union: !builder.are_equal(left.node, right.node),
        })
    }

    /// Chooses the values of the pattern's meta-variables, and checks the repeats and the plain guards.
    fn check(&mut self, found: Match, graph: &mut EGraph) -> Result<(), Halt> {
        graph.store.budget.spend(2)?;
        self.has_searched = false;
        self.chosen.clear();
        let sites = self.program.sites.iter().take_while(|site| site.origin == Origin::Pattern);
        for (site, meta) in sites.zip((0..).map(MetaId)) {
            let chosen = self.choose(site, meta, found, graph)?;
            self.chosen.push(chosen);
        }
        let EGraph { store, index } = graph;
        let mut builder =
            Builder { found, index, store, substituter: self.substituter, chosen: &self.chosen };
        self.repeats.clear();
        for (position, repeat) in self.program.repeats.iter().enumerate() {
            let instance = builder.build(&repeat.instance, self.proofs.is_some())?;
            if !builder.are_equal(instance.node, found.class(repeat.register, index)) {
                return Err(Obstacle::Differs(position).into());
            }
            self.repeats.push(instance);
        }
        for (position, test) in self.program.tests.iter().enumerate() {
            if !test.holds(&mut builder)? {
                return Err(Obstacle::Guard(position).into());
            }
        }
        Ok(())
    }

    /// The value of a meta-variable that a premise has bound.
    fn bind(
        &mut self,
        site: &Site,
        meta: MetaId,
        found: Match,
        engine: &mut Engine,
    ) -> Result<Built, Halt> {
        if site.origin == Origin::Value {
            let term =
                engine.term_for_rule(found.value(site.register), &self.program.query.clause.span);
            return Ok(engine.database.graph.store.import(&term.ok_or(Obstacle::Facts)?, true)?);
        }
        let graph = &mut engine.database.graph;
        let chosen = self.choose(site, meta, found, graph)?;
        if !graph.store.is_hiding {
            graph.store.reveal(chosen.node);
        }
        Ok(chosen)
    }

    /// The value of a meta-variable: its class, and one member if the rule or a proof needs it.
    #[inline]
    fn choose(
        &mut self,
        site: &Site,
        meta: MetaId,
        found: Match,
        graph: &mut EGraph,
    ) -> Result<Built, Halt> {
        let class = found.class(site.register, &graph.index);
        let constant = (site.operand != Operand::Never).then(|| graph.index.constant(class));
        if site.operand == Operand::Always && constant == Some(None) {
            return Err(Obstacle::NotConstant(meta).into());
        }
        let leaf = site.variable.map(|step| found.node(step)).or(constant.flatten());
        if self.proofs.is_none() && (site.takes_any_member() || leaf.is_some() && !site.is_copied) {
            return Ok(Built { node: leaf.unwrap_or(class), member: None });
        }
        let EGraph { store, index } = graph;
        let member = match leaf {
            Some(node) => store.member(node, store.label(node), []),
            // A copy, which a proof knows from the same member at another place.
            None if site.takes_any_member() => {
                store.members.push(store.members[index.best.of(class)].clone())
            }
            None => self.member(site, meta, class, graph)?,
        };
        Ok(graph.store.built(member))
    }

    fn member(
        &mut self,
        site: &Site,
        meta: MetaId,
        class: Id,
        graph: &mut EGraph,
    ) -> Result<MemberId, Halt> {
        let (EGraph { store, index }, avoider) = (graph, &mut self.avoiders[meta.index()]);
        let preferred = self.preferred.and_then(|members| members.get(&class).copied());
        let member = match preferred.filter(|&member| avoider.accepts(member, 0, store)) {
            Some(member) => Some(member),
            None => avoider.member(class, index, store)?,
        };
        self.has_searched |= !avoider.needed_no_search(class);
        let member = member.ok_or(Obstacle::Occurs(meta))?;
        if !site.is_data || store.ops[store.members[member].label.op].is_data {
            return Ok(member);
        }
        self.has_searched |= !site.omitted.is_empty();
        for row in index.rows_of(class) {
            store.budget.spend(1)?;
            if store.ops[row.op].is_data {
                let children = row.children.iter().map(|&child| index.best.of(child));
                let member = store.member(row.node, store.label(row.node), children);
                if avoider.accepts(member, 0, store) {
                    return Ok(member);
                }
            }
        }
        Err(Obstacle::NotData(meta).into())
    }
}
