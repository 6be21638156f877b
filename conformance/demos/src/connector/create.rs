//! Create Payment: the first request for a `paymentId`, and its repeats.

use super::catalog::{Fault, Quirk};
use super::records::{Call, Knowledge, Method, Payment, Status};
use super::{callback, charging, reply};
use super::{manifest, payment::NO_FUNDS_CARD, provider::Provider};
use modeoff_common::http::server::Response;
use modeoff_model::connector::Standing;
use serde_json::json;
use std::{sync::Arc, time::Duration};
use tokio::time::sleep;

/// From looking a payment up to storing it, when the two are not one step.
const RACE_WINDOW: Duration = Duration::from_millis(100);
/// Long enough for a hang-up to arrive while the payment is being processed.
const PROCESSING_TIME: Duration = Duration::from_millis(300);
const SLOW_ANSWER: Duration = Duration::from_secs(6);
const CONNECTIONS: usize = 50;
const RECORDS_LAST: Duration = Duration::from_secs(86_400);
const FORGOTTEN_AT_RETRY: u64 = 30;

const REQUIRED_FIELDS: &[&str] = &[
    "/reference",
    "/orderId",
    "/shopperInteraction",
    "/transactionId",
    "/paymentId",
    "/paymentMethod",
    "/paymentMethodCustomCode",
    "/merchantName",
    "/value",
    "/currency",
    "/installments",
    "/deviceFingerprint",
    "/miniCart",
    "/url",
    "/callbackUrl",
    "/returnUrl",
];
const OPTIONAL_FIELDS: &[&str] =
    &["/miniCart/buyer/isCorporate", "/ipAddress", "/merchantSettings"];

enum Outcome {
    Created(Payment),
    Repeated(Payment),
    /// The HTTP status, code and message of an error.
    Failed(u16, &'static str, &'static str),
}

/// Whether a hang-up changes what becomes of a payment.
pub(crate) fn minds_hang_ups(provider: &Provider) -> bool {
    provider.has(Fault::StuckAfterHangUp) || provider.has(Fault::AuthorizesTwiceAfterHangUp)
}

pub(crate) async fn handle(provider: &Arc<Provider>, call: &Call) -> Response {
    let method = match validate(provider, call) {
        Ok(method) => method,
        Err(problem) => return reply::error(400, "invalid-request", &problem),
    };
    let id = call.text("/paymentId");
    if provider.has(Fault::LogsTheCard) {
        provider.output.add(&format!("POST /payments {}", call.body));
    }
    if fails_on_this_sort(provider, call) {
        return reply::error(500, "internal", "An unexpected error occurred.");
    }
    if provider.has(Fault::LeaksConnections) && provider.ledger().leaked >= CONNECTIONS {
        return reply::error(500, "pool", "No connection is free.");
    }
    if provider.has(Fault::ForgetsAfterADay) {
        forget_if_old(provider, id);
    }
    if provider.waits_for_shopper() && method != Method::Card {
        callback::see_what_the_shopper_did(provider, id).await;
    }
    let mut fresh = Payment::open(provider, call, method, call.card());
    let is_unwelcome = provider.has(Fault::DeniesShortPhone)
        && call.text("/miniCart/buyer/phone").len() < 8
        || provider.has(Fault::DeniesOneBrand) && call.text("/paymentMethod") == "Mastercard";
    if is_unwelcome {
        (fresh.status, fresh.eventual) = (Status::Denied, None);
    } else if provider.acquirer.is_some() {
        let charge = charging::charge(provider, call, method).await;
        if !call.text("/card/numberToken").is_empty() {
            fresh = Payment::open(provider, call, method, &charge.last4);
        }
        match charge.knowledge {
            Knowledge::None if provider.has(Quirk::UndefinedInOutage) => {
                return undecided(provider, fresh);
            }
            Knowledge::None => {
                return reply::error(503, "unavailable", "The acquirer is not answering.");
            }
            Knowledge::Declined(code)
                if charging::is_kept_pending(&code)
                    && provider.has(Fault::RetriesSoftDeclinesForEver) =>
            {
                return undecided(provider, fresh);
            }
            Knowledge::Declined(code)
                if code == "05" && provider.has(Fault::UnknownDeclineAs500) =>
            {
                return reply::error(500, "unmapped", "The acquirer's code is not known.");
            }
            Knowledge::Declined(code)
                if provider.has(Fault::ApprovesUnknownDeclines) && code != "51" && code != "05" =>
            {
                (fresh.status, fresh.eventual) = (Status::Approved, None);
            }
            Knowledge::Charged(_)
                if provider.has(Fault::ApprovesOnPending) && method == Method::Pix =>
            {
                fresh.status = Status::Approved;
            }
            Knowledge::Charged(Standing::Pending)
                if provider.has(Fault::DeniesOnPending) && fresh.status == Status::Approved =>
            {
                fresh.status = Status::Denied;
            }
            Knowledge::GivenUp => (fresh.status, fresh.eventual) = (Status::Denied, None),
            Knowledge::Assumed => (fresh.status, fresh.eventual) = (Status::Approved, None),
            _ => {}
        }
    }
    let is_stored = provider.ledger().payments.contains_key(id);
    if !is_stored && !provider.can_store().await {
        if !provider.has(Fault::DeniesWithoutDatabase) {
            return reply::error(503, "unavailable", "The database is not answering.");
        }
        (fresh.status, fresh.eventual) = (Status::Denied, None);
    }
    let seemed_new = !provider.ledger().payments.contains_key(id);
    if seemed_new {
        process(provider, id).await;
    }
    match store(provider, fresh, seemed_new) {
        Outcome::Created(payment) => {
            if payment.eventual.is_some() {
                callback::arrange(provider, id).await;
            }
            answer(provider, call, &payment).await
        }
        Outcome::Repeated(payment) => answer(provider, call, &payment).await,
        Outcome::Failed(status, code, message) => reply::error(status, code, message),
    }
}

