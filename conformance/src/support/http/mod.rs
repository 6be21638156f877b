//! HTTP, for both sides.

pub mod client;
pub mod coding;
pub mod server;
mod stream;
pub mod tls;
