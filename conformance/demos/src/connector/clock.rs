//! The demo connector's clock, which can be moved on.

use modeoff_common::watched::Watched;
use std::time::Duration;
use tokio::time::{Instant, sleep};

#[derive(Default)]
pub(crate) struct Clock {
    skipped: Watched<Duration>,
}

impl Clock {
    pub(crate) fn now(&self) -> Instant {
        Instant::now() + *self.skipped.get()
    }

    pub(crate) fn skip(&self, span: Duration) {
        self.skipped.change(|skipped| *skipped += span);
    }

    pub(crate) async fn sleep(&self, span: Duration) {
        let end = self.now() + span;
        loop {
            let skip = self.skipped.next_change();
            if self.now() >= end {
                return;
            }
            tokio::select! {
                biased;
                () = skip => {}
                () = sleep(end - self.now()) => {}
            }
        }
    }
}
