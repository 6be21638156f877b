//! Checkouts under VINR's own codes, with every kind of setting and account.

use super::payment_id;
use modeoff_common::dice::{Dice, Roll};
use modeoff_model::{
    Account, AcquirerId, AutoRescue, Method, Outcome, Reply, RescuePayment, RescueScenario, Span,
    Time,
};

/// Longer than five slow attempts and the longest waits between them.
pub(crate) const WHOLE_RESCUE: Span = Span::seconds(150);

const METHODS: &[Method] = &[Method::CreditCard, Method::DebitCard];
const SOFT: &[&str] = &["insufficient_funds", "issuer_unavailable", "do_not_honor_retry"];
const HARD: &[&str] = &["stolen_card", "fraud", "do_not_honor", "invalid_account"];
/// AR-3. The second starts like a soft code, and the third is soft on a card network.
const UNLISTED: &[&str] = &["expired_card", "insufficient_funds_final", "51"];

pub(crate) fn scenario(dice: &mut impl Dice) -> RescueScenario {
    let mut account = account(dice);
    if dice.one_in(3) {
        account.method_profiles.insert(dice.pick(METHODS), settings(dice));
    }
    let payments: Vec<_> = (0..dice.between(1, 5)).map(|n| payment(dice, n as usize)).collect();
    let until = until(dice, &payments);
    RescueScenario::new(account, until, payments)
}

/// One to four acquirers, perhaps with a priority list.
pub(crate) fn account(dice: &mut impl Dice) -> Account {
    let count = dice.between(1, 4);
    let mut account = Account::new((1..=count).map(|n| format!("acq{n}").into()).collect());
    if dice.one_in(2) {
        let mut unlisted: Vec<AcquirerId> = account.acquirers.clone();
        let list = dice.several(1, count, |dice| unlisted.remove(dice.index(unlisted.len())));
        account.priority_list = Some(list);
    }
    account
}

/// Mostly after every rescue has ended, but sometimes in the middle of the last.
pub(crate) fn until(dice: &mut impl Dice, payments: &[RescuePayment]) -> Time {
    let last = payments.iter().map(|payment| payment.at).max().unwrap_or_default();
    last + if dice.one_in(6) { Span(dice.pick(&[0, 1000, 5000])) } else { WHOLE_RESCUE }
}

pub(crate) fn latency(dice: &mut impl Dice) -> Span {
    Span(dice.pick(&[0, 0, 0, 100, 1000, 5000]))
}

pub(crate) fn attempts(most: i64) -> AutoRescue {
    let mut settings = AutoRescue::default();
    settings.max_attempts = Some(most);
    settings
}

fn payment(dice: &mut impl Dice, index: usize) -> RescuePayment {
    let at = Time(dice.pick(&[0, 0, 1, 1000, 5000]));
    let replies = dice.several(1, 5, |dice| Reply::new(latency(dice), outcome(dice)));
    let mut payment = RescuePayment::new(payment_id(index), at, dice.pick(METHODS), replies);
    payment.on_session = dice.weighted(&[(8, None), (1, Some(true)), (1, Some(false))]);
    payment.auto_rescue = (!dice.one_in(4)).then(|| settings(dice));
    payment
}

fn settings(dice: &mut impl Dice) -> AutoRescue {
    let mut settings = match dice.between(0, 5) {
        0 => AutoRescue::default(),
        1..=3 => attempts(dice.pick(&[5, 5, 5, 4, 3])),
        _ => attempts(dice.pick(&[1, 2, 0, 6, -1])),
    };
    settings.enabled = dice.weighted(&[(5, None), (2, Some(true)), (1, Some(false))]);
    settings.reroute_on_failure = dice.pick(&[None, None, Some(true), Some(false)]);
    settings
}

fn outcome(dice: &mut impl Dice) -> Outcome {
    match dice.between(0, 23) {
        0..=8 => Outcome::denied(dice.pick(SOFT)),
        9..=13 => Outcome::RoutingFailure,
        14..=15 => Outcome::Timeout,
        16..=17 => Outcome::Approved,
        18..=19 => Outcome::denied(dice.pick(HARD)),
        20..=22 => Outcome::denied(dice.pick(UNLISTED)),
        _ => Outcome::AuthenticationFailed,
    }
}
