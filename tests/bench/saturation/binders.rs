//! Goals about array programs with binders, beside slotted-egraphs. Both get the rules below.

use cress::{Loader, Optimizer, Source, Stop, Term};

use super::{Result, seconds, slotted};

const BETA: &str = "(λ x . #body[x]) #argument → #body[#argument];";

/// A proof to find. Besides β it has `rules`, each a left and a right side.
pub struct Goal {
    name: String,
    pub rules: Vec<[String; 2]>,
    pub sides: [Term; 2],
}

pub fn compare() -> Result<()> {
    println!("| goal | cress ms | slotted-egraphs ms | ratio |\n|---|---|---|---|");
    for goal in [reduction(7)?, reduction(30)?, fission(5)?, fission(8)?, binomial()?] {
        let text: String = goal.rules.iter().map(|[l, r]| format!("({l}) → ({r});")).collect();
        let source = Source::new("goal.crs", format!("{BETA} {text}"));
        let optimizer = Optimizer::new(&Loader::new().lax(true).source(source).load()?)?;
        let [start, end] = &goal.sides;
        let stop = || optimizer.prove(start, end).map(|saturated| saturated.stop()).ok();
        let ours = seconds(|| assert_eq!(stop(), Some(Stop::Proved)))? * 1e3;
        let theirs = slotted::fastest(&goal)? * 1e3;
        println!("| {} | {ours:.3} | {theirs:.2} | {:.3} |", goal.name, ours / theirs);
    }
    Ok(())
}

fn goal(name: String, rules: &[[&str; 2]], [start, end]: [&str; 2]) -> Result<Goal> {
    let rules = rules.iter().map(|sides| sides.map(str::to_owned)).collect();
    Ok(Goal { name, rules, sides: [start.parse()?, end.parse()?] })
}

const ETA: [&str; 2] = ["λ x . #f x", "#f"];
const FUSE: [&str; 2] = ["Map #f (Map #g #v)", "Map (λ x . #f (#g x)) #v"];
const SPLIT: [&str; 2] = ["Map (λ x . #f #g[x])", "λ v . Map #f (Map (λ x . #g[x]) v)"];

/// An increment composed with itself.
fn reduction(count: usize) -> Result<Goal> {
    let composed = (1..count).fold("next".to_owned(), |rest, _| format!("after next ({rest})"));
    let start = format!("(λ after . (λ next . {composed}) (λ n . Add n 1)) (λ f g x . f (g x))");
    let end = (0..count).fold("x".to_owned(), |sum, _| format!("Add ({sum}) 1"));
    goal(format!("reduction of {count}"), &[ETA], [&start, &format!("λ x . {end}")])
}

/// A map of a chain of functions, cut in two.
fn fission(count: usize) -> Result<Goal> {
    let chain = |range: std::ops::Range<usize>| {
        let body = range.fold("x".to_owned(), |inner, f| format!("F{f} ({inner})"));
        format!("Map (λ x . {body})")
    };
    let end = format!("λ v . {} ({} v)", chain(count / 2..count), chain(0..count / 2));
    goal(format!("fission of {count}"), &[ETA, FUSE, SPLIT], [&chain(0..count), &end])
}

/// A blur of three by three, as a blur of the columns and then of the rows.
fn binomial() -> Result<Goal> {
    // Each has a variable of its own, since slotted-egraphs binds a name once in a pattern.
    let dot = |p: &str, u: &str, v: &str| {
        format!("Fold Add 0 (Map (λ {p} . Mul (First {p}) (Second {p})) (Zip ({u}) ({v})))")
    };
    let square = |window: &str| dot("p", "Join Weights", &format!("Join {window}"));
    let each = |weights: &str, lines: &str| {
        format!("Map (λ line . {}) ({lines})", dot("q", weights, "line"))
    };
    let whole = square("#window");
    let by_columns = dot("r", "Across", &each("Down", "Transpose #window"));
    let by_rows = dot("r", "Down", &each("Across", "#window"));
    let [slid, mapped] = ["Slide #n #k (Map #f #v)", "Map (Map #f) (Slide #n #k #v)"];
    let rules = [
        ETA,
        FUSE,
        SPLIT,
        ["Transpose (Transpose #m)", "#m"],
        [slid, mapped],
        [mapped, slid],
        ["Transpose (Map (Slide #n #k) #m)", "Map Transpose (Slide #n #k (Transpose #m))"],
        [&whole, &by_columns],
        [&whole, &by_rows],
    ];
    let windows = "Map Transpose (Slide 3 1 (Map (Slide 3 1) Image))";
    let start = format!("Map (Map (λ window . {})) ({windows})", square("window"));
    let band = each("Across", &format!("Slide 3 1 ({})", each("Down", "Transpose band")));
    goal(
        "binomial".to_owned(),
        &rules,
        [&start, &format!("Map (λ band . {band}) (Slide 3 1 Image)")],
    )
}
