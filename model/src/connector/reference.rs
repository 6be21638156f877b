//! The reference connector: one payment's record, and the answer to each request.
//!
//! It shares no logic with the judge. Where a rule is open, [`Choices`] says what it does.

use super::{Amount, Answer, Body, Given, Operation, Payment, Request, Status};
use crate::{Method, Seconds};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, Default)]
pub struct Choices {
    /// CN-4: whether a payment that is undone is called denied.
    pub denies_when_undone: bool,
    /// CN-5: whether the `tid` changes with the status.
    pub has_tid_for_each_status: bool,
}

pub struct Connector {
    id: String,
    method: Method,
    choices: Choices,
    status: Status,
    /// The status that is still to come.
    eventual: Option<Status>,
    is_cancelled: bool,
    unsettled: Amount,
    refundable: Amount,
    is_refunded: bool,
    /// CN-11: each answer, by its `requestId`.
    answers: BTreeMap<String, Answer>,
}

impl Connector {
    pub fn new(payment: &Payment, choices: Choices) -> Connector {
        let result = payment.card.map_or(Status::Approved, |card| card.result());
        let waits = payment.card.is_none_or(|card| card.is_async());
        Connector {
            id: payment.id.to_string(),
            method: payment.method,
            choices,
            status: if waits { Status::Undefined } else { result },
            eventual: waits.then_some(result),
            is_cancelled: false,
            unsettled: payment.value,
            refundable: payment.value.with_minor(0),
            is_refunded: false,
            answers: BTreeMap::new(),
        }
    }

    /// CN-2, CN-4, CN-5, CN-7, CN-14: every Create Payment is answered from the record.
    pub fn create(&self) -> Answer {
        let is_undone = self.is_cancelled || self.is_refunded;
        let status =
            if is_undone && self.choices.denies_when_undone { Status::Denied } else { self.status };
        let is_waiting_for = |method| status == Status::Undefined && self.method == method;
        let suffix = if self.choices.has_tid_for_each_status { status.as_str() } else { "" };
        Answer {
            status: Given::Is(status),
            tid: Some(self.own_id("tid") + suffix),
            authorization_id: (status == Status::Approved).then(|| self.own_id("authorization")),
            url: (is_waiting_for(Method::Boleto) || is_waiting_for(Method::Redirect))
                .then(|| self.own_id("url")),
            app_data: is_waiting_for(Method::Pix).then(|| self.own_id("code")),
            has_qr_code: is_waiting_for(Method::Pix),
            delay_to_cancel: Given::Is(Seconds(1800)),
            delay_to_auto_settle: Given::Is(Seconds(21_600)),
            delay_after_antifraud: Given::Is(Seconds(1800)),
            ..self.reply(200)
        }
    }

    /// CN-9, CN-13: stores a pending payment's result, unless it is cancelled. Gives the notification.
    pub fn decide(&mut self) -> Option<Answer> {
        self.status = self.eventual.take().filter(|_| !self.is_cancelled)?;
        Some(self.create())
    }

    /// CN-10, CN-11, CN-12: carries a request out once, for its value.
    pub fn operate(&mut self, request: &Request) -> Answer {
        if let Some(answer) = self.answers.get(&request.id) {
            return answer.clone();
        }
        let is_done = self.carry_out(request.operation, request.value);
        let answer = Answer {
            request_id: Some(request.id.clone()),
            operation_id: is_done.then(|| self.own_id(&request.id)),
            value: Given::Is(if is_done { request.value.units() } else { 0.0 }),
            ..self.reply(if is_done { 200 } else { 500 })
        };
        self.answers.insert(request.id.clone(), answer.clone());
        answer
    }

    fn carry_out(&mut self, operation: Operation, value: Amount) -> bool {
        match operation {
            Operation::Cancel if value <= self.unsettled => {
                self.unsettled = self.unsettled.less(value);
                self.is_cancelled = true;
            }
            Operation::Settle if self.status == Status::Approved && value <= self.unsettled => {
                self.unsettled = self.unsettled.less(value);
                self.refundable.minor += value.minor;
            }
            Operation::Refund if value <= self.refundable => {
                self.refundable = self.refundable.less(value);
                self.is_refunded = self.refundable.minor == 0 && self.unsettled.minor == 0;
            }
            _ => return false,
        }
        true
    }

    /// CN-3.
    fn reply(&self, http: u16) -> Answer {
        let payment_id = Some(self.id.clone());
        Answer {
            http: Some(http),
            body: Body::Object,
            payment_id,
            is_explained: true,
            ..Answer::default()
        }
    }

    /// CN-6.
    fn own_id(&self, kind: &str) -> String {
        format!("{kind}-{}", self.id)
    }
}
