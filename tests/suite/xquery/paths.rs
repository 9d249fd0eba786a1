//! Paths and predicates, on the example library.

use super::assert_results;

#[test]
fn every_axis() {
    const TREE: &str = "<a><b><c/></b><d k='1'><e><f/></e></d><g/></a>/d";
    for (axis, names) in [
        ("child", "e"),
        ("descendant", "e f"),
        ("descendant-or-self", "d e f"),
        ("attribute", "k"),
        ("self", "d"),
        ("parent", "a"),
        ("ancestor", "a"),
        ("ancestor-or-self", "a d"),
        ("following", "g"),
        ("following-sibling", "g"),
        ("preceding", "b c"),
        ("preceding-sibling", "b"),
    ] {
        assert_results(&[(&format!("{TREE}/{axis}::*/name()"), names)]);
    }
}

#[test]
fn positions_count_within_each_step() {
    assert_results(&[
        ("//*[@id][1]/string(@id), (//*[@id])[1]/string(@id)", "b1 north b1"),
        ("//*[1][@id]/string(@id), //book[last()]/string(@id)", "b1 north b4"),
        ("//book[4]/preceding-sibling::*[1]/string(@id)", "b3"),
        ("//book[4]/(preceding-sibling::*)[1]/string(@id)", "b1"),
        ("//book[4]/string-join(preceding-sibling::*[position() < 3]/@id, '')", "b2b3"),
        ("//book/position(), //branch/last(), position(), last()", "1 2 3 4 2 2 1 1"),
        ("(5, 2, 7)[.], (5, 6, 7)[2.0], (5, 6)[1.5], (5, 6)['x'], (5, 6)[0]", "2 6 5 6"),
        ("//book[pages[. > 200]][position() = last()]/string(@id)", "b4"),
    ]);
}

#[test]
fn results_are_in_document_order_without_duplicates() {
    assert_results(&[
        ("count(//title/../..), count(//*//title), (//loan, //book)[1]/name()", "1 4 loan"),
        (
            "(//loans, //books, //loans)/./name(), (//loans | //books)/name()",
            "books loans books loans",
        ),
        ("(//book except //book[2] intersect //*[@year > 2000])/string(@id)", "b3 b4"),
        ("<a><b><c>1</c></b><c>2</c></a>//c/string()", "1 2"),
    ]);
}

#[test]
fn node_tests() {
    const TREE: &str = "<a xmlns:p='u' k='1' p:k='2'><b/><p:b/><p:c/>t<!--c--><?x y?><?z?></a>";
    for (test, count) in [
        ("node()", 7),
        ("*", 3),
        ("b", 1),
        ("*:b", 2),
        ("q:*", 2),
        ("@*:k", 2),
        ("attribute(k)", 1),
        ("attribute(*, xs:untypedAtomic)", 2),
        ("element(q:b)", 1),
        ("element(*, xs:integer)", 0),
        ("text()", 1),
        ("comment()", 1),
        ("processing-instruction()", 2),
        ("processing-instruction(' x ')", 1),
    ] {
        let query = format!("declare namespace q = 'u'; count({TREE}/{test})");
        assert_results(&[(&query, &count.to_string())]);
    }
    assert_results(&[(
        "count((/)/self::document-node(element(library))), count(/), count(/*)",
        "1 1 1",
    )]);
}

#[test]
fn a_predicate_without_the_focus_is_evaluated_once_if_at_all() {
    assert_results(&[
        ("for $i in (0, 2, 2.0, 2.5, 3e0, 4, 1e99) return (5, 6, 7)[$i]", "6 6 7"),
        ("let $s := (5, 6, 7) for $v in ('', 'x', <a/>) return count($s[$v])", "0 3 3"),
        ("let $i := 1.0000000000000000000001 return count((1, 2)[$i])", "0"),
        ("count(()[1 div 0]), (1 to 9000000000000000000)[1 + 1], (1, 2)[last()]", "0 2 2"),
        (
            "let $s := 1 to 100000 return sum(for $i in $s return $s[$i] - $s[last()])",
            "-4999950000",
        ),
    ]);
}

#[test]
fn a_step_from_many_nodes_is_the_union_of_the_steps_from_each() {
    const AXES: &str = "descendant descendant-or-self ancestor ancestor-or-self following \
        following-sibling preceding preceding-sibling";
    for axis in AXES.split(' ') {
        let query = format!(
            "let $new := <a b=''><c d=''>e<f/></c><g/></a>
             let $all := (/, //node(), //@*, $new//@*, $new//node(), $new)
             for $gap in (1, 2, 3, 7, 13, 31), $start in 0 to $gap - 1
             let $from := reverse($all[position() mod $gap = $start])
             let $got := $from/{axis}::node()
             let $each := (for $node in $from return $node/{axis}::node())/.
             where count($got) != count($each) or $got except $each
             return ($gap, $start)"
        );
        assert_results(&[(&query, "")]);
    }
}
