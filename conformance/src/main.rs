//! The `modeoff` command.

fn main() -> std::process::ExitCode {
    modeoff::cli::main()
}
