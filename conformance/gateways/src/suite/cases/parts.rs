//! Which parts a case needs. Other figures can bring a retry into a case of the breaker, or the mode
//! into a case of the plans.

use crate::suite::generate::soonest_retry;
use crate::suite::{Needs, Vector, scale::Scale};
use modeoff_model::{GatewayPayment, GatewayScenario, Method, Outcome, Params, Scenario};
use modeoff_model::{plan::Plan, reference, rules::Part};

pub(crate) fn named_by(id: &str) -> &'static [Part] {
    match id.split('/').next() {
        Some("breaker") => &[Part::Breaker],
        Some("retry" | "operations") => &[Part::Retry],
        _ => Part::ALL,
    }
}

/// Keeps a case to the part that its id names, or else has it need both.
pub(crate) fn settle(mut case: Vector, scale: &Scale) -> Vector {
    let Scenario::Gateway(gateway) = &mut case.scenario else { return case };
    let keeps_to_its_part = match case.needs.parts[..] {
        _ if scale.is_published() => true,
        [Part::Breaker] => avoid_retries(gateway, &scale.params),
        [Part::Retry] => !starts_the_mode(gateway, &scale.params),
        _ => true,
    };
    if !keeps_to_its_part {
        case.needs = Needs::of(&case.scenario, Part::ALL);
    }
    case
}

/// With a longer window, to allow for a gateway whose retries are not the reference's.
fn starts_the_mode(scenario: &GatewayScenario, params: &Params) -> bool {
    let (mut wider, mut has_started) = (params.clone(), false);
    wider.error_window = params.error_window.percent(150) + params.leeway.latency;
    let scenario = Scenario::Gateway(scenario.clone());
    _ = reference::play(&scenario, &wider, |effect| {
        has_started |= effect.event.payment().is_none()
    });
    has_started
}

/// A debit card gives the same error as a credit card, and starts no plan.
fn avoid_retries(scenario: &mut GatewayScenario, params: &Params) -> bool {
    let until = scenario.until;
    let may_be_retried = |payment: &GatewayPayment| {
        let is_pending = matches!(payment.replies[0].outcome, Outcome::Undefined { .. });
        let interval = Plan::new(payment.method, None, params).interval;
        (is_pending || matches!(payment.method, Method::CreditCard | Method::Pix))
            && payment.at + soonest_retry(interval, params) <= until
    };
    for payment in scenario.payments.iter_mut().filter(|it| it.method == Method::CreditCard) {
        if payment.replies[0].outcome.is_qualifying_error() && may_be_retried(payment) {
            payment.method = Method::DebitCard;
        }
    }
    !scenario.payments.iter().any(may_be_retried)
}
