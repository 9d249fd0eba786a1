//! The S-expressions in which workloads are described, and how each engine writes them.

use std::collections::BTreeMap;

pub enum Tree {
    Variable(String),
    /// A constructor if the name has a capital, and otherwise a relation.
    Node(String, Vec<Tree>),
}

impl Tree {
    /// All the trees in `text`.
    pub fn read(text: &str) -> Vec<Tree> {
        let spaced = text.replace('(', " ( ").replace(')', " ) ");
        Self::until_closed(&mut spaced.split_whitespace())
    }

    fn until_closed<'a>(words: &mut impl Iterator<Item = &'a str>) -> Vec<Tree> {
        let mut trees = Vec::new();
        loop {
            trees.push(match words.next() {
                None | Some(")") => return trees,
                Some("(") => {
                    let head = words.next().expect("a name follows a parenthesis");
                    Tree::Node(head.to_owned(), Self::until_closed(words))
                }
                Some(name) => Tree::Variable(name.to_owned()),
            });
        }
    }

    pub fn is_relation(&self) -> bool {
        matches!(self, Tree::Node(head, _) if head.starts_with(char::is_lowercase))
    }

    /// Adds the number of arguments of each name at the head of a node.
    pub fn note_arities(&self, arities: &mut BTreeMap<String, usize>) {
        if let Tree::Node(head, parts) = self {
            arities.insert(head.clone(), parts.len());
            parts.iter().for_each(|part| part.note_arities(arities));
        }
    }

    /// `sigil` goes before each variable.
    pub fn for_cress(&self, sigil: &str) -> String {
        match self {
            Tree::Variable(name) => format!("{sigil}{name}"),
            Tree::Node(head, parts) if parts.is_empty() => head.clone(),
            Tree::Node(head, parts) => {
                let parts = Vec::from_iter(parts.iter().map(|it| it.for_cress(sigil))).join(", ");
                let (open, close) = if self.is_relation() { ('(', ')') } else { ('[', ']') };
                format!("{head}{open}{parts}{close}")
            }
        }
    }

    pub fn for_egglog(&self) -> String {
        match self {
            Tree::Variable(name) => name.clone(),
            Tree::Node(head, parts) => {
                let parts: String =
                    parts.iter().map(|it| format!(" {}", it.for_egglog())).collect();
                format!("({head}{parts})")
            }
        }
    }
}
