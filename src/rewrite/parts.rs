//! The parts of a commutative term that a meta-variable or a sequence may take.

/// With more operands than this to choose from, the subsets are too many to try.
const FEW: usize = 8;

/// Subsets of some positions, the smaller first. Of many positions it gives only the subsets with
/// at most one, and those that leave no more than they must.
#[derive(Clone)]
pub(super) struct Parts {
    positions: Vec<usize>,
    /// The sizes to come, the current one last.
    sizes: Vec<usize>,
    /// The next subset, as indices of `positions`.
    chosen: Vec<usize>,
}

impl Parts {
    /// Those of `least` or more positions that leave `spare` or more.
    pub(super) fn new(positions: Vec<usize>, least: usize, spare: usize) -> Self {
        let (count, most) = (positions.len(), positions.len().checked_sub(spare));
        let is_tried = |&size: &usize| count <= FEW || size <= 1 || Some(size) == most;
        let sizes: Vec<_> =
            most.iter().flat_map(|&most| (least..=most).rev()).filter(is_tried).collect();
        Self { positions, chosen: (0..sizes.last().copied().unwrap_or(0)).collect(), sizes }
    }
}

impl Iterator for Parts {
    type Item = Vec<usize>;

    fn next(&mut self) -> Option<Vec<usize>> {
        let size = *self.sizes.last()?;
        let part = self.chosen.iter().map(|&index| self.positions[index]).collect();
        let slack = self.positions.len() - size;
        match (0..size).rfind(|&at| self.chosen[at] < at + slack) {
            Some(at) => {
                let from = self.chosen[at] + 1;
                self.chosen[at..].iter_mut().zip(from..).for_each(|(index, next)| *index = next);
            }
            None => {
                self.sizes.pop();
                self.chosen = (0..self.sizes.last().copied().unwrap_or(0)).collect();
            }
        }
        Some(part)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_positions_give_every_subset_and_many_give_the_extremes() {
        let count = |n, least, spare| Parts::new((0..n).collect(), least, spare).count();
        assert_eq!(
            [count(8, 0, 0), count(8, 1, 1), count(0, 0, 0), count(1, 1, 1)],
            [256, 254, 1, 0]
        );
        assert_eq!([count(20, 0, 0), count(20, 1, 1), count(2, 0, 3)], [22, 40, 0]);
    }
}
