//! Create Payment for a `paymentId` that the connector has seen, or is seeing right now.

use super::replies::fails_from_the_start;
use super::{Defect, Run, Verdict};
use crate::RuleId::*;
use crate::connector::{Answer, Break, Exchange, Life, Message, Occasion, Status};

/// This many errors in a row are no accident.
pub const ERRORS_IN_A_ROW: usize = 3;

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    let repeats = life
        .creates()
        .filter(|it| it.is_served() && it.message != Message::Create(Occasion::First));
    verdict.exercise_if(Cn5, repeats.count() > 0);
    final_status_stays(life, run, verdict);
    keeps_its_ids(life, verdict);
    keeps_its_way_to_pay(life, run, verdict);
    is_not_denied_for_repeating(life, run, verdict);
    if !fails_from_the_start(life, run) {
        let unexcused = Vec::from_iter(life.creates().filter(|call| !run.excuses(life, call)));
        copies_are_served(&unexcused, verdict);
        retries_are_served(life, &unexcused, verdict);
    }
}

fn is_simultaneous(exchange: &Exchange) -> bool {
    exchange.message == Message::Create(Occasion::Simultaneous)
}

/// CN-4: once approved or denied, always so. A payment that is undone may be called denied.
fn final_status_stays(life: &Life, run: &Run, verdict: &mut Verdict) {
    let Some(decision) = life.decision() else { return };
    for later in life.all().filter(|it| it.no > decision.no && it.status().is_some()) {
        verdict.exercise_if(Cn4, true);
        if later.status() == decision.status() {
            continue;
        }
        let so_far = life.until(later);
        if later.is(Status::Denied) && life.was_undone_by(later) {
            continue;
        }
        if !later.is_final() {
            // A retry that lags behind a callback is CN-9's. Without its acquirer, one may not know.
            let knew = life.creates().any(|it| it.is_final() && it.precedes(later));
            let has_moved_on = so_far.requests().iter().any(|(_, all)| all[0].precedes(later));
            if !(knew || has_moved_on) || !later.is_create() || run.excuses(life, later) {
                continue;
            }
        }
        let operation = so_far.all().rfind(|it| it.request().is_some());
        match operation {
            _ if later.callback().is_some() => {
                verdict.fail(Defect::Contradiction, &[decision, later])
            }
            Some(operation) => {
                verdict.fail(Defect::StatusChangedByOperation, &[decision, operation, later])
            }
            None if later.is(Status::Denied) || is_simultaneous(later) => {
                verdict.fail(Defect::DeniedAsDuplicate, &[decision, later])
            }
            None => verdict.fail(Defect::StatusChanged, &[decision, later]),
        };
        return;
    }
}

/// The first two replies with one status that differ in something. It may change with the status.
fn differing<'a>(
    life: &Life<'a>,
    of: impl Fn(&'a Answer) -> Option<&'a str>,
) -> Option<[&'a Exchange; 2]> {
    let replies = life.creates().filter(|it| it.is_served() && of(&it.answer).is_some());
    replies.clone().find_map(|later| {
        let first = replies.clone().find(|it| it.status() == later.status())?;
        (of(&first.answer) != of(&later.answer)).then_some([first, later])
    })
}

/// CN-5: a repeat is the same authorization and the same transaction.
fn keeps_its_ids(life: &Life, verdict: &mut Verdict) {
    let authorizations = differing(life, |it| it.authorization_id.as_deref());
    let transactions = differing(life, |it| it.tid.as_deref());
    let found =
        authorizations.map(|it| ("authorizationId", it)).or(transactions.map(|it| ("tid", it)));
    match found {
        Some((field, pair)) if pair.into_iter().all(is_simultaneous) => {
            verdict.fail(Defect::Race, &pair).of(field);
        }
        Some((field, pair)) => {
            let is_tid = field == "tid";
            let defect = if is_tid { Defect::NewTransaction } else { Defect::NewAuthorization };
            verdict.fail_if(!is_tid, defect, &pair);
        }
        None => {}
    }
}

/// CN-5: while a payment is pending, the shopper is always handed the same thing to pay with.
fn keeps_its_way_to_pay(life: &Life, run: &Run, verdict: &mut Verdict) {
    let is_pending = |it: &Answer| it.status() == Some(Status::Undefined);
    for (index, (field, _)) in Answer::default().ways_to_pay().into_iter().enumerate() {
        if let Some(pair) =
            differing(life, |it| it.ways_to_pay()[index].1.filter(|_| is_pending(it)))
        {
            verdict.fail(Defect::NewWayToPay, &pair).of(field);
            return;
        }
    }
    let Some(given) =
        life.creates().find(|it| is_pending(&it.answer) && it.answer.has_way_to_pay())
    else {
        return;
    };
    let is_bare = |exchange: &&Exchange| {
        given.precedes(exchange)
            && is_pending(&exchange.answer)
            && !exchange.answer.has_way_to_pay()
    };
    let is_waiting = |it: &&Exchange| {
        life.until(it).all().all(|it| it.is_create() || it.acquirer_call().is_some())
    };
    let mut bare = life.creates().filter(is_bare).filter(|reply| !run.excuses(life, reply));
    if let Some(bare) = bare.next().filter(is_waiting) {
        verdict.warn(Defect::LostWayToPay, &[given, bare]);
    }
}

