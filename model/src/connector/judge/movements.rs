//! AQ-4, AQ-8: each operation that is confirmed moves its amount at the acquirer, once.

use super::{Defect, Run, Verdict, amounts};
use crate::connector::Status;
use crate::{Count, Method, RuleId};
use crate::{
    connector::{AcquirerCall, Bound, Charge, Exchange, Fault, Life, Operation, Route, Standing},
    spec::connector::money,
};

/// One kind of operation on one payment.
struct Subject<'a> {
    life: &'a Life<'a>,
    charge: &'a Charge,
    operation: Operation,
    route: Route,
}

pub(super) fn check(life: &Life, run: &Run, verdict: &mut Verdict) {
    let Some(charge) = life.state.books.main_charge() else { return };
    if [Operation::Settle, Operation::Cancel].iter().all(|&lost| life.has_lost_contest(lost)) {
        return report_both_confirmed(life, verdict);
    }
    let routes = [
        (Operation::Settle, Route::Settle),
        (Operation::Refund, Route::Refund),
        (Operation::Cancel, Route::Cancel),
    ];
    for (operation, route) in routes.into_iter().filter(|(operation, _)| life.was_asked(*operation))
    {
        let so_far =
            (operation == Operation::Refund).then(|| until_too_much_is_refunded(life)).flatten();
        let subject = Subject { life: so_far.as_ref().unwrap_or(life), charge, operation, route };
        if subject.may_have_gone_unseen(run) {
            continue;
        }
        verdict.exercise_if(RuleId::Aq4, true);
        verdict.exercise_if(RuleId::Aq10, life.state.was_ever_disturbed());
        // After one wrong figure, those of the later operations would only be wrong again.
        if !subject.is_right(run, verdict) {
            return;
        }
    }
}

/// AQ-4: of a settlement and a cancellation at once, one is confirmed. If the money was captured and
/// then given back, the shopper at least has lost nothing.
fn report_both_confirmed(life: &Life, verdict: &mut Verdict) {
    let books = &life.state.books;
    let is_given_back = match books.totals(Bound::Least) {
        Some(totals) => !totals.captured.is_zero() && totals.refunded == totals.captured,
        None => books.times(Route::Refund, Bound::Least) > Count(0),
    };
    verdict.fail_if(!is_given_back, Defect::SettledAndCancelled, &life.exchanges);
}

/// AQ-8: a refund cannot be taken back, so it is wrong even if the gateway later asks for the rest.
fn until_too_much_is_refunded<'a>(life: &Life<'a>) -> Option<Life<'a>> {
    // Another request that is still open may have moved its own money by then.
    let stands_alone = |confirmation: &&Exchange| {
        let mut later =
            life.all().filter(|other| other.no > confirmation.no && other.request().is_some());
        later.all(|other| confirmation.precedes(other))
    };
    let confirmations = life.confirmations(Operation::Refund).into_iter().filter(stands_alone);
    let mut stages = confirmations.map(|confirmation| life.until(confirmation));
    stages.find(|so_far| {
        money::compare(so_far, Operation::Refund)
            .is_some_and(|refunds| refunds.moved.start() > refunds.right.end())
    })
}

impl<'a> Subject<'a> {
    fn is_right(&self, run: &Run, verdict: &mut Verdict) -> bool {
        let known = verdict.failures().count();
        if self.has_nothing_to_capture(run) {
            self.warn_of_capture_at_authorization(verdict);
        } else if self.reaches_the_acquirer(run, verdict) {
            match money::compare(self.life, self.operation).filter(|_| amounts::is_right(self.life))
            {
                Some(comparison) => self.moves_its_amount(&comparison, verdict),
                None => self.moves_once(verdict),
            }
        }
        verdict.failures().count() == known
    }

