//! The bundled systems, each with its named faults.

pub mod connector;
pub mod gateway;
