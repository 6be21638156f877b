//! RP-10 to RP-15: what each reply does to a payment, and how it ends.

use super::shorthand::*;
use super::{Cases, slug};
use modeoff_model::RuleId::*;
use modeoff_model::{Method, Outcome};

pub(crate) fn cases(cases: &mut Cases) {
    errors_by_method(cases);
    open_errors(cases);
    verdicts(cases);
    cancellation(cases);
    finality(cases);
}

fn errors_by_method(cases: &mut Cases) {
    for &method in Method::ALL {
        let add = if matches!(method, Method::CreditCard | Method::DebitCard) {
            Cases::both
        } else {
            Cases::one
        };
        let mut case = |name: &str, catches: String, payment: Payment| {
            let scenario = until(20 * MIN, [payment.delay(900)]);
            add(cases, &format!("retry/{name}/{}", slug(method)), &[Rp10], &catches, scenario);
        };
        let catches = format!("`undefined` is not retried for {method}.");
        case("undefined", catches, pay(method, 0, pending()).then(APPROVED));
        let catches =
            format!("An error on the first call of {method} is not handled as its method needs.");
        case("first-error", catches, pay(method, 0, ERROR).then(APPROVED));
        let catches = format!("An error on a retry of {method} stops its plan.");
        case("later-error", catches, pay(method, 0, pending()).then(ERROR).then(APPROVED));
    }
    for outcome in [TIMEOUT, Outcome::ConnectionFailed, Outcome::Aborted, http(408)] {
        let catches = format!("A credit card is not retried after the reply \"{outcome}\".");
        let id = format!("retry/first-error/{}", slug(&outcome));
        let scenario = until(20 * MIN, [card(0, outcome).then(APPROVED).delay(900)]);
        cases.one(&id, &[Rp10], &catches, scenario);
    }
}

fn open_errors(cases: &mut Cases) {
    let briefly = |payment: Payment| until(20 * MIN, [payment.delay(900)]);
    let boleto = |outcome| pay(Method::Boleto, 0, outcome);
    let catches = "A boleto whose first call times out neither fails nor is cancelled.";
    cases.both("retry/boleto/first-timeout", &[Rp11], catches, briefly(boleto(TIMEOUT)));
    let catches = "A boleto whose retry times out is neither cancelled nor kept.";
    let payment = boleto(pending()).then(TIMEOUT).then(APPROVED);
    cases.one("retry/boleto/later-timeout", &[Rp11], catches, briefly(payment));
    let catches = "An error other than a timeout cancels a boleto.";
    let payment = boleto(Outcome::ConnectionFailed);
    cases.one("retry/boleto/other-error", &[Rp11, Rp10], catches, briefly(payment));
    let catches = "A timeout cancels a payment that is no boleto.";
    cases.one("retry/boleto/only-boleto", &[Rp11, Rp10], catches, briefly(debit(0, TIMEOUT)));

    let catches = "HTTP 400 denies or cancels the payment.";
    cases.both(
        "retry/4xx/first-call",
        &[Rp12],
        catches,
        briefly(card(0, http(400)).then(APPROVED)),
    );
    let catches = "HTTP 429 is retried for a method whose errors are not.";
    cases.one(
        "retry/4xx/debit-card",
        &[Rp12],
        catches,
        briefly(debit(0, http(429)).then(APPROVED)),
    );
    let catches = "HTTP 404 on a retry denies or cancels the payment.";
    let payment = card(0, pending()).then(http(404)).then(APPROVED);
    cases.one("retry/4xx/on-a-retry", &[Rp12], catches, briefly(payment));
}

/// A payment with a retry after 1 h and another after 2 h.
fn waiting() -> Payment {
    card(0, pending_for(7200))
}

