//! HTTP, for both sides.

pub mod client;
pub mod server;
