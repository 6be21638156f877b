//! Bounds on a scenario, far above real use, so that none can ask for endless work.

/// The latest time, in milliseconds: about 317 years, which leaves room for Unix times.
pub const TIME: u64 = 10_000_000_000_000;
/// The most payments in a scenario.
pub const PAYMENTS: usize = 1_000_000;
/// The most events in the reference's trace.
pub const EVENTS: usize = 5_000_000;
/// The largest sum of money, in hundredths of its unit.
pub(crate) const CENTS: u64 = 1_000_000_000_000;
