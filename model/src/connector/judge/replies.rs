//! What any reply owes, whatever came before it.

use super::{Defect, Run, Verdict};
use crate::Method;
use crate::RuleId::*;
use crate::connector::{
    Answer, Body, CardPart, Credentials, Exchange, Expected, Life, Message, Occasion, Status,
    TestCard,
};

const LONGEST_METADATA_NAME: usize = 20;
const LONGEST_METADATA_VALUE: usize = 200;

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    has_a_status(life, run, verdict);
    for exchange in life.all() {
        echoes(life, exchange, verdict);
    }
    keeps_the_card_to_itself(life, verdict);
    way_to_pay(life, run, verdict);
    needs_credentials(life, run, verdict);
}

/// The first reply, if neither it nor any later one has a status.
fn unserved<'a>(life: &Life<'a>) -> Option<&'a Exchange> {
    life.creates().next().filter(|_| life.first_served().is_none())
}

/// Whether a retry's error says nothing of retries, as a first request fails in the same way.
pub(super) fn fails_from_the_start(life: &Life, run: &Run) -> bool {
    let is_fresh = |other: &Life| !other.has(&Message::HangUp);
    let twin_fails = run.twins_of(life).any(|it| is_fresh(it) && unserved(it).is_some());
    unserved(life).is_some() && (is_fresh(life) || twin_fails)
}

/// CN-2: Create Payment gets a status.
fn has_a_status(life: &Life, run: &Run, verdict: &mut Verdict) {
    verdict.exercise_if(Cn2, life.creates().next().is_some());
    if let Some(reply) = life.creates().find(|it| it.answer.is_success() && !it.is_served()) {
        verdict.fail(Defect::NoStatus, &[reply]);
    }
    let is_first = |exchange: &&Exchange| exchange.message == Message::Create(Occasion::First);
    let first = life
        .creates()
        .find(is_first)
        .or(unserved(life).filter(|_| fails_from_the_start(life, run)));
    let Some(first) = first.filter(|first| !run.excuses(life, first)) else { return };
    let answer = &first.answer;
    if life.payment.card == Some(TestCard::Denied) && !others_fail_alike(answer, run) {
        return decline_is_no_error(life, first, verdict);
    }
    if first.is_served() || answer.is_success() {
        return;
    }
    // Its copies and retries come first, so that their errors count as explained.
    let errors: Vec<_> = life.creates().filter(|it| !it.is_served()).rev().collect();
    if !life.payment.is_optional {
        verdict.fail(kind_of_error(answer), &errors);
    } else if answer.is_qualifying_error() && !others_fail_alike(answer, run) {
        verdict.warn(Defect::OptionalRequestError, &errors);
    }
}

pub(super) fn kind_of_error(answer: &Answer) -> Defect {
    match answer.http {
        _ if answer.is_qualifying_error() => Defect::QualifyingError,
        Some(401 | 403) => Defect::Unauthorized,
        Some(300..=399 | 404 | 405) => Defect::NoRoute,
        Some(429) => Defect::RateLimited,
        _ => Defect::Refused,
    }
}

/// Whether a card that is no decline gets this error too.
fn others_fail_alike(answer: &Answer, run: &Run) -> bool {
    let others = run.lives.iter().filter(|it| it.payment.card == Some(TestCard::Approved));
    let mut firsts = others
        .filter(|it| !it.payment.is_optional && !it.state.was_ever_disturbed())
        .filter_map(unserved);
    answer.status().is_none() && firsts.any(|it| it.answer.error() == answer.error())
}

/// CN-15: a decline is HTTP 200 with `denied`.
fn decline_is_no_error(life: &Life, first: &Exchange, verdict: &mut Verdict) {
    let is_in_suite = life.payment.expected != Expected::Nothing;
    verdict.exercise_if(Cn15, true);
    if first.answer.is_qualifying_error() {
        let errors: Vec<_> = life.creates().filter(|it| !it.is_served()).rev().collect();
        verdict.fail(Defect::DeclineAsError, &errors);
    } else if !first.answer.is_success() {
        match (first.is_served(), kind_of_error(&first.answer)) {
            (true, _) => verdict.warn(Defect::DeclineAs4xx, &[first]),
            (false, Defect::Refused) => {
                verdict.fail_if(is_in_suite, Defect::DeclineAs4xx, &[first])
            }
            (false, defect) => verdict.fail(defect, &[first]),
        };
    } else if first.is(Status::Approved) && !is_in_suite {
        verdict.fail_if(life.payment.is_named_decline, Defect::NotDeclined, &[first]);
    }
}

