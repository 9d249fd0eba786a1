//! Builds a term with a binder, rewrites it, and walks the result.

use cress::{Rewriter, Rules, Scope, Term, Variable};

const DERIVATIVE: &str = "
    $Lax;
    Same : D[x . x, #at] → 1;
    Constant : D[x . #c, #at] → 0;
    Product : D[x . Mul[#a[x], #b[x]], #at]
      → Add[Mul[D[x . #a[x], #at], #b[#at]], Mul[#a[#at], D[x . #b[x], #at]]];
";

fn main() -> cress::Result<()> {
    let [x, y] = ["x", "y"].map(Variable::new);
    let square = Term::construction("Mul", [x, x].map(Term::free));
    let slope = Term::construction("D", [Scope::bind(&[x], &square), Term::free(y).into()]);
    let function = Term::construction("Lam", [Scope::bind(&[y], &slope)]);

    let rules: Rules = DERIVATIVE.parse()?;
    let result = Rewriter::new(&rules)?.normalize(&function)?;
    println!("{function}\nbecomes {}", result.term());
    outline(result.term(), 0);
    Ok(())
}

fn outline(term: &Term, indent: usize) {
    match term.symbol() {
        Some(constructor) => println!("{:indent$}{constructor}", ""),
        None => println!("{:indent$}{term}", ""),
    }
    for scope in term.scopes() {
        let (_variables, body) = scope.open();
        outline(&body, indent + 2);
    }
}
