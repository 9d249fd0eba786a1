//! The query planner: it puts the atoms of a clause in an order in which each can run.
//!
//! The order is greedy. Next comes the atom that is likely to have the fewest rows, given what is
//! bound. Where two atoms that would each list rows share a variable, the query is cyclic, and no
//! order of the two is safe. That variable is then bound by a multiway step, as in generic join
//! (Ngo, Ré and Rudra, "Skew strikes back", 2013).

use super::{Atom, Clause, Located, Slot};

/// This bounds the time to plan a long clause.
const MOST_SCANS_COMPARED: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Step {
    /// A position among the atoms of the clause, or of the enclosing `not`.
    pub(crate) atom: usize,
    /// The slots that were empty before it.
    pub(crate) binds: Vec<Slot>,
    pub(crate) negated: Vec<Step>,
    /// If there are any, it binds one slot to what these atoms agree on. They have later steps too.
    pub(crate) multiway: Vec<usize>,
    /// It goes through a whole table.
    pub(crate) scans: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Quickest,
    /// The same, without the atom at this position, whose row the search starts from.
    After(usize),
    /// As far as can be, so that the first premise to fail is the one that a reader expects.
    Written,
}

/// What a search knows, and the checks of a clause do not.
#[derive(Clone, Copy, Default)]
pub(crate) struct Hints<'a> {
    /// So many atoms at the start are the pattern of a rule. They go before its guards.
    pub(crate) pattern: usize,
    /// The number of rows in the table of an atom. It is asked only where that decides the order.
    pub(crate) rows: Option<&'a dyn Fn(&Atom) -> usize>,
    pub(crate) allows_multiway: bool,
}

/// How many rows an atom may turn one row into, fewest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effort {
    One,
    /// The members of a class.
    Down,
    /// The facts with a part of their key.
    Probe,
    /// The parents of a class.
    Up,
    /// It has one answer, but going on from a constant alone would be as bad as a scan.
    Constant,
    /// It asks for a judgment or a term, which is best done for few rows.
    Wait,
    Scan,
    Everything,
}

/// The steps once `given` are bound. If some atom can never run, gives the slots that stay empty.
pub(crate) fn order(clause: &Clause, given: &[Slot], order: Order) -> Result<Vec<Step>, Vec<Slot>> {
    order_with(clause, given, order, Hints::default())
}

pub(crate) fn order_with(
    clause: &Clause,
    given: &[Slot],
    order: Order,
    hints: Hints<'_>,
) -> Result<Vec<Step>, Vec<Slot>> {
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
    planner.steps(&clause.atoms, order, hints)
}

#[derive(Clone)]
struct Planner<'a> {
    clause: &'a Clause,
    bound: Vec<bool>,
    /// The slots of atoms outside any `not`.
    positive: Vec<bool>,
    constant: Vec<bool>,
}

