//! Checks an implementation of VTEX's Contingency Mode, its retry plan or auto-rescue against an
//! executable reading of the rules.
//!
//! Most people want the `modeoff` command, which reaches an implementation in any language. One
//! in Rust can also run the [`Suite`] from a `#[test]`, given a function that plays a scenario on
//! a fake clock:
//!
//! ```
//! use modeoff::Suite;
//! use modeoff::model::rules::Part;
//! use modeoff::model::{Event, Params, Scenario, reference};
//!
//! fn my_gateway(scenario: &Scenario) -> Vec<Event> {
//!     // Your own code goes here. The reference stands in for it.
//!     reference::run(scenario, &Params::default()).unwrap()
//! }
//!
//! Suite::new(&[Part::Breaker, Part::Retry]).run(my_gateway).assert_conforms();
//!
//! let silent = Suite::new(&[Part::Breaker]).run(|_| Vec::new());
//! assert!(!silent.conforms());
//! ```
//!
//! With `default-features = false` the crate has the suite and the model, and none of the command.
//!
//! This is a reading of public documents. Neither VTEX nor VINR endorses it.

pub use check::in_process::{Results, Suite};
pub use modeoff_model as model;
pub use suite::params::parse_params;

// The hidden modules serve the binary, the tests and the fuzz targets. They are no public API.
#[doc(hidden)]
#[cfg(feature = "cli")]
pub mod certify;
#[doc(hidden)]
pub mod check;
#[doc(hidden)]
#[cfg(feature = "cli")]
pub mod cli;
#[doc(hidden)]
#[cfg(feature = "cli")]
pub mod demo;
#[doc(hidden)]
#[cfg(feature = "cli")]
pub mod explain;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
#[cfg(feature = "cli")]
pub mod serve;
#[doc(hidden)]
pub mod suite;
#[doc(hidden)]
pub mod support;
#[doc(hidden)]
#[cfg(feature = "cli")]
pub mod wire;
