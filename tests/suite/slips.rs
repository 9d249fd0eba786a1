//! What looks like a slip is not read as a term in silence, and what is meant still reads.

use std::process::Command;

use crate::support::{Ran, cress, term, write};

const JOINED: &str = "read as an argument of the term above";
const COMMENTS: [&str; 23] = [
    "-- Drop Units",
    "--Drop units",
    "--- drop units",
    "-- | Haddock",
    "-- x",
    "--",
    "----------",
    "-- Note: it's x * 1, so",
    "-- Mul[x, 1] is x",
    "% Drop Units",
    "%% Units",
    "%Units",
    "# Drop Units",
    "#Drop Units",
    "### Units ###",
    "#| Units |#",
    "; Drop Units",
    "; Drop units.",
    ";; Note: drop units",
    "*** Drop Units",
    "(* Drop Units *)",
    "(** Drop\n  Units *)",
    "{- Drop Units -}",
];

fn rewrite(rules: &str, input: &str) -> Ran {
    cress(&[("r.crs", rules)], &["rewrite", "r.crs", "--lax", "-e", input])
}

#[track_caller]
fn assert_refused_as_comment(ran: &Ran, text: &str) {
    assert!(ran.status == 2 && ran.err.contains("`//`"), "{text}\n{ran:?}");
}

#[test]
fn a_foreign_comment_before_a_rule_is_an_error() {
    for comment in COMMENTS {
        for text in [
            format!("{comment}\nMul[#a, 1] → #a;"),
            format!("$Lax;\n\n{comment}\nUnit : Mul[#a, 1] → #a;"),
            format!("A → B; {comment}\nMul[#a, 1] → #a;"),
        ] {
            assert_refused_as_comment(&rewrite(&text, "K"), &text);
        }
    }
    for text in ["M[(\n  -- Drop Units\n    Mul[#a, 1] → #a;\n)]", "(* Units *) Mul[#a, 1] → #a;"]
    {
        assert_refused_as_comment(&rewrite(text, "K"), text);
    }
}

#[test]
fn a_foreign_comment_in_any_other_text_is_an_error() {
    for comment in COMMENTS {
        let texts = [
            ("check", "a.dl", format!("relation r(term).\n{comment}\nr(K).")),
            ("test", "a.test", format!("{comment}\ncommand: rewrite r.crs")),
        ];
        for (command, name, text) in &texts {
            assert_refused_as_comment(&cress(&[(name, text)], &[command, name]), text);
        }
        let input = format!("{comment}\nF[a]");
        assert_refused_as_comment(&rewrite("", &input), &input);
    }
}

#[test]
fn a_foreign_comment_after_or_inside_a_term_is_an_error() {
    for input in [
        "F[a] -- note",
        "F[a] % the input",
        "F[a] # note",
        "F[a] (* note *)",
        "F[a]\n% note",
        "F[a]\n; the end",
        "F[a, -- second\n  b]",
        "F[a -- the first\n, b]",
    ] {
        assert_refused_as_comment(&rewrite("", input), input);
    }
    for rules in [
        "A → B -- The Rule",
        "A → B; -- a rule",
        "A → B; ; note",
        "A -- The Pattern\n  → B;",
        ";; A → B;",
        "-- don't\nA → B;\n-- won't\nC → D;",
    ] {
        assert_refused_as_comment(&rewrite(rules, "K"), rules);
    }
}

#[test]
fn what_may_be_a_comment_or_a_term_gets_a_warning() {
    for (rules, input, result) in [
        ("-- Old[#a] → #a;", "Old[K]", "Old[K]"),
        ("% A\n  Old[#a] → #a;", "Old[K]", "Old[K]"),
        ("-- Zero → Zero;", "(-- Zero)", "Zero"),
        ("", "Size[a] % count", "(Size[a] % count)"),
    ] {
        let ran = rewrite(rules, input);
        assert_eq!(term(&ran.out), term(result));
        assert!(ran.err.contains("warning: this is read as a term"), "{ran:?}");
    }
}

