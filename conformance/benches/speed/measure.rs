//! Times a command, and prints figures.

use anyhow::{Context, Result, ensure};
use std::io::Read;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

/// What is compared takes turns, this many times.
pub(crate) const ROUNDS: u32 = 5;

pub(crate) struct Timing {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub stdout: String,
    megabytes: f64,
}

pub(crate) fn modeoff() -> Command {
    Command::new(env!("CARGO_BIN_EXE_modeoff"))
}

/// The checkout of an earlier release that `MODEOFF_BASELINE` names, and the binary that was built in it.
pub(crate) fn baseline() -> Result<(PathBuf, PathBuf)> {
    let checkout = std::env::var_os("MODEOFF_BASELINE").context("MODEOFF_BASELINE is not set")?;
    let checkout = std::fs::canonicalize(checkout).context("MODEOFF_BASELINE")?;
    let binary = checkout.join("target/release/modeoff");
    Ok((checkout, binary))
}

/// Runs a command that must succeed.
pub(crate) fn run(command: &mut Command) -> Result<Timing> {
    let (start, name) = (Instant::now(), command.get_program().to_owned());
    let child = command.stdout(Stdio::piped()).spawn().with_context(|| format!("{name:?}"))?;
    let (status, timing) = wait(child, start)?;
    ensure!(status == 0, "{name:?} failed:\n{}", timing.stdout);
    Ok(timing)
}

/// `wait4` reaps the child, and also gives its CPU time and its peak memory.
pub(crate) fn wait(mut child: Child, start: Instant) -> Result<(i32, Timing)> {
    let mut stdout = String::new();
    child.stdout.take().map(|mut pipe| pipe.read_to_string(&mut stdout)).transpose()?;
    // SAFETY: `rusage` is plain numbers, and both pointers are valid for the call.
    let (status, usage) = unsafe {
        let (mut status, mut usage) = (-1, std::mem::zeroed::<libc::rusage>());
        libc::wait4(child.id() as i32, &mut status, 0, &mut usage);
        (status, usage)
    };
    let cpu_seconds = [usage.ru_utime, usage.ru_stime]
        .iter()
        .map(|it| it.tv_sec as f64 + it.tv_usec as f64 / 1e6)
        .sum();
    let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    let megabytes = usage.ru_maxrss as f64 * unit / 1e6;
    Ok((status, Timing { seconds: start.elapsed().as_secs_f64(), cpu_seconds, stdout, megabytes }))
}

/// The mean of some runs. The best of them would favour short runs on a machine whose speed varies.
#[derive(Default)]
pub(crate) struct Mean {
    total: f64,
    runs: u32,
    pub megabytes: f64,
}

impl Mean {
    pub(crate) fn add(&mut self, runs: u32, once: impl Fn() -> Result<Timing>) -> Result<()> {
        for _ in 0..runs {
            let timing = once()?;
            (self.total, self.runs) = (self.total + timing.seconds, self.runs + 1);
            self.megabytes = self.megabytes.max(timing.megabytes);
        }
        Ok(())
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.total / f64::from(self.runs)
    }
}

pub(crate) fn row(name: &str, figure: String) {
    println!("  {name:42} {figure}");
}

pub(crate) fn hardware() -> String {
    let cpus = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpus.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{}, {cores} cores", model.map_or(std::env::consts::ARCH, |(_, name)| name))
}
