//! CM-1 to CM-8: what activates the mode, and what it then holds back.

use super::shorthand::*;
use super::{Cases, slug};
use modeoff_model::RuleId::*;
use modeoff_model::{Method, Outcome, Params, Profile};

pub fn cases(cases: &mut Cases) {
    qualifying_errors(cases);
    other_outcomes(cases);
    timeouts(cases);
    window(cases);
    connectors(cases);
    methods(cases);
}

fn five(method: Method, outcome: &Outcome) -> Vec<Payment> {
    (0..5).map(|second| pay(method, second * S, outcome.clone())).collect()
}

/// Enough errors for any threshold near five, all sent before the first is seen.
fn long_run() -> Vec<Payment> {
    errors(0..9).into_iter().map(|payment| payment.after(10 * S)).collect()
}

fn qualifying_errors(cases: &mut Cases) {
    let kinds = [TIMEOUT, Outcome::ConnectionFailed, Outcome::Aborted, http(408), http(500)];
    for outcome in kinds.iter().chain(&[501, 502, 503, 504, 520, 599].map(http)) {
        let add = if kinds.contains(outcome) { Cases::both } else { Cases::one };
        let catches = format!("The reply \"{outcome}\" is not counted as an error.");
        let scenario = briefly(five(Method::CreditCard, outcome), [probe(60 * S)]);
        add(cases, &format!("breaker/errors/{}", slug(outcome)), &[Cm1], &catches, scenario);
    }
    let mixed = (0..).zip(kinds).map(|(second, outcome)| card(second * S, outcome)).collect();
    let catches = "Each kind of error has a count of its own.";
    cases.both("breaker/errors/mixed-kinds", &[Cm1], catches, briefly(mixed, [probe(60 * S)]));

    let catches = "Not even a long run of plain server errors is counted.";
    cases.both("breaker/errors/a-long-run", &[Cm1], catches, briefly(long_run(), [probe(20 * S)]));

    let slow = vec![card(0, ERROR).after(15 * S)];
    let scenario = briefly([slow, errors(305..309)].concat(), [probe(310 * S)]);
    let catches = "An error ages from when its call was sent, not from when it was seen.";
    cases.both("breaker/errors/dated-when-seen", &[Cm1], catches, scenario);

    let slow = (0..5).map(|second| card(second * S, ERROR).after(10 * S)).collect();
    let catches = "An error is counted before its reply has come.";
    let scenario = briefly(slow, [probe(9 * S), probe(15 * S)]);
    cases.one("breaker/errors/not-before-seen", &[Cm1], catches, scenario);

    let finished = card(5 * S, ERROR).after(10 * S).approved_at(6 * S);
    let catches = "An error is not counted if a callback has already finished its payment.";
    let scenario = briefly(errors(0..4), [finished, probe(20 * S)]);
    cases.both("breaker/errors/for-a-finished-payment", &[Cm1], catches, scenario);
}

fn other_outcomes(cases: &mut Cases) {
    let common = [Outcome::denied("insufficient_funds"), pending(), http(400), http(429)];
    let denials = ["issuer_unavailable", "stolen_card"].map(Outcome::denied);
    let statuses = [401, 404, 407, 409, 422, 499].map(http);
    for outcome in common.iter().chain(&denials).chain(&statuses) {
        let add = if common.contains(outcome) { Cases::both } else { Cases::one };
        let catches = format!("The reply \"{outcome}\" is counted as an error.");
        let scenario = briefly(five(Method::CreditCard, outcome), [probe(10 * S)]);
        add(cases, &format!("breaker/not-errors/{}", slug(outcome)), &[Cm2], &catches, scenario);
    }
    let slow = (0..5).map(|second| probe(second * S).after(19 * S)).collect();
    let catches = "An answer that is slow, but in time, is counted as an error.";
    cases.both("breaker/not-errors/slow-answers", &[Cm2], catches, briefly(slow, [probe(30 * S)]));

    let probes = [100, 140, 180, 220, 260, 340].map(|second| probe(second * S));
    let catches = "A postponement is counted as an error, so the mode feeds itself.";
    cases.both("breaker/not-errors/postponements", &[Cm2], catches, briefly(errors(0..5), probes));
}

fn timeouts(cases: &mut Cases) {
    for &profile in Profile::ALL {
        let limit = Params::default().timeout(profile).0;
        let add = if profile == Profile::ModeOff { Cases::off } else { Cases::one };
        for (name, payment, catches) in [
            ("just-in-time", probe(0).after(limit - 1), "A call times out before its limit."),
            (
                "at-the-limit",
                probe(0).after(limit),
                "An answer at the limit is neither taken nor timed out.",
            ),
            ("just-too-late", probe(0).after(limit + 1), "An answer after the limit is taken."),
            ("long-after", probe(0).after(45 * S), "An approval long after the timeout is taken."),
            (
                "never-answered",
                card(0, TIMEOUT),
                "A call that is never answered does not time out.",
            ),
        ] {
            add(cases, &format!("breaker/timeout/{name}"), &[Cm3], catches, until(MIN, [payment]));
        }
        let late = (0..5).map(|second| probe(second * S).after(limit + S)).collect();
        let catches = "An approval that comes too late is not counted as a timeout.";
        let scenario = briefly(late, [probe(60 * S)]);
        add(cases, "breaker/timeout/late-answers-count", &[Cm3, Cm1], catches, scenario);
    }
}

