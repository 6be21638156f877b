//! The waits for files and sockets. Each gives 0 when its time is up.

use crate::joining::join;
use crate::sleeping::Deadline;
use crate::system::original;
use crate::time::{Timespec, Timeval};
use crate::timer_files;
use core::ffi::{c_int, c_ulong, c_void};
use core::ptr::null;

const MILLISECOND: i64 = 1_000_000;
/// The descriptors that `select` can wait for, as words of 64.
const SET_WORDS: usize = 16;

type Any = *mut c_void;
type Signals = *const c_void;

/// `wait` is given `None` for a wait with no limit.
fn wait_for(limit: Option<i64>, mut wait: impl FnMut(Option<i64>) -> c_int) -> c_int {
    let deadline = match limit {
        Some(limit) => Deadline::after(limit),
        None if timer_files::is_any_set() => Deadline::NEVER,
        None => {
            join();
            return wait(None);
        }
    };
    deadline.wait(|slice| Some(wait(Some(slice))).filter(|&ready| ready != 0)).unwrap_or(0)
}

fn rounded_up(span: i64) -> c_int {
    (span.saturating_add(MILLISECOND - 1) / MILLISECOND).min(c_int::MAX.into()) as c_int
}

/// As [`wait_for`], where a limit is in milliseconds, and -1 is none.
fn wait_in_milliseconds(limit: c_int, mut wait: impl FnMut(c_int) -> c_int) -> c_int {
    let limit = (limit >= 0).then(|| i64::from(limit) * MILLISECOND);
    wait_for(limit, |slice| wait(slice.map_or(-1, rounded_up)))
}

fn wait_in_timespec(
    limit: Option<&Timespec>,
    mut wait: impl FnMut(Option<&Timespec>) -> c_int,
) -> c_int {
    wait_for(limit.map(Timespec::get), |slice| wait(slice.map(Timespec::of).as_ref()))
}

#[unsafe(no_mangle)]
extern "C" fn epoll_pwait(
    epoll: c_int,
    events: Any,
    most: c_int,
    limit: c_int,
    signals: Signals,
) -> c_int {
    // SAFETY: here and below, the original has the type of the function that takes its place.
    let wait = unsafe {
        original!(c"epoll_pwait" as extern "C" fn(c_int, Any, c_int, c_int, Signals) -> c_int)
    };
    wait_in_milliseconds(limit, |slice| wait(epoll, events, most, slice, signals))
}

#[unsafe(no_mangle)]
extern "C" fn epoll_wait(epoll: c_int, events: Any, most: c_int, limit: c_int) -> c_int {
    epoll_pwait(epoll, events, most, limit, null())
}

/// An old C library has no original, so this rounds up to milliseconds.
#[unsafe(no_mangle)]
extern "C" fn epoll_pwait2(
    epoll: c_int,
    events: Any,
    most: c_int,
    limit: Option<&Timespec>,
    signals: Signals,
) -> c_int {
    epoll_pwait(epoll, events, most, limit.map_or(-1, |limit| rounded_up(limit.get())), signals)
}

#[unsafe(no_mangle)]
extern "C" fn ppoll(
    files: Any,
    count: c_ulong,
    limit: Option<&Timespec>,
    signals: Signals,
) -> c_int {
    let wait = unsafe {
        original!(c"ppoll" as extern "C" fn(Any, c_ulong, Option<&Timespec>, Signals) -> c_int)
    };
    wait_in_timespec(limit, |slice| wait(files, count, slice, signals))
}

#[unsafe(no_mangle)]
extern "C" fn poll(files: Any, count: c_ulong, limit: c_int) -> c_int {
    let wait = unsafe { original!(c"poll" as extern "C" fn(Any, c_ulong, c_int) -> c_int) };
    wait_in_milliseconds(limit, |slice| wait(files, count, slice))
}

#[unsafe(no_mangle)]
extern "C" fn pselect(
    count: c_int,
    read: *mut u64,
    write: *mut u64,
    except: *mut u64,
    limit: Option<&Timespec>,
    signals: Signals,
) -> c_int {
    type Select =
        extern "C" fn(c_int, *mut u64, *mut u64, *mut u64, Option<&Timespec>, Signals) -> c_int;
    let (wait, words) =
        (unsafe { original!(c"pselect" as Select) }, (count.max(0) as usize).div_ceil(64));
    if words > SET_WORDS {
        return wait(count, read, write, except, limit, signals);
    }
    // A slice whose time is up empties the sets.
    let (sets, mut copies) = ([read, write, except], [[0; SET_WORDS]; 3]);
    for (set, copy) in sets.iter().zip(&mut copies).filter(|(set, _)| !set.is_null()) {
        // SAFETY: a set has a bit for each of `count` descriptors.
        unsafe { set.copy_to(copy.as_mut_ptr(), words) };
    }
    wait_in_timespec(limit, |slice| {
        for (set, copy) in sets.iter().zip(&copies).filter(|(set, _)| !set.is_null()) {
            unsafe { set.copy_from(copy.as_ptr(), words) };
        }
        wait(count, read, write, except, slice, signals)
    })
}

#[unsafe(no_mangle)]
extern "C" fn select(
    count: c_int,
    read: *mut u64,
    write: *mut u64,
    except: *mut u64,
    limit: Option<&mut Timeval>,
) -> c_int {
    let Some(limit) = limit else { return pselect(count, read, write, except, None, null()) };
    let deadline = Deadline::after(limit.get());
    let ready = pselect(count, read, write, except, Some(&Timespec::of(limit.get())), null());
    *limit = Timeval::of(if ready == 0 { 0 } else { deadline.left() });
    ready
}
