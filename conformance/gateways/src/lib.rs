//! `check` and `fuzz`: the cases for gateways and rescue engines, and the ways to reach one.

// Without `cli`, what only the command uses lies idle.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

pub mod check;
pub mod suite;
