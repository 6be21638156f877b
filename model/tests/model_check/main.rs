//! Explores the reference gateway under small figures, over every order of arrivals, replies,
//! callbacks and timers. `--nocapture` shows the bounds and the counts.

#[allow(dead_code)] // The rescue monitor serves `properties` alone.
#[path = "../monitor/mod.rs"]
mod monitor;

mod bounds;
mod claims;
mod exhaustive;
mod planted;
mod world;
