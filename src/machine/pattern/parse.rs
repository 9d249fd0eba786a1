//! The syntax of patterns: that of XML Schema 1.1, with XQuery's anchors, reluctant quantifiers and
//! `(?:`.

use std::ops::RangeInclusive;

use regex_syntax::hir::{ClassUnicode, Look};

use super::sets::{self, Sets, complement, set_of};
use super::tree::{Node, Quantifier};
use super::{Flags, over_limit};
use crate::machine::stop::{Flow, excerpt, fail};
use crate::machine::xml::is_space;
use crate::stack::deep;

const MAX_BYTES: usize = 1 << 20;
const MAX_NESTING: usize = 250;

pub(super) struct Parsed {
    pub(super) tree: Node,
    pub(super) groups: usize,
    pub(super) sets: Sets,
}

pub(super) fn parse(text: &str, flags: Flags) -> Flow<Parsed> {
    if text.len() > MAX_BYTES {
        return Err(over_limit("this pattern", &format!("{} MiB", MAX_BYTES >> 20)));
    }
    let sets = Sets::default();
    let mut parser = Parser { text, at: 0, flags, in_class: false, depth: 0, groups: 0, sets };
    let tree = parser.choice()?;
    if parser.peek().is_some() {
        return parser
            .fault(parser.at, r"a `)` that closes nothing; the character is written `\)`");
    }
    Ok(Parsed { tree, groups: parser.groups as usize, sets: parser.sets })
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    flags: Flags,
    /// White space counts within a class, even under the flag `x`.
    in_class: bool,
    depth: usize,
    groups: u32,
    sets: Sets,
}

/// What an escape stands for, or one member of a class.
enum Member {
    Character(char),
    /// The flag `i` has no effect on it.
    Named(ClassUnicode),
}

