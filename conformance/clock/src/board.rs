//! The memory that `modeoff` shares with each process on its clock. Times are in nanoseconds.

use core::sync::atomic::{AtomicBool, AtomicI32, AtomicI64};

/// The environment variable that names its file.
pub(crate) const VARIABLE: &core::ffi::CStr = c"MODEOFF_CLOCK";

/// It starts as zeros.
#[repr(C)]
pub(crate) struct Board {
    /// If so, `steady` and `wall` are the times themselves. If not, they are added to the real ones.
    pub is_stopped: AtomicBool,
    pub steady: AtomicI64,
    pub wall: AtomicI64,
    /// How long a sleeping thread goes without a look at the clock.
    pub glance: AtomicI64,
    /// On a stopped clock: the value of `steady` that a short wait was for, which ran out in real time.
    pub short_wait: AtomicI64,
    /// The ids of the processes, with 0 for a free place.
    pub processes: [AtomicI32; 1024],
    pub sleepers: [Sleeper; 2048],
    /// The ports that one of them has listened on.
    pub ports: [AtomicBool; 1 << 16],
}

/// A thread that waits for a time.
#[repr(C)]
pub(crate) struct Sleeper {
    /// 0 for a free place.
    pub process: AtomicI32,
    /// The value of `steady` at which its time is up.
    pub until: AtomicI64,
}
