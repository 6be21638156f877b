//! What knows nothing of payments.

#[cfg(feature = "cli")]
pub mod child;
#[cfg(feature = "cli")]
pub mod files;
#[cfg(feature = "cli")]
pub mod http;
#[cfg(feature = "cli")]
pub mod interrupt;
pub mod limits;
#[cfg(feature = "cli")]
pub mod progress;
pub mod text;
