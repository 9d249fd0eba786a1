//! XML as people save it.

use cress::{Error, ErrorKind, Machine};

use super::{assert_fails, call, evaluate_on};
use crate::support::write;

fn load(bytes: impl AsRef<[u8]>) -> Result<Machine, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("d.xml");
    write(&path, bytes);
    Machine::new().document(path)
}

fn echo(bytes: impl AsRef<[u8]>) -> Result<String, Error> {
    evaluate_on(&load(bytes)?, &call("op:context", &[]))
}

#[test]
fn a_document_comes_back_as_it_was() {
    for text in [
        "<a/>",
        "<!--before--><?go now?><a b=\"&lt;&quot;&#x9;&#xA;\" c=\"\">x &amp; y&#xD;<b/> </a><?end?>",
        "<p:a xmlns:p=\"u\" xmlns=\"v\" p:x=\"1\" xml:lang=\"en\"><b><c xmlns=\"\"/></b></p:a>",
        "<a xmlns:p=\"1\"><p:b xmlns:p=\"2\"/><p:b/></a>",
        "<données clé=\"値\">😀</données>",
    ] {
        assert_eq!(echo(text).unwrap(), text);
    }
}

#[test]
fn markup_is_read_for_what_it_means() {
    for (text, meaning) in [
        (
            "\n<?xml version='1.0'?>\r\n<a b = 'x\r\n\ty' >1\r\n2\r3</a >\n",
            "<a b=\"x  y\">1\n2\n3</a>",
        ),
        ("<a>x<![CDATA[<&]]>&#121;&#x7A;</a>", "<a>x&lt;&amp;yz</a>"),
        (
            "<a b=']]>'\tc=''>]]&gt;]]<!--]]>-->></a>",
            "<a b=\"]]&gt;\" c=\"\">]]&gt;]]<!--]]>-->&gt;</a>",
        ),
        ("<!DOCTYPE a SYSTEM 'absent[.dtd'><a/>", "<a/>"),
        (
            "<!DOCTYPE a [<!-- it's ]> --><!ENTITY w 'w>'><!ENTITY b \"<b c='&w;'>&w;</b>\">]><a>&b;</a>",
            "<a><b c=\"w&gt;\">w&gt;</b></a>",
        ),
        (
            "<!DOCTYPE a [<!ENTITY % p '<!ENTITY e \"&#38;#38;#60;\">'> %p; %absent;]><a>&e;</a>",
            "<a>&lt;</a>",
        ),
        (
            "<!DOCTYPE a [<!ELEMENT a ANY><!ATTLIST a t NMTOKENS #IMPLIED d (x|y) 'x' xmlns CDATA
             #FIXED 'u'>]><a t=' p  q '/>",
            "<a xmlns=\"u\" t=\"p q\" d=\"x\"/>",
        ),
    ] {
        assert_eq!(echo(text).unwrap(), meaning);
    }
}

#[test]
fn the_encoding_is_marked_or_declared() {
    let declared = |name: &str| format!("<?xml version=\"1.0\" encoding=\"{name}\"?><a>");
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
    for bytes in [
        "\u{feff}<a>č</a>".into(),
        format!("\u{feff}{}č</a>", declared("ISO-8859-2")).into(),
        [declared("ISO-8859-2").as_bytes(), b"\xe8</a>"].concat(),
        utf16(format!("\u{feff}{}č</a>", declared("UTF-16"))),
        utf16(format!("{}č</a>", declared("UTF-8"))),
        b"<?xml\tversion='1.0'\r\nencoding = 'cp1250' ?><a>\xe8</a>".into(),
        format!("{}č</a>", declared("UTF-16")).into(),
    ] {
        assert_eq!(echo(bytes).unwrap(), "<a>č</a>");
    }
    assert_fails(echo(b"<a>\xe8</a>"), "declares no other encoding");
    assert_fails(echo(b"\x1f\x8b\x08"), "compressed");
    assert_fails(echo(declared("runic")), "unknown encoding `runic`");
}

