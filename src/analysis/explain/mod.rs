//! Facts as text: why one holds, why one does not, and which hold where.

mod annotate;
mod derivation;
mod failure;

use super::engine::Engine;
use crate::egraph::{Id, TermCache};
use crate::query::{Key, Value};
use crate::spec::datalog::{Atom, Clause, Kind, PredicateId, Slot};
use crate::term::{Symbol, Term};

const TERM_WIDTH: usize = 100;
const SHOWN_BINDERS: usize = 8;
/// Deeper lines are not indented further, which keeps the output linear.
const MAX_INDENT: usize = 40;

/// One line of a tree.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub(crate) depth: usize,
    pub(crate) text: String,
    /// The facts about a subterm, or the place of the clause that derived a fact.
    pub(crate) notes: Vec<String>,
}

impl std::fmt::Display for Line {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:indent$}{}", "", self.text, indent = 2 * self.depth.min(MAX_INDENT))?;
        if self.notes.is_empty() { Ok(()) } else { write!(f, "  // {}", self.notes.join(", ")) }
    }
}

pub(super) struct Printer<'a> {
    engine: &'a Engine,
    cache: TermCache,
    /// The names of the binders over what is printed, outermost first.
    pub(super) binders: Vec<Symbol>,
    pub(super) width: usize,
}

impl Engine {
    pub(super) fn printer(&self) -> Printer<'_> {
        Printer {
            engine: self,
            cache: TermCache::default(),
            binders: Vec::new(),
            width: TERM_WIDTH,
        }
    }
}

impl Printer<'_> {
    pub(super) fn term(&self, term: &Term) -> String {
        const WORTH_NAMING: u32 = 10_000;
        match term.size() <= WORTH_NAMING {
            true => term.spliced().named_by(&self.binders).abridged(self.width),
            false => term.abridged(self.width),
        }
    }

    pub(super) fn node(&mut self, node: Id) -> String {
        self.term(&self.engine.database.graph.opening(node, &mut (2 * TERM_WIDTH)))
    }

    pub(super) fn term_of(&mut self, value: Value) -> Option<Term> {
        match value.id() {
            Some(class) => Some(self.engine.database.graph.smallest_term(class, &mut self.cache)),
            None => self.engine.database.values.to_term(value),
        }
    }

    pub(super) fn value(&mut self, value: Value) -> String {
        if let Some(members) = self.engine.database.values.sorted_members(value) {
            let shown = members.iter().take(self.width).map(|member| self.term(member));
            let rest = (members.len() > self.width).then(|| "…".to_owned());
            return format!("{{{}}}", Vec::from_iter(shown.chain(rest)).join(", "));
        }
        match value.id() {
            Some(class) if self.width == TERM_WIDTH => {
                self.node(self.engine.database.graph.index.smallest(class))
            }
            _ if value == Value::CONFLICT => "conflict".to_owned(),
            _ if self.engine.database.values.is_number(value) => self.number(value),
            _ => self.term_of(value).map_or_else(|| "_".to_owned(), |term| self.term(&term)),
        }
    }

    /// A fraction has no quotes, as in a clause. Beside a term, a long one is shown by its first digits.
    fn number(&self, value: Value) -> String {
        let values = &self.engine.database.values;
        if let Some(near) = values.first_digits(value).filter(|_| self.width == TERM_WIDTH) {
            return format!("≈{}", self.term(&Term::constant(near.symbol())));
        }
        match values.number(value).expect("it is a number").text() {
            text if text.len() <= self.width => text.into_owned(),
            text => format!("{}…", &text[..self.width]),
        }
    }

    /// The fact as a clause would write it. An empty `value` is left out.
    pub(super) fn fact(&mut self, id: PredicateId, key: &[Value], value: Value) -> String {
        let predicate = &self.engine.program[id];
        let (arguments, env) = key.split_at(predicate.arguments().len());
        let entries =
            env.iter().flat_map(|&env| self.engine.database.values.entries(env, SHOWN_BINDERS));
        let entries: Vec<_> = entries.collect();
        let entries: Vec<_> = entries
            .iter()
            .map(|(key, value)| format!("{} : {}", self.term(key), self.value(*value)))
            .collect();
        let env =
            if entries.is_empty() { String::new() } else { format!("{{{}}} ", entries.join("; ")) };
        format!("{env}{}", self.call(id, arguments, value))
    }

    /// What the fact says of its first argument, which is left out.
    pub(super) fn remark(&mut self, id: PredicateId, key: &[Value], value: Value) -> String {
        let predicate = &self.engine.program[id];
        match predicate.arguments().len() {
            1 => format!("{}{}", predicate.name, self.result(value)),
            count => self.call(id, &[&[Value::EMPTY], &key[1..count]].concat(), value),
        }
    }

    fn call(&mut self, id: PredicateId, arguments: &[Value], value: Value) -> String {
        let arguments: Vec<_> = arguments.iter().map(|&argument| self.value(argument)).collect();
        format!("{}({}){}", self.engine.program[id].name, arguments.join(", "), self.result(value))
    }

    fn result(&mut self, value: Value) -> String {
        if matches!(value, Value::EMPTY | Value::HOLDS) {
            String::new()
        } else {
            format!(" = {}", self.value(value))
        }
    }
}

