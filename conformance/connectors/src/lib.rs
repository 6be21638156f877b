//! `certify`, `fuzz --connector` and `serve`: a connector between its two wires.

pub mod certify;
pub mod serve;
pub mod wire;
