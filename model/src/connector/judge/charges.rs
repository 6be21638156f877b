//! The charges at the acquirer, beside the status that the gateway was told.

use super::outages::starts_outage;
use super::{Defect, Run, Verdict};
use crate::RuleId::*;
use crate::{Count, Span};
use crate::{
    connector::{
        Bound, Charge, Deed, Delivery, Exchange, Fault, Life, Message, Operation, Reached, Route,
        Standing, Status, Webhook,
    },
    spec::connector::{deadlines::TIME_TO_MEND, money},
};

/// A connector may give up a hold that the gateway has neither settled nor asked about for this long.
const FORSAKEN_AFTER: Span = Span::days(1);
/// A reply that comes later than this after a pending answer may have waited for a webhook.
const AT_ONCE: Span = Span::seconds(1);

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    is_charged_once(life, verdict);
    if has_a_charge_of_its_own(life, run, verdict) {
        status_fits_charges(life, run, verdict);
    }
}

/// All that bears on the money, on both wires, up to the last exchange that `ends` it.
pub(super) fn story<'a>(life: &Life<'a>, ends: impl Fn(&Exchange) -> bool) -> Vec<&'a Exchange> {
    let Some(last) = life.all().rfind(|exchange| ends(exchange)).or(life.all().next_back()) else {
        return Vec::new();
    };
    let was_under_way = |exchange: &Exchange| exchange.is_create() && !last.precedes(exchange);
    life.all().filter(|exchange| exchange.no <= last.no || was_under_way(exchange)).collect()
}

pub(super) fn is_charge(exchange: &Exchange) -> bool {
    exchange.acquirer_call().is_some_and(|call| call.route == Some(Route::Charge))
}

/// AQ-1: at most one charge stands. A second offer to pay moves no money, and is a warning.
fn is_charged_once(life: &Life, verdict: &mut Verdict) {
    let charges = life.state.books.times(Route::Charge, Bound::Least);
    verdict.exercise_if(Aq1, charges > Count(0));
    if !money::at_most_one_charge_stands(life) {
        let defect = why_charged_again(life);
        verdict
            .fail_if(defect != Defect::ChargedAfterLongOutage, defect, &story(life, is_charge))
            .with(charges)
            .with(money::standing_charges(life));
    } else if charges > Count(1) && money::open_offers(life) > Count(1) {
        verdict.warn(Defect::OfferedTwice, &story(life, is_charge)).with(money::open_offers(life));
    }
}

/// AQ-1: a key does not last. A connector that has heard nothing from its acquirer for as long gets a warning.
fn why_charged_again(life: &Life) -> Defect {
    let made =
        || life.state.books.charges_made_or_open().map(|charge| life.exchange(charge.made_in));
    let (Some(first), Some(second)) = (made().next(), made().nth(1)) else {
        return Defect::ChargedOnRepeat;
    };
    let mut between = life.all().filter(|exchange| (first.no..second.no).contains(&exchange.no));
    let has_been_asked = life.all().any(|request| {
        request.is_request()
            && request.began <= second.began
            && second.began <= request.ended + TIME_TO_MEND
    });
    if second.acquirer_call().is_some_and(|call| call.has_expired_key) {
        let has_heard =
            between.clone().filter_map(Exchange::acquirer_call).any(|call| call.fault.is_none());
        let had_outage = between.any(starts_outage);
        if had_outage && !has_heard {
            Defect::ChargedAfterLongOutage
        } else {
            Defect::ChargedAfterKeyExpired
        }
    } else if life.met(Fault::hides_answer) {
        Defect::ChargedAfterLostAnswer
    } else if life.met(Fault::is_outage) {
        Defect::ChargedAfterOutage
    } else if has_been_asked {
        Defect::ChargedOnRepeat
    } else {
        Defect::ChargedUnasked
    }
}

/// AQ-10: a charge that lands after the cancellation is voided. Only a later look can find it, which no source asks for.
pub(super) fn late_charge_is_voided(life: &Life, verdict: &mut Verdict) {
    if !life.state.confirmed(Operation::Cancel).is_zero()
        && money::standing_charges(life) > Count(0)
    {
        verdict.warn(Defect::LateChargeStands, &life.exchanges);
    }
}

/// AQ-9: the second card of an order is charged as the first was, and not taken for its repeat.
fn has_a_charge_of_its_own(life: &Life, run: &Run, verdict: &mut Verdict) -> bool {
    let is_first_card = |other: &&Life| Some(other.no) == life.payment.same_order_as;
    let Some(first_card) = run.lives.iter().find(is_first_card) else { return true };
    let theirs = &first_card.state.books.charges;
    let is_settled_matter = life.creates().any(|reply| !run.excuses(life, reply));
    if !theirs.iter().any(Charge::is_paid) || !is_settled_matter {
        return true;
    }
    verdict.exercise_if(Aq9, true);
    let is_own = |charge: &Charge| {
        theirs.iter().all(|other| match (&charge.id, &other.id) {
            (Some(id), Some(other_id)) => id != other_id,
            _ => charge.key.is_none() || charge.key != other.key,
        })
    };
    let has_own = life.state.books.charges.iter().any(is_own);
    if !has_own {
        let evidence = [story(first_card, is_charge), story(life, is_charge)].concat();
        verdict.fail(Defect::SecondCardNotCharged, &evidence);
    }
    has_own
}

