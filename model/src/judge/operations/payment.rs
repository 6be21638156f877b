//! What one payment owes its connector after the authorization, and what it may send.

use super::request::{Request, longest_wait};
use crate::Operation::{self, Cancel, Refund, Settle};
use crate::RuleId::{self, *};
use crate::connector::Amount;
use crate::judge::verdict::{Checked, Context, fault, missed};
use crate::spec::gateway::operations::REPEATS_FOR;
use crate::{Code, Details, Ending, GatewayPayment, Money, Span, Time};

#[derive(Debug)]
pub(super) struct Payment<'a> {
    script: &'a GatewayPayment,
    value: Amount,
    has_reached_connector: bool,
    has_approving_reply: bool,
    ending: Option<Ending>,
    is_asked_to_cancel: bool,
    requests: Vec<Request>,
}

impl<'a> Payment<'a> {
    pub(crate) fn new(script: &'a GatewayPayment, Money(value): Money) -> Self {
        let (has_reached_connector, has_approving_reply, ending, is_asked_to_cancel, requests) =
            Default::default();
        Payment {
            script,
            value,
            has_reached_connector,
            has_approving_reply,
            ending,
            is_asked_to_cancel,
            requests,
        }
    }

    fn of(&self, operation: Operation) -> impl Iterator<Item = &Request> {
        self.requests.iter().filter(move |request| request.operation == operation)
    }

    fn total(&self, operation: Operation, counts: impl Fn(&Request) -> bool) -> Amount {
        self.of(operation).filter(|request| counts(request)).map(|request| request.value).sum()
    }

    fn settled(&self) -> Amount {
        self.total(Settle, |request| request.is_confirmed)
    }

    fn has_sent(&self, operation: Operation) -> bool {
        self.of(operation).any(|request| request.attempts.is_some())
    }

    fn open_settlement(&self) -> Option<&Request> {
        self.of(Settle).find(|request| request.is_open())
    }

    fn is_approved(&self) -> bool {
        self.ending == Some(Ending::Approved)
    }

    fn release_from(&mut self, operation: Operation) {
        for request in self.requests.iter_mut().filter(|request| request.operation == operation) {
            request.duty = None;
        }
    }

    /// What should have been sent before `now`.
    pub(crate) fn duties(&self, now: Time, context: &Context) -> Checked {
        self.requests.iter().try_for_each(|request| request.duties(now, context))?;
        // OP-1: repeats that go on for ever are no way out.
        let first = self.open_settlement().and_then(|settlement| settlement.attempts.as_ref());
        match first.map(|attempts| attempts.first + REPEATS_FOR + longest_wait(context)) {
            Some(due) if context.is_late(now, due) && !self.has_sent(Cancel) => {
                Err(missed(Op1, due, "cancellation", "its settlement had failed for a day"))
            }
            _ => Ok(()),
        }
    }

    /// OP-4: each attempt at an authorization is for the store's value, in its currency.
    pub(crate) fn authorize(&mut self, details: &Details, context: &mut Context) -> Checked {
        context.exercise(Op4);
        self.has_reached_connector = true;
        has_value(details, &[self.value])?;
        self.has_currency(details.currency.as_ref())
    }

    fn has_currency(&self, currency: Option<&Code>) -> Checked {
        let Some(own) = self.script.currency.as_ref().filter(|&own| Some(own) != currency) else {
            return Ok(());
        };
        let given =
            currency.map_or("no currency".into(), |currency| format!("the currency {currency:?}"));
        Err(fault(
            Op4,
            format!("its request has {given}, where the store gave {own}"),
            format!("currency {own}"),
        ))
    }

    /// OP-2: an approval that comes after a cancellation may be cancelled again.
    pub(crate) fn take_approval(&mut self, now: Time, is_reply: bool) {
        self.has_approving_reply |= is_reply && self.ending.is_none();
        if self.ending == Some(Ending::Cancelled) || self.has_sent(Cancel) {
            self.requests.push(Request::new(Cancel, self.value, now, None));
        }
    }

    pub(crate) fn finish(
        &mut self,
        now: Time,
        ending: Ending,
        must_settle: bool,
        context: &mut Context,
    ) -> Checked {
        let was_approved = self.is_approved();
        let had_no_charge = matches!(self.ending, Some(Ending::Denied | Ending::Failed));
        self.ending.get_or_insert(ending);
        match ending {
            Ending::Approved => {
                // OP-4. After a callback, the sources give anything from a day to the reply's delay.
                let (delay, is_owed) = match self.has_approving_reply {
                    true => (self.script.settling_delay(), must_settle && !self.is_asked_to_cancel),
                    false => (self.script.settling_delay().min(Span::days(1)), false),
                };
                self.requests.push(Request::new(
                    Settle,
                    self.value,
                    now + delay,
                    is_owed.then_some(Op4),
                ));
            }
            Ending::Cancelled if was_approved && !self.is_asked_to_cancel => {
                self.may_cancel_approved(now, context)?;
                self.owe_cancellation(now, Op1);
            }
            Ending::Cancelled if had_no_charge => {}
            Ending::Cancelled => self.owe_cancellation(now, Op2),
            _ => self.release_from(Cancel),
        }
        Ok(())
    }

