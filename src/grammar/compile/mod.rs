//! Checks a written grammar, and turns it into tables.

mod lexicon;
mod lower;
mod names;
mod order;
mod predict;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, Repetition};

use self::lexicon::Lexicon;
use self::lower::Lowering;
use self::names::Names;
use super::pg::{File, PLACEHOLDER};
use super::tables::{Meta, Predictions, ProductionId, Tables};
use crate::source::{Diagnostic, Result, Source};

pub(super) fn compile(file: File, source: &Source) -> Result<Tables> {
    if file.productions.is_empty() {
        let fault = Diagnostic::error("this grammar has no production").at(&source.span(0..0));
        return Err(fault.help("a production is written `<E> ::= … .`").into());
    }
    let names = Names::new("production", file.productions.iter().map(|p| &p.name))?;
    let listed = file.categories.iter().map(|name| names.find(name).map(ProductionId::new));
    let mut categories = listed.collect::<Result<Vec<_>>>()?;
    let entries = categories.len().max(1);
    if categories.is_empty() {
        categories.extend((0..file.productions.len()).map(ProductionId::new));
    }
    let mut lexicon = Lexicon::new(&file.tokens)?;
    let skip = lexicon.any_of(&file.skips)?;
    let meta = meta(&file, &names, &mut lexicon, categories[0])?;
    let mut lowering = Lowering::new(&names, &mut lexicon);
    let lowered = file.productions.iter().map(|production| lowering.production(production));
    let productions = lowered.collect::<Result<_>>()?;
    let (nodes, spans) = lowering.finish();
    let (terminals, automata) = lexicon.finish();
    let mut tables = Tables {
        name: file.class.as_ref().map_or(source.name(), |name| name.text()).to_owned(),
        caseless: file.caseless,
        categories,
        productions,
        nodes,
        terminals,
        automata,
        skip,
        comments: file.comments,
        meta,
        codes: file.codes,
        predictions: Predictions::default(),
    };
    tables.predictions = predict::predict(&tables, &spans, &tables.categories[..entries])?;
    Ok(tables)
}

/// Without a `meta` unit, meta-variables are written as in the usual one.
fn meta(file: &File, names: &Names, lexicon: &mut Lexicon, default: ProductionId) -> Result<Meta> {
    let Some(written) = &file.meta else {
        let digit = Class::Unicode(ClassUnicode::new([ClassUnicodeRange::new('0', '9')]));
        let sub = Box::new(Hir::class(digit));
        let digits = Hir::repetition(Repetition { min: 0, max: None, greedy: true, sub });
        return Ok(Meta {
            arguments: default,
            prefix: ("#".to_owned(), Some(String::new())),
            suffix: lexicon.automaton(digits),
            open: "[".to_owned(),
            close: "]".to_owned(),
        });
    };
    let arguments = written.arguments.as_ref().map(|name| names.find(name)).transpose()?;
    let suffix = lexicon.expand(&written.suffix, &written.span)?;
    Ok(Meta {
        arguments: arguments.map_or(default, ProductionId::new),
        prefix: match written.prefix.split_once(PLACEHOLDER) {
            Some((before, after)) => (before.to_owned(), Some(after.to_owned())),
            None => (written.prefix.clone(), None),
        },
        suffix: lexicon.automaton(suffix),
        open: written.open.clone(),
        close: written.close.clone(),
    })
}