impl Parser<'_> {
    fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    fn peek(&mut self) -> Option<char> {
        if self.flags.ignores_space && !self.in_class {
            self.at = self.text.len() - self.rest().trim_start_matches(is_space).len();
        }
        self.rest().chars().next()
    }

    fn next_if(&mut self, is_wanted: impl FnOnce(char) -> bool) -> Option<char> {
        let c = self.peek().filter(|&c| is_wanted(c))?;
        self.at += c.len_utf8();
        Some(c)
    }

    fn next(&mut self) -> Option<char> {
        self.next_if(|_| true)
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.next_if(|c| c == wanted).is_some()
    }

    fn take_while(&mut self, is_wanted: fn(char) -> bool) -> String {
        std::iter::from_fn(|| self.next_if(is_wanted)).collect()
    }

    fn fault<T>(&self, at: usize, what: &str) -> Flow<T> {
        let (pattern, position) = (excerpt(self.text), self.text[..at].chars().count() + 1);
        fail("FORX0002", format!("at character {position}, the pattern {pattern} has {what}"))
    }

    fn nested<T>(&mut self, part: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<T> {
        if self.depth == MAX_NESTING {
            return Err(over_limit("the nesting of this pattern", &format!("{MAX_NESTING} deep")));
        }
        self.depth += 1;
        let parsed = deep(|| part(self));
        self.depth -= 1;
        parsed
    }

    fn choice(&mut self) -> Flow<Node> {
        let mut branches = vec![self.branch()?];
        while self.eat('|') {
            branches.push(self.branch()?);
        }
        Ok(if branches.len() == 1 { branches.remove(0) } else { Node::Choice(branches) })
    }

    fn branch(&mut self) -> Flow<Node> {
        let mut pieces = Vec::new();
        while let Some(first) = self.next_if(|c| !matches!(c, '|' | ')')) {
            let atom = self.atom(first)?;
            pieces.push(match self.quantifier()? {
                Some(quantifier) => Node::Repeat(quantifier, Box::new(atom)),
                None => atom,
            });
        }
        Ok(if pieces.len() == 1 { pieces.remove(0) } else { Node::Sequence(pieces) })
    }

    fn atom(&mut self, first: char) -> Flow<Node> {
        let start = self.at - first.len_utf8();
        let set = match first {
            '(' => return self.nested(|parser| parser.group(start)),
            // The alphabet spells line ends so that these anchors fit.
            '^' if self.flags.multi_line => return Ok(Node::Anchor(Look::StartCRLF)),
            '$' if self.flags.multi_line => return Ok(Node::Anchor(Look::EndCRLF)),
            '^' => return Ok(Node::Anchor(Look::Start)),
            '$' => return Ok(Node::Anchor(Look::End)),
            '?' | '*' | '+' | '{' => {
                let remedy = format!(r"the character is written `\{first}`");
                return self.fault(start, &format!("a `{first}` with nothing to repeat; {remedy}"));
            }
            ']' | '}' => {
                let remedy = format!(r"the character is written `\{first}`");
                return self.fault(start, &format!("a `{first}` that closes nothing; {remedy}"));
            }
            '.' if self.flags.dot_all => complement(&ClassUnicode::empty()),
            '.' => complement(&set_of(['\n'..='\n', '\r'..='\r'])),
            '[' => {
                self.in_class = true;
                let set = self.class(start)?;
                self.in_class = false;
                set
            }
            _ => match self.member(first)? {
                Member::Character(c) => set_of(self.with_variants(c..=c)?),
                Member::Named(set) => set,
            },
        };
        Ok(Node::Set(self.sets.add(set)))
    }

    /// What follows the `(` at `start`.
    fn group(&mut self, start: usize) -> Flow<Node> {
        let captures = !self.eat('?');
        if !captures && !self.eat(':') {
            return self.fault(start, "a `(?` that is not `(?:`");
        }
        self.groups += u32::from(captures);
        let (number, body) = (self.groups, self.choice()?);
        if !self.eat(')') {
            return self.fault(start, "a `(` that is never closed");
        }
        Ok(if captures { Node::Group(number, Box::new(body)) } else { body })
    }

    fn quantifier(&mut self) -> Flow<Option<Quantifier>> {
        let (min, max) = match self.next_if(|c| matches!(c, '?' | '*' | '+' | '{')) {
            None => return Ok(None),
            Some('?') => (0, Some(1)),
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some(_) => self.quantity(self.at - 1)?,
        };
        Ok(Some(Quantifier { min, max, is_greedy: !self.eat('?') }))
    }

    /// What follows the `{` at `start`.
    fn quantity(&mut self, start: usize) -> Flow<(u32, Option<u32>)> {
        let min = self.count(start)?;
        let max = if self.eat(',') { self.count(start)? } else { min };
        match min.filter(|_| self.eat('}')) {
            None => self.fault(start, "a `{` that starts none of `{n}`, `{n,}` and `{n,m}`"),
            Some(min) if max.is_some_and(|max| max < min) => {
                self.fault(start, "a count whose minimum is above its maximum")
            }
            Some(min) => Ok((min, max)),
        }
    }

    fn count(&mut self, start: usize) -> Flow<Option<u32>> {
        let digits = self.take_while(|c| c.is_ascii_digit());
        match digits.parse() {
            Ok(count) => Ok(Some(count)),
            Err(_) if digits.is_empty() => Ok(None),
            Err(_) => self.fault(start, &format!("a count over the limit of {}", u32::MAX)),
        }
    }

    /// What follows the `[` at `start`. In `[^a-[b]]` the negation comes before the subtraction.
    fn class(&mut self, start: usize) -> Flow<ClassUnicode> {
        let (is_negated, mut ranges) = (self.eat('^'), Vec::new());
        let first_part = self.at;
        while !self.rest().starts_with("-[")
            && let Some(first) = self.next_if(|c| c != ']')
        {
            ranges.extend(self.class_part(first)?);
        }
        if self.at == first_part && !self.rest().is_empty() {
            return self.fault(start, "a class without members");
        }
        let mut set = if is_negated { complement(&set_of(ranges)) } else { set_of(ranges) };
        if self.eat('-') && self.eat('[') {
            set.difference(&self.nested(|parser| parser.class(parser.at - 1))?);
        }
        match self.peek() {
            None => self.fault(start, "a `[` that is never closed"),
            _ if self.eat(']') => Ok(set),
            _ => self.fault(self.at, "more of a class after a subtraction, which must come last"),
        }
    }

    /// A character, a range or a named set. A hyphen that makes no range is itself.
    fn class_part(&mut self, first: char) -> Flow<Vec<RangeInclusive<char>>> {
        const BARE_HYPHEN: &str = r"`--` within a class, where a hyphen is written `\-`";
        let start = self.at - first.len_utf8();
        let low = match self.member(first)? {
            Member::Character(c) => c,
            Member::Named(set) => return Ok(set.iter().map(|it| it.start()..=it.end()).collect()),
        };
        let last = match self.rest().strip_prefix('-') {
            Some(after) if after.starts_with("-[") || after.starts_with('[') => None,
            Some(after) if first == '-' || after.starts_with('-') => {
                return self.fault(start, BARE_HYPHEN);
            }
            after => after.and_then(|after| after.chars().next()).filter(|&c| c != ']'),
        };
        let Some(last) = last else { return self.with_variants(low..=low) };
        self.at += '-'.len_utf8() + last.len_utf8();
        match self.member(last)? {
            Member::Character(high) if low <= high => self.with_variants(low..=high),
            Member::Character(_) => self.fault(start, "a range that ends before it starts"),
            Member::Named(_) => self.fault(start, "a range whose end is not one character"),
        }
    }

    /// `range`, and under the flag `i` the other cases of its characters.
    fn with_variants(&mut self, range: RangeInclusive<char>) -> Flow<Vec<RangeInclusive<char>>> {
        let mut ranges = Vec::new();
        if self.flags.ignores_case {
            ranges.extend(sets::case_variants(&range).map(|c| c..=c));
        }
        ranges.push(range);
        self.sets.spend(ranges.len())?;
        Ok(ranges)
    }

    /// A character or an escape, of which `first` has been read.
    fn member(&mut self, first: char) -> Flow<Member> {
        let start = self.at - first.len_utf8();
        match first {
            '[' => self.fault(start, r"a `[` within a class, where it is written `\[`"),
            '\\' => self.escape(start),
            _ => Ok(Member::Character(first)),
        }
    }

    /// What follows the backslash at `start`.
    fn escape(&mut self, start: usize) -> Flow<Member> {
        let set = match self.next() {
            None => return self.fault(start, "a backslash at its end"),
            Some('n') => return Ok(Member::Character('\n')),
            Some('r') => return Ok(Member::Character('\r')),
            Some('t') => return Ok(Member::Character('\t')),
            Some(c) if r"\|.?*+(){}-[]^$".contains(c) => return Ok(Member::Character(c)),
            Some('1'..='9') if !self.in_class => {
                return self.fault(start, "a back-reference, which is not supported");
            }
            Some('p') => self.property(start)?,
            Some('P') => complement(&self.property(start)?),
            Some(c) => match sets::multi_character_escape(c) {
                Some(set) => set,
                None => return self.fault(start, &format!(r"the unknown escape `\{c}`")),
            },
        };
        self.sets.spend(set.ranges().len())?;
        Ok(Member::Named(set))
    }

    /// What follows the `\p` or `\P` at `start`.
    fn property(&mut self, start: usize) -> Flow<ClassUnicode> {
        let name = self.eat('{').then(|| self.take_while(|c| c != '}'));
        let Some(name) = name.filter(|_| self.eat('}')) else {
            return self.fault(start, r"a `\p` or `\P` without a name in braces, as in `\p{Lu}`");
        };
        let kind = if name.starts_with("Is") { "block" } else { "category" };
        let unknown = || self.fault(start, &format!("the unknown {kind} {}", excerpt(&name)));
        sets::property(&name).map_or_else(unknown, Ok)
    }
}
