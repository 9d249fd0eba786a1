//! One clause in the making: its slots, its atoms, and what each name stands for.

use std::fmt::Display;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::levels::Levels;
use super::{Checked, Vocabulary};
use crate::source::{Diagnostic, Span};
use crate::spec::datalog::{
    Atom, Clause, Column, Home, Located, Operation, Order, Slot, Test, order,
};
use crate::term::{Symbol, Term};

/// Planning a clause takes time cubic in this.
const MAX_ATOMS: usize = 400;

/// A name may stand for a class, for a value, or for both, with an atom that ties the two.
#[derive(Clone, Default)]
pub(super) struct Name {
    pub(super) class: Option<(Slot, Home)>,
    pub(super) value: Option<Slot>,
    /// A constant or variable in the class, which is what arithmetic and sorted columns read.
    pub(super) leaf: Option<Slot>,
    /// It is a value, and its class is the one of that value.
    pub(super) is_value: bool,
    /// Something reads its leaf. A small-letter name that nothing reads matches only a variable.
    pub(super) is_read: bool,
}

pub(super) struct Builder<'a> {
    pub(super) vocabulary: &'a Vocabulary<'a>,
    pub(super) atoms: Vec<Located>,
    /// The sort of each slot, where it is known.
    pub(super) sorts: Vec<Option<Column>>,
    /// The slots that are known to hold sets.
    pub(super) sets: Vec<Slot>,
    constants: Vec<(Slot, Term)>,
    pub(super) names: FxHashMap<Symbol, Name>,
    pub(super) levels: Levels,
    pub(super) environments: FxHashMap<Symbol, Slot>,
    /// The environment of a judgment's head.
    pub(super) environment: Option<Slot>,
    /// The patterns so far in preorder: the slot of each node, and `None` for each leaf.
    pub(super) parts: Vec<Option<Slot>>,
    pub(super) leaves: Vec<Option<Symbol>>,
    /// Whether terms in premises are added when they are not present, as they are in a guard.
    pub(super) builds: bool,
    /// `#t = F[#a]` always matches a present term, and never makes a value.
    pub(super) only_matches: bool,
    /// Each name, as often as the clause has it. Those of a guard are not listed.
    pub(super) mentions: Vec<Symbol>,
    pub(super) anchor: Vec<Slot>,
    /// The slots of the head that range over all terms unless a premise binds them.
    pub(super) ranging: Vec<Slot>,
    pub(super) subject: Option<Slot>,
    /// The part being checked.
    pub(super) span: Span,
}

impl<'a> Builder<'a> {
    pub(super) fn new(vocabulary: &'a Vocabulary<'a>, span: &Span) -> Self {
        Self {
            vocabulary,
            atoms: Vec::new(),
            sorts: Vec::new(),
            sets: Vec::new(),
            constants: Vec::new(),
            names: FxHashMap::default(),
            levels: Levels::default(),
            environments: FxHashMap::default(),
            environment: None,
            parts: Vec::new(),
            leaves: Vec::new(),
            builds: false,
            only_matches: false,
            mentions: Vec::new(),
            anchor: Vec::new(),
            ranging: Vec::new(),
            subject: None,
            span: span.clone(),
        }
    }

    pub(super) fn slot(&mut self) -> Slot {
        self.sorts.push(None);
        Slot(self.sorts.len() as u32 - 1)
    }

    pub(super) fn constant(&mut self, term: &Term) -> Slot {
        let slot = self.slot();
        self.constants.push((slot, term.clone()));
        slot
    }

    pub(super) fn push(&mut self, atom: Atom) {
        self.atoms.push(Located { atom, span: self.span.clone() });
    }

    pub(super) fn compute(&mut self, operation: Operation, operands: Vec<Slot>) -> Slot {
        let value = self.slot();
        self.push(Atom::Compute { operation, operands, value });
        value
    }

    pub(super) fn test(&mut self, test: Test, operands: &[Slot]) {
        self.push(Atom::Test { test, operands: operands.to_vec() });
    }

    /// A value that was found under `binders` binders, as the rest of the clause sees it.
    pub(super) fn leave(&mut self, value: Slot, binders: u32) -> Slot {
        if binders == 0 { value } else { self.compute(Operation::Leave(binders), vec![value]) }
    }

    pub(super) fn name(&mut self, name: Symbol) -> &mut Name {
        self.names.entry(name).or_default()
    }

    pub(super) fn home(&self, name: Symbol) -> Option<&(Slot, Home)> {
        self.names.get(&name)?.class.as_ref()
    }

    /// Binds a name of the rewrite rule. One without a home is an environment.
    pub(super) fn input(&mut self, name: Symbol, home: Option<Home>) -> (Slot, Option<Home>) {
        let slot = self.slot();
        match &home {
            Some(home) => self.name(name).class = Some((slot, home.clone())),
            None => _ = self.environments.insert(name, slot),
        }
        self.name(name).is_read = true;
        (slot, home)
    }

