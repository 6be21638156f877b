//! The connector's calls to its acquirer, if it has one.

use super::catalog::{Fault, Quirk};
use super::provider::Provider;
use super::records::{Call, Charge, Standing};
use crate::support::http::client::Endpoint;
use hyper::{HeaderMap, Method};
use modeoff_model::declines::{Class, Network};
use serde_json::{Value, json};
use std::{sync::Arc, time::Duration};
use tokio::time::timeout;

const PATIENCE: Duration = Duration::from_secs(7);
/// The codes that Visa lets a merchant try again at once, as far as this connector knows them.
const SOFT_CODES: [&str; 4] = ["19", "51", "91", "96"];
/// Held payments of one card issuer that make the faulty connector think that an outage is widespread.
const LONG_QUEUE: usize = 5;

/// The acquirer's answer, unless it gave none or was down. `via` is the Secure Proxy's URL.
async fn send(
    provider: &Provider,
    route: &str,
    key: Option<&str>,
    body: Option<Value>,
    via: &str,
) -> Option<Value> {
    let url = format!("{}{route}", provider.acquirer.as_ref()?);
    let (mut headers, prefix) =
        (HeaderMap::new(), if via.is_empty() { "" } else { "x-provider-forward-" });
    if !via.is_empty() {
        headers.insert(
            "x-provider-forward-to",
            format!("https://acquirer.example{route}").parse().ok()?,
        );
    }
    if let Some(key) = key {
        headers.insert(
            format!("{prefix}idempotency-key").parse::<hyper::header::HeaderName>().ok()?,
            key.parse().ok()?,
        );
    }
    let endpoint = Endpoint::new(if via.is_empty() { &url } else { via }, &Default::default())
        .ok()
        .filter(Endpoint::is_loopback)?;
    let method = if body.is_some() { Method::POST } else { Method::GET };
    let request = endpoint
        .request(method, "", &headers, body.map(|it| it.to_string().into()).unwrap_or_default())
        .ok()?;
    let limit = if provider.has(Fault::NoAcquirerTimeout) { Duration::MAX } else { PATIENCE };
    let answer = timeout(limit, async { endpoint.connect().await?.send(request, 64 * 1024).await })
        .await
        .ok()?
        .ok()?;
    serde_json::from_slice(&answer.body).ok().filter(|_| answer.status < 500)
}

/// Sees that a payment has been charged once. It goes on if the gateway hangs up.
pub async fn charge(provider: &Arc<Provider>, call: &Call) -> Charge {
    let (provider, body) = (provider.clone(), call.body.clone());
    let work = async move {
        let id = body["paymentId"].as_str().unwrap_or_default().to_owned();
        let slot = provider.ledger().charges.entry(id.clone()).or_default().clone();
        let mut charge = slot.lock().await;
        if needs_attempt(&provider, &charge) {
            attempt(&provider, &id, &body, &mut charge).await;
        }
        charge.clone()
    };
    tokio::spawn(work).await.unwrap_or_default()
}

fn needs_attempt(provider: &Provider, charge: &Charge) -> bool {
    match &charge.standing {
        Standing::Unknown => {
            charge.failures == 0 || !provider.has(Fault::StuckAfterOutage) || charge.was_answer_lost
        }
        Standing::Charged => provider.has(Fault::ChargesOnEveryRetry),
        Standing::Declined(code) => {
            provider.has(Fault::RetriesSoftDeclinesForEver) && is_kept_pending(code)
        }
        Standing::Assumed | Standing::GivenUp => false,
    }
}

/// The faulty connector keeps such a payment pending. It does not for the acquirer's usual code.
pub fn is_kept_pending(code: &str) -> bool {
    Network::Visa.classify(code, None) == Class::Soft && code != "51"
}

async fn attempt(provider: &Arc<Provider>, id: &str, body: &Value, charge: &mut Charge) {
    let in_call = provider.choose([(Quirk::RetriesSoftDeclines, 3)]).or(provider
        .choose([(Fault::RetriesHardDeclines, 2), (Fault::RetriesSoftDeclinesSevenTimes, 7)]));
    for _ in 0..in_call.unwrap_or(1) {
        let Some(answer) = ask(provider, id, body, charge).await else {
            return give_up(provider, id, body, charge).await;
        };
        let text = |pointer| answer.pointer(pointer).and_then(Value::as_str).map(String::from);
        (charge.id, charge.last4) =
            (text("/id").unwrap_or_default(), text("/last4").unwrap_or_default());
        charge.attempts += 1;
        charge.standing = text("/error/code").map_or(Standing::Charged, Standing::Declined);
        let Standing::Declined(code) = &charge.standing else { return empty_queue(provider, id) };
        let is_retried = match provider.has(Fault::RetriesHardDeclines) {
            true => code != "51",
            false => {
                SOFT_CODES.contains(&code.as_str())
                    && (code != "51" || provider.has(Quirk::RetriesSoftDeclines))
            }
        };
        if !is_retried {
            return;
        }
    }
}

