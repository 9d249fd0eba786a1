//! Random XQuery: FLWORs with joins, predicates, paths on all axes, sorting, positions, new nodes,
//! and operations that fail on some rows only.

use crate::support::Dice;

/// Elements nest in others of their name, and keys are missing, repeated or no numbers.
pub const DOCUMENT: &str = r#"<r>
<a k="1" v="2"><b k="2" v="0">1</b><b k="1" v="3">2</b></a>
<a k="2" v="0"><a k="1" v="1"><b k="3" v="1">2</b></a><b k="2" v="2">3</b></a>
<b k="1" v="1">1</b><b k="x" v="2">0</b><b v="3">2</b><a k="01" v="3"/>
</r>"#;

const PROLOG: &str = "declare variable $all := //b; \
    declare function local:find($k) { $all[@k = $k] }; \
    declare function local:make($v) { <m k='{$v}' v='1'/> }; ";
const AXES: [&str; 12] = [
    "b",
    "a",
    "*",
    "*",
    "/b",
    "/a",
    "..",
    "descendant-or-self::*",
    "ancestor::a",
    "following-sibling::*",
    "preceding::b",
    "following::b",
];
const COMPARISONS: [&str; 9] = ["=", "=", "=", "=", "=", "eq", "!=", "<", ">="];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Node,
    Nodes,
    Value,
}

/// The same seed gives the same query.
pub fn query(seed: u64) -> String {
    let mut generator = Generator { dice: Dice(seed), scope: Vec::new(), has_focus: false };
    let body = match generator.dice.below(8) {
        0 => format!("count({})", generator.flwor(2, Generator::value)),
        1 => generator.nodes(2),
        _ => generator.flwor(2, Generator::result),
    };
    format!("{PROLOG}{body}")
}

struct Generator {
    dice: Dice,
    /// The kinds of `$v0`, `$v1` and so on.
    scope: Vec<Kind>,
    has_focus: bool,
}

impl Generator {
    fn flwor(&mut self, depth: usize, result: fn(&mut Self, usize) -> String) -> String {
        let (outer, mut text) = (self.scope.len(), String::from("("));
        for _ in 0..1 + self.dice.below(depth + 1) {
            text += &self.binding(depth);
        }
        let tests: Vec<_> = (0..self.dice.below(depth + 2)).map(|_| self.test(depth)).collect();
        if !tests.is_empty() {
            text += &format!("where {} ", tests.join(" and "));
        }
        if self.dice.one_in(8) {
            text += &format!("order by count({}) descending ", self.nodes(0));
        }
        text += &format!("return {})", result(self, depth));
        self.scope.truncate(outer);
        text
    }

    fn binding(&mut self, depth: usize) -> String {
        let (name, inner) = (self.scope.len(), depth.saturating_sub(1));
        let (text, kinds): (_, &[Kind]) = match self.dice.below(12) {
            0 | 1 => (format!("let $v{name} := {} ", self.value(inner)), &[Kind::Value]),
            2 | 3 => (format!("let $v{name} := {} ", self.nodes(depth)), &[Kind::Nodes]),
            4 => (format!("for $v{name} in 0 to 2 "), &[Kind::Value]),
            5 => {
                let text = format!("for $v{name} at $v{} in {} ", name + 1, self.nodes(inner));
                (text, &[Kind::Node, Kind::Value])
            }
            _ => (format!("for $v{name} in {} ", self.nodes(inner)), &[Kind::Node]),
        };
        self.scope.extend(kinds);
        text
    }

    /// A variable of one of these kinds, more often a late one.
    fn variable(&mut self, kinds: &[Kind]) -> Option<String> {
        let known: Vec<_> =
            (0..self.scope.len()).filter(|&at| kinds.contains(&self.scope[at])).collect();
        let last = *known.last()?;
        Some(format!("$v{}", if self.dice.one_in(3) { last } else { *self.dice.pick(&known) }))
    }

    fn node(&mut self, _depth: usize) -> String {
        if self.has_focus && self.dice.one_in(2) {
            return ".".into();
        }
        self.variable(&[Kind::Node]).unwrap_or_else(|| "$all[2]".into())
    }

