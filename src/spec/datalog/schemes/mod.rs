//! Translates a judgment into rewrite schemes that run its premises from left to right.

mod names;
mod stages;
mod text;

use std::fmt::Write;

use super::syntax::{Premise, WrittenClause};
use super::{Join, Kind, PredicateId, Program};
use crate::source::{Diagnostic, Result};
use crate::spec::Rules;
use crate::term::{Environment, Kind as TermKind, Scope, Symbol, Term, spelling};
use stages::Staged;

const ASK: &str = "⊢?";
const PROVED: &str = "⊢!";
const FAILED: &str = "⊬";

/// A clause of a judgment, as it was written.
#[derive(Debug)]
pub(crate) struct Scheme {
    pub(super) judgment: PredicateId,
    pub(super) clause: WrittenClause,
    /// The names in its head that match only variables.
    pub(super) variables: Vec<Symbol>,
}

impl Rules {
    /// The text of a rule file that rewrites `{ρ}"⊢?"[p]` to `"⊢!"[t]` if the judgment called
    /// `name` gives `p` the result `t`, and to `"⊬"` if it gives none.
    ///
    /// It is an error if a clause cannot run from left to right, one premise at a time.
    pub fn judgment_as_rules(&self, name: &str) -> Result<String> {
        let program = &**self.analyses();
        let main = program.named(name)?;
        if program[main].kind != Kind::Judgment {
            let fault = Diagnostic::error(format!("`{name}` is not a judgment"));
            return Err(fault.at(&program[main].span).into());
        }
        let mut writer =
            Writer { program, judgments: vec![main], text: String::new(), has_guards: false };
        let mut done = 0;
        while let Some(&judgment) = writer.judgments.get(done) {
            writer.judgment(judgment)?;
            done += 1;
        }
        let mut text = format!(
            "// The judgment `{name}` as rewrite schemes: {{ρ}}\"{ASK}\"[p] gives \"{PROVED}\"[t], \
             or else \"{FAILED}\".\n"
        );
        if writer.has_guards {
            text += "// Load the analysis files too, since guards may read them.\n";
        }
        Ok(text + "$Lax;\n" + &writer.text)
    }
}

struct Writer<'a> {
    program: &'a Program,
    /// The one that was asked for, and then those that it leads to.
    judgments: Vec<PredicateId>,
    text: String,
    has_guards: bool,
}

