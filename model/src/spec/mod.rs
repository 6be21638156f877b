//! The specification: the rules and the laws, and nothing else.
//!
//! A **rule** says what to do next, and the [reference](crate::reference) is built of them. A
//! **law** says what must hold of any history. The laws share no logic with the rules, so the tests
//! can hold the one to the other. Each function names the [rules](crate::rules) that it stands for.
//!
//! | Who | Rules | Laws |
//! |---|---|---|
//! | The [gateway] | [Contingency Mode](gateway::breaker), [the plan](gateway::plan), [replies](gateway::retry), [operations](gateway::operations) | [`gateway::laws`] |
//! | The [rescue] engine | [attempts](rescue::attempts), [cards](rescue::cards) | [`rescue::laws`] |
//! | A [connector] | It may work in any way | [money](connector::money), [deadlines](connector::deadlines) |

pub mod connector;
pub mod gateway;
pub mod rescue;

/// A law, in words.
pub type Law = &'static str;

/// The law that binds every trace.
pub const CAUSED: Law = "TR-1: every event has a cause";

/// Gives the law as an error, unless it holds.
pub fn require(holds: bool, law: Law) -> Result<(), Law> {
    if holds { Ok(()) } else { Err(law) }
}
