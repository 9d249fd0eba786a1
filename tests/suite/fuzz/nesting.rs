//! Everything that nests or repeats, at sizes on both sides of its limit, on a thread's small stack.
//!
//! In a template, each text between `«` and `»` is repeated, with `№` for the count so far.

use cress::{CheckReport, Grammar, Language, Loader, Source, Survey, Term};

use super::LONG_RUN;
use super::targets::{check, compile_and_run, limits, passed, rewrite, saturate};
use crate::support::Dice;

const SMALLEST: usize = 2;

/// The other size that every run tries: just under the tightest limit, or for a program what is quick.
const LARGE_FILE: usize = 195;
const LARGE_PROGRAM: usize = 12;
const LONG_RUN_SIZES: [usize; 6] = [SMALLEST, 30, 95, 195, 480, 3000];

fn expanded(template: &str, size: usize) -> String {
    let part = |(position, text): (usize, &str)| match position % 2 {
        0 => text.to_owned(),
        _ => (0..size).map(|count| text.replace('№', &count.to_string())).collect(),
    };
    template.split(['«', '»']).enumerate().map(part).collect()
}

/// `accepts` must take each template at its smallest, and may refuse it when it is larger.
fn try_sizes(large: usize, templates: &str, accepts: impl Fn(&str) -> bool) {
    let sizes =
        if std::env::var_os(LONG_RUN).is_some() { &LONG_RUN_SIZES[..] } else { &[SMALLEST, large] };
    for template in templates.lines().map(str::trim) {
        for &size in sizes {
            eprintln!("{size} of {template}");
            assert!(accepts(&expanded(template, size)) || size > SMALLEST, "{template}");
        }
    }
}

/// The line has the text of the file `name`, and after `@@` an input.
fn use_rules(name: &str, line: &str) -> bool {
    let (text, input) = line.split_once("@@").unwrap();
    let loaded = Loader::new().lax(true).source(Source::new(name, text)).load();
    let (Some(rules), Some(input)) = (passed(loaded), passed(input.parse::<Term>())) else {
        return false;
    };
    passed(Survey::new(&rules, &input).limits(limits()).find("f")).map(|found| found.to_string());
    rewrite(&rules, std::slice::from_ref(&input));
    saturate(&rules, &[input], &mut Dice(0));
    check(CheckReport::for_rewriting(&rules));
    check(CheckReport::for_saturation(&rules));
    true
}

