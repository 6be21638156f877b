//! HTTP, for both sides.

pub mod client;
pub mod coding;
pub mod net;
pub mod server;
pub mod stream;
pub mod tls;
