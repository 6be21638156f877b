//! RP-1 to RP-8, RP-16 and RP-17: which plan a payment gets.

use super::shorthand::*;
use super::{Cases, slug};
use crate::suite::scale::Scale;
use modeoff_model::Method::{self, CreditCard, Pix};
use modeoff_model::RuleId::{self, *};
use modeoff_model::{Count, GatewayScenario, Outcome, Seconds, plan::Plan};

pub(crate) fn cases(cases: &mut Cases) {
    plans(cases);
    [timing, start, changes, logged].into_iter().for_each(|chapter| cases.fitted(chapter));
}

/// A payment that stays undecided, until the slowest conforming gateway has cancelled it.
fn undecided(k: &Scale, method: Method, delay: Option<u64>) -> GatewayScenario {
    let delay = delay.map(Seconds);
    let plan = Plan::new(method, delay, &k.params);
    let end =
        plan.lifetime.percent(100 + k.params.leeway.interval_percent) + plan.interval * Count(2);
    until(
        k.at_most_followed(end, &plan).0 + k.margin(),
        [pay(method, 0, Outcome::undefined(delay))],
    )
}

fn plans(cases: &mut Cases) {
    let table: &[(Method, Option<u64>, &[RuleId], &str)] = &[
        (CreditCard, Some(300), &[Rp1], "The 5-minute band leaves out its lower end."),
        (CreditCard, Some(600), &[Rp1], "Only Pix gets the 5-minute interval."),
        (CreditCard, Some(899), &[Rp1], "The count of 5-minute retries is rounded up."),
        (CreditCard, Some(3600), &[Rp1], "The 5-minute band leaves out its upper end."),
        (Pix, Some(900), &[Rp1], "Pix is not retried every 5 min."),
        (Pix, Some(3600), &[Rp1], "Pix at the top of its range is retried hourly."),
        (
            Pix,
            Some(7200),
            &[Rp17, Rp1],
            "Pix above its range is planned like a card, or cut short.",
        ),
        (Pix, Some(86_400), &[Rp1], "Pix gets the 5-minute interval only within the band."),
        (CreditCard, Some(299), &[Rp2, Rp14], "A plan too short for any retry gets one."),
        (CreditCard, Some(3601), &[Rp2], "The 5-minute band reaches past 3600."),
        (CreditCard, Some(7199), &[Rp2], "The count of hourly retries is rounded up."),
        (CreditCard, Some(7200), &[Rp2], "A retry that falls on the deadline is left out."),
        (CreditCard, Some(10_800), &[Rp5, Rp2], "Three hours do not give three retries."),
        (CreditCard, Some(86_399), &[Rp2], "The 4-hour interval starts below a day."),
        (CreditCard, Some(86_400), &[Rp3], "Exactly one day is retried hourly."),
        (CreditCard, Some(345_600), &[Rp5, Rp3], "Four days do not give 24 retries."),
        (CreditCard, Some(604_800), &[Rp3], "A week is not retried every 4 h."),
        (CreditCard, Some(864_000), &[Rp3], "A plan is cut off after a week."),
        (CreditCard, None, &[Rp4], "Null does not give 336 retries, 30 min apart."),
        (Pix, None, &[Rp4], "Pix with null does not get 336 retries, 5 min apart."),
        (
            CreditCard,
            Some(129_600),
            &[Rp5, Rp3],
            "36 hours give fewer than 6 retries or more than 9.",
        ),
        (CreditCard, Some(172_799), &[Rp5, Rp3], "A part of a day is counted as a whole one."),
        (CreditCard, Some(0), &[Rp17, Rp14], "A `delayToCancel` of 0 is read as null."),
        (
            CreditCard,
            Some(599),
            &[Rp17, Rp1],
            "A value below the connectors' range is raised to it.",
        ),
        (Pix, Some(600), &[Rp17, Rp1], "A value below Pix's range is raised to it."),
        (CreditCard, Some(2_592_000), &[Rp17, Rp3], "The longest allowed plan is cut short."),
        (CreditCard, Some(2_764_800), &[Rp17, Rp3], "A value above 30 days is cut to that."),
    ];
    let under_both = [Some(600), Some(10_800), Some(86_400), Some(129_600), Some(0), None];
    for &(method, delay, rules, catches) in table {
        let add = if method == CreditCard && under_both.contains(&delay) {
            Cases::both
        } else {
            Cases::one
        };
        let name = delay.map_or("null".into(), |delay| delay.to_string());
        let id = format!("retry/plan/{}-{name}", slug(method));
        // RP-17's range is the protocol's, whatever the gateway's figures.
        let delay =
            delay.map(|delay| if rules[0] == Rp17 { delay } else { cases.scale.delay(delay) });
        let scenario = undecided(cases.scale, method, delay);
        add(cases, &id, rules, catches, scenario);
    }
    let scenario =
        until(4 * cases.scale.params.null_interval.0, [pay(Method::Boleto, 0, pending())]);
    let catches = "A boleto with null is not polled every 30 min.";
    cases.one("retry/plan/boleto-null", &[Rp4], catches, scenario);
    let scenario = until(cases.scale.hourly(MIN), [card(0, ERROR).delay(0)]);
    let catches = "A payment's own `delayToCancel` of 0 is read as null.";
    cases.one("retry/plan/own-value-0", &[Rp17, Rp7], catches, scenario);
}

