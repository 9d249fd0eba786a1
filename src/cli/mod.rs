//! The commands. Each has a file with its arguments and a `run` that calls the library.

mod analyze;
mod args;
mod check;
mod compile;
mod console;
mod documents;
mod endings;
mod equations;
mod explore;
mod extract;
mod language;
mod limits;
mod listing;
mod new;
mod optimize;
mod parallel;
mod parse;
mod prove;
mod repl;
mod report;
mod rewrite;
mod run;
mod saturation;
mod save;
mod schemes;
mod subject;
mod test;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::source::{ErrorKind, Result};
use console::{Console, ConsoleArgs};

/// Optimizing compilers written as higher-order rewrite rules.
#[derive(Parser)]
#[command(name = "cress", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    console: ConsoleArgs,
}

const AFTER_HELP: &str = "\
Examples:
  cress run x -e 'for $n in (1, 2, 3) return times($n, $n)'
  cress optimize rules.crs -e 'Mul[a, 2]' --top 3
  cress new my-language

Exit status: 0 done; 1 the answer is no, or the program failed as it ran;
2 bad input or usage; 3 a limit came before any answer.";

#[derive(Subcommand)]
enum Command {
    Parse(parse::Parse),
    Rewrite(rewrite::Rewrite),
    Extract(extract::Extract),
    Optimize(optimize::Optimize),
    Prove(prove::Prove),
    Analyze(analyze::Analyze),
    Schemes(schemes::Schemes),
    Compile(compile::Compile),
    Run(run::Run),
    Explore(explore::Explore),
    Check(check::Check),
    Test(test::Test),
    Repl(repl::Repl),
    New(new::New),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(cress completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// How a command ended, once it has said all that it had to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Answer {
    Done = 0,
    No = 1,
    BadInput = 2,
    /// A limit came first.
    Unknown = 3,
}

impl From<ErrorKind> for Answer {
    fn from(kind: ErrorKind) -> Self {
        match kind {
            ErrorKind::Failed => Answer::No,
            ErrorKind::Input => Answer::BadInput,
            ErrorKind::Limit => Answer::Unknown,
        }
    }
}

/// The whole `cress` command, on the arguments of the process. It is meant to be all of a `main`:
/// it handles Ctrl-C, and may end the process.
pub fn run_command() -> ExitCode {
    let Cli { command, console } = Cli::parse();
    let console = Console::new(console);
    let answer = command.run(&console).unwrap_or_else(|error| {
        console.report(error.diagnostics());
        error.kind().into()
    });
    ExitCode::from(answer as u8)
}

impl Command {
    fn run(self, console: &Console) -> Result<Answer> {
        match self {
            Command::Parse(command) => command.run(console),
            Command::Extract(command) => command.run(console),
            Command::Rewrite(command) => command.run(console),
            Command::Optimize(command) => command.run(console),
            Command::Prove(command) => command.run(console),
            Command::Analyze(command) => command.run(console),
            Command::Schemes(command) => command.run(console),
            Command::Compile(command) => command.run(console),
            Command::Run(command) => command.run(console),
            Command::Explore(command) => command.run(console),
            Command::Check(command) => command.run(console),
            Command::Test(command) => command.run(console),
            Command::Repl(command) => command.run(console),
            Command::New(command) => command.run(console),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "cress", &mut script);
                console.print(String::from_utf8_lossy(&script).trim_end())?;
                Ok(Answer::Done)
            }
        }
    }
}
