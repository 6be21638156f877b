//! The command line.

mod audit;
mod certify;
mod check;
mod decline;
mod faults;
mod ffi_host;
mod fuzz;
mod output;
mod overwriting;
mod plan;
mod rules;
mod serve;
mod shared_flags;
mod simulate;
mod values;
mod vectors;

pub(crate) use output::complain;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use modeoff_common::{http::server::LOOPBACK, machine};
use modeoff_gateways::check::adapter::demo::{self, Demo};
use std::{io::Read, path::PathBuf, process::ExitCode};

/// An executable reading of VTEX's Contingency Mode, its retry plan and decline handling
#[derive(Parser)]
#[command(name = "modeoff", version)]
#[command(after_help = "Examples:
  modeoff check --demo
  modeoff certify --run 'node server.js' --acquirer https://sandbox.example --unit minor
  modeoff plan --delay-to-cancel 36h

Exit codes: 0 conforms, 1 does not, 2 could not run. NO_COLOR turns colour off.
The rules are a reading of public documents. Neither VTEX nor VINR endorses them.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant)] // There is one for each process.
enum Command {
    /// Run the suite on a gateway or a rescue engine
    Check(check::Args),
    /// Play the gateway against an unmodified payment connector
    Certify(certify::Args),
    /// Be a gateway with a web page: pay by hand, move the clock, take the acquirer down
    Serve(serve::Args),
    /// Play random scenarios, and shrink those that fail
    Fuzz(fuzz::Args),
    /// Show what the reference does with a scenario, and the rule behind each step
    Simulate(simulate::Args),
    /// Judge a recorded log
    Audit(audit::Args),
    /// Show the retry plan that follows from a delayToCancel
    Plan(plan::Args),
    /// Say whether a decline code may be retried, and why
    Decline(decline::Args),
    /// Read the rules
    Rules(rules::Args),
    /// Write or verify the test vectors
    Vectors(vectors::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(modeoff completions bash)")]
    Completions { shell: clap_complete::Shell },
    /// Be the child process of `--ffi`
    #[command(hide = true)]
    FfiHost { library: PathBuf },
    /// Serve the demo gateway on loopback and print its URL, until standard input closes
    #[command(hide = true)]
    ServeDemo { fault: Option<String> },
}

/// Runs the command that the process was given.
pub(crate) fn main() -> ExitCode {
    let matches = Cli::command().get_matches();
    let command = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).command;
    machine::raise_file_limit();
    if let Command::Check(_) | Command::Certify(_) | Command::Fuzz(_) | Command::Serve(_) = command
    {
        machine::watch_for_sleep();
    }
    let checked = matches.subcommand().map_or(Ok(()), |(_, own)| overwriting::refuse(own));
    checked.and_then(|()| run(command)).unwrap_or_else(|error| {
        complain(&format!("{error:#}"));
        machine::trouble().iter().for_each(|trouble| complain(trouble));
        ExitCode::from(2)
    })
}

fn run(command: Command) -> Result<ExitCode> {
    let done = |()| ExitCode::SUCCESS;
    match command {
        Command::Check(args) => check::run(args),
        Command::Certify(args) => certify::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Fuzz(args) => fuzz::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Audit(args) => audit::run(args),
        Command::Plan(args) => plan::run(&args),
        Command::Decline(args) => decline::run(&args),
        Command::Rules(args) => rules::run(&args),
        Command::Vectors(args) => vectors::run(&args),
        Command::Completions { shell } => completions(shell).map(done),
        Command::FfiHost { library } => ffi_host::run(&library).map(done),
        Command::ServeDemo { fault } => serve_demo(fault.as_deref()).map(done),
    }
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "modeoff", &mut script);
    output::print(&String::from_utf8_lossy(&script))
}

fn serve_demo(fault: Option<&str>) -> Result<()> {
    let demo = Demo::start(fault.map(demo::fault).transpose()?, Default::default(), LOOPBACK)?;
    output::print(&format!("{}\n", demo.url()))?;
    Ok(std::io::stdin().read_to_end(&mut Vec::new()).map(drop)?)
}