    /// OP-2, OP-4: what is settled is no longer cancelled, though it may be refunded instead.
    pub(crate) fn ask_to_cancel(&mut self, now: Time) {
        let is_first = !std::mem::replace(&mut self.is_asked_to_cancel, true);
        let left = self.settled().less(self.total(Refund, |request| request.attempts.is_some()));
        if !left.is_zero() {
            self.requests.push(Request::new(Refund, left, now, None));
        } else if is_first && matches!(self.ending, None | Some(Ending::Approved)) {
            self.owe_cancellation(now, Op2);
        } else {
            self.requests.push(Request::new(Cancel, self.value, now, None));
        }
    }

    fn owe_cancellation(&mut self, now: Time, rule: RuleId) {
        let is_owed_already =
            self.of(Cancel).any(|request| request.duty.is_some() || request.attempts.is_some());
        if is_owed_already || !self.settled().is_zero() {
            return;
        }
        // A settlement that has been sent may run its course first, which `duties` limits.
        let is_owed = self.has_reached_connector && self.open_settlement().is_none();
        self.release_from(Settle);
        self.requests.insert(0, Request::new(Cancel, self.value, now, is_owed.then_some(rule)));
    }

    /// OP-4: a request that is in order must be sent. Any other may wait until it is, or be dropped.
    pub(crate) fn ask(&mut self, now: Time, operation: Operation, value: Amount) {
        let is_taken = |request: &Request| {
            request.attempts.is_some() || request.duty.is_some() && request.since <= now
        };
        let is_in_order = match operation {
            Settle if self.is_asked_to_cancel => return,
            Settle => {
                self.is_approved()
                    && value <= self.value
                    && !self.of(Settle).any(is_taken)
                    && self.of(Cancel).next().is_none()
            }
            _ => {
                !self.is_asked_to_cancel
                    && self.total(Refund, |request| request.since <= now && is_taken(request))
                        + value
                        <= self.settled()
            }
        };
        if is_in_order && operation == Settle {
            self.release_from(Settle);
        }
        self.requests.push(Request::new(operation, value, now, is_in_order.then_some(Op4)));
    }

    /// Takes an attempt at an operation, and gives the id of its request.
    pub(crate) fn send(
        &mut self,
        now: Time,
        operation: Operation,
        details: &Details,
        timeout: Span,
        context: &mut Context,
    ) -> Checked<Code> {
        context.exercise(Op4);
        let id = details
            .request_id
            .clone()
            .ok_or_else(|| fault(Op4, "its request has no `requestId`", "a requestId"))?;
        let place = self.request_for(now, operation, &id, details, context)?;
        let (value, is_first) =
            (self.requests[place].value, self.requests[place].attempts.is_none());
        // OP-2: the protocol has the value of a cancellation in cents.
        let in_cents = value.with_minor(value.minor.saturating_mul(100));
        has_value(details, &[value, if operation == Cancel { in_cents } else { value }])?;
        details.currency.iter().try_for_each(|currency| self.has_currency(Some(currency)))?;
        self.is_in_order(now, operation, is_first.then_some(value), context)?;
        if operation == Cancel || operation == Settle && is_first {
            let others = self.requests.iter_mut().filter(|request| request.operation == Settle);
            others
                .filter(|request| operation == Cancel || !context.is_late(now, request.since))
                .for_each(|request| request.duty = None);
        }
        context.exercise_if(self.requests[place].rule(), !is_first || operation == Cancel);
        self.requests[place].attempt(now, &id);
        self.await_repeat(place, now + timeout, context);
        Ok(id)
    }

    /// The request that an attempt is for.
    fn request_for(
        &mut self,
        now: Time,
        operation: Operation,
        id: &Code,
        details: &Details,
        context: &Context,
    ) -> Checked<usize> {
        let find = |fits: &dyn Fn(&Request) -> bool| {
            let fitting = self
                .requests
                .iter()
                .enumerate()
                .filter(|(_, request)| request.operation == operation && fits(request));
            fitting.min_by_key(|(_, request)| request.duty.is_none()).map(|(place, _)| place)
        };
        let is_unsent =
            |request: &Request| request.attempts.is_none() && !context.is_early(now, request.since);
        let has_its_value =
            |request: &Request| operation == Cancel || details.value == Some(Money(request.value));
        if let Some(place) =
            find(&|request| request.attempts.as_ref().is_some_and(|attempts| attempts.id == *id))
        {
            let request = &self.requests[place];
            let is_for_another = !has_its_value(request)
                && find(&|other| is_unsent(other) && has_its_value(other)).is_some();
            let may_be_asked_again = operation == Cancel && find(&is_unsent).is_some();
            if is_for_another || request.is_confirmed && !may_be_asked_again {
                let but = format!(
                    "the requestId {id:?} is that of an earlier {operation}, so the connector takes this for a repeat"
                );
                return Err(fault(
                    Op4,
                    but,
                    format!(
                        "a new requestId for each {operation}, and no repeat of one that is confirmed"
                    ),
                ));
            }
            return Ok(place);
        }
        if let Some(place) = find(&|request| is_unsent(request) && has_its_value(request)) {
            return Ok(place);
        }
        if let Some(place) = find(&|request| request.is_open() && has_its_value(request)) {
            let (rule, earlier) = (
                self.requests[place].rule(),
                self.requests[place].attempts.as_ref().map_or(id, |attempts| &attempts.id),
            );
            let but = format!(
                "this repeat has the requestId {id:?}, and the attempt before it had {earlier:?}. The connector may then carry it out twice"
            );
            return Err(fault(rule, but, format!("requestId {earlier:?}")));
        }
        if operation == Cancel && !self.has_sent(Cancel) {
            self.requests.push(Request::new(Cancel, self.value, now, None));
            return Ok(self.requests.len() - 1);
        }
        find(&is_unsent).ok_or_else(|| {
            let but = if self.has_sent(operation) {
                format!("each {operation} that was asked for had been sent")
            } else {
                "the store has not asked for one, and none is due".into()
            };
            fault(Op4, but, format!("no {operation}"))
        })
    }