#[test]
fn signs_and_line_breaks_that_are_meant_read_in_silence() {
    for (rules, input, result) in [
        ("-- #a → #a;", "-- K", "K"),
        ("% #a #b → Mod[#a, #b];", "% 7 2", "Mod[7, 2]"),
        ("%[#a, #b] → #a % #b;", "%[x, y]", "(x % y)"),
        ("F[#a] → #a % Two when #a = K;", "x -- y", "(x -- y)"),
        ("F[#] →\n  # Zero;", "F[G]", "G Zero"),
        ("F[#] →\n  #\n  when # = K;", "F[K]", "K"),
        ("* #a 1 → #a;", "(* K 1)", "K"),
        (
            "( Aaa → B\n; Name[Lax]\n: B → C\n; Last :\nC → D\n; Map Succ\n    #x → #x\n)",
            "Aaa",
            "D",
        ),
        ("F[#a] →\n  Fun\n  #a\n  K;", "F[L]", "Fun L K"),
        ("", "F[a]\n  G[b]", "F[a] G[b]"),
        ("", "(F[a]\nG[b])", "F[a] G[b]"),
        ("", "λ x .\n  x\n  K", "λ x . x K"),
        ("", "( First\n; Succ Zero\n)", "(First; Succ Zero)"),
        ("", "Lam[x . f a\n  b]", "Lam[x . f a b]"),
    ] {
        let ran = rewrite(rules, input);
        assert_eq!((&*ran.err, term(&ran.out)), ("", term(result)), "{rules}");
    }
}

#[test]
fn a_printed_term_reads_back_in_silence() {
    let long = "LongName ".repeat(20);
    let wide = format!("{{k : {long}}}F[x . (\"--\" {long}; \"%\" {long};), {long}]");
    let deep = (0..40).fold(wide.clone(), |inner, _| format!("f (G[{inner}]; K;) {long}"));
    for input in [wide, deep] {
        let printed = rewrite("", &input).out;
        let again = rewrite("", &printed);
        assert!(printed.lines().count() > 50);
        assert_eq!((&*again.err, again.out), ("", printed));
    }
}

#[test]
fn terms_on_two_lines_get_a_warning_at_the_second() {
    for (rules, input, place) in [
        ("", "F[a]\nG[b]\nH[c]", "<input>:2:1"),
        ("", "Pair[F[a]\n     G[b]]", "<input>:2:6"),
        ("", "(\n  A;\n  B\n  C;\n)", "<input>:4:3"),
        ("", "{a : A\n b}K", "<input>:2:2"),
        ("Drop Units\nMul[#a, 1] → #a;", "K", "r.crs:2:1"),
        ("A → B\nC", "K", "r.crs:2:1"),
    ] {
        let ran = rewrite(rules, input);
        assert_eq!((ran.status, ran.err.matches(JOINED).count()), (0, 1), "{ran:?}");
        assert!(ran.err.contains(place), "{ran:?}");
    }
}

#[test]
fn a_missing_semicolon_is_an_error_that_names_the_next_line() {
    for rules in [
        "A → B\nC → D;",
        "A → B\nName : C → D;",
        "A → B\n$Cost[A, 2];",
        "A → F[B]\n  $Use[\"library/lists.crs\"];",
        "$Lax\nA → B;",
        "$Cost[A, 2]\nA → B;",
    ] {
        let ran = rewrite(rules, "K");
        assert!(ran.status == 2 && ran.err.contains("expected `;`"), "{ran:?}");
        assert!(ran.err.contains("r.crs:2:"), "{ran:?}");
    }
}

#[test]
fn the_warning_reaches_the_user_in_every_command() {
    let two = "F[a]\nG[b]";
    let files = [
        ("r.crs", "A → B;"),
        ("a.dl", "relation r(term). r(K)."),
        ("two.dl", "relation r(term). r(P[K\nL])."),
        ("two", two),
        (
            "language.toml",
            "format = 1\n[[stage]]\nname = 'o'\nengine = 'saturating'\nfiles = ['r.crs', 'a.dl']",
        ),
        ("t.test", "command: rewrite r.crs\ntest: t\ninput:\n  F[a]\n  G[b]\noutput: F[a] G[b]"),
    ];
    for line in [
        "rewrite r.crs -i two",
        "optimize r.crs -i two",
        "prove r.crs -i two --equals K",
        "prove r.crs -e K --equals TWO",
        "analyze a.dl -i two --show r",
        "analyze a.dl -e (F[a]G[b]) --show r --of TWO",
        "analyze . two --show r",
        "explore r.crs -i two -o p.html",
        "explore . two -o p.html",
        "parse . two",
        "compile . two",
        "compile . two two",
        "run . two",
        "check two.dl",
        "test t.test",
    ] {
        let args: Vec<_> = line.split(' ').map(|it| if it == "TWO" { two } else { it }).collect();
        let ran = cress(&files, &args);
        let told = if args[0] == "check" { &ran.out } else { &ran.err };
        assert!(told.contains(JOINED), "{line}: {ran:?}");
    }
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("script"), "Pair[F[a]\n     G[b]]\n");
    let mut repl = Command::new(env!("CARGO_BIN_EXE_cress"));
    repl.arg("repl").stdin(std::fs::File::open(folder.path().join("script")).unwrap());
    let err = String::from_utf8(repl.output().unwrap().stderr).unwrap();
    assert_eq!(err.matches(JOINED).count(), 1, "{err}");
}
