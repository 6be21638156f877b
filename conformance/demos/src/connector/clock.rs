//! The demo connector's clock, which can be moved on.

use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{Instant, sleep};

#[derive(Default)]
pub(crate) struct Clock {
    skipped: watch::Sender<Duration>,
}

impl Clock {
    pub(crate) fn now(&self) -> Instant {
        Instant::now() + *self.skipped.borrow()
    }

    pub(crate) fn skip(&self, span: Duration) {
        self.skipped.send_modify(|skipped| *skipped += span);
    }

    pub(crate) async fn sleep(&self, span: Duration) {
        let (end, mut skips) = (self.now() + span, self.skipped.subscribe());
        while self.now() < end {
            tokio::select! {
                biased;
                _ = skips.changed() => {}
                () = sleep(end - self.now()) => {}
            }
        }
    }
}
