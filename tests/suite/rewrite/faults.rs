//! What the user is told of mistakes in rules, and of terms that get stuck.

use crate::support::cress;

/// The exit status and the messages of `rewrite`.
fn told(text: &str, input: &str) -> (i32, String) {
    let ran = cress(&[("r.crs", text)], &["rewrite", "r.crs", "-e", input]);
    (ran.status, ran.err)
}

#[test]
fn habits_from_other_notations_are_answered() {
    for (text, status, answer) in [
        ("Add[x, 0] → x", 2, "write `#x`"),
        ("F[#a] → #a where Small[#a]", 2, "follow `when`"),
        ("Add(#a, 0) → #a", 2, "square brackets"),
        ("F[#a] → $[Add, #a, 1]", 2, "`Plus`"),
        ("Let[#v, x . #b] → #b[#v]", 2, "`x . #b[x]`"),
        ("F[#a, #b] → N[#a + #b]", 0, "`$[Plus, a, b]`"),
        ("$Cost[Mul, 3]; $Cost[Mul, 0]", 0, "earlier cost for `Mul`"),
    ] {
        let told = told(text, "K");
        assert!(told.0 == status && told.1.contains(answer), "{text}: {told:?}");
    }
    assert_eq!(told("#a + #b → #b + #a", "K"), (0, String::new()));
    let files = [("r.crs", "Emit[#a] → #a")];
    for (args, answer) in [
        (["rewrite", "r.crs", "--wrap", "Emitt"], "did you mean `Emit`"),
        (["optimize", "r.crs", "--export", "r.crs"], "is not overwritten"),
        (["optimize", ".", "--top", "2"], "`cress compile`"),
    ] {
        let ran = cress(&files, &[&args[..], &["-e", "K"]].concat());
        assert!(ran.err.contains(answer), "{ran:?}");
    }
}

#[test]
fn another_arrow_is_blamed_itself() {
    for arrow in ["=>", "=", "<=>", "⇒", "⟶", "~>", "-->", "<-->", "|->"] {
        for start in ["A[#a] ", "R : A[#a] ", "R : #a + B "] {
            let (status, message) = told(&format!("{start}{arrow} #a; B → C;"), "K");
            let place = format!("found `{arrow}`\n --> r.crs:1:{}", start.len() + 1);
            assert!(status == 2 && message.contains(&place), "{message}");
        }
    }
    assert_eq!(told("#a - → #a; #a = B → #a", "K"), (0, String::new()));
}

#[test]
fn another_kind_of_comment_is_answered_in_each_kind_of_file() {
    for (command, name, text) in [
        ("check", "r.crs", "# a comment\nA → B;"),
        ("check", "r.crs", "## Rules\nR : A → B;"),
        ("check", "r.crs", "A → B; # it's so"),
        ("check", "r.crs", "  -- a comment\nA → B;"),
        ("check", "r.dl", "% a comment\nrelation a(term)."),
        ("parse", "g.pg", "(* a comment *)"),
        ("test", "r.test", "# a comment"),
    ] {
        let ran = cress(&[(name, text)], &[command, name]);
        assert!(ran.status == 2 && ran.err.contains("a comment starts with `//`"), "{ran:?}");
    }
    for text in ["F[#] → K;", "# + A → K;", "F[#a] → K; // # a"] {
        assert!(told(text, "K").1.contains("`Discard["), "{text}");
    }
}

#[test]
fn a_shape_fault_names_the_rule_the_variable_and_the_option() {
    for (rule, place, option) in [
        ("R : F[#a] → P[#a, #a]", "r.crs:1:19", "Copy[#a]"),
        ("R : F[#a] → K", "r.crs:1:7", "Discard[#a]"),
        ("R : F[x.#a] → #a", "r.crs:1:9", "Weak[#a]"),
        ("R : F[x] → x", "r.crs:1:7", "Free[x]"),
        ("R : F → x", "r.crs:1:9", "Fresh[x]"),
        ("R : F[#a, #a] → #a", "r.crs:1:11", "Comparable[#a]"),
    ] {
        let (status, message) = told(rule, "K");
        assert_eq!(status, 2, "{rule}");
        assert!(["`R`", place, option].iter().all(|word| message.contains(word)), "{message}");
        let permitted = rule.replacen("R", &format!("R[{option}]"), 1);
        assert_eq!(told(&permitted, "K"), (0, String::new()));
        assert_eq!(told(&format!("$Lax; {rule}"), "K"), (0, String::new()));
    }
}

