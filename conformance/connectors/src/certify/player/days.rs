//! The paths that take days, and what was put off until time could pass.

use super::calendar::Calendar;
use super::waits::Pace;
use super::{Flow, Played, Player, Stop, is_settled_matter, not_tried};
use crate::certify::path::{Path, Step};
use crate::wire::gateway::Gateway;
use crate::wire::gateway::listener::{Matter, PutOff};
use futures_util::future::{join, join_all};
use modeoff_common::lock;
use modeoff_model::connector::PaymentNo;
use modeoff_model::{Span, Time};
use std::collections::BTreeMap;

/// Plays the paths that take days, and goes on with those that were put off. Up to `at_once` are at
/// work together. If that is one, it has the acquirer to itself.
pub(crate) async fn pass_days(
    gateway: &Gateway,
    paths: Vec<&mut Played>,
    at_once: usize,
    alone: bool,
) {
    let mut put_off = BTreeMap::<PaymentNo, Vec<PutOff>>::new();
    for entry in std::mem::take(&mut lock(&gateway.state).put_off) {
        put_off.entry(entry.payment).or_default().push(entry);
    }
    gateway.journal.read(|record| {
        put_off.retain(|payment, _| {
            *payment >= record.first_judged && !record.set_aside.contains(payment)
        });
    });
    let mut work = Vec::new();
    for played in paths {
        let own =
            played.payments.first().filter(|_| matches!(played.ending, Some(Err(Stop::Later))));
        match own.and_then(|payment| put_off.remove(payment)) {
            Some(matters) => work.push((played, matters)),
            None if played.path.takes_days && played.ending.is_none() => {
                work.push((played, Vec::new()))
            }
            None => {}
        }
    }
    // The rest are a path's other payments, such as its twins.
    let without_steps = |&payment: &PaymentNo| {
        let path = gateway.journal.read(|record| Path::of(&record.orders[payment.0].method));
        Played { payments: vec![payment], ..Played::new(path) }
    };
    let mut others = Vec::from_iter(put_off.keys().map(without_steps));
    work.extend(others.iter_mut().zip(put_off.into_values()));

    let calendar = Calendar::new(gateway, work.len(), at_once);
    let play = async |(played, matters): (&mut Played, Vec<PutOff>)| {
        let seat = calendar.seat().await;
        let player = if matters.is_empty() {
            Some(Player::open(gateway, played, alone))
        } else {
            Player::resume(gateway, played)
        };
        let Some(mut player) = player else { return };
        player.seat = Some(&seat);
        player.claim_acquirer(alone);
        let ending = if matters.is_empty() {
            player.follow_path().await
        } else {
            player.take_up(matters).await
        };
        player.close().await;
        played.ending = Some(ending);
    };
    join(join_all(work.into_iter().map(play)), calendar.keep()).await;
}

impl Player<'_> {
    /// Lets time pass until `due`, in the gateway's time. Others may have the acquirer meanwhile.
    pub(super) async fn wait_until(&self, due: Time) -> Flow {
        let seat =
            self.seat.ok_or_else(|| not_tried("hours pass only in a path that takes days"))?;
        let was_alone = self.is_alone();
        self.release_acquirer().await;
        seat.wait_until(due).await;
        self.claim_acquirer(was_alone);
        Ok(())
    }

    pub(super) async fn wait(&self, span: Span) -> Flow {
        self.wait_until(self.gateway.journal.gateway_time() + span).await
    }

    /// Asks again for what was put off, and then takes the requests that its path had left.
    async fn take_up(&mut self, matters: Vec<PutOff>) -> Flow {
        for PutOff { matter, real_due, .. } in matters {
            let mut pace = Pace::resumed(self, real_due);
            self.pause(&mut pace).await?;
            match matter {
                Matter::Operation(request)
                    if self.life(|life| is_settled_matter(life, &request)) => {}
                Matter::Operation(request) => {
                    let reply = self.insist_at(pace, &request).await?;
                    if !self.life(|life| is_settled_matter(life, &request)) {
                        return Err(Stop::Blocked(reply.no));
                    }
                }
                Matter::Decision(is_over) => {
                    self.retry_at(pace, is_over).await?;
                    if !self.life(is_over) {
                        return Ok(());
                    }
                }
            }
        }
        let is_plain = |step: &&Step| {
            matches!(step, Step::Create | Step::Settle(_) | Step::Refund(_) | Step::Cancel(_))
        };
        let rest = self.played.path.steps.iter().skip(self.played.steps_taken + 1).filter(is_plain);
        for step in Vec::from_iter(rest.cloned()) {
            match self.take(&step).await {
                Err(Stop::NotTried(_) | Stop::NoResult(_)) => break,
                taken => taken?,
            }
        }
        Ok(())
    }
}
