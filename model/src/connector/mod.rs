//! A payment's life at a connector, and the judge of what a connector and its acquirer did.
//!
//! ```text
//! created ─► pending ─► approved ─► settled ─► refunded, in parts
//!    │          │          │
//!    └──────────┴► denied  └► cancelled (also from created and pending)
//! ```
//!
//! Whatever plays the gateway writes a [`History`]. [`judge::judge`] holds all of it to every CN
//! and AQ rule. Shared with the `modeoff` crate, and not a stable interface.

mod acquirer;
mod answer;
mod history;
pub mod judge;
mod life;
mod manifest;
pub mod reference;
mod terms;

pub use acquirer::{AcquirerCall, AcquirerFault, Ledger, Reached, Route};
pub use answer::{Answer, Body, Given};
pub use history::{
    Awaited, Callback, Credentials, Exchange, ExchangeNo, Expected, History, Message, Occasion,
    Payment, PaymentNo, Refusal, Request, Watch,
};
pub use life::Life;
pub use manifest::{CustomField, Manifest, Offered};
pub use terms::{Amount, CallbackKind, Operation, Status, TestCard};
