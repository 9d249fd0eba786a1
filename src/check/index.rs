//! Finds the rules whose patterns could meet a term, without trying them all.

use rustc_hash::FxHashMap;

use super::unify::{is_rigid, may_unify};
use crate::spec::{Rule, Rules, Scheme, scheme_of};
use crate::stack::deep;
use crate::term::Term;

/// It gives rules in the order in which the directed engine tries them.
pub(super) struct Index<'r> {
    source: &'r Rules,
    rules: Vec<&'r Rule>,
    root: Place,
}

/// What the patterns have at one place. A rule is its position in [`Index::rules`].
#[derive(Default)]
struct Place {
    /// The rules that take any constructor here.
    open: Vec<usize>,
    heads: FxHashMap<Scheme, Branch>,
}

#[derive(Default)]
struct Branch {
    rules: Vec<usize>,
    arguments: Vec<Place>,
}

impl<'r> Index<'r> {
    pub(super) fn new(source: &'r Rules) -> Self {
        let mut rules: Vec<_> = source.iter().map(|(_, rule)| rule).collect();
        rules.sort_by_key(|rule| rule.rank);
        let mut root = Place::default();
        rules
            .iter()
            .enumerate()
            .for_each(|(position, rule)| root.insert(source, &rule.left, position));
        Self { source, rules, root }
    }

    pub(super) fn of(&self, head: Scheme) -> impl Iterator<Item = &'r Rule> {
        let positions = self
            .root
            .heads
            .get(&self.source.head(head))
            .into_iter()
            .flat_map(|branch| &branch.rules);
        positions.map(|&position| self.rules[position])
    }

    /// The rules that [may unify](may_unify) with `pattern`; none if it has no constructor at its top.
    pub(super) fn meeting(&self, pattern: &Term) -> impl Iterator<Item = &'r Rule> {
        let mut positions = self.root.candidates(self.source, pattern).unwrap_or_default().concat();
        positions.sort_unstable();
        let rules = positions.into_iter().map(|position| self.rules[position]);
        rules.filter(|rule| may_unify(self.source, &rule.left, pattern))
    }

    /// Those that may unify with the pattern of `rule`, and are tried before it.
    pub(super) fn before(&self, rule: &Rule) -> impl Iterator<Item = &'r Rule> {
        self.meeting(&rule.left).take_while(move |&other| !std::ptr::eq(other, rule))
    }
}

impl Place {
    fn insert(&mut self, rules: &Rules, pattern: &Term, rule: usize) {
        let Some(head) = rigid_head(rules, pattern) else { return self.open.push(rule) };
        let branch = self.heads.entry(head).or_default();
        branch.rules.push(rule);
        if rules.variadic().contains(&head.0) {
            return;
        }
        branch.arguments.resize_with(pattern.scopes().len(), Place::default);
        for (place, scope) in branch.arguments.iter_mut().zip(pattern.scopes()) {
            deep(|| place.insert(rules, scope.body(), rule));
        }
    }

    /// The rules that agree with `pattern` along the one path that leaves the fewest.
    /// `None` if it has no constructor here, and so rules out nothing.
    fn candidates(&self, rules: &Rules, pattern: &Term) -> Option<Vec<&[usize]>> {
        let branch = self.heads.get(&rigid_head(rules, pattern)?);
        let fewest = branch.and_then(|branch| {
            let arguments = branch.arguments.iter().zip(pattern.scopes());
            let below =
                arguments.filter_map(|(place, it)| deep(|| place.candidates(rules, it.body())));
            let count = |lists: &Vec<&[usize]>| lists.iter().map(|list| list.len()).sum::<usize>();
            below.chain([vec![&branch.rules[..]]]).min_by_key(count)
        });
        let mut lists = fewest.unwrap_or_default();
        lists.push(&self.open);
        Some(lists)
    }
}

fn rigid_head(rules: &Rules, pattern: &Term) -> Option<Scheme> {
    scheme_of(pattern).filter(|_| is_rigid(pattern)).map(|scheme| rules.head(scheme))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_of_a_table_is_set_against_no_other_row() {
        let rows: String = (0..100).map(|n| format!("F[#a, G[K{n}]] → #a;")).collect();
        let text = format!("$Lax; First : F[K, #b] → K; {rows} Last[Priority] : F[L, G[#b]] → K;");
        let rules: Rules = text.parse().unwrap();
        let (index, row) = (Index::new(&rules), &rules[rules.named("F-8").unwrap()[0]]);
        assert_eq!(index.root.candidates(&rules, &row.left).unwrap().concat().len(), 3);
        assert!(index.before(row).map(|rule| &*rule.name).eq(["Last", "First"]));
    }
}