    fn nodes(&mut self, depth: usize) -> String {
        let start = match self.dice.below(16) {
            0 | 1 => Some(format!("{}/{}", self.node(0), self.dice.pick(&AXES))),
            2..=4 => self.variable(&[Kind::Nodes]),
            5 | 6 if depth > 0 => Some(self.flwor(depth - 1, Self::node)),
            7 if depth > 0 => Some(self.flwor(depth - 1, Self::new_node)),
            8 => Some(format!("local:find({})", self.key())),
            _ => None,
        };
        let roots = ["$all", "$all/..", "$all/../../a", "/r/*", "(//a)"];
        let mut path = start.unwrap_or_else(|| self.dice.pick(&roots).to_string());
        while self.dice.one_in(3) {
            path += &match self.dice.below(8) {
                0 => self.dice.pick(&["[1]", "[last()]", "[position() < 3]", "/*[1]"]).to_string(),
                1..=3 => format!("/{}", self.dice.pick(&AXES)),
                _ => format!("[{}]", self.predicate(depth.saturating_sub(1))),
            };
        }
        path
    }

    fn predicate(&mut self, depth: usize) -> String {
        let had_focus = std::mem::replace(&mut self.has_focus, true);
        let test = match self.dice.below(3) {
            0 => format!("@k = {}", self.key()),
            _ => self.test(depth),
        };
        self.has_focus = had_focus;
        test
    }

    fn new_node(&mut self, _depth: usize) -> String {
        match self.dice.one_in(3) {
            true => format!("local:make({})", self.key()),
            false => format!("<n k='{{{}}}' v='2'><b k='1' v='1'/></n>", self.key()),
        }
    }

    fn key(&mut self) -> String {
        let known = match self.dice.below(12) {
            0 => Some("'1'".into()),
            1 | 2 => self.variable(&[Kind::Value]),
            3 => Some(format!("{}/b/@k", self.node(0))),
            4 | 5 => Some(format!("{}/@v", self.node(0))),
            _ => None,
        };
        known.unwrap_or_else(|| format!("{}/@k", self.node(0)))
    }

    fn value(&mut self, depth: usize) -> String {
        match self.dice.below(12) {
            0 => format!("(6 idiv {}/@v)", self.node(0)),
            1 => format!("({}/@v + {})", self.node(0), self.value(depth)),
            2 => format!("string({}/@k)", self.node(0)),
            3 => format!("({} * 2)", self.dice.below(3)),
            4 | 5 => format!("count({})", self.nodes(depth)),
            6 => format!("sum({}/@v)", self.nodes(depth)),
            7 if depth > 0 => {
                let test = self.test(depth - 1);
                format!("(if ({test}) then {} else {})", self.value(0), self.value(0))
            }
            _ => self.key(),
        }
    }

    fn test(&mut self, depth: usize) -> String {
        let compare = *self.dice.pick(&COMPARISONS);
        match self.dice.below(16) {
            0 => format!("({} or {})", self.test(0), self.test(0)),
            1 => format!("({} and {})", self.test(0), self.test(0)),
            2 => format!("{} {} {}", self.node(0), self.dice.pick(&["is", "<<"]), self.node(0)),
            3 => format!("{}({})", self.dice.pick(&["exists", "empty"]), self.nodes(depth)),
            4 => format!("{} = {}/@k", self.key(), self.nodes(0)),
            5 => format!("{}/@v = {}", self.nodes(0), self.value(0)),
            6 if depth > 0 => {
                let (name, source) = (self.scope.len(), self.nodes(0));
                self.scope.push(Kind::Node);
                let test = self.test(depth - 1);
                self.scope.pop();
                let quantifier = self.dice.pick(&["some", "every"]);
                format!("({quantifier} $v{name} in {source} satisfies {test})")
            }
            7 | 8 => format!("{}/@v {compare} {}", self.node(0), self.value(depth)),
            _ => format!("{} {compare} {}", self.key(), self.key()),
        }
    }

    fn result(&mut self, depth: usize) -> String {
        let part = |generator: &mut Self| match generator.dice.below(8) {
            0 if depth > 0 => generator.flwor(depth - 1, Self::result),
            1 => generator.nodes(depth),
            2 => format!("count({} | {})", generator.nodes(0), generator.nodes(0)),
            3 => generator.variable(&[Kind::Nodes]).unwrap_or_else(|| "()".into()),
            4 if depth > 0 => format!("(if ({}) then 1 else ())", generator.test(0)),
            _ => format!("data({})", generator.value(depth)),
        };
        let parts: Vec<_> = (0..1 + self.dice.below(3)).map(|_| part(self)).collect();
        let parts = parts.join(", ");
        if self.dice.one_in(3) { format!("<e>{{{parts}}}</e>") } else { format!("({parts})") }
    }
}