impl Writer<'_> {
    /// The scheme that asks a judgment.
    fn asking(&mut self, judgment: PredicateId) -> String {
        if !self.judgments.contains(&judgment) {
            self.judgments.push(judgment);
        }
        match judgment == self.judgments[0] {
            true => ASK.to_owned(),
            false => format!("{ASK}{}", self.program[judgment].name),
        }
    }

    /// A helper scheme of the clause at `position`.
    fn helper(&mut self, judgment: PredicateId, position: usize, part: impl ToString) -> String {
        let colon = if judgment == self.judgments[0] { "" } else { ":" };
        format!("{}{colon}{}.{}", self.asking(judgment), position + 1, part.to_string())
    }

    fn judgment(&mut self, id: PredicateId) -> Result<()> {
        let program = self.program;
        if program[id].join.is_some_and(|join| join != Join::Flat) {
            let message = format!("`{}` joins the results of all its clauses", program[id].name);
            let note = "rewrite schemes stop at the first clause that holds";
            return Err(Diagnostic::error(message).at(&program[id].span).note(note).into());
        }
        let own = program.schemes.iter().filter(|scheme| scheme.judgment == id);
        let clauses = own.map(|scheme| Staged::new(program, scheme, &mut |id| self.asking(id)));
        let clauses = clauses.collect::<Result<Vec<_>>>()?;
        let entry = self.asking(id);
        for (position, clause) in clauses.iter().enumerate() {
            _ = writeln!(self.text, "\n// {}", text::one_line(clause.span.text()));
            self.start(id, &entry, "", position, clause);
            self.stages(id, &clauses, position);
        }
        self.text += "\n// No clause applies.\n";
        self.give_up(id, &entry, "");
        Ok(())
    }

    /// The rule by which `scheme` tries a clause. Its name ends in `suffix`.
    fn start(
        &mut self,
        id: PredicateId,
        scheme: &str,
        suffix: &str,
        position: usize,
        clause: &Staged,
    ) {
        let left = node(scheme, clause.subjects(), clause.environment.clone());
        let right = self.after(id, position, clause, 0);
        self.rule(&(self.name(id, position, 0) + suffix), &left, &right, &clause.guards[0]);
    }

    /// What a clause rewrites to once `done` of its stages have succeeded.
    fn after(&mut self, id: PredicateId, position: usize, clause: &Staged, done: usize) -> Term {
        let Some(stage) = clause.stages.get(done) else { return proved(clause.result.clone()) };
        let arguments = stage.carried.iter().cloned().chain([stage.question.clone()]);
        node(&self.helper(id, position, done + 1), arguments, clause.passed_on())
    }

    fn stages(&mut self, id: PredicateId, clauses: &[Staged], position: usize) {
        let clause = &clauses[position];
        let rivals: Vec<_> =
            (position + 1..clauses.len()).filter(|&at| clause.overlaps(&clauses[at])).collect();
        let (otherwise, mut retries) = (self.helper(id, position, "else"), false);
        for (stage, number) in clause.stages.iter().zip(1..) {
            let with = |scheme: &str, last: &Scope| {
                node(scheme, stage.carried.iter().chain([last]).cloned(), clause.passed_on())
            };
            let (helper, name) =
                (self.helper(id, position, number), self.name(id, position, number));
            let right = self.after(id, position, clause, number);
            self.rule(&name, &with(&helper, &stage.answer), &right, &clause.guards[number]);
            let right = match rivals.first() {
                None => Term::constant(FAILED),
                // Asking again would double the work at each level of a term.
                Some(&next) if number == 1 && clause.starts_like(&clauses[next]) => {
                    with(&self.helper(id, next, 1), &stage.anything)
                }
                Some(_) => {
                    retries = true;
                    node(&otherwise, clause.subjects(), clause.passed_on())
                }
            };
            self.rule(&format!("{name} fails"), &with(&helper, &stage.anything), &right, &[]);
        }
        if retries {
            let suffix = format!(" after {}", position + 1);
            rivals.iter().for_each(|&at| self.start(id, &otherwise, &suffix, at, &clauses[at]));
            self.give_up(id, &otherwise, &suffix);
        }
    }

    fn give_up(&mut self, id: PredicateId, scheme: &str, suffix: &str) {
        let judgment = &self.program[id];
        let arguments = (1..=judgment.arguments().len())
            .map(|number| Term::meta(Symbol::new(&format!("#{number}")), []));
        let left = Term::construction(scheme, arguments);
        self.rule(&format!("{} fails{suffix}", judgment.name), &left, &Term::constant(FAILED), &[]);
    }

    fn name(&self, id: PredicateId, position: usize, stage: usize) -> String {
        format!("{} {}.{stage}", self.program[id].name, position + 1)
    }

    fn rule(&mut self, name: &str, left: &Term, right: &Term, guards: &[Premise]) {
        _ = write!(self.text, "{} : {left}\n  → {right}", spelling::constructor(name));
        if !guards.is_empty() {
            let guards: Vec<_> = guards.iter().map(text::premise).collect();
            _ = write!(self.text, "\n  when {}", guards.join(", "));
            self.has_guards = true;
        }
        self.text += ";\n";
    }
}

fn node(symbol: &str, scopes: impl IntoIterator<Item = Scope>, env: Environment) -> Term {
    let scopes = scopes.into_iter().collect();
    Term::new(TermKind::Construction { symbol: symbol.into(), scopes, env })
}

fn proved(result: Option<Term>) -> Term {
    Term::construction(PROVED, result)
}
