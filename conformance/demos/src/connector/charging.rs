//! How the connector sees that a payment is charged, once.

use super::catalog::{Fault, Quirk};
use super::chores;
use super::client::{Client, Outcome, PATIENCE};
use super::provider::Provider;
use super::records::{Call, Charge, Described, Knowledge, Method};
use crate::acquirer::{api::Verb, template::Values};
use modeoff_model::connector::{Amount, Standing};
use modeoff_model::declines::{Class, Network};
use serde_json::{Value, json};
use std::{sync::Arc, time::Duration};
use tokio::time::{Instant, sleep};

/// The codes that Visa lets a merchant try again at once, as far as this connector knows them.
const SOFT_CODES: [&str; 4] = ["19", "51", "91", "96"];
/// Held payments of one card issuer that make the faulty connector think that an outage is widespread.
const LONG_QUEUE: usize = 5;
/// From a look-up to the charge, for a connector whose lock does not cover both.
const RACE_WINDOW: Duration = Duration::from_millis(100);
const SLOW_START: Duration = Duration::from_secs(2);
/// A little less than an idempotency key lasts.
const KEY_IS_SAFE_FOR: Duration = Duration::from_secs(23 * 3600);
const LONG_BACK_OFF: Duration = Duration::from_secs(240);
/// How often, and how many times, it asks the acquirer for the result of a pending payment.
const POLLS: (Duration, u32) = (Duration::from_millis(500), 120);
/// After those, for a boleto that is paid on the last of 30 days.
const SLOW_POLLS: (Duration, u32) = (Duration::from_secs(600), 4320);

/// Sees that a payment has been charged once. It goes on if the gateway hangs up.
pub(crate) async fn charge(provider: &Arc<Provider>, call: &Call, method: Method) -> Charge {
    let (owner, body) = (provider.clone(), call.body.clone());
    let replica = call.header("host").to_owned();
    let (done, result) = tokio::sync::oneshot::channel();
    provider.spawn(async move {
        let id = body["paymentId"].as_str().unwrap_or_default();
        let mut slot = owner.charge_of(id);
        if owner.has(Fault::LocksInOneProcess) {
            let is_elsewhere =
                *owner.ledger().replicas.entry(id.into()).or_insert(replica.clone()) != replica;
            if is_elsewhere && slot.try_lock().is_err() {
                slot = Arc::default();
                if owner.has(Fault::RacesForSeconds) {
                    sleep(SLOW_START).await;
                }
            }
        }
        let mut charge = slot.lock().await;
        if needs_attempt(&owner, &charge, method) {
            attempt(&owner, &body, method, &mut charge).await;
        } else if charge.is_undecided()
            && owner.is_driven_by_webhooks()
            && !owner.is_blind_without_webhooks()
        {
            refresh(&owner, &mut charge).await;
        }
        _ = done.send(charge.clone());
    });
    result.await.unwrap_or_default()
}

fn needs_attempt(provider: &Provider, charge: &Charge, method: Method) -> bool {
    match &charge.knowledge {
        Knowledge::None if provider.has(Quirk::BacksOffForMinutes) => {
            charge.last_failure.is_none_or(|failure| provider.clock.now() - failure > LONG_BACK_OFF)
        }
        Knowledge::None => {
            charge.failures == 0 || !provider.has(Fault::StuckAfterOutage) || charge.was_answer_lost
        }
        Knowledge::Charged(standing) if standing.is_undecided() && method == Method::Pix => {
            provider.has(Fault::OpensSecondLink) && charge.attempts < 2
        }
        Knowledge::Charged(_) => {
            provider.has(Fault::ChargesOnEveryRetry) || provider.has(Fault::PostsChargeOnEveryRetry)
        }
        Knowledge::Declined(code) => {
            provider.has(Fault::RetriesSoftDeclinesForEver) && is_kept_pending(code)
        }
        Knowledge::Assumed | Knowledge::GivenUp => false,
    }
}

