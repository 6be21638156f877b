//! Timers that are files, as Netty and Asio have. The kernel runs them by the real clock, so one that
//! a jump has passed is fired by whichever thread of its process next looks.

use crate::joining::board;
use crate::sleeping::Deadline;
use crate::system::original;
use crate::time::{MONOTONIC, Timespec, now};
use core::ffi::c_int;
use core::sync::atomic::{AtomicI32, AtomicI64, Ordering::SeqCst};

const TFD_TIMER_ABSTIME: c_int = 1;

#[repr(C)]
struct Setting {
    interval: Timespec,
    first: Timespec,
}

struct Timer {
    /// 0 for a free place.
    file: AtomicI32,
    due: AtomicI64,
    interval: AtomicI64,
    /// The board's `steady` when it was set. While that stands, the kernel has it right.
    set_at: AtomicI64,
}

static TIMERS: [Timer; 64] = [const {
    Timer {
        file: AtomicI32::new(0),
        due: AtomicI64::new(0),
        interval: AtomicI64::new(0),
        set_at: AtomicI64::new(0),
    }
}; 64];

fn steady() -> i64 {
    board().map_or(0, |board| board.steady.load(SeqCst))
}

fn set_real(file: c_int, first: i64, interval: i64, old: *mut Setting) -> c_int {
    // SAFETY: the original has this type.
    let set = unsafe {
        original!(
            c"timerfd_settime" as extern "C" fn(c_int, c_int, &Setting, *mut Setting) -> c_int
        )
    };
    set(file, 0, &Setting { interval: Timespec::of(interval), first: Timespec::of(first) }, old)
}

#[unsafe(no_mangle)]
extern "C" fn timerfd_settime(
    file: c_int,
    flags: c_int,
    setting: &Setting,
    old: *mut Setting,
) -> c_int {
    let (mut first, interval) = (setting.first.get(), setting.interval.get());
    if first > 0 && flags & TFD_TIMER_ABSTIME != 0 {
        first = Deadline::on_nearer_clock(first).left().max(1);
    }
    for timer in &TIMERS {
        _ = timer.file.compare_exchange(file, 0, SeqCst, SeqCst);
    }
    let take =
        |timer: &&Timer| first > 0 && timer.file.compare_exchange(0, -1, SeqCst, SeqCst).is_ok();
    if let Some(timer) = TIMERS.iter().find(take) {
        timer.due.store(Deadline::after(first).at, SeqCst);
        timer.interval.store(interval, SeqCst);
        timer.set_at.store(steady(), SeqCst);
        timer.file.store(file, SeqCst);
    }
    set_real(file, first, interval, old)
}

pub(crate) fn is_any_set() -> bool {
    TIMERS.iter().any(|timer| timer.file.load(SeqCst) > 0)
}

/// Gives the time until the next is due.
pub(crate) fn fire_those_due() -> i64 {
    let mut next = i64::MAX;
    for timer in &TIMERS {
        let file @ 1.. = timer.file.load(SeqCst) else { continue };
        let (left, interval) =
            (timer.due.load(SeqCst) - now(MONOTONIC), timer.interval.load(SeqCst));
        if left > 0 {
            next = next.min(left);
            continue;
        }
        timer.due.store(Deadline::after(interval).at, SeqCst);
        if interval == 0 {
            timer.file.store(0, SeqCst);
        }
        if timer.set_at.swap(steady(), SeqCst) != steady() {
            set_real(file, 1, interval, core::ptr::null_mut());
        }
    }
    next
}
