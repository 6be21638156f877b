//! `modeoff fuzz` as a user runs it, and its shrinker.

mod command;
#[cfg(unix)]
mod mishaps;
mod shrinking;
