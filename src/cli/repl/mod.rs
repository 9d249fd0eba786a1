//! `cress repl`

mod command;
mod prompt;
mod session;
mod stepping;
mod workspace;

use clap::Args;

use super::limits::LimitArgs;
use super::subject::SubjectArgs;
use super::{Answer, Console};
use crate::grammar::notation::Cursor;
use crate::source::{Result, Source};
use command::Verb;
use prompt::Prompt;
use session::Session;
use workspace::Workspace;

/// Try rules at a prompt: rewrite step by step, optimize, and ask for facts
#[derive(Args)]
#[command(after_help = "Examples:\n  cress repl library/lists.crs\n  cress repl x --doc data.xml")]
#[command(mut_arg("files", |files| files.required(false)))]
#[command(mut_arg("text", |text| text.help("The term to start with")))]
#[command(mut_arg("file", |file| file.help("A file that holds the term to start with")))]
pub(super) struct Repl {
    #[command(flatten)]
    subject: SubjectArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

impl Repl {
    pub(super) fn run(mut self, console: &Console) -> Result<Answer> {
        self.subject.take_program()?;
        let mut prompt = Prompt::new()?;
        let input = &self.subject.rules.input;
        let first = input.is_given().then(|| input.read(console)).transpose()?;
        let machine =
            self.subject.documents.machine()?.base(input.folder()).limits(self.limits.limits());
        let mut session =
            Session::new(Workspace::new(self.subject, machine), first, self.limits, console);
        if prompt.is_terminal() {
            console.note("`:help` lists the commands, and Ctrl-D leaves.");
        }
        // A faulty file is no reason to leave: it can be mended and read again.
        let mut all_went_well = went_well(session.workspace.reload(console), console);
        while let Some(entry) =
            prompt.read(|| session.workspace.words(), has_open_bracket, console)?
        {
            let done = match entry.trim() {
                "" if prompt.is_terminal() && session.is_stepping() => session.obey(Verb::Next, ""),
                "" => Ok(()),
                comment if comment.starts_with("//") => Ok(()),
                command if command.starts_with(':') => match Verb::split(command) {
                    Ok((Verb::Quit, _)) => break,
                    split => split.and_then(|(verb, argument)| session.obey(verb, argument)),
                },
                term => session.obey(session.default_verb(), term),
            };
            all_went_well &= went_well(done, console);
        }
        Ok(if all_went_well || prompt.is_terminal() { Answer::Done } else { Answer::No })
    }
}

fn went_well(done: Result<()>, console: &Console) -> bool {
    done.inspect_err(|error| console.report(error.diagnostics())).is_ok()
}

/// It goes by the wording of the fault, which the tests of entries over several lines hold in place.
fn has_open_bracket(entry: &str) -> bool {
    let fault = Cursor::new(&Source::new("", entry).whole()).err();
    fault.is_some_and(|fault| fault.diagnostics()[0].message().ends_with("is never closed"))
}