    /// A fault at the first place where `word` stands in the current part.
    pub(super) fn fault(&self, word: impl Display, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.span.narrowed_to(&word.to_string()))
    }

    pub(super) fn unbound(name: Symbol, span: &Span) -> Diagnostic {
        let help = match name.as_str().contains('-') {
            true => "a hyphen between letters is part of a name; to subtract, put spaces around it",
            false => "match it in a pattern, or bind it in a premise without `not`",
        };
        let fault = Diagnostic::error(format!("the variable `{name}` is unbound"));
        fault.at(&span.narrowed_to(name.as_str())).help(help)
    }

    /// The clause, if all its atoms can run once `given` are bound, and then bind `needed`.
    pub(super) fn finish(
        mut self,
        given: &[Slot],
        needed: &[Slot],
        span: &Span,
    ) -> Checked<Arc<Clause>> {
        let mut names: Vec<_> = std::mem::take(&mut self.names).into_iter().collect();
        names.sort_by_key(|&(name, _)| name);
        let mut variables = Vec::new();
        for (symbol, name) in names.iter().filter(|(_, name)| !name.is_read && !name.is_value) {
            let located = |leaf| self.atoms.iter().find(|l| l.atom.slots().contains(&leaf));
            if let Some((leaf, at)) = name.leaf.and_then(|leaf| Some((leaf, located(leaf)?))) {
                self.span = at.span.clone();
                self.test(Test::IsVariable, &[leaf]);
                variables.push(*symbol);
            }
        }
        let shown = |(symbol, name): &(Symbol, Name)| {
            let class = name.class.as_ref().map(|&(slot, _)| slot).filter(|_| !name.is_value);
            Some((*symbol, class.or(name.value)?))
        };
        let mut clause = Clause {
            atoms: self.atoms,
            slots: self.sorts.len(),
            constants: self.constants,
            names: names.iter().filter_map(shown).collect(),
            variables,
            anchor: self.anchor,
            is_quoting: false,
            quoted_leaves: Vec::new(),
            span: span.clone(),
        };
        if clause.all_atoms().count() > MAX_ATOMS {
            let message = format!("a clause has at most {MAX_ATOMS} parts");
            return Err(Diagnostic::error(message)
                .at(span)
                .help("name a part as a relation of its own"));
        }
        while let Some(empty) = empty_slots(&clause, given, needed) {
            let named = |&&(_, slot): &&_| empty.contains(&slot);
            let is_free =
                |slot: &&Slot| empty.contains(slot) && clause.names.iter().any(|(_, s)| s == *slot);
            if let Some(&class) = self.ranging.iter().find(is_free) {
                self.ranging.retain(|&other| other != class);
                clause.atoms.push(Located { atom: Atom::Present(class), span: span.clone() });
                continue;
            }
            // Prefer a name that nothing could bind to one that only waits for it.
            let is_input = |slot| clause.atoms.iter().all(|located| !binds(&located.atom, slot));
            let culprit =
                clause.names.iter().filter(named).max_by_key(|&&(_, slot)| is_input(slot));
            return Err(match culprit {
                Some(&(name, _)) if self.vocabulary.find(name).is_some() => {
                    let help = format!("inside a term, name its value first: `v = {name}(…)`");
                    Self::unbound(name, span).help(help)
                }
                Some(&(name, _)) => Self::unbound(name, span),
                None => Diagnostic::error("`_` stands where a value is needed")
                    .at(&span.narrowed_to("_")),
            });
        }
        if clause.anchor.is_empty() && clause.atoms.iter().any(|located| located.atom.may_wait()) {
            clause.anchor.extend(self.subject);
            if order(&clause, given, Order::Quickest).is_err() {
                clause.anchor.clear();
            }
        }
        Ok(Arc::new(clause))
    }
}

fn binds(atom: &Atom, slot: Slot) -> bool {
    match atom {
        Atom::Compute { value, .. } => *value == slot,
        Atom::Test { .. } => false,
        _ => atom.slots().contains(&slot),
    }
}

/// The slots that are wanted and that nothing binds, if there are any.
fn empty_slots(clause: &Clause, given: &[Slot], needed: &[Slot]) -> Option<Vec<Slot>> {
    let is_bound = |slot: &Slot| {
        given.contains(slot)
            || clause.constants.iter().any(|(at, _)| at == slot)
            || clause.atoms.iter().any(|located| located.atom.slots().contains(slot))
    };
    let mut empty = order(clause, given, Order::Quickest).err();
    for slot in needed.iter().filter(|slot| !is_bound(slot)) {
        empty.get_or_insert_default().push(*slot);
    }
    empty
}
