//! `cress explore`: the data in its page, and its DOT. `tests/browser` tests the page itself.

use std::fs;

use serde_json::Value;

use crate::support::{cress, cress_in, write};

const RULES: &str = "$Cost[Mul, 4]; Shift : Mul[#a, 2] → Shl[#a, 1]; Unit : Mul[#a, 1] → #a;";

/// The file that `explore` writes as `name`.
fn written(rules: &str, input: &str, name: &str, flags: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("r.crs"), rules);
    write(&folder.path().join("input"), input);
    let ran = cress_in(
        folder.path(),
        &[&["explore", "r.crs", "-i", "input", "-o", name], flags].concat(),
    );
    assert_eq!((ran.status, ran.out.trim_end()), (0, name), "{}", ran.err);
    fs::read_to_string(folder.path().join(name)).unwrap()
}

/// The page's data, and its graph.
fn data(html: &str) -> [Value; 2] {
    let json = html.split_once("id=\"data\">").unwrap().1.split_once("</script>").unwrap().0;
    serde_json::from_str(json).unwrap()
}

/// A plan's tree, a line for each row with its cost.
fn tree(page: &Value, plan: usize) -> Vec<String> {
    let (mut lines, mut pending) = (Vec::new(), vec![&page["plans"][plan]["tree"]]);
    while let Some(row) = pending.pop().map(|id| &page["rows"][id.as_u64().unwrap() as usize]) {
        lines.push(format!("{} {}", row["label"].as_str().unwrap(), row["cost"]));
        pending.extend(row["children"].as_array().unwrap().iter().rev());
    }
    lines
}

#[test]
fn the_same_input_gives_the_same_page() {
    let page = || written(RULES, "Mul[Mul[a, 1], 2]", "r.html", &[]);
    assert_eq!(page(), page());
    assert!(!page().contains("src=") && !page().contains("https:"));
}

#[test]
fn a_tree_keeps_binders_lists_and_small_arguments_in_their_operator() {
    let input = "Map[Dep[x . Map[Dep[x . F[x, y, G[x], At[1, 2]]], x]], (A; Mul[G[G[G[A]]], 2];)]";
    let [page, _] = data(&written(RULES, input, "r.html", &[]));
    let expected = [
        "Map[Dep[x . ·], (A; ·;)] 23.0",
        "Map[Dep[x1 . ·], x] 11.0",
        "F[x1, y, G[x1]] 8.0",
        "Shl[G[G[G[A]]], 1] 6.0",
    ];
    assert_eq!(tree(&page, 1), expected);
    assert_eq!(
        (&page["plans"][0]["cost"], &page["plans"][1]["cost"]),
        (&26.0.into(), &23.0.into())
    );
}

#[test]
fn deep_and_exponential_terms_are_cut() {
    let deep = format!("{}K{}", "S[".repeat(20_000), "]".repeat(20_000));
    let [page, _] = data(&written(RULES, &deep, "r.html", &["--top", "1"]));
    assert_eq!(tree(&page, 1).last().unwrap(), "S[S[S[…]]] 19921.0");
    let rules = "$Cost[Twice, 1000000000000000000000000]; Grow[Copy[#a]] : Twice[#a] → P[#a, #a];";
    let twice = format!("{}K{}", "Twice[".repeat(40), "]".repeat(40));
    let html = written(rules, &twice, "r.html", &["--top", "1"]);
    assert!(html.len() < 1 << 20 && data(&html)[0]["plans"][1]["text"]["isCut"] == true);
}

#[test]
fn the_graph_is_cut_at_the_limit() {
    let [_, graph] = data(&written(RULES, "Mul[Mul[a, 1], 2]", "r.html", &["--max-nodes", "3"]));
    let held = graph["classes"].as_array().unwrap().iter().map(|c| c[2].as_array().unwrap().len());
    assert_eq!((held.sum::<usize>(), &graph["nodeCount"]), (3, &6.into()));
    let dot = written(RULES, "Mul[Mul[a, 1], 2]", "r.dot", &["--max-nodes", "2"]);
    assert!(dot.contains("2 of 6 nodes") && dot.contains("left out"), "{dot}");
}

#[test]
fn dot_fills_the_best_plan_and_quotes_text() {
    let dot = written(RULES, r#"Mul[Lam[x . "a\"]\\N &lt;"], 2]"#, "r.gv", &[]);
    let line = |label: &str| {
        dot.lines().find(|line| line.contains(label)).unwrap_or_else(|| panic!("{dot}"))
    };
    assert!(line("\"Shl\"").contains("filled") && !line("\"Mul\"").contains("filled"));
    assert!(line("&amp;lt;").contains(r#"[label="\"a\\\"]\\\\N &amp;lt;\"""#), "{dot}");
    assert!(line("label=\"x .\"").contains("lhead=cluster_"));
}

#[test]
fn a_place_that_cannot_be_written_is_an_error() {
    let ran = cress(&[("r.crs", RULES)], &["explore", "r.crs", "-e", "K", "-o", "absent/r.html"]);
    assert!(ran.status == 2 && ran.err.contains("cannot write `absent/r.html`"), "{ran:?}");
}
