//! Starts and ends child processes.

use anyhow::{Context, Result};
use std::time::{Duration, Instant};
use tokio::process::Command;

/// How long a child gets to exit by itself.
pub const GRACE: Duration = Duration::from_secs(1);

/// A running program. Dropping it kills it, and whatever it has started.
pub struct Child {
    pub process: tokio::process::Child,
    group: Option<u32>,
}

impl Child {
    /// Starts a command with no shell. An error says that it cannot `verb` the program.
    pub fn start(command: &mut Command, verb: &str) -> Result<Child> {
        #[cfg(unix)]
        command.process_group(0);
        let process = command.kill_on_drop(true).spawn();
        let process = process
            .with_context(|| format!("cannot {verb} {:?}", command.as_std().get_program()))?;
        Ok(Child { group: process.id(), process })
    }

    /// Lets what it has started live on.
    pub fn release(mut self) {
        self.group = None;
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        #[cfg(unix)]
        if let Some(group) = self.group.and_then(|id| rustix::process::Pid::from_raw(id as i32)) {
            _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
        }
        _ = self.process.start_kill();
        // Reaped here, since the runtime may end before it gets round to that.
        let started = Instant::now();
        while matches!(self.process.try_wait(), Ok(None)) && started.elapsed() < GRACE {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

/// Keeps a command from the user's proxies, and from the exceptions to them.
pub fn remove_proxies(command: &mut Command) {
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().to_lowercase().ends_with("_proxy") {
            command.env_remove(name);
        }
    }
}