/// The faulty connector keeps such a payment pending. It does not for the acquirer's usual code.
pub(crate) fn is_kept_pending(code: &str) -> bool {
    Network::Visa.classify(code, None) == Class::Soft && code != "51"
}

impl Charge {
    pub(crate) fn learn(&mut self, described: Described) {
        let Described { id, standing, code, last4 } = described;
        let is_declined = standing == Standing::Declined;
        self.knowledge =
            if is_declined { Knowledge::Declined(code) } else { Knowledge::Charged(standing) };
        (self.id, self.last4) = (id, last4);
    }
}

async fn attempt(provider: &Arc<Provider>, body: &Value, method: Method, charge: &mut Charge) {
    let in_call = provider.choose([(Quirk::RetriesSoftDeclines, 3)]);
    let in_call = in_call.or(provider
        .choose([(Fault::RetriesHardDeclines, 2), (Fault::RetriesSoftDeclinesSevenTimes, 7)]));
    let id = body["paymentId"].as_str().unwrap_or_default();
    if charge.reference.is_empty() {
        let own = || format!("own-{}", provider.next_serial());
        charge.reference = if provider.has(Quirk::OwnReferences) { own() } else { id.to_owned() };
        charge.currency = body["currency"].as_str().unwrap_or_default().into();
        charge.value = amount_in(&body["value"]);
        charge.merchant = body["merchantName"].as_str().unwrap_or_default().into();
        charge.first_sent = Some(provider.clock.now());
    }
    let request = request(provider, body, method, charge);
    for _ in 0..in_call.unwrap_or(1) {
        let Some(answer) = ask(provider, body, &request, charge).await else {
            give_up(provider, charge).await;
            if provider.has(Fault::SendsQueueAfterOutage)
                && body["card"]["number"] == "4444333322221111"
            {
                provider.ledger().queue.insert(id.to_owned(), request);
            }
            return;
        };
        provider.ledger().owners.insert(answer.id.clone(), id.to_owned());
        if charge.knowledge == Knowledge::None || !provider.has(Fault::PostsChargeOnEveryRetry) {
            charge.learn(answer);
        }
        charge.attempts += 1;
        chores::leave_to_poller(provider, Verb::Charge, &request);
        let Knowledge::Declined(code) = &charge.knowledge else { return empty_queue(provider, id) };
        let is_retried = if provider.has(Fault::RetriesHardDeclines) {
            code != "51"
        } else {
            SOFT_CODES.contains(&code.as_str())
                && (code != "51" || provider.has(Quirk::RetriesSoftDeclines))
        };
        if !is_retried {
            return;
        }
    }
}

fn amount_in(value: &Value) -> Amount {
    value.to_string().parse().unwrap_or_default()
}

/// The amount to charge, in whole units.
fn amount(provider: &Provider, body: &Value) -> Amount {
    let (value, cart) = (amount_in(&body["value"]), &body["miniCart"]);
    let times = |amount: Amount, times: u64| amount.with_minor(amount.minor.saturating_mul(times));
    if provider.has(Fault::ChargesAHundredTimes)
        || provider.has(Fault::ChargesPesosInCents) && body["currency"] == "CLP"
    {
        times(value, 100)
    } else if provider.has(Fault::CutsOffACent) {
        Amount { minor: (body["value"].as_f64().unwrap_or_default() * 100.0) as u64, decimals: 2 }
    } else if provider.has(Fault::LeavesOutShipping)
        && body["totalCartValue"] == body["referenceValue"]
    {
        let price =
            |item: &Value| times(amount_in(&item["price"]), item["quantity"].as_u64().unwrap_or(1));
        cart["items"].as_array().into_iter().flatten().map(price).sum()
    } else if (provider.has(Fault::LeavesOutInterest) || provider.has(Quirk::SendsInterestApart))
        && body["referenceValue"].is_number()
    {
        amount_in(&body["referenceValue"])
    } else {
        value
    }
}

