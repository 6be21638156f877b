//! What the gateway does while one of the connector's calls is parked at the gate.

use super::crowd::Member;
use crate::certify::path::{Path, Step};
use crate::wire::gate::{Meanwhile, Parked, Script};
use crate::wire::gateway::Gateway;
use crate::wire::order::{Order, fresh_id};
use modeoff_model::Time;
use modeoff_model::connector::{Fault, Life, Message, Occasion, Operation, PaymentNo, Request};
use modeoff_model::spec::connector::deadlines::IN_FLIGHT;
use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{Mutex, Notify, mpsc};
use tokio::time::sleep;

/// A request that has not come as far as the parked one in twice its time and this much more is
/// waiting on a lock.
const LOCKED_AFTER: Duration = Duration::from_millis(2500);
/// Time for a connector to notice a hang-up.
const TO_NOTICE: Duration = Duration::from_millis(100);
const RIVAL_REFUND_PERCENT: u64 = 10;

pub(super) struct Attendant<'a> {
    gateway: &'a Gateway,
    pub script: Arc<Script>,
    member: Option<Member<'a>>,
    /// The gateway's latest request, and when it was sent.
    latest: RefCell<Option<(Arc<Order>, Message, Time)>>,
    hang_up: Notify,
    /// It is locked while a call is parked, and then has the other operation that was sent.
    rival: Mutex<Option<Request>>,
}

impl<'a> Attendant<'a> {
    pub(super) fn new(
        gateway: &'a Gateway,
        script: Arc<Script>,
        member: Option<Member<'a>>,
    ) -> Attendant<'a> {
        let (latest, hang_up, rival) = Default::default();
        Attendant { gateway, script, member, latest, hang_up, rival }
    }

    pub(super) fn enrol(&self, payment: PaymentNo) {
        if let Some(member) = &self.member {
            member.enrol(payment);
        }
    }

    pub(super) fn deviations_met(&self) -> usize {
        self.script.met() + usize::from(self.member.as_ref().is_some_and(Member::has_suffered))
    }

    /// Notes a request that is about to be sent. The future ends if the gateway is to hang up on it.
    pub(super) fn watch(&self, order: Arc<Order>, message: Message) -> impl Future<Output = ()> {
        self.latest.replace(Some((order, message, self.gateway.journal.now())));
        self.hang_up.notified()
    }

    /// Waits for the others, just before the step that leads to a kill or a cut.
    pub(super) async fn gather_if_due(&self, path: &Path, place: usize) {
        let Some((member, blow)) =
            self.member.as_ref().zip(path.steps.iter().position(|step| step.blow().is_some()))
        else {
            return;
        };
        // A payment that is pending could be decided while it waits.
        let is_due = place == blow || blow == 1 && path.may_stay_pending();
        if is_due && path.steps[blow] != Step::Fault(Fault::KillAfterWebhook) {
            member.gather().await;
        }
    }

    pub(super) async fn suffer_blow(&self) {
        if let Some(member) = &self.member {
            member.suffer().await;
        }
    }

    /// For a blow that must follow something at once.
    pub(super) async fn suffer_blow_after(&self, last_deed: impl Future<Output = ()>) {
        if let Some(member) = &self.member {
            member.go_last(last_deed).await;
        }
    }

    /// Waits until nothing is parked, and what was sent meanwhile has its answer.
    pub(super) async fn finish(&self) {
        drop(self.rival.lock().await);
    }

    pub(super) async fn take_rival(&self) -> Option<Request> {
        self.rival.lock().await.take()
    }

    pub(super) async fn attend<Never>(&self, mut parked: mpsc::UnboundedReceiver<Parked>) -> Never {
        while let Some(Parked { payment, meanwhile, release }) = parked.recv().await {
            let mut rival = self.rival.lock().await;
            match meanwhile {
                Meanwhile::Kill | Meanwhile::Cut => {
                    let is_hit = match &self.member {
                        Some(member) => member.suffer().await,
                        None => false,
                    };
                    if !is_hit || meanwhile == Meanwhile::Cut {
                        _ = release.send(());
                    }
                }
                Meanwhile::HangUp => {
                    self.hang_up.notify_waiters();
                    sleep(TO_NOTICE).await;
                    _ = release.send(());
                }
                _ => *rival = self.race(payment, meanwhile, || _ = release.send(())).await,
            }
        }
        std::future::pending().await
    }

    /// Sends another request, and releases the parked call once that is answered or plainly waits.
    async fn race(
        &self,
        payment: PaymentNo,
        meanwhile: Meanwhile,
        release: impl FnOnce(),
    ) -> Option<Request> {
        let Gateway { journal, sender, .. } = self.gateway;
        let latest = self.latest.borrow().clone();
        let other = latest.as_ref().and_then(|(_, latest, _)| {
            journal.life(payment, |life| other_request(meanwhile, latest, life))
        });
        let lead =
            latest.as_ref().map(|&(.., sent)| Duration::from_millis((journal.now() - sent).0));
        let (Some((order, ..)), Some(message), Some(lead), Ok(())) =
            (latest, other, lead, sender.take_turns(1).await)
        else {
            release();
            return None;
        };
        let mut sending = Box::pin(self.gateway.send_in_turn(&order, message.clone()));
        let is_answered = tokio::time::timeout(LOCKED_AFTER + 2 * lead, &mut sending).await.is_ok();
        if meanwhile == Meanwhile::Cancel && is_answered {
            // What the connector does next was then not on its way when it confirmed.
            sleep(Duration::from_millis(IN_FLIGHT.0)).await;
        }
        release();
        if !is_answered {
            _ = sending.await;
        }
        match message {
            Message::Operation(request) if meanwhile != Meanwhile::Copy => Some(request),
            _ => None,
        }
    }
}

/// `None` if the gateway could not send it now.
fn other_request(meanwhile: Meanwhile, latest: &Message, life: &Life) -> Option<Message> {
    let (operation, percent) = match (meanwhile, latest) {
        (Meanwhile::Copy, Message::Operation(_)) => return Some(latest.clone()),
        (Meanwhile::Settle, _) => (Operation::Settle, 100),
        (Meanwhile::Refund, _) => (Operation::Refund, RIVAL_REFUND_PERCENT),
        (Meanwhile::Cancel, _) => (Operation::Cancel, 100),
        _ => return Some(Message::Create(Occasion::Simultaneous)),
    };
    let value = life.room_for(operation)?.percent(percent);
    Some(Message::Operation(Request { operation, id: fresh_id(), value }))
}
