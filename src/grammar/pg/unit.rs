//! Reads a `.pg` file unit by unit.

use super::scanner::Scanner;
use super::{Comment, File, Meta, Token};
use crate::source::{Diagnostic, Result, Source, did_you_mean};

const KEYWORDS: [&str; 5] = ["class", "token", "skip", "meta", "error"];
const MAX_BYTES: usize = 1 << 20;

pub(in crate::grammar) fn read(source: &Source) -> Result<File> {
    if source.text().len() > MAX_BYTES {
        let fault = Diagnostic::error("a grammar file holds at most 1 MiB");
        return Err(fault.at(&source.span(MAX_BYTES..MAX_BYTES)).into());
    }
    let mut scanner = Scanner::new(source)?;
    let mut file = File::default();
    if scanner.eat_word("class")? {
        scanner.header(&mut file)?;
    }
    while !scanner.rest().is_empty() {
        scanner.unit(&mut file)?;
        if !scanner.eat(".")? {
            let help = "every unit ends with a full stop; the one before this may lack it";
            return Err(scanner.expected("`.`").help(help).into());
        }
    }
    Ok(file)
}

impl Scanner<'_> {
    /// `class a.b.C[caseless] : <P>, <E>`
    fn header(&mut self, file: &mut File) -> Result<()> {
        let in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-' | '.' | '$');
        match self.rest().split(|c| !in_name(c)).next().unwrap_or("").trim_end_matches('.') {
            "" => return Err(self.expected("the grammar's name").into()),
            name => file.class = Some(self.pass(name.len())?),
        }
        if self.eat("[")? {
            file.caseless = self.eat_word("caseless")?;
            file.caseless.then_some(()).ok_or_else(|| self.expected("`caseless`"))?;
            self.expect("]")?;
        }
        let mut separator = ":";
        while self.eat(separator)? {
            file.categories.push(self.production_name()?);
            separator = ",";
        }
        self.eat(".").map(drop)
    }

    fn unit(&mut self, file: &mut File) -> Result<()> {
        let start = self.position();
        if self.rest().starts_with('<') {
            file.productions.push(self.production()?);
        } else if self.eat_word("token")? {
            let name = self.word("the token's name")?;
            let mut label = None;
            if self.eat("[")? {
                label = Some(self.string()?);
                self.expect("]")?;
            }
            self.expect("::=")?;
            file.tokens.push(Token { name, label, pattern: self.pattern()? });
        } else if self.eat_word("skip")? {
            let span = self.span_from(start);
            match self.variety(&["comment", "nested"])? {
                None => file.skips.push((span, self.pattern()?)),
                Some(variety) => {
                    let (open, close) = self.brackets()?;
                    file.comments.push(Comment { open, close, nests: variety == "nested" });
                }
            }
        } else if self.eat_word("error")? {
            match self.variety(&["syntax", "unbound"])? {
                Some("unbound") => file.codes.unbound = Some(self.string()?),
                _ => file.codes.syntax = Some(self.string()?),
            }
        } else if self.peek_word() == "meta" {
            if file.meta.is_some() {
                return Err(self.fault("a grammar has only one `meta` unit").into());
            }
            file.meta = Some(self.meta()?);
        } else if self.peek_word() == "class" {
            return Err(self.fault("`class` comes once, before everything else").into());
        } else {
            let fault = self.expected("`<Name>`, `token`, `skip`, `meta` or `error`");
            let word = self.peek_word();
            let help = match word.starts_with(char::is_uppercase) {
                true => Some(format!("the name of a production is written `<{word}>`")),
                false => did_you_mean(word, KEYWORDS),
            };
            return Err(fault.maybe_help(help).into());
        }
        Ok(())
    }

    /// `[variety] ::=` or `::=`
    fn variety(&mut self, known: &[&'static str; 2]) -> Result<Option<&'static str>> {
        let mut variety = None;
        if self.eat("[")? {
            variety = known.iter().copied().find(|word| *word == self.peek_word());
            let unknown = || self.expected(&format!("`{}` or `{}`", known[0], known[1]));
            self.eat_word(variety.ok_or_else(unknown)?)?;
            self.expect("]")?;
        }
        self.expect("::=")?;
        Ok(variety)
    }

    /// `"open", "close"`
    fn brackets(&mut self) -> Result<(String, String)> {
        let open = self.string()?;
        self.expect(",")?;
        Ok((open, self.string()?))
    }

    /// `meta[<E>] ::= "#<PRODUCTION_NAME>" suffix, "[", "]"`
    fn meta(&mut self) -> Result<Meta> {
        let span = self.word("`meta`")?;
        let mut arguments = None;
        if self.eat("[")? {
            arguments = Some(self.production_name()?);
            self.expect("]")?;
        }
        self.expect("::=")?;
        let (prefix, suffix) = (self.string()?, self.pattern_sequence()?);
        let (open, close) =
            if self.eat(",")? { self.brackets()? } else { ("[".to_owned(), "]".to_owned()) };
        Ok(Meta { span, arguments, prefix, suffix, open, close })
    }
}
