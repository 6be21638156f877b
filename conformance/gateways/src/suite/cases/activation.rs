//! CM-1 to CM-8: what activates the mode, and what it then holds back.

use super::shorthand::*;
use super::{Cases, slug};
use crate::suite::scale::Scale;
use modeoff_model::RuleId::*;
use modeoff_model::{Method, Outcome, Profile};

pub(crate) fn cases(cases: &mut Cases) {
    qualifying_errors(cases);
    other_outcomes(cases);
    timeouts(cases);
    window(cases);
    connectors(cases);
    methods(cases);
}

/// Enough errors for any threshold near the right one, all sent before the first is seen.
fn long_run(k: &Scale) -> Vec<Payment> {
    k.errors(0, 9).into_iter().map(|payment| payment.after(k.seconds(10))).collect()
}

fn qualifying_errors(cases: &mut Cases) {
    let k = cases.scale;
    let after_timeouts = || [k.probe(k.longest_timeout(), 30)];
    let kinds = [TIMEOUT, Outcome::ConnectionFailed, Outcome::Aborted, http(408), http(500)];
    for outcome in kinds.iter().chain(&[501, 502, 503, 504, 520, 599].map(http)) {
        let add = if kinds.contains(outcome) { Cases::both } else { Cases::one };
        let catches = format!("The reply \"{outcome}\" is not counted as an error.");
        let probe = if *outcome == TIMEOUT { after_timeouts() } else { [k.probe(0, 60)] };
        let scenario = k.briefly(k.burst_of(Method::CreditCard, outcome), probe);
        add(cases, &format!("breaker/errors/{}", slug(outcome)), &[Cm1], &catches, scenario);
    }
    let mixed = (0..).zip(kinds).map(|(second, outcome)| card(k.seconds(second), outcome));
    let scenario = k.briefly(k.at_threshold(mixed.collect()), after_timeouts());
    cases.both(
        "breaker/errors/mixed-kinds",
        &[Cm1],
        "Each kind of error has a count of its own.",
        scenario,
    );

    let catches = "Not even a long run of plain server errors is counted.";
    cases.both(
        "breaker/errors/a-long-run",
        &[Cm1],
        catches,
        k.briefly(long_run(k), [k.probe(0, 20)]),
    );

    let (slow, window) = (vec![card(0, ERROR).after(k.seconds(15))], k.params.error_window.0);
    let later = k.errors(window + k.seconds(5), 4);
    let scenario = k.briefly([slow, later].concat(), [k.probe(window, 10)]);
    let catches = "An error ages from when its call was sent, not from when it was seen.";
    cases.both("breaker/errors/dated-when-seen", &[Cm1], catches, scenario);

    let slow = k.burst(|at| card(at, ERROR).after(k.seconds(10)));
    let catches = "An error is counted before its reply has come.";
    let scenario = k.briefly(slow, [probe(k.seconds(9)), k.probe(0, 15)]);
    cases.one("breaker/errors/not-before-seen", &[Cm1], catches, scenario);

    let finished = card(k.seconds(5), ERROR).after(k.seconds(10)).approved_at(k.seconds(6));
    let catches = "An error is not counted if a callback has already finished its payment.";
    let scenario = k.briefly(k.errors(0, 4), [finished, k.probe(0, 20)]);
    cases.both("breaker/errors/for-a-finished-payment", &[Cm1], catches, scenario);
}

fn other_outcomes(cases: &mut Cases) {
    let k = cases.scale;
    let common = [Outcome::denied("insufficient_funds"), pending(), http(400), http(429)];
    let denials = ["issuer_unavailable", "stolen_card"].map(Outcome::denied);
    let statuses = [401, 404, 407, 409, 422, 499].map(http);
    for outcome in common.iter().chain(&denials).chain(&statuses) {
        let add = if common.contains(outcome) { Cases::both } else { Cases::one };
        let catches = format!("The reply \"{outcome}\" is counted as an error.");
        let scenario = k.briefly(k.burst_of(Method::CreditCard, outcome), [k.probe(0, 10)]);
        add(cases, &format!("breaker/not-errors/{}", slug(outcome)), &[Cm2], &catches, scenario);
    }
    let slow = k.burst(|at| probe(at).after(k.shortest_timeout() - k.seconds(1)));
    let catches = "An answer that is slow, but in time, is counted as an error.";
    let scenario = k.briefly(slow, [k.probe(k.shortest_timeout(), 10)]);
    cases.both("breaker/not-errors/slow-answers", &[Cm2], catches, scenario);

    let held = [100, 140, 180, 220, 260]
        .map(|second| probe(k.window(second * S).min(k.recovery(second * S))));
    let probes =
        k.at_threshold(held.into()).into_iter().chain([probe(k.recovery(340 * S) + k.margin())]);
    let catches = "A postponement is counted as an error, so the mode feeds itself.";
    cases.both(
        "breaker/not-errors/postponements",
        &[Cm2],
        catches,
        k.briefly(k.errors(0, 5), probes),
    );
}

