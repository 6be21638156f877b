//! A path: one payment, and the steps that the gateway takes with it.

use crate::wire::offer::{Choice, Offer};
use crate::wire::order::{Purchase, Variation};
use modeoff_common::text::sha256;
use modeoff_model::connector::{Credentials, Expected, Fault, Status, TestCard};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Path {
    /// As the manifest spells it.
    pub method: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub card: Option<TestCard>,
    #[serde(default)]
    pub variation: Variation,
    /// The value, in hundredths of the config's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scale: Option<u16>,
    pub steps: Vec<Step>,
    /// A card from the config's `declines`. It is never saved.
    #[serde(skip)]
    pub number: Option<String>,
    #[serde(skip)]
    pub expected: Expected,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Step {
    /// Create Payment, for the first time or again.
    Create,
    /// Several copies of Create Payment at once.
    Copies,
    /// Create Payment, and a hang-up after this many milliseconds.
    HangUp(u16),
    /// Up to this many retries of the plan, as if no final status reached the gateway.
    Plan(u16),
    /// The retries of the plan, until one brings a final status.
    PlanUntilFinal,
    /// Waits for a final status, unless there is one.
    AwaitResult,
    /// The same, for a path that shows nothing unless a callback brings it.
    AwaitCallback,
    /// From now on, each callback is refused.
    RefuseCallbacks,
    /// An operation on this percentage of what it could be for.
    Settle(u8),
    Refund(u8),
    Cancel(u8),
    /// The last operation again, with its `requestId`.
    Repeat,
    /// Cancels while the payment is pending, and waits until it would have been approved.
    CancelPending,
    /// Create Payment, or once that is done a cancellation, with the wrong credentials.
    Unauthorized(Credentials),
    Fault(Fault),
    /// Ends the acquirer's fault, and retries until there is a decision.
    Recover,
    /// Pays the rest of the order with a second card, and settles that.
    SecondCard,
    /// Ends the acquirer's fault, and does no more.
    EndFault,
    /// Waits until the payment's webhooks have been delivered, in the way that its fault says.
    AwaitWebhook,
    /// Kills the connector, and starts it again.
    Restart,
}

impl Path {
    /// A card is the one that is approved at once.
    pub fn of(choice: &Choice) -> Path {
        let card = choice.family.has_card().then_some(TestCard::Approved);
        let (variation, scale, steps, number, expected) = Default::default();
        Path { method: choice.name.clone(), card, variation, scale, steps, number, expected }
    }

    pub(crate) fn with_card(offer: &Offer, card: TestCard) -> Option<Path> {
        Some(Path { card: Some(card), ..Path::of(offer.card()?) })
    }

    /// Each method that is tried, and the card that is approved later.
    pub(crate) fn each_way_to_pay(offer: &Offer) -> Vec<Path> {
        let mut paths: Vec<Path> = offer.tried.iter().map(Path::of).collect();
        if let Some(approved_later) = Path::with_card(offer, TestCard::AsyncApproved) {
            paths.insert(1, approved_later);
        }
        paths
    }

    pub(crate) fn taking(&self, steps: &[Step]) -> Path {
        Path { steps: steps.to_vec(), ..self.clone() }
    }

    pub(crate) fn purchase(&self, offer: &Offer) -> Purchase {
        let Path { card: test_card, variation, scale, .. } = *self;
        Purchase {
            method: offer.named(&self.method),
            test_card,
            number: self.number.clone(),
            variation,
            scale,
        }
    }

    /// The same for paths with one method and one card.
    pub(crate) fn way(&self) -> String {
        let card = self.card.map(|card| format!(", {card} card")).unwrap_or_default();
        let own_number = self.number.as_ref().map(|number| format!(" {}", &sha256(number)[..8]));
        format!("{}{card}{}", self.method, own_number.unwrap_or_default())
    }

    pub(crate) fn is_meant_to_be_paid(&self) -> bool {
        self.card.is_none_or(|card| card.result() == Status::Approved)
    }

    pub(crate) fn may_stay_pending(&self) -> bool {
        self.card.is_none_or(TestCard::is_async)
    }

    pub fn faults(&self) -> impl Iterator<Item = &Fault> {
        self.steps
            .iter()
            .filter_map(|step| if let Step::Fault(fault) = step { Some(fault) } else { None })
    }

    /// When it runs. A connector's own circuit breaker must not spoil the paths that need an answer.
    pub(crate) fn phase(&self) -> Phase {
        let is_after_create = |place| self.steps[..place].contains(&Step::Create);
        let phase = |(place, step): (usize, &Step)| match step {
            Step::Restart => Phase::Crashes,
            Step::Fault(fault) if fault.kills() => Phase::Crashes,
            Step::Fault(Fault::Decline(..)) => Phase::Declines,
            Step::Fault(Fault::Webhooks(_)) => Phase::Webhooks,
            Step::Fault(Fault::LoseAnswer | Fault::Refuse) => Phase::LostAnswers,
            Step::Fault(_) if is_after_create(place) => Phase::FailedOperations,
            Step::Fault(_) => Phase::Outages,
            _ => Phase::Sound,
        };
        let mut phases = self.steps.iter().enumerate().map(phase);
        phases
            .clone()
            .find(|&phase| phase == Phase::Crashes)
            .or(phases.by_ref().max())
            .unwrap_or(Phase::Sound)
    }
}

/// The parts of a run, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    /// Nothing goes wrong behind the connector.
    Sound,
    Declines,
    Webhooks,
    LostAnswers,
    /// One payment at a time, since a crash befalls them all.
    Crashes,
    FailedOperations,
    Outages,
}
