//! Follows each payment while it is open. It judges nothing, and takes any events in time order.

use super::endings::{Endings, Unpaid};
use super::figures::Figures;
use super::hazards::{Hazard, Hazards};
use super::payment_path::{PathKind, PaymentPath};
use modeoff_common::report::Report;
use modeoff_common::report::timeline::{ModePeriods, Timeline};
use modeoff_model::{
    Decision, DenseMap, Ending, Event, Fact, Map, Outcome, Params, PaymentId, Profile, Span, Step,
    Time,
};

#[derive(Debug)]
pub(crate) struct Observer {
    pub hazards: Hazards,
    pub periods: ModePeriods,
    timeout: Span,
    figures: Figures,
    open: DenseMap<PaymentId, PaymentPath>,
    endings: Endings,
    /// The earliest payment of each kind.
    examples: Map<PathKind, (Time, PaymentId)>,
}

impl Observer {
    /// An observer that describes the hazards of `only` that payment, if one is given.
    pub(crate) fn new(profile: Profile, params: &Params, only: Option<PaymentId>) -> Observer {
        let (figures, open, endings, examples) = Default::default();
        let (hazards, periods) = (Hazards::new(only), ModePeriods::new(profile, params.clone()));
        let timeout = params.timeout(profile);
        Observer { hazards, periods, timeout, figures, open, endings, examples }
    }

    pub(crate) fn observe(&mut self, event: &Event) {
        self.figures.events += 1;
        let (now, Fact::Payment { payment: id, step }) = (event.at, &event.fact) else { return };
        match step {
            Step::Arrived(arrival) => {
                let mut path = PaymentPath::new(now, arrival.method);
                path.connector = Some(self.periods.index(&arrival.connector));
                path.delay = arrival.delay_to_cancel;
                self.arrive(id, path);
            }
            Step::CheckedOut(checkout) => self.arrive(id, PaymentPath::new(now, checkout.method)),
            Step::Sent { .. } | Step::Postponed => {
                let Some(path) = self.open.get_mut(id) else { return };
                let is_held = matches!(step, Step::Postponed);
                path.attempt(now, is_held);
                self.figures.calls += usize::from(!is_held);
            }
            Step::Replied(outcome) => self.reply(now, id, outcome),
            Step::Callback { result: Decision::Approved } => self.approve(now, id),
            Step::Callback { .. } => self.deny(now, id),
            Step::CancelRequested => self.cancel_from_outside(id),
            Step::Finished { result } => self.finish(now, id, *result),
            Step::Completed { .. } => self.end_cycle(now, id, Ending::Approved),
            Step::Failed { .. } | Step::Rejected => self.end_cycle(now, id, Ending::Failed),
            _ => {}
        }
    }

    /// Takes an approval that came after its call had timed out.
    pub(crate) fn lose_approval(&mut self, now: Time, id: &PaymentId) {
        let timeout = self.timeout;
        let what = || format!("was approved at {now}, after its call's limit of {timeout}");
        self.hazards.note(Hazard::ApprovedAfterTimeout, id, now, what);
        self.approve(now, id);
    }

    pub(crate) fn events(&self) -> usize {
        self.figures.events
    }

    pub(crate) fn payments(&self) -> usize {
        self.figures.payments
    }

    /// Ends the run, and adds its figures and hazards to a report.
    pub(crate) fn report(&mut self, end: Time, has_mode: bool, report: &mut Report) {
        for (id, path) in std::mem::take(&mut self.open) {
            if path.kind.ending.is_none() {
                self.close(end, &id, &path);
            }
        }
        self.periods.bands(end).for_each(|period| self.figures.count_period(&period));
        self.figures.report(has_mode, report);
        self.hazards.report(report);
    }

    /// After [`Observer::report`]: the earliest payment of each kind, in order of arrival.
    pub(crate) fn examples(&self) -> impl Iterator<Item = &PaymentId> {
        let mut examples: Vec<_> = self.examples.values().collect();
        examples.sort_by_key(|(arrived, id)| (*arrived, id.as_str()));
        examples.into_iter().map(|(_, id)| id)
    }

    pub(crate) fn cancelled(&self) -> usize {
        self.figures.cancelled()
    }

    /// Adds the mode and the hazards to a drawing of the whole run.
    pub(crate) fn annotate(&self, end: Time, timeline: &mut Timeline) {
        timeline.bands = self.periods.bands(end).collect();
        timeline.extend(self.hazards.marks());
    }

    fn arrive(&mut self, id: &PaymentId, path: PaymentPath) {
        self.figures.payments += usize::from(self.open.insert(id.clone(), path).is_none());
    }

