//! Views, by which queries match and build constructions with sequences.
//!
//! A *view* has a fixed number of arguments, and each sequence among them is one term, `...[a, b]`.
//! So `And[#a..., True, #b...]` is an ordinary pattern with three arguments, under a constructor
//! that tells which of them are sequences. To *splice* a view is to write it as the construction
//! that it stands for.

use super::{Kind, Scope, Symbol, Term, names};
use crate::stack::deep;

/// An invisible character, so that nobody writes a view by chance.
const MARK: char = '\u{2063}';

#[derive(Clone, Copy)]
pub(crate) struct View {
    pub(crate) constructor: Symbol,
    /// A `.` for each sequence among the arguments, and a `_` for each other.
    layout: &'static str,
}

impl View {
    /// The constructor of the view, or `constructor` itself if no argument is a sequence.
    pub(crate) fn symbol(constructor: Symbol, are_sequences: impl Iterator<Item = bool>) -> Symbol {
        let layout = String::from_iter(are_sequences.map(|it| if it { '.' } else { '_' }));
        if layout.contains('.') {
            Symbol::new(&format!("{MARK}{constructor}{MARK}{layout}"))
        } else {
            constructor
        }
    }

    pub(crate) fn of(symbol: Symbol) -> Option<Self> {
        let (name, layout) = symbol.as_str().strip_prefix(MARK)?.rsplit_once(MARK)?;
        Some(Self { constructor: Symbol::new(name), layout })
    }

    /// The constructor as the user wrote it, whether `symbol` is that of a view or not.
    pub(crate) fn written(symbol: Symbol) -> Symbol {
        Self::of(symbol).map_or(symbol, |view| view.constructor)
    }

    pub(crate) fn is_sequence(self, position: usize) -> bool {
        self.layout.as_bytes().get(position) == Some(&b'.')
    }

    /// The arguments of the construction, from those of the view.
    pub(crate) fn splice(self, arguments: &[Scope]) -> Term {
        let items = |(at, argument): (usize, _)| self.items(at, argument).iter().cloned();
        Term::construction(self.constructor, arguments.iter().enumerate().flat_map(items))
    }

    fn items(self, position: usize, argument: &Scope) -> &[Scope] {
        let is_items = argument.body().symbol().is_some_and(|it| it.as_str() == names::SEQUENCE);
        if is_items && self.is_sequence(position) {
            argument.body().scopes()
        } else {
            std::slice::from_ref(argument)
        }
    }

    /// The reverse of [`splice`](Self::splice), for a view with `count` arguments and one sequence.
    pub(crate) fn split(self, term: &Term) -> Option<Vec<Scope>> {
        let (at, arguments) = (self.layout.find('.')?, term.scopes());
        let end =
            (arguments.len() + at + 1).checked_sub(self.layout.len()).filter(|&end| end >= at)?;
        let items = &arguments[at..end];
        let fits = term.symbol() == Some(self.constructor)
            && items.iter().all(|it| it.binders().is_empty());
        let items = [Term::construction(names::SEQUENCE, items.iter().cloned()).into()];
        fits.then(|| [&arguments[..at], &items, &arguments[end..]].concat())
    }
}

impl Term {
    /// The construction that it stands for, if its root is a view.
    pub(crate) fn spliced_at_root(self) -> Self {
        match self.symbol().and_then(View::of) {
            Some(view) => view.splice(self.scopes()),
            None => self,
        }
    }

    /// A pattern, with a view for each construction that has a sequence.
    pub(crate) fn with_views(&self) -> Term {
        let mut has_sequence = false;
        self.for_each_subterm(|it| has_sequence |= it.is_sequence());
        self.transform(|term, _| match term.kind() {
            _ if !has_sequence => Some(term.clone()),
            Kind::Construction { symbol, scopes, env } if env.is_empty() => {
                let view = View::symbol(*symbol, scopes.iter().map(|it| it.body().is_sequence()));
                let scope =
                    |it: &Scope| Scope::new(it.binders.clone(), deep(|| it.body().with_views()));
                Some(Term::construction(view, scopes.iter().map(scope)))
            }
            _ => None,
        })
    }

    /// The term with every view spliced.
    pub(crate) fn spliced(&self) -> Term {
        self.transform(|term, _| {
            let view = View::of(term.symbol()?)?;
            Some(view.splice(term.map_children(|_, child| deep(|| child.spliced())).scopes()))
        })
    }

    /// Where the subterm at `path` lies in the [spliced](Self::spliced) term.
    pub(crate) fn spliced_path(&self, path: &[usize]) -> Vec<usize> {
        let (mut term, mut spliced, mut offset) = (self, Vec::new(), 0);
        for &position in path {
            let view = term.symbol().and_then(View::of);
            let before = term.scopes().iter().enumerate().take(position);
            offset +=
                view.map_or(position, |view| before.map(|(at, it)| view.items(at, it).len()).sum());
            if !view.is_some_and(|view| view.is_sequence(position)) {
                spliced.push(std::mem::take(&mut offset));
            }
            let Some((_, child)) = term.children().nth(position) else { break };
            term = child;
        }
        spliced
    }
}
