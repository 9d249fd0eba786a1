//! The `cress` command.

fn main() -> std::process::ExitCode {
    cress::cli::main()
}
