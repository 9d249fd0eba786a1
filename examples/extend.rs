//! Adds a primitive, a guard, an analysis and a cost that are written in Rust.

use cress::{CostModel, Join, Loader, Optimizer, Rewriter, Source, Symbol, Term};

const RULES: &str = "
    Shift : Mul[#a, Number[#n]] → ShiftLeft[#a, $[Exponent, #n]] when power_of_two(#n);
    Narrow : ShiftLeft[#a, #n] → ShiftByte[#a, #n] when bits(#a) + #n <= 8;";

fn number(term: &Term) -> Option<u64> {
    term.as_constant()?.as_str().parse().ok()
}

/// How many bits a node's value needs, given the same of its arguments.
fn bits(symbol: Symbol, arguments: &[Option<Term>]) -> Option<Term> {
    let argument = |at: usize| number(arguments.get(at)?.as_ref()?);
    let bits = match symbol.as_str() {
        "Nibble" => 4,
        "Word" => 64,
        "Add" => 1 + argument(0)?.max(argument(1)?),
        _ => return None,
    };
    Some(Term::constant(bits.to_string()))
}

fn main() -> cress::Result<()> {
    print!("{}", report()?);
    Ok(())
}

fn report() -> cress::Result<String> {
    let rules = Loader::new()
        .primitive("Exponent", |texts| {
            Some(texts.first()?.parse::<u64>().ok()?.checked_ilog2()?.to_string())
        })
        .guard("power_of_two", |terms| {
            terms.iter().all(|n| number(n).is_some_and(u64::is_power_of_two))
        })
        .analysis("bits", Join::Min, bits)
        .cost(|symbol| match symbol.as_str() {
            "Mul" => Some(4.0),
            "ShiftByte" => Some(0.5),
            _ => None,
        })
        .source(Source::new("shifts.crs", RULES))
        .load()?;

    let term =
        "Pair[Mul[Add[Nibble[a], Nibble[b]], Number[8]], Mul[Word[c], Number[8]]]".parse()?;
    let rewritten = Rewriter::new(&rules)?.normalize(&term)?;
    let plans = Optimizer::new(&rules)?.saturate(&term)?.plans(CostModel::Tree, 1)?;
    assert_eq!(rewritten.term(), plans[0].term());
    Ok(format!("{} costs {}\n", plans[0].term(), plans[0].cost()))
}

#[test]
fn only_a_value_that_fits_a_byte_gets_the_cheap_shift() {
    let plan = "Pair[ShiftByte[Add[Nibble[a], Nibble[b]], 3], ShiftLeft[Word[c], 3]]";
    assert_eq!(report().unwrap(), format!("{plan} costs 11.5\n"));
}
