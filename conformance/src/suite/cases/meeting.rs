//! Where the mode and the retry plan meet.

use super::Cases;
use super::shorthand::*;
use modeoff_model::RuleId::{self, *};
use modeoff_model::{Method, Outcome};

pub fn cases(cases: &mut Cases) {
    let mut case = |name: &str, rules: &[RuleId], catches, end, payments: &[Vec<Payment>]| {
        cases.both(&format!("gateway/{name}"), rules, catches, until(end, payments.concat()));
    };
    let hourly = || card(0, pending_for(10_800));

    let catches = "Errors on retries are not counted.";
    let failing = (0..5).map(|n| card(n * S, pending_for(7200)).then(ERROR).then(APPROVED));
    // Whenever a gateway chooses to retry, one of these comes while the mode is active.
    let probes = (54..=70).step_by(4).map(|minute| probe(minute * MIN + 10 * S)).collect();
    case("retries/errors-count", &[Cm1], catches, 72 * MIN, &[failing.collect(), probes]);

    let catches = "The mode holds first attempts, but not retries.";
    let payments = [vec![hourly().then(APPROVED)], long_outage(50, 70)];
    case("retries/held-by-the-mode", &[Rp9, Cm7], catches, 3 * H, &payments);
    let catches = "The retry of a payment that cannot be postponed is held.";
    let pix = pay(Method::Pix, 0, pending_for(900)).then(APPROVED);
    case("retries/pix-is-sent", &[Cm8], catches, 20 * MIN, &[vec![pix], outage(4 * MIN)]);
    let catches = "A payment that was postponed is not sent at its retry, after recovery.";
    let held = vec![probe(10 * S).delay(7200)];
    case("held/sent-after-recovery", &[Cm8, Rp7], catches, 3 * H, &[outage(0), held]);

    let catches = "Recovery retries payments early, or its extra retry disturbs the plan.";
    let held = vec![card(10 * S, pending()).delay(10_800)];
    case("held/plan-outlives-recovery", &[Cm12], catches, 4 * H, &[outage(0), held]);
    let catches = "The extra retry at recovery moves the retries that follow it.";
    let held = vec![card(MIN, pending()).delay(7200)];
    case("held/schedule-outlives-recovery", &[Cm12], catches, 3 * H, &[long_outage(0, 20), held]);
    let catches = "Activation or recovery disturbs a payment that was not held.";
    case("held/bystander", &[Cm12], catches, 4 * H, &[vec![hourly()], outage(10 * MIN)]);
    let catches = "A postponed first attempt starts no plan, or not with the payment's own value.";
    let held = vec![card(10 * S, pending()).delay(7200), card(11 * S, pending())];
    case("held/starts-a-plan", &[Rp7, Cm7], catches, 3 * H, &[outage(0), held]);
    let catches = "A held payment with no retries is not cancelled at its deadline.";
    let held = vec![probe(10 * S).delay(100)];
    case("held/no-retries", &[Rp14, Rp7], catches, 20 * MIN, &[outage(0), held]);
    let catches = "A callback is ignored while its payment is held.";
    let held = vec![probe(10 * S).approved_at(MIN), probe(11 * S).denied_at(MIN + S)];
    case("held/callback", &[Rp13], catches, H, &[outage(0), held]);
    let catches = "The first reply after a postponement does not replace the plan.";
    let held = vec![card(10 * S, pending_for(900)).delay(7200)];
    case("held/then-a-new-plan", &[Rp8, Rp7], catches, 2 * H, &[outage(0), held]);
    let catches = "An error on a held payment's first real call is handled as a first attempt's.";
    let held = vec![card(10 * S, Outcome::ConnectionFailed).then(APPROVED).delay(10_800)];
    case("held/then-an-error", &[Rp10], catches, 4 * H, &[outage(0), held]);

    let catches = "A postponed retry keeps its turn, comes again early, or ends the payment.";
    case("turns/one-is-lost", &[Rp9], catches, 5 * H, &[vec![hourly()], long_outage(50, 70)]);
    let catches = "The mode keeps a payment from being cancelled.";
    let never_sent = vec![probe(MIN).delay(900)];
    case("turns/all-are-lost", &[Rp9, Rp14], catches, 25 * MIN, &[long_outage(0, 24), never_sent]);
    let catches = "A payment that is paid after an outage has cancelled it is revived.";
    let paid = vec![card(0, pending_for(600)).approved_at(20 * MIN)];
    case("turns/paid-but-cancelled", &[Rp15, Rp9], catches, 25 * MIN, &[paid, long_outage(1, 16)]);

    let catches = "The plan that a postponement starts is not logged.";
    let mut scenario = until(MIN, [outage(0), vec![probe(10 * S).delay(10_800)]].concat());
    scenario.log_plans = true;
    cases.one("gateway/held/plan-is-logged", &[Rp16, Rp7], catches, scenario);
}

/// Errors 50 s apart between two minutes, after a burst that starts the mode.
fn long_outage(from: u64, to: u64) -> Vec<Payment> {
    let steady = (from * MIN + 50 * S..to * MIN).step_by(50_000).map(|at| debit(at, ERROR));
    outage(from * MIN).into_iter().chain(steady).collect()
}
