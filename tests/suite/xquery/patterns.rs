//! Regular expressions.

use cress::ErrorKind;

use super::{assert_errors, assert_results, failure};

/// Each case is a pattern, its flags, texts that it matches whole, and texts that it does not.
#[track_caller]
fn assert_matches(cases: &[(&str, &str, &[&str], &[&str])]) {
    for &(pattern, flags, good, bad) in cases {
        let texts: Vec<_> = good.iter().chain(bad).map(|text| format!("'{text}'")).collect();
        let verdicts = [vec!["true"; good.len()], vec!["false"; bad.len()]].concat();
        let test = format!("matches($text, '^(?:{pattern})$', '{flags}')");
        let query = format!("for $text in ({}) return {test}", texts.join(", "));
        assert_results(&[(&query, &verdicts.join(" "))]);
    }
}

/// An expression for so many copies of `text`.
fn copies(count: usize, text: &str) -> String {
    format!("string-join(for $n in 1 to {count} return '{text}')")
}

#[test]
fn escapes_are_those_of_xml_schema() {
    assert_matches(&[
        (r"\w", "", &["a", "é", "語", "𝐀", "$", "+", "٣"], &["_", "-", " ", "«", "&#xE000;"]),
        (r"\W", "", &["_", "&#xA0;", "&#xD7FF;", "&#xE000;"], &["a", "😀"]),
        (r"\d", "", &["7", "٣", "𝟗"], &["²", "a"]),
        (r"\s", "", &[" ", "&#9;", "&#10;", "&#13;"], &["&#xA0;", "&#x2028;"]),
        (r"\i\c*", "", &["a-1.·", ":", "_é"], &["1", "-a", "a b"]),
        (r"\I\C\S\D", "", &["1 aa"], &["a aa", "11aa", "1  a", "1 a1"]),
        (r"\p{Sc}\p{Zl}\P{L}", "", &["€&#x2028;1"], &["€&#x2029;1", "€&#x2028;a"]),
        (r"[^\p{Cn}\p{Co}]", "", &["a"], &["&#xD7FF;", "&#xE000;"]),
        (r"\^\$\-\{\}\t#&amp;~", "", &["^$-{}&#9;#&amp;~"], &[""]),
    ]);
}

#[test]
fn blocks() {
    assert_matches(&[
        (r"\p{IsBasicLatin}\p{IsLatin-1Supplement}", "", &["aé"], &["aa", "éé"]),
        (r"\p{IsGreek}\p{IsGreekandCoptic}", "", &["αω"], &["aω", "ἀω"]),
        (r"\P{IsCJKUnifiedIdeographs}", "", &["か"], &["語"]),
        (r"\p{IsPrivateUse}", "", &["&#xE000;", "&#x10FFFD;"], &["&#xF900;"]),
        (r"\p{IsCombiningMarksforSymbols}", "", &["&#x20D0;"], &["&#x300;"]),
        (r"a\p{IsLowSurrogates}?", "", &["a"], &["a😀"]),
    ]);
}

#[test]
fn classes() {
    assert_matches(&[
        ("[^a-c-[d]]", "", &["e"], &["a", "d"]),
        ("[a-e-[b-d-[c]]]", "", &["a", "c", "e"], &["b", "d"]),
        ("[α-ω-[^β-δ]]", "", &["β", "γ", "δ"], &["α", "ε", "b"]),
        ("x[a-[a]]?", "", &["x"], &["xa"]),
        ("[-a][a-][a-c-x]", "", &["---", "aax"], &["aad"]),
        (r"[\d-z][+-\-][a--[a]]", "", &["-,-", "z+-"], &["y,-", "1,a"]),
        ("[a^$.|(&amp;&amp;:~~]", "", &["^", "$", ".", "&amp;", "~"], &["b"]),
    ]);
}

#[test]
fn the_flag_i_leaves_named_sets_alone() {
    assert_matches(&[
        (r"\P{Lu}", "i", &["m"], &["M"]),
        (r"[\p{Lu}x]", "i", &["M", "x", "X"], &["m"]),
        (r"\p{IsBasicLatin}", "i", &["k"], &["&#x212A;"]),
        ("[a-z]é", "i", &["QÉ", "&#x212A;é", "ıé"], &["1é", "İé"]),
        ("[^q]", "i", &["r"], &["q", "Q"]),
        ("[A-Z-[io]]", "i", &["a", "B"], &["i", "I", "o", "O"]),
        ("σǆ", "i", &["ΣǄ", "ςǅ"], &["sǆ"]),
    ]);
}

#[test]
fn the_flag_x_drops_white_space_outside_classes() {
    assert_matches(&[
        ("a b&#9;&#10;# c", "x", &["ab#c"], &["ab", "a b#c"]),
        (r"a[ ]\ s\p { L u } { 1 0 , } ?", "x", &["a  ABCDEFGHIJ"], &["a  A"]),
        (r"( ? : \[ a ) [a-z-[ ]] \ [ b", "x", &["[ac[b"], &["[ ac[b"]),
        ("a&#xA0;b", "x", &["a&#xA0;b"], &["ab"]),
    ]);
}

#[test]
fn line_ends() {
    assert_matches(&[
        (".", "", &["a", "😀", "&#x2028;"], &["&#10;", "&#13;"]),
        (".", "s", &["&#10;", "&#13;"], &[""]),
        ("a", "", &["a"], &["a&#10;", "&#10;a"]),
        ("a", "m", &["a&#10;", "b&#10;a", "&#10;a&#10;b"], &["a&#13;", "b&#13;a", "a&#13;&#10;"]),
        ("", "m", &["", "&#10;", "a&#10;&#10;"], &["a&#10;", "a&#13;&#13;b"]),
        (r"a\r", "m", &["a&#13;", "a&#13;&#10;"], &["a&#10;"]),
        (r"a\n", "m", &["a&#10;&#10;"], &["a&#10;", "a&#13;"]),
        ("^*a$?b$+", "", &["ab"], &["a$b"]),
    ]);
    assert_results(&[
        (r"replace('a&#10;b&#10;', '\n^', '|', 'm')", "a|b\n"),
        (r"replace('é&#10;b&#10;', '(\w)$\n', '$1;', 'm')", "é;b;"),
    ]);
}

