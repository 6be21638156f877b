//! AQ-13: the acquirer can tell two merchants apart.

use super::{Defect, Run, Verdict};
use crate::RuleId;
use crate::connector::{AcquirerCall, Exchange, Life, PaymentNo, Route, Standing, Status};
use std::collections::{BTreeSet, HashMap};

/// A request that moves money or that its payment hangs on, with what says whose it is.
struct Request<'a> {
    exchange: &'a Exchange,
    call: &'a AcquirerCall,
    is_of_second: bool,
    marks: BTreeSet<&'a str>,
}

pub(super) fn check(run: &Run, verdict: &mut Verdict) {
    if !run.lives.iter().any(|life| life.payment.is_of_second_merchant) {
        return;
    }
    let requests = requests(run);
    let charges = |is_of_second| {
        requests.iter().filter(move |request| {
            request.is_of_second == is_of_second && request.call.route == Some(Route::Charge)
        })
    };
    let by_marks =
        HashMap::<_, _>::from_iter(charges(false).rev().map(|charge| (&charge.marks, charge)));
    let marks =
        [false, true].map(|whose| BTreeSet::from_iter(charges(whose).map(|charge| &charge.marks)));
    // With one payment, no mark could be seen to be steady.
    let payments = BTreeSet::from_iter(charges(true).map(|charge| charge.exchange.payment));
    verdict.exercise_if(RuleId::Aq13, payments.len() > 1 && !by_marks.is_empty());
    let alike = charges(true)
        .filter(|_| payments.len() > 1)
        .find_map(|charge| Some([by_marks.get(&charge.marks)?.exchange, charge.exchange]));
    let has_others_mark = |request: &&Request| {
        let (own, others) =
            (&marks[usize::from(request.is_of_second)], &marks[usize::from(!request.is_of_second)]);
        let is_others = |mark| {
            !others.is_empty()
                && others.iter().all(|marks| marks.contains(mark))
                && own.iter().all(|marks| !marks.contains(mark))
        };
        request.call.has_others_setting || payments.len() > 1 && request.marks.iter().any(is_others)
    };
    if let Some(pair) = alike {
        verdict
            .fail(Defect::MerchantsMixed, &pair)
            .with("could not be told from one of the first merchant's");
    } else if let Some(request) = requests.iter().find(has_others_mark) {
        verdict
            .fail(Defect::MerchantsMixed, &[request.exchange])
            .with("had the other merchant's credentials or account");
    }
}

/// A mark that only one payment has, such as a card's token, is no merchant's.
fn requests<'a>(run: &Run<'a>) -> Vec<Request<'a>> {
    let of_life = |life: &'a Life<'a>| {
        life.all().filter_map(|exchange| {
            let call = exchange
                .acquirer_call()
                .filter(|call| call.route.is_some() || ends_in_refusal(life, exchange))?;
            let marks = call.account_marks.iter().map(String::as_str).collect();
            Some(Request {
                exchange,
                call,
                is_of_second: life.payment.is_of_second_merchant,
                marks,
            })
        })
    };
    let mut requests =
        Vec::from_iter(run.lives.iter().filter(|life| run.counts(life)).flat_map(of_life));
    let mut payments = HashMap::<&str, BTreeSet<Option<PaymentNo>>>::new();
    for request in &requests {
        for mark in &request.marks {
            payments.entry(mark).or_default().insert(request.exchange.payment);
        }
    }
    for request in &mut requests {
        request.marks.retain(|mark| payments[mark].len() > 1);
    }
    requests
}

/// A connector may try each merchant's key in turn, as on a webhook that has only an id. So a refusal
/// off the routes counts only if nothing got through afterwards, and the payment was not approved.
fn ends_in_refusal(life: &Life, exchange: &Exchange) -> bool {
    let is_refused = |call: &AcquirerCall| call.own_standing() == Some(Standing::Refused);
    let later = life.all().filter(|later| later.no > exchange.no);
    exchange.acquirer_call().is_some_and(is_refused)
        && life.status() != Some(Status::Approved)
        && !later.filter_map(Exchange::acquirer_call).any(AcquirerCall::was_taken)
}