/// CN-5: a denial that only a repeat gets, when a twin that is left alone is not denied.
fn is_not_denied_for_repeating(life: &Life, run: &Run, verdict: &mut Verdict) {
    let is_suspect = |decision: &&Exchange| {
        is_denied_on_a_repeat(life, decision) && !run.excuses(life, decision)
    };
    let Some(denial) = life.decision().filter(is_suspect) else { return };
    let was_pending = life.creates().any(|it| it.is(Status::Undefined));
    let is_left_alone = |twin: &&Life| {
        let sent = twin.all().take_while(|it| !it.is_final());
        let mut sent = sent
            .chain(twin.decision())
            .filter(|it| it.is_request() || it.message == Message::HangUp);
        !twin.state.was_ever_disturbed()
            && sent.all(|it| {
                matches!(it.message, Message::Create(Occasion::First | Occasion::Prompted(_)))
            })
    };
    let fares_better = |twin: &Life| match twin.status() {
        Some(Status::Undefined) => !was_pending || twin.has(&Message::Waited),
        status => status == Some(Status::Approved),
    };
    let mut twins = run.twins_of(life).filter(is_left_alone);
    if twins.clone().any(fares_better) && twins.all(|it| it.status() != Some(Status::Denied)) {
        let before = life
            .all()
            .find(|it| it.no != denial.no && (it.is_create() || it.message == Message::HangUp));
        verdict
            .fail(Defect::DeniedAsDuplicate, &Vec::from_iter(before.into_iter().chain([denial])));
    }
}

fn is_denied_on_a_repeat(life: &Life, decision: &Exchange) -> bool {
    let is_announced = life.all().any(|it| it.callback().is_some() && it.is(Status::Denied));
    decision.is_repeat()
        && decision.is(Status::Denied)
        && !is_announced
        && !life.was_undone_by(decision)
}

/// CN-5: a copy that loses a race waits for the result, or answers `undefined`.
fn copies_are_served(calls: &[&Exchange], verdict: &mut Verdict) {
    let copies = calls.iter().copied().filter(|call| is_simultaneous(call));
    let Some(winner) = copies.clone().find(|it| it.is_served()) else { return };
    let losers: Vec<_> = copies.filter(|it| !it.is_served() && !it.answer.is_success()).collect();
    let breaks = losers.iter().any(|it| it.answer.is_qualifying_error());
    if !losers.is_empty() {
        verdict
            .fail_if(breaks, Defect::RetryError, &[&[winner], &losers[..]].concat())
            .of("a simultaneous copy");
    }
}

/// CN-5: a retry is served. An error that passes is a warning, and one that stays is a failure.
fn retries_are_served(life: &Life, calls: &[&Exchange], verdict: &mut Verdict) {
    let retries: Vec<_> = calls
        .iter()
        .copied()
        .filter(|it| !is_simultaneous(it) && it.message != Message::Create(Occasion::First))
        .collect();
    let is_error = |exchange: &Exchange| !exchange.is_served() && !exchange.answer.is_success();
    for errors in retries.chunk_by(|a, b| is_error(a) == is_error(b)).filter(|it| is_error(it[0])) {
        let (first, last) = (errors[0], errors[errors.len() - 1]);
        let has_passed = life.creates().any(|it| it.is_served() && it.no > last.no);
        let served = life.creates().find(|it| it.is_served() && it.no < first.no);
        // The request that was cut off may still have been at work.
        if has_passed && served.is_none() {
            continue;
        }
        let is_lasting =
            errors.len() >= ERRORS_IN_A_ROW || last.answer.broken == Some(Break::Timeout);
        let breaks = is_lasting && !has_passed && !life.until(first).is_undone();
        let evidence: Vec<_> =
            served.or(life.all().next()).into_iter().chain(errors.iter().copied()).collect();
        match errors.iter().all(|it| it.answer.http == Some(429)) {
            true => verdict.warn(Defect::RateLimited, &evidence),
            false => verdict.fail_if(breaks, Defect::RetryError, &evidence).of("a retry"),
        };
    }
}
