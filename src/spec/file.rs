//! Reads a `.crs` file item by item: rules, sort declarations and directives.

use std::cell::RefCell;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::copies::TextId;
use super::loader::Loading;
use super::written::{WrittenRule, missing_arrow};
use crate::grammar::notation::{Bracket, Cursor, Reader, Token, no_embedding};
use crate::source::{Diagnostic, Location, Result, Span, did_you_mean};
use crate::term::{Symbol, Theory, names};

const DIRECTIVES: [&str; 10] = [
    "$Lax",
    "$Use",
    "$Cost",
    "$AddGrammar",
    "$CheckGrammar",
    "$Prune",
    "$Commutative",
    "$Associative",
    "$AC",
    "$Lazy",
];
/// These came after the first release, so a rule may have them as constructors.
const LATER_DIRECTIVES: &[&str] = DIRECTIVES.split_at(5).1;
/// CRSX's commands to its own interpreter and compiler, which do not change what rules mean.
const IGNORED: [&str; 9] = [
    "$Verbose",
    "$Message",
    "$Set",
    "$Sortify",
    "$Dispatchify",
    "$Simplify",
    "$Compile",
    "$DumpRules",
    "$Meta",
];
const SQUARE: Token = Token::Open(Bracket::Square);
/// A sum of costs must stay finite, however large the term.
pub(super) const MAX_COST: f64 = 1e100;

pub(super) struct RuleFile<'a> {
    loading: &'a mut Loading,
    location: Option<&'a Location>,
    cursor: &'a mut Cursor,
    text: TextId,
    lax: bool,
    /// Another file may override a cost, but twice in one is a slip.
    priced: FxHashSet<Symbol>,
}

impl<'a> RuleFile<'a> {
    pub(super) fn read(
        loading: &'a mut Loading,
        cursor: &'a mut Cursor,
        text: TextId,
        location: Option<&'a Location>,
        lax: bool,
    ) -> Result<()> {
        RuleFile { loading, location, cursor, text, lax, priced: FxHashSet::default() }.items()
    }

    fn items(&mut self) -> Result<()> {
        // For each open wrapper, the brackets that close it.
        let mut wrappers: Vec<&[Bracket]> = Vec::new();
        loop {
            match (self.cursor.peek(), self.wrapper()) {
                (Token::End, _) => return Ok(()),
                (Token::Semicolon, _) => _ = self.cursor.advance(),
                (Token::Close(_), _) => {
                    for &bracket in wrappers.pop().unwrap_or(&[Bracket::Round]) {
                        self.cursor.expect(Token::Close(bracket))?;
                    }
                }
                (_, Some(closers)) => {
                    (0..2 * closers.len() - 1).for_each(|_| _ = self.cursor.advance());
                    wrappers.push(closers);
                }
                (_, None) => self.item()?,
            }
        }
    }