fn verdicts(cases: &mut Cases) {
    let scenario = |payment| until(3 * H, [payment]);
    let mut case = |name: &str, catches: &str, payment| {
        cases.both(&format!("retry/verdict/{name}"), &[Rp13], catches, scenario(payment));
    };
    case("approved", "An approval does not finish the payment.", probe(0).after(300));
    let catches = "The gateway retries a soft decline, as a rescue engine would.";
    case("soft-denial", catches, card(0, Outcome::denied("insufficient_funds")).then(APPROVED));
    let catches = "A callback that approves does not finish the payment.";
    case("callback-approves", catches, waiting().approved_at(30 * MIN));
    let catches = "A callback is ignored while a call is under way.";
    case("callback-during-call", catches, waiting().after(10 * S).approved_at(5 * S));
    let catches = "A callback in the same millisecond as a retry is lost.";
    case("callback-with-retry", catches, waiting().approved_at(H));

    let mut case = |name: &str, catches: &str, payment| {
        cases.one(&format!("retry/verdict/{name}"), &[Rp13], catches, scenario(payment));
    };
    let catches = "A hard decline does not finish the payment `denied`.";
    case("hard-denial", catches, card(0, Outcome::denied("stolen_card")).then(APPROVED));
    let catches = "A denial on a retry leaves the plan running.";
    case("denial-on-retry", catches, waiting().then(Outcome::denied("issuer_unavailable")));
    let catches = "An approval on the last retry loses to the cancellation.";
    case("approved-on-last-retry", catches, waiting().then(pending()).then(APPROVED).after(5 * S));
    case("callback-denies", "A callback that denies is ignored.", waiting().denied_at(30 * MIN));
    let catches = "A callback is ignored while a retry is under way.";
    case("callback-during-retry", catches, waiting().then(TIMEOUT).approved_at(H + 5 * S));
    let catches = "A callback in the same millisecond as a reply is lost.";
    case("callback-with-reply", catches, waiting().after(5 * S).approved_at(5 * S));
}

fn cancellation(cases: &mut Cases) {
    let catches = "A payment stays open, or ends in another way, when its retries are used up.";
    cases.both("retry/cancel/at-the-deadline", &[Rp14], catches, until(3 * H, [waiting()]));
    let mut case = |name: &str, catches: &str, payment| {
        cases.one(&format!("retry/cancel/{name}"), &[Rp14], catches, until(4 * H, [payment]));
    };
    let catches = "Cancellation comes too long after a deadline that is later than the last retry.";
    case("deadline-after-last-retry", catches, card(0, pending_for(9000)));
    let catches = "The payment is cancelled while its last retry is under way.";
    case("slow-last-retry", catches, waiting().after(15 * S));
    let catches = "A last retry that times out leaves the payment open.";
    case("last-retry-times-out", catches, waiting().then(TIMEOUT));
    let catches = "A plan with no retries is cancelled before its deadline.";
    case("no-retries", catches, card(0, pending_for(120)));
    let catches = "A plan with no retries is cancelled while its first call is under way.";
    case("deadline-during-first-call", catches, card(0, pending()).after(15 * S).delay(5));
}

fn finality(cases: &mut Cases) {
    let catches = "An approval after the cancellation uncancels the payment.";
    let scenario = until(4 * H, [waiting().approved_at(3 * H)]);
    cases.both("retry/final/paid-after-cancel", &[Rp15], catches, scenario);
    let mut case = |name: &str, catches: &str, payment| {
        cases.one(&format!("retry/final/{name}"), &[Rp15], catches, until(4 * H, [payment]));
    };
    case("stale-retry", "A retry timer outlives the callback.", waiting().approved_at(50 * MIN));
    let catches = "A cancellation timer outlives the callback.";
    case("stale-cancel", catches, card(0, pending_for(200)).approved_at(100 * S));
    let catches = "A repeated callback finishes the payment twice.";
    case("repeated-callback", catches, waiting().approved_at(MIN).approved_at(2 * MIN));
    let catches = "A second callback overturns the first.";
    case("contrary-callback", catches, waiting().approved_at(MIN).denied_at(2 * MIN));
    let catches = "An `undefined` that comes after the callback opens the payment again.";
    case("late-undefined", catches, waiting().after(10 * S).denied_at(S));
    let catches = "A denial that comes after the callback overturns it.";
    case("late-denial", catches, card(0, Outcome::denied("fraud")).after(10 * S).approved_at(S));
    let catches = "A callback revives a payment that has failed.";
    case("callback-after-failure", catches, debit(0, ERROR).approved_at(MIN));
}
