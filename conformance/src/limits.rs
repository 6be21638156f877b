//! Bounds on outside input, far above real use. Those on scenarios are in the model.

const MIB: usize = 1 << 20;

/// A file that is read whole: a scenario, vectors, a config or a known-failures list.
pub const FILE_BYTES: usize = 256 * MIB;
/// One row of a log.
pub const LINE_BYTES: usize = MIB;
/// One answer of an adapter.
pub const ANSWER_BYTES: usize = 16 * MIB;
/// Payments that a log may have open at once, or name in all.
pub const LOG_PAYMENTS: u64 = 50_000_000;
