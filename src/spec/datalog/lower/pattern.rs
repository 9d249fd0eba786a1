//! Terms in `term` columns, which stand for classes.
//!
//! The terms of one fact all stand under the same number of binders, its depth. A name that was
//! matched at another depth is shifted to it.

use super::{Builder, Checked};
use crate::source::Diagnostic;
use crate::spec::datalog::syntax::{Expression, is_wildcard, name_of, names_in};
use crate::spec::datalog::{Atom, Column, Home, Slot};
use crate::spec::shape::explosive_sequences;
use crate::term::{Head, Kind, Number, Symbol, Term, names};

/// Terms with names in them are walked by plain recursion.
pub(super) const MAX_SIZE: u32 = 300;

#[derive(Clone, Copy)]
struct Place {
    /// The depth of the fact.
    base: u32,
    /// The binders of this term that are over the place.
    binders: u32,
    builds: bool,
    /// It is an argument of a constructor.
    is_inner: bool,
}

impl Builder<'_> {
    pub(super) fn argument(
        &mut self,
        argument: &Expression,
        column: Column,
        depth: u32,
        builds: bool,
    ) -> Checked<Slot> {
        if column != Column::Term {
            return self.operand(argument, column);
        }
        match argument.as_term() {
            Some(term) => self.pattern(term, depth, builds),
            None => Err(Diagnostic::error("expected a term")
                .at(&argument.span)
                .help("name the value in a premise of its own, as in `type(#e) = #t`")),
        }
    }

    pub(super) fn pattern(&mut self, term: &Term, base: u32, builds: bool) -> Checked<Slot> {
        self.check_size(term)?;
        explosive_sequences(term, &self.span).filter(|_| !builds).map_or(Ok(()), Err)?;
        self.class(&term.with_views(), Place { base, binders: 0, builds, is_inner: false })
    }

    pub(super) fn check_size(&self, term: &Term) -> Checked<()> {
        if term.size() > MAX_SIZE {
            let message = format!("a pattern in an analysis has at most {MAX_SIZE} nodes");
            return Err(Diagnostic::error(message).at(&self.span));
        }
        Ok(())
    }

    /// Starts a call, in which `#b[x]` makes `x` the name of that argument of `#b`.
    pub(super) fn name_binders(&mut self, arguments: &[Expression]) -> Checked<()> {
        let mut given = Vec::new();
        for term in arguments.iter().filter_map(Expression::as_term) {
            term.for_each_subterm(|part| {
                let Some((_, home)) = name_of(part).and_then(|name| self.home(name)) else {
                    return;
                };
                for ((_, argument), index) in part.children().zip(&home.arguments) {
                    given.extend(argument.as_free().map(|it| (it.name(), home.depth - 1 - index)));
                }
            });
        }
        given.retain(|(name, _)| !self.names.contains_key(name));
        self.levels.start_call();
        given.into_iter().try_for_each(|(name, level)| self.give_name(name, level))
    }

    fn give_name(&mut self, name: Symbol, level: u32) -> Checked<()> {
        if self.levels.give(name, level) {
            return Ok(());
        }
        let fault = self.fault(name, format!("`{name}` stands for two bound variables here"));
        Err(fault.note("an analysis does not substitute"))
    }

    /// The level of the binder that `name` stands for, if it stands for one.
    pub(super) fn level(&self, name: Symbol) -> Checked<Option<u32>> {
        if self.names.contains_key(&name) || !self.levels.has(name) {
            return Ok(None);
        }
        self.levels.get(name).map(Some).ok_or_else(|| {
            let fault = self.fault(name, format!("`{name}` could be one of several binders"));
            fault.help(format!("write the arguments out, as in `#b[{name}]`, or rename a binder"))
        })
    }

    /// The least depth at which all the known names in these arguments make sense.
    pub(super) fn depth_of(&self, arguments: &[Expression], columns: &[Column]) -> u32 {
        let terms = arguments.iter().zip(columns).filter(|(_, column)| **column == Column::Term);
        let terms = terms.filter_map(|(argument, _)| argument.as_term());
        terms
            .filter(|term| term.size() <= MAX_SIZE)
            .map(|term| self.depth(term, 0))
            .max()
            .unwrap_or(0)
    }

    pub(super) fn depth(&self, term: &Term, binders: u32) -> u32 {
        match name_of(term).map(|name| (self.home(name), self.levels.get(name))) {
            Some((Some((_, home)), _)) => home.depth.saturating_sub(binders),
            Some((None, level)) => level.map_or(0, |level| level + 1),
            None => term
                .children()
                .map(|(more, child)| self.depth(child, binders + more))
                .max()
                .unwrap_or(0),
        }
    }

    /// Whether everything in the term has been bound, so that it can be built.
    pub(super) fn is_known(&self, term: &Term) -> bool {
        let mut known = true;
        term.for_each_subterm(|subterm| known &= !is_wildcard(subterm));
        let stand_ins = parameters(term);
        let is_known = |name: &Symbol| {
            self.names.contains_key(name) || self.levels.has(*name) || stand_ins.contains(name)
        };
        known && names_in(term).iter().all(is_known)
    }

    fn class(&mut self, term: &Term, place: Place) -> Checked<Slot> {
        if !term.env().is_empty() {
            let fault = self.fault("{", "a term in an analysis has no environment");
            return Err(fault.help("an environment goes before the name of a judgment"));
        }
        if is_wildcard(term) {
            self.add_leaf(None);
            return Ok(self.slot());
        }
        match term.kind() {
            Kind::Meta { name, args, .. } => self.named_class(*name, args, place),
            Kind::Free(variable) => match self.level(variable.name())? {
                Some(level) if level < place.base => {
                    self.class(&Term::bound(place.base + place.binders - 1 - level), place)
                }
                _ => self.small_letter(variable.name(), place),
            },
            Kind::Construction { symbol, .. } if symbol.as_str() == names::PRIMITIVE => {
                let fault = self.fault("$[", "a primitive cannot be matched");
                Err(fault.help("compute it in a premise of its own, as in `n = $[Length, #s]`"))
            }
            _ if !place.builds
                && term.as_constant().is_some_and(|it| Number::is_named(it.as_str())) =>
            {
                let (member, class, value) = (self.slot(), self.slot(), self.constant(term));
                self.parts.push(Some(member));
                self.push(Atom::Leaf { member, class, value });
                Ok(class)
            }
            _ => self.node(term, place),
        }
    }

    /// Where it is matched again, a number may have another spelling, and so another class.
    fn small_letter(&mut self, name: Symbol, place: Place) -> Checked<Slot> {
        let is_repeated = self.home(name).is_some() && place.is_inner && !place.builds;
        let class = self.named_class(name, &[], place)?;
        if !is_repeated {
            return Ok(class);
        }
        let again = self.slot();
        self.push(Atom::Equal(class, again));
        Ok(again)
    }

    fn node(&mut self, term: &Term, place: Place) -> Checked<Slot> {
        let (member, class) = (self.slot(), self.slot());
        self.parts.push(Some(member));
        let (position, mut children) = (self.atoms.len(), Vec::new());
        for scope in term.scopes() {
            for (level, &binder) in (place.base + place.binders..).zip(scope.binders()) {
                self.levels.add(binder, level);
            }
            let binders = place.binders + scope.binder_count();
            children.push(self.class(scope.body(), Place { binders, is_inner: true, ..place })?);
        }
        if let Some(head) = Head::of(term) {
            self.push(Atom::Node { member, class, head, children, builds: place.builds });
            self.atoms[position..].rotate_right(1);
        }
        Ok(class)
    }

    fn add_leaf(&mut self, name: Option<Symbol>) {
        self.parts.push(None);
        self.leaves.push(name);
    }

    fn named_class(&mut self, name: Symbol, arguments: &[Term], place: Place) -> Checked<Slot> {
        self.add_leaf(Some(name));
        let depth = place.base + place.binders;
        let (class, home) = match self.home(name) {
            Some(known) => known.clone(),
            None if self.names.contains_key(&name) => self.class_of_value(name, place),
            None => return self.first_match(name, arguments, place),
        };
        self.check_arguments(name, arguments, &home, place)?;
        if home.depth == depth {
            return Ok(class);
        }
        if home.arguments.iter().any(|&index| index + depth < home.depth) {
            let message = format!("`{name}` is used under other binders than it was matched under");
            return Err(self.fault(name, message));
        }
        let shifted = self.slot();
        let (outer, inner) = if home.depth < depth { (class, shifted) } else { (shifted, class) };
        let builds = place.builds && home.depth < depth;
        self.push(Atom::Shift { outer, inner, by: home.depth.abs_diff(depth), builds });
        Ok(shifted)
    }

    fn class_of_value(&mut self, name: Symbol, place: Place) -> (Slot, Home) {
        let class = self.slot();
        if let Some(value) = self.name(name).value {
            self.push(Atom::Denotes { class, value, builds: place.builds });
        }
        self.name(name).class.insert((class, Home::default())).clone()
    }

    fn first_match(&mut self, name: Symbol, arguments: &[Term], place: Place) -> Checked<Slot> {
        let mut home = Home { depth: place.base + place.binders, arguments: Vec::new() };
        for argument in arguments {
            let index = match argument.kind() {
                Kind::Bound(index) => Some(*index),
                Kind::Free(variable) => {
                    let level = self.level(variable.name())?.filter(|&it| it < place.base);
                    level.map(|level| home.depth - 1 - level)
                }
                _ => None,
            };
            match index {
                Some(index) if !home.arguments.contains(&index) => home.arguments.push(index),
                _ => {
                    let message =
                        format!("in a pattern, `{name}` takes only distinct bound variables");
                    return Err(self.fault(name, message));
                }
            }
        }
        let class = self.slot();
        let indices: Vec<_> = (0..place.binders).filter(|i| !home.arguments.contains(i)).collect();
        self.name(name).class = Some((class, home));
        if !name.as_str().contains('#') {
            self.leaf_of(name);
        } else if !indices.is_empty() {
            self.push(Atom::Avoids { class, indices });
        }
        Ok(class)
    }

    /// A later use may leave the arguments out, or give them new names. It cannot substitute.
    fn check_arguments(
        &mut self,
        name: Symbol,
        arguments: &[Term],
        home: &Home,
        place: Place,
    ) -> Checked<()> {
        if arguments.len() != home.arguments.len() && (!arguments.is_empty() || place.binders > 0) {
            let (first, now) = (home.arguments.len(), arguments.len());
            let message =
                format!("`{name}` is first matched with {first} argument(s), and is given {now}");
            return Err(self
                .fault(name, message)
                .help("put the pattern that binds its variables first"));
        }
        let depth = place.base + place.binders;
        for (argument, &index) in arguments.iter().zip(&home.arguments) {
            let level = home.depth - 1 - index;
            match argument.kind() {
                Kind::Bound(written) if depth - 1 - written == level => {}
                Kind::Free(variable)
                    if level < place.base && !self.names.contains_key(&variable.name()) =>
                {
                    self.give_name(variable.name(), level)?;
                }
                _ => {
                    let message =
                        format!("`{name}` takes only the variables that it was matched with");
                    return Err(self.fault(name, message).note("an analysis does not substitute"));
                }
            }
        }
        Ok(())
    }

    /// The slot for a constant or variable in the class that `name` stands for.
    pub(super) fn leaf_of(&mut self, name: Symbol) -> Option<Slot> {
        let (class, depth) = self.home(name).map(|(class, home)| (*class, home.depth))?;
        if self.name(name).leaf.is_none() {
            let (member, value) = (self.slot(), self.slot());
            self.push(Atom::Leaf { member, class, value });
            self.name(name).leaf = Some(self.leave(value, depth));
        }
        self.name(name).leaf
    }
}

/// The names that stand as arguments of meta-variables.
pub(super) fn parameters(term: &Term) -> Vec<Symbol> {
    let mut found = Vec::new();
    term.for_each_subterm(|subterm| {
        if let Kind::Meta { args, .. } = subterm.kind() {
            found.extend(args.iter().filter_map(Term::as_free).map(|variable| variable.name()));
        }
    });
    found
}
