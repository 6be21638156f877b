//! The two wires of a connector: to the gateway in front of it, and to the acquirer behind it.
//!
//! All that crosses them goes into one [`journal::Journal`]. Nothing here chooses what to send, and
//! nothing judges.

pub mod acquirer;
pub mod config;
pub mod dialect;
pub mod fields;
pub mod gateway;
pub mod journal;
pub mod offer;
pub mod order;
pub mod process;
pub mod reply;
pub mod transcript;
pub mod webhooks;
