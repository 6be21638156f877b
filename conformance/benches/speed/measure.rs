//! Times a command, and prints figures.

use anyhow::{Context, Result, ensure};
use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

pub struct Timing {
    pub seconds: f64,
    pub stdout: String,
    megabytes: f64,
}

pub fn modeoff() -> Command {
    Command::new(env!("CARGO_BIN_EXE_modeoff"))
}

/// Runs a command that must succeed.
#[allow(clippy::zombie_processes)] // `wait4` reaps it, and also gives its peak memory.
pub fn run(command: &mut Command) -> Result<Timing> {
    let (start, name) = (Instant::now(), command.get_program().to_owned());
    let mut child = command.stdout(Stdio::piped()).spawn().with_context(|| format!("{name:?}"))?;
    let mut stdout = String::new();
    child.stdout.take().context("no pipe")?.read_to_string(&mut stdout)?;
    // SAFETY: `rusage` is plain numbers, and both pointers are valid for the call.
    let (status, usage) = unsafe {
        let (mut status, mut usage) = (-1, std::mem::zeroed::<libc::rusage>());
        libc::wait4(child.id() as i32, &mut status, 0, &mut usage);
        (status, usage)
    };
    ensure!(status == 0, "{name:?} failed:\n{stdout}");
    let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    let megabytes = usage.ru_maxrss as f64 * unit / 1e6;
    Ok(Timing { seconds: start.elapsed().as_secs_f64(), stdout, megabytes })
}

pub fn best_of(runs: usize, once: impl Fn() -> Result<Timing>) -> Result<Timing> {
    let all = (0..runs).map(|_| once()).collect::<Result<Vec<_>>>()?;
    all.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).context("no runs")
}

pub fn row(name: &str, figure: String) {
    println!("  {name:42} {figure}");
}

pub fn hardware() -> String {
    let cpus = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpus.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{}, {cores} cores", model.map_or(std::env::consts::ARCH, |(_, name)| name))
}

impl std::fmt::Display for Timing {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:.3} s, {:.0} MB", self.seconds, self.megabytes)
    }
}
