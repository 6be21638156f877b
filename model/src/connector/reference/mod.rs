//! The reference connector and acquirer. Each is a pure function from a state and a message to the
//! next state and its replies. They share no logic with the judge.

pub mod acquirer;
pub mod connector;
pub mod trial;
