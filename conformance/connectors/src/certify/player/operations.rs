//! Settlements, refunds and cancellations, sent only where the gateway could send them.

use super::waits::{NOT_PENDING, Pace};
use super::{Flow, Player, Stop, is_settled_matter, not_tried};

use crate::wire::gateway::{PAUSE, listener::Matter};
use crate::wire::order::fresh_id;
use modeoff_model::connector::{
    AcquirerCall, Exchange, ExchangeNo, Fault, Life, Message, Occasion, Operation, Request, Status,
};
use modeoff_model::spec::connector::deadlines::{
    IN_FLIGHT, confirmation_due, first_sound_attempt, is_confirmation_overdue,
};
use std::time::Duration;
use tokio::time::sleep;

impl Player<'_> {
    pub(super) async fn operate(&mut self, operation: Operation, percent: u8) -> Flow {
        if operation == Operation::Settle && self.status() == Some(Status::Undefined) {
            self.await_result().await?;
        }
        let room = self.life(|it| it.room_for(operation)).ok_or_else(|| match operation {
            Operation::Settle if self.status() != Some(Status::Approved) => self.not_approved(),
            _ => Stop::NotTried(format!("nothing was left for a {operation}")),
        })?;
        let must_be_whole = operation == Operation::Refund
            && self.order.variation.is_split()
            && !self.gateway.config.split_partial_refunds;
        let percent = if must_be_whole { 100 } else { percent.min(100) };
        let request = Request { operation, id: fresh_id(), value: room.percent(percent.into()) };
        let reply = self.insist(&request).await?;
        let answer = &reply.answer;
        let has_nothing_to_undo = self.status().is_none_or(|status| status == Status::Denied);

        if has_nothing_to_undo
            || self.life(|life| is_settled_matter(life, &request) || life.met(Fault::refuses))
        {
            Ok(())
        } else if self.is_first_part(&request)
            && answer.broken.is_none()
            && !self.is_excused(&reply)
        {
            // A connector may be unable to do a part.
            Box::pin(self.operate(operation, 100)).await
        } else {
            Err(Stop::Blocked(reply.no))
        }
    }

    pub(super) async fn settle_most(&mut self) -> Flow {
        let most = self.life(|life| {
            life.decision().filter(|decision| decision.is(Status::Approved))?.answer.max_value
        });
        if let Some(value) = most.filter(|&most| most > self.order.value) {
            let value = value.rounded(self.order.value.decimals);
            self.send(Message::Operation(Request {
                operation: Operation::Settle,
                id: fresh_id(),
                value,
            }))
            .await?;
        }
        Ok(())
    }

    fn is_first_part(&self, Request { operation, value, .. }: &Request) -> bool {
        self.life(|life| {
            *operation != Operation::Cancel
                && life.state.confirmed(*operation).is_zero()
                && Some(*value) < life.room_for(*operation)
        })
    }

    /// OP-1, OP-2, OP-3: repeats a request for as long as its answer can mean "not yet".
    pub(super) async fn insist(&mut self, request: &Request) -> Flow<Exchange> {
        self.insist_at(Pace::new(self).for_an_operation(), request).await
    }

    pub(super) async fn insist_at(&mut self, mut pace: Pace, request: &Request) -> Flow<Exchange> {
        self.last_request = Some(request.clone());
        let (within, latest, mut attempts) =
            (self.gateway.confirm_within(), pace.latest, Vec::new());
        loop {
            let met = self.deviations_met();
            let reply = self.send(Message::Operation(request.clone())).await?;
            attempts.push(reply.no);
            // A fault that happens once waits for the replica that gets as far as the acquirer.
            let is_unmet =
                self.state(|state| state.fault.as_ref().is_some_and(Fault::happens_once));
            let fault =
                self.gateway.proxy.as_ref().and_then(|proxy| proxy.fault_of(Some(self.order.no)));
            if fault.is_some_and(|fault| {
                fault.blocks_answers() || fault.hides_answer() || fault.refuses()
            }) && (!is_unmet || attempts.len() >= self.gateway.sender.replicas.len())
            {
                self.set_fault(None)?;
            }
            let (is_settled, was_refused, sound) = self.life(|life| {
                let attempts = Vec::from_iter(attempts.iter().map(|&no| life.exchange(no)));
                (
                    is_settled_matter(life, request),
                    life.met(Fault::refuses),
                    first_sound_attempt(life, &attempts).cloned(),
                )
            });
            // On a clock that moves, the books close only after every queue has had its turn.
            if is_settled && self.is_excused(&reply) && !pace.is_long {
                self.await_movement(attempts[0]).await;
            }
            // After a fault, even an error that blames the request may pass.
            let may_pass = reply.answer.may_confirm_later()
                || self.is_excused(&reply)
                    && sound.as_ref().is_none_or(|first| first.no == reply.no);
            let due =
                sound.as_ref().map_or(latest, |first| confirmation_due(first, within).min(latest));
            let is_overdue = reply.began >= latest
                || sound.is_some_and(|first| is_confirmation_overdue(&first, &reply, within));
            let has_nothing_to_undo = self.status() == Some(Status::Denied)
                || self.status().is_none() && attempts.len() > 1;
            // A connector may well keep to a refusal, once it has had an attempt with nothing in its way.
            let keeps_to_refusal =
                was_refused && attempts.len() > 1 && self.deviations_met() == met;
            if is_settled
                || !may_pass
                || has_nothing_to_undo
                || keeps_to_refusal
                || pace.is_long && pace.is_spent(reply.began)
            {
                return Ok(reply);
            } else if pace.is_long {
                self.pause(&mut pace).await?;
                continue;
            }
            // A part that is refused with no fault to blame is followed by the whole.
            if self.deviations_met() > 0 || !self.is_first_part(request) {
                self.put_off_if_due(&pace, is_overdue, || Matter::Operation(request.clone()))?;
            }
            if is_overdue {
                return Ok(reply);
            }
            self.pause_briefly(&mut pace, due).await;
        }
    }

    /// AQ-10: what was confirmed during a fault may have been queued, to be carried out afterwards.
    async fn await_movement(&self, first_attempt: ExchangeNo) {
        let is_carried_out = |life: &Life| {
            let since =
                life.all().filter(|exchange| exchange.no >= life.exchange(first_attempt).after);
            let calls =
                since.filter_map(Exchange::acquirer_call).filter(|call| call.route.is_some());
            let is_unheard = |call: &AcquirerCall| {
                call.was_taken() && call.fault.as_ref().is_some_and(Fault::hides_answer)
            };
            if calls.clone().any(is_unheard) {
                return true;
            }
            calls.clone().next_back().is_none_or(|call| {
                call.was_taken() || call.fault.as_ref().is_none_or(|fault| *fault == Fault::Parked)
            })
        };
        let limit = PAUSE..=self.gateway.config.confirm_within;
        self.gateway.journal.await_timers(self.order.no, limit, is_carried_out).await;
        self.await_refusal_by_webhook().await;
    }

    pub(super) async fn repeat(&mut self) -> Flow {
        let request = self
            .last_request
            .clone()
            .ok_or_else(|| not_tried("there was no operation to repeat"))?;
        let (met, reply) =
            (self.deviations_met(), self.send(Message::Operation(request.clone())).await?);
        if reply.answer.receipt().is_none() && self.deviations_met() > met {
            self.send(Message::Operation(request)).await?;
        }
        Ok(())
    }

    pub(super) async fn cancel_pending(&mut self) -> Flow {
        const TOO_SOON: &str = "it was decided before it could be cancelled; a trigger in the config can hold the result back";
        if self.status() != Some(Status::Undefined) {
            let was_too_soon = self.life(|life| life.callbacks().next().is_some());
            return Err(if was_too_soon {
                not_tried(TOO_SOON)
            } else {
                Stop::NoResult(NOT_PENDING.into())
            });
        }
        self.operate(Operation::Cancel, 100).await?;
        if self.life(|it| it.confirmations(Operation::Cancel).is_empty()) {
            return Ok(());
        }
        self.send_create(Occasion::Again).await?;
        sleep(Duration::from_millis(IN_FLIGHT.0)).await;
        if self.status() == Some(Status::Approved) {
            if self.life(|it| it.requests()[0].1.len() > 1) {
                // A twin shows whether every cancellation is slow, or only this one was refused.
                self.play_twin(true).await?;
            }
            return Err(not_tried(TOO_SOON));
        }
        // A sandbox may well refuse to decide a payment that is cancelled.
        _ = self.gateway.trigger(&self.order).await;
        // A younger twin shows when the result would have come.
        let twin = self.play_twin(false).await;
        self.send_create(Occasion::Again).await?;
        twin
    }
}
