//! The environments of judgments: a stack for bound variables, and a map for other keys.

use super::{Datum, Equality, Value, Values};
use crate::egraph::EGraph;
use crate::term::trie::Map;
use crate::term::{Kind, Term};

/// A goal that reaches more binders than these keeps its whole environment if it safely can.
const FEW_BINDERS: u32 = 32;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Environment {
    innermost: Option<Value>,
    /// By the canonical form of the key: the closed keys, and those with a bound variable inside.
    named: [Map; 2],
    /// Rules may make one of those keys equal to another term.
    has_uncertain_key: bool,
    /// The context may bind more than this says.
    open: bool,
}

/// One binder.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    value: Option<Value>,
    outer: Option<Value>,
    /// A frame further out, chosen as in a skew binary list so that any is reached in few jumps.
    jump: Option<Value>,
    length: u32,
}

impl Values {
    fn environment(&self, value: Value) -> Option<&Environment> {
        if let Some(Datum::Environment(env)) = self.datum(value) { Some(env) } else { None }
    }

    fn frame(&self, value: Option<Value>) -> Option<Frame> {
        if let Some(Datum::Frame(frame)) = self.datum(value?) { Some(*frame) } else { None }
    }

    fn length(&self, frame: Option<Value>) -> u32 {
        self.frame(frame).map_or(0, |frame| frame.length)
    }

    fn frames(&self, env: &Environment) -> impl Iterator<Item = Frame> {
        std::iter::successors(self.frame(env.innermost), |frame| self.frame(frame.outer))
    }

    pub(crate) fn no_entries(&mut self, open: bool) -> Value {
        self.intern(Datum::Environment(Environment {
            innermost: None,
            named: Default::default(),
            has_uncertain_key: false,
            open,
        }))
    }

    /// The environment that a term carries.
    pub(crate) fn environment_of(&mut self, term: &Term) -> Value {
        let empty = self.no_entries(false);
        term.env().pairs().fold(empty, |env, (key, value)| {
            let (key, value) = (self.of_term(key), self.of_term(value));
            self.insert(env, self.canonical(key), value).unwrap_or(env)
        })
    }

    /// Goes under binders, outermost first.
    fn push(&mut self, mut env: Environment, values: impl Iterator<Item = Option<Value>>) -> Value {
        for value in values {
            let outer = env.innermost;
            if value.is_none() && outer.is_none() && !env.open {
                continue;
            }
            let near = self.frame(outer).and_then(|frame| frame.jump);
            let far = self.frame(near).and_then(|frame| frame.jump);
            let [length, near_length, far_length] =
                [outer, near, far].map(|frame| self.length(frame));
            let jump = if length - near_length == near_length - far_length { far } else { outer };
            env.innermost =
                Some(self.intern(Datum::Frame(Frame { value, outer, jump, length: length + 1 })));
        }
        self.intern(Datum::Environment(env))
    }

    pub(super) fn enter(
        &mut self,
        env: Value,
        binders: u32,
        indices: &[u32],
        values: &[Value],
    ) -> Option<Value> {
        let env =
            self.environment(env).filter(|_| values.iter().all(|&value| self.is_closed(value)))?;
        let value = |index| indices.iter().position(|&given| given == index).map(|at| values[at]);
        let mut env = env.clone();
        self.change_open_keys(&mut env, |key| Some(key.shifted(binders as i32)));
        Some(self.push(env, (0..binders).rev().map(value)))
    }

    fn change_open_keys(&mut self, env: &mut Environment, change: impl Fn(&Term) -> Option<Term>) {
        for (key, value) in self.tries.entries(std::mem::take(&mut env.named[1])) {
            if let Some(key) = self.as_term(Value(key)).and_then(&change) {
                let key = self.of_term(&key);
                env.named[1] = self.tries.insert(env.named[1], key.0, value);
            }
        }
    }

    /// The key that `env` has for `key`, or else the canonical form of that. `None` if that is in doubt.
    pub(super) fn key_in(&mut self, env: Value, key: Value, graph: &EGraph) -> Option<Value> {
        let (key, env) = (self.canonical(key), self.environment(env)?.clone());
        self.rely_on(key);
        if self.index_of(key).is_some() || !env.has_uncertain_key && !self.is_uncertain(key) {
            return Some(key);
        }
        let keys = env.named.map(|named| self.tries.entries(named)).concat();
        let keys = keys
            .into_iter()
            .map(|(other, _)| (self.equality(key, Value(other), graph), Value(other)));
        match keys.min() {
            Some((Equality::Equal, other)) => Some(other),
            Some((found, _)) => self.is_surely(found, Equality::Distinct).then_some(key),
            None => Some(key),
        }
    }

