//! The words of the notation.

use std::fmt;

use crate::term::{Symbol, spelling};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bracket {
    Round,
    Square,
    Curly,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Variable(Symbol),
    Constructor(Symbol),
    Meta(Symbol),
    /// A run of signs such as `+` or `<=`. In a term it is a constructor.
    Operator(Symbol),
    /// `%Category⟦…⟧`, whole.
    Embedded,
    Open(Bracket),
    Close(Bracket),
    Comma,
    Semicolon,
    Dot,
    /// `...`
    Ellipsis,
    Colon,
    HasSort,
    Defines,
    /// `:-`
    If,
    Arrow,
    BothWays,
    Not,
    End,
}

impl Token {
    pub(crate) fn starts_term(self) -> bool {
        self.is_word() || matches!(self, Token::Open(Bracket::Round | Bracket::Curly))
    }

    pub(super) fn ends_term(self) -> bool {
        self.is_word() || matches!(self, Token::Close(Bracket::Round | Bracket::Square))
    }

    fn is_word(self) -> bool {
        use Token as T;
        matches!(
            self,
            T::Variable(_) | T::Constructor(_) | T::Meta(_) | T::Operator(_) | T::Embedded
        )
    }
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match *self {
            Token::Variable(name) | Token::Operator(name) => name.as_str().into(),
            Token::Constructor(name) => spelling::constructor(name.as_str()),
            Token::Meta(name) => spelling::meta_variable(name.as_str()),
            Token::Embedded => return f.write_str("embedded text"),
            Token::End => return f.write_str("the end of the text"),
            Token::Open(bracket) => ["(", "[", "{"][bracket as usize].into(),
            Token::Close(bracket) => [")", "]", "}"][bracket as usize].into(),
            Token::Comma => ",".into(),
            Token::Semicolon => ";".into(),
            Token::Dot => ".".into(),
            Token::Ellipsis => "...".into(),
            Token::Colon => ":".into(),
            Token::HasSort => "::".into(),
            Token::Defines => "::=".into(),
            Token::If => ":-".into(),
            Token::Arrow => "→".into(),
            Token::BothWays => "↔".into(),
            Token::Not => "¬".into(),
        };
        write!(f, "`{text:.60}`")
    }
}
