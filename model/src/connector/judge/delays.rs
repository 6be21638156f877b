//! CN-14: the three delays, in replies and in notifications.

use super::{Defect, Run, Verdict};
use crate::connector::{Exchange, Given, Life, Status};
use crate::plan::{Fit, allowed_delays, fit};
use crate::{Method, RuleId, Seconds};

const LONGEST_AUTO_SETTLE: Seconds = Seconds(604_800);
/// The reply in VTEX's own guide to Pix has this.
const LONGEST_IN_AN_EXAMPLE: Seconds = Seconds(1_209_600);
const TO_CANCEL: &str = "delayToCancel";

pub(super) fn check(life: &Life, _: &Run, verdict: &mut Verdict) {
    // A denial ends the payment, so its delays are never used.
    for exchange in
        life.all().filter(|it| matches!(it.status(), Some(Status::Approved | Status::Undefined)))
    {
        verdict.exercise_if(RuleId::Cn14, true);
        cancels_in_range(life, exchange, verdict);
        settles_in_range(exchange, verdict);
    }
    stays_the_same(life, verdict);
}

/// RP-17. Pix's own range is the time to pay, so it binds only while the payment is pending.
fn cancels_in_range(life: &Life, exchange: &Exchange, verdict: &mut Verdict) {
    let is_open_pix = life.payment.method == Method::Pix && !exchange.is_final();
    let method = if is_open_pix { Method::Pix } else { Method::CreditCard };
    let (least, most) = allowed_delays(method).into_inner();
    match exchange.answer.delay_to_cancel {
        Given::Absent if !exchange.is_create() => return,
        Given::Absent => verdict.warn(Defect::NoDelayToCancel, &[exchange]),
        Given::Unreadable => verdict.fail(Defect::DelayUnreadable, &[exchange]),
        Given::Is(delay) => match fit(method, delay) {
            Fit::Allowed => return,
            Fit::Doubtful => verdict.warn(Defect::DelayDoubtful, &[exchange]),
            Fit::Forbidden if is_open_pix => verdict.fail(Defect::PixDelayOutOfRange, &[exchange]),
            Fit::Forbidden => verdict.fail(Defect::DelayOutOfRange, &[exchange]),
        },
    }
    .of(TO_CANCEL)
    .with(least)
    .with(most);
}

/// OP-4: without its own delays, a payment is settled when the gateway's defaults say.
fn settles_in_range(exchange: &Exchange, verdict: &mut Verdict) {
    let delays = [
        ("delayToAutoSettle", exchange.answer.delay_to_auto_settle),
        ("delayToAutoSettleAfterAntifraud", exchange.answer.delay_after_antifraud),
    ];
    for (field, delay) in delays {
        match delay {
            Given::Unreadable => {
                verdict.fail(Defect::DelayUnreadable, &[exchange]).of(field);
            }
            Given::Is(delay) if delay > LONGEST_AUTO_SETTLE => {
                let is_sure = delay > LONGEST_IN_AN_EXAMPLE;
                let defect =
                    if is_sure { Defect::DelayOutOfRange } else { Defect::SettleDelayDoubtful };
                verdict
                    .fail_if(is_sure, defect, &[exchange])
                    .of(field)
                    .with(Seconds(0))
                    .with(LONGEST_AUTO_SETTLE);
            }
            _ => {}
        }
    }
    let absent = delays.iter().find(|(_, delay)| delay.is_absent());
    if let Some((field, _)) = absent.filter(|_| exchange.is(Status::Approved)) {
        let defect =
            if exchange.is_create() { Defect::NoSettleDelay } else { Defect::CallbackResetsDelay };
        verdict.warn(defect, &[exchange]).of(field);
    }
}

/// RP-8: each new value replaces the plan. A final status ends it, and may bring another value.
fn stays_the_same(life: &Life, verdict: &mut Verdict) {
    let delay = |exchange: &Exchange| exchange.answer.delay_to_cancel.value();
    for status in [Status::Undefined, Status::Approved] {
        let mut replies = life.creates().filter(|it| it.is(status) && delay(it).is_some());
        let Some(first) = replies.next() else { continue };
        if let Some(later) = replies.find(|it| delay(it) != delay(first)) {
            verdict.warn(Defect::DelayChanges, &[first, later]).of(TO_CANCEL);
        }
    }
}