fn timing(cases: &mut Cases) {
    let hourly = |at| card(at, pending_for(14_400));
    let catches = "Retries are early, late, or back off.";
    cases.both("retry/interval/steady", &[Rp6], catches, until(5 * H, [hourly(0)]));
    let catches = "Retries run on the hour, like a cron job.";
    cases.one("retry/interval/off-the-hour", &[Rp6], catches, until(6 * H, [hourly(40 * MIN)]));
    let catches = "Slow replies push retries out of their window.";
    let slow = card(0, pending_for(1800)).after(19 * S);
    cases.one("retry/interval/slow-replies", &[Rp6], catches, until(H, [slow]));
    let catches = "Payments share one timer.";
    let three = [hourly(0), card(7 * MIN, pending_for(1200)), hourly(25 * MIN).via("globex")];
    cases.one("retry/interval/side-by-side", &[Rp6], catches, until(6 * H, three));
}

fn start(cases: &mut Cases) {
    let mut case = |name: &str, catches, payment| {
        cases.both(&format!("retry/start/{name}"), &[Rp7], catches, until(5 * H, [payment]));
    };
    let catches = "The payment's own `delayToCancel` is ignored though no reply gives one.";
    case("own-value", catches, card(0, pending()).delay(10_800));
    let catches = "The payment's own `delayToCancel` is ignored after an error.";
    case("own-value-after-error", catches, card(0, ERROR).delay(10_800));
    let catches = "The payment's own `delayToCancel` is preferred to the reply's.";
    case("reply-wins", catches, card(0, pending_for(7200)).delay(600));
    let catches = "The deadline is not counted from the attempt that started the plan.";
    case("deadline", catches, card(H, pending_for(9000)).after(10 * S));
}

fn changes(cases: &mut Cases) {
    let changed = |from, to| card(0, pending_for(from)).then(pending_for(to));
    let catches = "The old plan runs on beside the new one, or instead of it.";
    cases.both("retry/change/longer", &[Rp8], catches, until(5 * H, [changed(1800, 10_800)]));
    let mut case = |name: &str, catches, end, payment| {
        cases.one(&format!("retry/change/{name}"), &[Rp8], catches, until(end, [payment]));
    };
    case("shorter", "A shorter `delayToCancel` is ignored.", 10 * H, changed(345_600, 10_800));
    let catches = "A new plan keeps the old one's start, or its count.";
    case("same-interval", catches, 8 * H, changed(7200, 16_200));
    let catches = "A reply that repeats the `delayToCancel` starts the plan afresh.";
    case("same-value", catches, 5 * H, changed(7200, 7200));
    let catches = "A reply without a `delayToCancel` replaces the plan.";
    case("value-left-out", catches, 5 * H, card(0, pending_for(7200)).then(pending()));
    let catches = "A `delayToCancel` does not replace the plan for null.";
    case("null-to-value", catches, 4 * H, card(0, pending()).then(pending_for(7200)));
    let catches = "A new value on the last retry comes too late to save the payment.";
    case("on-the-last-retry", catches, 2 * H, changed(300, 900));
    let catches = "A new plan with no retries is not cancelled at its own deadline.";
    case("to-no-retries", catches, 2 * H, changed(10_800, 200));
    let catches = "Going back to the first value does not count as a change.";
    case("there-and-back", catches, 2 * H, changed(900, 1200).then(pending_for(900)));
}

fn logged(cases: &mut Cases) {
    let logging = |payment| {
        let mut scenario = until(70 * MIN, [payment]);
        scenario.log_plans = true;
        scenario
    };
    let catches = "The Authorization Rules are missing, or do not match the plan.";
    cases.both("retry/log/hourly", &[Rp16], catches, logging(card(0, pending_for(10_800))));
    for (name, payment) in [
        ("five-minutes", card(0, pending_for(900))),
        ("four-hours", card(0, pending_for(345_600))),
        ("null", card(0, ERROR)),
    ] {
        cases.one(&format!("retry/log/{name}"), &[Rp16], catches, logging(payment));
    }
    let catches = "A plan that replaces another is not logged.";
    let changed = card(0, pending_for(900)).then(pending_for(7200));
    cases.one("retry/log/replaced", &[Rp16, Rp8], catches, logging(changed));
}
