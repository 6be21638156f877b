//! The rescue engine: checkouts and their attempts.

mod backoff;
mod cards;
mod declines;
mod routing;
mod settings;
mod webhooks;

use super::choices::Kind;
use super::faults::{Ar, Dc, Tr};
use cards::Card;
use modeoff_model::declines::Network;
use modeoff_model::{
    AcquirerId, Code, Count, Event, NewStatus, Outcome, RescuePayment, RescueScenario, Span, Step,
    Time,
};
use settings::Settings;
use std::collections::HashMap;

type Clock<'a> = super::Clock<'a, Due>;

/// What can happen next. The first field is the index of a payment.
pub(crate) enum Due {
    Arrival(usize),
    Reply(usize, Outcome),
    Retry(usize),
}

struct Payment<'a> {
    script: &'a RescuePayment,
    settings: Settings,
    /// The network, if the DC rules apply.
    network: Option<Network>,
    card: usize,
    attempts: usize,
    sent: Time,
    /// Whether the latest attempt was charged to the card's budget.
    was_reattempt: bool,
    /// An index into the engine's `eligible`.
    acquirer: usize,
    has_moved: bool,
    previous_code: Option<Code>,
    previous_backoff: Span,
    awaits_retry: bool,
}

impl Payment<'_> {
    fn is_on_session(&self) -> bool {
        self.script.on_session != Some(false)
    }
}

struct Engine<'a> {
    scenario: &'a RescueScenario,
    clock: Clock<'a>,
    eligible: Vec<&'a AcquirerId>,
    cards: Vec<Card>,
    payments: Vec<Payment<'a>>,
    accepted: usize,
}

pub(crate) fn play<'a>(scenario: &'a RescueScenario, clock: Clock<'a>) -> Vec<Event> {
    let mut engine = Engine::new(scenario, clock);
    while let Some(due) = engine.clock.advance() {
        match due {
            Due::Arrival(p) => engine.arrive(p),
            Due::Reply(p, outcome) => engine.take_reply(p, &outcome),
            Due::Retry(p) => engine.retry(p),
        }
    }
    engine.clock.into_trace()
}

impl<'a> Engine<'a> {
    fn new(scenario: &'a RescueScenario, mut clock: Clock<'a>) -> Self {
        let mistakes = clock.mistakes;
        let mut card_of = HashMap::new();
        let mut payments = Vec::with_capacity(scenario.payments.len());
        for (p, script) in scenario.payments.iter().enumerate() {
            clock.schedule(script.at, Kind::Arrival, Due::Arrival(p));
            // A card is known by the index of the first payment that names it.
            let card = match &script.card {
                Some(_) if mistakes.dc == Dc::OneRecordForAllCards => 0,
                Some(token) => *card_of.entry(token).or_insert(p),
                None => p,
            };
            payments.push(Payment {
                script,
                settings: Settings::new(scenario, script, mistakes.ar, clock.figures),
                network: script.network.filter(|&network| network != Network::Vinr),
                card,
                attempts: 0,
                sent: script.at,
                was_reattempt: false,
                acquirer: 0,
                has_moved: false,
                previous_code: None,
                previous_backoff: Span::ZERO,
                awaits_retry: false,
            });
        }
        let cards = payments.iter().map(|_| Card::default()).collect();
        let eligible = routing::eligible(scenario, mistakes.ar);
        Engine { scenario, clock, eligible, cards, payments, accepted: 0 }
    }

    fn arrive(&mut self, p: usize) {
        let (script, mistakes) = (self.payments[p].script, self.clock.mistakes);
        let mut checkout = script.checkout();
        if mistakes.tr == Tr::ArrivedShowsProfile
            && let Some(profile) = self.scenario.method_profiles.get(&script.method)
        {
            checkout.auto_rescue = *profile;
        }
        if self.clock.choices.fills_in_defaults {
            settings::fill_in_defaults(&mut checkout, self.clock.figures);
        }
        self.record(p, Step::CheckedOut(checkout));

        let failed = Step::Failed { total_attempts: Count(0) };
        if !self.payments[p].settings.is_valid {
            self.record(p, Step::Rejected);
            if mistakes.ar == Ar::RejectionFiresWebhook {
                self.record(p, failed);
            }
        } else if self.is_barred(p) {
            let fails = mistakes.dc == Dc::BarredPaymentFailed;
            self.record(p, if fails { failed } else { Step::Rejected });
        } else {
            self.route_first_attempt(p);
            self.send(p);
        }
    }

    fn send(&mut self, p: usize) {
        self.charge_to_budget(p);
        let (clock, payment) = (&mut self.clock, &mut self.payments[p]);
        let acquirer = self.eligible.get(payment.acquirer).copied().cloned();
        clock.record(&payment.script.id, Step::Sent { acquirer });
        if let Some(reply) = clock.scripted_reply(&payment.script.replies, payment.attempts) {
            clock.schedule(clock.now + reply.after, Kind::Reply, Due::Reply(p, reply.outcome));
        }
        payment.attempts += 1;
        payment.sent = clock.now;
    }

    fn take_reply(&mut self, p: usize, outcome: &Outcome) {
        self.record(p, Step::Replied(outcome.clone()));
        let class = self.classify(p, outcome);
        let bars_card = self.update_card(p, outcome, class);
        let retry = self.plan_retry(p, outcome, class);
        let status = match retry {
            Some(_) => NewStatus::Pending,
            None if *outcome == Outcome::Approved => NewStatus::Completed,
            None => NewStatus::Failed,
        };
        self.report_attempt(p, outcome, status);
        if bars_card && self.clock.holds(self.clock.choices.fails_waiting_payments) {
            self.fail_waiting_payments(self.payments[p].card);
        }
        if let Some(at) = retry {
            self.route_retry(p, outcome);
            self.payments[p].awaits_retry = true;
            self.clock.schedule(at, Kind::Timer, Due::Retry(p));
        }
    }

    fn retry(&mut self, p: usize) {
        if !std::mem::take(&mut self.payments[p].awaits_retry) {
            return;
        }
        if self.is_barred(p) {
            self.report_ending(p, NewStatus::Failed);
        } else {
            self.send(p);
        }
    }

    fn fail_waiting_payments(&mut self, card: usize) {
        for p in 0..self.payments.len() {
            if self.payments[p].card == card && self.payments[p].awaits_retry && self.is_barred(p) {
                self.payments[p].awaits_retry = false;
                self.report_ending(p, NewStatus::Failed);
            }
        }
    }

    fn record(&mut self, p: usize, step: Step) {
        self.clock.record(&self.payments[p].script.id, step);
    }
}
