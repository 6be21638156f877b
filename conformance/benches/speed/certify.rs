//! `certify` beside the binary that `MODEOFF_BASELINE` names, such as that of an earlier release.

use crate::measure::{row, run};
use anyhow::{Context, Result};
use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

const STRIPE_EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/adapters/stripe/certify");

pub(crate) fn compare(_: &Path) -> Result<()> {
    let baseline = std::env::var_os("MODEOFF_BASELINE").context("MODEOFF_BASELINE is not set")?;
    type Work = fn(&OsStr) -> Command;
    let works: [(&str, Work); 3] = [
        ("the demo", |binary| command(binary, ["certify", "--demo"])),
        ("one check", |binary| {
            command(binary, ["certify", "--demo", "--only", "resilience/retry-plan"])
        }),
        ("the Stripe example", |binary| {
            command(STRIPE_EXAMPLE, [binary, "--unit".as_ref(), "minor".as_ref()])
        }),
    ];
    for (name, work) in works {
        let ours = run(&mut work(env!("CARGO_BIN_EXE_modeoff").as_ref()))?.seconds;
        let theirs = run(&mut work(&baseline))?.seconds;
        row(name, format!("{ours:.2} s against {theirs:.2} s: {:.3} of it", ours / theirs));
    }
    Ok(())
}

fn command(
    program: impl AsRef<OsStr>,
    arguments: impl IntoIterator<Item: AsRef<OsStr>>,
) -> Command {
    let mut command = Command::new(program);
    command.args(arguments);
    command
}
