//! Every method meets every outcome, in every phase of a payment and of the mode. A fault that only
//! one of them has would pass the cases that try each rule on a credit card.

use super::checkout::{ROUTING, checkout, play, soft};
use super::shorthand::*;
use super::{Cases, slug};
use crate::suite::scale::Scale;
use modeoff_model::RuleId::*;
use modeoff_model::{GatewayScenario, Method, Outcome, Seconds, plan::Plan};

/// A plan of two retries: one that is not the last, and one that is.
const TWO_RETRIES: u64 = 600;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Off,
    On,
    Recovered,
}

pub(crate) fn cases(cases: &mut Cases) {
    for &method in Method::ALL {
        counting(cases, method);
        for (mode, part, name) in [
            (Mode::Off, "retry", "with-no-mode"),
            (Mode::On, "gateway", "in-the-mode"),
            (Mode::Recovered, "gateway", "after-the-mode"),
        ] {
            let id = format!("{part}/every-outcome/{}-{name}", slug(method));
            let catches = format!(
                "Some outcome of a {method} payment is mishandled {}.",
                name.replace('-', " ")
            );
            let scenario = Lives::new(cases.scale, method).scenario(mode);
            cases.both(&id, &[Rp10, Rp13, Rp14, Rp15], &catches, scenario);
        }
        cases.fitted(|cases| rescue(cases, method));
    }
}

fn errors() -> [Outcome; 5] {
    [ERROR, http(408), TIMEOUT, Outcome::ConnectionFailed, Outcome::Aborted]
}

fn answers() -> [Outcome; 4] {
    [APPROVED, Outcome::denied("insufficient_funds"), pending(), http(400)]
}

/// CM-1, CM-2, CM-6: each outcome has a connector of its own, and one payment more than the threshold.
fn counting(cases: &mut Cases, method: Method) {
    let k = cases.scale;
    let mut case = |name: &str, rules, catches: String, outcomes: &[Outcome]| {
        let on_a_connector = |outcome: &Outcome| {
            let reply = |at| pay(method, at, outcome.clone()).after(k.seconds(10));
            let seen = if *outcome == TIMEOUT { k.longest_timeout() } else { 0 };
            let payments =
                k.burst(reply).into_iter().chain([reply(k.seconds(5)), k.probe(seen, 20)]);
            Vec::from_iter(payments.map(|payment| payment.via(&slug(outcome))))
        };
        let scenario = k.briefly(outcomes.iter().flat_map(on_a_connector).collect(), []);
        cases.both(&format!("breaker/{name}/{}", slug(method)), rules, &catches, scenario);
    };
    let rules: &[_] = if method == Method::CreditCard { &[Cm1] } else { &[Cm6, Cm1] };
    case(
        "every-error",
        rules,
        format!("Some kind of error is not counted for {method}."),
        &errors(),
    );
    case(
        "every-answer",
        &[Cm2],
        format!("Some answer is counted as an error for {method}."),
        &answers(),
    );
}

/// The payments of one method, each with one thing that happens to it.
struct Lives<'a> {
    k: &'a Scale,
    method: Method,
    plan: Plan,
}

impl Lives<'_> {
    fn new(k: &Scale, method: Method) -> Lives<'_> {
        Lives { k, method, plan: Plan::new(method, Some(Seconds(k.delay(TWO_RETRIES))), &k.params) }
    }

    /// Each outcome on the call after `retries` retries. It takes a while, so the mode can start first.
    fn on_a_call(&self, retries: u64) -> Vec<Payment> {
        let life = |outcome: Outcome| {
            // Only the payment that is never paid runs to the end of its plan.
            let last = if outcome == pending() { pending() } else { APPROVED };
            let mut replies = std::iter::repeat_n(pending(), retries as usize).chain([outcome]);
            let first = pay(self.method, 0, replies.next().unwrap_or(APPROVED));
            replies.fold(first, Payment::then).after(self.k.seconds(10)).then(last)
        };
        let replaced = pending_for(self.k.delay(TWO_RETRIES / 2));
        errors().into_iter().chain(answers()).chain([replaced]).map(life).collect()
    }

    /// Each callback during the first call, and then each kind of reply for the finished payment.
    fn overtaken(&self) -> Vec<Payment> {
        let slow = |outcome| pay(self.method, 0, outcome).after(self.k.seconds(10));
        let outcomes = errors().into_iter().chain(answers()).enumerate();
        let (soon, later) = (self.k.seconds(8), self.k.seconds(12));
        let life = |(nth, outcome)| match nth % 2 {
            0 => slow(outcome).approved_at(soon).denied_at(later),
            _ => slow(outcome).denied_at(soon).approved_at(later),
        };
        let waiting = || pay(self.method, 0, pending());
        outcomes
            .map(life)
            .chain([waiting().approved_at(later), waiting().denied_at(later)])
            .collect()
    }

    /// Each group of payments, with the time after their arrival at which their thing happens.
    fn groups(&self) -> [(Vec<Payment>, u64); 4] {
        let call = |retries| (self.on_a_call(retries), retries * self.plan.interval.0);
        [call(0), call(1), call(2), (self.overtaken(), 0)]
    }

    fn scenario(&self, mode: Mode) -> GatewayScenario {
        let k = self.k;
        // Longer than a life, and than any mode or window that it leaves behind.
        let turn = 2 * self.plan.lifetime.0 + self.plan.interval.0 + k.past_both(400 * S);
        let (mut payments, mut now) = (Vec::new(), 0);
        // One error more than the threshold, which other cases try.
        let outage = |from| [k.outage(from), vec![debit(from, ERROR)]].concat();
        if mode == Mode::Recovered {
            payments = outage(0);
        }
        for (group, (lives, happens)) in self.groups().into_iter().enumerate() {
            now += turn;
            let connector = format!("connector-{}", group + 1);
            if mode == Mode::On {
                // A credit card has to be under way before the mode starts.
                let is_card = self.method == Method::CreditCard;
                let from = if is_card {
                    now + happens + k.seconds(1)
                } else {
                    now + happens - k.seconds(60)
                };
                payments.extend(outage(from).into_iter().map(|error| error.via(&connector)));
            }
            for life in lives {
                let life = life.delay(k.delay(TWO_RETRIES));
                // With the mode off, the errors of one payment must not meet another's.
                payments.push(if mode == Mode::On {
                    life.later(now).via(&connector)
                } else {
                    life.later(now)
                });
                now += if mode == Mode::On { 0 } else { turn };
            }
        }
        until(now + turn, payments)
    }
}

/// AR-1 to AR-4: each outcome on a first attempt, on a retry, and on the last attempt.
fn rescue(cases: &mut Cases, method: Method) {
    let declines = ["fraud", "no_such_code"].map(Outcome::denied);
    let outcomes = [APPROVED, soft(), TIMEOUT, ROUTING, Outcome::AuthenticationFailed]
        .into_iter()
        .chain(declines);
    let lives = outcomes.flat_map(|outcome| {
        let retried = || checkout(soft());
        [
            checkout(outcome.clone()),
            retried().then(outcome.clone()),
            retried().then(soft()).then(outcome),
        ]
    });
    let payments = (0..)
        .zip(lives)
        .map(|(nth, life)| life.then(APPROVED).attempts(3).by(method).at(nth * MIN));
    let catches = format!("Some outcome of a {method} payment is rescued wrongly, or not at all.");
    cases.add(
        &format!("rescue/every-outcome/{}", slug(method)),
        &[Ar1, Ar2, Ar3, Ar4],
        &catches,
        play(payments),
    );
}
