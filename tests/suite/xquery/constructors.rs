//! Direct and computed constructors.

use super::{assert_errors, assert_results};

#[test]
fn content() {
    assert_results(&[
        ("<a b='{}' xml:id=' c  d '>{}</a>", r#"<a b="" xml:id="c d"/>"#),
        ("<a>{1, 2}{3} {4}x{5}</a>", "<a>1 234x5</a>"),
        ("<a> <b/> &#32; <c/> <![CDATA[]]></a>", "<a><b/>   <c/> </a>"),
        ("declare boundary-space preserve; <a> {1} {2}</a>", "<a> 1 2</a>"),
        ("<a>{{(: text :)}}<![CDATA[<&]]]></a>", "<a>{(: text :)}&lt;&amp;]</a>"),
        ("<a>{attribute x {1}} {attribute y {}}{()}</a>", r#"<a x="1" y=""/>"#),
        ("<a><!-- c-d --><?p  q ?></a>", "<a><!-- c-d --><?p q ?></a>"),
    ]);
}

#[test]
fn attribute_values() {
    assert_results(&[
        ("<a b = '{1, 2}{3}x{{}}' c='' d='it''s'/>", r#"<a b="1 23x{}" c="" d="it's"/>"#),
        ("string-to-codepoints(<a b='\t\n&#9;\"'/>/@b)", "32 32 9 34"),
    ]);
}

#[test]
fn namespaces() {
    assert_results(&[
        ("<p:a b='{count(<p:c/>)}' xmlns:p='u'/>", r#"<p:a xmlns:p="u" b="1"/>"#),
        (
            "<a xmlns='u' k='1'><b xmlns=''/></a>/(., @k, *)/concat('[', namespace-uri(), ']')",
            "[u] [] []",
        ),
        ("<a xmlns='u'>{count(//book)}</a>/string(), count(//book)", "0 4"),
        (
            "declare default element namespace 'u'; element { 'a' } { attribute { 'k' } {} }",
            r#"<a xmlns="u" k=""/>"#,
        ),
        (
            "declare namespace p = 'u'; <a xmlns:p='v'>{element {'p:b'} {}}</a>/*/namespace-uri()",
            "v",
        ),
    ]);
}

#[test]
fn prefixes_are_inherited_from_names_and_from_enclosing_tags() {
    assert_results(&[
        ("declare namespace p = 'u'; in-scope-prefixes(<p:a><b/></p:a>/b)", "p xml"),
        ("declare namespace p = 'u'; <a p:k=''><b/></a>/b", r#"<b xmlns:p="u"/>"#),
        ("declare namespace p = 'u'; in-scope-prefixes(<a><b/></a>/b)", "xml"),
        (
            "declare default element namespace 'u';
             namespace-uri-for-prefix('', <a><p:b xmlns:p='v'/></a>/*)",
            "u",
        ),
        ("string(<a xmlns:p='u'>{(<b/>, element b {}) / in-scope-prefixes(.)}</a>)", "p xml p xml"),
        (
            "string(<a xmlns:p='u'><b xmlns:p='v'>{
               for $e in (<c/>, <c xmlns:p='w'/>, element {QName('x', 'p:c')} {})
               return namespace-uri-for-prefix('p', $e) }</b></a>)",
            "v w x",
        ),
        (
            "<a xmlns='u' xmlns:p='v'>{<b xmlns:p='w'/>, element {QName('', 'c')} {}}</a>",
            r#"<a xmlns="u" xmlns:p="v"><b xmlns:p="w"/><c xmlns=""/></a>"#,
        ),
    ]);
}

#[test]
fn an_attribute_gets_a_prefix_that_is_free() {
    assert_results(&[
        (
            "<a>{attribute {QName('u', 'k')} {}}</a>/(in-scope-prefixes(.), name(@*))",
            "ns1 xml ns1:k",
        ),
        (
            "<p:a xmlns:p='v'>{for $n in ('p:k', 'p:l') return attribute {QName('u', $n)} {}}</p:a>",
            r#"<p:a xmlns:p="v" xmlns:ns1="u" ns1:k="" ns1:l=""/>"#,
        ),
        (
            "<a>{attribute {QName('http://www.w3.org/XML/1998/namespace', 'lang')} {'en'}}</a>",
            r#"<a xml:lang="en"/>"#,
        ),
    ]);
    assert_errors(&[
        ("element {QName('http://www.w3.org/2000/xmlns/', 'a')} {}", "XQDY0096", 1),
        ("attribute {QName('http://www.w3.org/XML/1998/namespace', 'p:a')} {}", "XQDY0044", 1),
    ]);
}

#[test]
fn computed_nodes() {
    assert_results(&[
        ("document { element a { comment { 1, 2 } } }/a", "<a><!--1 2--></a>"),
        (
            "processing-instruction p { 'x' }, processing-instruction { 'q' } { 1 }",
            "<?p x?><?q 1?>",
        ),
        ("count(text { () }), count(text { '' })", "0 1"),
        ("let $a := <a/> return ($a is $a, <a/> is <a/>, <b>{$a}</b>/a is $a)", "true false false"),
    ]);
}
