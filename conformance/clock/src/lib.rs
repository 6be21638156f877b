//! A clock for other processes. A library that they preload adds to the time that they read, and cuts
//! their long waits into short ones, so that a timer fires soon after the clock has passed it.

mod board;

use board::Board;
use memmap2::MmapRaw;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, SystemTime};
use tempfile::TempDir;
use tokio::time::{Instant, sleep};

const LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/preload.so"));
const LIBRARY_NAME: &str = "modeoff-clock.so";
const MILLISECOND: Duration = Duration::from_millis(1);
/// A running clock jumps seldom, so its sleepers may look less often.
const RUNNING_GLANCE: Duration = Duration::from_millis(10);
/// What a stopped clock says at first of the time since the machine started.
const FIRST_UPTIME: Duration = Duration::from_secs(3600);
/// Work that takes longer than this on a stopped clock may be waiting for a short timer.
const STUCK_AFTER: Duration = Duration::from_millis(100);
const CREEP: Duration = Duration::from_millis(10);

pub struct Clock {
    memory: MmapRaw,
    file: PathBuf,
    folder: TempDir,
}

fn nanoseconds(span: Duration) -> i64 {
    span.as_nanos().try_into().unwrap_or(i64::MAX)
}

/// A database runs as another user.
#[cfg(unix)]
fn open_to_others(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode))
}

#[cfg(not(unix))]
fn open_to_others(_: &Path, _: u32) -> io::Result<()> {
    Ok(())
}

impl Clock {
    /// It keeps real time, but for its jumps.
    pub fn running() -> io::Result<Clock> {
        if LIBRARY.is_empty() {
            return Err(io::Error::other("only modeoff for Linux with glibc can move a clock"));
        }
        let folder = tempfile::tempdir()?;
        // Others may write to this file. They cannot list the folder, and so need to be told its name.
        let file = folder.path().join(format!("{:032x}", fastrand::u128(..)));
        let board = File::create_new(&file)?;
        board.set_len(size_of::<Board>() as u64)?;
        let library = folder.path().join(LIBRARY_NAME);
        fs::write(&library, LIBRARY)?;
        open_to_others(&library, 0o755)?;
        open_to_others(&file, 0o666)?;
        open_to_others(folder.path(), 0o711)?;
        let clock = Clock { memory: MmapRaw::map_raw(&board)?, file, folder };
        clock.board().glance.store(nanoseconds(RUNNING_GLANCE), SeqCst);
        Ok(clock)
    }

    /// It stands still between its jumps.
    pub fn stopped() -> io::Result<Clock> {
        let clock = Clock::running()?;
        clock.board().is_stopped.store(true, SeqCst);
        clock.board().glance.store(nanoseconds(MILLISECOND), SeqCst);
        clock.rewind();
        Ok(clock)
    }

    fn board(&self) -> &Board {
        // SAFETY: the mapping has a board's size, starts at a page, and holds only atomics.
        unsafe { &*self.memory.as_ptr().cast() }
    }

