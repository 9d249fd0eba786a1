//! A typed λ-calculus with arithmetic: its equations, and random terms of it.

use proptest::prelude::*;

pub(super) const RULES: [&str; 21] = [
    "Beta : App[Lam[x . #b[x]], #a] → #b[#a];",
    "Eta : Lam[x . App[#f, x]] → #f;",
    "Name : App[Lam[x . #b[x]], #a] → Let[#a, x . #b[x]];",
    "Inline : Let[#a, x . #b[x]] → #b[#a];",
    "Dead : Let[#a, x . #b] → #b;",
    "Nested : Let[Let[#v, x . #a[x]], y . #b[y]] → Let[#v, x . #b[#a[x]]];",
    "Exchange : Let[#u, x . Let[#v, y . #b[x, y]]] → Let[#v, y . Let[#u, x . #b[x, y]]];",
    "Hoist : Sum[#n, i . Mul[#c, #e[i]]] → Mul[#c, Sum[#n, i . #e[i]]];",
    "Sink : Mul[#c, Sum[#n, i . #e[i]]] → Sum[#n, i . Mul[#c, #e[i]]];",
    "Flip : Sum[#n, i . Sum[#m, j . #e[i, j]]] → Sum[#m, j . Sum[#n, i . #e[i, j]]];",
    "Merge : Add[Sum[#n, i . #e[i]], Sum[#n, j . #f[j]]] → Sum[#n, k . Add[#e[k], #f[k]]];",
    "Across : Sub[#a, Let[#v, x . #a]] → 0;",
    "Cancel : Sub[#a, #a] → 0;",
    "Absorb : Mul[#a, 0] → 0;",
    "Unit : Add[#a, 0] → #a;",
    "SwapAdd : Add[#a, #b] → Add[#b, #a];",
    "SwapMul : Mul[#a, #b] → Mul[#b, #a];",
    "FoldAdd : Add[#a, #b] → $[Plus, #a, #b];",
    "FoldSub : Sub[#a, #b] → $[Minus, #a, #b];",
    "Then : IfZero[#c, #a, #b] → #a when #c = 0;",
    "Else : IfZero[#c, #a, #b] → #b when positive(#c);",
];

pub(super) const ANALYSES: &str = "
    relation positive(term).
    positive(1).  positive(2).
    positive(Add[#a, #b]) :- positive(#a), positive(#b).
    positive(Mul[#a, #b]) :- positive(#a), positive(#b).";

/// True equations of the calculus, each of which needs several patterns or a binder.
pub(super) const CLAUSES: &str = "
    #t ≡ #b[#a] :- #t = App[#f, #a], #f = Lam[x . #b[x]].
    #t ≡ Let[#a, y . #b[y]] :- #t = App[Lam[x . #b[x]], #a].
    #t ≡ Mul[#c, Sum[#n, j . #e[j]]] :- #t = Sum[#n, i . Mul[#c, #e[i]]].
    #f[x] ≡ #g[x] :- #t = Lam[x . #f[x]], #t = Lam[x . #g[x]].
    #a ≡ #b :- #t = Add[#a, #c], #t = Add[#b, #c].
    #s ≡ Sub[#t, Add[#b, #b]] :- #s = Sub[#a, #b], #t = Add[#a, #b].
    #t ≡ #b :- #t = IfZero[#c, _, #b], positive(#c).
    Add[#t, 1] ≡ $[Plus, #t, 1] :- #t = Mul[#a, #b].";

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Int,
    /// From integers to integers.
    Function,
    /// From such functions to integers.
    Functional,
}

/// A function of two integers, as text.
pub(super) fn program(dice: &mut Dice, depth: usize) -> String {
    let mut generator = Generator { dice, scope: vec![Type::Int; 2] };
    format!("Lam[v0 . Lam[v1 . {}]]", generator.term(Type::Int, depth))
}

struct Generator<'a> {
    dice: &'a mut Dice,
    scope: Vec<Type>,
}

impl Generator<'_> {
    fn term(&mut self, wanted: Type, depth: usize) -> String {
        let below = depth.saturating_sub(1);
        let choice = if depth == 0 { self.dice.roll(3) } else { self.dice.roll(14) };
        let variables: Vec<_> =
            (0..self.scope.len()).filter(|&v| self.scope[v] == wanted).collect();
        let int = |this: &mut Self| this.term(Type::Int, below);
        match (wanted, choice) {
            (Type::Int, 0) => self.dice.roll(3).to_string(),
            (_, 1 | 2) if !variables.is_empty() => format!("v{}", self.dice.pick(&variables)),
            (_, 3 | 4) => {
                let bound = *self.dice.pick(&[Type::Int, Type::Int, Type::Function]);
                format!("Let[{}, {}]", self.term(bound, below), self.under(bound, wanted, below))
            }
            (Type::Function, _) => format!("Lam[{}]", self.under(Type::Int, Type::Int, below)),
            (Type::Functional, _) => {
                format!("Lam[{}]", self.under(Type::Function, Type::Int, below))
            }
            (_, 5 | 6) => format!("App[{}, {}]", self.term(Type::Function, below), int(self)),
            (_, 7) => {
                let function = self.term(Type::Functional, below);
                format!("App[{function}, {}]", self.term(Type::Function, below))
            }
            (_, 8 | 9) => {
                let count = self.term(Type::Int, 0);
                format!("Sum[{count}, {}]", self.under(Type::Int, Type::Int, below))
            }
            (_, 10) => format!("IfZero[{}, {}, {}]", int(self), int(self), int(self)),
            _ => {
                format!("{}[{}, {}]", self.dice.pick(&["Add", "Mul", "Sub"]), int(self), int(self))
            }
        }
    }

    fn under(&mut self, bound: Type, wanted: Type, depth: usize) -> String {
        self.scope.push(bound);
        let body = self.term(wanted, depth);
        self.scope.pop();
        format!("v{} . {body}", self.scope.len())
    }
}

/// About three quarters of the rules, starting anywhere.
pub(super) fn some_rules(dice: &mut Dice) -> Vec<&'static str> {
    let mut rules = RULES.to_vec();
    rules.rotate_left(dice.roll(RULES.len()));
    rules.retain(|_| dice.roll(4) < 3);
    rules
}

/// Random choices for a generator. Once they run out it takes the first option, so shrinking ends.
#[derive(Clone, Debug)]
pub(super) struct Dice(pub(super) Vec<u16>);

impl Dice {
    pub(super) fn roll(&mut self, sides: usize) -> usize {
        usize::from(self.0.pop().unwrap_or(0)) % sides
    }

    pub(super) fn pick<'a, T>(&mut self, options: &'a [T]) -> &'a T {
        &options[self.roll(options.len())]
    }
}

pub(super) fn dice() -> impl Strategy<Value = Dice> {
    prop::collection::vec(any::<u16>(), 20..150).prop_map(Dice)
}
