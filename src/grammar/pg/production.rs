//! Reads productions and their annotations.

use super::scanner::Scanner;
use super::{Alternative, Grouping, Item, ItemKind, Level, Mark, Production};
use crate::grammar::notation::read_open_term;
use crate::source::{Diagnostic, Result};
use crate::term::spelling;

const TEMPLATE: [(&str, &str); 2] = [("⟦", "⟧"), ("[|", "|]")];

impl Scanner<'_> {
    /// `<Name>[tight, "label"] ::= level > level`
    pub(super) fn production(&mut self) -> Result<Production> {
        let name = self.production_name()?;
        let mut production = Production { name, tight: false, label: None, levels: Vec::new() };
        if self.eat("[")? {
            self.options(&mut production)?;
        }
        self.expect("::=")?;
        loop {
            let grouping = match () {
                () if self.eat("@right")? => Grouping::Right,
                () if self.eat("@none")? => Grouping::None,
                () => Grouping::Left,
            };
            production.levels.push(Level { grouping, alternatives: self.alternatives()? });
            if !self.eat(">")? {
                return Ok(production);
            }
        }
    }

    fn options(&mut self, production: &mut Production) -> Result<()> {
        loop {
            if self.eat_word("tight")? {
                production.tight = true;
            } else if self.at_string() {
                production.label = Some(self.string()?);
            } else {
                return Err(self.expected("`tight`, or a description in quotes").into());
            }
            if !self.eat(",")? {
                return self.expect("]");
            }
        }
    }

    fn alternatives(&mut self) -> Result<Vec<Alternative>> {
        let mut alternatives = Vec::new();
        loop {
            let (start, mut items) = (self.position(), Vec::new());
            while let Some(item) = self.nested(Self::item)? {
                items.push(item);
            }
            alternatives.push(Alternative { span: self.span_from(start), items });
            if !self.eat("|")? {
                return Ok(alternatives);
            }
        }
    }

    fn item(&mut self) -> Result<Option<Item>> {
        let start = self.position();
        let marked = |scanner: &Self, item, mark| Item {
            span: scanner.span_from(start),
            kind: ItemKind::Marked(Box::new(item), mark),
        };
        let wanted = self.eat("&")?;
        if wanted || self.eat("!")? || self.eat("¬")? {
            let item = self.nested(Self::item)?;
            let item = item.ok_or_else(|| self.expected("something to look ahead for"))?;
            return Ok(Some(marked(self, item, Mark::Ahead(wanted))));
        }
        let Some(kind) = self.unmarked()? else { return Ok(None) };
        let mut item = Item { span: self.span_from(start), kind };
        while let Some(mark) = self.mark()? {
            self.descend()?;
            item = marked(self, item, mark);
        }
        Ok(Some(item))
    }

    fn unmarked(&mut self) -> Result<Option<ItemKind>> {
        let template = TEMPLATE.iter().find(|(open, _)| self.rest().starts_with(open));
        Ok(Some(if self.at_string() {
            ItemKind::Literal(self.string()?)
        } else if self.rest().starts_with('<') {
            ItemKind::Call(self.production_name()?)
        } else if self.eat("(")? {
            let alternatives = self.alternatives()?;
            self.expect(")")?;
            ItemKind::Group(alternatives)
        } else if self.eat("{")? {
            let tag = self.tag()?;
            self.expect("}")?;
            tag
        } else if let Some((open, close)) = template {
            self.template(open, close)?
        } else if self.eat("@")? {
            self.command()?
        } else if self.peek_word().is_empty() {
            return Ok(None);
        } else {
            self.word("a token's name")?;
            ItemKind::Word
        }))
    }

    fn tag(&mut self) -> Result<ItemKind> {
        if self.at_string() {
            return Ok(ItemKind::Tag(self.string()?.as_str().into()));
        }
        let ends = |c: char| c.is_whitespace() || matches!(c, '{' | '}');
        match self.rest().split(ends).next().unwrap_or("") {
            "" => Err(self.expected("a constructor").into()),
            ";" => self.pass(1).map(|_| ItemKind::List),
            name => self.pass(name.len()).map(|_| ItemKind::Tag(name.into())),
        }
    }

    fn template(&mut self, open: &str, close: &str) -> Result<ItemKind> {
        let unclosed = || self.fault(format!("this `{open}` has no `{close}`"));
        let length = self.rest()[open.len()..].find(close).ok_or_else(unclosed)?;
        let start = self.position() + open.len();
        let whole = self.pass(open.len() + length + close.len())?;
        read_open_term(&whole.source().span(start..start + length))
            .map(|(term, _)| ItemKind::Template(term))
    }

    fn command(&mut self) -> Result<ItemKind> {
        if self.eat_word("at")? {
            Ok(ItemKind::Place)
        } else if self.eat_word("error")? {
            self.string().map(ItemKind::Refusal)
        } else {
            let note = "`@right` and `@none` come straight after `::=` or `>`";
            Err(self.expected("`at` or `error` after `@`").note(note).into())
        }
    }

    fn mark(&mut self) -> Result<Option<Mark>> {
        Ok(Some(if let Some(count) = self.count()? {
            Mark::Repeat(count)
        } else if self.touches() && self.eat("_")? {
            self.token_mark()?
        } else if self.rest().starts_with("::=") {
            let help = "end the unit before this one with a full stop";
            return Err(self.fault("`::=` is inside a production").help(help).into());
        } else if self.eat(":")? {
            let length = spelling::word_length(self.rest());
            if !self.rest().starts_with('#') {
                return Err(self.expected("a meta-variable, such as `#a`").into());
            }
            Mark::Store(self.pass(length)?)
        } else if !self.rest().starts_with("[|") && self.eat("[")? {
            self.scope()?
        } else {
            return Ok(None);
        }))
    }

    fn token_mark(&mut self) -> Result<Mark> {
        Ok(if self.eat("$")? {
            Mark::Tag
        } else if self.eat("'")? {
            Mark::Text
        } else if self.eat("??")? {
            Mark::Occurrence { may_be_free: true }
        } else if self.eat("?")? {
            Mark::Occurrence { may_be_free: false }
        } else if self.eat("=")? {
            Mark::Same(self.word("the name of an earlier token")?)
        } else {
            Mark::Name(self.word("`$`, `'`, `?`, `=` or a name after `_`")?)
        })
    }

    fn scope(&mut self) -> Result<Mark> {
        let hint = |fault: Diagnostic| fault.note("classes of characters belong in `token` units");
        let mut names = Vec::new();
        while names.is_empty() || !self.eat("]")? {
            if self.peek_word().is_empty() {
                return Err(hint(self.expected("the name of a binder")).into());
            }
            names.push(self.word("the name of a binder")?);
            self.eat(",")?;
        }
        Ok(Mark::Scope(names))
    }
}
