//! The conformance harness.

#[doc(hidden)]
pub mod audit;
#[doc(hidden)]
pub mod certify;
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod connector;
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod interrupt;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod manual;
#[doc(hidden)]
pub mod net;
#[doc(hidden)]
pub mod progress;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod search;
#[doc(hidden)]
pub mod selection;
#[doc(hidden)]
pub mod simulate;
#[doc(hidden)]
pub mod specimen;
#[doc(hidden)]
pub mod text;
