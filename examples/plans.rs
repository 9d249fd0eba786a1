//! Loads a language, lists the cheapest plans of a query, and runs each of them.

use cress::{Compiler, Language, Machine, Source};

const QUERY: &str = "for $a in (1, 2, 3) for $b in (2, 3, 4) where eq($a, $b) return $a";

fn main() -> cress::Result<()> {
    print!("{}", report()?);
    Ok(())
}

fn report() -> cress::Result<String> {
    let x = Language::load("x")?;
    let (compiler, query) = (Compiler::new(&x).plans(3), Source::new("query.x", QUERY));
    let mut report = String::new();
    for plan in compiler.compile(&query)?.plans() {
        let mut result = Vec::new();
        Machine::new().run(&compiler.lower(plan.term())?, Some(&query), &mut result)?;
        let result = String::from_utf8_lossy(&result);
        report += &format!("cost {} gives {result}\n{:#}\n\n", plan.cost(), plan.term());
    }
    Ok(report)
}

#[test]
fn three_different_plans_give_the_same_result() {
    let report = report().unwrap();
    let entries = report.split_terminator("\n\n").map(|entry| entry.split_once('\n').unwrap());
    let (headings, plans): (Vec<_>, std::collections::HashSet<_>) = entries.unzip();
    assert_eq!((headings.len(), plans.len()), (3, 3), "{report}");
    assert!(headings.iter().all(|heading| heading.ends_with(" gives 2 3")), "{report}");
}
