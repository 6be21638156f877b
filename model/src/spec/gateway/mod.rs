//! VTEX's gateway. Five errors in five minutes hold a connector's credit cards, and a payment that
//! is held or undecided is retried on a plan.
//!
//! ```
//! use modeoff_model::spec::gateway::{breaker::Breaker, plan::Plan};
//! use modeoff_model::{Count, Method, Params, Profile, Seconds, Span, Time};
//!
//! let (params, mut breaker) = (Params::default(), Breaker::default());
//! for second in 0..5 {
//!     breaker.count_error(Time(0) + Span::seconds(second), Profile::Contingency, &params);
//! }
//! assert!(breaker.holds(Method::CreditCard) && !breaker.holds(Method::Pix));
//!
//! let plan = Plan::new(Method::CreditCard, Some(Seconds(10_800)), &params);
//! assert_eq!((plan.retries, plan.interval), (Count(3), Span::hours(1)));
//! ```

pub mod breaker;
pub mod laws;
pub mod operations;
pub mod plan;
pub mod retry;
