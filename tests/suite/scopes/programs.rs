//! Random programs with branches, loops, lets and divisions by zero, and what they evaluate to.
//!
//! | form | means |
//! |---|---|
//! | `a`, `b`, `n`, `3` | the inputs, and integers of any size |
//! | `Add`, `Sub`, `Mul`, `Div` | arithmetic. `Div` rounds toward zero, and fails if the divisor is 0 |
//! | `Lt`, `Eq`, `Not`, `True`, `False` | tests, which only an `If` takes |
//! | `If[test, yes, no]` | runs the test, and then one branch |
//! | `Sum[count, i . body]` | the sum for each `i` with `0 ≤ i < count`, so the body may never run |
//! | `Let[value, x . body]` | runs the value, even if the body does not use it |

use cress::Term;
use num_bigint::BigInt;

use crate::support::{Dice, term};

const NAMES: [&str; 3] = ["a", "b", "n"];
/// Values for `a`, `b` and `n`. Each is 0, negative and equal to another in some.
pub const INPUTS: [[i32; 3]; 8] =
    [[0, 0, 0], [1, 0, 2], [0, 3, 1], [2, 2, 3], [-3, 1, 0], [3, -2, 2], [-1, -1, -1], [4, 1, 4]];

/// A program that nests at most `depth` new operations. It repeats its own parts, also under other
/// binders and in other branches.
pub fn program(dice: &mut Dice, depth: usize) -> Term {
    let names = Vec::from(NAMES.map(str::to_owned));
    let mut generator =
        Generator { dice, counts: names.clone(), variables: names, earlier: Vec::new() };
    term(&generator.number(depth))
}

struct Generator<'a> {
    dice: &'a mut Dice,
    variables: Vec<String>,
    /// The variables that are small enough to count the rounds of a loop.
    counts: Vec<String>,
    /// The parts so far whose variables are still in scope.
    earlier: Vec<String>,
}

impl Generator<'_> {
    fn number(&mut self, depth: usize) -> String {
        if !self.earlier.is_empty() && self.dice.one_in(4) {
            return self.dice.pick(&self.earlier).clone();
        } else if depth == 0 || self.dice.one_in(10) {
            return self.leaf();
        }
        let depth = depth - 1;
        let text = match self.dice.below(9) {
            0 | 1 => {
                format!("If[{}, {}, {}]", self.test(depth), self.number(depth), self.number(depth))
            }
            2 | 3 => {
                let count = match self.dice.one_in(3) {
                    true => self.dice.below(4).to_string(),
                    false => self.dice.pick(&self.counts).clone(),
                };
                format!("Sum[{count}, {}]", self.scope("i", depth))
            }
            4 => format!("Let[{}, {}]", self.number(depth), self.scope("x", depth)),
            _ => {
                let operator = *self.dice.pick(&["Add", "Add", "Sub", "Mul", "Mul", "Div"]);
                format!("{operator}[{}, {}]", self.number(depth), self.number(depth))
            }
        };
        self.earlier.push(text.clone());
        text
    }

    fn leaf(&mut self) -> String {
        match self.dice.one_in(3) {
            true => self.dice.below(4).to_string(),
            false => self.dice.pick(&self.variables).clone(),
        }
    }

    /// The operands are often leaves, so that nested tests bear on each other.
    fn test(&mut self, depth: usize) -> String {
        let (operator, depth) = (*self.dice.pick(&["Lt", "Eq"]), self.dice.below(depth + 1));
        let test = format!("{operator}[{}, {}]", self.number(depth), self.leaf());
        if self.dice.one_in(4) { format!("Not[{test}]") } else { test }
    }

    /// `letter` is `i` for a counter. Scopes side by side use one name for different variables.
    fn scope(&mut self, letter: &str, depth: usize) -> String {
        let name = format!("{letter}{}_", self.variables.len());
        self.variables.push(name.clone());
        self.counts.extend((letter == "i").then(|| name.clone()));
        let body = self.number(depth);
        self.variables.pop();
        self.counts.retain(|count| *count != name);
        self.earlier.retain(|part| !part.contains(&name));
        format!("{name} . {body}")
    }
}

/// What one run of a program did.
#[derive(Debug)]
pub struct Run {
    /// There is none if it divided by zero. A test is 1 or 0.
    pub value: Option<BigInt>,
    /// The arithmetic and the comparisons.
    pub operations: usize,
}

/// The value of `program` for each of the [`INPUTS`].
pub fn meaning(program: &Term) -> [Option<BigInt>; INPUTS.len()] {
    INPUTS.map(|inputs| run(program, inputs).value)
}

pub fn run(program: &Term, inputs: [i32; 3]) -> Run {
    let mut evaluator = Evaluator { inputs, operations: 0 };
    Run { value: evaluator.value(program), operations: evaluator.operations }
}

struct Evaluator {
    inputs: [i32; 3],
    operations: usize,
}

impl Evaluator {
    fn value(&mut self, term: &Term) -> Option<BigInt> {
        if let Some(variable) = term.as_free() {
            let position = NAMES.iter().position(|&name| name == variable.name().as_str());
            return Some(self.inputs[position.expect("it is an input")].into());
        }
        let part = |position: usize| term.scopes()[position].body();
        let body = |value: BigInt| {
            term.scopes()[1].instantiate(&[Term::constant(&*value.to_string())]).unwrap()
        };
        match term.symbol().expect("a variable is out of scope").as_str() {
            "True" => Some(1.into()),
            "False" => Some(0.into()),
            "Not" => Some(1 - self.value(part(0))?),
            "If" => {
                let holds = self.value(part(0))? != BigInt::ZERO;
                self.value(part(if holds { 1 } else { 2 }))
            }
            "Sum" => {
                let count = i32::try_from(self.value(part(0))?).expect("a count is small");
                (0..count).map(|index| self.value(&body(index.into()))).sum()
            }
            "Let" => {
                let value = self.value(part(0))?;
                self.value(&body(value))
            }
            numeral if term.scopes().is_empty() => Some(numeral.parse().unwrap()),
            operator => {
                let (left, right) = (self.value(part(0))?, self.value(part(1))?);
                self.operations += 1;
                match operator {
                    "Add" => Some(left + right),
                    "Sub" => Some(left - right),
                    "Mul" => Some(left * right),
                    "Div" => left.checked_div(&right),
                    "Lt" => Some((left < right).into()),
                    "Eq" => Some((left == right).into()),
                    _ => panic!("`{operator}` is no operation of these programs"),
                }
            }
        }
    }
}

#[test]
fn what_is_not_reached_does_not_fail() {
    let value = |text: &str| run(&term(text), [7, 0, 3]).value.map(|it| it.to_string());
    assert_eq!(value("Sum[n, i . Let[Mul[i, a], x . Div[x, 2]]]").as_deref(), Some("10"));
    assert_eq!(value("If[Not[Eq[b, 0]], Div[a, b], Sum[b, i . Div[a, b]]]").as_deref(), Some("0"));
    assert_eq!(value("Let[Div[a, b], x . 1]"), None);
    assert_eq!(run(&term("Sum[n, i . Add[i, 1]]"), [7, 0, 3]).operations, 3);
}

#[test]
fn many_programs_fail_for_some_inputs_and_not_for_others() {
    let meanings = (0..200).map(|seed| meaning(&program(&mut Dice(seed), 4)));
    let mixed = meanings.filter(|all| all.contains(&None) && all.iter().any(Option::is_some));
    assert!(mixed.count() >= 30);
}
