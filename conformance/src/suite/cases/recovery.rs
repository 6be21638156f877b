//! CM-9 to CM-12: when the mode ends, and what follows.

use super::Cases;
use super::shorthand::*;
use modeoff_model::RuleId::*;

pub fn cases(cases: &mut Cases) {
    contingency(cases);
    mode_off(cases);
    afterwards(cases);
}

/// The errors of the worked example in the rules.
fn spread_errors() -> Vec<Payment> {
    errors([0, 60, 120, 180, 240])
}

fn probes<const N: usize>(seconds: [u64; N]) -> [Payment; N] {
    seconds.map(|second| probe(second * S))
}

fn contingency(cases: &mut Cases) {
    let mut case = |name: &str, catches, first, more: &[Payment]| {
        cases.one(
            &format!("breaker/recovery/{name}"),
            &[Cm9],
            catches,
            briefly(first, more.to_vec()),
        );
    };
    let catches = "The mode ends when the window thins out, as under `mode-off`.";
    case("worked-example", catches, spread_errors(), &probes([241, 310, 500, 580]));
    let catches = "The mode ends more than 10% early.";
    case("not-too-early", catches, errors(0..5), &[probe(274 * S - 1)]);
    let catches = "The mode ends more than 10% late, or never.";
    case("not-too-late", catches, errors(0..5), &[probe(334 * S + 1)]);
    let catches = "The mode goes off and on again as it recovers.";
    case("ends-once", catches, errors(0..5), &probes([275, 285, 295, 305, 315, 325, 335]));
    let catches = "The end of the mode is noticed only when the next payment comes.";
    case("after-a-quiet-spell", catches, errors(0..5), &probes([900]));

    let catches = "The mode ends 300 s after it began, whatever errors follow.";
    let more = [debit(120 * S, ERROR), probe(340 * S), probe(460 * S)];
    case("late-error-extends", catches, errors(0..5), &more);
    let catches = "An error extends the mode only if the window still holds five.";
    let more = [debit(250 * S, ERROR), debit(500 * S, ERROR), probe(700 * S), probe(840 * S)];
    case("lone-error-extends", catches, errors(0..5), &more);
    let catches = "A call that was under way when the mode began does not extend it.";
    let more = [card(3500, TIMEOUT), probe(290 * S)];
    case("timeout-under-way-extends", catches, errors(0..5), &more);

    let catches = "A success during the mode ends it.";
    let more = [debit(60 * S, APPROVED), probe(70 * S)];
    case("success-does-not-shorten", catches, errors(0..5), &more);
    let catches = "The success of a call that began before the mode ends it.";
    let more = [probe(3500).after(10 * S), probe(20 * S)];
    case("late-success-does-not-shorten", catches, errors(0..5), &more);
    let catches = "A later activation lasts longer than the first.";
    let twice = [errors(0..5), errors(400..405)].concat();
    case("second-time-is-the-same", catches, twice, &probes([670, 740]));
}

fn mode_off(cases: &mut Cases) {
    let mut case = |name: &str, catches, more: &[Payment]| {
        let scenario = briefly(spread_errors(), more.to_vec());
        cases.off(&format!("breaker/recovery/{name}"), &[Cm10], catches, scenario);
    };
    let catches = "The mode outlasts the window, on a timer or until more errors have left it.";
    case("worked-example", catches, &probes([241, 310]));
    let catches = "The mode ends while the window still holds five errors.";
    case("not-too-early", catches, &[probe(300 * S - 1)]);
    let catches = "The mode is active with only four errors in the window.";
    case("not-too-late", catches, &[probe(300 * S + 1)]);
    let catches = "The window is emptied at recovery, so one more error does not fill it again.";
    case("window-fills-again", catches, &[card(310 * S, ERROR), probe(320 * S), probe(370 * S)]);
    let catches = "Errors are not counted while the mode is active.";
    case("late-error-extends", catches, &[debit(280 * S, ERROR), probe(350 * S), probe(370 * S)]);
    let catches = "A success during the mode ends it.";
    case("success-does-not-shorten", catches, &[debit(250 * S, APPROVED), probe(260 * S)]);
}

fn afterwards(cases: &mut Cases) {
    let mut case = |name: &str, catches, more: Vec<Payment>| {
        let scenario = briefly(errors(0..5), more);
        cases.both(&format!("breaker/after-recovery/{name}"), &[Cm11], catches, scenario);
    };
    let crowd = (335..341).map(|second| probe(second * S).after(10 * S)).collect();
    case("all-traffic-flows", "After recovery only some payments are let through.", crowd);
    let then_probe =
        |seconds: std::ops::Range<u64>| [errors(seconds), vec![probe(350 * S)]].concat();
    case("one-error", "One error after recovery starts the mode again.", then_probe(340..341));
    case("four-errors", "The threshold is lower after recovery.", then_probe(340..344));
    case("five-errors", "The mode does not start a second time.", then_probe(340..345));

    let scenario =
        briefly(vec![card(0, pending())], [outage(S), probes([10, 400]).into()].concat());
    let catches = "Activation or recovery finishes a payment, or recovery retries one early.";
    cases.both("breaker/open-payments/left-alone", &[Cm12], catches, scenario);
}
