//! X programs as trees. They display as source text.

use std::fmt;

#[derive(Clone, Debug)]
pub enum Expression {
    Sequence(Vec<Expression>),
    Integer(i64),
    String(&'static str),
    Variable(&'static str),
    Call(&'static str, Vec<Expression>),
    Element(&'static str, Box<Expression>),
    If(Box<[Expression; 3]>),
    Query(Vec<Clause>, Box<Expression>),
}

#[derive(Clone, Debug)]
pub enum Clause {
    For(&'static str, Expression),
    Let(&'static str, Expression),
    Where(Expression),
}

fn commas(items: &[Expression]) -> String {
    items.iter().map(Expression::to_string).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Expression::Sequence(items) => write!(f, "({})", commas(items)),
            Expression::Integer(value) => write!(f, "{value}"),
            Expression::String(text) => write!(f, "'{}'", text.replace('\'', "''")),
            Expression::Variable(name) => write!(f, "${name}"),
            Expression::Call(name, arguments) => write!(f, "{name}({})", commas(arguments)),
            Expression::Element(name, content) => write!(f, "element {name} {{ {content} }}"),
            Expression::If(parts) => {
                write!(f, "if {} then {} else {}", parts[0], parts[1], parts[2])
            }
            Expression::Query(clauses, result) => {
                clauses.iter().try_for_each(|clause| match clause {
                    Clause::For(name, source) => write!(f, "for ${name} in {source} "),
                    Clause::Let(name, value) => write!(f, "let ${name} := {value} "),
                    Clause::Where(test) => write!(f, "where {test} "),
                })?;
                write!(f, "return {result}")
            }
        }
    }
}