fn timeouts(cases: &mut Cases) {
    let k = cases.scale;
    for &profile in Profile::ALL {
        let (limit, longest) = (k.params.timeout(profile).0, k.longest_timeout());
        let add = if profile == Profile::ModeOff { Cases::off } else { Cases::one };
        for (name, payment, catches) in [
            ("just-in-time", probe(0).after(limit - 1), "A call times out before its limit."),
            (
                "at-the-limit",
                probe(0).after(limit),
                "An answer at the limit is neither taken nor timed out.",
            ),
            ("just-too-late", probe(0).after(limit + 1), "An answer after the limit is taken."),
            (
                "long-after",
                probe(0).after(longest * 3 / 2 + k.margin()),
                "An approval long after the timeout is taken.",
            ),
            (
                "never-answered",
                card(0, TIMEOUT),
                "A call that is never answered does not time out.",
            ),
        ] {
            let scenario = until(2 * longest + 2 * k.margin(), [payment]);
            add(cases, &format!("breaker/timeout/{name}"), &[Cm3], catches, scenario);
        }
        let late = k.burst(|at| probe(at).after(limit + k.seconds(1) + k.margin()));
        let catches = "An approval that comes too late is not counted as a timeout.";
        let scenario = k.briefly(late, [k.probe(longest, 30)]);
        add(cases, "breaker/timeout/late-answers-count", &[Cm3, Cm1], catches, scenario);
    }
}

fn window(cases: &mut Cases) {
    let k = cases.scale;
    let (window, margin) = (k.params.error_window.0, k.margin());
    let mut case = |name: &str, catches: &str, payments, probe_at| {
        let scenario = k.briefly(payments, [probe(probe_at + margin)]);
        cases.both(&format!("breaker/window/{name}"), &[Cm4], catches, scenario);
    };
    let (nth, seconds) = (k.params.error_threshold.ordinal(), window as f64 / 1000.0);
    let catches = format!("The mode activates before the {nth} error.");
    case("four-errors", &catches, k.errors(0, 4), k.seconds(10));
    let catches = format!("The mode does not activate on the {nth} error.");
    case("five-errors", &catches, k.errors(0, 5), k.seconds(4) + 1);
    let catches = "Errors in one millisecond are counted as one.";
    case("one-millisecond", catches, k.burst(|_| debit(0, ERROR)), k.seconds(1));

    let last_at = |at: u64| {
        let earlier = [0, 200, 220, 240].map(|second| k.window(second * S).min(at));
        k.errors_at(earlier.into_iter().chain([at]))
    };
    let dropped = format!("An error that is not yet {seconds} s old has been dropped.");
    case("oldest-just-inside", &dropped, last_at(window - 2), window - 1);
    let catches =
        format!("An error exactly {seconds} s old leaves the breaker in no allowed state.");
    case("oldest-on-the-edge", &catches, last_at(window), window + k.seconds(1));
    let kept = format!("An error more than {seconds} s old still counts.");
    case("oldest-just-outside", &kept, last_at(window + 1), window + 2);
    if margin > 0 {
        case("oldest-inside-by-the-slack", &dropped, last_at(window - margin), window - margin);
        case("oldest-outside-by-the-slack", &kept, last_at(window + margin), window + margin);
    }

    let soon_after = |second: u64, seconds| k.window(second * S) + k.seconds(seconds);
    let catches = "The count is reset by the clock, so the window does not roll.";
    case("across-five-minutes", catches, k.spread_errors(298..303), soon_after(302, 8));
    let catches = format!("The count is reset {seconds} s after the error that began it.");
    let rolling = [0, 290, 295, 301, 302, 303].map(|second| card(k.window(second * S), ERROR));
    let rolling = [&rolling[..1], &k.at_threshold(rolling[1..].into())].concat();
    case("rolls-past-first-error", &catches, rolling, soon_after(303, 7));
    let catches = "The window is kept in buckets, so an error expires early.";
    case(
        "inside-the-last-bucket",
        catches,
        k.spread_errors([29, 320, 321, 322, 323]),
        soon_after(323, 2),
    );
    // One error too few in any window, for twice as long as the window.
    let most = (k.params.error_threshold.0 - 1).max(1);
    let trickle = (0..2 * most).map(|step| k.window(step * 320 * S / most));
    let end = trickle.clone().max().unwrap_or(0) + k.seconds(1);
    let catches = "Old errors never expire, or each error renews the others.";
    case("steady-trickle", catches, trickle.map(|at| card(at, ERROR)).collect(), end);

    let among = |successes: u64| {
        let errors = k.errors_at([0, 10, 20, 30, 40].map(|second| k.seconds(second)));
        let after = |error: &Payment| {
            Vec::from_iter((1..=successes).map(|n| probe(error.0.at.0 + k.seconds(n))))
        };
        let successes: Vec<Payment> = errors[..errors.len() - 1].iter().flat_map(after).collect();
        [errors, successes].concat()
    };
    case("successes-between", "A success resets or lowers the count.", among(1), k.seconds(50));
    case("mostly-successes", "The mode goes by the rate of errors.", among(4), k.seconds(50));

    let scenario = k.briefly(last_at(window - 1), [k.probe(window, 1)]);
    let catches =
        format!("An error that is {} s old has been dropped.", (window - 1) as f64 / 1000.0);
    cases.one("breaker/window/oldest-by-a-millisecond", &[Cm4], &catches, scenario);
}