fn forget_if_old(provider: &Provider, id: &str) {
    let (ledger, now) = (&mut *provider.ledger(), provider.clock.now());
    if now - *ledger.first_asked.entry(id.into()).or_insert(now) > RECORDS_LAST {
        ledger.first_asked.remove(id);
        ledger.payments.remove(id);
        ledger.charges.remove(id);
    }
}

/// A reply for a payment that is not stored, and so has no ids yet.
fn undecided(provider: &Provider, payment: Payment) -> Response {
    let delay = reply::describe(provider, &payment)["delayToCancel"].take();
    reply::json_response(
        200,
        &json!({ "paymentId": payment.id, "status": "undefined", "delayToCancel": delay }),
    )
}

fn fails_on_this_sort(provider: &Provider, call: &Call) -> bool {
    provider.has(Fault::FailsOnInstalments) && call.body["installments"] != 1
        || provider.has(Fault::NeedsDocumentType)
            && call.body["miniCart"]["buyer"]["documentType"].is_null()
        || provider.has(Fault::FailsOnDebit) && call.text("/paymentMethod") == "Maestro"
        || provider.has(Fault::FailsOnPromissories) && call.text("/paymentMethod") == "Promissories"
        || provider.has(Fault::FailsOnSplit) && call.body["recipients"].is_array()
        || provider.has(Fault::NeedsSecurityCode) && call.body["card"]["cryptogram"].is_string()
}

fn validate(provider: &Provider, call: &Call) -> Result<Method, String> {
    let optional = if provider.has(Quirk::RequiresOptionalFields) { OPTIONAL_FIELDS } else { &[] };
    let mut fields = REQUIRED_FIELDS.iter().chain(optional);
    if let Some(field) = fields.find(|field| call.body.pointer(field).is_none()) {
        return Err(format!("The request has no {field}."));
    }
    if call.text("/paymentId").is_empty() || call.cents().is_none() {
        return Err("The paymentId or the value is not valid.".into());
    }
    let method = manifest::method_named(provider, call.text("/paymentMethod"))
        .ok_or("The paymentMethod is not in the manifest.")?;
    let needs_card = method == Method::Card
        || method == Method::Redirect && provider.has(Fault::RefusesNullCard);
    if provider.has(Quirk::OnlyReais) && call.text("/currency") != "BRL" {
        return Err("The currency is not accepted.".into());
    }
    if provider.has(Quirk::NeedsSecureProxy) && !call.text("/card/number").is_empty() {
        return Err("A card must come as tokens.".into());
    }
    if needs_card && provider.has(Fault::NeedsBin) && call.text("/card/bin").is_empty() {
        return Err("The card has no bin.".into());
    }
    if needs_card && call.card().is_empty() {
        return Err("The card has no number.".into());
    }
    Ok(method)
}

/// The work between the lookup and the store. A conforming connector leaves no gap there.
async fn process(provider: &Provider, id: &str) {
    let races = [Fault::DuplicatesRace, Fault::DuplicatesOpenTransactions, Fault::DuplicatesGet500];
    if races.into_iter().any(|fault| provider.has(fault)) {
        sleep(RACE_WINDOW).await;
    }
    if minds_hang_ups(provider) {
        let mut work = Work { provider, id, finished: false };
        sleep(PROCESSING_TIME).await;
        work.finished = true;
    }
}