fn splits(provider: &Provider, body: &Value) -> Option<Vec<Value>> {
    let recipients = body["recipients"].as_array()?;
    let mut amounts =
        Vec::from_iter(recipients.iter().map(|recipient| amount_in(&recipient["amount"])));
    if provider.has(Fault::SwapsShares) {
        amounts.reverse();
    } else if provider.has(Fault::PaysOutTooMuch) {
        *amounts.first_mut()? = Amount { minor: 3000, decimals: 2 };
    }
    let currency = body["currency"].as_str()?;
    let share = |(recipient, amount): (&Value, Amount)| json!({ "recipient": recipient["id"], "amount": provider.api.write_amount(amount, currency) });
    Some(recipients.iter().zip(amounts).map(share).collect())
}

fn request(provider: &Provider, body: &Value, method: Method, charge: &Charge) -> Values {
    let currency = if provider.has(Fault::ChargesInDollars) { "USD" } else { &charge.currency };
    let card = [&body["card"]["number"], &body["card"]["numberToken"]]
        .into_iter()
        .find(|card| card.is_string());
    let method = match method {
        _ if body["paymentMethod"] == "DemoInstant" => "instant",
        Method::Card => "card",
        Method::Boleto => "boleto",
        Method::Pix => "pix",
        Method::Redirect | Method::Other => "wallet",
    };
    let interest = amount_in(&body["value"]).less(amount(provider, body));
    let request = json!({
           "buyer": body["miniCart"]["buyer"]["firstName"].as_str().filter(|_| provider.has(Fault::GarblesAccents)).map(|name| String::from_iter(name.bytes().map(char::from))),
    "merchant": charge.merchant, "splits": splits(provider, body),
           "interest": provider.has(Quirk::SendsInterestApart).then(|| provider.api.write_amount(interest, currency)),
           "reference": charge.reference,
           "amount": provider.api.write_amount(amount(provider, body), currency),
           "currency": currency,
           "instalments": body.get("installments").filter(|_| !provider.has(Fault::DropsInstalments)),
           "method": method,
           "card": card,
           "captures": provider.has(Fault::CapturesAtAuthorization).then_some(true),
       });
    request.as_object().cloned().unwrap_or_default()
}

/// One attempt, in the way that this connector keeps from making it twice.
async fn ask(
    provider: &Provider,
    body: &Value,
    request: &Values,
    charge: &Charge,
) -> Option<Described> {
    let direct = Client { provider, via: "" };
    let is_careless = provider.has(Fault::TakesFailedLookUpForNone);
    let looks_up =
        provider.has(Quirk::LooksUpFirst) || provider.has(Fault::LocksInOneProcess) || is_careless;
    let has_old_key = !provider.has(Fault::TrustsAnOldKey)
        && charge.first_sent.is_some_and(|sent| provider.clock.now() - sent > KEY_IS_SAFE_FOR);
    if (looks_up || has_old_key)
        && charge.attempts == 0
        && let Some(found) =
            direct.look_up(&charge.reference).await.or(is_careless.then(Vec::new))?.first()
    {
        return Some(found.clone());
    }
    let is_keyed = !looks_up
        && !provider.has(Fault::ChargesAgainAfterLostAnswer)
        && !provider.has(Quirk::VoidsSecondCharge);
    let owner = if provider.has(Fault::KeyFromOrderId) {
        body["orderId"].as_str()?
    } else {
        &charge.reference
    };
    if provider.has(Fault::LocksInOneProcess) {
        sleep(RACE_WINDOW).await;
    }
    let forgettable = provider.choose([
        (Fault::SdkMakesItsOwnKey, provider.next_serial()),
        (Fault::KeyInMemory, provider.crashes().into()),
    ]);
    let attempt = if provider.has(Fault::PostsChargeOnEveryRetry) { 0 } else { charge.attempts };
    let key = is_keyed.then(|| format!("{owner}-{attempt}-{}", forgettable.unwrap_or_default()));
    let via = body["secureProxyUrl"].as_str().unwrap_or_default();
    let (client, started) = (Client { provider, via }, Instant::now());
    let answer = match client.charge(key.as_deref(), request).await {
        None if provider.has(Fault::SdkMakesItsOwnKey)
            || provider.has(Fault::DeniesAfterRepeats) =>
        {
            client.charge(key.as_deref(), request).await
        }
        None if provider.has(Fault::SendsAgainOnTimeout) && started.elapsed() >= PATIENCE => {
            client.charge(None, request).await
        }
        answer => answer,
    }?;
    if provider.has(Quirk::VoidsSecondCharge) && charge.failures + provider.crashes() > 0 {
        let others = direct
            .look_up(&charge.reference)
            .await?
            .into_iter()
            .filter(|other| other.id != answer.id);
        for other in others
            .filter(|other| other.standing != Standing::Undone && !other.standing.is_failure())
        {
            let verb = if other.standing == Standing::Captured { Verb::Refund } else { Verb::Void };
            let values = Values::from_iter([("id".into(), other.id.into())]);
            if direct.operate(verb, None, &values).await != Outcome::Done {
                return None;
            }
        }
    }
    Some(answer)
}

