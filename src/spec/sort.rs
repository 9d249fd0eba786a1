//! Sort declarations, as written. `check` holds the rules against them.

use std::fmt;
use std::sync::LazyLock;

use crate::grammar::notation::{Bracket, Cursor, Token};
use crate::source::{Diagnostic, Result, Source, Span};
use crate::term::Symbol;

const MAX_NESTING: u32 = 100;

/// The names of the sorts that need no declaration.
pub(crate) mod built_in {
    pub(crate) const STRING: &str = "$String";
    pub(crate) const NUMERIC: &str = "$Numeric";
    pub(crate) const BOOLEAN: &str = "$Boolean";
    pub(crate) const LIST: &str = "$List";
}

const BUILT_IN: [&str; 4] = [
    "$String ::= ($String;)",
    "$Numeric ::= ($Numeric;)",
    "$Boolean ::= ($True; $False;)",
    "∀ a . $List[a] ::= ($Nil; $Cons[a, $List[a]];)",
];

#[derive(Clone, Debug, Default)]
pub(crate) struct SortDeclarations {
    /// The left side of each `S[a] ::= (…)`.
    pub(crate) sorts: Vec<SortDefinition>,
    pub(crate) signatures: Vec<Signature>,
}

#[derive(Clone, Debug)]
pub(crate) struct SortDefinition {
    pub(crate) sort: Sort,
    /// A variable was listed among its forms, so free variables can have this sort.
    pub(crate) has_variables: bool,
    /// `$String` or `$Numeric`, if listed among its forms: their literals have this sort too.
    pub(crate) literals: Vec<Symbol>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Variable(Symbol),
    Named(Symbol, Vec<Sort>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ScopeSort {
    pub(crate) binders: Vec<Sort>,
    pub(crate) body: Sort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// One of the forms in `S ::= (…)`.
    Data,
    /// `F[…] :: S`
    Function,
}

#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub(crate) symbol: Symbol,
    pub(crate) role: Role,
    /// The variables listed after `∀`.
    pub(crate) quantified: Vec<Symbol>,
    /// The sorts of the keys and values that its environment may hold.
    pub(crate) env: Vec<(Sort, Sort)>,
    pub(crate) scopes: Vec<ScopeSort>,
    /// The scope that is written `S...`, and stands for any number of arguments.
    pub(crate) repeated: Option<usize>,
    pub(crate) result: Sort,
    pub(crate) span: Span,
}

impl Sort {
    pub(crate) fn name(&self) -> Option<Symbol> {
        if let Sort::Named(name, _) = self { Some(*name) } else { None }
    }

    pub(crate) fn variables(&self) -> Vec<Symbol> {
        match self {
            Sort::Variable(name) => vec![*name],
            Sort::Named(_, arguments) => arguments.iter().flat_map(Sort::variables).collect(),
        }
    }
}

impl Signature {
    /// Every sort that it names at top level, the result first.
    pub(crate) fn sorts(&self) -> impl Iterator<Item = &Sort> {
        let env = self.env.iter().flat_map(|(key, value)| [key, value]);
        let scopes = self.scopes.iter().flat_map(|scope| scope.binders.iter().chain([&scope.body]));
        [&self.result].into_iter().chain(env).chain(scopes)
    }

    /// Which of its scopes is for the argument at `position`, among `arity`.
    pub(crate) fn scope_at(&self, position: usize, arity: usize) -> usize {
        // An associative constructor may have more arguments than it is declared with.
        let repeated = self.repeated.unwrap_or(self.scopes.len() - 1);
        match self.scopes.len().checked_sub(arity - position) {
            _ if position < repeated => position,
            from_end => from_end.map_or(repeated, |scope| scope.max(repeated)),
        }
    }

    pub(crate) fn says_the_same_as(&self, other: &Signature) -> bool {
        (self.role, &self.env, &self.scopes, self.repeated, &self.result)
            == (other.role, &other.env, &other.scopes, other.repeated, &other.result)
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Variable(name) => name.fmt(f),
            Sort::Named(name, arguments) => applied(*name, arguments, f),
        }
    }
}

impl fmt::Display for ScopeSort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.binders.iter().try_for_each(|binder| write!(f, "_::{binder} "))?;
        write!(f, "{}{}", if self.binders.is_empty() { "" } else { ". " }, self.body)
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.env.iter().try_for_each(|(key, value)| write!(f, "{{{key} : {value}}}"))?;
        let dots = |position| if self.repeated == Some(position) { "..." } else { "" };
        let scopes = self.scopes.iter().zip(0..).map(|(scope, at)| format!("{scope}{}", dots(at)));
        applied(self.symbol, &scopes.collect::<Vec<_>>(), f)?;
        write!(f, " :: {}", self.result)
    }
}

fn applied(name: Symbol, arguments: &[impl ToString], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let arguments: Vec<_> = arguments.iter().map(ToString::to_string).collect();
    match arguments[..] {
        [] => write!(f, "{name}"),
        _ => write!(f, "{name}[{}]", arguments.join(", ")),
    }
}

