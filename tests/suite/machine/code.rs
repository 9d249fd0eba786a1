//! Pipeline code that is written by hand, right and wrong.

use cress::{ErrorKind, Machine};

use super::{assert_fails, run};
use crate::support::term;

fn main(body: &str) -> Result<String, cress::Error> {
    run(&Machine::new(), &term(&format!("TMain[in out . {body}]")))
}

#[test]
fn a_switch_takes_the_first_case_with_its_value() {
    let switch = |value: &str| {
        main(&format!(
            "TSwitch[h . {value}, TCase[Integer[1], TLiteral[True, out],
               TCase[String[\"'a'\"], TLiteral[False, out], TOtherwise[TLiteral[Integer[0], out]]]]]"
        ))
    };
    assert_eq!(switch("TLiteral[Decimal[1.0], h]").unwrap(), "true");
    assert_eq!(switch("TLiteral[String[\"'a'\"], h]").unwrap(), "false");
    assert_eq!(switch("TNoop").unwrap(), "0");
}

#[test]
fn faulty_code_is_refused_before_it_runs() {
    for (body, expected) in [
        ("Literal[Integer[1]]", "an instruction"),
        ("TFrobnicate[out]", "an instruction"),
        ("TLiteral[1, out]", "a literal"),
        ("TCopy[out, out]", "a cursor"),
        ("TCopy[in, out]", "code that sends items"),
        ("TPipe[h . TLiteral[True, out], c . TNoop]", "the innermost handler"),
        ("TPipe[TNoop, c . TNoop]", "binder"),
        ("TPipe[h . TLiteral[True, h], c . TPick[c, f, out]]", "a cursor over tuples"),
        ("TPipe[h . TSeq[TCopy[in, h], TLiteral[True, h]], c . TNoop]", "only items or only"),
        ("TLiteral[Name[\"{}a b\"], out]", "a name that XML allows"),
        ("TCall[\"fn:not\", (), Nowhere, out]", "XPST0017"),
        ("TInvoke[\"f\", (), out]", "XPST0017"),
        ("TGlobal[g, out]", "XPST0008"),
    ] {
        assert_eq!(main(body).unwrap_err().kind(), ErrorKind::Input, "{body}");
        assert_fails(main(body), expected);
    }
}

#[test]
fn deep_code_needs_no_deep_stack() {
    let depth = 50_000;
    let pipes = "TPipe[out . ".repeat(depth);
    let sums = ", c . TSeq[TCopy[c, out], TNoop]]".repeat(depth);
    assert_eq!(main(&format!("{pipes}TLiteral[Integer[7], out]{sums}")).unwrap(), "7");
}

#[test]
fn a_run_that_fails_early_writes_nothing() {
    let code = "TMain[in out . TSeq[TLiteral[True, out], TCall[\"fn:error\", (), Nowhere, out]]]";
    let mut out = Vec::new();
    let error = Machine::new().run(&term(code), None, &mut out).unwrap_err();
    assert_eq!((error.kind(), out), (ErrorKind::Failed, Vec::new()));
}
