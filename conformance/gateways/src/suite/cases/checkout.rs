//! A shorthand for rescue scenarios. Times are in milliseconds.

use super::shorthand::MIN;
use crate::suite::generate::payment_id;
use modeoff_model::declines::Network;
use modeoff_model::{
    Account, AcquirerId, AutoRescue, Method, Outcome, Reply, RescuePayment, RescueScenario,
    Scenario, Span, Time,
};

pub(crate) const ROUTING: Outcome = Outcome::RoutingFailure;

pub(crate) fn soft() -> Outcome {
    Outcome::denied("insufficient_funds")
}

/// A payment, whose id comes from its place in the scenario.
#[derive(Clone)]
pub(crate) struct Checkout(RescuePayment);

pub(crate) fn checkout(first_reply: Outcome) -> Checkout {
    let payment = RescuePayment::new("".into(), Time(0), Method::CreditCard, Vec::new());
    Checkout(payment).then(first_reply)
}

pub(crate) fn settings(
    enabled: Option<bool>,
    attempts: Option<i64>,
    reroute: Option<bool>,
) -> AutoRescue {
    let mut settings = AutoRescue::default();
    (settings.enabled, settings.max_attempts) = (enabled, attempts);
    settings.reroute_on_failure = reroute;
    settings
}

impl Checkout {
    /// Adds the reply to the next attempt.
    pub(crate) fn then(self, outcome: Outcome) -> Checkout {
        self.with(|payment| payment.replies.push(Reply::new(Span::ZERO, outcome)))
    }

    /// Delays the reply that was added last.
    pub(crate) fn after(self, delay: u64) -> Checkout {
        self.with(|it| it.replies.last_mut().into_iter().for_each(|last| last.after = Span(delay)))
    }

    pub(crate) fn at(self, at: u64) -> Checkout {
        self.with(|payment| payment.at = Time(at))
    }

    pub(crate) fn by(self, method: Method) -> Checkout {
        self.with(|payment| payment.method = method)
    }

    pub(crate) fn off_session(self) -> Checkout {
        self.with(|payment| payment.on_session = Some(false))
    }

    pub(crate) fn set(self, settings: AutoRescue) -> Checkout {
        self.with(|payment| payment.auto_rescue = Some(settings))
    }

    pub(crate) fn attempts(self, most: i64) -> Checkout {
        self.with(|payment| payment.auto_rescue.get_or_insert_default().max_attempts = Some(most))
    }

    pub(crate) fn on(self, network: Network, card: &str) -> Checkout {
        self.with(|payment| (payment.network, payment.card) = (Some(network), Some(card.into())))
    }

    fn with(mut self, change: impl FnOnce(&mut RescuePayment)) -> Checkout {
        change(&mut self.0);
        self
    }
}

pub(crate) fn acquirers(names: &[&str]) -> Vec<AcquirerId> {
    names.iter().map(|&name| name.into()).collect()
}

pub(crate) fn account() -> Account {
    Account::new(acquirers(&["eu1", "eu2", "eu3"]))
}

pub(crate) fn play(payments: impl IntoIterator<Item = Checkout>) -> Scenario {
    play_on(account(), payments)
}

/// A scenario that runs until five minutes after the last arrival, when every cycle has ended.
pub(crate) fn play_on(account: Account, payments: impl IntoIterator<Item = Checkout>) -> Scenario {
    let named =
        |(index, checkout): (usize, Checkout)| checkout.with(|it| it.id = payment_id(index)).0;
    let payments: Vec<RescuePayment> = payments.into_iter().enumerate().map(named).collect();
    let last = payments.iter().map(|payment| payment.at).max().unwrap_or_default();
    Scenario::Rescue(RescueScenario::new(account, last + Span(5 * MIN), payments))
}

pub(crate) fn ending_at(end: u64, mut scenario: Scenario) -> Scenario {
    if let Scenario::Rescue(rescue) = &mut scenario {
        rescue.until = Time(end);
    }
    scenario
}
