//! Judges gateways and rescue engines.

#[cfg(feature = "cli")]
pub mod adapter;
pub mod assess;

mod cause;
#[cfg(feature = "cli")]
pub mod export;
#[cfg(feature = "cli")]
pub mod fuzz;
pub mod in_process;
mod mishap;

#[cfg(feature = "cli")]
pub mod run;
