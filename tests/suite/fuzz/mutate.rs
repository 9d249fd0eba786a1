//! Changes to a text that often leave it readable, so that they reach what lies behind the reader.

use std::ops::Range;

use crate::support::Dice;

/// Pieces that lie at the edges of what readers and primitives expect.
const ODDITIES: &str = "0 -1 -0 1.0 4294967296 18446744073709551616 1e308 1e999999999 0.000000000000000000001 \
    \"\" \"\\u{0}\" \"😀\" é \u{301} \u{0} \u{feff} \u{2028} \r \t \\ \" ' ⟦ ⟧ ( ) [ ] { } () # $ $Nil $Cons[K] @[K] \
    $Any x #a #a[x] #e[i,i] {#e} {K:K} ↔ → when not /* // (: Plus Divide Quotient Modulo BitNot BitAnd Absolute \
    Character Replace Length IfDef IfZero For Let Get Match NotMatch SameVariable DeepEqual Trim \
    Simplify Fallback Fresh Free Data set flat";

/// Words, numbers, quoted texts and runs of space are one token each, as is any other character.
fn tokens(text: &str) -> Vec<&str> {
    let in_word = |c: char| c.is_alphanumeric() || "_#$".contains(c);
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' => rest[1..].find(['"', '\n']).map(|end| end + 2),
            _ if in_word(first) => rest.find(|c| !in_word(c)),
            _ if first.is_whitespace() => rest.find(|c: char| !c.is_whitespace()),
            _ => Some(first.len_utf8()),
        };
        let (token, after) = rest.split_at(length.unwrap_or(rest.len()));
        tokens.push(token);
        rest = after;
    }
    tokens
}

/// Tokens of one kind can stand for each other.
fn kind(token: &str) -> char {
    match token.chars().next().unwrap_or(' ') {
        first if first.is_uppercase() => 'A',
        first if first.is_lowercase() => 'a',
        first if first.is_numeric() || first == '"' => '0',
        first @ ('#' | '$') => first,
        _ => '+',
    }
}

/// The word or bracket at `start`, with the brackets that follow the word, to where they close.
fn phrase(tokens: &[&str], start: usize) -> Range<usize> {
    let nesting = |token: &str| match token {
        "[" | "(" | "{" => 1,
        "]" | ")" | "}" => -1,
        _ => 0,
    };
    let first = start + usize::from(nesting(tokens[start]) == 0);
    let mut depth = 0;
    let length = tokens[first..].iter().position(|token| {
        depth += nesting(token);
        depth <= 0
    });
    start..length.filter(|&length| length > 0).map_or(start + 1, |length| first + length + 1)
}

/// A phrase that starts with a word, if a few tries find one.
fn any_phrase(tokens: &[&str], dice: &mut Dice) -> Range<usize> {
    let starts: Vec<_> = (0..8).map(|_| dice.below(tokens.len())).collect();
    phrase(tokens, starts.iter().copied().find(|&at| kind(tokens[at]) != '+').unwrap_or(starts[0]))
}

pub fn mutated(text: &str, dice: &mut Dice) -> String {
    (0..=dice.below(3)).fold(text.to_owned(), |text, _| changed_once(&text, dice))
}

fn changed_once(text: &str, dice: &mut Dice) -> String {
    let (tokens, oddities) = (tokens(text), Vec::from_iter(ODDITIES.split(' ')));
    if tokens.is_empty() {
        return String::new();
    }
    let (at, target) = (dice.below(tokens.len()), any_phrase(&tokens, dice));
    let (first, old) = (target.start, tokens[target.clone()].concat());
    // What is near is most likely to be in scope.
    let near = &tokens[first.saturating_sub(30)..tokens.len().min(first + 30)];
    let donors = if dice.one_in(3) { &tokens } else { near };
    let mut namesake = |among: &[&str]| {
        let alike = among.iter().filter(|token| kind(token) == kind(tokens[first]));
        let alike: Vec<_> = alike.chain([&tokens[first]]).collect();
        dice.pick(&alike).to_string()
    };
    let (usual, odd) = (namesake(donors), namesake(&oddities));
    let (range, new) = match dice.below(16) {
        0..=3 => (first..first + 1, usual),
        4..=5 => (first..first + 1, odd),
        6..=8 => (target, donors[any_phrase(donors, dice)].concat()),
        9 => (target, dice.pick(&oddities).to_string()),
        10 => (at..at, dice.pick(&oddities).to_string()),
        11 => (target, format!("{old}, {old}")),
        12 => (target, String::new()),
        13 => (at..if dice.one_in(4) { tokens.len() } else { at + 1 }, String::new()),
        14 => (at..at + 1, tokens[at].repeat(many(dice))),
        _ if text.len() > 20_000 => (0..0, String::new()),
        _ => (target.clone(), nested(&tokens[target], dice)),
    };
    [tokens[..range.start].concat(), new, tokens[range.end..].concat()].concat()
}

/// A count of any magnitude up to some thousands, so that it may fall just under a limit.
fn many(dice: &mut Dice) -> usize {
    let magnitude = dice.below(13);
    2 + dice.below(1 << magnitude)
}

/// The phrase within itself, in the place of one of its parts, many times over.
fn nested(whole: &[&str], dice: &mut Dice) -> String {
    let part = any_phrase(whole, dice);
    let [before, inner, after] =
        [0..part.start, part.clone(), part.end..whole.len()].map(|range| whole[range].concat());
    let times = many(dice).min(100_000 / (before.len() + after.len() + 1));
    [before.repeat(times), inner, after.repeat(times)].concat()
}

fn calls(text: &str) -> Vec<String> {
    let tokens = tokens(text);
    let is_call = |&at: &usize| kind(tokens[at - 1]) == 'A' && tokens[at] == "[";
    let calls = (1..tokens.len()).filter(is_call).map(|at| phrase(&tokens, at - 1));
    calls.filter(|call| call.len() < 200).take(500).map(|call| tokens[call].concat()).collect()
}

/// A term that the patterns in `rules` may well match: a part of them, mostly one in `focus`, with
/// other parts for its meta-variables.
pub fn instance(rules: &str, focus: &str, dice: &mut Dice) -> String {
    const LEAVES: [&str; 8] = ["0", "1", "5", "K", "x", "i", "\"café\"", "(K; 2;)"];
    let (calls, roots) = (calls(rules), calls(focus));
    let mut term =
        if roots.is_empty() || dice.one_in(4) { "#" } else { dice.pick(&roots) }.to_owned();
    for level in usize::from(term != "#")..4 {
        let (parts, mut at) = (tokens(&term), 0);
        let (mut filled, mut last) = (String::new(), String::new());
        while at < parts.len() {
            if kind(parts[at]) != '#' {
                filled += parts[at];
                at += 1;
                continue;
            }
            // Repeating a choice lets a repeated meta-variable match.
            if last.is_empty() || !dice.one_in(4) {
                let is_leaf = calls.is_empty() || dice.below(3) < level;
                last = match is_leaf {
                    true => dice.pick(&LEAVES).to_string(),
                    false => dice.pick(&calls).clone(),
                };
            }
            filled += &last;
            at = phrase(&parts, at).end;
        }
        term = filled;
    }
    term
}