/// CN-3: ids come back as they were sent, and metadata keeps to its limits.
fn echoes(life: &Life, exchange: &Exchange, verdict: &mut Verdict) {
    let answer = &exchange.answer;
    let is_reply =
        exchange.request().is_some() && answer.is_success() && answer.body == Body::Object;
    if !is_reply && (exchange.status().is_none() || !answer.is_success()) {
        return;
    }
    verdict.exercise_if(Cn3, true);
    let of_request = exchange.request().map(|it| ("requestId", it.id.as_str(), &answer.request_id));
    for (field, sent, given) in
        [("paymentId", life.payment.id.as_str(), &answer.payment_id)].into_iter().chain(of_request)
    {
        if given.is_none() {
            verdict.warn(Defect::NoEcho, &[exchange]).of(field);
        } else if !given.as_ref().is_some_and(|given| is_same_id(given, sent)) {
            verdict.fail(Defect::OtherEcho, &[exchange]).of(field);
        }
    }
    let is_too_long = |(name, value): &(String, String)| {
        name.chars().count() > LONGEST_METADATA_NAME
            || value.chars().count() > LONGEST_METADATA_VALUE
    };
    if answer.metadata.iter().any(is_too_long) {
        verdict.warn(Defect::LongMetadata, &[exchange]);
    }
}

/// Some connectors keep an id as a GUID, and print it in their own way.
pub(super) fn is_same_id(given: &str, sent: &str) -> bool {
    given.replace('-', "").eq_ignore_ascii_case(sent)
}

/// CN-19: no answer or callback has the card's number or its security code.
fn keeps_the_card_to_itself(life: &Life, verdict: &mut Verdict) {
    verdict.exercise_if(Cn19, life.payment.card.is_some() && life.state.first_served.is_some());
    if let Some((exchange, part)) =
        life.all().find_map(|exchange| Some((exchange, exchange.answer.shows_card?)))
    {
        verdict.fail(Defect::CardShown, &[exchange]).of(part.as_str());
    }
}

/// CN-19: three digits can stand anywhere by chance, but not in the answers of several cards alone.
pub(super) fn keeps_bare_codes_to_itself(run: &Run, verdict: &mut Verdict) {
    const ENOUGH_CARDS: usize = 3;
    let mut showing = Vec::new();
    for life in run.lives {
        match life.all().find(|exchange| exchange.answer.has_digits_of_code) {
            Some(_) if life.payment.card.is_none() => return,
            exchange => showing.extend(exchange),
        }
    }
    if let Some(evidence) = showing.get(..ENOUGH_CARDS) {
        verdict.fail(Defect::CardShown, evidence).of(CardPart::SecurityCode.as_str());
    }
}

/// CN-7: a payment that waits for the shopper is pending, and says how to pay.
fn way_to_pay(life: &Life, run: &Run, verdict: &mut Verdict) {
    let Some(first) = life.all().find(|it| {
        it.status().is_some() || it.message == Message::HangUp || it.callback().is_some()
    }) else {
        return;
    };
    if first.message != Message::Create(Occasion::First) || run.excuses(life, first) {
        return;
    }
    let answer = &first.answer;
    verdict.exercise_if(Cn7, !first.is(Status::Denied));
    match (first.status(), life.payment.method) {
        (Some(Status::Approved), _) if answer.url.is_some() || answer.app_data.is_some() => {
            verdict.warn(Defect::ApprovedBeforePaying, &[first]);
        }
        (Some(Status::Approved), Method::Pix) => {
            verdict.warn(Defect::PixNotPending, &[first]);
        }
        (Some(Status::Undefined), Method::Pix) if !answer.has_qr_code => {
            verdict.warn(Defect::NoQrCode, &[first]);
        }
        (_, Method::Boleto) if answer.has_wrong_barcode => {
            verdict.warn(Defect::WrongBarcode, &[first]);
        }
        _ => {}
    }
}

/// CN-16: only the merchant's own key and token are served.
fn needs_credentials(life: &Life, run: &Run, verdict: &mut Verdict) {
    let serves = |it: &Life| it.first_served().is_some_and(|it| !it.is(Status::Denied));
    for exchange in life.all() {
        let Message::Unauthorized(credentials, _) = exchange.message else { continue };
        // A refusal shows nothing if the right credentials fare no better.
        verdict.exercise_if(Cn16, serves(life) || run.twins_of(life).any(serves));
        let is_served =
            matches!(exchange.answer.status(), Some(Status::Approved | Status::Undefined));
        let wrong = match credentials {
            Credentials::Absent => "no credentials",
            Credentials::WrongKey => "a wrong key",
            Credentials::WrongToken => "a wrong token",
        };
        if is_served || exchange.answer.receipt().is_some() {
            verdict
                .fail_if(
                    run.settings.has_credentials,
                    Defect::ServedWithoutCredentials,
                    &[exchange],
                )
                .with(wrong);
        }
    }
}
