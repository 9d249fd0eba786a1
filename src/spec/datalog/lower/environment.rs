//! The `{…}` before a judgment: a pattern in a head, and a template in a premise.

use super::{Builder, Checked};
use crate::spec::datalog::syntax::{Call, is_wildcard, name_of};
use crate::spec::datalog::{Column, Operation, Slot, Test};
use crate::term::{Binding, Symbol, Term};

impl Builder<'_> {
    pub(super) fn match_environment(&mut self, head: &Call) -> Checked<Slot> {
        let whole = self.slot();
        self.environment = Some(whole);
        let Some(env) = &head.env else { return Ok(whole) };
        let (name, entries) = env.as_pattern();
        self.environments.extend(name.map(|name| (name, whole)));
        for (key, binding) in &entries {
            let key = self.key(key)?;
            match binding {
                Binding::Absent => self.test(Test::Lacks, &[whole, key]),
                _ => {
                    let found = self.compute(Operation::Get, vec![whole, key]);
                    binding.value().map_or(Ok(()), |pattern| self.unpack(pattern, found))?;
                }
            }
        }
        Ok(whole)
    }

    /// The environment for a judgment about terms under `depth` binders of the clause's patterns.
    pub(super) fn build_environment(&mut self, call: &Call, depth: u32) -> Checked<Slot> {
        let mut env = match (call.env.as_ref().map(|env| env.metas()), self.environment) {
            (None, Some(inherited)) => inherited,
            (None, None) => {
                return Ok(self.compute(Operation::Environment { open: true }, Vec::new()));
            }
            (Some([]), _) => self.compute(Operation::Environment { open: false }, Vec::new()),
            (Some(&[name]), _) => self.environment_named(name)?,
            (Some([_, second, ..]), _) => {
                return Err(self.fault(second, format!("the key `{second}` has no value")));
            }
        };
        let (mut indices, mut values) = (Vec::new(), Vec::new());
        for (key, binding) in call.env.iter().flat_map(|env| env.entries()) {
            let Some(value) = binding.value() else {
                let fault = self.fault(key, format!("the key `{key}` has no value"));
                return Err(fault.help("only a head can ask that a key be present or absent"));
            };
            let value = self.build(value, None)?;
            match name_of(key).map(|name| self.level(name)).transpose()?.flatten() {
                Some(level) if level < depth => {
                    // The latest comes first, since the first entry for an index counts.
                    indices.insert(0, depth - 1 - level);
                    values.insert(0, value);
                }
                // The terms are outside this binder, so they cannot mention it.
                Some(_) => {}
                None => {
                    let key = self.key(key)?;
                    env = self.compute(Operation::Insert, vec![env, key, value]);
                }
            }
        }
        if depth == 0 {
            return Ok(env);
        }
        values.insert(0, env);
        Ok(self.compute(Operation::Enter { binders: depth, indices }, values))
    }

    fn environment_named(&self, name: Symbol) -> Checked<Slot> {
        self.environments.get(&name).copied().ok_or_else(|| {
            self.fault(name, format!("the environment `{name}` is unbound")).help(format!(
                "match it first, as in `{{{name}}} type(…) = … :- …`; or leave it out"
            ))
        })
    }

    fn key(&mut self, key: &Term) -> Checked<Slot> {
        let name = name_of(key);
        let mut has_wildcard = false;
        key.for_each_subterm(|part| has_wildcard |= is_wildcard(part));
        if has_wildcard {
            let fault = self.fault("_", "a key is looked up, so it cannot hold `_`");
            return Err(fault.help("match that part in an argument, and name it in the key"));
        }
        let only_variables =
            name.filter(|name| self.names.get(name).is_some_and(|known| !known.is_read));
        // A meta-variable stands for all of its term, and a small letter for a leaf.
        let slot =
            self.build(key, Some(Column::Symbol).filter(|_| !key.has_metas() || name.is_none()))?;
        if let Some(variable) = only_variables.filter(|_| key.as_free().is_some()) {
            self.name(variable).is_read = false;
        }
        Ok(slot)
    }
}
