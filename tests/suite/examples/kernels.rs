//! Random kernels of the tensor language, and a plain interpreter for them.

use std::fmt;

use proptest::prelude::*;
use proptest::strategy::Union;

/// Every dimension of an array has this size. A loop may stop one short, and then look one ahead.
pub const SIZE: u64 = 3;

/// A variable is the position of its binder, from the outermost.
#[derive(Clone, Debug)]
pub enum Expression {
    Number(u64),
    /// A variable at some indices.
    Use(usize, Vec<Expression>),
    Apply(char, Box<[Expression; 2]>),
    Sum(usize, u64, Box<Expression>),
    For(usize, u64, Box<Expression>),
    Let(usize, Box<[Expression; 2]>),
}

#[derive(Clone, Copy, Debug)]
pub enum Binder {
    Counter { size: u64 },
    Data { rank: usize },
}

fn with(scope: &[Binder], binder: Binder) -> Vec<Binder> {
    [scope, &[binder]].concat()
}

/// An array of `rank` dimensions, with up to `lets` definitions.
pub fn tensor(scope: Vec<Binder>, rank: usize, lets: usize) -> BoxedStrategy<Expression> {
    let at = scope.len();
    let choose = move |(defines, inner): (bool, usize)| match (defines && lets > 0, rank) {
        (true, _) => {
            let body = tensor(with(&scope, Binder::Data { rank: inner }), rank, lets - 1);
            let parts = [tensor(scope.clone(), inner, 0), body];
            parts.prop_map(move |parts| Expression::Let(at, parts.into())).boxed()
        }
        (false, 0) => scalar(scope.clone(), 2),
        (false, _) => tensor(with(&scope, Binder::Counter { size: SIZE }), rank - 1, lets)
            .prop_map(move |body| Expression::For(at, SIZE, body.into()))
            .boxed(),
    };
    (prop::bool::weighted(0.7), 0..3usize).prop_flat_map(choose).boxed()
}

fn scalar(scope: Vec<Binder>, depth: u32) -> BoxedStrategy<Expression> {
    let at = scope.len();
    let choose = move |(form, size): (usize, u64)| match "***+-ssss.".as_bytes()[form] {
        _ if depth == 0 => leaf(&scope),
        b'.' => leaf(&scope),
        b's' => {
            let inner = with(&scope, Binder::Counter { size });
            let factors = [leaf(&inner), scalar(inner, depth - 1)];
            let product = factors.prop_map(|parts| Expression::Apply('*', parts.into()));
            product.prop_map(move |body| Expression::Sum(at, size, body.into())).boxed()
        }
        sign => [scalar(scope.clone(), depth - 1), scalar(scope.clone(), depth - 1)]
            .prop_map(move |parts| Expression::Apply(sign.into(), parts.into()))
            .boxed(),
    };
    (0..10usize, SIZE - 1..=SIZE).prop_flat_map(choose).boxed()
}

/// Later variables are the likelier.
fn leaf(scope: &[Binder]) -> BoxedStrategy<Expression> {
    let mut indices = vec![Expression::Number(SIZE - 1)];
    for (at, binder) in scope.iter().enumerate() {
        if let Binder::Counter { size } = binder {
            let (counter, ahead) = (Expression::Use(at, vec![]), Expression::Number(SIZE - size));
            indices.extend(
                (*size < SIZE).then(|| Expression::Apply('+', [counter.clone(), ahead].into())),
            );
            indices.extend([counter.clone(), counter]);
        }
    }
    let uses = scope.iter().enumerate().map(|(at, binder)| {
        let (weight, rank) =
            if let Binder::Data { rank } = binder { (1 + at, *rank) } else { (1, 0) };
        let indices = prop::collection::vec(prop::sample::select(indices.clone()), rank);
        (weight as u32, indices.prop_map(move |indices| Expression::Use(at, indices)).boxed())
    });
    let number = any::<u64>().prop_map(Expression::Number).boxed();
    Union::new_weighted(uses.chain([(1, number)]).collect()).boxed()
}

impl Expression {
    /// The elements in row-major order, given those of each variable.
    pub fn evaluate(&self, scope: &[Vec<u64>]) -> Vec<u64> {
        let under = |body: &Self, value| body.evaluate(&[scope, &[value]].concat());
        let number = |part: &Self| part.evaluate(scope)[0];
        match self {
            Self::Number(number) => vec![*number],
            Self::Use(at, indices) => {
                vec![scope[*at][indices.iter().fold(0, |sum, i| sum * SIZE + number(i)) as usize]]
            }
            Self::Apply(sign, parts) => {
                let operation = match sign {
                    '+' => u64::wrapping_add,
                    '-' => u64::wrapping_sub,
                    _ => u64::wrapping_mul,
                };
                vec![operation(number(&parts[0]), number(&parts[1]))]
            }
            Self::Sum(_, size, body) => {
                vec![(0..*size).map(|i| under(body, vec![i])[0]).fold(0, u64::wrapping_add)]
            }
            Self::For(_, size, body) => (0..*size).flat_map(|i| under(body, vec![i])).collect(),
            Self::Let(_, parts) => under(&parts[1], parts[0].evaluate(scope)),
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Use(at, indices) if indices.is_empty() => write!(f, "x{at}"),
            Self::Use(at, indices) => {
                let indices: Vec<_> = indices.iter().map(Self::to_string).collect();
                write!(f, "x{at}[{}]", indices.join(", "))
            }
            Self::Apply(sign, parts) => write!(f, "({} {sign} {})", parts[0], parts[1]),
            Self::Sum(at, size, body) => write!(f, "(sum x{at} < {size}: {body})"),
            Self::For(at, size, body) => write!(f, "for x{at} < {size}: {body}"),
            Self::Let(at, parts) => write!(f, "let x{at} = {} in {}", parts[0], parts[1]),
        }
    }
}
