//! The analyses as guards of directed rules.

use super::engine::Engine;
use super::graph::TermCache;
use super::query::{Bindings, Judge, guarding};
use super::table::Key;
use crate::limits::{Clock, Limit, Limits};
use crate::source::Diagnostic;
use crate::spec::datalog::Home;
use crate::spec::{Conditions, Rules};
use crate::term::Term;

/// Remembered terms are dropped once they number this many, and twice what one guard needed.
const REMEMBERED_NODES: usize = 1 << 20;

/// Decides guards about plain terms. The terms that are present are those that the guard mentions.
pub(crate) struct Oracle {
    /// Facts that depend only on subterms are kept from one guard to the next.
    remembering: Judge,
    /// The engines for those and for the other guards, before they have seen a term.
    blank_local: Judge,
    blank_other: Judge,
    largest_input: usize,
    steps: u64,
    warnings: Vec<Diagnostic>,
}

impl Oracle {
    pub(crate) fn new(rules: &Rules, limits: &Limits) -> Self {
        let [blank_local, mut blank_other] = [true, false].map(|is_local| {
            let wanted = guarding(rules, |query| query.is_local == is_local);
            Judge::new(Engine::new(rules, wanted, Engine::mirror_for(rules.analyses()), limits))
        });
        blank_other.engine.compile_all();
        Self {
            remembering: blank_local.clone(),
            blank_local,
            blank_other,
            largest_input: 0,
            steps: 0,
            warnings: Vec::new(),
        }
    }

    /// `terms` has the body of each input, in which its last argument is index 0.
    pub(crate) fn decide(
        &mut self,
        conditions: &Conditions,
        terms: impl IntoIterator<Item = Term>,
        clock: &Clock,
    ) -> Result<Option<Bindings>, Limit> {
        let program = self.remembering.engine.program.clone();
        let query = &program.queries[conditions.query.0];
        if self.remembering.engine.database.mirror.len()
            > REMEMBERED_NODES.max(2 * self.largest_input)
        {
            self.warnings = self.warnings();
            self.remembering = self.blank_local.clone();
        }
        let mut forgetful = (!query.is_local).then(|| {
            self.blank_other.plan(conditions);
            self.blank_other.clone()
        });
        let judge = forgetful.as_mut().unwrap_or(&mut self.remembering);
        let (Engine { database, values, work, .. }, mut inputs) = (&mut judge.engine, Key::new());
        let before = database.mirror.len();
        work.renew();
        // The directed engine makes new copies of its terms after each garbage collection.
        if values.terms.len() > REMEMBERED_NODES.max(4 * before) {
            values.terms = TermCache::default();
        }
        for (term, (_, home)) in terms.into_iter().zip(&query.inputs) {
            inputs.push(match home {
                Some(home) => {
                    database.mirror.add_term(&in_place(term, home), &mut values.terms).into()
                }
                None => values.environment_of(&term),
            });
        }
        self.largest_input = self.largest_input.max(database.mirror.len() - before);
        let decision = judge.decide(conditions, &inputs, clock);
        self.steps = judge.engine.work.spent();
        if let Some(judge) = forgetful {
            add_new(&mut self.warnings, judge.engine.warnings());
        }
        decision
    }

    /// The work of the last decision.
    pub(crate) fn steps(&self) -> u64 {
        self.steps
    }

    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.warnings.clone();
        add_new(&mut warnings, self.remembering.engine.warnings());
        warnings
    }
}

fn add_new(warnings: &mut Vec<Diagnostic>, more: Vec<Diagnostic>) {
    for warning in more {
        if warnings.iter().all(|known| known.message() != warning.message()) {
            warnings.push(warning);
        }
    }
}

/// The body as it stands under all the binders of the pattern.
fn in_place(body: Term, home: &Home) -> Term {
    if home.arguments.iter().copied().eq((0..home.depth).rev()) {
        return body;
    }
    let arity = home.arguments.len() as u32;
    body.substitute(|index| {
        Term::bound(
            home.arguments
                .iter()
                .nth_back(index as usize)
                .copied()
                .unwrap_or_else(|| index - arity + home.depth),
        )
    })
}