    fn reply(&mut self, now: Time, id: &PaymentId, outcome: &Outcome) {
        let is_approval = matches!(outcome, Outcome::Approved);
        let Some(path) = self.open.get_mut(id).filter(|path| path.open_calls > 0) else {
            return match outcome {
                Outcome::Approved if self.has_timed_out(id) => self.lose_approval(now, id),
                Outcome::Approved => self.approve(now, id),
                Outcome::Denied { .. } => self.deny(now, id),
                _ => {}
            };
        };
        path.open_calls -= 1;
        path.has_timed_out |= matches!(outcome, Outcome::Timeout);
        path.approved = path.approved.or(is_approval.then_some(now));
        if let Some(connector) = path.connector.filter(|_| outcome.is_qualifying_error()) {
            path.kind.had_error = true;
            self.periods.count_error(connector, now);
        }
        if let Outcome::Undefined { delay_to_cancel: Some(new), .. } = *outcome
            && let Some(old) = path.delay.replace(new).filter(|&old| new < old)
            && !std::mem::replace(&mut path.has_shrunk, true)
        {
            let what = || format!("had its delayToCancel cut from {old} to {new} at {now}");
            self.hazards.note(Hazard::ShrinkingDelay, id, now, what);
        }
        if path.kind.ending.is_some() && path.open_calls == 0 {
            self.open.swap_remove(id);
            match outcome {
                Outcome::Approved => self.approve(now, id),
                Outcome::Denied { .. } => self.deny(now, id),
                _ => {}
            }
        }
    }

    fn has_timed_out(&self, id: &PaymentId) -> bool {
        self.open.get(id).is_some_and(|path| path.has_timed_out)
            || self.endings.unpaid.get(id).is_some_and(|end| end.has_timed_out)
    }

    fn approve(&mut self, now: Time, id: &PaymentId) {
        if let Some(path) = self.open.get_mut(id) {
            path.approved.get_or_insert(now);
        }
        if let Some(Unpaid { at, ending, .. }) = self.endings.unpaid.remove(id) {
            let what = || format!("finished {ending} at {at}, and was approved {} later", now - at);
            self.hazards.note(Hazard::PaidButCancelled, id, now, what);
        }
    }

    fn deny(&mut self, now: Time, id: &PaymentId) {
        if self.endings.approved.remove(id).is_some() {
            let what = || format!("had finished approved, and was denied at {now}");
            self.hazards.note(Hazard::DeniedAfterApproval, id, now, what);
        }
    }

    fn cancel_from_outside(&mut self, id: &PaymentId) {
        self.open
            .get_mut(id)
            .into_iter()
            .for_each(|path| path.kind.was_cancelled_from_outside = true);
        // The store knows that the order will not go ahead.
        self.endings.approved.remove(id);
    }

    fn finish(&mut self, now: Time, id: &PaymentId, ending: Ending) {
        let (mut approved, mut has_timed_out) = (None, false);
        if let Some(mut path) = self.open.swap_remove(id) {
            if path.kind.ending.replace(ending).is_none() {
                self.close(now, id, &path);
            }
            (approved, has_timed_out) = (path.approved, path.has_timed_out);
            // CM-1: the reply that is still to come may be an error.
            if path.open_calls > 0 {
                self.open.insert(id.clone(), path);
            }
        }
        match (ending, approved) {
            (Ending::Approved, _) => self.endings.approved.insert(id, ()),
            (_, Some(at)) => {
                let what = || format!("was approved at {at}, and finished {ending} at {now}");
                self.hazards.note(Hazard::PaidButCancelled, id, now, what);
            }
            (_, None) => self.endings.unpaid.insert(id, Unpaid { at: now, ending, has_timed_out }),
        }
    }

    fn end_cycle(&mut self, now: Time, id: &PaymentId, ending: Ending) {
        let Some(mut path) = self.open.swap_remove(id) else { return };
        path.kind.ending = Some(ending);
        self.close(now, id, &path);
        let (took, timeout) = (now - path.arrived, self.timeout);
        if took > timeout && path.kind.was_retried {
            let what = || format!("was in auto-rescue for {took}, but a gateway waits {timeout}");
            self.hazards.note(Hazard::RescueOutlastsTimeout, id, now, what);
        }
    }

    fn close(&mut self, now: Time, id: &PaymentId, path: &PaymentPath) {
        let held = path.kind.was_held.then(|| path.held_by(now));
        self.figures.close(path.kind.ending, held);
        self.figures.cancelled_from_outside += usize::from(
            path.kind.was_cancelled_from_outside && path.kind.ending == Some(Ending::Cancelled),
        );
        let example = || (path.arrived, id.clone());
        let earliest = self.examples.entry(path.kind).or_insert_with(example);
        if path.arrived < earliest.0 {
            *earliest = example();
        }
    }
}
