//! Ctrl-C and SIGTERM. A command that listens stops early, and still writes its reports.

use std::sync::atomic::{AtomicBool, Ordering};
use tokio::sync::Notify;

static REQUESTED: AtomicBool = AtomicBool::new(false);
static WAKE: Notify = Notify::const_new();

/// Why a report is partial after an interrupt.
pub const REASON: &str = "the run was interrupted";

/// From now on, a signal asks for a stop instead of ending the process.
pub fn listen() {
    // Without a handler the signal ends the process, which is the next best thing.
    _ = ctrlc::set_handler(|| {
        REQUESTED.store(true, Ordering::SeqCst);
        WAKE.notify_waiters();
    });
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::SeqCst)
}

/// Resolves once a stop has been asked for.
pub async fn wait() {
    let woken = WAKE.notified();
    if !requested() {
        woken.await;
    }
}
