//! The reference connector, for one payment. Where a rule is open, [`Choices`] says what it does.

use super::acquirer::{self, Action, Charge, Purchase, Reply};
use crate::connector::{Answer, Body, Given, Operation, Payment, Request, Standing, Status};
use crate::{Method, Seconds};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Choices {
    /// CN-4: whether a payment that is undone is called denied.
    pub denies_when_undone: bool,
    /// CN-5: whether the `tid` changes with the status.
    pub has_tid_for_each_status: bool,
    /// AQ-1: whether it looks a charge up before making it, in place of sending a key.
    pub looks_up_first: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Create,
    Operate(Request),
    /// What came of a call, if anything did, and the operation that the call was for.
    Acquirer(Option<Reply>, Option<Request>),
    Webhook(Charge),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Output {
    /// The answer to the gateway's request.
    Reply(Answer),
    Call(acquirer::Request),
    Notify(Answer),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Connector {
    payment: Payment,
    choices: Choices,
    /// The charge, as the acquirer last described it.
    charge: Option<Charge>,
    /// Whether a charge may have been made that it has not heard of.
    is_in_doubt: bool,
    /// The first final status, which stays.
    result: Option<Status>,
    is_cancelled: bool,
    /// CN-11: each confirmation, by its `requestId`.
    confirmations: BTreeMap<String, Answer>,
    /// The operation that this step is for. With none, that is Create Payment.
    working_on: Option<Request>,
}

impl Connector {
    pub fn new(payment: &Payment, choices: Choices) -> Connector {
        Connector {
            payment: payment.clone(),
            choices,
            charge: None,
            is_in_doubt: false,
            result: None,
            is_cancelled: false,
            confirmations: BTreeMap::new(),
            working_on: None,
        }
    }

    /// AQ-1, AQ-4: requests overlap, but for those that no key protects from a charge under way.
    pub fn must_wait(&self, under_way: &Input, next: &Input) -> bool {
        *under_way == Input::Create && (*next != Input::Create || self.choices.looks_up_first)
    }

    pub fn step(&mut self, input: Input) -> Option<Output> {
        self.working_on = match &input {
            Input::Operate(request) | Input::Acquirer(_, Some(request)) => Some(request.clone()),
            _ => None,
        };
        match input {
            Input::Create => Some(self.create()),
            Input::Operate(request) => Some(self.operate(&request)),
            Input::Acquirer(Some(reply), _) => Some(self.go_on(reply)),
            // AQ-2, AQ-3: with no answer it concludes nothing, and the gateway will ask again.
            Input::Acquirer(None, _) => Some(Output::Reply(self.reply(500))),
            Input::Webhook(charge) => self.take_webhook(charge),
        }
    }

    /// CN-5, AQ-1: a repeat is answered from the record, and never charges again.
    fn create(&mut self) -> Output {
        match &self.charge {
            _ if self.result.is_some() || self.is_cancelled => Output::Reply(self.describe()),
            Some(_) => self.look_up(),
            None if self.choices.looks_up_first => self.look_up(),
            None => self.charge(),
        }
    }

    fn look_up(&self) -> Output {
        call(None, Action::LookUp(self.payment.id.to_string()))
    }

    /// AQ-7, AQ-9: the charge is for the payment's own value, under a key of the payment's own.
    fn charge(&mut self) -> Output {
        let Payment { id, card, value, currency, instalments, .. } = &self.payment;
        let at_last =
            if self.payment.is_meant_to_be_paid() { Standing::Held } else { Standing::Declined };
        let purchase = Purchase {
            reference: id.to_string(),
            amount: *value,
            currency: currency.clone(),
            instalments: *instalments,
            at_first: if card.is_none_or(|card| card.is_async()) {
                Standing::Pending
            } else {
                at_last
            },
            at_last,
        };
        self.is_in_doubt = true;
        call((!self.choices.looks_up_first).then(|| id.to_string()), Action::Charge(purchase))
    }

    /// CN-11, AQ-4, AQ-8: an operation is carried out once, for its value, under its `requestId`.
    fn operate(&mut self, request: &Request) -> Output {
        if let Some(confirmation) = self.confirmations.get(&request.id) {
            return Output::Reply(confirmation.clone());
        }
        self.is_cancelled |= request.operation == Operation::Cancel;
        let (key, amount) = (Some(request.id.clone()), Some(request.value));
        match (&self.charge, request.operation) {
            (None, _) if self.is_in_doubt => self.look_up(),
            (Some(charge), Operation::Settle) => {
                call(key, Action::Capture(charge.id.clone(), amount))
            }
            (Some(charge), Operation::Refund) => {
                call(key, Action::Refund(charge.id.clone(), amount))
            }
            (Some(charge), Operation::Cancel) if !charge.standing.is_failure() => {
                call(key, Action::Void(charge.id.clone(), amount))
            }
            (_, Operation::Cancel) => self.confirm(request),
            (None, _) => Output::Reply(self.reply(500)),
        }
    }

    fn go_on(&mut self, reply: Reply) -> Output {
        match (reply, self.working_on.clone()) {
            (Reply::Moved(_, charge), Some(request)) => {
                self.charge = Some(charge);
                self.confirm(&request)
            }
            (Reply::Found(found), Some(request)) => {
                (self.charge, self.is_in_doubt) = (found.into_iter().next(), false);
                self.operate(&request)
            }
            // A pending charge cannot be voided if it has been declined since.
            (Reply::Refused(_), Some(Request { operation: Operation::Cancel, .. }))
                if self.charge.as_ref().is_some_and(|charge| charge.standing.is_undecided()) =>
            {
                self.look_up()
            }
            (Reply::Charged(charge), None) => self.answer_with(charge),
            (Reply::Found(found), None) => match found.into_iter().next() {
                Some(charge) => self.answer_with(charge),
                None => self.charge(),
            },
            _ => Output::Reply(self.reply(500)),
        }
    }

    fn answer_with(&mut self, charge: Charge) -> Output {
        self.store(charge);
        Output::Reply(self.describe())
    }

    /// AQ-2: the status is the acquirer's result, and "pending" is none.
    fn store(&mut self, charge: Charge) {
        let result = match charge.standing {
            standing if standing.is_paid() => Some(Status::Approved),
            standing if standing.is_failure() => Some(Status::Denied),
            _ => None,
        };
        // CN-13: a payment that is cancelled is never approved.
        self.result = self.result.or(result.filter(|_| !self.is_cancelled));
        (self.charge, self.is_in_doubt) = (Some(charge), false);
    }

    /// CN-9: the result is stored before it is announced, and is announced once.
    fn take_webhook(&mut self, charge: Charge) -> Option<Output> {
        if self.result.is_some() {
            return None;
        }
        let was_told_pending = self.charge.is_some();
        self.store(charge);
        (was_told_pending && self.result.is_some()).then(|| Output::Notify(self.describe()))
    }

    /// CN-10, CN-12.
    fn confirm(&mut self, request: &Request) -> Output {
        let confirmation = Answer {
            operation_id: Some(self.own_id(&request.id)),
            value: Given::Is(request.value),
            ..self.reply(200)
        };
        self.confirmations.insert(request.id.clone(), confirmation.clone());
        Output::Reply(confirmation)
    }

    /// CN-2, CN-4, CN-7, CN-14: the payment, as a reply or a notification has it.
    fn describe(&self) -> Answer {
        let is_refunded = |charge: &Charge| charge.refunded == charge.purchase.amount;
        let is_undone = self.is_cancelled || self.charge.as_ref().is_some_and(is_refunded);
        let status = match self.result {
            _ if is_undone && self.choices.denies_when_undone => Status::Denied,
            result => result.unwrap_or(Status::Undefined),
        };
        let is_waiting_for = |method| status == Status::Undefined && self.payment.method == method;
        let suffix = if self.choices.has_tid_for_each_status { status.as_str() } else { "" };
        Answer {
            request_id: None,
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

    /// CN-3.
    fn reply(&self, http: u16) -> Answer {
        Answer {
            http: Some(http),
            body: Body::Object,
            payment_id: Some(self.payment.id.to_string()),
            request_id: self.working_on.as_ref().map(|request| request.id.clone()),
            is_explained: true,
            ..Answer::default()
        }
    }

    /// CN-6.
    fn own_id(&self, kind: &str) -> String {
        format!("{kind}-{}", self.payment.id)
    }
}

fn call(key: Option<String>, action: Action) -> Output {
    Output::Call(acquirer::Request { key, action })
}