#[test]
fn other_mistakes_are_refused_with_their_cause() {
    for (text, input, cause) in [
        ("F[#a] → #b;", "K", "does not match `#b`"),
        ("#a → K;", "K", "a pattern is a construction"),
        ("F[x.#b[x]] → #b;", "K", "takes 1 argument"),
        ("F[x.#b[K]] → K;", "K", "distinct bound variables"),
        ("F[#a] → $[Pluss, #a, 1];", "K", "`Plus`"),
        ("F[{K : V}$[Match, #a, #b]] → K;", "K", "`Match` has no environment"),
        ("F[{A : #k}G, {#k : #v}G] → #v;", "K", "the key `#k` is matched nowhere else"),
        ("F → K;", "$[Tims, 1, 2]", "`Times`"),
        ("F → K;", "F[#a]", "outside any rule"),
        ("R[Coppy[#a]] : F → K;", "K", "`Copy`"),
        ("F[#a] ↔ G[#a];", "K", "goes both ways"),
        ("$Use[\"absent.crs\"];", "K", "cannot find `absent.crs`"),
        ("F[#a → K;", "K", "r.crs:1"),
    ] {
        let (status, message) = told(text, input);
        assert!(status == 2 && message.contains(cause), "{text} gave {status}: {message}");
    }
}

#[test]
fn a_failing_primitive_points_at_its_rule() {
    let text =
        "Invert : F[#n] → $[Divide, 1, #n];\nGiveUp : G[#t] → $[Error, \"no rule for \", #t];";
    let (status, message) = told(text, "F[0]");
    assert!(
        status == 1 && message.contains("division by zero") && message.contains("r.crs:1:20"),
        "{message}"
    );
    let (status, message) = told(text, "G[S[K]]");
    assert!(
        status == 1 && message.contains("no rule for S[K]") && message.contains("`GiveUp`"),
        "{message}"
    );
}

#[test]
fn a_stuck_term_is_shown_with_the_closest_rule_first() {
    let text = "$Lax;\nFar : N[K] → K;\nNear : N[Lam[x.App[#f, x]]] → #f;";
    let (status, message) = told(text, "Lam[g.N[P[N[Lam[y.App[y, g]]]]]]");
    assert_eq!(status, 0);
    assert!(message.contains("stuck at `N[Lam[y . App[y, g]]]`"), "{message}");
    let [near, far] =
        ["`Near` wants no `y` in `#f`", "`Far` wants `K`"].map(|reason| message.find(reason));
    assert!(near.is_some() && near < far, "{message}");
}

#[test]
fn a_stuck_term_names_the_rule_with_another_number_of_arguments() {
    let others = "$Lax; N[A] → A; N[B] → B; N[C] → C; N[D] → D;";
    for (rule, input, reason) in [
        ("N[Add[#a, #b]] → A", "N[Add[1, 2, 3]]", "`Meant` wants `Add` with 2 arguments, not 3"),
        ("N[Lam[x . #b[x]]] → A", "N[Lam[1]]", "`Meant` wants `Lam[_ . …]`"),
        ("N[E, #env] → A", "N[E]", "`Meant` wants `N` with 2 arguments, not 1"),
        ("Help[#a] → A", "N[Help[1, 2]]", "`Meant` is for `Help` with 1 argument, not 2"),
    ] {
        let (_, message) = told(&format!("{others}\nMeant : {rule}"), input);
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_name_that_a_guard_binds_needs_no_option() {
    let ran = cress(
        &[("r.crs", "Next[#n] → k when k = #n + 1;")],
        &["rewrite", "r.crs", "-e", "Next[1]"],
    );
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("2\n", ""));
}
