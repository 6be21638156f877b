//! Waves of errors on one connector, with payments that probe the mode at its edges.

use super::payment_id;
use super::{calls::Calls, delays::Delays};
use crate::suite::scale::Scale;
use modeoff_common::dice::{Dice, Roll};
use modeoff_model::{
    Arrival, GatewayPayment, GatewayScenario, Method, Params, Profile, Reply, Span, Time,
};

/// An outage whose plans are short enough to run into the mode, and often to end.
pub(crate) fn with_retries(
    dice: &mut impl Dice,
    profile: Profile,
    scale: &Scale,
) -> GatewayScenario {
    scenario(dice, profile, Delays::Short, scale)
}

pub(crate) fn scenario(
    dice: &mut impl Dice,
    profile: Profile,
    delays: Delays,
    scale: &Scale,
) -> GatewayScenario {
    let params = scale.params.clone();
    let calls = Calls { timeout: params.timeout(profile), delays, scale };
    let now = Time(scale.window(dice.pick(&[0, 30_000, 45_678, 290_000])));
    let mut outage = Outage { dice, params, calls, now, errors: vec![], payments: vec![] };
    for _ in 0..outage.dice.between(1, 2) {
        outage.wave();
    }
    let Outage { now, payments, .. } = outage;
    let until = now + Span(scale.fast(1000 * dice.pick(&[0, 30, 340, 700, 2000, 4500])));
    GatewayScenario::new(profile, until, payments)
}

struct Outage<'a, D> {
    dice: &'a mut D,
    params: Params,
    calls: Calls<'a>,
    now: Time,
    /// When the gateway sees each error that was placed on purpose, oldest first.
    errors: Vec<Time>,
    payments: Vec<GatewayPayment>,
}

impl<D: Dice> Outage<'_, D> {
    fn wave(&mut self) {
        self.approach_threshold();
        self.reach_threshold();
        for _ in 0..self.dice.between(1, 7) {
            self.aftermath();
        }
    }

    /// One error short of the mode, among other traffic that must make no difference.
    fn approach_threshold(&mut self) {
        let most_bystanders = self.dice.pick(&[0, 0, 1, 1, 3]);
        for _ in 1..self.params.error_threshold.0 {
            self.pause();
            self.error();
            for _ in 0..self.dice.between(0, most_bystanders) {
                self.bystander();
            }
        }
    }

    /// The deciding error, which may come just as the first leaves the window.
    fn reach_threshold(&mut self) {
        if self.dice.one_in(3) {
            self.skip_to_edge(self.params.error_threshold.0 - 1, self.params.error_window);
        } else {
            self.pause();
        }
        self.error();
        self.probe();
    }

    fn aftermath(&mut self) {
        let Params { error_threshold, error_window, recovery, leeway, .. } = self.params;
        let slack = recovery.percent(leeway.recovery_percent);
        match self.dice.between(0, 7) {
            0..=2 => self.pause(),
            3 => self.now = self.now + self.dice.up_to(error_window),
            4 | 5 => self.skip_to_edge(error_threshold.0, error_window),
            _ => {
                let age = self.dice.pick(&[recovery - slack, recovery, recovery + slack]);
                self.skip_to_edge(1, age);
            }
        }
        match self.dice.between(0, 5) {
            0..=2 => {}
            3 => self.bystander(),
            _ => self.error(),
        }
        self.probe();
    }

    fn pause(&mut self) {
        let gap = self.dice.pick(&[0, 0, 1, 1000, 1000, 7000, 20_000, 31_000, 60_000]);
        // The pauses before the threshold add up to the same share of the window, however many they are.
        let pauses = self.params.error_threshold.0.max(2) - 1;
        self.now = self.now
            + Span(
                self.calls.scale.window(gap) * (Params::default().error_threshold.0 - 1) / pauses,
            );
    }

    /// Moves on to about when the `nth` newest error is `age` old, unless that has passed.
    fn skip_to_edge(&mut self, nth: u64, age: Span) {
        if let Some(&error) = self.errors.iter().rev().nth((nth as usize).saturating_sub(1)) {
            self.now = self.now.max(self.dice.around(error + age));
        }
    }

    /// A call that fails now. It arrives earlier, by as long as it takes.
    fn error(&mut self) {
        let (method, reply) = (self.dice.pick(Method::ALL), self.calls.error(self.dice));
        let duration = self.calls.duration(&reply);
        self.now = self.now.max(Time(duration.0));
        self.errors.push(self.now);
        self.add(Time(self.now.0 - duration.0), "acme", method, reply);
    }

    /// A credit card, whose first attempt shows whether the mode is active.
    fn probe(&mut self) {
        let reply = self.calls.answer(self.dice, Method::CreditCard);
        self.add(self.now, "acme", Method::CreditCard, reply);
    }

    /// A payment that gives this connector no error: it is answered, or goes to another.
    fn bystander(&mut self) {
        let method = self.dice.pick(Method::ALL);
        let (connector, method, reply) = match self.dice.between(0, 7) {
            0..=5 => ("acme", method, self.calls.answer(self.dice, method)),
            6 => ("other", Method::CreditCard, self.calls.answer(self.dice, Method::CreditCard)),
            _ => ("other", method, self.calls.error(self.dice)),
        };
        self.add(self.now, connector, method, reply);
    }

    fn add(&mut self, at: Time, connector: &str, method: Method, first_reply: Reply) {
        let (dice, calls) = (&mut *self.dice, self.calls);
        let arrival = Arrival::new(connector.into(), method, calls.own_delay(dice, method));
        // A last reply repeats, and too many errors on retries would blur every edge.
        let mut replies = vec![first_reply];
        replies.extend(dice.several(0, 1, |dice| calls.any(dice, method)));
        if !dice.one_in(6) {
            replies.push(calls.answer(dice, method));
        }
        let id = payment_id(self.payments.len());
        let mut payment = GatewayPayment::new(id, at, arrival, replies);
        if dice.one_in(7) {
            payment.callbacks.push(calls.callback(dice, &payment));
        }
        self.payments.push(payment);
    }
}