    fn evidence(&self) -> Vec<&'a Exchange> {
        let bears_on_it = |exchange: &&Exchange| {
            exchange.request().is_some_and(|request| request.operation == self.operation)
                || exchange.acquirer_call().is_some_and(|call| {
                    call.route.is_some_and(|route| self.routes().contains(&route))
                })
        };
        self.life.all().filter(bears_on_it).collect()
    }

    /// An acquirer voids what is not yet paid out, and refunds what is.
    fn routes(&self) -> &'static [Route] {
        if self.route == Route::Settle { &[Route::Settle] } else { &[Route::Refund, Route::Cancel] }
    }

    fn times(&self, bound: Bound) -> Count {
        Count(self.routes().iter().map(|&route| self.life.state.books.times(route, bound).0).sum())
    }

    fn times_confirmed(&self) -> Count {
        Count(self.life.confirmations(self.operation).len() as u64)
    }

    /// How often money may move: for each request, and to give back what should not have been taken.
    fn times_allowed(&self) -> Count {
        let state = &self.life.state;
        let asked = |operation| state.requests_for(operation).count() as u64;
        if self.route == Route::Settle {
            return Count(asked(Operation::Settle));
        }
        let spare_charges = state.books.times(Route::Charge, Bound::Most).0.saturating_sub(1);
        let settled = state.confirmed(Operation::Settle);
        let has_rest = !settled.is_zero() && settled < self.life.payment.value;
        Count(
            asked(Operation::Refund)
                + asked(Operation::Cancel)
                + spare_charges
                + u64::from(has_rest),
        )
    }

    /// Whether the connector wrote somewhere else for it, while a route that it may use is not known.
    fn may_have_gone_unseen(&self, run: &Run) -> bool {
        let Some(asked) = self.life.state.requests_for(self.operation).next() else { return false };
        let since = self.life.exchange(asked.attempts[0]).after;
        let mut later_calls = self
            .life
            .all()
            .filter(|exchange| exchange.no >= since)
            .filter_map(Exchange::acquirer_call);
        let wrote_elsewhere = later_calls.any(|call| call.is_write && call.route.is_none());
        let is_used = |route: &Route| {
            run.lives.iter().flat_map(Life::acquirer_calls).any(|call| call.route == Some(*route))
        };
        let is_known = |route: &Route| run.settings.routes.contains(route);
        wrote_elsewhere
            && self.times(Bound::Most) < self.times_confirmed()
            && !(self.routes().iter().any(is_used) && self.routes().iter().all(is_known))
    }

    /// Whether the charge was captured when it was made, or nothing says that it was only held.
    fn has_nothing_to_capture(&self, run: &Run) -> bool {
        let may_be_captured = self.charge.standing != Some(Standing::Held)
            && !run.settings.routes.contains(&Route::Settle);
        self.route == Route::Settle && (self.charge.is_captured_unasked || may_be_captured)
    }

    /// AQ-4: it is worth a warning for a card, whose money a store expects to be held until it ships.
    fn warn_of_capture_at_authorization(&self, verdict: &mut Verdict) {
        if self.life.payment.method == Method::CreditCard && self.times_confirmed() > Count(0) {
            let settled = self.life.state.confirmed(Operation::Settle);
            verdict
                .warn(Defect::NothingToCapture, &self.evidence())
                .with(settled)
                .with(self.life.payment.value);
        }
    }

    /// AQ-4: what is confirmed has reached the acquirer. Says whether there is more to judge.
    fn reaches_the_acquirer(&self, run: &Run, verdict: &mut Verdict) -> bool {
        let (reached, confirmed) = (self.times(Bound::Most), self.times_confirmed());
        if reached >= confirmed {
            return true;
        }
        let is_needed = self.is_needed(run);
        if is_needed {
            let violation = verdict.fail(self.why_not_reached(run), &self.evidence());
            violation.of(self.operation.as_str()).with(reached).with(confirmed);
        }
        false
    }

    /// AQ-10: a fault is the cause, unless the operation reaches the acquirer for no payment at all.
    fn why_not_reached(&self, run: &Run) -> Defect {
        let is_for_it =
            |call: &&AcquirerCall| call.route.is_some_and(|route| self.routes().contains(&route));
        let is_left_out_anyway = |other: &Life| {
            !other.state.was_ever_disturbed()
                && other.state.books.main_charge().is_some_and(Charge::is_paid)
                && !other.confirmations(self.operation).is_empty()
                && !other.acquirer_calls().any(|call| is_for_it(&call))
        };
        let asked =
            self.life.state.requests_for(self.operation).next().map(|asked| asked.attempts[0]);
        let had_no_status = self.life.state.first_served.is_none_or(|served| Some(served) > asked);
        if self
            .life
            .acquirer_calls()
            .filter(is_for_it)
            .any(|call| call.fault.is_some() && !call.was_taken())
        {
            Defect::ConfirmedThoughFailed
        } else if had_no_status
            && self.life.met(Fault::hides_answer)
            && !run.lives.iter().any(is_left_out_anyway)
        {
            Defect::HoldOutlastsCancellation
        } else {
            Defect::NeverReached
        }
    }

    /// Other methods than cards often need no capture, and an offer that nobody pays needs no void.
    fn is_needed(&self, run: &Run) -> bool {
        let (life, is_card) = (self.life, self.life.payment.method == Method::CreditCard);
        let is_no_echo_of_cancellation =
            |decision: &Exchange| !(decision.is(Status::Denied) && life.was_undone_by(decision));
        let uses_route = |other: &Life| {
            other.payment.method == life.payment.method
                && other.state.books.times(self.route, Bound::Least) > Count(0)
        };
        match self.route {
            Route::Refund => true,
            Route::Settle if is_card || self.charge.standing == Some(Standing::Held) => true,
            Route::Cancel if self.was_declined_before_its_void() => false,
            Route::Cancel if money::takes_money(life, self.charge) => true,
            Route::Cancel if life.decision().is_some_and(is_no_echo_of_cancellation) => true,
            _ => run.lives.iter().any(uses_route) && !self.charge.is_undecided(),
        }
    }

    /// A pending charge on a card that the acquirer declines may fail unseen, and its void is then refused.
    fn was_declined_before_its_void(&self) -> bool {
        let is_refused_void = |call: &AcquirerCall| {
            call.route == Some(Route::Cancel)
                && call.own_standing().is_some_and(Standing::is_failure)
        };
        self.charge.is_undecided()
            && !self.life.payment.is_meant_to_be_paid()
            && self.life.acquirer_calls().any(is_refused_void)
    }

    /// AQ-4: where amounts are not known, movements are counted.
    fn moves_once(&self, verdict: &mut Verdict) {
        if self.times(Bound::Least) > self.times_allowed() {
            self.report_repeats(true, Bound::Least, verdict);
        } else {
            self.warn_if_in_doubt(verdict);
        }
    }

    fn report_repeats(&self, is_sure: bool, bound: Bound, verdict: &mut Verdict) {
        let defect = if is_sure { Defect::MovedTwice } else { Defect::PerhapsMovedTwice };
        let asked = self.life.state.requests_for(self.operation).count();
        let violation = verdict.fail_if(is_sure, defect, &self.evidence());
        violation.of(self.operation.as_str()).with(self.times(bound)).with(asked);
    }

    fn warn_if_in_doubt(&self, verdict: &mut Verdict) {
        if self.times(Bound::Most) > self.times_allowed().max(self.times(Bound::Least)) {
            self.report_repeats(false, Bound::Most, verdict);
        }
    }

    /// AQ-8: the amount that moved is the one that was confirmed, and the books add up.
    fn moves_its_amount(&self, comparison: &money::Comparison, verdict: &mut Verdict) {
        verdict.exercise_if(RuleId::Aq8, true);
        let totals = self.life.state.books.totals(Bound::Least).unwrap_or_default();
        let is_overdrawn = self.route == Route::Refund
            && !totals.captured.is_zero()
            && !money::moves_no_more_than_it_has(&totals);
        if comparison.holds() && !is_overdrawn {
            return self.warn_if_in_doubt(verdict);
        }
        let (moved, is_too_much) =
            (*comparison.moved.start(), comparison.moved.start() > comparison.right.end());
        let requests = self.life.state.requests_for(self.operation).count() as u64;
        if is_too_much && self.life.state.books.times(self.route, Bound::Least) > Count(requests) {
            self.report_repeats(true, Bound::Least, verdict);
        } else {
            let violation = verdict.fail(Defect::WrongAmountMoved, &self.evidence());
            violation
                .of(self.operation.as_str())
                .with(self.life.state.asked(self.operation))
                .with(moved);
        }
    }
}
