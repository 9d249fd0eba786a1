//! Languages whose output is text.

use crate::support::{Ran, cress};

const MANIFEST: &str = r#"format = 1
output = "text"

[[stage]]
name = "emit"
engine = "directed"
files = ["emit.crs"]
"#;

const RULES: &str = "$Lax;
    Temporary[Fresh[t]] : Temporary → Join[(t; \"=\"; t;)];
    Double : Double[#n, #text] → $[IfZero, #n, #text, Double[$[Minus, #n, 1], Join[(#text; #text;)]]];";

fn compile(document: &str, flags: &[&str]) -> Ran {
    let files = [("language.toml", MANIFEST), ("emit.crs", RULES)];
    cress(&files, &[&["compile", ".", "-e", document], flags].concat())
}

#[track_caller]
fn assert_prints(cases: &[(&str, &str)]) {
    for (document, text) in cases {
        let ran = compile(document, &[]);
        assert_eq!(ran.out, format!("{text}\n"), "{document}: {}", ran.err);
    }
}

#[test]
fn parts_are_joined_filled_in_and_indented() {
    assert_prints(&[
        (r#"Join[("a "; 12; Lines; free;)]"#, "a 12Linesfree"),
        (r#"Fill["$2$$$1é$2", (A; "$1";)]"#, "$1$Aé$1"),
        (r#"Lines[(A; Indent[Lines[(B; ""; Indent[C];)]]; D;)]"#, "A\n    B\n\n        C\nD"),
        ("Lines[(Lines[()]; A; Lines[()]; Join[()]; B; Lines[()];)]", "A\nB"),
        ("Join[(A; Indent[Lines[(B; C;)]]; D;)]", "AB\n    CD"),
        (r#"Indent[Lines[("one\ntwo"; C;)]]"#, "    one\ntwo\n    C"),
    ]);
}

#[test]
fn each_variable_gets_a_name_that_nothing_else_has() {
    assert_prints(&[
        ("Bind[x . Lines[(x; Bind[x . x]; Bind[x . x]; x;)]]", "x_1\nx_2\nx_3\nx_1"),
        (r#"Bind[x . Lines[(x; "X_1"; Join[("f(x_"; 2; ")";)]; x_3;)]]"#, "x_4\nX_1\nf(x_2)\nx_3"),
        (r#"Bind[v"$a-b" v"1" v"AB" . Lines[(v"$a-b"; v"1"; v"AB";)]]"#, "ab_1\nv_1\nAB_2"),
        ("Lines[(Temporary; Temporary;)]", "t_1=t_1\nt_2=t_2"),
    ]);
}

#[test]
fn the_term_is_printed_on_request_and_the_text_in_json() {
    assert_eq!(compile("Indent[A]", &["--stop-after", "emit"]).out, "Indent[A]\n");
    let json = compile("Indent[A]", &["--format", "json"]).out;
    assert_eq!(serde_json::from_str::<serde_json::Value>(&json).unwrap()["text"], "    A");
}

#[test]
fn what_is_no_text_is_named() {
    for (document, message) in [
        ("Lines[(A; Loop[B];)]", "`Loop[B]`, which is no text"),
        ("Join[A]", "`Join[A]`, which is no text"),
        ("Indent[()]", "`()`, which is no text"),
        ("Indent[x . x]", "which is no text"),
        (r#"Fill["$2", (A;)]"#, "no part for `$2`"),
        (r#"Fill["5 $", ()]"#, "no part for `$`"),
    ] {
        let Ran { status, out, err } = compile(document, &[]);
        assert!(status == 1 && out.is_empty() && err.contains(message), "{document}: {err}");
    }
}

#[test]
fn an_astronomical_text_is_refused() {
    let long = format!("\"{}\"", "a".repeat(10_000));
    let nested = (0..40).fold(long, |text, _| format!("Fill[\"$1$1\", ({text};)]"));
    for document in ["Double[60, A]", &nested] {
        let Ran { status, err, .. } = compile(document, &[]);
        assert!(status == 3 && err.contains("over the limit"), "{err}");
    }
}