impl SortDeclarations {
    pub(crate) fn built_in() -> &'static SortDeclarations {
        static DECLARATIONS: LazyLock<SortDeclarations> = LazyLock::new(|| {
            let mut declarations = SortDeclarations::default();
            for text in BUILT_IN {
                Cursor::new(&Source::new("<built in>", text).whole())
                    .and_then(|mut cursor| declarations.read_sort(&mut cursor))
                    .expect("the built-in declarations are well formed");
            }
            declarations
        });
        &DECLARATIONS
    }

    /// Reads `∀ a . {K : V} S[a] ::= (forms)`.
    pub(super) fn read_sort(&mut self, cursor: &mut Cursor) -> Result<()> {
        let start = cursor.span();
        let (quantified, shared_env) = (quantifiers(cursor)?, environment(cursor)?);
        let result = sort(cursor, 0)?;
        let span = cursor.span_from(&start);
        cursor.expect(Token::Defines)?;
        cursor.expect(Token::Open(Bracket::Round))?;
        let (mut has_variables, mut literals) = (false, Vec::new());
        while !cursor.eat(Token::Close(Bracket::Round)) {
            let start = cursor.span();
            if let Token::Variable(_) = cursor.peek() {
                cursor.advance();
                has_variables = true;
            } else if let Token::Constructor(name) = cursor.peek()
                && [built_in::STRING, built_in::NUMERIC].contains(&name.as_str())
            {
                cursor.advance();
                literals.push(name);
            } else {
                let env = [shared_env.clone(), environment(cursor)?].concat();
                let (symbol, scopes, repeated) = form(cursor)?;
                let (quantified, result) = (quantified.clone(), result.clone());
                let (role, span) = (Role::Data, cursor.span_from(&start));
                self.signatures.push(Signature {
                    symbol,
                    role,
                    quantified,
                    env,
                    scopes,
                    repeated,
                    result,
                    span,
                });
            }
            if cursor.peek() != Token::Close(Bracket::Round) {
                cursor.expect(Token::Semicolon)?;
            }
        }
        self.sorts.push(SortDefinition { sort: result, has_variables, literals, span });
        Ok(())
    }

    /// Reads `∀ a . {K : V} F[…] :: S`.
    pub(super) fn read_function(&mut self, cursor: &mut Cursor) -> Result<()> {
        let start = cursor.span();
        let (quantified, env) = (quantifiers(cursor)?, environment(cursor)?);
        let (symbol, scopes, repeated) = form(cursor)?;
        cursor.expect(Token::HasSort)?;
        let (result, role) = (sort(cursor, 0)?, Role::Function);
        let span = cursor.span_from(&start);
        self.signatures.push(Signature {
            symbol,
            role,
            quantified,
            env,
            scopes,
            repeated,
            result,
            span,
        });
        Ok(())
    }
}

fn quantifiers(cursor: &mut Cursor) -> Result<Vec<Symbol>> {
    let mut variables = Vec::new();
    while cursor.eat(Token::Constructor("∀".into())) {
        while let Token::Variable(name) = cursor.peek() {
            cursor.advance();
            variables.push(name);
        }
        cursor.expect(Token::Dot)?;
    }
    Ok(variables)
}

fn environment(cursor: &mut Cursor) -> Result<Vec<(Sort, Sort)>> {
    let mut entries = Vec::new();
    if cursor.eat(Token::Open(Bracket::Curly)) {
        while !cursor.eat(Token::Close(Bracket::Curly)) {
            let key = sort(cursor, 0)?;
            cursor.expect(Token::Colon)?;
            entries.push((key, sort(cursor, 0)?));
            _ = cursor.eat(Token::Semicolon) || cursor.eat(Token::Comma);
        }
    }
    Ok(entries)
}

fn form(cursor: &mut Cursor) -> Result<(Symbol, Vec<ScopeSort>, Option<usize>)> {
    let (Token::Constructor(symbol) | Token::Operator(symbol)) = cursor.peek() else {
        return Err(cursor.expected("a constructor").into());
    };
    cursor.advance();
    let (mut count, mut repeated) = (0, None);
    let scopes = cursor.bracketed(Bracket::Square, |cursor| {
        let scope = scope(cursor)?;
        if cursor.peek() == Token::Ellipsis {
            if repeated.replace(count).is_some() || !scope.binders.is_empty() {
                let message = "`...` may follow only one argument, and none that has binders";
                return Err(Diagnostic::error(message).at(&cursor.span()).into());
            }
            cursor.advance();
        }
        count += 1;
        Ok(scope)
    })?;
    Ok((symbol, scopes, repeated))
}

/// `x::A y::B . C`
fn scope(cursor: &mut Cursor) -> Result<ScopeSort> {
    let mut binders = Vec::new();
    while let (Token::Variable(_), Token::HasSort | Token::Colon) =
        (cursor.peek(), cursor.peek_at(1))
    {
        cursor.advance();
        cursor.advance();
        binders.push(sort(cursor, 0)?);
    }
    if !binders.is_empty() {
        cursor.expect(Token::Dot)?;
    }
    let body = sort(cursor, 0)?;
    if let (Sort::Variable(name), Token::Dot | Token::Variable(_)) = (&body, cursor.peek()) {
        let help = format!("a binder is declared with its sort: `{name}::Sort . Body`");
        return Err(cursor.expected("`::`").help(help).into());
    }
    Ok(ScopeSort { binders, body })
}

fn sort(cursor: &mut Cursor, nesting: u32) -> Result<Sort> {
    if nesting == MAX_NESTING {
        let fault = Diagnostic::error(format!("sorts nest at most {MAX_NESTING} deep"));
        return Err(fault.at(&cursor.span()).into());
    }
    let token @ (Token::Variable(name) | Token::Constructor(name)) = cursor.peek() else {
        return Err(cursor.expected("a sort").into());
    };
    cursor.advance();
    if let Token::Variable(_) = token {
        return Ok(Sort::Variable(name));
    }
    let mut arguments = cursor.bracketed(Bracket::Square, |cursor| sort(cursor, nesting + 1))?;
    // CRSX wraps a sort variable in `$sort[…]` where it could be taken for a binder.
    let wrapped = name.as_str() == "$sort" && arguments.len() == 1;
    Ok(if wrapped { arguments.remove(0) } else { Sort::Named(name, arguments) })
}