    /// `key` is in canonical form.
    pub(super) fn insert(&mut self, env: Value, key: Value, value: Value) -> Option<Value> {
        let mut env = self.environment(env).filter(|_| self.is_closed(value))?.clone();
        if let Some(index) = self.index_of(key) {
            let mut values: Vec<_> = self.frames(&env).map(|frame| frame.value).collect();
            values.resize(values.len().max(index as usize + 1), None);
            values[index as usize] = Some(value);
            return Some(
                self.push(Environment { innermost: None, ..env }, values.into_iter().rev()),
            );
        }
        env.has_uncertain_key |= self.is_uncertain(key);
        let named = &mut env.named[usize::from(!self.is_closed(key))];
        *named = self.tries.insert(*named, key.0, value.0);
        Some(self.intern(Datum::Environment(env)))
    }

    fn index_of(&self, key: Value) -> Option<u32> {
        if let Kind::Bound(index) = self.as_term(key)?.kind() { Some(*index) } else { None }
    }

    pub(super) fn get(&self, env: Value, key: Value) -> Option<Value> {
        let env = self.environment(env)?;
        let Some(index) = self.index_of(key) else {
            return self.tries.get(env.named[usize::from(!self.is_closed(key))], key.0).map(Value);
        };
        let mut frame = self.frame(env.innermost)?;
        let wanted = frame.length.checked_sub(index).filter(|&length| length > 0)?;
        while frame.length > wanted {
            frame = self.frame(if self.length(frame.jump) >= wanted {
                frame.jump
            } else {
                frame.outer
            })?;
        }
        frame.value
    }

    pub(super) fn lacks(&self, env: Value, key: Value) -> bool {
        let is_known = |env: &Environment| {
            !env.open || self.index_of(key).is_some_and(|index| index < self.length(env.innermost))
        };
        self.environment(env).is_some_and(is_known) && self.get(env, key).is_none()
    }

    /// Forgets the binders that no term of a goal reaches. So terms that cannot tell two
    /// environments apart share one result, and a cycle through a binder comes back to its start.
    pub(crate) fn trim_goal(&mut self, key: &mut [Value], graph: &EGraph) {
        let Some((whole, arguments)) = key.split_last_mut() else { return };
        let mut classes = arguments.iter().filter_map(|argument| argument.id());
        let reach = classes.clone().map(|class| graph.index.scopes.reach(class)).max().unwrap_or(0);
        // The binders that stay must be copied. Every cycle has a class of several members.
        if reach > FEW_BINDERS && classes.all(|class| graph.index.entries(class).len() == 1) {
            return;
        }
        if let Some(env) = self.environment(*whole).filter(|env| self.length(env.innermost) > reach)
        {
            let values: Vec<_> =
                self.frames(env).take(reach as usize).map(|frame| frame.value).collect();
            *whole =
                self.push(Environment { innermost: None, ..env.clone() }, values.into_iter().rev());
        }
        if let Some(mut env) =
            self.environment(*whole).filter(|env| env.named[1] != Map::EMPTY).cloned()
        {
            self.change_open_keys(&mut env, |key| {
                (key.loose().range <= reach).then(|| key.clone())
            });
            *whole = self.intern(Datum::Environment(env));
        }
    }

    /// The keys and values, with at most `most` of the innermost binders.
    pub(crate) fn entries(&self, env: Value, most: usize) -> Vec<(Term, Value)> {
        let Some(env) = self.environment(env) else { return Vec::new() };
        let named = env.named.iter().flat_map(|&named| self.tries.entries(named));
        let named =
            named.filter_map(|(key, value)| Some((self.to_term(Value(key))?, Value(value))));
        let mut entries: Vec<_> = named.collect();
        entries.sort();
        let bound: Vec<_> = (0..).zip(self.frames(env).take(most)).collect();
        entries.extend(
            bound
                .into_iter()
                .rev()
                .filter_map(|(index, frame)| Some((Term::bound(index), frame.value?))),
        );
        entries
    }
}
