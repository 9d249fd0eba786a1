//! `cress explore`: the data in its page, and its DOT. `tests/browser` tests the page itself.

use std::fs;

use serde_json::Value;

use crate::support::{cress, cress_in, samples, write};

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
fn the_input_and_the_steps_have_costs_as_dags() {
    let (input, flags) = ("P[Mul[a, 2], Mul[a, 2]]", ["--cost", "dag", "--let", "Let"]);
    let [page, _] = data(&written(RULES, input, "r.html", &flags));
    let (input, best) = (&page["plans"][0], &page["plans"][1]);
    assert_eq!([&input["cost"], &best["steps"][1]["cost"], &best["cost"]], [7.0, 4.0, 4.0]);
    assert_eq!(best["text"]["text"], "Let[Shl[a, 1], t . P[t, t]]");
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

#[test]
fn no_input_is_written_over() {
    let files = [("r.crs", r#"$Use["used"];"#), ("used", RULES), ("in", "K")];
    for (command, flag, output, message) in [
        ("explore", "-o", "./in", "is one of the inputs"),
        ("explore", "-o", "used", "is not overwritten"),
        ("optimize", "--export", "used", "is not overwritten"),
    ] {
        let ran = cress(&files, &[command, "r.crs", "-i", "in", flag, output]);
        assert!(ran.status == 2 && ran.err.contains(message), "{ran:?}");
    }
}

#[test]
fn no_document_that_a_program_may_read_is_written_over() {
    let folder = tempfile::tempdir().unwrap();
    let utf16: Vec<_> = "\u{feff}<a/>".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (command, flag, name, bytes) in [
        ("run", "--export", "d.json", &b"<a/>"[..]),
        ("run", "--export", "d.dot", &utf16),
        ("run", "--export", "d.gv", b"\n<a>unclosed"),
        ("compile", "--export", "d.json", b"<a/>"),
        ("explore", "-o", "d.html", b"<!DOCTYPE html><html/>"),
    ] {
        write(&folder.path().join(name), bytes);
        let query = format!("doc(concat('d', '{}'))", &name[1..]);
        let ran = cress_in(folder.path(), &[command, "xquery", "-e", &query, flag, name]);
        assert!(ran.status == 2 && ran.err.contains("is not overwritten"), "{name}: {ran:?}");
        assert_eq!(std::fs::read(folder.path().join(name)).unwrap(), bytes);
    }
    for (command, flag, name, old) in
        [("run", "--export", "g.json", "[1]"), ("explore", "-o", "p.html", "<p>old<br>")]
    {
        write(&folder.path().join(name), old);
        for _ in 0..2 {
            let ran = cress_in(folder.path(), &[command, "x", "-e", "1", flag, name]);
            assert_eq!(ran.status, 0, "{ran:?}");
        }
        assert_ne!(std::fs::read_to_string(folder.path().join(name)).unwrap(), old);
    }
}

#[cfg(unix)]
#[test]
fn no_input_is_written_over_under_another_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    write(&path("r.crs"), RULES);
    write(&path("in.json"), "K");
    std::fs::hard_link(path("r.crs"), path("hard.json")).unwrap();
    std::os::unix::fs::symlink("r.crs", path("soft.json")).unwrap();
    for name in ["hard.json", "soft.json", "in.json"] {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_cress"));
        command.args(["optimize", "r.crs", "--export", name]).current_dir(&folder);
        let output = command.stdin(std::fs::File::open(path("in.json")).unwrap()).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("is one of the inputs"), "{name}");
    }
}

#[test]
fn no_input_is_written_over_though_it_is_named_like_a_report() {
    let manifest = "format = 1\ngrammar = 'g.gv'\n[[stage]]\nname = 'o'\nengine = 'saturating'\nfiles = ['r.crs']";
    let files = [
        ("language.toml", manifest),
        ("g.gv", r#"<E> ::= {K} "K" ."#),
        ("r.crs", r#"$Use["used.json"];"#),
        ("used.json", RULES),
    ];
    for line in [
        "optimize r.crs -e K --export used.json",
        "explore r.crs -e K -o used.json",
        "compile . -e K --export used.json",
        "run . -e K --export g.gv",
        "explore . -e K -o g.gv",
    ] {
        let ran = cress(&files, &line.split(' ').collect::<Vec<_>>());
        assert!(ran.status == 2 && ran.err.contains("is one of the inputs"), "{line}: {ran:?}");
    }
}

#[test]
fn the_ending_of_a_file_chooses_its_format() {
    let (page, dot, json) = ("<!doctype html>", "digraph egraph {", "{\"nodes\":");
    for (name, explored, exported) in [
        ("g.HTML", Ok(page), Err("`cress explore`")),
        ("g.dot", Ok(dot), Ok(dot)),
        ("g.json", Ok(json), Ok(json)),
        ("tmp.x1Yz", Ok(page), Ok(json)),
        ("g.svg", Err("`dot -Tsvg`"), Err("`dot -Tsvg`")),
        ("g.xml", Err("no `.xml` files"), Err("no `.xml` files")),
        (".", Err("is a folder"), Err("is a folder")),
    ] {
        for (command, flag, expected) in
            [("explore", "-o", explored), ("optimize", "--export", exported)]
        {
            let folder = tempfile::tempdir().unwrap();
            write(&folder.path().join("r.crs"), RULES);
            let ran = cress_in(folder.path(), &[command, "r.crs", "-e", "Mul[a, 2]", flag, name]);
            match (fs::read_to_string(folder.path().join(name)), expected) {
                (Ok(text), Ok(start)) => {
                    assert!(text.starts_with(start) && text.contains("Shl"), "{name}")
                }
                (Err(_), Err(cause)) => {
                    assert!(ran.status == 2 && ran.err.contains(cause), "{ran:?}")
                }
                _ => panic!("{command} {name}: {ran:?}"),
            }
        }
    }
}

#[test]
fn a_language_that_emits_text_takes_a_document_only_for_its_statistics() {
    let plain = "format = 1\noutput = 'text'\n[[stage]]\nname = 'o'\nengine = 'saturating'\nfiles = ['r.crs']\n";
    let counting = plain.replace("'r.crs'", "'r.crs', 'statistics.dl'") + "statistics = true";
    let files =
        [("plain.toml", plain), ("counting.toml", &counting), ("r.crs", RULES), ("d.xml", "<d/>")];
    for line in [
        "explore plain.toml -o p.html --doc d.xml",
        "compile plain.toml --doc d.xml",
        "explore counting.toml -o p.html --bind a=d.xml",
        "explore counting.toml -o p.html --param a=1",
    ] {
        let ran = cress(&files, &line.split(' ').chain(["-e", "K"]).collect::<Vec<_>>());
        assert!(ran.status == 2 && ran.err.contains("output is text"), "{line}: {ran:?}");
    }
    let [page, _] = explored(&files, &["counting.toml", "-e", "K", "--doc", "d.xml"]);
    assert!(each(&page["plans"], "run").iter().all(|run| run.is_null()));
}

#[test]
fn a_report_replaces_an_earlier_one_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("r.crs", RULES), ("out", ""), ("other.json", "[]")] {
        write(&folder.path().join(name), text);
    }
    let (page, graph) = (["explore", "-o"], ["optimize", "--export"]);
    for ([command, flag], output) in
        [(page, "out"), (graph, "out"), (page, "out"), (graph, "other.json")]
    {
        let ran = cress_in(folder.path(), &[command, "r.crs", "-e", "K", flag, output]);
        assert_eq!(ran.status, 0, "{ran:?}");
    }
    assert!(fs::read_to_string(folder.path().join("out")).unwrap().ends_with("</html>\n"));
}

/// The data of the page that `explore` writes with these arguments, beside `files` and the samples.
fn explored(files: &[(&str, &str)], args: &[&str]) -> [Value; 2] {
    let folder = samples();
    files.iter().for_each(|(name, text)| write(&folder.path().join(name), text));
    let ran = cress_in(folder.path(), &[&["explore", "-o", "r.html"], args].concat());
    assert_eq!(ran.status, 0, "{}", ran.err);
    data(&fs::read_to_string(folder.path().join("r.html")).unwrap())
}

fn each<'a>(items: &'a Value, field: &str) -> Vec<&'a Value> {
    items.as_array().unwrap().iter().map(|item| &item[field]).collect()
}

