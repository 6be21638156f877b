//! The conformance harness.

#[doc(hidden)]
pub mod net;
