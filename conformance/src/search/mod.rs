//! The search for faults beyond the fixed vectors.

pub mod generate;
pub mod shrink;
