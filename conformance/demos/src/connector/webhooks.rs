//! What the connector makes of its acquirer's webhooks. Unless it is driven by them, it polls.

use super::catalog::{Fault, Quirk};
use super::charging::refresh;
use super::client::Client;
use super::provider::Provider;
use super::records::{Call, Described, Knowledge, Status};
use super::reply;
use crate::acquirer::api::Verb;
use crate::acquirer::template::Values;
use crate::acquirer::webhooks::{SIGNATURE, signature};
use modeoff_common::http::server::Response;
use serde_json::Value;
use std::{sync::Arc, time::Duration};
use tokio::time::sleep;

const WORK: Duration = Duration::from_millis(200);

pub(crate) async fn handle(provider: &Arc<Provider>, call: &Call) -> Response {
    let is_trusting =
        provider.has(Fault::TrustsAnyWebhook) || provider.has(Quirk::LooksUpOnWebhook);
    if !is_trusting && call.header(SIGNATURE) != signature(call.request.body()) {
        return reply::error(401, "signature", "The signature is wrong.");
    }
    let events =
        call.body["events"].as_array().map_or(std::slice::from_ref(&call.body), Vec::as_slice);
    let most = if provider.has(Fault::ReadsFirstOfBatch) { 1 } else { events.len() };
    let mut refusal = None;
    for event in &events[..most] {
        refusal = refusal.or(take(provider, event).await);
    }
    refusal.unwrap_or_else(|| reply::json_response(200, &serde_json::json!({ "received": true })))
}

/// Gives the refusal, if there is one.
async fn take(provider: &Arc<Provider>, event: &Value) -> Option<Response> {
    let Some(news) = Client { provider, via: "" }.describe(provider.api.charge, &event["data"])
    else {
        return Some(reply::error(400, "invalid-request", "The event has no charge."));
    };
    let Some(id) = provider.ledger().owners.get(&news.id).cloned() else {
        let drops_it = provider.has(Fault::DropsEarlyWebhook) || !provider.is_driven_by_webhooks();
        return (!drops_it).then(|| reply::error(409, "unknown", "The charge is not stored yet."));
    };
    if provider.has(Quirk::QueuesWebhooks) || provider.has(Fault::AcknowledgesBeforeStoring) {
        provider.ledger().inbox.push((id, news));
        work_through_inbox(provider);
    } else if !provider.has(Fault::IgnoresResults) {
        mind_repeats(provider, event["id"].as_str().unwrap_or_default(), &id, &news).await;
        apply(provider, &id, news).await;
    }
    None
}

pub(crate) fn work_through_inbox(provider: &Arc<Provider>) {
    let owner = provider.clone();
    provider.spawn(async move {
        sleep(WORK).await;
        let inbox = owner.ledger().inbox.clone();
        for (id, news) in inbox {
            apply(&owner, &id, news.clone()).await;
            owner
                .ledger()
                .inbox
                .retain(|(_, other)| (&other.id, other.standing) != (&news.id, news.standing));
        }
    });
}

/// The faulty connectors take a second word of a payment for a second payment.
async fn mind_repeats(provider: &Provider, event: &str, id: &str, news: &Described) {
    if !news.standing.is_paid() {
        return;
    }
    let was_finished = provider.ledger().events.insert(event.to_owned(), false);
    if provider.has(Fault::WebhooksRace) {
        sleep(WORK).await;
    }
    provider.ledger().events.insert(event.to_owned(), true);
    if provider.has(Fault::VoidsOnSecondWebhook) && was_finished.is_some()
        || provider.has(Fault::WebhooksRace) && was_finished == Some(false)
    {
        let values = Values::from_iter([("id".into(), news.id.clone().into())]);
        Client { provider, via: "" }.operate(Verb::Void, None, &values).await;
    }
    if provider.has(Fault::ApprovesAnewOnOldWebhook) && was_finished.is_some() {
        let mut ledger = provider.ledger();
        if let Some(payment) = ledger.payments.get_mut(id).filter(|payment| payment.is_settled) {
            payment.authorization = provider.next_serial();
        }
    }
}

async fn apply(provider: &Provider, id: &str, news: Described) {
    let slot = provider.charge_of(id);
    let mut charge = slot.lock().await;
    if provider.has(Quirk::LooksUpOnWebhook) && charge.is_undecided() {
        refresh(provider, &mut charge).await;
    } else if provider.has(Fault::TakesWebhooksInAnyOrder)
        || charge.is_undecided() && charge.id == news.id
    {
        charge.learn(news);
    }
    let mut ledger = provider.ledger();
    let Some(payment) = ledger.payments.get_mut(id) else { return };
    if provider.has(Fault::TrustsAnyWebhook)
        && matches!(charge.knowledge, Knowledge::Charged(standing) if standing.is_paid())
        && payment.status == Status::Undefined
        && !payment.cancelled
        && payment.eventual != Some(Status::Approved)
    {
        payment.status = Status::Approved;
    }
}