#[test]
fn rules() {
    let templates = r#"F[«S[»#a«]»] → #a; @@ F[«S[»K«]»]
        F[#a] → «S[»#a«]»; @@ F[K]
        F[«L[x№ . »#a[x0]«]»] → G[y . #a[y]]; @@ F[«L[x№ . »x0«]»]
        F[x . #a[x]] → «#a[»K«]»; @@ F[x . S[x]]
        F[«x№ »y . #a[«x№, »y]] → #a[«K, »K]; @@ F[«x№ »y . x1]
        F[«#a№, »K] → G[«#a№, »K]; @@ F[«A, »K]
        F[(«#a; »)] → K; @@ F[(«A; »)]
        F[#a] → «$[Plus, 1, »#a«]»; @@ F[1]
        F[#a] → «$[If, #a, K, »L«]»; @@ F[$False]
        F[#a] → «$[Let, #a, v№ . »v0«]»; @@ F[K]
        F[«$[Match, #a№, »K«]»] → L; @@ F[K]
        F[«$[NotMatch, »K«, #a№]»] → L; @@ F[K]
        «{K : »#a«}F» → #a; @@ «{K : »L«}F»
        F[#a] → «{K : »#a«}G»; @@ F[K]
        {#e«; K№ : #v№»}F → {#e«; L№ : #v№»}G; @@ {«K№ : 1; »A : 2}F
        F[#a] → K when #a > 0«, #a ≠ №.5»; @@ F[1]
        F[#a] → K when «S[»#a«]» = «S[»1«]»; @@ F[1]
        «F[K№] → L; » @@ F[K1]
        T ::= (K;); F[«$List[»T«]»] :: T; F[«(»K«;)»] → K; @@ F[K]
        T ::= (K; S[T];); F[«T, »T] :: T; F[«K, »K] → K; @@ K
        «W№[(»F → K;«)];» @@ F"#;
    try_sizes(LARGE_FILE, templates, |line| use_rules("r.crs", line));
}

#[test]
fn analyses() {
    let templates = r#"f(K) = «abs(»1«)». @@ K
        f(K) = «(»1«)». @@ K
        f(K) = «- »1. @@ K
        f(K) = 1« + 1». @@ K
        f(K) = «$[Plus, 1, »1«]». @@ K
        f(K) = count(«{1} | (»{2}«)»). @@ K
        f(K) = 1 :- #t = «S[»K«]». @@ «S[»K«]»
        f(«S[»#a«]») = 1. @@ «S[»K«]»
        f(«L[x№ . »x0«]») = 1. @@ «L[x№ . »x0«]»
        f(K) = 1. f(S[#a]) = 1 :- f(#a) = 1«, f(#a) = n№». @@ S[K]
        f(K) = 1. f(S[#a]) = f(#a) + 1. @@ «S[»K«]»
        f(K) = 1. cost(S[#a]) = «max(1, »cost(#a)«)». @@ S[K]
        lattice g(term) : flat. g(K) = «S[»K«]». f(#a) = 1 :- g(#a) = «S[»K«]». @@ K
        «relation r№(term). r№(K) :- f(K) = 1. » f(K) = 1. @@ K
        judgment j(term) = term. {#e} j(K) = A. {#e} j(L[x . #b[x]]) = S[#t] :- {#e; x : A} j(#b[x]) = #t. f(#a) = 1 :- {} j(#a) = #t. @@ «L[x . »K«]»"#;
    try_sizes(LARGE_FILE, templates, |line| {
        use_rules("f.dl", &format!("lattice f(term) : min. {line}"))
    });
}

#[test]
fn grammars() {
    let templates = r#"<A> ::= {K} «(»"a"«)» . @@a
        <A> ::= {K} «("a" »«)?» . @@«a»
        <A> ::= {K} «&»"a" "a" . @@a
        <A> ::= {K} «"a" » . @@«a»
        <A> ::= «{K№} "a№." | »{K} "b" . @@b
        <A> ::= «{K№} <A> "+№." <A> > »{K} "b" . @@b+0.b
        <A> ::= «{K} »"a" . @@a
        <A> ::= "a" ⟦«S[»K«]»⟧ . @@a
        <A> ::= «<P№> . <P№> ::= »{K} "a" . @@a
        <A> ::= {K} t . token t ::= «(»"a"«)+» . @@aa
        <A> ::= {K} t . token t ::= «t№ . token t№ ::= »"a" . @@a
        <A> ::= {K} t . token t ::= «t№ t№? . token t№ ::= »"a" . @@a
        <A> ::= {S} "(" <A> ")" | {K} "a" . @@«(»a«)»
        <A> ::= {S} "(" <A> ")" "x" | {T} "(" <A> ")" | {K} "a" . @@«(»a«)»"#;
    try_sizes(LARGE_FILE, templates, |line| {
        let (text, input) = line.split_once("@@").unwrap();
        let Some(grammar) = passed(Grammar::new(&Source::new("g.pg", text))) else { return false };
        passed(grammar.parse(&Source::new("input", input), None)).is_some()
    });
}

fn programs(language: &str, templates: &str) {
    let language = Language::load(language).unwrap();
    try_sizes(LARGE_PROGRAM, templates, |program| {
        compile_and_run(&language, &Source::new("program", program))
    });
}

#[test]
fn x_programs() {
    let templates = "«plus(1, »1«)»
        «1, »1
        «for $v№ in 1 »return $v0
        «let $v№ := 1 where 1 »return $v0
        «for $v in (»1«) return $v»
        «if 0 then 1 else »2
        «element e { »1« }»";
    programs("x", templates);
}

#[test]
fn xquery_programs() {
    let templates = r#"«(»1«)»
        1« + 1»
        «-»1
        1« or 1»
        /list«/.»
        /list«[item]»
        /list«[*»«]»
        «<a b="{»1«}"/>»
        «<a>»«</a>»
        <a« b№="1"»/>
        «for $v№ in 1 order by $v№ return »1
        «some $v in 1 satisfies »1
        «declare variable $v№ := 1; »$v0
        matches("a", "«(»a«)»")
        «(: »«:)»1"#;
    programs("xquery", templates);
}