    /// OP-4: only an approved payment is settled, only what is settled is refunded, and only what is
    /// not is cancelled. `new` is the value of a request that has not been sent before.
    fn is_in_order(
        &self,
        now: Time,
        operation: Operation,
        new: Option<Amount>,
        context: &mut Context,
    ) -> Checked {
        let after =
            |counts: fn(&Request) -> bool| self.total(operation, counts) + new.unwrap_or_default();
        let but = match operation {
            Settle if !self.is_approved() => "the payment is not approved".into(),
            Settle if self.has_sent(Cancel) => "its cancellation has been sent".into(),
            Settle if after(|request| request.attempts.is_some()) > self.value => {
                format!("that settles more than its {}", Money(self.value))
            }
            Refund if new.is_some() && after(|request| request.is_confirmed) > self.settled() => {
                format!(
                    "that refunds more than the {} that has been settled",
                    Money(self.settled())
                )
            }
            Cancel if !self.settled().is_zero() => "it has been settled".to_owned(),
            Cancel if self.is_approved() && !self.is_asked_to_cancel => {
                return self.may_cancel_approved(now, context);
            }
            _ => return Ok(()),
        };
        Err(fault(Op4, but, format!("no {operation}")))
    }

    /// OP-1: unless the store asks, an approved payment is cancelled only for a day of failed settlements.
    fn may_cancel_approved(&self, now: Time, context: &mut Context) -> Checked {
        let Some(settlement) = self.open_settlement() else {
            return Err(fault(
                Op4,
                "it is approved, and nobody has asked to cancel it",
                "no cancellation",
            ));
        };
        context.exercise(Op1);
        let end = settlement.since + REPEATS_FOR;
        if settlement.has_had_its_day(context) || !context.is_early(now, end) {
            return Ok(());
        }
        Err(fault(
            Op1,
            format!("its settlement was to be repeated until {end}"),
            "a further settlement",
        ))
    }

    /// The end of an attempt at the request with this id.
    pub(crate) fn reply(
        &mut self,
        now: Time,
        operation: Operation,
        id: &Code,
        is_confirmed: bool,
        context: &mut Context,
    ) {
        let has_id = |request: &Request| {
            request.operation == operation
                && request.attempts.as_ref().is_some_and(|attempts| attempts.id == *id)
        };
        let Some(place) = self.requests.iter().position(has_id) else { return };
        self.requests[place].is_confirmed |= is_confirmed;
        context.exercise_if(Op3, operation == Refund && !is_confirmed);
        self.await_repeat(place, now, context);
        if operation == Settle && is_confirmed {
            self.release_from(Cancel);
        }
    }

    /// OP-1, OP-2, OP-3: what is owed once an attempt has ended.
    fn await_repeat(&mut self, place: usize, ended: Time, context: &Context) {
        let request = &self.requests[place];
        let must_repeat = match request.operation {
            Settle => !self.is_asked_to_cancel && self.of(Cancel).next().is_none(),
            Cancel => {
                let is_the_first =
                    self.of(Cancel).filter(|other| other.attempts.is_some()).count() == 1;
                is_the_first
                    && self.has_reached_connector
                    && matches!(self.ending, None | Some(Ending::Cancelled))
            }
            Refund => false,
        };
        let is_owed = must_repeat && !request.is_confirmed && !request.has_had_its_day(context);
        let rule = request.rule();
        self.requests[place].duty = is_owed.then_some((rule, ended));
    }
}

/// OP-4: a request has the store's value. `right` are the ways to write it.
fn has_value(details: &Details, right: &[Amount]) -> Checked {
    if details.value.is_some_and(|Money(value)| right.contains(&value)) {
        return Ok(());
    }
    let (given, own) = (
        details.value.map_or("no value".into(), |value| format!("the value {value}")),
        Money(right[0]),
    );
    Err(fault(
        Op4,
        format!("its request has {given}, where the store gave {own}"),
        format!("value {own}"),
    ))
}
