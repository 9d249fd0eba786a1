//! Writes clauses and their data for both engines, to be run to the fixed point.

use std::collections::BTreeMap;

use super::contest::{Contest, Size};
use super::tree::Tree;

/// What the arguments of all relations and constructors are.
#[derive(Clone, Copy)]
pub enum Domain {
    /// The data are the statements of the input term, and their arguments are constants.
    Names,
    /// The data are facts.
    Numbers,
}

/// The rows of each constructor or relation that is given.
#[derive(Default)]
pub struct Data(BTreeMap<&'static str, Vec<Vec<u32>>>);

impl Data {
    pub fn add<const N: usize>(&mut self, table: &'static str, row: [u32; N]) {
        self.0.entry(table).or_default().push(row.to_vec());
    }
}

/// Each line of `clauses` is a head and then its premises.
///
/// egglog reads the data with `input`, which is far quicker than a command for each row.
pub fn contest(clauses: &str, domain: Domain, Data(data): &Data) -> Contest {
    let clauses: Vec<_> = clauses.trim().lines().map(Tree::read).collect();
    let mut arities = BTreeMap::new();
    clauses.iter().flatten().for_each(|atom| atom.note_arities(&mut arities));
    let (our_sort, their_sort, sigil, prefix) = match domain {
        Domain::Names => ("term", " String", "#", "N"),
        Domain::Numbers => ("number", " i64", "", ""),
    };

    let (mut analysis, mut script) = (String::new(), "(sort Statement)\n".to_owned());
    for (name, &arity) in &arities {
        let columns = their_sort.repeat(arity);
        if name.starts_with(char::is_uppercase) {
            script += &format!("(constructor {name} ({columns}) Statement)\n");
        } else {
            analysis += &format!("relation {name}({}).\n", vec![our_sort; arity].join(", "));
            script += &format!("(relation {name} ({columns}))\n");
        }
    }
    for clause in &clauses {
        analysis += &clause_for_cress(clause, sigil);
        let premises = Vec::from_iter(clause[1..].iter().map(Tree::for_egglog)).join(" ");
        script += &format!("(rule ({premises}) ({}))\n", clause[0].for_egglog());
    }
    // `analyze` must be asked something, and this needs every derived relation but prints one word.
    arities.retain(|name, _| !data.contains_key(name.as_str()));
    analysis += "relation fruitful(term).\n";
    for (name, &arity) in &arities {
        analysis += &format!("fruitful(Program[_]) :- {name}({}).\n", vec!["_"; arity].join(", "));
    }

    let (mut files, mut statements) = (Vec::new(), String::new());
    for (name, rows) in data {
        let mut table = String::new();
        for row in rows {
            let cells: Vec<_> = row.iter().map(|cell| format!("{prefix}{cell}")).collect();
            table += &format!("{}\n", cells.join("\t"));
            match domain {
                Domain::Names => statements += &format!("{name}[{}];\n", cells.join(", ")),
                Domain::Numbers => analysis += &format!("{name}({}).\n", cells.join(", ")),
            }
        }
        script += &format!("(input {name} \"{name}.tsv\")\n");
        files.push((format!("{name}.tsv"), table));
    }
    files.push(("analysis.dl".into(), analysis));
    files.push(("input.term".into(), format!("Program[({statements}End;)]")));
    Contest {
        files,
        arguments: "analyze analysis.dl -i input.term --show fruitful".into(),
        script: script + "(run-schedule (saturate (run)))\n",
        size: Size::Facts(arities.into_keys().collect()),
    }
}

fn clause_for_cress(clause: &[Tree], sigil: &str) -> String {
    let premises = clause[1..].iter().enumerate().map(|(at, atom)| match atom.is_relation() {
        true => atom.for_cress(sigil),
        false => format!("#statement{at} = {}", atom.for_cress(sigil)),
    });
    format!("{} :- {}.\n", clause[0].for_cress(sigil), Vec::from_iter(premises).join(", "))
}
