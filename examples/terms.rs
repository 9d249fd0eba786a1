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
    print!("{}", report()?);
    Ok(())
}

fn report() -> cress::Result<String> {
    let [x, y] = ["x", "y"].map(Variable::new);
    let square = Term::construction("Mul", [x, x].map(Term::free));
    let slope = Term::construction("D", [Scope::bind(&[x], &square), Term::free(y).into()]);
    let function = Term::construction("Lam", [Scope::bind(&[y], &slope)]);

    let rules: Rules = DERIVATIVE.parse()?;
    let result = Rewriter::new(&rules)?.normalize(&function)?;
    Ok(format!("{function}\nbecomes {}\n{}", result.term(), outline(result.term(), 0)))
}

fn outline(term: &Term, indent: usize) -> String {
    let mut text = match term.symbol() {
        Some(constructor) => format!("{:indent$}{constructor}\n", ""),
        None => format!("{:indent$}{term}\n", ""),
    };
    for scope in term.scopes() {
        let (_variables, body) = scope.open();
        text += &outline(&body, indent + 2);
    }
    text
}

#[test]
fn the_slope_of_a_square_is_found_and_outlined() {
    let expected = "\
Lam[y . D[x . Mul[x, x], y]]
becomes Lam[y . Add[Mul[1, y], Mul[y, 1]]]
Lam
  Add
    Mul
      1
      y
    Mul
      y
      1
";
    assert_eq!(report().unwrap(), expected);
}
