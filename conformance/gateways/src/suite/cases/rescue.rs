//! AR-1 to AR-6, AR-11 and AR-12: what is rescued, how often, and what is announced.

use super::checkout::*;
use super::shorthand::{APPROVED, MIN, S, TIMEOUT};
use super::{Cases, slug};
use modeoff_model::RuleId::*;
use modeoff_model::{Code, Method, Outcome, Params};

pub(crate) fn cases(cases: &mut Cases) {
    outcomes(cases);
    [exclusions, attempts, waits, webhooks].into_iter().for_each(|chapter| cases.fitted(chapter));
}

/// A segment of an id for each outcome. Codes that would be spelt alike are numbered.
fn named(outcomes: impl IntoIterator<Item = Outcome>) -> Vec<(String, Outcome)> {
    let mut all: Vec<(String, Outcome)> = Vec::new();
    for outcome in outcomes {
        let name = outcome.code().map_or_else(|| slug(&outcome), slug);
        let is_taken = all.iter().any(|(other, _)| *other == name);
        all.push((if is_taken { format!("{name}-{}", all.len() + 1) } else { name }, outcome));
    }
    all
}

fn outcomes(cases: &mut Cases) {
    let Params { soft_codes, hard_codes, most_attempts, rescue_waits, .. } = &cases.scale.params;
    let denials = |codes: &[Code]| {
        Vec::from_iter(codes.iter().map(|code| Outcome::denied(code.as_str()))).into_iter()
    };
    // Spelt out, so that a wrong default is not taken for a wrong class.
    let spelt_out = settings(Some(true), Some(most_attempts.0.min(3) as i64), Some(true));
    let rescuable = |outcome| checkout(outcome).set(spelt_out);
    let end = (5 * MIN).max(2 * rescue_waits[0].0);
    let then_approved =
        |outcome| ending_at(end, play([rescuable(outcome).after(200).then(APPROVED)]));
    for (id, outcome) in named(denials(soft_codes).chain([TIMEOUT, ROUTING])) {
        let catches = format!("The reply \"{outcome}\" is taken as final.");
        cases.add(&format!("rescue/soft/{id}"), &[Ar1], &catches, then_approved(outcome));
    }
    let each = (0..)
        .zip(Method::ALL)
        .map(|(n, &it)| rescuable(soft()).then(APPROVED).by(it).at(n * 10 * S));
    cases.fitted(|it| {
        it.add("rescue/soft/every-method", &[Ar1], "Only some methods are rescued.", play(each))
    });

    for (id, outcome) in named(denials(hard_codes)) {
        let catches = format!("`{}` is retried.", outcome.code().map_or("", |code| code.as_str()));
        cases.add(&format!("rescue/hard/{id}"), &[Ar2], &catches, then_approved(outcome));
    }
    let catches = "Once a rescue has begun, it goes on through a hard decline.";
    let payment = checkout(soft()).then(Outcome::denied("fraud")).then(APPROVED);
    cases.fitted(|it| it.add("rescue/hard/after-a-soft-one", &[Ar2], catches, play([payment])));
    let catches = "`do_not_honor_retry` and `do_not_honor` are taken for each other.";
    let [retry, stop] = ["do_not_honor_retry", "do_not_honor"].map(Outcome::denied);
    let scenario = play([checkout(retry).then(stop).then(APPROVED)]);
    cases.fitted(|it| it.add("rescue/hard/codes-match-whole", &[Ar2, Ar1], catches, scenario));

    let unlisted = ["expired_card", "insufficient_funds_final", "insufficient", "timeout", "51"];
    for code in unlisted
        .into_iter()
        .filter(|&code| !soft_codes.contains(&code.into()) && !hard_codes.contains(&code.into()))
    {
        let catches = format!("The unlisted code `{code}` is retried.");
        let id = format!("rescue/other/{}", slug(code));
        cases.add(&id, &[Ar3], &catches, then_approved(Outcome::denied(code)));
    }
}