#[test]
fn a_fault_has_a_place_and_a_cause() {
    for (text, place, cause) in [
        ("", "1:1", "no element"),
        ("<a>\n<b></a>", "2:4", "expected `</b>`"),
        ("<a>\n <b>", "2:2", "`<b>` is never closed"),
        ("<a/><b/>", "1:5", "a second"),
        ("id,name", "1:1", "outside the root"),
        ("<a>R&D</a>", "1:5", "&amp;"),
        ("<a>&nbsp;</a>", "1:4", "`nbsp` is not declared"),
        ("<a>&#0;</a>", "1:4", "no character"),
        ("<a>\u{1}</a>", "1:4", "U+0001"),
        ("<a b=1/>", "1:1", "name=\"value\""),
        ("<a>\n x]]]></a>", "2:4", "]]&gt;"),
        ("<!DOCTYPE a [<!ENTITY e ']]>'>]>\n<a>&e;</a>", "2:4", "]]&gt;"),
        ("<a b='1'c='2'/>", "1:1", "\"c\" needs a space"),
        ("<a b='<'/>", "1:1", "&lt;"),
        ("<a xmlns:p='u' xmlns:q='u' p:x='' q:x=''/>", "1:1", "twice"),
        ("<a xmlns:xml='u'/>", "1:1", "are fixed"),
        ("<a xmlns='http://www.w3.org/2000/xmlns/'/>", "1:1", "are fixed"),
        ("<p:a/>", "1:1", "prefix `p`"),
        ("<a>1 < 2 > 0</a>", "1:6", "ill-formed"),
        ("<!DOCTYPE a [<!ENTITY e SYSTEM 'd.xml'>]>\n<a>&e;</a>", "2:4", "never read"),
        ("<!DOCTYPE a [<!ENTITY e '&e;'>]>\n<a>&e;</a>", "2:4", "contains itself"),
        ("<!DOCTYPE a [<!ENTITY e '<b>'>]>\n<a>&e;</b></a>", "2:4", "never closed"),
    ] {
        assert_eq!(echo(text).unwrap_err().kind(), ErrorKind::Input, "{text}");
        assert_fails(echo(text), &format!("d.xml:{place}"));
        assert_fails(echo(text), cause);
    }
}

/// In each text, `§` marks the place of the fault.
#[track_caller]
fn assert_ill_formed(cases: &[(&str, &str)]) {
    for (marked, cause) in cases {
        let (before, after) = marked.split_once('§').unwrap();
        let error = echo([before, after].concat()).expect_err(marked);
        let (fault, column) = (&error.diagnostics()[0], before.chars().count() + 1);
        let place = fault.span().unwrap().to_string();
        assert!(place.ends_with(&format!("d.xml:1:{column}")), "{marked}: {error}");
        assert!(fault.message().contains(cause), "{marked}: {error}");
    }
}

#[test]
fn the_parts_of_a_document_have_their_order() {
    assert_ill_formed(&[
        ("<?xml version='1.0'?>§<?xml version='1.0'?><a/>", "very start"),
        ("<!---->§<?xml version='1.0'?><a/>", "very start"),
        ("<a>§<?xml version='1.0'?></a>", "very start"),
        ("<!DOCTYPE a [§<?xml version='1.0'?>]><a/>", "very start"),
        ("<!DOCTYPE a [<!ENTITY e '<?xml version=\"1.0\"?>'>]><a>§&e;</a>", "very start"),
        ("<!DOCTYPE a>§<!DOCTYPE a><a/>", "a second"),
        ("<a>§<!DOCTYPE a></a>", "before the root"),
        ("<a/>§<!DOCTYPE a>", "before the root"),
        ("<a/> §b", "outside the root"),
        ("<a/>§<![CDATA[]]>", "outside the root"),
        ("§&#32;<a/>", "outside the root"),
    ]);
    assert_fails(echo("\u{feff}\u{feff}\u{feff}<a/>"), "outside the root");
}

#[test]
fn declarations_comments_and_instructions_are_checked() {
    assert_ill_formed(&[
        ("<?xml§?><a/>", "`version`"),
        ("<?xml §encoding='UTF-8' version='1.0'?><a/>", "`version`"),
        ("<?xml version=§'2.0'?><a/>", "`1.0`"),
        ("<?xml version=§1.0?><a/>", "quotes"),
        ("<?xml version='1.0'§encoding='UTF-8'?><a/>", "after a space"),
        ("<?xml version='1.0' encoding=§' UTF-8'?><a/>", "an encoding"),
        ("<?xml version='1.0' standalone=§'true'?><a/>", "`yes` or `no`"),
        ("<?xml version='1.0' standalone='no' §encoding='UTF-8'?><a/>", "in that order"),
        ("§<?XML version='1.0'?><a/>", "reserved"),
        ("<a><?§p:i?></a>", "without a colon"),
        ("<a><?§ i?></a>", "a name"),
        ("<a><?i§+?></a>", "a space"),
        ("<a><!-- - - §-- --></a>", "`--`"),
        ("<a><!-- §---></a>", "`--`"),
    ]);
}

