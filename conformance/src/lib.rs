//! The conformance harness.

#[doc(hidden)]
pub mod connector;
#[doc(hidden)]
pub mod net;
