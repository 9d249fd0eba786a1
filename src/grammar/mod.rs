//! Text to terms: the built-in notation of rule files, and parsers made from `.pg` files.

mod automaton;
mod compile;
pub(crate) mod notation;
mod parse;
mod pg;
mod place;
mod tables;

use std::fmt;
use std::sync::Arc;

use self::parse::Mode;
use self::tables::{Action, Effect, Node, ProductionId, Tables, Terminal};
use crate::source::{Diagnostic, Error, Result, Source, Span, did_you_mean};
use crate::term::{Symbol, Term, names};

/// A parser made from a `.pg` file. Cloning it is cheap.
///
/// ```
/// use cress::{Grammar, Source};
///
/// let text = r#"<E> ::= {Minus} <E> "-" <E> | n_$ .  token n ::= [0-9]+ ."#;
/// let grammar = Grammar::new(&Source::new("minus.pg", text))?;
/// let term = grammar.parse(&Source::new("input", "7-2-1"), None)?;
/// assert_eq!(term.to_string(), "Minus[Minus[7, 2], 1]");
/// # Ok::<(), cress::Error>(())
/// ```
#[derive(Clone)]
pub struct Grammar(Arc<Tables>);

impl Grammar {
    /// Reads and checks a grammar.
    pub fn new(source: &Source) -> Result<Grammar> {
        let written = pg::read(source).map_err(Error::with_comment_hints)?;
        compile::compile(written, source).map(|tables| Self(Arc::new(tables)))
    }

    /// The name after `class`.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Parses all of `source` as `category`, or as the grammar's first category.
    pub fn parse(&self, source: &Source, category: Option<&str>) -> Result<Term> {
        let category = category.map_or(Ok(self.0.categories[0]), |name| self.category(name))?;
        parse::parse(&self.0, &source.whole(), category, Mode::Program)
    }

    /// The constructors that it names, and the literals, which `_$` can turn into constructors.
    pub(crate) fn constructors(&self) -> Vec<Symbol> {
        let mut found = Vec::new();
        for node in &self.0.nodes {
            match node {
                Node::Then(_, Action::Build(symbol)) => found.push(*symbol),
                Node::Then(_, Action::List) => {
                    found.extend([names::CONS, names::NIL].map(Symbol::new))
                }
                Node::Do(Effect::Insert(template)) => {
                    template.term.for_each_subterm(|part| found.extend(part.symbol()));
                }
                _ => {}
            }
        }
        for terminal in &self.0.terminals {
            if let Terminal::Literal(text) | Terminal::Keyword(text, _) = terminal {
                found.push(Symbol::new(text));
            }
        }
        found
    }

    pub(crate) fn has_category(&self, name: &str) -> bool {
        self.categories().any(|(_, known)| known == name)
    }

    pub(crate) fn check_category(&self, name: &str) -> Result<(), Diagnostic> {
        self.category(name).map(drop)
    }

    /// Parses the text of `%category⟦text⟧`, which may hold meta-applications and free variables.
    pub(crate) fn parse_fragment(&self, category: &Span, text: &Span) -> Result<Term> {
        let category = self.category(category.text()).map_err(|fault| fault.at(category))?;
        parse::parse(&self.0, text, category, Mode::Fragment)
    }

    fn categories(&self) -> impl Iterator<Item = (ProductionId, &str)> {
        self.0.categories.iter().map(|&id| (id, self.0[id].name.text()))
    }

    fn category(&self, name: &str) -> Result<ProductionId, Diagnostic> {
        let name = name.trim_start_matches('<').trim_end_matches('>');
        self.categories().find(|(_, known)| *known == name).map(|(id, _)| id).ok_or_else(|| {
            let known: Vec<_> = self.categories().map(|(_, known)| known).collect();
            let is_hidden = self.0.productions.iter().any(|p| p.name.text() == name);
            let help = is_hidden.then(|| format!("add `<{name}>` to the grammar's `class` line"));
            Diagnostic::error(format!("the grammar `{}` has no category `{name}`", self.name()))
                .note(format!("its categories are {}", known.join(", ")))
                .maybe_help(help.or_else(|| did_you_mean(name, known)))
        })
    }
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Grammar").field(&self.name()).finish()
    }
}

fn bare_scope(production: &Span) -> Diagnostic {
    Diagnostic::error(format!("`<{}>` gives a scope that no constructor holds", production.text()))
        .at(production)
        .help("only an argument can have binders: put a tag such as `{Lambda}` before the scope")
}
