//! Where the mode and the retry plan meet.

use super::Cases;
use super::shorthand::*;
use crate::suite::scale::Scale;
use modeoff_model::RuleId::{self, *};
use modeoff_model::{Method, Outcome};

/// A short window beside a long plan must not make a case of millions of payments.
const MOST_STEPS: u64 = 2000;

pub(crate) fn cases(cases: &mut Cases) {
    let k = cases.scale;
    // Minutes of an hourly plan and of a fast one. Each case outlasts the mode, too.
    let (hourly_at, fast_at) = (|minute| k.hourly(minute * MIN), |minute| k.fast(minute * MIN));
    let hours = |hours| k.hourly(hours * H).max(k.past_both(hours * 10 * MIN));
    let (outage, soon) = (|from| k.outage(from), |seconds| k.seconds(seconds) + k.margin());
    let pending_for = |delay| pending_for(k.delay(delay));
    let mut case = |name: &str, rules: &[RuleId], catches, end, payments: &[Vec<Payment>]| {
        cases.both(&format!("gateway/{name}"), rules, catches, until(end, payments.concat()));
    };
    let hourly = || card(0, pending_for(10_800));

    let catches = "Errors on retries are not counted.";
    let failing = k.burst(|at| card(at, pending_for(7200)).then(ERROR).then(APPROVED));
    // Whenever a gateway chooses to retry, one of these comes while the mode is active.
    let step = k
        .window(4 * MIN)
        .min(k.recovery(4 * MIN))
        .saturating_sub(k.margin())
        .max(hourly_at(16) / MOST_STEPS);
    let probes =
        (hourly_at(54)..=hourly_at(70)).step_by(step as usize).map(|at| k.probe(at, 10)).collect();
    case("retries/errors-count", &[Cm1], catches, hourly_at(72), &[failing, probes]);

    let catches = "The mode holds first attempts, but not retries.";
    let payments = [vec![hourly().then(APPROVED)], long_outage(k, hourly_at(50), hourly_at(70))];
    case("retries/held-by-the-mode", &[Rp9, Cm7], catches, hours(3), &payments);
    let catches = "The retry of a payment that cannot be postponed is held.";
    let pix = pay(Method::Pix, 0, pending_for(900)).then(APPROVED);
    case(
        "retries/pix-is-sent",
        &[Cm8],
        catches,
        fast_at(20),
        &[vec![pix], outage(fast_at(5).saturating_sub(k.seconds(60)))],
    );
    let catches = "A payment that was postponed is not sent at its retry, after recovery.";
    let held = vec![probe(soon(10)).delay(k.delay(7200))];
    case("held/sent-after-recovery", &[Cm8, Rp7], catches, hours(3), &[outage(0), held]);

    let catches = "Recovery retries payments early, or its extra retry disturbs the plan.";
    let held = vec![card(soon(10), pending()).delay(k.delay(10_800))];
    case("held/plan-outlives-recovery", &[Cm12], catches, hours(4), &[outage(0), held]);
    let catches = "The extra retry at recovery moves the retries that follow it.";
    let held = vec![card(soon(60), pending()).delay(k.delay(7200))];
    case(
        "held/schedule-outlives-recovery",
        &[Cm12],
        catches,
        hours(3),
        &[long_outage(k, 0, hourly_at(20)), held],
    );
    let catches = "Activation or recovery disturbs a payment that was not held.";
    case("held/bystander", &[Cm12], catches, hours(4), &[vec![hourly()], outage(hourly_at(10))]);
    let catches = "A postponed first attempt starts no plan, or not with the payment's own value.";
    let held = vec![card(soon(10), pending()).delay(k.delay(7200)), card(soon(11), pending())];
    case("held/starts-a-plan", &[Rp7, Cm7], catches, hours(3), &[outage(0), held]);
    let catches = "A held payment with no retries is not cancelled at its deadline.";
    let held = vec![probe(soon(10)).delay(k.delay(100))];
    case("held/no-retries", &[Rp14, Rp7], catches, fast_at(20), &[outage(0), held]);
    let catches = "A callback is ignored while its payment is held.";
    let held = vec![probe(soon(10)).approved_at(soon(60)), probe(soon(11)).denied_at(soon(61))];
    case("held/callback", &[Rp13], catches, hours(1), &[outage(0), held]);
    let catches = "The first reply after a postponement does not replace the plan.";
    let held = vec![card(soon(10), pending_for(900)).delay(k.delay(7200))];
    case("held/then-a-new-plan", &[Rp8, Rp7], catches, hours(2), &[outage(0), held]);
    let catches = "An error on a held payment's first real call is handled as a first attempt's.";
    let held =
        vec![card(soon(10), Outcome::ConnectionFailed).then(APPROVED).delay(k.delay(10_800))];
    case("held/then-an-error", &[Rp10], catches, hours(4), &[outage(0), held]);

    let catches = "A postponed retry keeps its turn, comes again early, or ends the payment.";
    case(
        "turns/one-is-lost",
        &[Rp9],
        catches,
        hours(5),
        &[vec![hourly()], long_outage(k, hourly_at(50), hourly_at(70))],
    );
    let catches = "The mode keeps a payment from being cancelled.";
    let never_sent = vec![probe(soon(60)).delay(k.delay(900))];
    case(
        "turns/all-are-lost",
        &[Rp9, Rp14],
        catches,
        fast_at(25),
        &[long_outage(k, 0, fast_at(24)), never_sent],
    );
    let catches = "A payment that is paid after an outage has cancelled it is revived.";
    let paid = vec![card(0, pending_for(600)).approved_at(fast_at(20))];
    case(
        "turns/paid-but-cancelled",
        &[Rp15, Rp9],
        catches,
        fast_at(25),
        &[paid, long_outage(k, fast_at(1), fast_at(16))],
    );

    let catches = "The plan that a postponement starts is not logged.";
    let mut scenario = until(
        soon(60) + k.margin(),
        [outage(0), vec![probe(soon(10)).delay(k.delay(10_800))]].concat(),
    );
    scenario.log_plans = true;
    cases.one("gateway/held/plan-is-logged", &[Rp16, Rp7], catches, scenario);
}

/// Errors that keep the mode on between two times, after a burst that starts it.
fn long_outage(k: &Scale, from: u64, to: u64) -> Vec<Payment> {
    let within_window = k.params.error_window.0 / (k.params.error_threshold.0 + 1);
    let step = within_window.min(k.recovery(50 * S)).max((to - from) / MOST_STEPS).max(1);
    let steady = (from + step..to).step_by(step as usize).map(|at| debit(at, ERROR));
    k.outage(from).into_iter().chain(steady).collect()
}
