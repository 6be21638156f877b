//! Properties of the reference and the judge over random scenarios.
//!
//! Seeds are fixed. `PROPTEST_CASES` raises the number of cases for each property, and
//! `PROPTEST_RNG_SEED` picks other ones.

#[path = "../monitor/mod.rs"]
mod monitor;

mod acceptance;
mod agreement;
mod case;
mod connector;
mod generate;
mod invariants;
mod omissions;
mod plans;
mod planted;
mod program;
mod runner;
mod symmetries;
mod tampering;
mod wire;
