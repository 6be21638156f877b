//! A payment's life at a connector, and the judge of what a connector and its acquirer did.
//!
//! Whatever plays the gateway appends each [`Exchange`] to a [`History`]. That advances the
//! payment's [`State`], with the [`Books`] of its money. [`judge::judge`] holds the whole history to
//! every CN and AQ rule. The laws behind that are in [`spec::connector`](crate::spec::connector).
//!
//! These types are here to be read with the laws. They may change in any release.
#![allow(missing_docs)]

mod acquirer;
mod answer;
mod books;

mod exchange;
mod history;
pub mod judge;

mod life;
mod manifest;
mod money;
mod payment;
pub mod reference;
mod state;
mod terms;
pub mod vector;

pub use acquirer::{
    AcquirerCall, Delivery, Fault, News, Reached, Recipient, Route, Share, Standing, Sum, Webhook,
};
pub use answer::{Answer, Body, Break, CardPart, Given};
pub use books::{Books, Bound, Charge, Totals};
pub use exchange::{
    Callback, Credentials, Deed, Exchange, ExchangeNo, Message, Occasion, Refusal, Request,
};
pub use history::History;
pub use life::Life;
pub use manifest::{CustomField, Manifest, Offered};
pub use money::Amount;
pub use payment::{Expected, Payment, PaymentNo};
pub use state::{Asked, Stage, State};
pub use terms::{CallbackKind, Operation, Status, TestCard};
