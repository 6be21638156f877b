//! The two wires of a connector: to the gateway in front of it, and to the acquirer behind it.
//!
//! All that crosses them goes into one `Journal`. Nothing here chooses what to send, and
//! nothing judges.

pub(crate) mod acquirer;
pub mod config;
pub(crate) mod dependencies;
pub mod dialect;
pub(crate) mod fields;
pub(crate) mod gate;
pub(crate) mod gateway;
mod hurry;
pub(crate) mod journal;
pub mod offer;
pub(crate) mod order;
pub(crate) mod process;
pub mod reply;
pub(crate) mod split;
pub(crate) mod time;
pub(crate) mod transcript;
pub(crate) mod webhooks;
