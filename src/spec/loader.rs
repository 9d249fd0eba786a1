//! Gathers rule files, and those that they use, into one set of rules.

use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::copies::{Copies, TextId};
use super::datalog::{Draft, Item, Registered, read_item};
use super::file::{RuleFile, find};
use super::rules::Price;
use super::written::WrittenRule;
use super::{Rules, shape};
use crate::grammar::Grammar;
use crate::grammar::notation::{Cursor, Token};
use crate::source::{Diagnostic, Encoding, Error, Location, Result, Source, Span, has_extension};
use crate::term::{Symbol, Term};

const MAX_USE_DEPTH: usize = 64;
/// More faults than this are likely to share a cause.
const MAX_FAULTS: usize = 20;

/// Loads [`Rules`] from files and texts.
///
/// ```
/// use cress::{Loader, Source};
///
/// let rules = Loader::new()
///     .source(Source::new("double.crs", "Double : Twice[#a] → Plus[#a, #a];"))
///     .lax(true)
///     .load()?;
/// assert!(rules.names().eq(["Double"]));
/// # Ok::<(), cress::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    inputs: Vec<Input>,
    grammars: Vec<Grammar>,
    lax: bool,
    encoding: Option<Encoding>,
    pub(super) registered: Registered,
    pub(super) price: Option<Price>,
}

#[derive(Clone, Debug)]
pub(crate) enum Input {
    File(Location),
    Text(Source),
}

impl Loader {
    /// A loader with nothing in it yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the file at `path`, or else the bundled file of that name.
    pub fn file(self, path: impl AsRef<Path>) -> Self {
        self.location(Location::of(path.as_ref()))
    }

    pub(crate) fn location(mut self, location: Location) -> Self {
        self.inputs.push(Input::File(location));
        self
    }

    /// Adds rules that are already in memory, or analyses if the source's name ends in `.dl`.
    pub fn source(mut self, source: Source) -> Self {
        self.inputs.push(Input::Text(source));
        self
    }

    /// Adds a grammar for the rules' `%Category⟦…⟧` fragments.
    pub fn grammar(mut self, grammar: Grammar) -> Self {
        self.grammars.push(grammar);
        self
    }

    /// Reads every file as if it began with `$Lax`.
    pub fn lax(self, lax: bool) -> Self {
        Self { lax, ..self }
    }

    /// Names the code page of files that are not Unicode.
    pub fn encoding(self, encoding: Option<Encoding>) -> Self {
        Self { encoding, ..self }
    }

    pub(crate) fn code_page(&self) -> Option<Encoding> {
        self.encoding
    }

    /// Parts the settings from the files and sources, which [`inputs`](Self::inputs) puts back.
    pub(crate) fn split_inputs(mut self) -> (Self, Vec<Input>) {
        let inputs = std::mem::take(&mut self.inputs);
        (self, inputs)
    }

    pub(crate) fn inputs(mut self, inputs: Vec<Input>) -> Self {
        self.inputs.extend(inputs);
        self
    }

    /// Reads and checks everything.
    pub fn load(self) -> Result<Rules> {
        let Self { inputs, grammars, lax, encoding, registered, price } = self;
        let rules = Rules { grammars, ..Rules::default() };
        let mut loading = Loading { rules, encoding, registered, ..Loading::default() };
        let read = inputs.iter().try_for_each(|input| match input {
            Input::File(location) => loading.add_file(location, lax, None),
            Input::Text(source) => loading.add_source(source, None, lax),
        });
        let Loading { mut rules, mut faults, draft, registered, seen, .. } = loading;
        rules.files = seen.into_iter().filter_map(Location::on_disk).collect();
        (rules.price, rules.primitives) = (price, registered.primitives.clone());
        rules.variadic = rules.find_variadic();
        faults.extend(rules.iter().filter_map(|(_, rule)| shape::explosive(rule, &rules.theories)));
        if read.is_ok() {
            match draft.check(&registered) {
                Ok((program, equalities)) => {
                    rules.analyses = Arc::new(program);
                    for equality in equalities {
                        match shape::check_equality(equality, &registered.primitives) {
                            Ok(rule) => rules.rules.push(Arc::new(rule)),
                            Err(more) => faults.extend(more),
                        }
                    }
                }
                Err(more) => faults.extend(more),
            }
        }
        rules.warnings.extend_from_slice(&rules.analyses.warnings);
        faults.truncate(MAX_FAULTS);
        read.map_err(|error| error.after(faults.clone()))
            .and_then(|()| Error::from_faults(faults))
            .map_err(|error| error.with_comment_hints().after(rules.warnings.clone()))?;
        Ok(rules)
    }
}

#[derive(Default)]
pub(super) struct Loading {
    pub(super) rules: Rules,
    encoding: Option<Encoding>,
    /// A file is read once, however often it is used.
    seen: FxHashSet<Location>,
    pub(super) copies: Copies,
    use_depth: usize,
    /// How many unnamed rules each head has so far.
    unnamed: FxHashMap<Symbol, usize>,
    draft: Draft,
    registered: Registered,
    faults: Vec<Diagnostic>,
}

