//! The bundled systems, each with its named faults.

pub mod acquirer;
pub mod connector;
pub mod gateway;