    /// Recognizes `Name[( items )]` and `( items )`, and gives the brackets that will close them.
    fn wrapper(&self) -> Option<&'static [Bracket]> {
        const ROUND: Token = Token::Open(Bracket::Round);
        let (length, closers): (usize, &[Bracket]) = match [0, 1, 2].map(|n| self.cursor.peek_at(n))
        {
            [ROUND, ..] => (1, &[Bracket::Round]),
            [Token::Constructor(_), SQUARE, ROUND] => (2, &[Bracket::Round, Bracket::Square]),
            _ => return None,
        };
        matches!(self.cursor.level().nth(length), None | Some(Token::Semicolon)).then_some(closers)
    }

    fn item(&mut self) -> Result<()> {
        let tokens: Vec<_> = self.cursor.level().take_while(|&t| t != Token::Semicolon).collect();
        let has = |wanted: &[Token]| tokens.iter().any(|token| wanted.contains(token));
        self.refuse_joined_directive(&tokens)?;
        if has(&[Token::Arrow, Token::BothWays, Token::Colon]) && !has(&[Token::Defines]) {
            self.rule()?;
        } else if self.is_repeated(tokens[0]) {
            tokens.iter().for_each(|_| self.cursor.skip());
        } else if has(&[Token::Defines]) {
            self.loading.rules.sorts.read_sort(self.cursor)?;
        } else if has(&[Token::HasSort]) {
            self.loading.rules.sorts.read_function(self.cursor)?;
        } else {
            self.directive()?;
        }
        match self.cursor.peek() {
            Token::Semicolon | Token::Close(_) | Token::End => Ok(()),
            _ => Err(self.missing_semicolon().into()),
        }
    }

    fn missing_semicolon(&self) -> Diagnostic {
        self.cursor.expected("`;`").help("the item before this one may lack its `;`")
    }

    /// Without a `;` between them, a directive would be read as a part of the rule beside it.
    fn refuse_joined_directive(&mut self, tokens: &[Token]) -> Result<()> {
        let is_among = |token: &Token, names: &[&str]| matches!(token, Token::Constructor(name) if names.contains(&name.as_str()));
        let is_directive =
            |token: &Token| is_among(token, &DIRECTIVES) || is_among(token, &IGNORED);
        let is_directive =
            |token: &Token| is_directive(token) && !is_among(token, LATER_DIRECTIVES);
        let Some(directive) = tokens.iter().position(is_directive) else { return Ok(()) };
        let gap = match directive {
            0 => 1 + usize::from(tokens.get(1) == Some(&SQUARE)),
            later => later,
        };
        let follows_term = tokens[gap - 1].starts_term() || tokens[gap - 1] == SQUARE;
        if !follows_term || !tokens.get(gap).is_some_and(|token| token.starts_term()) {
            return Ok(());
        }
        let start = self.cursor.position();
        (0..gap).for_each(|_| self.cursor.skip());
        if self.cursor.at_new_line() || is_among(&tokens[directive], &DIRECTIVES) {
            return Err(self.missing_semicolon().into());
        }
        self.cursor.rewind(start);
        Ok(())
    }

    /// Whether a copy of this file has had the coming item, which starts with `first`. What bears
    /// on the reading of the file is done in each copy.
    fn is_repeated(&mut self, first: Token) -> bool {
        let steers = |name: Symbol| DIRECTIVES.contains(&name.as_str()) && name.as_str() != "$Cost";
        !matches!(first, Token::Constructor(name) if steers(name))
            && !self.loading.copies.is_new(self.text, &self.cursor.span(), Vec::new())
    }

    fn rule(&mut self) -> Result<()> {
        let embedded = RefCell::default();
        let embedding =
            |category: &Span, text: &Span| self.loading.embedded(category, text, &embedded);
        let mut written = WrittenRule::read(self.cursor, &embedding)?;
        written.options.lax |= self.lax;
        if self.loading.copies.is_new(self.text, &written.span, embedded.take()) {
            self.loading.add_rule(&written);
        }
        Ok(())
    }

    fn directive(&mut self) -> Result<()> {
        let (start, position) = (self.cursor.span(), self.cursor.position());
        let term = Reader::new(self.cursor, &no_embedding).simple()?;
        let span = self.cursor.span_from(&start);
        let constants: Option<Vec<_>> =
            term.scopes().iter().map(|s| s.body().as_constant()).collect();
        let usage = |form: &str| Diagnostic::error(format!("expected `{form}`")).at(&span).into();
        match (term.symbol().map_or("", Symbol::as_str), constants.as_deref()) {
            ("$Lax", Some([])) => self.lax = true,
            ("$Use", Some([file])) => {
                let location = find(*file, self.location, &span)?;
                self.loading.add_file(&location, self.lax, Some(&span))?;
            }
            ("$AddGrammar", Some([file])) => {
                let location = find(*file, self.location, &span)?;
                self.loading.add_grammar(&location)?;
            }
            ("$CheckGrammar", Some([name])) => self.loading.check_grammar(name.as_str(), &span)?,
            ("$Cost", Some([symbol, cost])) => {
                let cost = read_cost(cost.as_str(), &span)?;
                self.loading.rules.costs.insert(*symbol, (cost, span.clone()));
                if !self.priced.insert(*symbol) {
                    let message = format!("this replaces the file's earlier cost for `{symbol}`");
                    self.loading.rules.warnings.push(Diagnostic::warning(message).at(&span));
                }
            }
            ("$Prune", Some(wrappers)) => {
                self.loading.rules.pruning.get_or_insert_default().extend(wrappers)
            }
            ("$Commutative", Some([symbol])) => {
                self.declare(*symbol, Theory::Commutative, &span)?
            }
            ("$Associative", Some([symbol])) => {
                self.declare(*symbol, Theory::Associative, &span)?
            }
            ("$AC", Some([symbol])) => self.declare(*symbol, Theory::Ac, &span)?,
            ("$Lazy", Some([symbol, positions @ ..])) if !positions.is_empty() => {
                let lazy = self.loading.rules.lazy.entry(*symbol).or_default();
                let (has_rest, mut last) =
                    (positions.len() > 1 && positions[positions.len() - 1].as_str() == "Rest", 0);
                for position in &positions[..positions.len() - usize::from(has_rest)] {
                    last = read_position(position.as_str(), &span)?;
                    lazy.push(last..last + 1);
                }
                lazy.extend(has_rest.then_some(last..usize::MAX));
                self.loading.rules.declared.push((*symbol, span));
            }
            (name @ ("$Commutative" | "$Associative" | "$AC"), _) => {
                return Err(usage(&format!("{name}[Constructor]")));
            }
            ("$Lazy", _) => return Err(usage("$Lazy[Constructor, position, …]")),
            ("$Prune", _) => return Err(usage("$Prune` or `$Prune[Constructor]")),
            ("$Lax", _) => return Err(usage("$Lax")),
            ("$Cost", _) => return Err(usage("$Cost[Constructor, number]")),
            (name, _) if DIRECTIVES.contains(&name) => {
                return Err(usage(&format!("{name}[\"name\"]")));
            }
            (name, _) if IGNORED.contains(&name) => {
                let warning =
                    Diagnostic::warning(format!("the CRSX directive `{name}` is ignored"));
                self.loading.rules.warnings.push(warning.at(&span));
            }
            (name, _) if name.starts_with('$') => {
                let fault = Diagnostic::error(format!("unknown directive `{name}`")).at(&span);
                return Err(fault.maybe_help(did_you_mean(name, DIRECTIVES)).into());
            }
            _ => return Err(missing_arrow(self.cursor, position).into()),
        }
        Ok(())
    }

    fn declare(&mut self, symbol: Symbol, theory: Theory, span: &Span) -> Result<()> {
        if [names::PRIMITIVE, names::CONS].contains(&symbol.as_str()) {
            let message = format!("`{symbol}` is a part of the notation, and can have no theory");
            return Err(Diagnostic::error(message).at(span).into());
        }
        self.loading.rules.theories.declare(symbol, theory);
        self.loading.rules.declared.push((symbol, span.clone()));
        Ok(())
    }
}

