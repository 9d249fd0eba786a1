//! Terms as text.
//!
//! One walk yields the pieces of text and the places where a line may break. `{}` writes them as
//! they come, on one line; `{:#}` has `pretty` lay them out.

use std::borrow::Cow;
use std::fmt::{self, Write};

use pretty::{Arena, DocAllocator};

use super::naming::Naming;
use super::{Binding, Environment, Kind, Scope, Symbol, Term, names, spelling};
use crate::stack::deep;

const WIDTH: usize = 100;
/// Nobody reads a larger term, and laying it out would hold all its text in memory.
const MAX_LAID_OUT: u32 = 20_000;
/// Deeper groups are not indented further, which keeps the output linear in the term.
const MAX_INDENTED_DEPTH: usize = 30;

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if f.alternate() && self.size() <= MAX_LAID_OUT {
            return lay_out(Pieces::new(self), f);
        }
        Pieces::new(self).try_for_each(|piece| f.write_str(piece.flat()))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.abridged(2000))
    }
}

impl Term {
    /// One line for a message, cut with `…` after about `width` characters.
    pub(crate) fn abridged(&self, width: usize) -> String {
        let mut text = String::new();
        for piece in Pieces::new(&self.opening(width)) {
            text.push_str(piece.flat());
            if text.len() > width {
                text.truncate(text.floor_char_boundary(width));
                text.push('…');
                break;
            }
        }
        text
    }

    /// As much of the term as `width` characters can show. Naming its variables then takes no
    /// longer than printing them.
    pub(crate) fn opening(&self, width: usize) -> Term {
        fn cut(term: &Term, left: &mut usize) -> Term {
            if *left == 0 {
                return Term::constant("…");
            }
            // The node of a list or an application may print as nothing.
            let name = term.symbol().map_or("x", Symbol::as_str);
            let is_silent = [names::CONS, names::APPLY].contains(&name);
            *left = left.saturating_sub(if is_silent {
                0
            } else {
                name.trim_start_matches(names::NIL).len() + 1
            });
            term.map_children(|_, child| deep(|| cut(child, left)))
        }
        if self.size() as usize <= width / 4 { self.clone() } else { cut(self, &mut (width + 1)) }
    }

    /// The term with its loose indices named after `binders`, outermost first, for printing.
    pub(crate) fn named_by(&self, binders: &[Symbol]) -> Term {
        // Far above the `Fresh` variables of a run, with room for more if it is rewritten again.
        const SERIAL: u32 = 1 << 30;
        self.substitute(|index| match binders.iter().nth_back(index as usize) {
            Some(&name) => Term::free(super::Variable { name, serial: SERIAL - index }),
            None => Term::bound(index - binders.len() as u32),
        })
    }
}

fn lay_out(pieces: Pieces<'_>, out: &mut impl Write) -> fmt::Result {
    let arena = Arena::<()>::new();
    let mut enclosing = Vec::new();
    let mut current = arena.nil();
    for piece in pieces {
        current = match piece {
            Piece::Text(text) => current.append(arena.text(text)),
            Piece::Space => current.append(arena.line()),
            Piece::Break => current.append(arena.line_()),
            Piece::Open => {
                enclosing.push(current);
                arena.nil()
            }
            Piece::Close => {
                let indent = if enclosing.len() > MAX_INDENTED_DEPTH { 0 } else { 2 };
                enclosing.pop().ok_or(fmt::Error)?.append(current.nest(indent).group())
            }
        };
    }
    current.render_fmt(WIDTH, out)
}

enum Piece {
    Text(Cow<'static, str>),
    /// A space, or a line break.
    Space,
    /// Nothing, or a line break.
    Break,
    /// Starts a group, whose breaks are all taken or none.
    Open,
    Close,
}

impl Piece {
    fn flat(&self) -> &str {
        match self {
            Piece::Text(text) => text,
            Piece::Space => " ",
            Piece::Break | Piece::Open | Piece::Close => "",
        }
    }
}

enum Step<'a> {
    Emit(Piece),
    Term(&'a Term),
    Scope(&'a Scope),
    Leave(usize),
}

struct Pieces<'a> {
    /// What is left to print, last first.
    steps: Vec<Step<'a>>,
    naming: Naming,
    cons: Symbol,
    nil: Symbol,
    apply: Symbol,
}

impl Iterator for Pieces<'_> {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        loop {
            let step = self.steps.pop()?;
            let first = self.steps.len();
            match step {
                Step::Emit(piece) => return Some(piece),
                Step::Term(term) => self.term(term),
                Step::Scope(scope) => self.scope(scope),
                Step::Leave(binders) => self.naming.leave(binders),
            }
            self.steps[first..].reverse();
        }
    }
}

