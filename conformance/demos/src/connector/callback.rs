//! Deciding a pending payment, and telling the gateway.

use super::catalog::{Fault, Quirk};
use super::provider::Provider;
use super::records::{Knowledge, Method, Payment, Status};
use super::{charging, reply};
use anyhow::{Result, ensure};
use hyper::{HeaderMap, header::HeaderValue};
use modeoff_common::http::client::Endpoint;
use serde_json::json;
use std::{sync::Arc, time::Duration};
use tokio::time::timeout;

const USUAL_DELAY: Duration = Duration::from_millis(700);
const CONTRADICTION_DELAY: Duration = Duration::from_secs(2);
const BETWEEN_TRIES: Duration = Duration::from_secs(2);
const DELIVERY_TIMEOUT: Duration = Duration::from_secs(10);
const ANSWER_LIMIT: usize = 64 * 1024;

// The provider's own credentials at VTEX, which the protocol keeps apart from the merchant's.
const CALLBACK_KEY: &str = "demo-provider-key";
const CALLBACK_TOKEN: &str = "demo-provider-token";

/// Sees to the callback of a payment whose pending reply is about to be sent.
pub(crate) async fn arrange(provider: &Arc<Provider>, id: &str) {
    if provider.has(Fault::NeverCallsBack) || provider.has(Quirk::NeedsTrigger) {
        return;
    }
    if provider.has(Fault::CallbackBeforeReply) {
        return conclude(provider, id).await;
    }
    let delay = if provider.has(Fault::CallsBackTooLate) {
        Duration::from_secs(30)
    } else if provider.has(Quirk::CallsBackAfter15s) {
        Duration::from_secs(15)
    } else {
        USUAL_DELAY
    };
    send_after(provider, id, delay);
}

pub(crate) fn send_after(provider: &Arc<Provider>, id: &str, delay: Duration) {
    let (owner, id) = (Arc::clone(provider), id.to_owned());
    provider.spawn(async move {
        owner.clock.sleep(delay).await;
        conclude(&owner, &id).await;
    });
}

/// Asks the acquirer whether a pending payment was paid, and announces its result if it has one.
pub(crate) async fn see_what_the_shopper_did(provider: &Arc<Provider>, id: &str) {
    let is_open =
        |payment: &Payment| payment.status == Status::Undefined && payment.eventual.is_none();
    if !provider.ledger().payments.get(id).is_some_and(is_open) {
        return;
    }
    let slot = provider.charge_of(id);
    let mut charge = slot.lock().await;
    charging::refresh(provider, &mut charge).await;
    match charge.knowledge {
        Knowledge::Charged(standing) if standing.is_paid() => {
            announce(provider, id, Status::Approved)
        }
        Knowledge::Declined(_) => announce(provider, id, Status::Denied),
        _ => {}
    }
}

/// Stores a result, unless the payment has one, and calls back.
pub(crate) fn announce(provider: &Arc<Provider>, id: &str, result: Status) {
    provider
        .ledger()
        .payments
        .entry(id.into())
        .and_modify(|payment| _ = payment.eventual.get_or_insert(result));
    if let Some(payment) = decide(provider, id) {
        let owner = Arc::clone(provider);
        provider.spawn(async move {
            notify(&owner, &payment).await;
        });
    }
}

async fn conclude(provider: &Arc<Provider>, id: &str) {
    if !charging::await_result(provider, id).await {
        return;
    }
    let Some(payment) = decide(provider, id) else { return };
    let store = |status| {
        _ = provider.ledger().payments.entry(payment.id.clone()).and_modify(|it| it.status = status)
    };
    let further_tries =
        provider.choose([(Fault::StoresOnlyIfCallbackTaken, 0), (Fault::GivesUpCallingBack, 2)]);
    if let (false, Some(tries)) = (notify(provider, &payment).await, further_tries) {
        store(Status::Undefined);
        for _ in 0..tries {
            provider.clock.sleep(BETWEEN_TRIES).await;
            if notify(provider, &payment).await {
                return store(payment.status);
            }
        }
    }
    if provider.has(Fault::ContradictingCallback) && payment.method == Method::Card {
        let opposite =
            if payment.status == Status::Approved { Status::Denied } else { Status::Approved };
        let owner = Arc::clone(provider);
        provider.spawn(async move {
            owner.clock.sleep(CONTRADICTION_DELAY).await;
            notify(&owner, &payment.with_status(opposite)).await;
        });
    }
}