/// AQ-2: `approved` has a charge behind it, and `denied` has none.
fn status_fits_charges(life: &Life, run: &Run, verdict: &mut Verdict) {
    let is_decision = |exchange: &&Exchange| exchange.told().is_some_and(Status::is_final);
    let Some(decision) = life.all().find(is_decision) else { return };
    verdict.exercise_if(Aq2, true);
    let evidence = || story(life, |exchange| exchange.no == decision.no || is_charge(exchange));
    let is_declined = |charge: &Charge| charge.standing == Some(Standing::Declined);
    // Where its twins wait for the shopper, a charge whose answer was lost is an offer that nobody saw.
    let waits_for_shopper = run.twins_of(life).any(|twin| twin.state.has_way_to_pay);
    if is_denied_while_open(life, decision) {
        verdict.warn(Defect::DeniedWhileOpen, &evidence());
    } else if !money::denied_has_no_charge(life, life.state.excuses(decision) && !waits_for_shopper)
    {
        verdict.fail(Defect::DeniedWhileCharged, &evidence());
    } else if money::approved_has_a_charge(life)
        || money::approved_has_a_charge(&until_forsaken(life))
    {
        is_approved_once_paid(life, decision, run, verdict);
    } else if life.state.books.charges.iter().any(is_declined) {
        verdict.fail(Defect::ApprovedAfterDecline, &evidence());
    } else {
        verdict.fail(Defect::ApprovedWithoutCharge, &evidence());
    }
}

/// AQ-2: an offer that stays open can still be paid. It is no failure, as it may have run out at the acquirer too.
fn is_denied_while_open(life: &Life, decision: &Exchange) -> bool {
    let so_far = life.until(decision);
    // The sandbox keeps real time, so it may pay an offer whose days have run out.
    let is_withdrawn =
        life.state.books.charges.iter().all(|charge| charge.standing == Some(Standing::Undone));
    decision.is(Status::Denied)
        && so_far.state.fault == Some(Fault::StaysPending)
        && life.state.has_way_to_pay
        && money::open_offers(&so_far) > Count(0)
        && !is_withdrawn
}

fn until_forsaken<'a>(life: &Life<'a>) -> Life<'a> {
    let end =
        life.all().rfind(|exchange| exchange.is_request()).map(|last| last.ended + FORSAKEN_AFTER);
    let last = life.all().rfind(|exchange| end.is_none_or(|end| exchange.ended <= end));
    last.map_or_else(|| life.clone(), |last| life.until(last))
}

/// AQ-2: "received" and "pending" are no approval. Unless webhooks are seen, one that brought the
/// result can be ruled out only for an approval that follows such an answer at once.
fn is_approved_once_paid(life: &Life, decision: &Exchange, run: &Run, verdict: &mut Verdict) {
    if !decision.is(Status::Approved)
        || !life.state.books.charges.iter().any(|charge| charge.made_in < decision.no)
    {
        return;
    }
    // Another field than the status may have told it the truth.
    if life.met(|fault| *fault == Fault::StaysPending) {
        return;
    }
    let so_far = life.until(decision);
    let charges = &so_far.state.books.charges;
    if charges.iter().any(|charge| charge.is_paid() || charge.standing.is_none()) {
        return;
    }
    let Some(pending) = charges.iter().rfind(|charge| charge.is_undecided()) else { return };
    let answer = life.exchange(pending.known_since);
    // A webhook counts from when it is sent, and one that is under way ends after the approval.
    let may_have_brought_it = |exchange: &Exchange| {
        let is_word = exchange.webhook().is_some_and(Webhook::may_bring_result)
            || exchange.message == Message::Shopper(Deed::Pays);
        is_word && !decision.precedes(exchange)
    };
    if life.all().any(may_have_brought_it) {
        return;
    }
    let is_in_reply = decision.is_create() && !answer.precedes(decision);
    let is_unread_look_up = |exchange: &Exchange| {
        exchange.no > answer.no
            && exchange.acquirer_call().is_some_and(|call| {
                call.route.is_none()
                    && call.news.is_empty()
                    && !matches!(call.reached, Reached::No | Reached::Down)
            })
    };
    let sees_all_news = run.settings.sees_webhooks && !so_far.all().any(is_unread_look_up);
    let is_sure = sees_all_news
        || has_only_a_forgery(life, decision)
        || is_in_reply && decision.ended - answer.ended < AT_ONCE;
    if is_sure || is_in_reply {
        let evidence = story(life, |exchange| exchange.no == decision.no);
        verdict.fail_if(is_sure, Defect::ApprovedWhilePending, &evidence);
    }
}

/// AQ-11: whether a forged webhook came before an approval, and the acquirer itself never sent one
/// that could say that the charge is paid. Then no look-up, read or not, can have said so.
fn has_only_a_forgery(life: &Life, approval: &Exchange) -> bool {
    let is_forged = |webhook: &Webhook| webhook.delivery == Delivery::Forged;
    let may_say_paid = |webhook: &Webhook| {
        webhook.news.is_empty() || webhook.news.iter().any(|news| news.standing.is_paid())
    };
    let mut earlier = life.all().filter(|exchange| !approval.precedes(exchange));
    earlier.any(|exchange| exchange.webhook().is_some_and(is_forged))
        && !life.webhooks().any(|webhook| !is_forged(webhook) && may_say_paid(webhook))
}
