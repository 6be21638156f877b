//! A connector may work in any way, so it has laws and no rules. Each is about one payment's
//! [`Life`](crate::connector::Life): what the gateway asked and was told, and what the acquirer did.
//!
//! ```
//! use modeoff_model::connector::{Amount, Totals};
//! use modeoff_model::spec::connector::money::moves_no_more_than_it_has;
//!
//! let [all, part] = ["64.90", "50"].map(|text| text.parse::<Amount>().unwrap());
//! let settled_in_part =
//!     Totals { authorized: all, captured: part, refunded: Amount::ZERO, released: Amount::ZERO };
//! assert!(moves_no_more_than_it_has(&settled_in_part));
//! assert!(!moves_no_more_than_it_has(&Totals { refunded: all, ..settled_in_part }));
//! ```

pub mod deadlines;
pub mod money;
