//! Reads a history and names each rule that it breaks. It decides, and words nothing.

mod amounts;
mod callbacks;
mod causes;
mod charges;
mod declines;
mod defects;
mod delays;
mod health;
mod ids;
mod manifest;
mod merchants;
mod movements;
mod operations;
mod outages;
mod recipients;
mod repeats;
mod replies;
mod sameness;
mod shoppers;
mod test_suite;
mod tokens;
mod variations;
mod verdict;
mod webhooks;

pub use defects::Defect;
pub use repeats::ERRORS_IN_A_ROW;
pub use verdict::{Figure, Verdict, Violation, Weight};

use super::{CallbackKind, Exchange, Fault, History, Life, Message, PaymentNo, Route};
use crate::declines::Network;
use crate::spec::connector::deadlines::{CATCH_UP, CONFIRM_WITHIN};
use crate::{Code, Span, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// What the judge is told of a connector.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Settings {
    /// The kind of callback that it makes, if that has been named.
    pub callback: Option<CallbackKind>,
    /// How long an operation, or a decision after a fault, may take.
    pub confirm_within: Span,
    /// The table of its acquirer's decline codes.
    pub table: Option<Network>,
    /// Its own codes that bar another attempt, where no table has them.
    pub hard_declines: Vec<Code>,
    /// The acquirer's routes that can be recognised.
    pub routes: Vec<Route>,
    /// Whether all of the acquirer's webhooks are in the history.
    pub sees_webhooks: bool,
    /// Whether the gateway was given a key or a token, which the connector must then ask for.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_credentials: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            callback: None,
            confirm_within: CONFIRM_WITHIN,
            table: None,
            hard_declines: Vec::new(),
            routes: Vec::new(),
            sees_webhooks: false,
            has_credentials: false,
        }
    }
}

/// The payments that are judged together.
struct Run<'a> {
    lives: &'a [Life<'a>],
    /// The exchanges that are no payment's.
    shared: Vec<&'a Exchange>,
    settings: &'a Settings,
    /// When the connector as a whole may have been out of service.
    troubled: Vec<RangeInclusive<Time>>,
}

impl<'a> Run<'a> {
    fn new(lives: &'a [Life<'a>], shared: Vec<&'a Exchange>, settings: &'a Settings) -> Run<'a> {
        // An outage of one payment can open a circuit breaker of the connector's for all of them.
        let mut troubled = Vec::new();
        for exchanges in lives.iter().map(|life| &life.exchanges).chain([&shared]) {
            troubled.extend(outages_in(exchanges));
        }
        let outages =
            troubled.into_iter().map(|span| *span.start()..=*span.end() + settings.confirm_within);
        let restarts = shared.iter().filter(|exchange| exchange.message == Message::Restart);
        let troubled = outages
            .chain(restarts.map(|restart| restart.began..=restart.ended + CATCH_UP))
            .collect();
        Run { lives, shared, settings, troubled }
    }

    /// The other payments that were sent as this one was.
    fn twins_of(&self, life: &Life) -> impl Iterator<Item = &'a Life<'a>> + Clone {
        let is_twin =
            move |other: &&Life| other.no != life.no && other.payment.kind == life.payment.kind;
        self.lives.iter().filter(is_twin)
    }

    /// Whether an error or a lack of knowledge in this exchange may be down to a fault.
    fn excuses(&self, life: &Life, exchange: &Exchange) -> bool {
        life.state.excuses(exchange) || self.was_in_trouble(exchange)
    }

    /// Whether the connector as a whole may have been out of service during an exchange.
    fn was_in_trouble(&self, exchange: &Exchange) -> bool {
        let overlaps = |span: &RangeInclusive<Time>| {
            exchange.ended >= *span.start() && exchange.began <= *span.end()
        };
        self.troubled.iter().any(overlaps)
    }

    /// Whether a payment's money can be judged.
    fn counts(&self, life: &Life) -> bool {
        life.payment.is_counted
            && !self.shared.iter().any(|exchange| exchange.message == Message::LostCount)
    }
}

/// From the start of each outage to the next change of the fault.
fn outages_in(exchanges: &[&Exchange]) -> Vec<RangeInclusive<Time>> {
    let (mut outages, mut start) = (Vec::new(), None);
    for exchange in exchanges {
        let Message::Fault(fault) = &exchange.message else { continue };
        outages.extend(start.map(|start| start..=exchange.ended));
        start = fault.as_ref().is_some_and(Fault::blocks_answers).then_some(exchange.ended);
    }
    outages.extend(start.map(|start| start..=Time(u64::MAX)));
    outages
}

/// Holds a whole history to every rule.
pub fn judge(history: &History, settings: &Settings) -> Verdict {
    judge_run(history, (0..history.payments().len()).map(PaymentNo), settings)
}

/// As [`judge`], for the manifest and some payments.
pub fn judge_run(
    history: &History,
    payments: impl IntoIterator<Item = PaymentNo>,
    settings: &Settings,
) -> Verdict {
    let mut verdict = judge_payments(history, payments, settings);
    if let Some(manifest) = history.manifest() {
        manifest::check(manifest, &mut verdict);
    }
    verdict
}

/// As [`judge`], for some payments by themselves.
pub fn judge_payments(
    history: &History,
    payments: impl IntoIterator<Item = PaymentNo>,
    settings: &Settings,
) -> Verdict {
    let lives = Vec::from_iter(payments.into_iter().map(|no| history.life(no)));
    let (run, mut verdict) =
        (Run::new(&lives, history.shared().collect(), settings), Verdict::default());
    for life in &lives {
        check_payment(life, &run, &mut verdict);
        outages::name_the_shared_outage(life, &run, &mut verdict);
    }
    causes::name_webhooks_and_restarts(&run, check_payment, &mut verdict);
    ids::check(&run, &mut verdict);
    replies::keeps_bare_codes_to_itself(&run, &mut verdict);
    operations::values_vary(&run, &mut verdict);
    health::check(&run, &mut verdict);
    sameness::control_goes_well(&run, &mut verdict);
    tokens::check(&run, &mut verdict);
    merchants::check(&run, &mut verdict);
    verdict
}

/// The rules that one payment can break by itself.
fn check_payment(life: &Life, run: &Run, verdict: &mut Verdict) {
    if life.met(|fault| *fault == Fault::ArriveLate) {
        return charges::late_charge_is_voided(life, verdict);
    }
    let of_replies = [
        replies::check,
        test_suite::check,
        repeats::check,
        callbacks::check,
        operations::check,
        delays::check,
        variations::is_served_alike,
        variations::reaches_the_acquirer_unchanged,
    ];
    let of_money = [
        charges::check,
        outages::check,
        amounts::check,
        movements::check,
        recipients::check,
        declines::check,
        webhooks::check,
        shoppers::check,
        sameness::gets_its_result,
        sameness::still_calls_back,
    ];
    // A control may well fail for a while, which `sameness` judges.
    let of_replies = of_replies.iter().filter(|_| !life.payment.is_control);
    for check in of_replies.chain(of_money.iter().filter(|_| run.counts(life))) {
        check(life, run, verdict);
    }
    for exchange in life.all() {
        if let Message::CardLogged(part) = exchange.message {
            verdict.fail(Defect::CardLogged, &[exchange]).of(part.as_str());
        }
    }
}