/// One attempt, in the way that this connector keeps from making it twice.
async fn ask(provider: &Provider, id: &str, body: &Value, charge: &mut Charge) -> Option<Value> {
    if charge.reference.is_empty() {
        let own = || format!("own-{}", provider.next_serial());
        charge.reference = if provider.has(Quirk::OwnReferences) { own() } else { id.to_owned() };
    }
    let looks_up = provider.has(Quirk::LooksUpFirst);
    if looks_up
        && charge.attempts == 0
        && let Some(found) = look_up(provider, charge).await?.first()
    {
        return Some(found.clone());
    }
    let card = [&body["card"]["number"], &body["card"]["numberToken"]]
        .into_iter()
        .find(|it| it.is_string());
    let request = json!({ "reference": charge.reference, "amount": body["value"], "card": card });
    let is_keyed = !looks_up
        && !provider.has(Fault::ChargesAgainAfterLostAnswer)
        && !provider.has(Quirk::VoidsSecondCharge);
    let key = is_keyed.then(|| format!("{}-{}", charge.reference, charge.attempts));
    let via = body["secureProxyUrl"].as_str().unwrap_or_default();
    let answer = send(provider, "/v1/charges", key.as_deref(), Some(request), via).await?;
    if provider.has(Quirk::VoidsSecondCharge) && charge.failures > 0 {
        for other in look_up(provider, charge).await?.iter().filter(|it| it["id"] != answer["id"]) {
            send(
                provider,
                &format!("/v1/charges/{}/void", other["id"].as_str()?),
                None,
                Some(json!({})),
                "",
            )
            .await;
        }
    }
    Some(answer)
}

async fn look_up(provider: &Provider, charge: &Charge) -> Option<Vec<Value>> {
    let found =
        send(provider, &format!("/v1/charges?reference={}", charge.reference), None, None, "")
            .await?;
    found["data"].as_array().cloned()
}

/// No answer came. The right thing is to conclude nothing.
async fn give_up(provider: &Provider, id: &str, body: &Value, charge: &mut Charge) {
    charge.failures += 1;
    let faults = [
        Fault::DeniesAfterLostAnswer,
        Fault::ApprovesInOutage,
        Fault::DeniesInOutage,
        Fault::StuckAfterOutage,
    ];
    if faults.into_iter().any(|it| provider.has(it)) {
        // Each of these faults shows in one of the two cases alone, which a look-up tells apart.
        charge.was_answer_lost |= look_up(provider, charge).await.is_some();
    }
    charge.standing = match charge.was_answer_lost {
        true if provider.has(Fault::DeniesAfterLostAnswer) => Standing::GivenUp,
        false if provider.has(Fault::DeniesInOutage) => Standing::GivenUp,
        false if provider.has(Fault::ApprovesInOutage) => Standing::Assumed,
        _ => Standing::Unknown,
    };
    if provider.has(Fault::SendsQueueAfterOutage) && body["card"]["bin"] == "444433" {
        provider.ledger().queue.insert(
            id.to_owned(),
            json!({ "reference": charge.reference, "amount": body["value"] }),
        );
    }
}

/// Once a charge gets through, the faulty connector sends all that it has held, with no key.
fn empty_queue(provider: &Arc<Provider>, id: &str) {
    let mut ledger = provider.ledger();
    if ledger.queue.remove(id).is_some() && ledger.queue.len() + 1 >= LONG_QUEUE {
        let (owner, queue) = (provider.clone(), std::mem::take(&mut ledger.queue));
        provider.spawn(async move {
            for request in queue.into_values() {
                send(&owner, "/v1/charges", None, Some(request), "").await;
            }
        });
    }
}

/// Has the acquirer carry an operation out. Says whether it has, or need not.
pub async fn operate(
    provider: &Provider,
    id: &str,
    action: &str,
    request_id: &str,
    cents: i64,
) -> bool {
    let Some(slot) = provider.ledger().charges.get(id).cloned() else { return true };
    let charge = slot.lock().await.clone();
    if charge.standing != Standing::Charged
        || action == "capture" && provider.has(Fault::SettlesWithoutAcquirer)
    {
        return true;
    }
    let key = match action {
        "refunds" if provider.has(Fault::RefundsTwiceAfterLostAnswer) => None,
        "refunds" if provider.has(Fault::OneKeyForAllRefunds) => Some(&charge.id[..]),
        _ => Some(request_id),
    };
    send(
        provider,
        &format!("/v1/charges/{}/{action}", charge.id),
        key,
        Some(json!({ "amount": cents })),
        "",
    )
    .await
    .is_some()
}
