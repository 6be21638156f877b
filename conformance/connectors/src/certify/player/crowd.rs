//! A kill or a cut befalls every payment. So many are brought each to its own point, and it is done once.

use super::{Played, play_among};
use crate::wire::gate::Meanwhile;
use crate::wire::gateway::Gateway;
use futures_util::future::{join, join_all};
use modeoff_common::watched::Watched;
use modeoff_model::connector::{Fault, Message, PaymentNo};
use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use tokio::time::{sleep, timeout};

/// How long the first to be parked waits for the others. VTEX's own client gives up after 1 s.
const FOR_THE_OTHERS: Duration = Duration::from_millis(700);
const BEFORE_THE_LAST: Duration = Duration::from_millis(500);
const CUT: Duration = Duration::from_secs(2);
/// Time to find that the connector has crashed of a cut.
const LAST_NEWS: Duration = Duration::from_millis(400);

#[derive(Default)]
struct Crowd {
    payments: Vec<PaymentNo>,
    /// How many members have yet to come to the start, and how many to their points.
    straggling: usize,
    running: usize,
    /// How many of those that are running go last, and whether all of those have gone.
    last: usize,
    is_due: bool,
    has_parked: bool,
    stage: Stage,
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Stage {
    #[default]
    Gathering,
    Striking,
    Struck,
}

/// One path's place in a crowd. Nobody waits for it once it is dropped.
pub(super) struct Member<'a> {
    crowd: &'a Watched<Crowd>,
    has_gathered: Cell<bool>,
    has_stopped: Cell<bool>,
    has_suffered: Cell<bool>,
}

impl Member<'_> {
    pub(super) fn enrol(&self, payment: PaymentNo) {
        self.crowd.change(|crowd| crowd.payments.push(payment));
    }

    pub(super) async fn gather(&self) {
        self.come_to_start();
        self.crowd.until(|crowd| crowd.straggling == 0).await;
    }

    /// Does something once the others are parked. The blow follows it at once, and waits for no latecomer.
    pub(super) async fn go_last(&self, deed: impl Future<Output = ()>) {
        self.crowd.change(|crowd| crowd.last += 1);
        self.gather().await;
        _ = timeout(BEFORE_THE_LAST, self.crowd.until(|crowd| crowd.running <= crowd.last)).await;
        deed.await;
        self.crowd.change(|crowd| {
            crowd.last -= 1;
            crowd.is_due = crowd.last == 0;
        });
        self.suffer().await;
    }

    /// Waits for the blow. Says whether it came in time for that.
    pub(super) async fn suffer(&self) -> bool {
        let is_in_time = self.crowd.get().stage == Stage::Gathering;
        self.crowd.change(|crowd| crowd.has_parked = true);
        self.stop();
        self.crowd.until(|crowd| crowd.stage == Stage::Struck).await;
        self.has_suffered.set(is_in_time);
        is_in_time
    }

    pub(super) fn has_suffered(&self) -> bool {
        self.has_suffered.get()
    }

    fn come_to_start(&self) {
        if !self.has_gathered.replace(true) {
            self.crowd.change(|crowd| crowd.straggling -= 1);
        }
    }

    fn stop(&self) {
        self.come_to_start();
        if !self.has_stopped.replace(true) {
            self.crowd.change(|crowd| crowd.running -= 1);
        }
    }
}

impl Drop for Member<'_> {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Plays paths that all take a kill, or all a cut.
pub(crate) async fn play(gateway: &Gateway, paths: &mut [Played], alone: bool) {
    let blow = paths.first().and_then(|played| played.path.blow());
    let crowd =
        Watched::new(Crowd { straggling: paths.len(), running: paths.len(), ..Crowd::default() });
    let members = paths.iter_mut().map(|played| {
        let (has_gathered, has_stopped, has_suffered) = Default::default();
        play_among(
            gateway,
            played,
            alone,
            Some(Member { crowd: &crowd, has_gathered, has_stopped, has_suffered }),
        )
    });
    join(join_all(members), strike(gateway, &crowd, blow == Some(Meanwhile::Kill))).await;
}

async fn strike(gateway: &Gateway, crowd: &Watched<Crowd>, is_kill: bool) {
    let Gateway { journal, supervisor, dependencies, .. } = gateway;
    crowd.until(|crowd| crowd.straggling == 0 && (crowd.has_parked || crowd.running == 0)).await;
    _ = timeout(FOR_THE_OTHERS, crowd.until(|crowd| crowd.running == 0 || crowd.is_due)).await;
    let payments = crowd.get().payments.clone();
    let tell = |fault: Option<Fault>| {
        for &payment in &payments {
            journal.note(payment, Message::Fault(fault.clone()));
        }
    };
    let reach = |stage| crowd.change(|crowd| crowd.stage = stage);
    if !crowd.get().has_parked {
        return;
    }
    reach(Stage::Striking);
    if is_kill {
        tell(Some(Fault::Kill));
        supervisor.restart(payments).await;
        return reach(Stage::Struck);
    }
    tell(Some(Fault::Cut));
    supervisor.may_crash.store(true, Relaxed);
    dependencies.set_cut(true);
    reach(Stage::Struck);
    sleep(CUT).await;
    dependencies.set_cut(false);
    // To crash without its database, and be started again, is one way to be right.
    if supervisor.ends_within(LAST_NEWS).await {
        supervisor.restart(payments.clone()).await;
    }
    supervisor.may_crash.store(false, Relaxed);
    tell(None);
}