fn connectors(cases: &mut Cases) {
    let k = cases.scale;
    let other = |payments: Vec<Payment>| payments.into_iter().map(|it| it.via("globex"));
    let scenario = k.briefly(k.errors(0, 5), [k.probe(0, 10).via("globex"), k.probe(0, 11)]);
    let catches = "One connector's mode holds another's payments.";
    cases.both("breaker/connectors/others-carry-on", &[Cm5], catches, scenario);

    let probes = [k.probe(0, 10), k.probe(0, 11).via("globex")];
    let scenario = k.briefly(k.errors(0, 3), other(k.errors(k.seconds(3), 3)).chain(probes));
    let catches = "The errors of two connectors are added up.";
    cases.both("breaker/connectors/errors-kept-apart", &[Cm5], catches, scenario);

    let at = |second| k.recovery(second * S);
    let probes = [probe(at(350)), probe(at(351)).via("globex"), probe(at(550)).via("globex")];
    let scenario = k.briefly(k.errors(0, 5), other(k.errors(at(200), 5)).chain(probes));
    let catches = "Two connectors in the mode recover together.";
    cases.both("breaker/connectors/recover-apart", &[Cm5], catches, scenario);
}

fn methods(cases: &mut Cases) {
    let k = cases.scale;
    let others = || Method::ALL.iter().copied().filter(|&method| method != Method::CreditCard);
    for method in others() {
        let catches = format!("Errors of {method} payments are not counted.");
        let scenario = k.briefly(k.burst_of(method, &ERROR), [k.probe(0, 10)]);
        cases.both(&format!("breaker/counted/{}", slug(method)), &[Cm6], &catches, scenario);
    }
    let catches = "Not even a long run of errors is counted, unless they are of credit cards.";
    let scenario = k.briefly([k.outage(0), k.outage(k.seconds(5))].concat(), [k.probe(0, 10)]);
    cases.both("breaker/counted/a-long-run", &[Cm6], catches, scenario);

    let probes = || (1..=8).map(|step| probe(k.recovery(step * 30 * S)));
    let catches = "A credit card is sent while the mode is active, perhaps as a probe.";
    cases.both("breaker/held/every-credit-card", &[Cm7], catches, k.briefly(long_run(k), probes()));

    let catches = "A credit card is held though the connector has had no error.";
    cases.both("breaker/sent/while-off", &[Cm8], catches, k.briefly(vec![], probes().take(3)));
    for method in others() {
        let catches = format!("A {method} payment is held like a credit card.");
        let scenario =
            k.briefly(k.errors(0, 5), [pay(method, k.seconds(10) + k.margin(), APPROVED)]);
        cases.both(&format!("breaker/sent/{}", slug(method)), &[Cm8], &catches, scenario);
    }
}
