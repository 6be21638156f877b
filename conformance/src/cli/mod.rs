//! The command line.

use crate::text::{Secrets, plain};
use anyhow::Result;
use clap::{Parser, Subcommand};
use std::io::Write;
use std::process::ExitCode;

#[derive(Parser)]
#[command(name = "modeoff", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Play the gateway against an unmodified payment connector
    Certify(crate::certify::Args),
    /// Show what the reference does with a scenario, and the rule behind each step
    Simulate(crate::simulate::Args),
    /// Judge a recorded log
    Audit(crate::audit::Args),
}

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    run(Cli::parse().command).unwrap_or_else(|error| {
        complain(&format!("{error:#}"));
        ExitCode::from(2)
    })
}

fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Certify(args) => crate::certify::run(args),
        Command::Simulate(args) => crate::simulate::run(args),
        Command::Audit(args) => crate::audit::run(args),
    }
}

/// Says on standard error why something could not be done.
pub fn complain(error: &str) {
    let red = anstyle::AnsiColor::Red.on_default().bold();
    let error = Secrets::default().hide(error);
    _ = writeln!(anstream::stderr(), "{red}error:{red:#} {}", plain(&error));
}
