//! `check` and `fuzz`: the cases for gateways and rescue engines, and the ways to reach one.

pub mod check;
pub mod suite;
