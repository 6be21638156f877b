//! Waiting for a time: in short slices, with a look at the clock after each.

use crate::board::{Board, Sleeper};
use crate::joining::{board, join};
use crate::system::{fail, original};
use crate::time::{MONOTONIC, REALTIME, SECOND, Timespec, now};
use crate::timer_files;
use core::ffi::{c_int, c_uint};
use core::sync::atomic::{AtomicI64, Ordering::SeqCst};

/// On a stopped clock, a wait up to this long passes in real time. It is most likely for a lock.
const SHORT: i64 = 10_000_000;
const TIMER_ABSTIME: c_int = 1;

/// How long a thread sleeps before it looks at the clock again. One jump is mostly followed by another.
fn glance(board: &Board) -> i64 {
    const QUICK: i64 = SECOND / 500;
    const AFTER_A_JUMP: i64 = SECOND / 25;
    static SEEN: AtomicI64 = AtomicI64::new(0);
    static QUICK_UNTIL: AtomicI64 = AtomicI64::new(0);
    let (steady, usual) = (board.steady.load(SeqCst), board.glance.load(SeqCst));
    if SEEN.swap(steady, SeqCst) != steady {
        QUICK_UNTIL.store(now(MONOTONIC) + AFTER_A_JUMP, SeqCst);
    }
    if now(MONOTONIC) < QUICK_UNTIL.load(SeqCst) { usual.min(QUICK) } else { usual }
}

#[derive(Clone, Copy)]
pub(crate) struct Deadline {
    pub clock: c_int,
    pub at: i64,
}

impl Deadline {
    pub(crate) const NEVER: Deadline = Deadline { clock: MONOTONIC, at: i64::MAX };

    pub(crate) fn after(span: i64) -> Deadline {
        Deadline { clock: MONOTONIC, at: now(MONOTONIC).saturating_add(span) }
    }

    /// A condition variable or a timer does not tell which clock it has, but the two are decades apart.
    pub(crate) fn on_nearer_clock(at: i64) -> Deadline {
        let is_a_date = at > now(MONOTONIC) / 2 + now(REALTIME) / 2;
        Deadline { clock: if is_a_date { REALTIME } else { MONOTONIC }, at }
    }

    pub(crate) fn left(self) -> i64 {
        self.at.saturating_sub(now(self.clock)).max(0)
    }

    /// Calls `wait` with the length of each slice, until it gives something or the time is up.
    pub(crate) fn wait<T>(self, mut wait: impl FnMut(i64) -> Option<T>) -> Option<T> {
        let whole = self.left();
        let Some(board) = board().filter(|_| whole > 0) else { return wait(whole) };
        let is_stopped = board.is_stopped.load(SeqCst);
        let process = join();
        let take = |place: &&Sleeper| {
            place.process.load(SeqCst) == 0
                && place.process.compare_exchange(0, process, SeqCst, SeqCst).is_ok()
        };
        let (place, is_short) = (board.sleepers.iter().find(take), is_stopped && whole <= SHORT);
        let result = loop {
            let (steady, left) = (board.steady.load(SeqCst), self.left());
            let next = left.min(timer_files::fire_those_due());
            if let Some(place) = place {
                place.until.store(steady.saturating_add(next), SeqCst);
            }
            let result = wait(if is_short { left } else { left.min(glance(board)) });
            if is_short && result.is_none() {
                board.short_wait.store(steady.saturating_add(left), SeqCst);
            }
            if result.is_some() || is_short || self.left() == 0 {
                break result;
            }
        };
        if let Some(place) = place {
            place.process.store(0, SeqCst);
        }
        result
    }
}

#[unsafe(no_mangle)]
extern "C" fn clock_nanosleep(
    clock: c_int,
    flags: c_int,
    time: *const Timespec,
    left: *mut Timespec,
) -> c_int {
    type Sleep = extern "C" fn(c_int, c_int, &Timespec, Option<&mut Timespec>) -> c_int;
    // SAFETY: the caller answers for `time` and `left`, which may be the same.
    let (sleep, time) = unsafe { (original!(c"clock_nanosleep" as Sleep), (*time).get()) };
    let is_absolute = flags & TIMER_ABSTIME != 0;
    let deadline = if is_absolute { Deadline { clock, at: time } } else { Deadline::after(time) };
    let error = deadline.wait(|slice| {
        Some(sleep(MONOTONIC, 0, &Timespec::of(slice), None)).filter(|&error| error != 0)
    });
    if error.is_some() && !is_absolute && !left.is_null() {
        unsafe { *left = Timespec::of(deadline.left()) };
    }
    error.unwrap_or(0)
}

#[unsafe(no_mangle)]
extern "C" fn nanosleep(span: *const Timespec, left: *mut Timespec) -> c_int {
    match clock_nanosleep(MONOTONIC, 0, span, left) {
        0 => 0,
        error => fail(error),
    }
}

#[unsafe(no_mangle)]
extern "C" fn usleep(microseconds: c_uint) -> c_int {
    nanosleep(&Timespec::of(i64::from(microseconds) * 1000), core::ptr::null_mut())
}

#[unsafe(no_mangle)]
extern "C" fn sleep(seconds: c_uint) -> c_uint {
    let mut left = Timespec::default();
    nanosleep(&Timespec::of(i64::from(seconds) * SECOND), &mut left);
    (left.get() / SECOND) as c_uint
}