impl Loading {
    pub(super) fn add_file(
        &mut self,
        location: &Location,
        lax: bool,
        at: Option<&Span>,
    ) -> Result<()> {
        if !self.seen.insert(location.identity()) {
            return Ok(());
        }
        if let (MAX_USE_DEPTH, Some(span)) = (self.use_depth, at) {
            let fault = Diagnostic::error(format!("`$Use` nests at most {MAX_USE_DEPTH} deep"));
            return Err(fault.at(span).into());
        }
        self.use_depth += 1;
        let added = self.add_source(&location.read(self.encoding)?, Some(location), lax);
        self.use_depth -= 1;
        added
    }

    fn add_source(
        &mut self,
        source: &Source,
        location: Option<&Location>,
        lax: bool,
    ) -> Result<()> {
        self.rules.warnings.extend(source.warning());
        let (text, is_new) = self.copies.identify(source);
        if let Some(location) = location.filter(|_| is_new) {
            self.rules.warnings.extend(self.copies.add_file(source, location));
        }
        let mut cursor = Cursor::new(&source.whole())?;
        let added = if has_extension(Path::new(source.name()), &["dl"]) {
            self.add_analyses(&mut cursor, text, location, lax)
        } else {
            RuleFile::read(self, &mut cursor, text, location, lax)
        };
        if is_new {
            self.rules.warnings.extend(cursor.into_warnings());
        }
        added
    }

    fn add_analyses(
        &mut self,
        cursor: &mut Cursor,
        text: TextId,
        location: Option<&Location>,
        lax: bool,
    ) -> Result<()> {
        while cursor.peek() != Token::End {
            let (start, embedded) = (cursor.span(), RefCell::default());
            match read_item(cursor, &|category, text| self.embedded(category, text, &embedded))? {
                Item::Use(file, span) => {
                    self.add_file(&find(file, location, &span)?, lax, Some(&span))?
                }
                _ if !self.copies.is_new(text, &start, embedded.take()) => {}
                Item::Declaration(declaration) => self.draft.declarations.push(declaration),
                Item::Clause(clause) => self.draft.clauses.push(clause),
                Item::Equality(equality) => self.draft.equalities.push(equality),
                Item::Assumption(assumption) => self.draft.assumptions.push(assumption),
            }
        }
        Ok(())
    }

    pub(super) fn add_rule(&mut self, written: &WrittenRule) {
        let name = written.name.map(|name| name.to_string()).unwrap_or_else(|| {
            let head = written.left.term.symbol().unwrap_or("Rule".into());
            let count = self.unnamed.entry(head).or_default();
            *count += 1;
            format!("{head}-{count}")
        });
        for half in [Some(written), written.reversed().as_ref()].into_iter().flatten() {
            let context = shape::Context {
                primitives: &self.registered.primitives,
                queries: &mut self.draft.queries,
                warnings: &mut self.rules.warnings,
            };
            match shape::check(half, name.clone(), context) {
                Ok(rule) => self.rules.rules.push(Arc::new(rule)),
                Err(faults) if std::ptr::eq(half, written) => return self.faults.extend(faults),
                Err(faults) => {
                    let note = "`↔` makes two rules, and this is in the one from right to left";
                    self.faults.extend(faults.into_iter().map(|fault| fault.note(note)));
                }
            }
        }
    }

    pub(super) fn add_grammar(&mut self, location: &Location) -> Result<()> {
        if self.seen.insert(location.identity()) {
            let source = location.read(self.encoding)?;
            self.rules.warnings.extend(source.warning());
            self.rules.grammars.push(Grammar::new(&source)?);
        }
        Ok(())
    }

    pub(super) fn check_grammar(&self, name: &str, span: &Span) -> Result<()> {
        if self.rules.grammars.iter().any(|grammar| grammar.name() == name) {
            return Ok(());
        }
        Err(missing_grammar(format!("the grammar `{name}` is not loaded"), span))
    }

    /// The grammar loaded last that has the category parses the text. The term joins `all`.
    pub(super) fn embedded(
        &self,
        category: &Span,
        text: &Span,
        all: &RefCell<Vec<Term>>,
    ) -> Result<Term> {
        let has_category = |grammar: &&Grammar| grammar.has_category(category.text());
        let grammars = &self.rules.grammars;
        match grammars.iter().rfind(has_category).or(grammars.last()) {
            Some(grammar) => grammar
                .parse_fragment(category, text)
                .inspect(|term| all.borrow_mut().push(term.clone())),
            None => Err(missing_grammar("embedded text needs a grammar".to_owned(), category)),
        }
    }
}

fn missing_grammar(message: String, span: &Span) -> Error {
    let help = "pass `--grammar FILE.pg`, or put `$AddGrammar[\"FILE.pg\"];` before this";
    Diagnostic::error(message).at(span).help(help).into()
}
