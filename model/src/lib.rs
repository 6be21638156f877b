//! An executable reading of VTEX's Contingency Mode, the retry plan that follows from
//! `delayToCancel`, and the handling of hard and soft declines.
//!
//! **Start with [`spec`]**, which has the rules and the laws with nothing else among them.
//!
//! A [`Scenario`] scripts the outside world on a virtual clock. The [`reference`](mod@reference)
//! plays it and gives a trace of [`Event`]s. The [`judge`] reads any implementation's trace and
//! names each [rule](rules) that it breaks. Nothing here does I/O or reads a clock.
//!
//! ```
//! use modeoff_model::{Params, RuleId, Scenario, Step, judge, reference};
//!
//! let scenario: Scenario = serde_json::from_str(
//!     r#"{"kind": "gateway", "until": 4000000, "payments": [
//!         {"id": "p1", "at": 0, "connector": "acme", "method": "credit_card",
//!          "delayToCancel": 10800, "replies": [{"result": "undefined"}]}]}"#,
//! )?;
//! let params = Params::default();
//! let mut trace = reference::run(&scenario, &params)?;
//! assert!(judge::check(&scenario, &trace, &params).conforms());
//!
//! // Without the retry after one hour, and its reply, the trace breaks RP-2.
//! trace.truncate(3);
//! assert_eq!(judge::check(&scenario, &trace, &params).violations[0].rule, RuleId::Rp2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! This is a reading of public documents. Neither VTEX nor VINR endorses it.
#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod connector;
pub mod declines;
pub mod judge;
pub mod limits;

pub mod reference;
pub mod rules;
pub mod spec;
#[doc(hidden)]
pub mod wire;

mod ids;
mod operations;
mod params;
mod scenario;
mod table;
mod terms;
mod trace;
mod units;
mod validate;

pub use connector::Operation;
pub use ids::{AcquirerId, CardToken, Code, ConnectorId, PaymentId};
#[doc(hidden)]
pub use operations::settling_delay;
pub use operations::{Details, Money, StoreAction, StoreRequest};
pub use params::{Leeway, Params};
pub use rules::RuleId;
pub use scenario::OperationReplies;
#[doc(hidden)]
pub use scenario::Staging;
pub use scenario::{
    Account, Callback, GatewayPayment, GatewayScenario, Reply, Request, RescuePayment,
    RescueScenario, Scenario,
};
#[doc(no_inline)]
pub use spec::gateway::plan;
#[doc(hidden)]
pub use table::{DenseMap, Fixed, Map};
pub use terms::{AutoRescue, Decision, Ending, Method, NewStatus, Outcome, Profile, RequestKind};
pub use trace::{Arrival, Checkout, Event, Fact, ModeChange, Step};
pub use units::{Count, Seconds, Span, Time};
pub use validate::Invalid;
