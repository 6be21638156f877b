//! What must hold of the reference gateway's trace. Where a rule is open, these pin the
//! reference's pick. The [judge](crate::judge) accepts the others too.
#![allow(missing_docs, reason = "each law is its own text")]

pub mod mode;
pub mod schedule;
