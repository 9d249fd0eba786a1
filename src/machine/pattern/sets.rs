//! Sets of characters: those that have names, and those of one pattern.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use rustc_hash::FxHashMap;

use super::over_limit;
use crate::machine::stop::Flow;
use crate::machine::xml::{NAME_REST, NAME_START};

/// How many ranges of characters may be handled in compiling one pattern.
const MAX_RANGES: usize = 4_000_000;

const CATEGORIES: &str = "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po \
                          Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";

#[derive(Clone, Copy)]
pub(super) struct SetId(pub(super) usize);

/// The different sets of a pattern.
#[derive(Default)]
pub(super) struct Sets {
    members: Vec<ClassUnicode>,
    ids: FxHashMap<Vec<(char, char)>, SetId>,
    spent: usize,
}

impl Sets {
    pub(super) fn add(&mut self, set: ClassUnicode) -> SetId {
        let key = set.iter().map(|range| (range.start(), range.end())).collect();
        *self.ids.entry(key).or_insert_with(|| {
            self.members.push(set);
            SetId(self.members.len() - 1)
        })
    }

    /// Takes them out, in the order of their ids.
    pub(super) fn take(&mut self) -> Vec<ClassUnicode> {
        self.ids.clear();
        std::mem::take(&mut self.members)
    }

    /// Counts work on so many ranges.
    pub(super) fn spend(&mut self, ranges: usize) -> Flow {
        self.spent += ranges;
        if self.spent > MAX_RANGES {
            let limit = format!("{} million ranges of characters", MAX_RANGES / 1_000_000);
            return Err(over_limit("this pattern", &limit));
        }
        Ok(())
    }
}

pub(super) fn set_of(ranges: impl IntoIterator<Item = RangeInclusive<char>>) -> ClassUnicode {
    ClassUnicode::new(ranges.into_iter().map(|it| ClassUnicodeRange::new(*it.start(), *it.end())))
}

pub(super) fn contains(set: &ClassUnicode, c: char) -> bool {
    set.iter().any(|range| (range.start()..=range.end()).contains(&c))
}

/// `ClassUnicode::negate` is wrong for a set with a range on each side of the surrogates.
pub(super) fn complement(set: &ClassUnicode) -> ClassUnicode {
    let mut rest = set_of(['\0'..='\u{d7ff}', '\u{e000}'..=char::MAX]);
    rest.difference(set);
    rest
}

/// What a backslash and `letter` stand for, if that is more than one character.
pub(super) fn multi_character_escape(letter: char) -> Option<ClassUnicode> {
    static WORD: LazyLock<ClassUnicode> =
        LazyLock::new(|| complement(&unicode(r"[\p{P}\p{Z}\p{C}]")));
    let name_start = NAME_START.iter().cloned().chain([':'..=':']);
    let set = match letter.to_ascii_lowercase() {
        's' => set_of([' ', '\t', '\n', '\r'].map(|c| c..=c)),
        'i' => set_of(name_start),
        'c' => set_of(name_start.chain(NAME_REST.iter().cloned())),
        'd' => category("Nd")?,
        'w' => WORD.clone(),
        _ => return None,
    };
    Some(if letter.is_ascii_uppercase() { complement(&set) } else { set })
}

/// What `\p{name}` stands for.
pub(super) fn property(name: &str) -> Option<ClassUnicode> {
    name.strip_prefix("Is").map_or_else(|| category(name), block)
}

fn category(name: &str) -> Option<ClassUnicode> {
    let is_known = CATEGORIES.split(' ').any(|known| known == name);
    is_known.then(|| unicode(&format!(r"\p{{gc={name}}}")))
}

/// A set from the tables of `regex-syntax`, in its notation.
fn unicode(class: &str) -> ClassUnicode {
    match regex_syntax::parse(class).map(|hir| hir.into_kind()) {
        Ok(HirKind::Class(Class::Unicode(set))) => set,
        Ok(HirKind::Literal(only)) => {
            set_of(String::from_utf8_lossy(&only.0).chars().map(|c| c..=c))
        }
        _ => unreachable!("`{class}` is in the tables"),
    }
}

/// A block by its name in Unicode without the spaces, or by an older one that XML Schema keeps.
fn block(name: &str) -> Option<ClassUnicode> {
    static BLOCKS: LazyLock<FxHashMap<String, RangeInclusive<char>>> = LazyLock::new(|| {
        // Each block starts at a multiple of 16.
        let starts = ('\0'..=char::MAX).step_by(16);
        let entry = |start: char| {
            let block = unicode_blocks::find_unicode_block(start);
            let block = block.filter(|block| block.start() == u32::from(start))?;
            Some((block.name().replace(' ', ""), start..=char::from_u32(block.end())?))
        };
        starts.filter_map(entry).collect()
    });
    let names: &[&str] = match name {
        "Greek" => &["GreekandCoptic"],
        "CombiningMarksforSymbols" => &["CombiningDiacriticalMarksforSymbols"],
        "PrivateUse" => {
            &["PrivateUseArea", "SupplementaryPrivateUseArea-A", "SupplementaryPrivateUseArea-B"]
        }
        // Surrogates are no characters.
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => &[],
        _ => &[name],
    };
    names.iter().map(|name| BLOCKS.get(*name).cloned()).collect::<Option<Vec<_>>>().map(set_of)
}

/// The characters that have the lower case or the upper case of one in `range`.
pub(super) fn case_variants(range: &RangeInclusive<char>) -> impl Iterator<Item = char> + use<> {
    /// Each character with each of its variants, sorted.
    static PAIRS: LazyLock<Vec<(char, char)>> = LazyLock::new(|| {
        let mut alike = FxHashMap::<(bool, String), Vec<char>>::default();
        let cased = unicode(r"\p{Changes_When_Casemapped}");
        for c in cased.iter().flat_map(|range| range.start()..=range.end()) {
            alike.entry((false, c.to_lowercase().collect())).or_default().push(c);
            alike.entry((true, c.to_uppercase().collect())).or_default().push(c);
        }
        let mut pairs = Vec::new();
        for variants in alike.values() {
            pairs.extend(variants.iter().flat_map(|&a| variants.iter().map(move |&b| (a, b))));
        }
        pairs.retain(|(a, b)| a != b);
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    });
    let first = PAIRS.partition_point(|pair| pair.0 < *range.start());
    let end = PAIRS.partition_point(|pair| pair.0 <= *range.end());
    PAIRS[first..end].iter().map(|pair| pair.1)
}
