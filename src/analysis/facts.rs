//! The analyses during saturation.

use super::engine::Engine;
use super::graph::Id;
use super::query::{Bindings, Judge, guarding};
use super::run::Mode;
use super::table::Key;
use super::value::Value;
use crate::limits::{Clock, Limit, Limits};
use crate::source::{Diagnostic, Error, Result};
use crate::spec::{Conditions, MetaId, Rule, RuleId, Rules};
use crate::term::Head;
use crate::term::graph::ClassId;

/// The facts that the guards need, kept in step with a growing e-graph.
#[derive(Clone)]
pub(crate) struct Facts {
    pub(super) judge: Judge,
    /// The node for each id of the e-graph.
    ids: Vec<Option<Id>>,
    has_changed: bool,
}

/// Whether a rule's analysis guards hold, with the facts that they used or the premise that failed.
#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    pub(crate) holds: bool,
    pub(crate) lines: Vec<String>,
}

impl Facts {
    /// Gives `None` if the rules come with no analyses. It is an error if a guard may turn false.
    pub(crate) fn for_saturation(rules: &Rules, limits: &Limits) -> Result<Option<Facts>> {
        let program = rules.analyses();
        let mut faults: Vec<_> =
            rules.iter().filter_map(|(_, rule)| instability(rules, rule)).collect();
        faults.dedup_by_key(|fault| fault.to_string());
        Error::from_faults(faults)?;
        if program.predicates.is_empty() && program.queries.is_empty() {
            return Ok(None);
        }
        let engine =
            Engine::new(rules, guarding(rules, |_| true), Engine::mirror_for(program), limits);
        Ok(Some(Facts { judge: Judge::new(engine), ids: Vec::new(), has_changed: false }))
    }

    /// Takes note of a new node, whose children have been added before it.
    pub(crate) fn add(
        &mut self,
        id: ClassId,
        head: &Head,
        children: impl IntoIterator<Item = ClassId>,
    ) {
        let mirror = &mut self.judge.engine.database.mirror;
        let node =
            mirror.add_head(head, children.into_iter().filter_map(|child| self.ids[child.index()]));
        self.ids.resize(self.ids.len().max(id.index() + 1), None);
        self.ids[id.index()] = Some(node);
        self.has_changed = true;
    }

    pub(crate) fn union(&mut self, a: ClassId, b: ClassId, rule: Option<RuleId>) {
        if let Some((a, b)) = self.ids[a.index()].zip(self.ids[b.index()]) {
            self.judge.engine.database.mirror.union(a, b, rule);
            self.has_changed = true;
        }
    }

    /// Derives what follows from the new nodes and unions. Says whether there were any.
    pub(crate) fn update(&mut self, clock: &Clock) -> Result<bool, Limit> {
        self.judge.engine.settle(clock)?;
        Ok(std::mem::take(&mut self.has_changed))
    }

    /// `class_of` gives each meta-variable's class as it stands under the binders of the pattern.
    pub(crate) fn decide(
        &mut self,
        rule: &Rule,
        class_of: &dyn Fn(MetaId) -> ClassId,
        clock: &Clock,
    ) -> Result<Option<Bindings>, Limit> {
        let Some(conditions) = &rule.conditions else { return Ok(Some(Vec::new())) };
        self.judge.decide(conditions, &self.inputs(conditions, class_of), clock)
    }

    pub(crate) fn explain(
        &mut self,
        rule: &Rule,
        class_of: &dyn Fn(MetaId) -> ClassId,
        clock: &Clock,
    ) -> Result<Verdict, Limit> {
        let Some(conditions) = &rule.conditions else {
            return Ok(Verdict { holds: true, lines: Vec::new() });
        };
        let inputs = self.inputs(conditions, class_of);
        self.judge.engine.settle(clock)?;
        self.judge.with_search(conditions, Mode::Trace, clock, |engine, search, slots| {
            engine.verdict(search, slots, &inputs)
        })
    }

    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        self.judge.engine.warnings()
    }

    fn inputs(&self, conditions: &Conditions, class_of: &dyn Fn(MetaId) -> ClassId) -> Key {
        let mirror = &self.judge.engine.database.mirror;
        let class = |&meta| {
            self.ids[class_of(meta).index()].map_or(Value::CONFLICT, |id| mirror.find(id).into())
        };
        conditions.inputs.iter().map(class).collect()
    }
}

fn instability(rules: &Rules, rule: &Rule) -> Option<Diagnostic> {
    let conditions = rule.conditions.as_ref()?;
    let query = &rules.analyses().queries[conditions.query.0];
    let fault = |message: String| {
        Diagnostic::error(format!("rule `{}`: {message}", rule.name)).at(&conditions.span)
    };
    if query.inputs.iter().any(|(_, home)| home.is_none()) {
        let message =
            "in saturation a guard cannot take its environment from the pattern".to_owned();
        return Some(fault(message).help("write the entries out, as in `{x : #t} type(#b[x])`"));
    }
    let (span, cause) = query.instability.as_ref()?;
    let mut fault = fault(format!("its guard may turn false as the e-graph grows, since {cause}"));
    if span.source().name() != conditions.span.source().name() {
        fault = fault.label(span, "the guard depends on this");
    }
    let help = "guard by what is known to hold: a relation, a `min` with `<`, or a `max` with `>`";
    Some(
        fault
            .note("a union cannot be undone; the directed engine takes this guard as it is")
            .help(help),
    )
}
