//! `modeoff fuzz` as a user runs it, and its shrinker.

#[path = "../support/mod.rs"]
mod support;

mod command;
#[cfg(unix)]
mod mishaps;
mod shrinking;