#[test]
fn operators_show_their_costs_by_cost_rules_and_classes_their_facts() {
    let input = "Sum[Add[Range[20], Range[30]], i . Succ[i]]";
    let [page, graph] =
        explored(&[], &["equations.crs", "facts.dl", "-e", input, "--show", "trips"]);
    assert_eq!(tree(&page, 0), ["Sum[·, i . Succ[i]] 106.0", "Add[Range[20], Range[30]] 5.0"]);
    assert!(each(&page["rows"], "value").contains(&&"50".into()), "{page}");
    assert!(
        ["nonzero", "trips = 50"]
            .iter()
            .all(|fact| graph["facts"].as_array().unwrap().contains(&(*fact).into()))
    );
    let misspelt = cress(
        &[("r.crs", RULES)],
        &["explore", "r.crs", "-e", "K", "-o", "r.html", "--show", "rowz"],
    );
    assert!(misspelt.status == 2 && misspelt.err.contains("rowz"), "{misspelt:?}");
}

#[test]
fn a_language_shows_its_stages_and_runs_its_plans_on_a_document() {
    let args = ["x", "-i", "query.x", "--top", "3"];
    let [page, _] = explored(&[], &[&args[..], &["--doc", "list.xml"]].concat());
    assert_eq!(each(&page["stages"], "name"), ["parse", "normalize", "optimize", "emit"]);
    let runs = each(&page["plans"], "run");
    assert!(
        runs.len() > 1 && runs.iter().all(|run| run["seconds"].is_f64() && run["differs"] == false),
        "{runs:?}"
    );
    assert!(each(&explored(&[], &args)[0]["plans"], "run").iter().all(|run| run.is_null()));
}

