//! Puts the atoms of a clause in an order in which each can run, the most selective first.

use super::{Atom, Clause, Located, Slot};

#[derive(Clone, Debug)]
pub(crate) struct Step {
    /// A position among the atoms of the clause, or of the enclosing `not`.
    pub(crate) atom: usize,
    /// The slots that were empty before it.
    pub(crate) binds: Vec<Slot>,
    pub(crate) negated: Vec<Step>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Quickest,
    /// The same, without the atom at this position, whose row the search starts from.
    After(usize),
    /// As far as can be, so that the first premise to fail is the one that a reader expects.
    Written,
}

/// How many rows an atom may turn one row into, fewest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effort {
    One,
    Down,
    Probe,
    Up,
    /// It has one answer, but going on from a constant alone would be as bad as a scan.
    Constant,
    Wait,
    Scan,
    Everything,
}

/// The steps once `given` are bound. If some atom can never run,
/// gives the slots that stay empty.
pub(crate) fn order(clause: &Clause, given: &[Slot], order: Order) -> Result<Vec<Step>, Vec<Slot>> {
    let mut planner = Planner {
        clause,
        bound: vec![false; clause.slots],
        positive: vec![false; clause.slots],
        constant: vec![false; clause.slots],
    };
    for &(slot, _) in &clause.constants {
        (planner.bound[slot.index()], planner.constant[slot.index()]) = (true, true);
    }
    given.iter().for_each(|slot| planner.bound[slot.index()] = true);
    for slot in clause.atoms.iter().flat_map(|located| located.atom.slots()) {
        planner.positive[slot.index()] = true;
    }
    planner.steps(&clause.atoms, order)
}

struct Planner<'a> {
    clause: &'a Clause,
    bound: Vec<bool>,
    /// The slots of atoms outside any `not`.
    positive: Vec<bool>,
    constant: Vec<bool>,
}

impl Planner<'_> {
    fn steps(&mut self, atoms: &[Located], order: Order) -> Result<Vec<Step>, Vec<Slot>> {
        let mut waiting: Vec<_> =
            (0..atoms.len()).filter(|&at| order != Order::After(at)).collect();
        let mut steps = Vec::with_capacity(waiting.len());
        while !waiting.is_empty() {
            let priority = |&(effort, at): &(Effort, usize)| match order {
                Order::Written => (effort.max(Effort::Wait), at),
                _ => (effort, at),
            };
            let ready = waiting.iter().filter_map(|&at| Some((self.effort(&atoms[at].atom)?, at)));
            let Some((_, at)) = ready.min_by_key(priority) else {
                let slots = waiting.iter().flat_map(|&at| atoms[at].atom.slots());
                return Err(slots.filter(|&slot| !self.has(slot)).collect());
            };
            waiting.retain(|&other| other != at);
            let mut binds = atoms[at].atom.slots().to_vec();
            binds.retain(|slot| !std::mem::replace(&mut self.bound[slot.index()], true));
            let negated = self.steps(atoms[at].atom.negated(), Order::Quickest)?;
            steps.push(Step { atom: at, binds, negated });
        }
        Ok(steps)
    }

    fn has(&self, slot: Slot) -> bool {
        self.bound[slot.index()]
    }

    fn has_all(&self, slots: &[Slot]) -> bool {
        slots.iter().all(|&slot| self.has(slot))
    }

    fn effort(&self, atom: &Atom) -> Option<Effort> {
        let when = |ready: bool| ready.then_some(Effort::One);
        let wait =
            |ready: bool| (ready && self.has_all(&self.clause.anchor)).then_some(Effort::Wait);
        let search = |member: Slot, class: Slot, below: &[Slot]| match () {
            () if self.has(member) => Effort::One,
            () if self.has(class) => Effort::Down,
            () if below.iter().any(|&slot| self.has(slot)) => Effort::Up,
            () => Effort::Scan,
        };
        match atom {
            Atom::Node { class, children, builds: true, .. } if !self.has(*class) => {
                wait(self.has_all(children))
            }
            Atom::Node { member, class, children, .. } => {
                Some(match search(*member, *class, children) {
                    Effort::Scan if children.is_empty() => Effort::Constant,
                    _ if self.has_all(children) => Effort::One,
                    effort => effort,
                })
            }
            Atom::Leaf { member, class, value } if self.has(*value) => {
                Some(match search(*member, *class, &[]) {
                    Effort::Scan if self.constant[value.index()] => Effort::Constant,
                    _ => Effort::One,
                })
            }
            Atom::Leaf { member, class, .. } | Atom::Fold { member, class, .. } => {
                Some(match search(*member, *class, &[]) {
                    Effort::Scan => Effort::Everything,
                    effort => effort,
                })
            }
            Atom::Argument { member, class, child } => {
                Some(match search(*member, *class, &[*child]) {
                    Effort::Scan => Effort::Everything,
                    effort => effort,
                })
            }
            Atom::Present(class) => when(self.has(*class)).or(Some(Effort::Everything)),
            Atom::Avoids { class, .. } => when(self.has(*class)),
            Atom::Denotes { class, value, builds: true } if !self.has(*class) => {
                wait(self.has(*value))
            }
            Atom::Shift { outer, inner, builds: true, .. } if !self.has(*inner) => {
                wait(self.has(*outer))
            }
            Atom::Shift { outer: a, inner: b, .. }
            | Atom::Denotes { class: a, value: b, .. }
            | Atom::Equal(a, b) => when(self.has(*a) || self.has(*b)),
            Atom::Fact { key, .. } | Atom::Goal { key, .. } => {
                let known = || key.iter().filter(|&&slot| self.has(slot));
                Some(match () {
                    () if self.has_all(key) => Effort::One,
                    () if known().any(|slot| !self.constant[slot.index()]) => Effort::Probe,
                    () if known().next().is_some() => Effort::Constant,
                    () => Effort::Scan,
                })
            }
            Atom::Ask { key, .. } => wait(self.has_all(key)),
            Atom::Compute { operands, .. } | Atom::Test { operands, .. } => {
                when(self.has_all(operands))
            }
            Atom::Unpack { value, .. } => when(self.has(*value)),
            Atom::Member { element, set } if self.has(*set) => {
                when(self.has(*element)).or(Some(Effort::Up))
            }
            Atom::Member { .. } => None,
            Atom::Not(inner) => {
                let mut slots = inner.iter().flat_map(|located| located.atom.slots());
                let ready = slots.all(|slot| self.has(slot) || !self.positive[slot.index()]);
                if atom.may_wait() { wait(ready) } else { when(ready) }
            }
        }
    }
}
