//! The analysis guards of a rule, as one query from its pattern to its contraction.

use rustc_hash::FxHashMap;

use super::levels::Levels;
use super::{Builder, Checked, Vocabulary};
use crate::spec::datalog::syntax::{WrittenQuery, name_of};
use crate::spec::datalog::{Home, Query, Slot};
use crate::term::{Kind as TermKind, Symbol, Term};

impl Vocabulary<'_> {
    pub(super) fn query(&self, query: &WrittenQuery) -> Checked<Query> {
        let mut builder = Builder::new(self, &query.span);
        builder.builds = true;
        let mut homes = FxHashMap::default();
        find_homes(&query.pattern, &mut Vec::new(), &mut homes, &mut builder.levels);
        let inputs: Vec<_> =
            query.inputs.iter().map(|&name| builder.input(name, homes.remove(&name))).collect();
        builder.positive_premises(&query.premises)?;
        builder.negative_premises(&query.premises)?;
        builder.span = query.span.clone();
        builder.into_query(inputs, &query.outputs)
    }
}

impl Builder<'_> {
    /// `outputs` are the names to bind, each with the number of arguments that it is used with.
    pub(super) fn into_query(
        mut self,
        inputs: Vec<(Slot, Option<Home>)>,
        outputs: &[(Symbol, usize)],
    ) -> Checked<Query> {
        let outputs = outputs.iter().map(|&(name, arity)| self.output(name, arity));
        let outputs = outputs.collect::<Checked<Vec<_>>>()?;
        let needed = Vec::from_iter(outputs.iter().map(|it| it.0));
        self.into_query_of(inputs, outputs, &needed)
    }

    pub(super) fn into_query_of(
        self,
        inputs: Vec<(Slot, Option<Home>)>,
        outputs: Vec<(Slot, Option<Home>)>,
        needed: &[Slot],
    ) -> Checked<Query> {
        let given = Vec::from_iter(inputs.iter().map(|it| it.0));
        let span = self.span.clone();
        let body = self.finish(&given, needed, &span)?;
        Ok(Query { body, inputs, outputs, instability: None, is_local: true })
    }

    /// Where a name stands for a class that a premise has matched.
    pub(super) fn matched(&self, name: Symbol) -> Option<&(Slot, Home)> {
        let known = self.names.get(&name)?;
        known.class.as_ref().filter(|_| !known.is_value && name.as_str().contains('#'))
    }

    /// Used without arguments, a class must do without the variables that it was matched with.
    fn output(&mut self, name: Symbol, arity: usize) -> Checked<(Slot, Option<Home>)> {
        let matched = self.matched(name).cloned();
        match (matched.as_ref().map_or(0, |(_, home)| home.arguments.len()), matched) {
            (_, Some((class, home))) if arity == 0 => {
                Ok((class, Some(Home { arguments: Vec::new(), ..home })))
            }
            (wanted, _) if wanted != arity => {
                let message =
                    format!("`{name}` is bound with {wanted} argument(s), and is given {arity}");
                Err(self.fault(name, message))
            }
            (_, Some((class, home))) => Ok((class, Some(home))),
            (_, None) => Ok((self.value_of(name, None)?, None)),
        }
    }
}

/// Notes where a rule's pattern first matches each name, and the level of each of its binders.
fn find_homes(
    term: &Term,
    binders: &mut Vec<Symbol>,
    homes: &mut FxHashMap<Symbol, Home>,
    levels: &mut Levels,
) {
    if let Some(name) = name_of(term) {
        let arguments = term.children().filter_map(|(_, child)| match child.kind() {
            TermKind::Bound(index) => Some(*index),
            _ => None,
        });
        homes
            .entry(name)
            .or_insert(Home { depth: binders.len() as u32, arguments: arguments.collect() });
    }
    for scope in term.scopes() {
        let outer = binders.len();
        binders.extend(scope.binders());
        (outer..binders.len()).for_each(|level| levels.add(binders[level], level as u32));
        find_homes(scope.body(), binders, homes, levels);
        binders.truncate(outer);
    }
    term.env().pairs().for_each(|(_, value)| find_homes(value, binders, homes, levels));
}
