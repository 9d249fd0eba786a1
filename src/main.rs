//! The `cress` command.

fn main() -> std::process::ExitCode {
    cress::run_command()
}
