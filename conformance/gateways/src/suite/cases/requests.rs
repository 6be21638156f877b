//! RP-18 and RP-19: a retry that the connector asks for, and a cancellation from outside.

use super::Cases;
use super::shorthand::*;
use modeoff_model::RequestKind::{Cancel, Retry};
use modeoff_model::RuleId::*;
use modeoff_model::{Method, RequestKind};

pub(crate) fn cases(cases: &mut Cases) {
    let k = cases.scale;
    let (minutes, delay) = (|minutes| k.hourly(minutes * MIN), k.delay(10_800));
    let waiting = |method| pay(method, 0, pending()).delay(delay);
    let slow = || waiting(Method::CreditCard).after(k.seconds(10));
    let each = |kind: RequestKind| {
        Method::ALL.iter().map(move |&it| waiting(it).then(APPROVED).asked(kind, k.fast(MIN)))
    };
    let mut case = |name: &str, rule, catches, payments: Vec<Payment>| {
        cases.both(
            &format!("retry/request/{name}"),
            &[rule],
            catches,
            until(minutes(300), payments),
        );
    };
    case("retry", Rp18, "A request for a retry brings no attempt, or two.", each(Retry).collect());
    let twice = waiting(Method::Redirect).asked(Retry, minutes(10)).asked(Retry, minutes(90));
    case(
        "retry-and-go-on",
        Rp18,
        "A requested retry stops the plan, or starts it afresh.",
        vec![twice],
    );
    let catches = "A request for a retry during a call stops the plan.";
    case("retry-during-call", Rp18, catches, vec![slow().asked(Retry, k.seconds(5))]);
    let catches = "A request for a retry charges a finished payment again.";
    case("retry-after-finish", Rp15, catches, vec![probe(0).asked(Retry, minutes(1))]);

    case(
        "cancel",
        Rp19,
        "A cancellation from outside leaves the payment open.",
        each(Cancel).collect(),
    );
    let catches = "A cancellation from outside is lost to a call that is under way.";
    case("cancel-during-call", Rp19, catches, vec![slow().asked(Cancel, k.seconds(5))]);
    let catches = "An approval undoes a cancellation from outside.";
    let paid = waiting(Method::Boleto).asked(Cancel, minutes(5)).approved_at(minutes(10));
    case("cancel-then-paid", Rp19, catches, vec![paid]);
    let catches = "A cancellation after an approval brings more than one event.";
    case("cancel-after-finish", Rp19, catches, vec![probe(0).asked(Cancel, minutes(1))]);

    let catches =
        "A payment that is cancelled from outside has no more attempts, but never finishes.";
    let abandoned = waiting(Method::Redirect).asked(Cancel, minutes(1));
    cases.both("retry/request/cancel-within-a-day", &[Rp19], catches, until(2 * DAY, [abandoned]));

    for (kind, name, rule, catches) in [
        (Retry, "retry", Cm7, "A requested retry gets past the mode."),
        (
            Cancel,
            "cancel",
            Rp19,
            "A cancellation from outside is ignored while its payment is held.",
        ),
    ] {
        let held = k.probe(0, 10).delay(delay).asked(kind, k.seconds(20) + 2 * k.margin());
        let scenario = until(minutes(90), k.outage(0).into_iter().chain(k.outage(0)).chain([held]));
        cases.both(&format!("gateway/request/{name}-while-held"), &[rule], catches, scenario);
    }
}