/// No answer came. The right thing is to conclude nothing.
async fn give_up(provider: &Provider, charge: &mut Charge) {
    charge.failures += 1;
    charge.last_failure = Some(provider.clock.now());
    provider.ledger().leaked += 1;
    let faults = [
        Fault::DeniesAfterLostAnswer,
        Fault::ApprovesInOutage,
        Fault::DeniesInOutage,
        Fault::StuckAfterOutage,
    ];
    if faults.into_iter().any(|fault| provider.has(fault)) {
        // Each of these faults shows in one of the two cases alone, which a look-up tells apart.
        let found = Client { provider, via: "" }.look_up(&charge.reference).await;
        charge.was_answer_lost |= found.is_some();
    }
    charge.knowledge = match charge.was_answer_lost {
        _ if provider.has(Fault::DeniesAfterRepeats) => Knowledge::GivenUp,
        true if provider.has(Fault::DeniesAfterLostAnswer) => Knowledge::GivenUp,
        false
            if provider.has(Fault::DeniesInOutage)
                && charge.failures + provider.crashes() == 1
                && provider.ledger().told_unavailable.contains(&charge.reference) =>
        {
            Knowledge::GivenUp
        }
        false if provider.has(Fault::ApprovesInOutage) => Knowledge::Assumed,
        _ => Knowledge::None,
    };
}

/// Once a charge gets through, the faulty connector sends all that it has held, with no key.
fn empty_queue(provider: &Arc<Provider>, id: &str) {
    let mut ledger = provider.ledger();
    if ledger.queue.remove(id).is_some() && ledger.queue.len() + 1 >= LONG_QUEUE {
        let (owner, queue) = (provider.clone(), std::mem::take(&mut ledger.queue));
        provider.spawn(async move {
            for request in queue.into_values() {
                Client { provider: &owner, via: "" }.charge(None, &request).await;
            }
        });
    }
}

/// Asks the acquirer what has become of a charge. Says whether it answered.
pub(crate) async fn refresh(provider: &Provider, charge: &mut Charge) -> bool {
    let found = Client { provider, via: "" }.look_up(&charge.reference).await;
    let is_own = |found: &Described| charge.id.is_empty() || found.id == charge.id;
    let has_answered = found.is_some();
    if let Some(described) = found.into_iter().flatten().find(is_own) {
        charge.learn(described);
    }
    has_answered
}

/// Waits until the acquirer has decided a pending payment. Says whether it has.
pub(crate) async fn await_result(provider: &Provider, id: &str) -> bool {
    let slot = provider.charge_of(id);
    let polls = if provider.has(Fault::GivesUpPolling) { 20 } else { POLLS.1 + SLOW_POLLS.1 };
    for poll in 0..polls {
        let mut charge = slot.lock().await;
        if charge.is_undecided() && !provider.is_driven_by_webhooks() {
            refresh(provider, &mut charge).await;
        }
        if !charge.is_undecided() {
            return true;
        }
        drop(charge);
        provider.clock.sleep(if poll < POLLS.1 { POLLS.0 } else { SLOW_POLLS.0 }).await;
    }
    false
}