#[test]
fn an_unsound_rule_shows_as_a_plan_with_another_result() {
    let files = [("wrong.crs", "Wrong[Discard[#a, #at]] : Call[\"count\", #a, #at] → Empty;")];
    let args = ["x", "-e", "count(child(doc()))", "--doc", "list.xml", "--with", "wrong.crs"];
    assert_eq!(explored(&files, &args)[0]["plans"][1]["run"]["differs"], true);
    let [page, _] = explored(&files, &[&args[..], &["--disable", "Wrong"]].concat());
    assert_eq!(page["plans"][1]["run"]["differs"], false);
    assert_eq!(page["title"], "x --with wrong.crs --disable Wrong");
}

#[test]
fn a_plan_that_cannot_be_emitted_is_still_shown() {
    let [page, _] =
        explored(&[], &["x", "-e", "1", "--disable", "EmitLiteral", "--doc", "list.xml"]);
    assert_eq!(each(&page["stages"], "name"), ["parse", "normalize", "optimize"]);
    assert!(page["warnings"][0].as_str().unwrap().contains("in the stage `emit`"), "{page}");
    assert!(page["plans"][1]["run"]["error"].is_string());
}

#[test]
fn the_terms_of_an_earlier_phase_have_costs_too() {
    let manifest = "format = 1\n[[stage]]\nname = 'optimize'\nengine = 'saturating'\nfiles = ['r.crs']\n\
                    [[stage.phase]]\nname = 'tidy'\nonly = ['Unit']\n[[stage.phase]]\nname = 'rest'\n";
    let files = [("p.toml", manifest), ("r.crs", RULES)];
    let [page, _] = explored(&files, &["p.toml", "-e", "Mul[Mul[F[G[a]], 1], 2]"]);
    assert_eq!(each(&page["phases"], "name"), ["tidy", "rest"]);
    assert_eq!(tree(&page, 0), ["Mul[·, 2] 13.0", "Mul[F[G[a]], 1] 8.0"]);
    assert_eq!(each(&page["plans"][1]["steps"], "cost"), [8.0, 5.0]);
}

#[test]
fn the_rows_of_a_tree_are_of_the_sorts_that_rules_rewrite() {
    let rules = "Plan ::= (Scan[Name]; Join[Plan, Plan];); Name ::= (A; B; C; Dot[Name, Name];);
        Top ::= (Query[$List[Name], Plan];); Swap : Join[#a, #b] → Join[#b, #a];";
    let input = "Query[(Dot[A, B]; Dot[A, C]; Dot[B, C];), Join[Scan[Dot[A, Dot[B, C]]], Scan[B]]]";
    let [page, _] = data(&written(rules, input, "r.html", &[]));
    let expected = [
        "Query[·, ·] 23.0",
        "(Dot[A, B]; Dot[A, C]; Dot[B, C];) 13.0",
        "Join[·, Scan[B]] 9.0",
        "Scan[Dot[A, Dot[B, C]]] 6.0",
    ];
    assert_eq!(tree(&page, 0), expected);
}