/// Marks its payment as interrupted if the server drops the handler, as it does on a hang-up.
struct Work<'a> {
    provider: &'a Provider,
    id: &'a str,
    finished: bool,
}

impl Drop for Work<'_> {
    fn drop(&mut self) {
        if !self.finished {
            self.provider.ledger().interrupted.insert(self.id.to_owned());
        }
    }
}

/// Stores `fresh` unless its id is known, under one lock, which is what makes duplicates safe.
fn store(provider: &Provider, fresh: Payment, seemed_new: bool) -> Outcome {
    let ledger = &mut *provider.ledger();
    if provider.has(Fault::StuckAfterHangUp) && ledger.interrupted.contains(&fresh.id) {
        return Outcome::Failed(500, "locked", "The payment is locked by an unfinished request.");
    }
    let Some(known) = ledger.payments.get_mut(&fresh.id) else {
        ledger.payments.insert(fresh.id.clone(), fresh.clone());
        return Outcome::Created(fresh);
    };
    known.retries += 1;
    let age = provider.clock.now()
        - *ledger.first_asked.entry(fresh.id.clone()).or_insert(provider.clock.now());
    if provider.has(Fault::DeniesAfterADay)
        && known.method == Method::Boleto
        && known.status == Status::Undefined
        && age > RECORDS_LAST
    {
        known.status = Status::Denied;
    }
    if seemed_new && provider.has(Fault::DuplicatesGet500) {
        return Outcome::Failed(500, "duplicate-key", "The payment could not be inserted.");
    }
    if seemed_new && provider.has(Fault::DuplicatesOpenTransactions) {
        return Outcome::Repeated(Payment { transaction: fresh.transaction, ..known.clone() });
    }
    if seemed_new && provider.has(Fault::DuplicatesRace)
        || known.retries == FORGOTTEN_AT_RETRY && provider.has(Fault::ForgetsAfterManyRetries)
    {
        *known = fresh.clone();
        return Outcome::Created(fresh);
    }
    if provider.has(Fault::NewAuthorizationOnRetry) && known.status == Status::Approved
        || provider.has(Fault::AuthorizesTwiceAfterHangUp) && ledger.interrupted.remove(&fresh.id)
    {
        known.authorization = fresh.authorization;
    }
    if provider.has(Fault::UnavailableOnRetry)
        || provider.has(Fault::UnavailableNowAndThen) && known.retries % 10 == 9
    {
        return Outcome::Failed(503, "unavailable", "The payment store is not answering.");
    }
    Outcome::Repeated(known.with_status(status_on_retry(provider, known)))
}

fn status_on_retry(provider: &Provider, known: &Payment) -> Status {
    if provider.has(Fault::DeniesRetryAsDuplicate)
        || provider.has(Quirk::DeniesRetryAfterCancel) && known.cancelled
    {
        Status::Denied
    } else if provider.has(Fault::ApprovedTurnsUndefined) && known.was_at_once(Status::Approved)
        || provider.has(Fault::UndefinedOnceSettled) && known.is_settled
        || provider.has(Fault::UndefinedAfterCallback) && known.eventual.is_some()
    {
        Status::Undefined
    } else if provider.has(Fault::DeniedTurnsApproved) && known.was_at_once(Status::Denied) {
        Status::Approved
    } else {
        known.status
    }
}

async fn answer(provider: &Provider, call: &Call, payment: &Payment) -> Response {
    let mut body = reply::describe(provider, payment);
    if provider.has(Fault::PendingForUndefined) && payment.status == Status::Undefined {
        body["status"] = json!("pending");
    }
    if provider.has(Fault::SlowEveryOtherTime)
        && payment.retries == 0
        && payment.eventual == Some(Status::Denied)
        && provider.ledger().takes_turn()
    {
        sleep(2 * SLOW_ANSWER).await;
    }
    if !payment.was_at_once(Status::Denied) {
        return reply::json_response(200, &body);
    }
    if provider.has(Fault::AnswersTooSlowly) && payment.retries == 0 {
        sleep(SLOW_ANSWER).await;
    }
    if provider.has(Fault::WrongPaymentId) {
        body["paymentId"] = json!(format!("{:032X}", payment.transaction));
    }
    if provider.has(Fault::UnknownStatus) {
        body["status"] = json!("declined");
    }
    if provider.has(Fault::ConfiguredDeclineAs500) && call.text("/card/number") == NO_FUNDS_CARD {
        return reply::error(500, "insufficient_funds", "The acquirer refused the payment.");
    }
    let status = provider.choose([(Fault::DeclineAs500, 500), (Fault::DeclineAs408, 408)]);
    reply::json_response(status.unwrap_or(200), &body)
}