#[test]
fn counts_of_any_size() {
    assert_matches(&[
        (r"\w{1,200}", "", &["abc", "é語𝐀"], &["", "a b"]),
        (r"(\p{L}{2,900} ?){2,900}", "", &["ab cd", "abcd"], &["abc", "a bcd"]),
        ("a{2147483647}|b", "", &["b"], &["aaa"]),
        ("a{3,4294967295}", "", &["aaa", "aaaa"], &["aa"]),
        ("((a?){5000}){5000}", "", &["", "aaaaa"], &["b"]),
        ("(((a{1000}){1000}){1000})?", "", &[""], &["a"]),
        ("a{0}b{02}", "", &["bb"], &["abb"]),
    ]);
    for (length, verdict) in [(2999, "false"), (3000, "true"), (5000, "true"), (5001, "false")] {
        let query = format!(r"matches({}, '^\w{{3000,5000}}$')", copies(length, "é"));
        assert_results(&[(&query, verdict)]);
    }
    assert_results(&[(
        &format!("matches({}, 'a{{1,2000}}c')", copies(20_000, "abababababababab")),
        "false",
    )]);
}

#[test]
fn the_first_branch_and_the_quantifier_decide_a_match() {
    assert_results(&[
        ("replace('aaaa', 'a{2,3}?', '-'), replace('aaaa', 'a{2,3}', '-')", "-- -a"),
        ("replace('abab', 'a.*?b', '-'), replace('ab', 'ab??', '-')", "-- -b"),
        ("replace('ba', '.?b|.?a', '-'), replace('abc', 'a|abc', '-')", "-- -bc"),
        ("replace('aaa', '(a{1,9999}?)(a{0,9999})', '$1|$2')", "a|aa"),
    ]);
}

#[test]
fn replacements_and_tokens() {
    assert_results(&[
        ("replace('abc', '(?:a)(b)(x)?', '$2[$1]$0')", "[b]abc"),
        (r"replace('ab', '(a)', '\$\\$9$10$01$05')", r"$\a0ab"),
        ("replace('abcdefghij', '(a)(b)(c)(d)(e)(f)(g)(h)(i)(j){0}', '$10|$11')", "|a1j"),
        ("replace('ab', '(x){0}(a)', '[$1$2]')", "[a]b"),
        (r"replace('né 語😀', '(\p{L})(\P{L})', '$2$1')", "n é😀語"),
        (r"string-join(tokenize('«é»語、', '\W'), '|'), count(tokenize('', 'a'))", "|é|語| 0"),
    ]);
    assert_errors(&[
        ("tokenize('a', 'b*')", "FORX0003", 1),
        ("replace('', '^|a', '', 'm')", "FORX0003", 1),
        ("replace('a', 'b', '$')", "FORX0004", 1),
        ("replace('a', 'a', '$x')", "FORX0004", 1),
        (r"replace('a', '(a)', '\1')", "FORX0004", 1),
        ("matches('a', 'a', 'g')", "FORX0001", 1),
        ("matches('a', 'a', 'i ')", "FORX0001", 1),
        ("matches('a', 'a', ())", "XPTY0004", 1),
    ]);
}

#[test]
fn other_syntax_is_refused() {
    let patterns = r"\b \A \x41 \u0041 \0 \/ \ (?i)a (?=a) (?<n>a) (? ( a) ] { } a{ a{} a{,2} a{2,1}
        a{1,2,3} a{x} a{4294967296} * a|+ (?) a** a+* a*?? a{2}{3} \pL \p{L \p{} \p{Lx} \p{lu} \p{Cs}
        \p{Greek} \p{Letter} \p{Is} \p{IsRunes} [ [a [] [^] []a] [[a]] [[:alpha:]] [b-a] [a-\d]
        [a--b] [+--] [--a] [a-[b] [a-[b]c] [-[a]] [a-[]] [\b] (a)[\1]";
    for pattern in patterns.split_whitespace().chain(["a{1, 2}", r"\p{ L}"]) {
        assert_errors(&[(&format!("matches('a', '{pattern}')"), "FORX0002", 1)]);
    }
    let error = failure(r"matches('aa', '(é)\1')").to_string();
    assert!(error.contains("at character 4") && error.contains("back-reference"), "{error}");
}

#[test]
fn limits() {
    let nested = |depth| format!("concat({}, 'b', {})", copies(depth, "(a|c"), copies(depth, ")+"));
    assert_results(&[(&format!("replace('cca', {}, '$3')", nested(250)), "a")]);
    for (text, pattern, limit) in [
        ("'a'".to_owned(), nested(251), "250 deep"),
        ("'a'".to_owned(), copies(300, "[a-"), "250 deep"),
        ("'a'".to_owned(), copies(1100, &"a".repeat(1000)), "1 MiB"),
        ("'a'".to_owned(), copies(10_000, r"\w"), "4 million ranges"),
        (copies(5000, "a"), "'((a{1,999}){1,999}){1,999}'".to_owned(), "automaton"),
        (copies(50_000, "a"), "'(a{1,200}){1,200}b'".to_owned(), "the search"),
    ] {
        let error = failure(&format!("matches({text}, {pattern})"));
        assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(limit), "{error}");
    }
}
