//! Saturation for a fixed number of rounds, in each of which every rule fires at every match.

use std::collections::{BTreeMap, BTreeSet};

use super::contest::{Contest, Size};
use super::dice::Dice;
use super::tree::Tree;

/// A commutative ring with a derivation and an exponential. Each line is a pattern and its result.
const RING: &str = "
    (Plus p q)                      (Plus q p)
    (Times p q)                     (Times q p)
    (Plus (Plus p q) r)             (Plus p (Plus q r))
    (Times (Times p q) r)           (Times p (Times q r))
    (Times (Plus p q) r)            (Plus (Times p r) (Times q r))
    (Plus (Times p r) (Times q r))  (Times (Plus p q) r)
    (Plus (Nil) p)                  p
    (Times (One) p)                 p
    (Times (Nil) p)                 (Nil)
    (Minus (Minus p))               p
    (Minus (Plus p q))              (Plus (Minus p) (Minus q))
    (Times (Minus p) q)             (Minus (Times p q))
    (Square p)                      (Times p p)
    (Exp (Plus p q))                (Times (Exp p) (Exp q))
    (Times (Exp p) (Exp q))         (Exp (Plus p q))
    (Slope (T))                     (One)
    (Slope (Plus p q))              (Plus (Slope p) (Slope q))
    (Slope (Times p q))             (Plus (Times (Slope p) q) (Times p (Slope q)))
    (Slope (Minus p))               (Minus (Slope p))
    (Slope (Exp p))                 (Times (Slope p) (Exp p))";
const RING_TERM: &str = "
    (Slope (Times (Plus (Square (Plus (U) (T))) (Minus (Times (V) (W))))
                  (Times (Plus (W) (A)) (Exp (Plus (Times (A) (T)) (Square (V)))))))";
const RING_ROUNDS: u32 = 8;

/// The shapes of generated identities. `F`, `G` and `H` stand for binary operators, and `U`, `V` and
/// `W` for unary ones.
const SHAPES: [&str; 10] = [
    "(F p q)               (G q p)",
    "(F p q)               (G (U p) (V q))",
    "(F (G p q) r)         (H p (G q r))",
    "(F p (G q r))         (H (F p q) (F p r))",
    "(F (G p q) (G p r))   (H p (F q r))",
    "(F (U p) (V q))       (W (G p q))",
    "(F (U p) q)           (G p (V q))",
    "(F p (U p))           (V p)",
    "(U (F p q))           (G (V p) (W q))",
    "(U (V p))             (F (W p) p)",
];
const IDENTITIES: usize = 500;
/// Of each arity.
const OPERATORS: u32 = 24;
const OPERATORS_IN_TERM: u32 = 1000;
const GENERATED_ROUNDS: u32 = 4;

pub fn ring() -> Contest {
    contest(RING, RING_TERM, RING_ROUNDS)
}

/// Many rules over many operators, so that most rules have little to do at any one node.
pub fn generated() -> Contest {
    // With seed 1, egglog 3.0 ends a few nodes short of both cress and a naive e-graph.
    let mut dice = Dice(2);
    let mut identities = BTreeSet::new();
    for shape in SHAPES.iter().cycle().take(IDENTITIES) {
        let mut identity = format!("{shape}\n");
        for letter in ['F', 'G', 'H', 'U', 'V', 'W'] {
            let operator = operator(if letter < 'U' { 2 } else { 1 }, &mut dice);
            identity = identity.replace(&format!("({letter} "), &format!("({operator} "));
        }
        identities.insert(identity);
    }
    contest(&String::from_iter(identities), &term(OPERATORS_IN_TERM, &mut dice), GENERATED_ROUNDS)
}

fn operator(arity: u32, dice: &mut Dice) -> String {
    format!("{}{}", if arity == 1 { "Un" } else { "Bin" }, dice.below(OPERATORS))
}

fn term(operators: u32, dice: &mut Dice) -> String {
    let Some(below) = operators.checked_sub(1) else { return format!("(K{})", dice.below(8)) };
    if dice.below(3) == 0 {
        return format!("({} {})", operator(1, dice), term(below, dice));
    }
    let left = dice.below(operators);
    format!("({} {} {})", operator(2, dice), term(left, dice), term(below - left, dice))
}

/// cress is asked for a proof that it cannot find, since egglog extracts no term either.
fn contest(identities: &str, term: &str, rounds: u32) -> Contest {
    let (sides, term) = (Tree::read(identities), &Tree::read(term)[0]);
    let mut arities = BTreeMap::new();
    sides.iter().chain([term]).for_each(|tree| tree.note_arities(&mut arities));
    let forms = arities.iter().map(|(name, &arity)| format!(" ({name}{})", " Term".repeat(arity)));
    let mut script = format!("(datatype Term{})\n", String::from_iter(forms));
    let mut rules = "$Lax;\n".to_owned();
    for (number, [left, right]) in sides.as_chunks().0.iter().enumerate() {
        rules += &format!("R{number} : {} → {};\n", left.for_cress("#"), right.for_cress("#"));
        script += &format!("(rewrite {} {})\n", left.for_egglog(), right.for_egglog());
    }
    script += &format!("{}\n(run {rounds})\n", term.for_egglog());
    Contest {
        files: vec![("rules.crs".into(), rules), ("input.term".into(), term.for_cress("#"))],
        arguments: format!(
            "prove rules.crs -i input.term --equals Elsewhere --no-backoff --iter-limit {rounds}"
        ),
        script,
        size: Size::Nodes(arities.into_keys().collect()),
    }
}
