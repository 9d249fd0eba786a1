//! What the terms of the calculus mean.

use cress::Term;
use num_bigint::BigInt;

/// The values of a program at a few arguments.
pub fn meaning(program: &Term) -> [BigInt; 3] {
    [[0, 1], [2, 5], [-7, 2]].map(|arguments| value(program, &arguments.map(number)))
}

fn number(value: i32) -> Term {
    Term::constant(&*value.to_string())
}

/// Applies `term` to `arguments`, last first. The rules know no types, so `Add[f, 0]` can be a
/// member where `f` is: arithmetic on functions is pointwise, and a number is a constant function.
fn value(term: &Term, arguments: &[Term]) -> BigInt {
    let part = |position: usize| term.scopes()[position].body();
    let operand = |position| value(part(position), arguments);
    let body = |argument: &Term| {
        term.scopes().last().unwrap().instantiate(std::slice::from_ref(argument)).unwrap()
    };
    match term.symbol().expect("a variable is out of scope").as_str() {
        "App" => value(part(0), &[arguments, &[part(1).clone()]].concat()),
        "Lam" => match arguments.split_last() {
            Some((last, rest)) => value(&body(last), rest),
            None => value(&body(&number(0)), &[]),
        },
        "Let" => value(&body(part(0)), arguments),
        "Sum" => {
            let count: i32 = (operand(0) % 3u8).try_into().unwrap();
            (0..=count.abs()).map(|index| value(&body(&number(index)), arguments)).sum()
        }
        "IfZero" => operand(if operand(0) == BigInt::ZERO { 1 } else { 2 }),
        "Add" => operand(0) + operand(1),
        "Sub" => operand(0) - operand(1),
        "Mul" => operand(0) * operand(1),
        numeral => numeral.parse().unwrap(),
    }
}
