//! The primitives `$[…]`: their names and shapes.

mod arithmetic;
mod compute;
mod float;
mod registered;

pub(crate) use compute::Fault;

use super::Comparison;
use crate::source::did_you_mean;
use crate::term::{Scope, Term, names};

const MANY: usize = usize::MAX;

macro_rules! primitives {
    ($($variant:ident $least:literal ..= $most:tt $($alias:literal)*;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Primitive {
            $($variant,)*
            Registered(&'static registered::Registered),
        }

        #[derive(Clone, Copy)]
        enum Position { $($variant),* }

        impl Primitive {
            /// Its place in `TABLE`.
            fn position(self) -> Option<usize> {
                match self {
                    $(Primitive::$variant => Some(Position::$variant as usize),)*
                    Primitive::Registered(_) => None,
                }
            }
        }

        /// Each primitive with its spellings and its numbers of arguments.
        const TABLE: &[(Primitive, &[&str], usize, usize)] =
            &[$((Primitive::$variant, &[stringify!($variant) $(, $alias)*], $least, $most)),*];
    };
}

// Those before `Plus` give way to a registered primitive of their name, so a new one goes there.
primitives! {
    Ratio 2..=2;
    Wrap 2..=2;
    WrapUnsigned 2..=2;
    ShiftLeft 2..=2;
    ShiftRight 2..=2;
    Power 2..=2;
    Log2 1..=1;
    Floor 1..=1;
    Ceiling 1..=1;
    SquareRoot 1..=1;
    ToF32 1..=1;
    ToF64 1..=1;
    ToExact 1..=1;
    ToBits 1..=1;
    BitsToF32 1..=1;
    BitsToF64 1..=1;
    Plus 1..=MANY;
    Minus 1..=MANY;
    Times 1..=MANY;
    Divide 2..=2;
    Quotient 2..=2;
    Modulo 2..=2;
    Absolute 1..=1;
    Minimum 1..=MANY;
    Maximum 1..=MANY;
    BitAnd 1..=MANY;
    BitOr 1..=MANY;
    BitXOr 1..=MANY;
    BitNot 1..=1;
    Equal 2..=2 "NumericEqual";
    NotEqual 2..=2 "NumericNotEqual";
    LessThan 2..=2;
    LessThanOrEqual 2..=2;
    GreaterThan 2..=2;
    GreaterThanOrEqual 2..=2;
    StringLessThan 2..=2;
    IsInteger 1..=1;
    And 1..=MANY;
    Or 1..=MANY;
    Not 1..=1;
    Concat 0..=MANY ":";
    Length 1..=1;
    Substring 2..=3;
    Contains 2..=2;
    StartsWith 2..=2;
    EndsWith 2..=2;
    BeforeFirst 2..=2;
    AfterFirst 2..=2;
    Replace 3..=3;
    UpCase 1..=1;
    DownCase 1..=1;
    Trim 1..=1;
    Character 1..=1;
    If 2..=3;
    IfZero 2..=3;
    IfEmpty 2..=3;
    IfDef 2..=3;
    Get 1..=2;
    Match 2..=2;
    NotMatch 2..=2;
    Let 2..=2;
    For 2..=2;
    FreeVariables 1..=1;
    SameVariable 2..=2;
    DeepEqual 2..=2;
    Error 0..=MANY;
    Trace 1..=2;
}

/// Why `$[…]` is not a call of a primitive.
pub(crate) struct Misuse {
    /// The name as written, if there is one.
    pub(crate) name: &'static str,
    pub(crate) message: String,
    pub(crate) help: Option<String>,
}

impl Primitive {
    /// The constant that, in the first argument of `Match` or `NotMatch`, matches any term.
    pub(crate) const ANYTHING: &str = "$Any";

    pub(crate) fn name(self) -> &'static str {
        match self {
            Primitive::Registered(registered) => registered.name.as_str(),
            _ => self.position().map_or("", |position| TABLE[position].1[0]),
        }
    }

    /// Splits `$[Name, arguments…]`. Gives `None` for any other term.
    pub(crate) fn call(term: &Term) -> Option<Result<(Primitive, &[Scope]), Misuse>> {
        Self::call_among(term, &[])
    }

    /// The same, where the name may also be that of one of `registered`.
    pub(crate) fn call_among<'t>(
        term: &'t Term,
        registered: &[Primitive],
    ) -> Option<Result<(Primitive, &'t [Scope]), Misuse>> {
        let (first, arguments) = term.scopes().split_first()?;
        (term.symbol()?.as_str() == names::PRIMITIVE).then(|| {
            let name = first.body().as_constant().filter(|_| first.binders().is_empty());
            let name = name.map_or("$", |name| name.as_str());
            let own = || registered.iter().rfind(|primitive| primitive.name() == name).copied();
            let primitive = match Self::named(name) {
                Ok(built_in) if built_in.position() >= Some(Position::Plus as usize) => built_in,
                other => own().map_or(other, Ok)?,
            };
            primitive.check_shape(arguments).map(|()| (primitive, arguments))
        })
    }

    fn named(name: &'static str) -> Result<Primitive, Misuse> {
        let found = TABLE.iter().find(|(_, spellings, ..)| spellings.contains(&name));
        found.map(|entry| entry.0).ok_or_else(|| Misuse {
            name,
            message: match name {
                "$" => "`$[…]` starts with the name of a primitive".to_owned(),
                _ => format!("there is no primitive `{name}`"),
            },
            help: did_you_mean(usual_name(name), TABLE.iter().map(|entry| entry.1[0])),
        })
    }

    fn check_shape(self, arguments: &[Scope]) -> Result<(), Misuse> {
        let name = self.name();
        let (least, most) = self.position().map_or((0, MANY), |at| (TABLE[at].2, TABLE[at].3));
        let binders: Vec<_> = arguments.iter().map(Scope::binder_count).collect();
        let wanted = match self {
            Primitive::Let | Primitive::For if binders == [0, 1] => return Ok(()),
            Primitive::Let | Primitive::For => format!("a term and a scope: `$[{name}, t, x . u]`"),
            _ if binders.iter().any(|&count| count > 0) => "no binders".to_owned(),
            _ if (least..=most).contains(&arguments.len()) => return Ok(()),
            _ if most == MANY => format!("at least {least} argument"),
            _ if least < most => format!("{least} or {most} arguments"),
            _ => format!("{least} argument{}", if least == 1 { "" } else { "s" }),
        };
        Err(Misuse { name, message: format!("the primitive `{name}` takes {wanted}"), help: None })
    }

    /// Whether it is a function from literals to a literal, which [`compute`](Self::compute) gives.
    pub(crate) fn is_computed(self) -> bool {
        self.position().is_none_or(|position| position < Position::If as usize)
    }

    /// Whether it gives `$True` or `$False`.
    pub(crate) fn is_test(self) -> bool {
        use Primitive as P;
        let comparisons = Position::Equal as usize..=Position::Not as usize;
        self.position().is_some_and(|position| comparisons.contains(&position))
            || matches!(self, P::Contains | P::StartsWith | P::EndsWith | P::Match | P::NotMatch)
            || matches!(self, P::SameVariable | P::DeepEqual)
    }

    /// The order of two numbers that it asks about, if it does.
    pub(crate) fn order(self) -> Option<Comparison> {
        match self {
            Primitive::LessThan => Some(Comparison::Less),
            Primitive::LessThanOrEqual => Some(Comparison::AtMost),
            Primitive::GreaterThan => Some(Comparison::Greater),
            Primitive::GreaterThanOrEqual => Some(Comparison::AtLeast),
            _ => None,
        }
    }

    /// Whether it takes numbers and gives a number.
    pub(crate) fn is_arithmetic(self) -> bool {
        self.position().is_some_and(|position| position < Position::Equal as usize)
    }

    /// Whether it chooses between its second and third arguments by its first.
    pub(crate) fn is_conditional(self) -> bool {
        matches!(self, Primitive::If | Primitive::IfZero | Primitive::IfEmpty | Primitive::IfDef)
    }
}

/// What other languages call a primitive is often nearer in spelling to another one.
fn usual_name(name: &str) -> &str {
    match name {
        "Add" | "Sum" | "+" => "Plus",
        "Sub" | "Subtract" | "Neg" | "-" => "Minus",
        "Mul" | "Multiply" | "*" => "Times",
        "Div" | "/" => "Divide",
        "Min" => "Minimum",
        "Rem" | "%" => "Modulo",
        "Shl" | "<<" => "ShiftLeft",
        "Shr" | "Sar" | ">>" => "ShiftRight",
        "Pow" | "^" | "**" => "Power",
        "Max" => "Maximum",
        "Abs" => "Absolute",
        "Xor" => "BitXOr",
        "Eq" | "==" => "Equal",
        "Lt" | "<" => "LessThan",
        "Ceil" => "Ceiling",
        "Sqrt" => "SquareRoot",
        _ => name,
    }
}
