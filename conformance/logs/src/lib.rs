//! `simulate` and `audit`, and what both draw from a stream of events: figures, hazards and a story.

pub mod audit;
mod endings;
mod figures;
mod hazards;
mod observer;
mod payment_path;
mod sample;
pub mod simulate;
mod story;

pub(crate) use observer::Observer;
pub(crate) use sample::Sample;