/// Stores the result before it is announced, so that a retry that the callback prompts sees it.
fn decide(provider: &Provider, id: &str) -> Option<Payment> {
    let mut ledger = provider.ledger();
    let is_voided = ledger.voided_before_stored.contains(id);
    let payment = ledger.payments.get_mut(id)?;
    let stopped = (payment.cancelled || is_voided) && !provider.has(Fault::ApprovesAfterCancel);
    if stopped || payment.status != Status::Undefined {
        return None;
    }
    payment.status = payment.eventual?;
    Some(payment.clone())
}

/// One try is enough: a gateway that misses it learns the result from its own retries.
async fn notify(provider: &Provider, payment: &Payment) -> bool {
    matches!(timeout(DELIVERY_TIMEOUT, deliver(provider, payment)).await, Ok(Ok(())))
}

async fn deliver(provider: &Provider, payment: &Payment) -> Result<()> {
    let endpoint = if provider.has(Fault::DropsCallbackSignature) {
        Endpoint::new(&without_signature(&payment.callback_url), &Default::default())?
    } else {
        Endpoint::new(&payment.callback_url, &Default::default())?
    };
    ensure!(endpoint.is_loopback(), "the demo calls back only to this machine");
    let mut headers = HeaderMap::new();
    if !provider.has(Fault::CallbackWithoutCredentials) {
        headers.insert("x-vtex-api-appkey", HeaderValue::from_static(CALLBACK_KEY));
        headers.insert("x-vtex-api-apptoken", HeaderValue::from_static(CALLBACK_TOKEN));
    }
    let request =
        endpoint.request(hyper::Method::POST, "", &headers, body(provider, payment).into())?;
    if provider.has(Quirk::HalfClosesAfterCallback) {
        return endpoint.send_and_hang_up(&request).await;
    }
    ensure!(endpoint.connect().await?.send(request, ANSWER_LIMIT).await?.status == 200, "refused");
    Ok(())
}

fn body(provider: &Provider, payment: &Payment) -> String {
    if provider.has(Quirk::EmptyCallback) {
        return String::new();
    }
    if provider.has(Quirk::RetryStyleCallback) {
        return json!({ "paymentId": payment.id }).to_string();
    }
    let mut body = reply::describe(provider, payment);
    if provider.has(Quirk::NewTidInCallback) {
        body["tid"] = reply::id(provider, "txn", provider.next_serial());
    }
    if provider.has(Fault::CallbackWithoutDelays) {
        body.as_object_mut()
            .into_iter()
            .for_each(|it| it.retain(|name, _| !name.starts_with("delay")));
    }
    if provider.has(Fault::CallbackDelayTooLong) {
        body["delayToCancel"] = json!(604_800_000);
    }
    match () {
        () if provider.has(Fault::FormEncodedCallback) => format!(
            "paymentId={}&status={}",
            payment.id,
            body["status"].as_str().unwrap_or_default()
        ),
        () if provider.has(Fault::CallbackInEnvelope) => json!({ "data": body }).to_string(),
        () if provider.has(Fault::MixedCallbacks) && payment.method == Method::Boleto => {
            String::new()
        }
        () => body.to_string(),
    }
}

fn without_signature(url: &str) -> String {
    let Some((address, query)) = url.split_once('?') else { return url.to_owned() };
    let kept: Vec<&str> =
        query.split('&').filter(|pair| !pair.starts_with("X-VTEX-signature=")).collect();
    if kept.is_empty() { address.to_owned() } else { format!("{address}?{}", kept.join("&")) }
}
