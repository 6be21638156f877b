//! Bounds on outside input, far above real use. Those on scenarios are in the model.

const MIB: usize = 1 << 20;

/// A file that is read whole: a scenario, vectors, a config or a known-failures list.
pub(crate) const FILE_BYTES: usize = 256 * MIB;
/// A file of certificates, or a key.
pub(crate) const PEM_BYTES: usize = 4 * MIB;
pub const LINE_BYTES: usize = MIB;
pub const ANSWER_BYTES: usize = 16 * MIB;
/// An id or a code in a log.
pub const NAME_BYTES: usize = 1000;
/// Payments that a log may name in all.
pub const LOG_PAYMENTS: usize = 50_000_000;
/// Payments that a log may have open at once.
pub const LOG_OPEN_PAYMENTS: usize = 2_000_000;
pub const LOG_CONNECTORS: usize = 10_000;
