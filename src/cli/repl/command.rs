//! What can be typed at the prompt.

use std::fmt::Write;

use crate::source::{Diagnostic, Result, did_you_mean};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verb {
    Load,
    Unload,
    Reload,
    Rules,
    Disable,
    Enable,
    Check,
    Rewrite,
    Strategy,
    Step,
    Next,
    Back,
    Optimize,
    Top,
    Explain,
    WhyNot,
    Facts,
    Analyze,
    Stage,
    Run,
    Term,
    Help,
    Quit,
}

/// Each verb with its name, its argument, which is optional if in brackets, and what it does.
const VERBS: [(Verb, &str, &str, &str); 23] = [
    (Verb::Load, ":load", "FILE…", "add rule and analysis files"),
    (Verb::Unload, ":unload", "FILE…", "take files out"),
    (Verb::Reload, ":reload", "", "read all the files again"),
    (Verb::Rules, ":rules", "[RULE]", "list the rules, or show one"),
    (Verb::Disable, ":disable", "RULE", "leave a rule out"),
    (Verb::Enable, ":enable", "RULE", "take it in again"),
    (Verb::Check, ":check", "", "check sorts, overlaps and missing cases"),
    (Verb::Term, ":term", "[TERM]", "set or show the current term"),
    (Verb::Rewrite, ":rewrite", "[TERM]", "print the normal form"),
    (Verb::Strategy, ":strategy", "NAME", "rewrite by `needed` or `innermost`"),
    (Verb::Step, ":step", "[TERM]", "take the first step"),
    (Verb::Next, ":next", "[N]", "take more steps; an empty line takes one"),
    (Verb::Back, ":back", "[N]", "undo steps"),
    (Verb::Optimize, ":optimize", "[TERM]", "saturate, and print the cheapest term"),
    (Verb::Top, ":top", "[K]", "list the cheapest terms"),
    (Verb::Explain, ":explain", "[N]", "show the steps to the cheapest term, or to the Nth"),
    (Verb::WhyNot, ":why-not", "RULE", "say why a rule did not fire, or by how much it lost"),
    (Verb::Facts, ":facts", "[NAME]", "show the facts about each part of the term"),
    (Verb::Analyze, ":analyze", "NAME", "saturate, and read one analysis of the whole term"),
    (Verb::Stage, ":stage", "NAME", "turn to the rules of this stage of the language"),
    (Verb::Run, ":run", "[TERM]", "compile and execute a program of the language"),
    (Verb::Help, ":help", "", "print this"),
    (Verb::Quit, ":quit", "", "leave; so does Ctrl-D"),
];

impl Verb {
    /// Splits `:verb argument`. The start of a verb will do, if no other starts so.
    pub(super) fn split(line: &str) -> Result<(Verb, &str)> {
        let (word, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let found: Vec<_> = VERBS.iter().filter(|entry| entry.1.starts_with(word)).collect();
        let argument = argument.trim();
        let fault = match found[..] {
            [&(verb, name, wanted, _)] => {
                let is_optional = wanted.starts_with('[');
                if is_optional || wanted.is_empty() == argument.is_empty() {
                    return Ok((verb, argument));
                }
                Diagnostic::error(format!("expected `{}`", format!("{name} {wanted}").trim_end()))
            }
            [] => Diagnostic::error(format!("there is no command `{word:.40}`"))
                .help("`:help` lists them")
                .maybe_help(did_you_mean(word, Verb::names())),
            _ => {
                let names: Vec<_> = found.iter().map(|entry| entry.1).collect();
                Diagnostic::error(format!("`{word}` could be {}", names.join(" or ")))
            }
        };
        Err(fault.into())
    }

    pub(super) fn takes_term(self) -> bool {
        VERBS.iter().any(|entry| entry.0 == self && entry.2 == "[TERM]")
    }

    pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
        VERBS.iter().map(|entry| entry.1)
    }
}

pub(super) fn help() -> String {
    let mut text = String::new();
    for (_, name, argument, purpose) in VERBS {
        _ = writeln!(text, "{:18}{purpose}", format!("{name} {argument}"));
    }
    text + "A term alone is rewritten, or optimized if the rules are for saturation.\n\
            Without a TERM, a command works on the last one. In a language, a TERM is a program."
}
