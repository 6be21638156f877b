//! A provider's auto-rescue: a soft decline is tried again within the checkout, and a hard one never.
//!
//! ```
//! use modeoff_model::declines::Network;
//! use modeoff_model::spec::rescue::attempts::{Next, Terms};
//! use modeoff_model::{Count, Outcome, Params, RuleId};
//!
//! let terms =
//!     Terms { most_attempts: Count(3), may_rescue: true, routes: 1, network: Network::Visa };
//! let after = |code| terms.after(&Outcome::denied(code), Count(1), &Params::default());
//! assert_eq!(after("51"), Next::Retry(RuleId::Dc3)); // Insufficient funds.
//! assert_eq!(after("43"), Next::Fail(RuleId::Dc1)); // A stolen card.
//! ```

pub mod attempts;
pub mod cards;
pub mod laws;
