//! The suite with every optional part of it switched on.

use modeoff::Suite;
use modeoff::model::{Profile, RequestKind, declines::Network, rules::Part};

pub(crate) fn whole_suite() -> Suite {
    Suite::new(Part::ALL)
        .profiles(Profile::ALL)
        .networks(Network::ALL)
        .log_plans()
        .operations()
        .auto_settle()
        .requests(RequestKind::ALL)
}
