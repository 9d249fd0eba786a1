//! Finds the rows whose keys may pass a comparison, without trying them all.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::compare::like;
use super::{Atomic, Comparison, Family, Item, Relation, Style, Type};

type Rows = SmallVec<[u32; 4]>;

/// A row is left out only if its comparison is sure to be false, and sure not to fail.
pub(crate) struct Index {
    /// Of a key with a probe, in that order.
    comparison: Comparison,
    keys: Vec<(u32, Atomic)>,
    /// The rows whose keys fail, or have a length that makes the comparison fail.
    irregular: Vec<u32>,
    /// A view for each family of probes, and for untyped ones, made on first need.
    views: RefCell<FxHashMap<Option<Family>, View>>,
    rows: usize,
}

/// The keys as one kind of probe sees them.
#[derive(Default)]
struct View {
    by_text: FxHashMap<Rc<str>, Rows>,
    /// Sorted, and all of the family of `sample`.
    by_magnitude: Vec<(f64, u32)>,
    sample: Option<Atomic>,
    /// The rows with a key that fits neither table.
    others: Vec<u32>,
}

/// Where a key is filed.
struct Filing<'a> {
    text: Option<&'a Rc<str>>,
    value: Option<Cow<'a, Atomic>>,
}

impl Index {
    /// A row whose key failed has `None`. No index helps with `!=`.
    pub(crate) fn new<'a>(
        comparison: Comparison,
        rows: impl ExactSizeIterator<Item = Option<&'a [Item]>>,
    ) -> Option<Self> {
        if comparison.relation == Relation::Unequal {
            return None;
        }
        let (keys, irregular, views) = (Vec::new(), Vec::new(), RefCell::default());
        let mut index = Self { comparison, keys, irregular, views, rows: rows.len() };
        for (row, keys) in (0..).zip(rows) {
            match keys.filter(|keys| index.is_regular(keys)) {
                Some(keys) => {
                    index.keys.extend(keys.iter().map(|key| (row, key.atomized().into_owned())));
                }
                None => index.irregular.push(row),
            }
        }
        Some(index)
    }

    fn is_regular(&self, operand: &[Item]) -> bool {
        match self.comparison.style {
            Style::General => true,
            Style::Value => operand.len() <= 1,
            Style::X => operand.len() == 1,
        }
    }

    /// The rows that may pass or fail, in order; `None` if that may be all of them.
    pub(crate) fn candidates(&self, probes: &[Item]) -> Option<Vec<usize>> {
        if !self.is_regular(probes) {
            return None;
        }
        let mut rows = self.irregular.clone();
        let mut views = self.views.borrow_mut();
        for probe in probes.iter().map(Item::atomized) {
            let probe_kind = (!probe.is_untyped()).then(|| probe.family());
            let view = views.entry(probe_kind).or_insert_with(|| self.view(&probe));
            self.search(view, &probe, &mut rows)?;
            if rows.len() > 2 * self.rows {
                return None;
            }
        }
        rows.sort_unstable();
        rows.dedup();
        Some(rows.into_iter().map(|row| row as usize).collect())
    }

    fn view(&self, probe: &Atomic) -> View {
        let mut view = View::default();
        for (row, key) in &self.keys {
            let Some(Filing { text, value }) = self.filing(key, probe) else {
                view.others.push(*row);
                continue;
            };
            if let Some(text) = text {
                view.by_text.entry(text.clone()).or_default().push(*row);
            }
            let Some(value) = value else { continue };
            let fits = |_: &f64| {
                view.sample.get_or_insert_with(|| (*value).clone()).family() == value.family()
            };
            match magnitude(&value).filter(fits) {
                Some(magnitude) => view.by_magnitude.push((magnitude, *row)),
                None => view.others.push(*row),
            }
        }
        view.by_magnitude.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        view
    }

    /// How `key` compares with probes of the kind of `probe`; `None` if it has to be tried.
    fn filing<'a>(&self, key: &'a Atomic, probe: &Atomic) -> Option<Filing<'a>> {
        let by_equality = self.comparison.relation == Relation::Equal;
        let text = match (key, probe) {
            (Atomic::Text(_, text), Atomic::Text(..)) => Some(text),
            _ => None,
        };
        let value = match self.comparison.style {
            Style::X => {
                let value = Some(key.read_as_x()).filter(|value| value.family() != Family::Text);
                if by_equality {
                    return Some(Filing { text, value });
                }
                value?
            }
            _ if text.is_some() => return by_equality.then_some(Filing { text, value: None }),
            Style::General => like(key, probe).ok()?,
            Style::Value => Cow::Borrowed(key),
        };
        Some(Filing { text: None, value: Some(value) })
    }

    fn search(&self, view: &View, probe: &Atomic, rows: &mut Vec<u32>) -> Option<()> {
        rows.extend(&view.others);
        if let Atomic::Text(_, text) = probe {
            rows.extend(view.by_text.get(text).into_iter().flatten());
        }
        let Some(sample) = &view.sample else { return Some(()) };
        let Comparison { style, relation } = self.comparison;
        let probe = match style {
            Style::General => like(probe, sample).ok()?,
            Style::Value => Cow::Borrowed(probe),
            Style::X => probe.read_as_x(),
        };
        if probe.family() != sample.family() {
            return (style == Style::X && relation == Relation::Equal).then_some(());
        }
        // Different values may share a magnitude, so even a strict bound is included.
        let (wanted, sorted) = (magnitude(&probe)?, &view.by_magnitude);
        let start = match relation {
            Relation::Less | Relation::AtMost => 0,
            _ => sorted.partition_point(|key| key.0 < wanted),
        };
        let end = match relation {
            Relation::Greater | Relation::AtLeast => sorted.len(),
            _ => sorted.partition_point(|key| key.0 <= wanted),
        };
        rows.extend(sorted[start..end].iter().map(|key| key.1));
        Some(())
    }
}

/// A float has none here, since a comparison with it rounds the other number.
fn magnitude(value: &Atomic) -> Option<f64> {
    value.magnitude().filter(|magnitude| !magnitude.is_nan() && value.kind() != Type::Float)
}
