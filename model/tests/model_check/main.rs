//! Explores the reference gateway and rescue engine under small figures, over every order of arrivals, replies,
//! callbacks and timers. `--nocapture` shows the bounds and the counts.

#[allow(dead_code)] // Some of it serves `properties` alone.
#[path = "../monitor/mod.rs"]
mod monitor;

mod bounds;
mod claims;
mod connector;
mod exhaustive;
mod planted;
mod rescue;
mod world;
