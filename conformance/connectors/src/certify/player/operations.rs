//! Settlements, refunds and cancellations, sent only where the gateway could send them.

use super::waits::{NOT_PENDING, pauses};
use super::{Flow, Player, Stop, not_tried};
use crate::certify::path::Step;
use crate::wire::gateway::PAUSE;
use crate::wire::order::{Variation, fresh_id};
use modeoff_model::connector::{
    Exchange, Fault, Life, Message, Occasion, Operation, Request, Status,
};
use modeoff_model::spec::connector::deadlines::{
    IN_FLIGHT, confirmation_due, is_confirmation_overdue,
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
            && self.order.variation == Variation::Split
            && !self.gateway.config.split_partial_refunds;
        let percent = if must_be_whole { 100 } else { percent.min(100) };
        let request = Request { operation, id: fresh_id(), value: room.percent(percent.into()) };
        let reply = self.insist(&request).await?;
        let answer = &reply.answer;
        let has_nothing_to_undo = self.status().is_none_or(|status| status == Status::Denied);
        let is_first_part = operation != Operation::Cancel
            && request.value < room
            && self.state(|state| state.confirmed(operation).is_zero());
        let was_refused =
            self.life(|life| life.acquirer_calls().any(|call| call.fault == Some(Fault::Refuse)));
        let is_last =
            matches!(self.played.path.steps.as_slice(), [.., Step::Fault(Fault::Refuse), _]);
        if answer.receipt().is_some()
            || answer.is_manual()
            || has_nothing_to_undo
            || was_refused && is_last
        {
            Ok(())
        } else if is_first_part && answer.broken.is_none() && !self.is_excused(&reply) {
            // A connector may be unable to do a part.
            Box::pin(self.operate(operation, 100)).await
        } else {
            Err(Stop::Blocked(reply.no))
        }
    }

    /// OP-1, OP-2, OP-3: repeats a request for as long as its answer can mean "not yet".
    async fn insist(&mut self, request: &Request) -> Flow<Exchange> {
        self.last_request = Some(request.clone());
        let fault = self.state(|state| state.fault.clone()).filter(Fault::excuses_errors);
        let mut first = self.send(Message::Operation(request.clone())).await?;
        // The fault waits for the replica that gets as far as the acquirer.
        for _ in 1..self.gateway.sender.replicas.len() {
            let is_unmet =
                self.state(|state| state.fault.as_ref().is_some_and(Fault::happens_once));
            if is_unmet && first.answer.may_confirm_later() {
                first = self.send(Message::Operation(request.clone())).await?;
            }
        }
        if let Some(fault) = fault.filter(|fault| {
            fault.blocks_answers() || fault.hides_answer() || *fault == Fault::Refuse
        }) {
            self.set_fault(None)?;
            if first.answer.receipt().is_some() {
                self.await_movement().await;
            } else if first.answer.may_confirm_later() {
                sleep(PAUSE).await;
                first = self.send(Message::Operation(request.clone())).await?;
            }
            // A connector may well keep to a refusal.
            if fault == Fault::Refuse {
                return Ok(first);
            }
        }
        let (mut reply, within, mut pauses) =
            (first.clone(), self.gateway.confirm_within(), pauses());
        while reply.answer.may_confirm_later()
            && self.status().is_some_and(|status| status != Status::Denied)
            && !is_confirmation_overdue(&first, &reply, within)
        {
            self.pause_until(pauses.next().unwrap_or(PAUSE), confirmation_due(&first, within))
                .await;
            reply = self.send(Message::Operation(request.clone())).await?;
        }
        Ok(reply)
    }

    /// AQ-10: what was confirmed during a fault may have been queued, to be carried out afterwards.
    async fn await_movement(&self) {
        let is_carried_out = |life: &Life| {
            let last = life.acquirer_calls().filter(|call| call.route.is_some()).last();
            last.is_none_or(|call| call.was_taken() || call.fault.is_none())
        };
        self.gateway
            .journal
            .await_life(self.order.no, self.gateway.config.confirm_within, is_carried_out)
            .await;
    }

    pub(super) async fn repeat(&mut self) -> Flow {
        let request = self
            .last_request
            .clone()
            .ok_or_else(|| not_tried("there was no operation to repeat"))?;
        self.send(Message::Operation(request)).await.map(drop)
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
