//! Phases and simplifications that a manifest states.

use serde_json::Value;

use crate::support::{Ran, cress};

const FILES: [(&str, &str); 4] = [
    ("open.crs", "Open : Shut[#a] → Wide[Wide[#a]];  Peel : Layer[#a] → #a;"),
    ("close.crs", "Close : Wide[Wide[#a]] → Done[#a];  Pad : Done[#a] → Padded[Done[#a]];"),
    ("count.crs", "Count : Count[#n] → Count[$[Minus, #n, 1]] when #n > 0;"),
    ("more.crs", "More : K → L;  $Cost[K, 2];"),
];

const TWO: &str = r#"
    [[stage.phase]]
    name = "open"
    only = ["open.crs"]
    simplify = ["Open"]
    [[stage.phase]]
    name = "close"
    except = ["Open", "Count"]"#;

fn compile(settings: &str, args: &str) -> Ran {
    let manifest = format!(
        "format = 1\n[[stage]]\nname = 'optimize'\nengine = 'saturating'\n\
         files = ['open.crs', 'close.crs', 'count.crs']\n{settings}"
    );
    let args: Vec<_> = ["compile", "."].into_iter().chain(args.split(' ')).collect();
    cress(&[&FILES[..], &[("language.toml", &manifest)]].concat(), &args)
}

#[test]
fn a_rule_that_only_simplifies_replaces_its_match_whatever_the_cost() {
    assert_eq!(compile("", "-e Shut[K] --disable Close").out, "Shut[K]\n");
    let ran = compile("simplify = ['Open']", "-e Shut[K] --disable Close --top 5");
    assert!(ran.out.starts_with("Wide[Wide[K]]\n") && !ran.out.contains("Shut"), "{ran:?}");
}

#[test]
fn a_derivation_and_the_statistics_cover_every_phase() {
    let ran = compile(TWO, "-e Layer[Shut[K]] --explain --stats --format json");
    let result: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(result["term"], "Done[K]");
    let steps = result["derivation"].as_array().unwrap().iter();
    let mut steps: Vec<_> =
        steps.map(|step| format!("{} {}", step["phase"], step["rule"])).collect();
    steps[..2].sort();
    assert_eq!(steps, [r#""open" "Open""#, r#""open" "Peel""#, r#""close" "Close""#]);
    let text = compile(TWO, "-e Layer[Shut[K]] --stats").err;
    assert!(text.contains("phase open: saturated") && text.contains("phase close: sat"), "{text}");
    let fired =
        |rule| text.lines().find_map(|line| line.strip_prefix(rule)?.split_whitespace().next());
    assert_eq!([fired("Open "), fired("Close ")], [Some("1"); 2]);
}

#[test]
fn why_not_names_the_phase() {
    for (rule, input, expected) in [
        ("Open", "Shut[K]", "step 1 of the derivation uses it"),
        ("Pad", "Shut[K]", "in the phase `close` it fired once, and lost on cost by 1"),
        ("Open", "K", "in the phase `open` it did not fire"),
        ("Open", "K", "the phase `close` leaves it out"),
        ("Count", "Count[1]", "no phase that ran includes it"),
    ] {
        let ran = compile(TWO, &format!("-e {input} --why-not {rule}"));
        assert!(ran.out.contains(expected), "{ran:?}");
    }
}

#[test]
fn rules_can_be_added_to_the_phases_and_taken_out() {
    let one = "[[stage.phase]]\nname = 'a'\nonly = ['Peel']";
    assert_eq!(compile(one, "-e Layer[K] --with more.crs").out, "L\n");
    assert_eq!(compile(one, "-e Layer[K] --disable Peel").out, "Layer[K]\n");
}

#[test]
fn a_phase_ends_quietly_at_its_own_limit_and_can_start_again() {
    let phase = "simplify = ['Count']\n[[stage.phase]]\nname = 'a'\niter-limit = 2\nrepeat = 3";
    let ran = compile(phase, "-e Count[10]");
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("Count[4]\n", ""));
    let stats = compile(phase, "-e Count[10] --stats").err;
    assert_eq!(stats.matches("phase a: stopped at the iteration limit of 2").count(), 3, "{stats}");
    assert_eq!(compile(phase, "-e Count[1] --stats").err.matches("phase a").count(), 2);

    let ran = compile(phase, "-e Count[10] --iter-limit 3");
    assert_eq!(ran.out, "Count[7]\n");
    assert!(ran.err.contains("iteration limit of 3") && ran.err.contains("phase `a`"), "{ran:?}");
}

#[test]
fn a_faulty_phase_is_refused_at_its_place() {
    for (settings, message) in [
        ("only = ['Opne']", "did you mean `Open`?"),
        ("except = ['more.crs']", "no rule of the stage is written in `more.crs`"),
        ("simplify = ['absent.crs']", "cannot find `absent.crs`"),
        ("repeat = 0", "nonzero"),
        ("[[stage.phase]]\nname = 'a'", "already a phase `a`"),
    ] {
        let ran = compile(&format!("[[stage.phase]]\nname = 'a'\n{settings}"), "-e K");
        assert!(ran.status == 2 && ran.err.contains(message), "{ran:?}");
        assert!(ran.err.contains("language.toml:"), "{ran:?}");
    }
}

#[test]
fn a_phase_that_keeps_the_graph_sees_what_the_last_did_not_choose() {
    let phases = |keeps: &str| {
        format!(
            "[[stage.phase]]\nname = 'open'\nonly = ['Open']\n\
             [[stage.phase]]\nname = 'close'\nonly = ['Close']\n{keeps}"
        )
    };
    assert!(!compile(&phases(""), "-e Shut[K] --top 5").out.contains("Done"));
    let ran = compile(&phases("keep-graph = true"), "-e Shut[K] --top 5 --plan 2 --explain");
    assert!(ran.out.starts_with("Done[K]"), "{ran:?}");
    assert!(ran.out.contains("Open, in the phase open") && ran.out.contains("Close, in the phase"));
    for (settings, expected) in [
        (phases("keep-graph = true\nrepeat = 2"), "has no `repeat` of its own"),
        ("[[stage.phase]]\nname = 'a'\nkeep-graph = true".to_owned(), "no graph to keep"),
    ] {
        let ran = compile(&settings, "-e K");
        assert!(ran.status == 2 && ran.err.contains(expected), "{ran:?}");
    }
}
