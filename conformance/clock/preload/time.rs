//! Reading the time. All times are in nanoseconds.

use crate::joining::board;
use crate::system::{SYS_CLOCK_GETTIME, call_kernel, fail, original};
use core::ffi::{c_int, c_void};
use core::sync::atomic::Ordering::SeqCst;

pub(crate) const REALTIME: c_int = 0;
pub(crate) const MONOTONIC: c_int = 1;
pub(crate) const SECOND: i64 = 1_000_000_000;

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Timespec {
    seconds: i64,
    nanoseconds: i64,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Timeval {
    seconds: i64,
    microseconds: i64,
}

impl Timespec {
    pub(crate) fn of(time: i64) -> Timespec {
        Timespec { seconds: time / SECOND, nanoseconds: time % SECOND }
    }

    pub(crate) fn get(&self) -> i64 {
        self.seconds.saturating_mul(SECOND).saturating_add(self.nanoseconds)
    }
}

impl Timeval {
    pub(crate) fn of(time: i64) -> Timeval {
        Timeval { seconds: time / SECOND, microseconds: time % SECOND / 1000 }
    }

    pub(crate) fn get(&self) -> i64 {
        self.seconds.saturating_mul(SECOND).saturating_add(self.microseconds.saturating_mul(1000))
    }
}

unsafe fn read_real(clock: c_int, time: *mut Timespec) -> c_int {
    // SAFETY: the caller answers for `time`.
    unsafe {
        // A program may read the time before anything can be looked up.
        if board().is_some() {
            return original!(
                c"clock_gettime" as unsafe extern "C" fn(c_int, *mut Timespec) -> c_int
            )(clock, time);
        }
        match call_kernel(SYS_CLOCK_GETTIME, [clock.into(), time as i64, 0, 0, 0, 0]) {
            0 => 0,
            error => fail(-error as c_int),
        }
    }
}

pub(crate) fn real(clock: c_int) -> i64 {
    let mut time = Timespec::default();
    // SAFETY: it is a local.
    unsafe { read_real(clock, &mut time) };
    time.get()
}

/// `None` for a clock that is left alone, such as that of the processor's time.
fn moved(clock: c_int) -> Option<i64> {
    let board = board()?;
    let set = match clock {
        // The coarse clock, and atomic time.
        REALTIME | 5 | 11 => board.wall.load(SeqCst),
        // The raw clock, the coarse one, and the time since the start.
        MONOTONIC | 4 | 6 | 7 => board.steady.load(SeqCst),
        _ => return None,
    };
    Some(if board.is_stopped.load(SeqCst) { set } else { real(clock).saturating_add(set) })
}

pub(crate) fn now(clock: c_int) -> i64 {
    moved(clock).unwrap_or_else(|| real(clock))
}

#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn clock_gettime(clock: c_int, time: *mut Timespec) -> c_int {
    // SAFETY: the caller answers for `time`.
    unsafe {
        let Some(now) = moved(clock) else { return read_real(clock, time) };
        *time = Timespec::of(now);
    }
    0
}

#[unsafe(no_mangle)]
extern "C" fn gettimeofday(time: Option<&mut Timeval>, _zone: *mut c_void) -> c_int {
    if let Some(time) = time {
        *time = Timeval::of(now(REALTIME));
    }
    0
}

#[unsafe(no_mangle)]
extern "C" fn time(copy: Option<&mut i64>) -> i64 {
    let seconds = now(REALTIME) / SECOND;
    if let Some(copy) = copy {
        *copy = seconds;
    }
    seconds
}
