//! A constant-size summary of the de Bruijn indices that point out of a term.

/// A superset of a term's loose indices. It is exact unless indices of 32 or more took part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Loose {
    /// Bit `i` is set if index `i` may be loose.
    pub(crate) low: u32,
    /// One more than the greatest loose index, exactly.
    pub(crate) range: u32,
}

impl Loose {
    pub(crate) const NONE: Loose = Loose { low: 0, range: 0 };

    pub(crate) fn index(index: u32) -> Self {
        Self { low: 1u32.unbounded_shl(index), range: index + 1 }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.range == 0
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { low: self.low | other.low, range: self.range.max(other.range) }
    }

    /// The summary as seen from outside `binders` binders.
    pub(crate) fn outside(self, binders: u32) -> Self {
        let range = self.range.saturating_sub(binders);
        let unknown = !u32::MAX.unbounded_shr(binders) & below(range);
        Self { low: self.low.unbounded_shr(binders) | unknown, range }
    }

    /// The summary after `by` is added to every index.
    pub(crate) fn shifted(self, by: i32) -> Self {
        match u32::try_from(by) {
            _ if self.is_empty() => self,
            Ok(up) => Self { low: self.low.unbounded_shl(up), range: self.range + up },
            Err(_) => self.outside(by.unsigned_abs()),
        }
    }

    pub(crate) fn may_contain(self, index: u32) -> bool {
        index < self.range && (index >= u32::BITS || self.low >> index & 1 == 1)
    }

    /// Whether every loose index is certainly `floor` or more.
    pub(crate) fn all_at_least(self, floor: u32) -> bool {
        self.is_empty() || floor <= u32::BITS && self.low & below(floor) == 0
    }
}

fn below(bit: u32) -> u32 {
    !u32::MAX.unbounded_shl(bit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_index_is_lost_across_the_edge_of_the_mask() {
        for index in 0..80 {
            for binders in 0..80 {
                let outside = Loose::index(index).outside(binders);
                assert_eq!(outside.is_empty(), index < binders);
                if let Some(seen) = index.checked_sub(binders) {
                    assert!(outside.may_contain(seen) && !outside.all_at_least(seen + 1));
                    assert!(outside.shifted(binders as i32).may_contain(index));
                }
            }
        }
    }
}
