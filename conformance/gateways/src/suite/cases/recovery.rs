//! CM-9 to CM-12: when the mode ends, and what follows.

use super::Cases;
use super::shorthand::*;
use crate::suite::scale::Scale;
use modeoff_model::RuleId::*;

pub(crate) fn cases(cases: &mut Cases) {
    contingency(cases);
    mode_off(cases);
    afterwards(cases);
}

/// The errors of the worked example in the rules.
fn worked_example(k: &Scale) -> Vec<Payment> {
    k.spread_errors([0, 60, 120, 180, 240])
}

fn contingency(cases: &mut Cases) {
    let k = cases.scale;
    let mut case = |name: &str, catches: &str, first, more: &[Payment]| {
        cases.one(
            &format!("breaker/recovery/{name}"),
            &[Cm9],
            catches,
            k.briefly(first, more.to_vec()),
        );
    };
    let (errors, last, margin) = (|| k.errors(0, 5), k.seconds(4), k.margin());
    // A time at so many seconds, counted from the last of those errors.
    let at = |second: u64| last + k.recovery((second - 4) * S);
    let probes = |seconds: &[u64]| Vec::from_iter(seconds.iter().map(|&second| probe(at(second))));
    let (recovery, percent) = (k.params.recovery, k.params.leeway.recovery_percent);
    let (earliest, latest) =
        (recovery - recovery.percent(percent), recovery + recovery.percent(percent));

    let catches = "The mode ends when the window thins out, as under `mode-off`.";
    let after = [1, 70, 260, 340].map(|second| probe(k.window(240 * S) + k.recovery(second * S)));
    case("worked-example", catches, worked_example(k), &after);
    let catches = format!("The mode ends more than {percent}% early.");
    case("not-too-early", &catches, errors(), &[probe(last + earliest.0 - 1 - margin / 2)]);
    let catches = format!("The mode ends more than {percent}% late, or never.");
    case("not-too-late", &catches, errors(), &[probe(last + latest.0 + 1 + margin)]);
    let catches = "The mode goes off and on again as it recovers.";
    case("ends-once", catches, errors(), &probes(&[275, 285, 295, 305, 315, 325, 335]));
    let catches = "The end of the mode is noticed only when the next payment comes.";
    case("after-a-quiet-spell", catches, errors(), &probes(&[900]));

    let catches = format!(
        "The mode ends {} s after it began, whatever errors follow.",
        recovery.0 as f64 / 1000.0
    );
    let more = [debit(at(120), ERROR), probe(at(340)), probe(at(460))];
    case("late-error-extends", &catches, errors(), &more);
    let catches = "An error extends the mode only if the window still holds five.";
    // Each lone error keeps the mode on, until the burst has left the window.
    let lone = (k.params.error_window.0.div_ceil(k.recovery(250 * S))).clamp(2, 100);
    let more = (1..=lone)
        .map(|nth| debit(at(nth * 250), ERROR))
        .chain(probes(&[lone * 250 + 200, lone * 250 + 340]));
    case("lone-error-extends", catches, errors(), &Vec::from_iter(more));
    let catches = "A call that was under way when the mode began does not extend it.";
    let under_way = k.brief(3500);
    let too_soon = k.params.contingency_timeout.0 + earliest.0;
    case(
        "timeout-under-way-extends",
        catches,
        errors(),
        &[card(under_way, TIMEOUT), probe(too_soon)],
    );

    let catches = "A success during the mode ends it.";
    case(
        "success-does-not-shorten",
        catches,
        errors(),
        &[debit(at(60), APPROVED), probe(at(70) + margin)],
    );
    let catches = "The success of a call that began before the mode ends it.";
    let more = [probe(under_way).after(k.seconds(10)), k.probe(0, 20)];
    case("late-success-does-not-shorten", catches, errors(), &more);
    let catches = "A later activation lasts longer than the first.";
    let again = k.past_both(400 * S);
    let more = [270, 340].map(|second| probe(again + at(second)));
    case("second-time-is-the-same", catches, [errors(), k.errors(again, 5)].concat(), &more);
}

fn mode_off(cases: &mut Cases) {
    let k = cases.scale;
    let mut case = |name: &str, catches, more: &[Payment]| {
        let scenario = k.briefly(worked_example(k), more.to_vec());
        cases.off(&format!("breaker/recovery/{name}"), &[Cm10], catches, scenario);
    };
    let (at, margin) = (|second| k.window(second * S), k.margin());
    // When the oldest error leaves the window, and when the next does.
    let errors = worked_example(k);
    let leaves = |nth: usize| errors.get(nth).map_or(at(310), |error| error.0.at.0) + at(300);
    let catches = "The mode outlasts the window, on a timer or until more errors have left it.";
    case("worked-example", catches, &[probe(at(241)), probe(leaves(0) + at(10) + margin)]);
    let catches = "The mode ends while the window still holds five errors.";
    case("not-too-early", catches, &[probe(leaves(0) - 1 - margin / 2)]);
    let catches = "The mode is active with only four errors in the window.";
    case("not-too-late", catches, &[probe(leaves(0) + 1 + margin)]);
    let catches = "The window is emptied at recovery, so one more error does not fill it again.";
    let more = [card(at(310), ERROR), probe(at(320)), probe(leaves(1) + at(10))];
    case("window-fills-again", catches, &more);
    let catches = "Errors are not counted while the mode is active.";
    let more = [debit(at(280), ERROR), probe(leaves(1) - at(10)), probe(leaves(1) + at(10))];
    case("late-error-extends", catches, &more);
    let catches = "A success during the mode ends it.";
    case("success-does-not-shorten", catches, &[debit(at(250), APPROVED), probe(at(260))]);
}

fn afterwards(cases: &mut Cases) {
    let k = cases.scale;
    let mut case = |name: &str, catches, more: Vec<Payment>| {
        let scenario = k.briefly(k.errors(0, 5), more);
        cases.both(&format!("breaker/after-recovery/{name}"), &[Cm11], catches, scenario);
    };
    let recovered = k.recovery(335 * S) + k.margin();
    let crowd = (0..6).map(|second| probe(recovered + k.seconds(second)).after(k.seconds(10)));
    case(
        "all-traffic-flows",
        "After recovery only some payments are let through.",
        crowd.collect(),
    );
    let forgotten = k.past_both(340 * S) + k.margin();
    let then_probe = |errors: Vec<Payment>| [errors, vec![k.probe(forgotten, 10)]].concat();
    let catches = "One error after recovery starts the mode again.";
    case("one-error", catches, then_probe(vec![card(forgotten, ERROR)]));
    case(
        "four-errors",
        "The threshold is lower after recovery.",
        then_probe(k.errors(forgotten, 4)),
    );
    case(
        "five-errors",
        "The mode does not start a second time.",
        then_probe(k.errors(forgotten, 5)),
    );

    let more = [k.outage(k.seconds(1)), vec![k.probe(0, 10), probe(k.past_both(400 * S))]];
    let catches = "Activation or recovery finishes a payment, or recovery retries one early.";
    let scenario = k.briefly(vec![card(0, pending())], more.concat());
    cases.both("breaker/open-payments/left-alone", &[Cm12], catches, scenario);
}
