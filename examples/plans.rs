//! Loads a language, lists the cheapest plans of a query, and runs each of them.

use cress::{Compiler, Language, Machine, Source};

const QUERY: &str = "for $a in (1, 2, 3) for $b in (2, 3, 4) where eq($a, $b) return $a";

fn main() -> cress::Result<()> {
    let x = Language::load("x")?;
    let (compiler, query) = (Compiler::new(&x).plans(3), Source::new("query.x", QUERY));
    for plan in compiler.compile(&query)?.plans() {
        let mut result = Vec::new();
        Machine::new().run(&compiler.lower(plan.term())?, Some(&query), &mut result)?;
        println!("cost {} gives {}", plan.cost(), String::from_utf8_lossy(&result));
        println!("{:#}\n", plan.term());
    }
    Ok(())
}
