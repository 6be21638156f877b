//! `simulate` and `audit`, and what both draw from a stream of events: figures, hazards and a story.

pub mod audit;
mod endings;
mod figures;
pub mod hazards;
mod observer;
mod payment_path;
mod sample;
pub mod simulate;
pub mod story;

pub use observer::Observer;
pub use sample::Sample;