fn exclusions(cases: &mut Cases) {
    let mut case = |name: &str, catches, payment: Checkout| {
        cases.add(
            &format!("rescue/excluded/{name}"),
            &[Ar4],
            catches,
            play([payment.then(APPROVED)]),
        );
    };
    let failure = Outcome::AuthenticationFailed;
    case("authentication", "An authentication failure is retried.", checkout(failure.clone()));
    let catches = "An authentication failure on a retry is retried.";
    case("authentication-on-retry", catches, checkout(soft()).then(failure));
    case("off-session", "An off-session payment is retried.", checkout(soft()).off_session());
    let catches = "An off-session payment is rerouted after a routing failure.";
    case("off-session-routing", catches, checkout(ROUTING).off_session());
    let disabled = settings(Some(false), Some(5), None);
    case("disabled", "`enabled: false` is ignored.", checkout(TIMEOUT).set(disabled));
}

fn attempts(cases: &mut Cases) {
    let mut case = |name: &str, catches: &str, payment| {
        cases.add(&format!("rescue/attempts/{name}"), &[Ar5], catches, play([payment]));
    };
    case("default", "The defaults are not three attempts, with rescue on.", checkout(soft()));
    let catches = "An empty `autoRescue` does not take the defaults.";
    case("empty-settings", catches, checkout(ROUTING).set(settings(None, None, None)));
    for most in 1..=5 {
        let catches =
            format!("A `maxAttempts` of {most} does not give exactly that many attempts.");
        case(&most.to_string(), &catches, checkout(soft()).attempts(most));
    }
    for (name, most) in [("negative", -1), ("0", 0), ("6", 6), ("257", 257)] {
        let catches = format!("A `maxAttempts` of {most} is not rejected, in silence.");
        case(name, &catches, checkout(APPROVED).attempts(most));
    }
    let catches = "`maxAttempts` is not checked when rescue is off.";
    case("6-while-disabled", catches, checkout(APPROVED).set(settings(Some(false), Some(6), None)));
}

fn waits(cases: &mut Cases) {
    let mut case = |name: &str, catches, payments: &[Checkout]| {
        cases.add(&format!("rescue/waits/{name}"), &[Ar6], catches, play(payments.to_vec()));
    };
    let failing = || checkout(soft()).attempts(5);
    case("all-four", "The waits do not grow from 1 s and 4 s.", &[failing()]);
    let catches = "A wait is counted from the attempt, not from its reply.";
    case("from-the-reply", catches, &[failing().after(3 * S)]);
    let catches = "A timeout that takes long is cut short, or changes the wait.";
    case("after-a-timeout", catches, &[checkout(TIMEOUT).after(35 * S)]);
    let catches = "Payments share one back-off.";
    case("side-by-side", catches, &[failing(), failing().at(1500), failing().at(6100)]);
}

fn webhooks(cases: &mut Cases) {
    let mut case = |name: &str, rule, catches, payment| {
        cases.add(&format!("rescue/webhooks/{name}"), &[rule], catches, play([payment]));
    };
    let unavailable = || Outcome::denied("issuer_unavailable");
    let catches = "A retry's webhook is missing, doubled, or has the wrong number, code or status.";
    case("rescued", Ar11, catches, checkout(soft()).then(unavailable()).then(APPROVED).after(50));
    let catches = "A hard decline on a retry is not announced as `failed`.";
    case("stopped", Ar11, catches, checkout(soft()).then(Outcome::denied("fraud")).attempts(3));
    let catches = "The last retry's webhook is missing, or does not say `failed`.";
    case("given-up", Ar11, catches, checkout(soft()).then(unavailable()).then(soft()));
    let catches = "After an attempt without a code, the previous code is not null.";
    let payment = checkout(soft()).then(TIMEOUT).then(ROUTING).then(APPROVED).attempts(4);
    case("no-previous-code", Ar11, catches, payment);

    let catches =
        "A payment that is approved at once does not get one final webhook, and no other.";
    case("completed-at-once", Ar12, catches, checkout(APPROVED).after(50));
    let catches = "A payment that fails at once does not get one final webhook, and no other.";
    case("failed-at-once", Ar12, catches, checkout(Outcome::denied("fraud")));
    let catches = "A payment that fails on a retry gets no final webhook.";
    case("failed-after-a-retry", Ar12, catches, checkout(soft()).attempts(2));
    let catches = "`totalAttempts` is not the number of attempts made.";
    case("total", Ar12, catches, checkout(soft()).then(APPROVED).attempts(5));
}
