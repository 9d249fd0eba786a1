//! The C that `examples/tensor` emits, compiled and run.

use std::fmt::Write;
use std::process::Command;

use cress::{Compiler, Language, Limits, Source};
use proptest::prelude::*;

use super::example;
use super::kernels::{self, Binder};
use crate::support::{seeded, write};

const PLANS: usize = 5;

/// A kernel that is called `f`, and what it must give for the elements of its inputs.
#[derive(Debug)]
struct Case {
    source: String,
    inputs: Vec<Vec<u64>>,
    expected: Vec<u64>,
}

/// The C of the kernel as it is written, and that of its cheapest plans.
fn versions(language: &Language, kernel: &str) -> Vec<String> {
    let (source, compiler) = (Source::new("f.tensor", kernel), Compiler::new(language));
    let compile = |compiler: Compiler| compiler.compile(&source).unwrap_or_else(|e| panic!("{e}"));
    let plain = compile(compiler.clone().optimize(false)).term().clone();
    let optimized = compile(compiler.clone().plans(PLANS).limits(Limits::default().nodes(1500)));
    let plans = optimized.plans().iter().map(|plan| compiler.lower(plan.term()).unwrap());
    [plain].into_iter().chain(plans).map(|term| language.text(&term).unwrap().unwrap()).collect()
}

/// Builds one program of all the versions of all the cases, which prints a line for each.
fn assert_computed(cases: &[Case]) {
    let language = Language::load(example("tensor")).unwrap();
    let (mut functions, mut calls, mut runs) = (String::new(), String::new(), Vec::new());
    for case in cases {
        for code in versions(&language, &case.source) {
            let (name, length) = (format!("f{}", runs.len()), case.expected.len());
            _ = writeln!(functions, "{}", code.replace("void f(", &format!("void {name}(")));
            let inputs: String = case.inputs.iter().map(|input| argument(input) + ", ").collect();
            _ = writeln!(calls, "{name}({inputs}(void *) out); show(out, {length});");
            runs.push((case, code));
        }
    }
    let printed = run_c(&format!(
        r#"#include <stdio.h>
        {functions}
        static void show(uint64_t *out, int length) {{
            for (int i = 0; i < length; i++) printf("%llu ", (unsigned long long) out[i]);
            memset(out, 0xA5, length * sizeof *out);
            puts("");
        }}
        int main(void) {{ uint64_t out[100]; {calls} }}"#
    ));
    assert_eq!(printed.lines().count(), runs.len());
    for (line, (case, code)) in printed.lines().zip(runs) {
        let found: Vec<u64> = line.split_whitespace().map(|word| word.parse().unwrap()).collect();
        assert_eq!(found, case.expected, "{}\n{code}", case.source);
    }
}

/// An input of one element is a number.
fn argument(elements: &[u64]) -> String {
    let literals: Vec<_> = elements.iter().map(|element| format!("{element}ull")).collect();
    match &literals[..] {
        [number] => number.clone(),
        _ => format!("(void *) (uint64_t[]) {{{}}}", literals.join(", ")),
    }
}

fn run_c(program: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("main.c"), program);
    let flags = ["-std=c99", "-pedantic-errors", "-o", "main", "main.c"];
    let built = Command::new("cc").args(flags).current_dir(&folder).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let ran = Command::new(folder.path().join("main")).output().unwrap();
    assert!(ran.status.success());
    String::from_utf8(ran.stdout).unwrap()
}

#[test]
fn known_kernels_give_known_values() {
    let case = |source: &str, inputs: &[&[u64]], expected: &[u64]| Case {
        source: format!("kernel f{source}"),
        inputs: inputs.iter().map(|input| input.to_vec()).collect(),
        expected: expected.to_vec(),
    };
    assert_computed(&[
        case("(a[3], b[3]) = sum i < 3: a[i] * b[i]", &[&[1, 2, 3], &[4, 5, 6]], &[32]),
        case("(m[2, 3]) = for i < 3, j < 2: m[j, i]", &[&[1, 2, 3, 4, 5, 6]], &[1, 4, 2, 5, 3, 6]),
        case(
            "(a[2, 2], b[2, 2], v[2]) =
               let ab = for i < 2, j < 2: sum k < 2: a[i, k] * b[k, j] in
               for i < 2: sum j < 2: ab[i, j] * v[j]",
            &[&[1, 2, 3, 4], &[5, 6, 7, 8], &[1, 10]],
            &[239, 543],
        ),
        case(
            "(x[5], w[2]) = for i < 4: sum k < 2: x[i + k] * w[1 - k]",
            &[&[1, 2, 3, 4, 5], &[1, 10]],
            &[12, 23, 34, 45],
        ),
        case("() = 4294967296 * 4294967296 - 1", &[], &[u64::MAX]),
        // These names are C's, the emitter's, or shadowed.
        case(
            "(int[2], out, i_1) = for while < 2: let out = out + int[while] in
               sum i < 2: out * i_1 + (sum i < 3: i)",
            &[&[1, 2], &[10], &[100]],
            &[2206, 2406],
        ),
    ]);
}

fn random_case() -> impl Strategy<Value = Case> {
    let ranks = [0, 1, 2];
    let scope = ranks.map(|rank| Binder::Data { rank }).to_vec();
    let body = (0..3usize).prop_flat_map(move |rank| kernels::tensor(scope.clone(), rank, 2));
    let elements =
        |rank| prop::collection::vec(any::<u64>(), kernels::SIZE.pow(rank as u32) as usize);
    (body, ranks.map(elements)).prop_map(|(body, inputs)| Case {
        source: format!("kernel f(x0, x1[{0}], x2[{0}, {0}]) = {body}", kernels::SIZE),
        expected: body.evaluate(&inputs),
        inputs: inputs.into(),
    })
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(1) })]

    #[test]
    fn every_plan_of_a_random_kernel_computes_it(cases in prop::collection::vec(random_case(), 30)) {
        assert_computed(&cases);
    }
}
