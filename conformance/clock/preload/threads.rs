//! The waits for other threads: condition variables, semaphores, mutexes and futexes.

use crate::sleeping::Deadline;
use crate::system::{ETIMEDOUT, SYS_CLOCK_GETTIME, SYS_FUTEX, call_kernel, errno, fail, original};
use crate::time::{MONOTONIC, REALTIME, Timespec, clock_gettime, real};
use core::ffi::{c_int, c_void};
use core::sync::atomic::{AtomicU32, Ordering::SeqCst};

const FUTEX_WAIT: i64 = 0;
const FUTEX_WAIT_BITSET: i64 = 9;
const FUTEX_COMMAND: i64 = 127;
const FUTEX_CLOCK_REALTIME: i64 = 256;

type Any = *mut c_void;

/// How often each condition variable has been signalled. Several may share a count.
static SIGNALS: [AtomicU32; 4093] = [const { AtomicU32::new(0) }; 4093];

/// The end of a slice, for a function that takes a time on the real clock.
fn real_end(clock: c_int, slice: i64) -> Timespec {
    Timespec::of(real(clock).saturating_add(slice))
}

fn signals_of(condition: Any) -> &'static AtomicU32 {
    &SIGNALS[condition as usize % SIGNALS.len()]
}

#[unsafe(no_mangle)]
extern "C" fn pthread_cond_signal(condition: Any) -> c_int {
    signals_of(condition).fetch_add(1, SeqCst);
    // SAFETY: here and below, the original has the type of the function that takes its place.
    unsafe { original!(c"pthread_cond_signal" as extern "C" fn(Any) -> c_int)(condition) }
}

#[unsafe(no_mangle)]
extern "C" fn pthread_cond_broadcast(condition: Any) -> c_int {
    signals_of(condition).fetch_add(1, SeqCst);
    unsafe { original!(c"pthread_cond_broadcast" as extern "C" fn(Any) -> c_int)(condition) }
}

/// A signal between two slices finds nobody waiting. The count shows it, and the caller is woken.
fn await_condition(condition: Any, deadline: Deadline, wait: impl Fn(&Timespec) -> c_int) -> c_int {
    let known = signals_of(condition).load(SeqCst);
    let result = deadline.wait(|slice| match wait(&real_end(deadline.clock, slice)) {
        ETIMEDOUT => {
            (deadline.left() > 0 && signals_of(condition).load(SeqCst) != known).then_some(0)
        }
        result => Some(result),
    });
    result.unwrap_or(ETIMEDOUT)
}

#[unsafe(no_mangle)]
extern "C" fn pthread_cond_timedwait(condition: Any, mutex: Any, end: &Timespec) -> c_int {
    let wait = unsafe {
        original!(c"pthread_cond_timedwait" as extern "C" fn(Any, Any, &Timespec) -> c_int)
    };
    let deadline = Deadline::on_nearer_clock(end.get());
    await_condition(condition, deadline, |end| wait(condition, mutex, end))
}

#[unsafe(no_mangle)]
extern "C" fn pthread_cond_clockwait(
    condition: Any,
    mutex: Any,
    clock: c_int,
    end: &Timespec,
) -> c_int {
    let wait = unsafe {
        original!(c"pthread_cond_clockwait" as extern "C" fn(Any, Any, c_int, &Timespec) -> c_int)
    };
    await_condition(condition, Deadline { clock, at: end.get() }, |end| {
        wait(condition, mutex, clock, end)
    })
}

/// An old C library has no original, so each slice is measured by the date.
#[unsafe(no_mangle)]
extern "C" fn sem_clockwait(semaphore: Any, clock: c_int, end: &Timespec) -> c_int {
    let wait = unsafe { original!(c"sem_timedwait" as extern "C" fn(Any, &Timespec) -> c_int) };
    let result = Deadline { clock, at: end.get() }.wait(|slice| {
        Some(wait(semaphore, &real_end(REALTIME, slice)))
            .filter(|&result| result == 0 || errno() != ETIMEDOUT)
    });
    result.unwrap_or_else(|| fail(ETIMEDOUT))
}

#[unsafe(no_mangle)]
extern "C" fn sem_timedwait(semaphore: Any, end: &Timespec) -> c_int {
    sem_clockwait(semaphore, REALTIME, end)
}

#[unsafe(no_mangle)]
extern "C" fn pthread_mutex_clocklock(mutex: Any, clock: c_int, end: &Timespec) -> c_int {
    let lock =
        unsafe { original!(c"pthread_mutex_timedlock" as extern "C" fn(Any, &Timespec) -> c_int) };
    let result = Deadline { clock, at: end.get() }.wait(|slice| {
        Some(lock(mutex, &real_end(REALTIME, slice))).filter(|&result| result != ETIMEDOUT)
    });
    result.unwrap_or(ETIMEDOUT)
}

#[unsafe(no_mangle)]
extern "C" fn pthread_mutex_timedlock(mutex: Any, end: &Timespec) -> c_int {
    pthread_mutex_clocklock(mutex, REALTIME, end)
}

/// Rust and C++ wait on a futex through this. It takes any number of arguments, which on these
/// processors are passed as a fixed number would be.
#[unsafe(no_mangle)]
unsafe extern "C" fn syscall(number: i64, a: i64, b: i64, c: i64, d: i64, e: i64, f: i64) -> i64 {
    // SAFETY: the caller answers for the arguments.
    let result = unsafe {
        match (number, b & FUTEX_COMMAND) {
            (SYS_CLOCK_GETTIME, _) => return clock_gettime(a as c_int, b as *mut Timespec).into(),
            (SYS_FUTEX, FUTEX_WAIT | FUTEX_WAIT_BITSET) if d != 0 => {
                await_futex([a, b, c, d, e, f])
            }
            _ => call_kernel(number, [a, b, c, d, e, f]),
        }
    };
    if (-4095..0).contains(&result) { fail(-result as c_int).into() } else { result }
}

unsafe fn await_futex(mut arguments: [i64; 6]) -> i64 {
    let [_, operation, _, time, ..] = arguments;
    // SAFETY: the caller answers for the arguments.
    let time = unsafe { (*(time as *const Timespec)).get() };
    let clock = if operation & FUTEX_CLOCK_REALTIME != 0 { REALTIME } else { MONOTONIC };
    let is_absolute = operation & FUTEX_COMMAND == FUTEX_WAIT_BITSET;
    let deadline = if is_absolute { Deadline { clock, at: time } } else { Deadline::after(time) };
    let timed_out = -i64::from(ETIMEDOUT);
    let result = deadline.wait(|slice| {
        let end = if is_absolute { real_end(clock, slice) } else { Timespec::of(slice) };
        arguments[3] = &raw const end as i64;
        Some(unsafe { call_kernel(SYS_FUTEX, arguments) }).filter(|&result| result != timed_out)
    });
    result.unwrap_or(timed_out)
}