/// The file that another, at `from`, names.
pub(super) fn find(name: Symbol, from: Option<&Location>, span: &Span) -> Result<Location> {
    Location::find(Path::new(name.as_str()), from).ok_or_else(|| {
        Diagnostic::error(format!("cannot find `{name}`"))
            .at(span)
            .note("it was looked for beside this file, and then among the bundled files")
            .into()
    })
}

/// `Never` is infinite.
fn read_cost(text: &str, span: &Span) -> Result<f64> {
    if text == "Never" {
        return Ok(f64::INFINITY);
    }
    text.parse().ok().filter(|cost| (0.0..=MAX_COST).contains(cost)).ok_or_else(|| {
        Diagnostic::error(format!("a cost is a number from 0 to {MAX_COST:e}, not `{text:.40}`"))
            .at(&span.narrowed_to(text))
            .help("`Never` keeps a constructor out of every plan")
            .into()
    })
}

/// Arguments are written from 1, and kept from 0.
fn read_position(text: &str, span: &Span) -> Result<usize> {
    text.parse().ok().and_then(|position: usize| position.checked_sub(1)).ok_or_else(|| {
        let message = format!("an argument's position is a whole number from 1, not `{text:.40}`");
        Diagnostic::error(message).at(&span.narrowed_to(text)).into()
    })
}
