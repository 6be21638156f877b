//! The steps that have to do with the acquirer's webhooks.

use super::{Flow, Player, not_tried, unless_unfinished};
use crate::certify::path::Path;
use crate::wire::gateway::PAUSE;
use modeoff_model::connector::{Delivery, Fault, Life, Status, TestCard};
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

impl Player<'_> {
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
        if fault == Some(Fault::Webhooks(Delivery::Forged)) {
            relay.deliver_forgery(payment).await;
        } else if self.status().is_some_and(Status::is_final) {
            gateway
                .journal
                .await_life(payment, LEAST_PATIENCE, |life| life.webhooks().next().is_some())
                .await;
        } else {
            self.trigger().await?;
            let patience = gateway.journal.read(|record| self.patience(&record.history));
            let is_over = |life: &Life| {
                life.is_result_out()
                    || life.decision().is_some() && life.webhooks().next().is_some()
            };
            gateway
                .journal
                .await_life(payment, Duration::from_millis(patience.0).max(LEAST_PATIENCE), is_over)
                .await;
        }
        relay.await_idle(payment).await;
        sleep(PAUSE).await;
        Ok(())
    }
}
