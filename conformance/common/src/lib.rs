//! What the commands share: reports, params, files, HTTP, secrets and child processes.

// Without `cli`, what only the command uses lies idle.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

pub mod cards;
#[cfg(feature = "cli")]
pub mod child;
#[cfg(feature = "cli")]
pub mod command;

pub mod dice;
#[cfg(feature = "cli")]
pub mod files;
#[cfg(feature = "cli")]
pub mod http;
#[cfg(feature = "cli")]
pub mod interrupt;
pub mod limits;
#[cfg(feature = "cli")]
pub mod machine;
pub mod params;
#[cfg(feature = "cli")]
pub mod progress;
pub mod report;
pub mod secrets;
#[cfg(feature = "cli")]
pub mod subject;
pub mod text;
#[cfg(feature = "cli")]
pub mod watched;

#[cfg(feature = "cli")]
pub use modeoff_clock::Clock;

/// Locks a mutex. No holder leaves its data half changed, so another's panic is no reason to stop.
pub fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
