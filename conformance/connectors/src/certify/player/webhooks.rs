//! The steps that have to do with the acquirer's webhooks.

use super::waits::has_result;
use super::{Flow, Player, not_tried, unless_unfinished};
use crate::certify::path::Path;
use crate::wire::gateway::{Gateway, PAUSE, sender::TIMEOUT};
use crate::wire::journal::Record;
use crate::wire::webhooks::Relay;
use modeoff_model::Span;
use modeoff_model::connector::{Delivery, Fault, Life, Route, Status, TestCard};
use std::time::Duration;
use tokio::time::sleep;

/// How long a webhook is waited for if nothing promises one.
const LEAST_PATIENCE: Duration = Duration::from_secs(3);

pub(crate) fn why_not_delivered(delivery: Delivery, life: &Life) -> &'static str {
    match delivery {
        Delivery::Forged => "no paid payment had a webhook to forge",
        _ if life.webhooks().next().is_none() => "no webhook came",
        Delivery::Early => "its webhook came too long after the charge to overtake the answer",
        _ => "it had only one webhook at a time, so none could come out of order",
    }
}

/// The longest that the sandbox has taken to follow a request on some routes with a webhook, where nothing went wrong.
fn slowest_webhook(record: &Record, routes: &[Route]) -> Option<Span> {
    let mut slowest = None;
    for life in record.lives().filter(|life| !life.state.was_ever_disturbed()) {
        let mut last_move = None;
        for exchange in life.all() {
            if let Some(route) = exchange.acquirer_call().and_then(|call| call.route) {
                last_move = routes.contains(&route).then_some(exchange.ended);
            } else if let Some(moved) = last_move.filter(|_| exchange.webhook().is_some()) {
                slowest = slowest.max(Some(record.real_time(moved, exchange.began)));
            }
        }
    }
    slowest
}

impl Player<'_> {
    /// A sandbox that has taken a spoilt operation may yet refuse it.
    pub(super) async fn await_refusal_by_webhook(&self) {
        let Gateway { journal, config, relay, .. } = self.gateway;
        let is_answered = |life: &Life| {
            let last = life.acquirer_calls().filter(|call| call.route.is_some()).last();
            let is_open =
                last.is_some_and(|call| call.fault == Some(Fault::Spoil) && call.was_taken());
            !is_open
                || life
                    .webhooks()
                    .flat_map(|webhook| &webhook.news)
                    .any(|news| news.standing.is_failure())
        };
        if relay.is_none() || self.life(is_answered) {
            return;
        }
        let usual = journal.read(|record| {
            slowest_webhook(record, &[Route::Settle, Route::Refund])
                .or_else(|| slowest_webhook(record, Route::ALL))
        });
        let usual = usual.map(|Span(millis)| Duration::from_millis(2 * millis));
        let patience = usual.map_or(Duration::MAX, |usual| usual.max(LEAST_PATIENCE));
        let patience = patience.min(config.confirm_within);
        self.gateway.await_sandbox(self.order.no, patience..=patience, is_answered).await;
    }

    pub(super) async fn set_delivery(&mut self, delivery: Delivery) -> Flow {
        let relay =
            self.gateway.relay.as_ref().ok_or_else(|| not_tried("the config has no [webhooks]"))?;
        if delivery == Delivery::Forged && !relay.can_forge_for(self.order.no) {
            let way = self.played.path.taking(&[]);
            let paid = Path { card: way.card.and(Some(TestCard::AsyncApproved)), ..way };
            self.play_other(paid, false).await.or_else(unless_unfinished)?;
        }
        self.set_fault(Some(Fault::Webhooks(delivery)))?;
        if delivery == Delivery::Again {
            relay.deliver_all(self.order.no, delivery).await;
            sleep(PAUSE).await;
        }
        Ok(())
    }

    /// Waits for the webhook with the result, and then for what the connector makes of it.
    pub(super) async fn await_webhook(&mut self) -> Flow {
        let (gateway, payment) = (self.gateway, self.order.no);
        let Some(relay) = &gateway.relay else { return Ok(()) };
        let fault = self.state(|state| state.fault.clone());
        let was_pending = !self.life(has_result);
        if fault == Some(Fault::KillAfterWebhook) {
            return self.kill_after_webhook(relay).await;
        } else if fault == Some(Fault::Webhooks(Delivery::Forged)) {
            relay.deliver_forgery(payment).await;
        } else if self.status().is_some_and(Status::is_final) {
            let has_come = |life: &Life| life.webhooks().next().is_some();
            gateway.await_sandbox(payment, LEAST_PATIENCE..=LEAST_PATIENCE, has_come).await;
        } else {
            self.trigger().await?;
            let patience = gateway.journal.read(|record| self.patience(record));
            let is_over = |life: &Life| {
                life.is_result_out()
                    || life.decision().is_some() && life.webhooks().next().is_some()
            };
            self.await_past_second_fault(
                Duration::from_millis(patience.0).max(LEAST_PATIENCE),
                is_over,
            )
            .await;
        }

        // A fault that starts only now would have the connector refuse each redelivery.
        tokio::select! {
            biased;
            () = relay.await_idle(payment) => {}
            () = self.await_past_second_fault(TIMEOUT, |_| false) => relay.await_idle(payment).await,
        }
        self.await_reaction(was_pending).await;
        Ok(())
    }

    /// A connector that has passed a result on has shown that it is quick with its webhooks.
    async fn await_reaction(&self, was_pending: bool) {
        let is_quick = |life: &Life| was_pending && has_result(life);
        if self.gateway.journal.await_timers(self.order.no, PAUSE / 2..=PAUSE, is_quick).await {
            sleep(PAUSE / 4).await;
        }
    }

    /// The webhook waits until the others that are to meet the kill are at their points.
    async fn kill_after_webhook(&mut self, relay: &Relay) -> Flow {
        self.trigger().await?;
        let patience = self.gateway.journal.read(|record| self.patience(record));
        let patience = Duration::from_millis(patience.0).max(LEAST_PATIENCE);
        if let Some(attendant) = self.attendant
            && relay.await_last_webhook(self.order.no, patience).await
        {
            attendant.suffer_blow_after(relay.deliver_last_webhook(self.order.no)).await;
            self.await_reaction(true).await;
        }
        Ok(())
    }
}
