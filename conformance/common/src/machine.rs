//! Trouble with the machine that `modeoff` runs on, which is never the implementation's fault.

use super::lock;
use std::sync::Mutex;
use std::time::{Duration, Instant, SystemTime};

const TICK: Duration = Duration::from_millis(250);
/// Even a busy machine wakes a thread sooner than this.
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

static SHORTAGE: Mutex<Option<String>> = Mutex::new(None);
static PAUSES: Mutex<Option<Pauses>> = Mutex::new(None);

struct Pauses {
    /// The first clock stands still while the machine sleeps, and the second can be set back.
    last_tick: (Instant, SystemTime),
    longest: Duration,
}

/// A run can hold several hundred sockets, and macOS allows a process 256 at first.
pub fn raise_file_limit() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource::Nofile, Rlimit, getrlimit, setrlimit};
        /// The most that macOS grants.
        const WANTED: u64 = 10_240;
        let Rlimit { current, maximum } = getrlimit(Nofile);
        if current.is_some_and(|current| current < WANTED) {
            // If that fails, a shortage is still noticed when it comes.
            _ = setrlimit(
                Nofile,
                Rlimit { current: Some(WANTED.min(maximum.unwrap_or(WANTED))), maximum },
            );
        }
    }
}

/// Notes an error of a socket, if it says that this machine has run out of something.
pub(crate) fn note_if_short(error: &std::io::Error) {
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        let shortages = [Errno::MFILE, Errno::NFILE, Errno::NOBUFS, Errno::NOMEM];
        if Errno::from_io_error(error).is_some_and(|errno| shortages.contains(&errno)) {
            let advice = "Raise the limit that `ulimit -Hn` shows, or give a lower --jobs";
            lock(&SHORTAGE)
                .get_or_insert(format!("modeoff could not open a socket: {error}. {advice}"));
        }
    }
}

pub fn watch_for_sleep() {
    let last_tick = (Instant::now(), SystemTime::now());
    *lock(&PAUSES) = Some(Pauses { last_tick, longest: Duration::ZERO });
    let watch = || {
        loop {
            std::thread::sleep(TICK);
            longest_pause();
        }
    };
    if std::thread::Builder::new().spawn(watch).is_err() {
        *lock(&PAUSES) = None;
    }
}

fn longest_pause() -> Duration {
    let mut pauses = lock(&PAUSES);
    let Some(Pauses { last_tick, longest }) = &mut *pauses else { return Duration::ZERO };
    let (steady, wall) = std::mem::replace(last_tick, (Instant::now(), SystemTime::now()));
    *longest = steady.elapsed().max(wall.elapsed().unwrap_or_default()).max(*longest);
    *longest
}

pub(crate) fn shortage() -> Option<String> {
    lock(&SHORTAGE).clone()
}

/// A shortage, or a pause in which deadlines ran out with nobody watching.
pub fn trouble() -> Option<String> {
    let pause = Some(longest_pause()).filter(|pause| *pause > LONGEST_PAUSE);
    shortage().or(pause.map(|pause| {
        format!(
            "this machine slept, or modeoff was stopped, for {} s. Run it again",
            pause.as_secs()
        )
    }))
}
