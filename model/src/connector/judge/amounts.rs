//! AQ-7, AQ-8: the acquirer is asked for the amount that the gateway asked for.

use super::charges::{is_charge, story};
use super::{Defect, Run, Verdict};
use crate::RuleId;
use crate::connector::{AcquirerCall, Exchange, Life, Operation, Route, Sum};

/// The request that shows what the connector meant to charge. It may verify a card with a small
/// charge first, so that is the one that stands, or else the last one, whatever came of it.
fn charge_request<'a>(life: &'a Life) -> Option<(&'a Exchange, &'a Sum)> {
    let is_right = |sum: &Sum| sum.amount == Some(life.payment.value);
    let books = &life.state.books;
    let right = books.charges_made_or_open().find(|charge| is_right(&charge.sum));
    if let Some(charge) = right.or(books.main_charge()).filter(|charge| charge.sum.amount.is_some())
    {
        return Some((life.exchange(charge.made_in), &charge.sum));
    }
    let mut requests = life.all().filter(|exchange| is_charge(exchange)).rev();
    requests.find_map(|exchange| {
        let sum = &exchange.acquirer_call()?.sum;
        sum.amount.is_some_and(|amount| !amount.is_zero()).then_some((exchange, sum))
    })
}

pub(super) fn check(life: &Life, _: &Run, verdict: &mut Verdict) {
    charges_the_value(life, verdict);
    if is_right(life) {
        asks_for_each_operations_value(life, verdict);
    }
}

/// AQ-8: a wrong amount that the acquirer refuses moves nothing, and would show only as an error.
fn asks_for_each_operations_value(life: &Life, verdict: &mut Verdict) {
    for exchange in life.all() {
        let Some(request) = exchange.request().filter(|request| {
            request.operation != Operation::Cancel && !life.has_lost_contest(request.operation)
        }) else {
            continue;
        };
        let own_route =
            if request.operation == Operation::Settle { Route::Settle } else { Route::Refund };
        for behind in life.all().filter(|behind| (exchange.after..exchange.no).contains(&behind.no))
        {
            let is_refused = |call: &&AcquirerCall| {
                call.route == Some(own_route)
                    && call.fault.is_none()
                    && call.standing().is_some()
                    && !call.was_taken()
            };
            let amount = behind.acquirer_call().filter(is_refused).and_then(|call| call.sum.amount);
            // To settle a part, a connector may capture the whole and refund the rest.
            let is_whole = |amount| own_route == Route::Settle && amount == life.payment.value;
            // Another request may be under way beside this one.
            let is_asked = |amount| {
                let mut beside =
                    life.all().filter(|other| !other.precedes(behind) && !behind.precedes(other));
                beside.any(|other| other.request().is_some_and(|asked| asked.value == amount))
            };
            if let Some(amount) = amount
                .filter(|&amount| amount != request.value && !is_asked(amount) && !is_whole(amount))
            {
                let violation = verdict.fail(Defect::WrongAmountAsked, &[behind, exchange]);
                violation.of(request.operation.as_str()).with(request.value).with(amount);
                return;
            }
        }
    }
}

/// AQ-7.
fn charges_the_value(life: &Life, verdict: &mut Verdict) {
    let Some((request, sum)) = charge_request(life) else { return };
    let (payment, Some(amount)) = (life.payment, sum.amount) else { return };
    verdict.exercise_if(RuleId::Aq7, true);
    let evidence = || story(life, |exchange| exchange.no == request.no);
    let currency = sum.currency.as_deref().unwrap_or(&payment.currency);
    if !currency.eq_ignore_ascii_case(&payment.currency) {
        verdict.fail(Defect::WrongCurrency, &evidence()).with(currency.to_uppercase());
    } else if amount != payment.value {
        verdict.fail(Defect::WrongAmountCharged, &evidence()).with(payment.value).with(amount);
    }
    let is_card = payment.card.is_some();
    if let Some(instalments) =
        sum.instalments.filter(|given| is_card && *given != payment.instalments)
    {
        verdict
            .fail(Defect::WrongInstalments, &evidence())
            .with(payment.instalments)
            .with(instalments);
    }
}

/// Whether the charge itself is for the right amount, so that its operations can be.
pub(super) fn is_right(life: &Life) -> bool {
    let amount = life.state.books.main_charge().and_then(|charge| charge.sum.amount);
    amount == Some(life.payment.value)
}
