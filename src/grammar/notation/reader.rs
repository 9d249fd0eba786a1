//! Reads one term from a stream of tokens, expanding the abbreviations.

use rustc_hash::FxHashMap;

use super::lexer::EMBEDDING;
use super::{Bracket, Cursor, Token, slips};
use crate::source::{Diagnostic, Result, Span};
use crate::stack::deep;
use crate::term::{Binding, Environment, Kind, Scope, Symbol, Term, names, spelling};

/// Each level takes some stack, so this bounds the memory that a file of brackets can claim.
const MAX_NESTING: u32 = 4_000_000;

/// Parses the text of `%Category⟦text⟧`, given the spans of the category and of the text.
pub(crate) type Embedding<'a> = &'a dyn Fn(&Span, &Span) -> Result<Term>;

type MakeEnvironment = fn(Vec<Symbol>, Vec<(Term, Binding)>) -> Environment;

pub(crate) fn no_embedding(category: &Span, _: &Span) -> Result<Term> {
    let fault = Diagnostic::error("embedded text is read only in rule and analysis files");
    Err(fault.at(category).into())
}

pub(crate) struct Reader<'a> {
    cursor: &'a mut Cursor,
    embedding: Embedding<'a>,
    /// For each name, how many binders were in scope outside each binder of that name.
    levels: FxHashMap<Symbol, Vec<u32>>,
    binders: u32,
    nesting: u32,
    /// Outside brackets, the term ends before a token for which this holds.
    ends_before: fn(&Cursor) -> bool,
    brackets: u32,
    /// Makes the environment of each construction.
    environment: MakeEnvironment,
    /// The position at which the innermost rule, argument or item of a list starts. There is none
    /// in parentheses that hold one term, where no separator can be missing.
    item: Option<usize>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(cursor: &'a mut Cursor, embedding: Embedding<'a>) -> Self {
        let levels = FxHashMap::default();
        Self {
            item: Some(cursor.position()),
            cursor,
            embedding,
            levels,
            binders: 0,
            nesting: 0,
            ends_before: |_| false,
            brackets: 0,
            environment: Environment::new,
        }
    }

    pub(crate) fn ending_before(self, ends_before: fn(&Cursor) -> bool) -> Self {
        Self { ends_before, ..self }
    }

    /// Reads a side of a rule, whose environments stay [as written](Environment::as_written).
    /// The rule starts at the position `start`.
    pub(crate) fn in_rule(self, start: usize) -> Self {
        Self { environment: Environment::as_written, item: Some(start), ..self }
    }

    /// `a; b; c`, where an omitted segment is `()`.
    pub(crate) fn sequence(&mut self) -> Result<Term> {
        let mut items = Vec::new();
        loop {
            let item = if self.at_term() { self.application()? } else { Term::list([]) };
            if !self.cursor.eat(Token::Semicolon) {
                return Ok(if items.is_empty() { item } else { Term::list_onto(items, item) });
            }
            items.push(item);
            self.item = Some(self.cursor.position());
        }
    }

    /// `f a b`
    pub(crate) fn application(&mut self) -> Result<Term> {
        let mut term = self.simple()?;
        while self.at_term() {
            self.check_line_break();
            term = apply(term, self.simple()?);
        }
        Ok(term)
    }

    /// Warns, once an item, of an argument that is laid out like an item of its own.
    #[inline(never)]
    fn check_line_break(&mut self) {
        if let Some(item) = self.item.filter(|_| self.cursor.at_new_line())
            && slips::is_sibling(&self.cursor.span_at(item), &self.cursor.span())
        {
            self.cursor.warn(slips::joined_lines(&self.cursor.span()));
            self.item = None;
        }
    }

    /// A [simple](Self::simple) term, or a sequence by itself.
    pub(crate) fn simple_or_sequence(&mut self) -> Result<Term> {
        match self.at_sequence() {
            Some(name) => self.meta_application(name, Environment::EMPTY, true),
            None => self.simple(),
        }
    }

    /// A term without `;` or juxtaposition at its top.
    pub(crate) fn simple(&mut self) -> Result<Term> {
        if self.nesting == MAX_NESTING {
            return Err(self.too_deep().into());
        }
        self.nesting += 1;
        let item = self.item;
        let term = deep(|| match self.cursor.peek() {
            Token::Variable(name) => self.occurrence(name),
            Token::Open(Bracket::Round) => self.parenthesized(),
            Token::Embedded => self.embedded(),
            _ => self.applied(),
        });
        self.item = item;
        self.nesting -= 1;
        term
    }

    /// The `{…}` before a judgment, as it is written.
    pub(crate) fn context(&mut self) -> Result<Environment> {
        self.braces(Environment::as_written)
    }

    /// `{#env; key : value; key; ¬key}`, or nothing.
    #[inline(never)]
    fn braces(&mut self, make: MakeEnvironment) -> Result<Environment> {
        if !self.cursor.eat(Token::Open(Bracket::Curly)) {
            return Ok(Environment::EMPTY);
        }
        self.brackets += 1;
        let (mut metas, mut entries) = (Vec::new(), Vec::new());
        while !self.cursor.eat(Token::Close(Bracket::Curly)) {
            self.item = Some(self.cursor.position());
            let absent = self.cursor.eat(Token::Not);
            let key = self.simple()?;
            match key.kind() {
                _ if absent => entries.push((key, Binding::Absent)),
                _ if self.cursor.eat(Token::Colon) => {
                    entries.push((key, Binding::Value(self.application()?)));
                }
                Kind::Meta { name, .. } if entries.is_empty() && key.size() == 1 => {
                    metas.push(*name)
                }
                _ => entries.push((key, Binding::Present)),
            }
            let separated = self.cursor.eat(Token::Semicolon) || self.cursor.eat(Token::Comma);
            if !separated && self.cursor.peek() != Token::Close(Bracket::Curly) {
                return Err(self.cursor.expected("`;` or `}`").into());
            }
        }
        self.brackets -= 1;
        Ok(make(metas, entries))
    }

    fn at_term(&self) -> bool {
        self.cursor.peek().starts_term() && (self.brackets > 0 || !(self.ends_before)(self.cursor))
    }

    #[inline(never)]
    fn occurrence(&mut self, name: Symbol) -> Result<Term> {
        if self.cursor.peek_at(1) == Token::Open(Bracket::Square) {
            return Err(Diagnostic::error(format!("the variable `{name}` cannot take arguments"))
                .at(&self.cursor.span())
                .help(format!("a constructor starts with a capital, or is quoted: \"{name}\""))
                .into());
        }
        self.cursor.advance();
        self.skip_sort();
        let free = || Term::free(crate::term::Variable::new(name));
        Ok(self.index_of(name).map_or_else(free, Term::bound))
    }

    fn index_of(&self, name: Symbol) -> Option<u32> {
        self.levels.get(&name)?.last().map(|level| self.binders - 1 - level)
    }

    /// CRSX lets a variable carry its sort, which the sort checker infers anyway.
    fn skip_sort(&mut self) {
        if self.cursor.eat(Token::HasSort) {
            self.cursor.skip();
            if self.cursor.peek() == Token::Open(Bracket::Square) {
                self.cursor.skip();
            }
        }
    }

    fn parenthesized(&mut self) -> Result<Term> {
        self.cursor.advance();
        self.brackets += 1;
        let is_list = self.cursor.level().any(|token| token == Token::Semicolon);
        self.item = is_list.then(|| self.cursor.position());
        let term = self.sequence()?;
        self.brackets -= 1;
        if self.cursor.peek() == Token::Comma {
            return Err(self.comma_in_parentheses().into());
        }
        self.cursor.expect(Token::Close(Bracket::Round))?;
        Ok(term)
    }

    #[cold]
    fn comma_in_parentheses(&self) -> Diagnostic {
        let help = "arguments go in square brackets, as in `Add[a, b]`, and a list is `(a; b;)`";
        self.cursor.expected("`)`").help(help)
    }

    #[inline(never)]
    fn embedded(&mut self) -> Result<Term> {
        let whole = self.cursor.span();
        self.cursor.advance();
        let (range, text) = (whole.range(), whole.text());
        let category_end = 1 + spelling::word_length(&text[1..]);
        let body = text[category_end..].trim_start();
        let (open, close) = EMBEDDING[usize::from(!body.starts_with(EMBEDDING[0].0))];
        let category = whole.source().span(range.start + 1..range.start + category_end);
        let text =
            whole.source().span(range.end - body.len() + open.len()..range.end - close.len());
        Ok((self.embedding)(&category, &text)?.capture(|variable| self.index_of(variable.name())))
    }

    /// A construction or a meta-application.
    fn applied(&mut self) -> Result<Term> {
        let item = self.item;
        let env = self.braces(self.environment)?;
        self.item = item;
        let symbol = match self.cursor.peek() {
            Token::Meta(name) => return self.meta_application(name, env, false),
            Token::Constructor(symbol) | Token::Operator(symbol) => symbol,
            // CRSX's name for the primitive that joins text.
            Token::Colon if self.cursor.peek_at(1) == Token::Comma => Symbol::new(":"),
            _ => return Err(self.no_term(&env).into()),
        };
        self.cursor.advance();
        if self.at_binders() {
            return self.abstraction(symbol, &env);
        }
        let mut scopes = Vec::new();
        if self.cursor.eat(Token::Open(Bracket::Square)) {
            self.brackets += 1;
            while self.cursor.more(Bracket::Square, scopes.is_empty())? {
                scopes.push(self.scope()?);
            }
            self.brackets -= 1;
        }
        Ok(construction(symbol, scopes, env))
    }

    #[inline(never)]
    fn meta_application(
        &mut self,
        name: Symbol,
        env: Environment,
        is_argument: bool,
    ) -> Result<Term> {
        self.cursor.advance();
        let mut args = Vec::new();
        if self.cursor.eat(Token::Open(Bracket::Square)) {
            self.brackets += 1;
            while self.cursor.more(Bracket::Square, args.is_empty())? {
                self.item = Some(self.cursor.position());
                args.push(self.argument()?);
            }
            self.brackets -= 1;
        }
        self.skip_sort();
        let is_sequence = self.cursor.peek() == Token::Ellipsis;
        if is_sequence && !is_argument {
            let message = format!("`{name}...` stands only among the arguments of a constructor");
            let help =
                format!("write it as in `F[{name}...]`, with no binder or environment before it");
            return Err(Diagnostic::error(message).at(&self.cursor.span()).help(help).into());
        }
        self.cursor.eat(Token::Ellipsis);
        Ok(Term::new(Kind::Meta { name, args: args.into(), env, is_sequence }))
    }

    /// The name, if `#a...` or `#a[…]...` comes next.
    fn at_sequence(&self) -> Option<Symbol> {
        let Token::Meta(name) = self.cursor.peek() else { return None };
        let mut after = self.cursor.level().skip(1).peekable();
        after.next_if_eq(&Token::Open(Bracket::Square));
        (after.next() == Some(Token::Ellipsis)).then_some(name)
    }

    /// `C x y . t`, which stands for `C[x . C[y . t]]`.
    #[inline(never)]
    fn abstraction(&mut self, symbol: Symbol, env: &Environment) -> Result<Term> {
        let binders = self.enter(false)?;
        let body = self.application()?;
        self.leave(&binders);
        Ok(binders.iter().enumerate().rfold(body, |body, (outer, &binder)| {
            let env = if outer == 0 { env.clone() } else { Environment::EMPTY };
            construction(symbol, vec![Scope::new([binder], body)], env)
        }))
    }

    fn scope(&mut self) -> Result<Scope> {
        self.item = Some(self.cursor.position());
        if let Some(name) = self.at_sequence() {
            return self.meta_application(name, Environment::EMPTY, true).map(Scope::from);
        }
        let binders = if self.at_binders() { self.enter(true)? } else { Vec::new() };
        let body = self.argument()?;
        self.leave(&binders);
        Ok(Scope::new(binders, body))
    }

    fn argument(&mut self) -> Result<Term> {
        if self.at_term() || self.cursor.peek() == Token::Semicolon {
            self.sequence()
        } else {
            self.simple()
        }
    }

    fn at_binders(&self) -> bool {
        let mut tokens = self.cursor.level().peekable();
        let mut found = false;
        while tokens.next_if(|token| matches!(token, Token::Variable(_))).is_some() {
            found = true;
            if tokens.next_if_eq(&Token::HasSort).is_some() {
                tokens.next();
                tokens.next_if_eq(&Token::Open(Bracket::Square));
            }
        }
        found && tokens.next() == Some(Token::Dot)
    }

    /// Reads binders up to their dot, and brings them into scope.
    #[inline(never)]
    fn enter(&mut self, distinct: bool) -> Result<Vec<Symbol>> {
        let (mut binders, first_level) = (Vec::new(), self.binders);
        while let Token::Variable(name) = self.cursor.peek() {
            let levels = self.levels.entry(name).or_default();
            if distinct && levels.last().is_some_and(|&level| level >= first_level) {
                let fault = Diagnostic::error(format!("this scope binds `{name}` twice"));
                return Err(fault.at(&self.cursor.span()).help("rename one of them").into());
            }
            levels.push(self.binders);
            self.binders += 1;
            binders.push(name);
            self.cursor.advance();
            self.skip_sort();
        }
        self.cursor.expect(Token::Dot)?;
        Ok(binders)
    }

    fn leave(&mut self, binders: &[Symbol]) {
        for name in binders {
            self.levels.get_mut(name).and_then(Vec::pop);
            self.binders -= 1;
        }
    }

    #[cold]
    fn no_term(&self, env: &Environment) -> Diagnostic {
        let after_env = "a constructor or a meta-variable after the environment";
        self.cursor.expected(if env.is_empty() { "a term" } else { after_env })
    }

    #[cold]
    fn too_deep(&self) -> Diagnostic {
        Diagnostic::error(format!("terms nest at most {MAX_NESTING} deep")).at(&self.cursor.span())
    }
}

// These two are apart so that their temporaries stay out of the recursive frames.
#[inline(never)]
fn construction(symbol: Symbol, scopes: Vec<Scope>, env: Environment) -> Term {
    Term::new(Kind::Construction { symbol, scopes: scopes.into(), env })
}

#[inline(never)]
fn apply(function: Term, argument: Term) -> Term {
    Term::construction(names::APPLY, [function, argument])
}