impl Planner<'_> {
    fn steps(
        &mut self,
        atoms: &[Located],
        order: Order,
        hints: Hints<'_>,
    ) -> Result<Vec<Step>, Vec<Slot>> {
        let mut waiting = Vec::from_iter((0..atoms.len()).filter(|&at| order != Order::After(at)));
        let (mut steps, mut ready) = (Vec::with_capacity(waiting.len()), Vec::new());
        while !waiting.is_empty() {
            ready.clear();
            ready
                .extend(waiting.iter().filter_map(|&at| Some((self.effort(&atoms[at].atom)?, at))));
            let Some((effort, at)) = self.choose(&ready, atoms, order, hints) else {
                let slots = waiting.iter().flat_map(|&at| atoms[at].atom.slots());
                return Err(slots.filter(|&slot| !self.has(slot)).collect());
            };
            let may_be_cyclic = hints.allows_multiway && at >= hints.pattern;
            let shared = may_be_cyclic.then(|| self.shared_slot(at, &ready, atoms)).flatten();
            let (mut binds, multiway) = match shared {
                Some((slot, multiway)) => (vec![slot], multiway),
                None => (atoms[at].atom.slots().to_vec(), Vec::new()),
            };
            waiting.retain(|&other| other != at || !multiway.is_empty());
            binds.retain(|slot| !std::mem::replace(&mut self.bound[slot.index()], true));
            let inner = Hints { rows: hints.rows, ..Hints::default() };
            let negated = self.steps(atoms[at].atom.negated(), Order::Quickest, inner)?;
            steps.push(Step { atom: at, binds, negated, multiway, scans: effort >= Effort::Scan });
        }
        Ok(steps)
    }

    fn choose(
        &self,
        ready: &[(Effort, usize)],
        atoms: &[Located],
        order: Order,
        hints: Hints<'_>,
    ) -> Option<(Effort, usize)> {
        let ready = ready.iter().copied();
        if order == Order::Written {
            return ready.min_by_key(|&(effort, at)| (effort.max(Effort::Wait), at));
        }
        let in_pattern =
            ready.clone().filter(|&(effort, at)| at < hints.pattern && effort <= Effort::Up);
        let first @ (least, _) = in_pattern.min().or(ready.clone().min())?;
        let Some(rows) = hints.rows else { return Some(first) };
        // A constant among the children narrows down the nodes of a large class, so it is found first.
        if let (Effort::Down, Atom::Node { children, .. }) = (least, &atoms[first.1].atom) {
            let is_child =
                |atom: &Atom| matches!(atom, Atom::Node { class, .. } if children.contains(class));
            let mut constants = ready.clone().filter(|it| it.0 == Effort::Constant);
            if let Some((_, at)) = constants.find(|it| is_child(&atoms[it.1].atom)) {
                return Some((Effort::One, at));
            }
        }
        // A term has no facts until it is built, so it cannot be found among them.
        let builds =
            |it: &(Effort, usize)| it.0 == Effort::Wait && atoms[it.1].atom.built().is_some();
        if let Some(builder) = ready.clone().find(builds).filter(|_| least >= Effort::Probe) {
            let is_unbuilt = |slot: &Slot| {
                !self.has(*slot) && atoms.iter().any(|it| it.atom.built() == Some(*slot))
            };
            if ready
                .clone()
                .any(|it| it.0 < Effort::Wait && atoms[it.1].atom.slots().iter().any(is_unbuilt))
            {
                return Some(builder);
            }
        }
        let rivals = match least {
            Effort::Probe => {
                Vec::from_iter(ready.filter(|it| matches!(it.0, Effort::Probe | Effort::Up)))
            }
            Effort::Scan => {
                let scans = ready.filter(|it| it.0 == Effort::Scan).take(MOST_SCANS_COMPARED);
                let scans = Vec::from_iter(scans.map(|it| (self.reach(it.1, atoms), it)));
                let most = scans.iter().map(|&(reach, _)| reach).max()?;
                scans.into_iter().filter(|&(reach, _)| reach == most).map(|(_, it)| it).collect()
            }
            _ => return Some(first),
        };
        if let [only] = rivals[..] {
            return Some(only);
        }
        // The logarithm of the rows for each row so far, if the values are spread evenly.
        let fan_out = |&(effort, at): &(Effort, usize)| {
            let atom = &atoms[at].atom;
            let all = 64 * (rows(atom) + 1).ilog2() as usize;
            match (effort, atom) {
                (Effort::Probe, Atom::Fact { key, .. } | Atom::Goal { key, .. }) => {
                    all * key.iter().filter(|&&slot| !self.has(slot)).count() / key.len()
                }
                (Effort::Up, _) => 0,
                _ => all,
            }
        };
        rivals.into_iter().min_by_key(fan_out)
    }

    /// How many slots a scan of the atom at `start` leads to without another scan.
    fn reach(&self, start: usize, atoms: &[Located]) -> usize {
        let (mut trial, mut next) = (self.clone(), vec![start]);
        while !next.is_empty() {
            let slots = next.drain(..).flat_map(|at| atoms[at].atom.slots());
            slots.for_each(|slot| trial.bound[slot.index()] = true);
            let is_next = |atom: &Atom| {
                !trial.has_all(&atom.slots())
                    && trial.effort(atom).is_some_and(|it| it < Effort::Scan)
            };
            next.extend((0..atoms.len()).filter(|&at| is_next(&atoms[at].atom)));
        }
        trial.bound.iter().filter(|&&is_bound| is_bound).count()
    }

    /// The empty slot of the atom at `chosen` that the most atoms could list values for, with
    /// those atoms, if there are several.
    fn shared_slot(
        &self,
        chosen: usize,
        ready: &[(Effort, usize)],
        atoms: &[Located],
    ) -> Option<(Slot, Vec<usize>)> {
        let columns = |&(effort, at): &(Effort, usize)| match (effort, &atoms[at].atom) {
            (Effort::Probe, Atom::Fact { key, .. }) => Some((at, key.clone())),
            (Effort::Up, Atom::Node { class, children, builds: false, .. }) => {
                Some((at, [&children[..], &[*class]].concat()))
            }
            _ => None,
        };
        let listing = Vec::from_iter(ready.iter().filter_map(columns));
        let (_, own) = listing.iter().find(|(at, _)| *at == chosen)?;
        let with_sharers = |&slot: &Slot| {
            let sharers = listing.iter().filter(|(_, columns)| columns.contains(&slot));
            (slot, Vec::from_iter(sharers.map(|(at, _)| *at)))
        };
        let empty = own.iter().filter(|&&slot| !self.has(slot)).map(with_sharers);
        empty.filter(|(_, sharers)| sharers.len() > 1).max_by_key(|(_, sharers)| sharers.len())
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
