//! The end of a run: what is still to come is waited for, and then days pass.

use super::{Starter, await_voids};
use crate::certify::player::{Played, pass_days};
use crate::wire::gateway::Gateway;
use crate::wire::journal::Record;
use modeoff_model::connector::{Exchange, Life, PaymentNo, Status, TestCard};
use modeoff_model::spec::connector::deadlines::CALLBACK_DUE;
use modeoff_model::{Span, Time};
use std::collections::HashMap;
use std::time::Duration;
use tokio::time::sleep;

/// A sandbox gets this long from the start of the checks to decide a payment.
const LEAST_LISTENING: Span = Span::seconds(8);
/// A connector whose clock cannot be moved gets this long after its first callback for another.
const AFTER_CALLBACK: Span = Span::seconds(5);
/// The day after the last request. Each jump gives every poller a turn.
const LAST_DAY: [Span; 5] =
    [Span::seconds(15), Span::seconds(45), Span::minutes(9), Span::minutes(50), Span::hours(23)];

fn real(span: Span) -> Duration {
    Duration::from_millis(span.0)
}

/// Waits for the callbacks of the payments before `first_explored`, which were sent from `start` on.
pub(super) async fn listen(gateway: &Gateway, start: Time, first_explored: PaymentNo) {
    let journal = &gateway.journal;
    let is_one_to_come = |record: &Record| {
        let lives = Vec::from_iter(record.lives().take_while(|life| life.no < first_explored));
        let has_called = |life: &Life| life.callbacks().next().is_some();
        let has_any_called = lives.iter().any(has_called);
        let is_open = |life: &&Life| {
            life.status() == Some(Status::Undefined) && !life.is_undone() && !has_called(life)
        };
        // With no jump to follow, a callback of any pending payment must be waited for.
        let is_due = |life: &Life| {
            !has_any_called
                || !gateway.moves_clock()
                || life.payment.card.is_some_and(TestCard::is_async)
        };
        lives.iter().filter(is_open).any(is_due)
    };
    let left = start + LEAST_LISTENING - journal.now();
    if left > Span::ZERO {
        journal.await_until(real(left), || !journal.read(is_one_to_come)).await;
    }
    let limit = journal.now() + CALLBACK_DUE;
    while !gateway.moves_clock() {
        let firsts: HashMap<_, _> = journal.read(|record| {
            let is_early_callback = |exchange: &&Exchange| {
                exchange.callback().is_some() && exchange.payment < Some(first_explored)
            };
            let callbacks = record.history.exchanges().iter().rev().filter(is_early_callback);
            callbacks.map(|callback| (callback.payment, callback.began)).collect()
        });
        match firsts.into_values().map(|at| at + AFTER_CALLBACK).fold(start, Time::max).min(limit)
            - journal.now()
        {
            Span::ZERO => return,
            left => sleep(real(left)).await,
        }
    }
}

/// Plays the paths that take days, and what was put off. The books close a day after that.
pub(crate) async fn pass(starter: &Starter<'_>, owners: &mut [&mut Vec<Played>]) {
    let (gateway, alone) = (starter.gateway, starter.must_take_turns());
    let paths = Vec::from_iter(owners.iter_mut().flat_map(|paths| paths.iter_mut()));
    gateway
        .hurrying(pass_days(gateway, paths, if alone { 1 } else { starter.at_once() }, alone))
        .await;
    close_books(gateway).await;
}

pub(crate) async fn close_books(gateway: &Gateway) {
    for span in LAST_DAY {
        gateway.pass_time(span).await;
    }
    await_voids(gateway).await;
}