#[test]
fn a_doctype_is_checked() {
    assert_ill_formed(&[
        ("§<!doctype a><a/>", "`<!DOCTYPE`"),
        ("<!DOCTYPE§a><a/>", "a space"),
        ("<!DOCTYPE §1><a/>", "a name"),
        ("<!DOCTYPE a §'a.dtd'><a/>", "`SYSTEM`"),
        ("<!DOCTYPE a PUBLIC 'p'§><a/>", "a space"),
        ("<!DOCTYPE a PUBLIC §'{' 's'><a/>", "public identifier"),
        ("<!DOCTYPE a [] §b><a/>", "`>`"),
        ("<?xml version='1.0' standalone='yes'?><!DOCTYPE a [§%p;]><a/>", "not declared"),
    ]);
    for (subset, cause) in [
        ("§text", "a declaration"),
        ("§<![INCLUDE[]]>", "a declaration"),
        ("<!-- §-- -->", "`--`"),
        ("§% p;", "a name"),
        ("<!ELEMENT a §any>", "`ANY`"),
        ("<!ELEMENT a (§)>", "a name"),
        ("<!ELEMENT a (b, c §| d)>", "`)`"),
        ("<!ELEMENT a (b) §*>", "`>`"),
        ("<!ELEMENT a (#PCDATA | b§)>", "`)*`"),
        ("<!ELEMENT a (b | §#PCDATA)*>", "a name"),
        ("<!ENTITY % p 'ANY'><!ELEMENT a §%p;>", "`ANY`"),
        ("<!ATTLIST a b §TEXT #IMPLIED>", "type"),
        ("<!ATTLIST a b (x§,y) #IMPLIED>", "`)`"),
        ("<!ATTLIST a b CDATA§>", "a space"),
        ("<!ATTLIST a b CDATA ''§c CDATA ''>", "`>`"),
        ("<!ATTLIST a b CDATA §'<'>", "&lt;"),
        ("<!ATTLIST a b CDATA §'&e;'><!ENTITY e ''>", "not declared"),
        ("<!ENTITY §p:e ''>", "without a colon"),
        ("<!ENTITY e§''>", "a space"),
        ("<!ENTITY e '' §''>", "`>`"),
        ("<!ENTITY e §'%p;'>", "&#37;"),
        ("<!ENTITY e §'a & b;'>", "&amp;"),
        ("<!ENTITY % p SYSTEM 's' §NDATA n>", "`>`"),
        ("<!ENTITY % p '<!ELEMENT a'>§%p; ANY>", "a space"),
        ("<!ENTITY % p ']'>§%p;", "a declaration in `%p`"),
        ("<!NOTATION n§>", "a space"),
    ] {
        assert_ill_formed(&[(&format!("<!DOCTYPE a [{subset}]><a/>"), cause)]);
    }
}

#[test]
fn each_kind_of_declaration_is_read() {
    let text = "<?xml version = \"1.1\" encoding='utf-8' standalone='no' ?><!--c-->
        <!DOCTYPE p:a PUBLIC \"-//it's//EN\" 'a.dtd'[ <?xml-like ?> <?i?>
          <!ELEMENT p:a ( (b | c)+, d?, (e) )* > <!ELEMENT b (#PCDATA)> <!ELEMENT c ( #PCDATA | b )*>
          <!NOTATION n PUBLIC 'n' > <!NOTATION m PUBLIC 'm' 's'> <!ENTITY u SYSTEM 's' NDATA n>
          <!ATTLIST a> <!ATTLIST a n NOTATION ( n | m ) #IMPLIED d ( 1 | x ) '1' n CDATA 'late' >
          <!ENTITY e '&#xFEFF;&#37;'>
        ] ><a>&e;</a>";
    assert_eq!(echo(text).unwrap(), "<!--c--><a d=\"1\">\u{feff}%</a>");
    let (open, close) = ("(".repeat(100_000), ")".repeat(100_000));
    assert_eq!(echo(format!("<!DOCTYPE a [<!ELEMENT a {open}b{close}>]><a/>")).unwrap(), "<a/>");
}

#[test]
fn entities_cannot_blow_up() {
    let levels: String = (1..12)
        .map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)))
        .collect();
    for content in ["<a>&e11;</a>", "<a b='&e11;'/>"] {
        let text = format!("<!DOCTYPE a [<!ENTITY e0 '{}'>{levels}]>{content}", "x".repeat(999));
        assert_fails(echo(text), "over the limit of 16 MiB");
    }
}

#[test]
fn a_deep_document_is_read_copied_compared_and_written() {
    let text = format!("{}x{}", "<a>".repeat(50_000), "</a>".repeat(50_000));
    let (machine, root) = (load(&text).unwrap(), call("op:context", &[]));
    let copy = format!("Construct[\"document-node\", Empty, {root}, Nowhere]");
    assert!(evaluate_on(&machine, &copy).unwrap() == text);
    assert_eq!(evaluate_on(&machine, &call("fn:deep-equal", &[&root, &copy])).unwrap(), "true");
}

#[test]
fn statistics_count_depths_names_and_parents() {
    let machine = load("<r><a/><b k=''><a/><a/></b><a/></r>").unwrap();
    let expected = "elements_at(1, 1).\nelements_at(2, 3).\nelements_at(3, 2).
nodes_named(\"element\", \"{}a\", 4, 2).\nnodes_named(\"element\", \"{}b\", 1, 1).
nodes_named(\"element\", \"{}r\", 1, 1).\nnodes_named(\"attribute\", \"{}k\", 1, 1).\n";
    assert_eq!(machine.statistics().unwrap(), expected);
}
