//! `check --live` beside the example service that it checks.

use crate::measure::{ROUNDS, modeoff, row, run, wait};
use anyhow::{Context, Result};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const SERVICE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/adapters/service/app.py");

pub(crate) fn compare(_: &Path) -> Result<()> {
    let mut command = Command::new("python3");
    let mut service =
        command.args(["-B", SERVICE, "0", "--test-clock"]).stdout(Stdio::piped()).spawn()?;
    let mut url = String::new();
    BufReader::new(service.stdout.take().context("no pipe")?).read_line(&mut url)?;
    let check = |_| run(modeoff().args(["check", "--live", url.trim()]));
    let runs: Result<Vec<_>> = (0..ROUNDS).map(check).collect();
    service.kill()?;
    let (_, theirs) = wait(service, Instant::now())?;
    let runs = runs.context("the service needs aiohttp")?;
    let mean = |of: fn(&crate::measure::Timing) -> f64| {
        runs.iter().map(of).sum::<f64>() / f64::from(ROUNDS)
    };
    let (ours, theirs) = (mean(|it| it.cpu_seconds), theirs.cpu_seconds / f64::from(ROUNDS));
    row("check --live, from start to exit", format!("{:.1} s", mean(|it| it.seconds)));
    row("CPU time of modeoff", format!("{ours:.2} s"));
    row("CPU time of the service", format!("{theirs:.2} s"));
    row("modeoff's share of the two", format!("{:.2}", ours / (ours + theirs)));
    Ok(())
}
