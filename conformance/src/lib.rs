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
#![warn(missing_docs)]

pub use modeoff_common::params::parse_params;
pub use modeoff_gateways::check::in_process::{Results, Suite};
pub use modeoff_model as model;