fn window(cases: &mut Cases) {
    let mut case = |name: &str, catches, payments, probe_at| {
        let scenario = briefly(payments, [probe(probe_at)]);
        cases.both(&format!("breaker/window/{name}"), &[Cm4], catches, scenario);
    };
    case("four-errors", "The mode activates before the 5th error.", errors(0..4), 10 * S);
    case("five-errors", "The mode does not activate on the 5th error.", errors(0..5), 4 * S + 1);
    let catches = "Errors in one millisecond are counted as one.";
    case("one-millisecond", catches, vec![debit(0, ERROR); 5], S);

    let fifth_at = |at| [errors([0, 200, 220, 240]), vec![card(at, ERROR)]].concat();
    let catches = "An error that is not yet 300 s old has been dropped.";
    case("oldest-just-inside", catches, fifth_at(300 * S - 2), 300 * S - 1);
    let catches = "An error exactly 300 s old leaves the breaker in no allowed state.";
    case("oldest-on-the-edge", catches, fifth_at(300 * S), 301 * S);
    let catches = "An error more than 300 s old still counts.";
    case("oldest-just-outside", catches, fifth_at(300 * S + 1), 300 * S + 2);

    let catches = "The count is reset by the clock, so the window does not roll.";
    case("across-five-minutes", catches, errors(298..303), 310 * S);
    let catches = "The count is reset 300 s after the error that began it.";
    case("rolls-past-first-error", catches, errors([0, 290, 295, 301, 302, 303]), 310 * S);
    let catches = "The window is kept in buckets, so an error expires early.";
    case("inside-the-last-bucket", catches, errors([29, 320, 321, 322, 323]), 325 * S);
    let catches = "Old errors never expire, or each error renews the others.";
    case("steady-trickle", catches, errors((0..8).map(|step| step * 80)), 561 * S);

    let among = |successes: u64| {
        let after = |error: u64| (1..=successes).map(move |n| probe(error * 10 * S + n * S));
        errors([0, 10, 20, 30, 40]).into_iter().chain((0..4).flat_map(after)).collect()
    };
    case("successes-between", "A success resets or lowers the count.", among(1), 50 * S);
    case("mostly-successes", "The mode goes by the rate of errors.", among(4), 50 * S);

    let scenario = briefly(fifth_at(300 * S - 1), [probe(301 * S)]);
    let catches = "An error that is 299.999 s old has been dropped.";
    cases.one("breaker/window/oldest-by-a-millisecond", &[Cm4], catches, scenario);
}

fn connectors(cases: &mut Cases) {
    let other = |payments: Vec<Payment>| payments.into_iter().map(|it| it.via("globex"));
    let scenario = briefly(errors(0..5), [probe(10 * S).via("globex"), probe(11 * S)]);
    let catches = "One connector's mode holds another's payments.";
    cases.both("breaker/connectors/others-carry-on", &[Cm5], catches, scenario);

    let probes = [probe(10 * S), probe(11 * S).via("globex")];
    let scenario = briefly(errors(0..3), other(errors(3..6)).chain(probes));
    let catches = "The errors of two connectors are added up.";
    cases.both("breaker/connectors/errors-kept-apart", &[Cm5], catches, scenario);

    let probes = [probe(350 * S), probe(351 * S).via("globex"), probe(550 * S).via("globex")];
    let scenario = briefly(errors(0..5), other(errors(200..205)).chain(probes));
    let catches = "Two connectors in the mode recover together.";
    cases.both("breaker/connectors/recover-apart", &[Cm5], catches, scenario);
}

fn methods(cases: &mut Cases) {
    for &method in Method::ALL.iter().filter(|&&method| method != Method::CreditCard) {
        let catches = format!("Errors of {method} payments are not counted.");
        let scenario = briefly(five(method, &ERROR), [probe(10 * S)]);
        cases.both(&format!("breaker/counted/{}", slug(method)), &[Cm6], &catches, scenario);
    }
    let catches = "Not even a long run of errors is counted, unless they are of credit cards.";
    let scenario = briefly([outage(0), outage(5 * S)].concat(), [probe(10 * S)]);
    cases.both("breaker/counted/a-long-run", &[Cm6], catches, scenario);

    let probes = || (1..=8).map(|step| probe(step * 30 * S));
    let catches = "A credit card is sent while the mode is active, perhaps as a probe.";
    cases.both("breaker/held/every-credit-card", &[Cm7], catches, briefly(long_run(), probes()));

    let catches = "A credit card is held though the connector has had no error.";
    cases.both("breaker/sent/while-off", &[Cm8], catches, briefly(vec![], probes().take(3)));
    for &method in Method::ALL.iter().filter(|&&method| method != Method::CreditCard) {
        let catches = format!("A {method} payment is held like a credit card.");
        let scenario = briefly(errors(0..5), [pay(method, 10 * S, APPROVED)]);
        cases.both(&format!("breaker/sent/{}", slug(method)), &[Cm8], &catches, scenario);
    }
}
