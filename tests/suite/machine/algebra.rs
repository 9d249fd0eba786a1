//! What the algebra promises of tuples, laziness and kept results.

use std::time::Duration;

use cress::{ErrorKind, Limits, Machine};

use super::{assert_fails, call, concat, evaluate, evaluate_on, integer};

const FAILURE: &str = "Call[\"fn:error\", (), Nowhere]";
const NEW_NODE: &str = "Element[Literal[Name[\"{}a\"]], Empty, Nowhere]";

fn range(first: i64, last: i64) -> String {
    call("op:to", &[&integer(first), &integer(last)])
}

/// A tuple for each item of `source`.
fn tuples(tag: &str, source: &str) -> String {
    format!("Map[Dep[i . Tuple[ACons[{tag} i, ANil]]], {source}]")
}

fn fields(tags: &[&str], input: &str) -> String {
    format!(
        "Map[Dep[t . {}], {input}]",
        concat(tags.iter().map(|tag| format!("Extract[t, {tag}]")))
    )
}

#[test]
fn a_product_keeps_the_order_of_the_loops_that_it_replaces() {
    let product = format!("Product[{}, {}]", tuples("y", &range(8, 9)), tuples("x", &range(1, 2)));
    assert_eq!(evaluate(&fields(&["x", "y"], &product)).unwrap(), "1 8 1 9 2 8 2 9");
}

#[test]
fn a_product_leaves_its_inner_operand_alone_without_outer_tuples() {
    let product = format!("Product[{}, {}]", tuples("y", FAILURE), tuples("x", "Empty"));
    assert_eq!(evaluate(&fields(&["y"], &product)).unwrap(), "");
}

#[test]
fn fields_hold_whole_sequences_and_the_later_one_wins() {
    let tuple =
        format!("Tuple[ACons[x {}, ACons[y Empty, ACons[z {}, ANil]]]]", range(1, 2), range(3, 4));
    let merged = format!("MapConcat[Dep[t . Tuple[ACons[z {}, ANil]]], {tuple}]", integer(5));
    assert_eq!(evaluate(&fields(&["z", "y", "x", "absent"], &merged)).unwrap(), "5 1 2");
}

#[test]
fn tuples_from_two_branches_meet() {
    let both = concat([tuples("x", &range(1, 2)), tuples("x", &range(7, 8))]);
    let kept = format!("Product[Numbered[n, {both}], {}]", tuples("y", &range(0, 1)));
    assert_eq!(evaluate(&fields(&["n", "x"], &kept)).unwrap(), ["1 1 2 2 3 7 4 8"; 2].join(" "));
}

/// `body`, in which the tuple `d` has the deferred field `v`.
fn deferring(value: &str, body: &str) -> String {
    format!("Map[Dep[d . {body}], Tuple[ACons[v Deferred[{value}], ANil]]]")
}

#[test]
fn a_deferred_field_can_be_read_within_itself() {
    let pairs = "Map[Dep[a . Map[Dep[b . Concat[a, b]], Extract[d, v]]], Extract[d, v]]";
    assert_eq!(evaluate(&deferring(&range(1, 2), pairs)).unwrap(), "1 1 1 2 2 1 2 2");
}

#[test]
fn a_deferred_field_is_evaluated_once_and_only_on_need() {
    assert_eq!(evaluate(&deferring(FAILURE, &integer(1))).unwrap(), "1");
    let same = call("op:is", &["Extract[d, v]"; 2]);
    assert_eq!(evaluate(&deferring(NEW_NODE, &same)).unwrap(), "true");
}

#[test]
fn a_deferred_field_is_never_stored() {
    let tuple = format!("Tuple[ACons[v Deferred[{}], ANil]]", integer(1));
    for moved in [format!("OrderBy[(), {tuple}]"), concat([tuple.clone(), tuple])] {
        assert_fails(evaluate(&fields(&["v"], &moved)), "without a deferred field");
    }
}

#[test]
fn a_kept_failure_waits_for_its_consumer() {
    let late = concat([integer(1), FAILURE.into()]);
    let looped = format!("Map[Dep[i . Once[{late}]], {}]", integer(1));
    for kept in [looped, deferring(&late, "Extract[d, v]")] {
        assert_eq!(evaluate(&call("fn:exists", &[&kept])).unwrap(), "true");
        assert_fails(evaluate(&call("fn:count", &[&kept])), "FOER0000");
    }
}

#[test]
fn a_kept_result_follows_what_it_reads() {
    let outer = tuples("x", &concat([1, 1, 2, 1].map(integer)));
    for inner in [
        "Once[Extract[t, x]]".to_owned(),
        deferring("Extract[t, x]", "Once[Extract[d, v]]"),
        format!("Once[{}]", deferring("Extract[t, x]", "Extract[d, v]")),
        "Once[Once[Extract[t, x]]]".to_owned(),
        fields(&["y"], "Once[Tuple[ACons[y Extract[t, x], ANil]]]"),
        format!("Once[{}]", fields(&["y"], "Tuple[ACons[y Extract[t, x], ANil]]")),
        fields(&["x"], "Once[Concat[t, Empty]]"),
    ] {
        assert_eq!(
            evaluate(&format!("Map[Dep[t . {inner}], {outer}]")).unwrap(),
            "1 1 2 1",
            "{inner}"
        );
    }
}

#[test]
fn an_invariant_is_evaluated_once() {
    let machine = Machine::new().limits(Limits::default().time(Duration::from_secs(60)));
    let invariant = format!("Once[{}]", call("fn:count", &[&range(1, 100_000)]));
    let sum = call("fn:sum", &[&format!("Map[Dep[i . {invariant}], {}]", range(1, 100_000))]);
    assert_eq!(evaluate_on(&machine, &sum).unwrap(), "10000000000");
}

#[test]
fn new_nodes_are_never_kept() {
    let nodes = format!("DocOrder[Map[Dep[i . Once[{NEW_NODE}]], {}], Nowhere]", range(1, 3));
    assert_eq!(evaluate(&nodes).unwrap(), "<a/><a/><a/>");
}

#[test]
fn a_consumer_stops_its_source() {
    let endless = range(1, i64::MAX);
    assert_eq!(evaluate(&call("fn:empty", &[&endless])).unwrap(), "false");
    assert_eq!(evaluate(&call("op:item-at", &[&endless, &integer(3)])).unwrap(), "3");
}

#[test]
fn limits_stop_a_run() {
    let endless = range(1, i64::MAX);
    for (limits, operator, flag) in [
        (Limits::default().time(Duration::from_millis(20)), "fn:count", "--time-limit"),
        (Limits::default().memory(1 << 20), "fn:reverse", "--memory-limit"),
    ] {
        let result = evaluate_on(&Machine::new().limits(limits), &call(operator, &[&endless]));
        assert_eq!(result.as_ref().unwrap_err().kind(), ErrorKind::Limit);
        assert!(result.as_ref().unwrap_err().limit().is_some());
        assert_fails(result, flag);
    }
    let recursion = evaluate("Function[\"f\", (), Dep[t . Invoke[\"f\", ()]], Invoke[\"f\", ()]]");
    assert_eq!(recursion.unwrap_err().kind(), ErrorKind::Limit);
}
