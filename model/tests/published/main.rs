//! The published figures and the public interface outside the judge, against literal values.

mod breaker;
mod cards;
mod declines;
mod display;
mod ids;
mod machines;
mod play;
mod rescue;
mod retry;
mod rules;
mod units;
mod validate;
mod wire;
