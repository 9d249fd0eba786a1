//! Manifests, and the commands that run their stages.

use cress::{Compiler, ErrorKind, Language, Loader, Source};
use serde_json::Value;

use crate::support::{Ran, cress, cress_in, samples, term, write};

const MANIFEST: &str = r#"format = 1
grammar = "sums.pg"

[[stage]]
name = "normalize"
engine = "directed"
files = ["normalize.crs"]
wrap = "N"

[[stage]]
name = "optimize"
engine = "saturating"
files = ["optimize.crs"]

[[stage]]
name = "emit"
engine = "directed"
files = ["emit.crs"]
wrap = "E"
"#;

const GRAMMAR: &str = r#"skip ::= [ \n]+ .
<E> ::= {Sum} <E> "+" <E> > {Number} n_$ | {Old} @at "old" | {Odd} "odd" .
token n ::= [0-9]+ ."#;

const NORMALIZE: &str = r#"NormalizeSum : N[Sum[#a, #b]] → Add[N[#a], N[#b]];
NormalizeNumber : N[Number[#n]] → Const[#n];
RefuseOld : N[Old[#at]] → $[Error, #at, "`old` is gone"];"#;

const FILES: [(&str, &str); 5] = [
    ("sums/sums.pg", GRAMMAR),
    ("sums/normalize.crs", NORMALIZE),
    ("sums/optimize.crs", "Fold : Add[Const[#a], Const[#b]] → Const[$[Plus, #a, #b]];"),
    ("sums/emit.crs", "E[Const[#n]] → Push[#n]; E[Add[#a, #b]] → Then[E[#a], E[#b]];"),
    ("dear.crs", "$Cost[Const, 0]; $Cost[3, 100];"),
];

/// Runs `command` on the language.
fn run_under(manifest: &str, command: &str, args: &[&str]) -> Ran {
    let programs = [("a.sum", "1 + 2"), ("b.sum", "1 +"), ("c.sum", "4")];
    let files = [&FILES[..], &programs, &[("sums/language.toml", manifest)]].concat();
    cress(&files, &[&[command, "sums"], args].concat())
}

fn compile_under(manifest: &str, args: &[&str]) -> Ran {
    run_under(manifest, "compile", args)
}

fn compile(args: &[&str]) -> Ran {
    compile_under(MANIFEST, args)
}

#[test]
fn the_flags_choose_stages_rules_and_plans() {
    let plain = "Then[Push[1], Push[2]]";
    let cases: [(&[&str], &str); 9] = [
        (&[], "Push[3]"),
        (&["--stop-after", "parse"], "Sum[Number[1], Number[2]]"),
        (&["--stop-after", "normalize"], "Add[Const[1], Const[2]]"),
        (&["--stop-after", "optimize"], "Const[3]"),
        (&["--stop-after", "optimize", "--no-optimize"], "Add[Const[1], Const[2]]"),
        (&["--no-optimize"], plain),
        (&["--plan", "2"], plain),
        (&["--disable", "Fold", "--disable", "Fold"], plain),
        (&["--with", "dear.crs"], plain),
    ];
    for (flags, expected) in cases {
        let ran = compile(&[&["-e", "1 + 2"], flags].concat());
        assert_eq!((ran.status, ran.out.trim()), (0, expected), "{flags:?}: {}", ran.err);
    }
}

#[test]
fn a_manifest_sets_defaults_that_flags_override() {
    let limited = MANIFEST.replace("\"saturating\"", "\"saturating\"\niter-limit = 0");
    let ran = compile_under(&limited, &["-e", "1 + 2 + 3"]);
    assert_eq!((ran.status, ran.out.matches("Push").count()), (0, 3));
    assert!(ran.err.contains("the iteration limit of 0"), "{}", ran.err);
    assert_eq!(compile_under(&limited, &["-e", "1 + 2 + 3", "--iter-limit", "9"]).out, "Push[6]\n");
}

#[test]
fn a_fault_of_the_program_or_the_flags_is_named() {
    let cases: [(&[&str], i32, &[&str]); 10] = [
        (&["-e", "1 +\n old"], 2, &["`old` is gone", "<input>:2:2"]),
        (&["-e", "1 + odd"], 1, &["stuck at `N[Odd]`", "NormalizeSum", "stage `normalize`"]),
        (&["-e", "1", "--stop-after", "emitt"], 2, &["no stage `emitt`", "`emit`"]),
        (&["-i", "a.sum", "--export", "./a.sum"], 2, &["is one of the inputs"]),
        (&["a.sum", "--export", "a.sum"], 2, &["is one of the inputs"]),
        (&["-e", "1", "--export", "sums/language.toml"], 2, &["is one of the inputs"]),
        (&["-e", "1", "--plan", "2"], 2, &["no plan 2"]),
        (&["-e", "1", "--disable", "Fould"], 2, &["`Fold`"]),
        (&["-e", "1", "--why-not", "RefuseOld"], 2, &["stage `normalize`"]),
        (&["-e", "1", "--explain", "--stop-after", "parse"], 2, &["no saturating stage ran"]),
    ];
    for (args, status, words) in cases {
        let ran = compile(args);
        assert_eq!((ran.status, ran.out.as_str()), (status, ""), "{args:?}: {}", ran.err);
        assert!(words.iter().all(|word| ran.err.contains(word)), "{args:?}: {}", ran.err);
    }
}

#[test]
fn a_fault_of_the_manifest_has_its_place() {
    let cases = [
        ("format = 1", "format = 2\nnovel = true", "not 2", "toml:1:10"),
        ("format = 1", "", "format = 1", "toml:1:1"),
        ("wrap = \"N\"", "warp = \"N\"", "`warp`", "toml:8:1"),
        ("\"saturating\"", "\"egraph\"", "`directed`", "toml:12:10"),
        ("\"emit\"", "\"optimize\"", "already a stage", "toml:16:8"),
        ("\"emit.crs\"", "\"omit.crs\"", "cannot find `omit.crs`", "toml:18:10"),
        ("wrap = \"E\"", "wrap = \"Emit\"", "wrapper `Emit`", "toml:19:8"),
        ("wrap = \"E\"", "cost = \"dag\"", "for a saturating stage", "toml:19:8"),
        ("\"sums.pg\"", "\"sums.pg\"\ncategory = \"F\"", "no category `F`", "toml:3:12"),
        ("name = \"emit\"", "name = \"emit", "string", "toml:16:"),
    ];
    for (old, new, cause, place) in cases {
        let ran = compile_under(&MANIFEST.replace(old, new), &["-e", "1"]);
        assert_eq!(ran.status, 2, "{new}");
        assert!(ran.err.contains(cause) && ran.err.contains(place), "{new}: {}", ran.err);
    }
    let unknown = Language::load("xqery").unwrap_err();
    assert_eq!(unknown.kind(), ErrorKind::Input);
    assert!(unknown.to_string().contains("no language `xqery`"), "{unknown}");
}

#[test]
fn many_programs_come_out_in_order_though_one_fails() {
    let ran = compile(&["a.sum", "b.sum", "c.sum"]);
    assert_eq!((ran.status, ran.out.as_str()), (2, "// a.sum\nPush[3]\n// c.sum\nPush[4]\n"));
    assert!(ran.err.contains("b.sum:1:4"), "{}", ran.err);
    let ran = compile(&["c.sum", "a.sum", "--format", "json"]);
    let lines: Vec<Value> = ran.out.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!([&lines[1]["file"], &lines[1]["term"]], ["a.sum", "Push[3]"]);
}

#[test]
fn statistics_count_the_rules_of_every_stage() {
    let ran = compile(&["-e", "1 + 2", "--stats", "--format", "json"]);
    let stats = &ran.err.parse::<Value>().unwrap()["stats"];
    let fired = |name: &str| {
        &stats["rules"].as_array().unwrap().iter().find(|rule| rule["name"] == name).unwrap()["fired"]
    };
    assert_eq!([fired("NormalizeNumber"), fired("Fold"), fired("RefuseOld")], [2, 1, 0]);
    assert_eq!(stats["stages"][2]["stop"], "saturated");
    let steps = |stage: usize| stats["stages"][stage]["steps"].as_u64().unwrap();
    assert_eq!(stats["steps"], steps(1) + steps(2) + steps(3));
    assert!(stats["seconds"].is_number());
}

#[test]
fn plans_are_those_of_the_last_saturating_stage_that_runs() {
    let folder = tempfile::tempdir().unwrap();
    let stage = |name| {
        format!("[[stage]]\nname = '{name}'\nengine = 'saturating'\nfiles = ['{name}.crs']\n")
    };
    let manifest = format!("format = 1\n{}optional = false\n{}", stage("a"), stage("b"));
    for (name, text) in
        [("language.toml", &*manifest), ("a.crs", "F[K] → A;"), ("b.crs", "A → G[K];")]
    {
        write(&folder.path().join(name), text);
    }
    let language = Language::load(folder.path()).unwrap();
    for (optimizes, expected) in [(true, ["A", "G[K]"]), (false, ["A", "F[K]"])] {
        let compiler = Compiler::new(&language).plans(2).optimize(optimizes);
        let compiled = compiler.compile(&Source::new("p", "F[K]")).unwrap();
        assert!(compiled.plans().iter().map(|plan| plan.term().clone()).eq(expected.map(term)));
    }
}

#[test]
fn threads_share_a_language_and_any_plan_can_be_lowered() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [&FILES[..], &[("sums/other.toml", MANIFEST)]].concat() {
        write(&folder.path().join(name), text);
    }
    let swap = Source::new("swap.crs", "Swap : Add[#a, #b] → Add[#b, #a];");
    let language =
        Loader::new().source(swap).language(folder.path().join("sums/other.toml")).unwrap();
    let compiler = Compiler::new(&language).plans(5);
    let compile = || compiler.compile(&Source::new("sum", "1 + 2")).unwrap();
    let compiled = std::thread::scope(|scope| scope.spawn(compile).join().unwrap());
    let lowered = compiled.plans().iter().map(|plan| compiler.lower(plan.term()).unwrap());
    let expected = ["Push[3]", "Then[Push[1], Push[2]]", "Then[Push[2], Push[1]]"];
    assert!(lowered.eq(expected.map(term)));
    assert!(compiled.stages().map(|(name, _)| name).eq(["parse", "normalize", "optimize", "emit"]));
}

#[test]
fn a_new_language_passes_its_checks_and_replaces_no_file() {
    let folder = tempfile::tempdir().unwrap();
    for command in ["new", "check", "test"] {
        let ran = cress_in(folder.path(), &[command, "my calc"]);
        assert_eq!(ran.status, 0, "{command}: {}", ran.err);
        assert!(!ran.err.contains("warning"), "{command}: {}", ran.err);
    }
    let ran = cress_in(folder.path(), &["run", "my calc", "-e", "1"]);
    assert!(ran.status == 2 && ran.err.contains("`cress compile`"), "{ran:?}");
    write(&folder.path().join("mine/emit.crs"), "precious");
    assert_eq!(cress_in(folder.path(), &["new", "mine"]).status, 2);
    assert_eq!(std::fs::read_dir(folder.path().join("mine")).unwrap().count(), 1);
    assert_eq!(std::fs::read(folder.path().join("mine/emit.crs")).unwrap(), b"precious");
}

#[test]
fn each_command_takes_its_program_after_the_language() {
    let folder = samples();
    write(&folder.path().join("deep/d.xml"), "<d>near</d>");
    write(&folder.path().join("deep/q.xq"), "string(doc('d.xml'))");
    let run = |line: &str| cress_in(folder.path(), &line.split(' ').collect::<Vec<_>>());
    assert_eq!(run("run xquery deep/q.xq").out, "near\n");
    for (command, program) in [
        ("parse sums.pg", "program.sums"),
        ("parse .", "program.sums"),
        ("compile .", "program.sums"),
        ("run x --doc list.xml", "query.x"),
        ("explore . -o /dev/stdout", "program.sums"),
        ("analyze . --subterms", "program.sums"),
        ("repl .", "program.sums"),
    ] {
        let [bare, flagged] = ["", "-i "].map(|flag| run(&format!("{command} {flag}{program}")));
        assert!(bare.status != 2 && bare.out == flagged.out, "{command}: {bare:?}");
        assert!(run(&format!("{command} 1+2")).err.contains("goes after `-e`"), "{command}");
        assert_eq!(run(&format!("{command} {program} -e 1")).status, 2, "{command}");
    }
    assert!(run("explore x query.x query.x -o p.html").err.contains("a second program"));
    assert!(run("explore x directed.crs -o p.html").err.contains("`--with FILE`"));
    for language in ["x", ".", "language.toml"] {
        for command in ["optimize", "rewrite", "prove --equals K"] {
            let ran = run(&format!("{command} {language} -e K"));
            assert!(ran.status == 2 && ran.err.contains("one of its stages"), "{ran:?}");
        }
    }
}

#[test]
fn parse_needs_only_the_grammar_of_a_language() {
    let broken = MANIFEST.replace("emit.crs", "absent.crs");
    for flags in [&["c.sum"][..], &["c.sum", "--category", "E"]] {
        assert_eq!(run_under(&broken, "parse", flags).out, "Number[4]\n");
    }
    assert_eq!(run_under("format = 1", "parse", &["c.sum"]).out, "4\n");
    assert!(run_under("format = 1", "parse", &["--category", "E"]).err.contains("no grammar"));
    assert!(cress(&[], &["parse", "."]).err.contains("has no `language.toml`"));
}

#[test]
fn analyze_reads_the_facts_of_the_optimize_stage() {
    let value = ("value.dl", "lattice value(term) : min. value(Const[#n]) = #n.");
    let files = [&FILES[..], &[("sums/language.toml", MANIFEST), value]].concat();
    let ran =
        cress(&files, &["analyze", "sums", "-e", "1 + 2", "--with", "value.dl", "--show", "value"]);
    assert_eq!(ran.out, "3\n", "{}", ran.err);
    let limited = MANIFEST.replace("\"saturating\"", "\"saturating\"\niter-limit = 1");
    let ran = run_under(&limited, "analyze", &["-e", "1 + 2 + 3", "--subterms"]);
    assert!(ran.err.contains("the iteration limit of 1"), "{ran:?}");
    let ran = run_under("format = 1", "analyze", &["-e", "K", "--subterms"]);
    assert!(ran.status == 2 && ran.err.contains("no saturating stage"), "{ran:?}");
}
