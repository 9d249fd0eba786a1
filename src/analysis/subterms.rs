//! Which parts of some terms a relation holds of.

use rustc_hash::FxHashSet;

use super::Survey;
use crate::query::Value;
use crate::source::Result;
use crate::spec::datalog::PredicateId;
use crate::term::Term;

impl Survey {
    /// The compound subterms of `terms` that are in `relation`, whose one column is a term. Each
    /// is asked about by itself, so the answer holds wherever it stands.
    pub(crate) fn subterms_in<'a>(
        self,
        relation: PredicateId,
        terms: impl IntoIterator<Item = &'a Term>,
    ) -> Result<FxHashSet<Term>> {
        let mut parts = FxHashSet::default();
        for term in terms {
            term.for_each_subterm(|part| parts.extend((part.size() > 1).then(|| part.clone())));
        }
        let mut parts = Vec::from_iter(parts);
        parts.sort_by_key(Term::size);
        let (mut engine, ..) = parts.iter().fold(self, Survey::about).derive(&[relation], None)?;
        let holds = |part: &Term| {
            let class = engine.database.graph.find_term(part, &mut engine.database.values.terms);
            class.is_some_and(|class| engine.value_of(relation, &[class.into()]) != Value::EMPTY)
        };
        Ok(parts.into_iter().filter(holds).collect())
    }
}