    /// The environment that puts a process, and all that it starts, on this clock.
    pub fn variables(&self) -> [(&'static str, OsString); 2] {
        let mut libraries = self.folder.path().join(LIBRARY_NAME).into_os_string();
        if let Some(others) = std::env::var_os("LD_PRELOAD") {
            libraries.extend([":".into(), others]);
        }
        let name = board::VARIABLE.to_str().unwrap_or_default();
        [("LD_PRELOAD", libraries), (name, self.file.clone().into())]
    }

    /// Whether what listens at a port is on this clock. A program that calls the system without the
    /// C library, as a static binary or one from Go does, is not.
    pub fn has_port(&self, port: u16) -> bool {
        self.board().ports[usize::from(port)].load(SeqCst)
    }

    pub fn advance(&self, span: Duration) {
        self.advance_date(span);
        self.advance_timers(span);
    }

    /// Moves the date, and fires no timer.
    pub fn advance_date(&self, span: Duration) {
        self.board().wall.fetch_add(nanoseconds(span), SeqCst);
    }

    /// Moves the time that timers go by, and leaves the date as it is.
    pub fn advance_timers(&self, span: Duration) {
        self.board().steady.fetch_add(nanoseconds(span), SeqCst);
    }

    /// Sets a stopped clock to the present. No process may go on across that.
    pub fn rewind(&self) {
        let seconds = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        self.board().wall.store(nanoseconds(Duration::from_secs(seconds)), SeqCst);
        self.board().steady.store(nanoseconds(FIRST_UPTIME), SeqCst);
    }

    /// How far a stopped clock has been moved.
    pub fn age(&self) -> Duration {
        let steady = self.board().steady.load(SeqCst).unsigned_abs();
        Duration::from_nanos(steady).saturating_sub(FIRST_UPTIME)
    }

    /// Waits for work on a stopped clock. If that takes a while, timers run meanwhile, and the date stands.
    pub async fn with_timers_running<T>(&self, work: impl Future<Output = T>) -> T {
        let creep = async {
            sleep(STUCK_AFTER).await;
            loop {
                self.advance_timers(CREEP);
                sleep(CREEP).await;
            }
        };
        tokio::select! {
            biased;
            done = work => done,
            never = creep => never,
        }
    }

    /// On a stopped clock, how soon the next timer is due.
    pub fn next_timer(&self) -> Option<Duration> {
        let board = self.board();
        let sleepers = board.sleepers.iter().filter(|sleeper| sleeper.process.load(SeqCst) != 0);
        // An event loop with a short timer is often between two waits.
        let times = sleepers.map(|sleeper| &sleeper.until).chain([&board.short_wait]);
        let now = board.steady.load(SeqCst);
        let soonest = times.map(|time| time.load(SeqCst)).filter(|&time| time > now).min()?;
        Some(Duration::from_nanos((soonest - now).unsigned_abs()))
    }

    /// Waits until it is idle. Says whether that came in time.
    pub async fn await_idle(&self, limit: Duration) -> bool {
        let started = Instant::now();
        while !self.is_idle() {
            if started.elapsed() >= limit {
                // A thread that is cancelled in its wait leaves its place behind.
                self.overdue().for_each(|sleeper| sleeper.process.store(0, SeqCst));
                return false;
            }
            sleep(MILLISECOND).await;
        }
        true
    }

    fn overdue(&self) -> impl Iterator<Item = &board::Sleeper> {
        let now = self.board().steady.load(SeqCst);
        let sleepers = self.board().sleepers.iter();
        sleepers.filter(move |it| it.process.load(SeqCst) != 0 && it.until.load(SeqCst) <= now)
    }

    /// Whether each timer that is due has fired, and each thread sleeps.
    pub fn is_idle(&self) -> bool {
        // A thread can wake one that has been looked at, and fall asleep before it is looked at itself.
        self.looks_idle() && self.looks_idle()
    }

    fn looks_idle(&self) -> bool {
        let has_overdue = self.overdue().next().is_some();
        for place in &self.board().processes {
            let process = place.load(SeqCst);
            match if process == 0 { Some(false) } else { is_at_work(process) } {
                Some(true) => return false,
                Some(false) => {}
                None => {
                    for sleeper in &self.board().sleepers {
                        _ = sleeper.process.compare_exchange(process, 0, SeqCst, SeqCst);
                    }
                    place.store(0, SeqCst);
                }
            }
        }
        !has_overdue
    }
}

/// Whether a thread of a process runs, or waits for a disk. `None` if the process has ended.
fn is_at_work(process: i32) -> Option<bool> {
    let mut is_alive = false;
    for thread in fs::read_dir(format!("/proc/{process}/task")).ok()?.flatten() {
        let line = fs::read_to_string(thread.path().join("stat")).unwrap_or_default();
        match line.rsplit_once(") ").and_then(|(_, fields)| fields.chars().next()) {
            Some('R' | 'D') => return Some(true),
            Some('Z') => {}
            _ => is_alive = true,
        }
    }
    is_alive.then_some(false)
}