impl<'a> Pieces<'a> {
    fn new(term: &'a Term) -> Self {
        let [cons, nil, apply] = [names::CONS, names::NIL, names::APPLY].map(Symbol::new);
        Self { steps: vec![Step::Term(term)], naming: Naming::new(term), cons, nil, apply }
    }

    fn emit(&mut self, piece: Piece) {
        self.steps.push(Step::Emit(piece));
    }

    fn text(&mut self, text: impl Into<Cow<'static, str>>) {
        self.emit(Piece::Text(text.into()));
    }

    fn term(&mut self, term: &'a Term) {
        match term.kind() {
            Kind::Bound(index) => self.text(spelling::variable(self.naming.bound(*index).as_str())),
            Kind::Free(free) => self.text(spelling::variable(self.naming.free(*free).as_str())),
            _ if term.as_constant() == Some(self.nil) => self.text("()"),
            _ if pair(term, self.cons).is_some() => self.list(term),
            _ if pair(term, self.apply).is_some() => self.application(term),
            Kind::Construction { symbol, scopes, env } => {
                let name = spelling::constructor(symbol.as_str());
                self.applied(env, name, scopes.iter().map(Step::Scope));
            }
            Kind::Meta { name, args, env, is_sequence } => {
                let name = spelling::meta_variable(name.as_str());
                self.applied(env, name, args.iter().map(Step::Term));
                if *is_sequence {
                    self.text("...");
                }
            }
        }
    }

    fn applied(
        &mut self,
        env: &'a Environment,
        name: Cow<'static, str>,
        arguments: impl ExactSizeIterator<Item = Step<'a>>,
    ) {
        if !env.is_empty() {
            self.environment(env);
        }
        self.text(name);
        if arguments.len() > 0 {
            self.open("[");
            self.emit(Piece::Break);
            for (position, argument) in arguments.enumerate() {
                self.separate(position, ",");
                self.steps.push(argument);
            }
            self.close("]");
        }
    }

    fn scope(&mut self, scope: &'a Scope) {
        if scope.binders.is_empty() {
            return self.term(&scope.body);
        }
        for name in self.naming.enter(scope) {
            self.text(format!("{} ", spelling::variable(name.as_str())));
        }
        self.text(". ");
        self.steps.extend([Step::Term(&scope.body), Step::Leave(scope.binders.len())]);
    }

    fn list(&mut self, mut rest: &'a Term) {
        self.open("(");
        let mut position = 0;
        while let Some((item, tail)) = pair(rest, self.cons) {
            self.separate(position, ";");
            self.steps.push(Step::Term(item));
            (rest, position) = (tail, position + 1);
        }
        if rest.as_constant() == Some(self.nil) {
            return self.close(";)");
        }
        self.separate(position, ";");
        self.steps.push(Step::Term(rest));
        self.close(")");
    }

    fn application(&mut self, mut function: &'a Term) {
        let mut arguments = Vec::new();
        while let Some((inner, argument)) = pair(function, self.apply) {
            arguments.push(argument);
            function = inner;
        }
        self.open("(");
        self.steps.push(Step::Term(function));
        for argument in arguments.into_iter().rev() {
            self.steps.extend([Step::Emit(Piece::Space), Step::Term(argument)]);
        }
        self.close(")");
    }

    fn environment(&mut self, env: &'a Environment) {
        self.open("{");
        for (position, meta) in env.metas().iter().enumerate() {
            self.separate(position, ";");
            self.text(spelling::meta_variable(meta.as_str()));
        }
        for (position, (key, binding)) in env.entries().iter().enumerate() {
            self.separate(env.metas().len() + position, ";");
            if *binding == Binding::Absent {
                self.text("¬");
            }
            self.steps.push(Step::Term(key));
            if let Some(value) = binding.value() {
                self.text(" : ");
                self.steps.push(Step::Term(value));
            }
        }
        self.close("}");
    }

    fn open(&mut self, bracket: &'static str) {
        self.emit(Piece::Open);
        self.text(bracket);
    }

    fn close(&mut self, bracket: &'static str) {
        self.text(bracket);
        self.emit(Piece::Close);
    }

    fn separate(&mut self, position: usize, separator: &'static str) {
        if position > 0 {
            self.text(separator);
            self.emit(Piece::Space);
        }
    }
}

/// The two arguments of `symbol[a, b]`, if `term` is just that and so can be abbreviated.
fn pair(term: &Term, symbol: Symbol) -> Option<(&Term, &Term)> {
    let [first, second] = term.scopes() else { return None };
    let plain = first.binders.is_empty() && second.binders.is_empty() && term.env().is_empty();
    (plain && term.symbol() == Some(symbol)).then_some((&first.body, &second.body))
}