/// A way down a term: nodes, each with the position of a child.
type Path = Vec<(Option<Id>, usize)>;

/// A fact that a row of a clause read, or tried to.
pub(super) struct Reading {
    predicate: PredicateId,
    key: Key,
    value: Value,
    /// The slot of its first argument.
    subject: Option<Slot>,
    /// From the clause's pattern to the fact's first term.
    path: Path,
}

impl Engine {
    /// The fact that `atom` is about, once `row` has all of its key.
    fn reading(&mut self, clause: &Clause, atom: &Atom, row: &[Value]) -> Option<Reading> {
        let (Atom::Fact { predicate, key: slots, value }
        | Atom::Ask { predicate, key: slots, value }) = atom
        else {
            return None;
        };
        let mut key: Key =
            slots.iter().map(|slot| row[slot.index()].if_set()).collect::<Option<_>>()?;
        if self.program[*predicate].kind == Kind::Judgment {
            self.database.values.trim_goal(&mut key, &self.database.graph);
        }
        let read = value.and_then(|slot| row[slot.index()].if_set());
        let value = read.unwrap_or_else(|| self.value_of(*predicate, &key));
        Some(Reading {
            predicate: *predicate,
            key,
            value,
            subject: slots.first().copied(),
            path: slots.first().map_or(Vec::new(), |&slot| path_to(clause, row, slot)),
        })
    }

    /// Empty if the fact does not hold.
    pub(super) fn value_of(&self, predicate: PredicateId, key: &[Value]) -> Value {
        let table = self.database.table(predicate);
        let mut key = Key::from_slice(key);
        if self.program[predicate].kind != Kind::Judgment {
            self.database.values.canonicalize(&mut key);
        }
        table.get(&key).unwrap_or(Value::EMPTY)
    }

    fn binders_along(&self, path: &[(Option<Id>, usize)]) -> Vec<Symbol> {
        let names = |&(node, position): &(Option<Id>, usize)| {
            Some(self.database.graph.store.head(node?).binder_names(position))
        };
        path.iter().filter_map(names).flatten().copied().collect()
    }
}

fn path_to(clause: &Clause, row: &[Value], slot: Slot) -> Path {
    let above = |&(_, _, below): &(Option<Id>, usize, Slot)| {
        clause.atoms.iter().find_map(|located| match &located.atom {
            Atom::Node { member, class, children, builds: false, .. } => Some((
                row[member.index()].id(),
                children.iter().position(|&child| child == below)?,
                *class,
            )),
            _ => None,
        })
    };
    let steps =
        std::iter::successors(Some((None, 0, slot)), above).skip(1).take(clause.atoms.len());
    let mut path: Vec<_> = steps.map(|(node, position, _)| (node, position)).collect();
    path.reverse();
    path
}
