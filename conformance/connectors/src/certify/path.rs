//! A path: one payment, and the steps that the gateway takes with it.

use crate::wire::gate::{Deviation, Effect, Meanwhile};
use crate::wire::offer::{Choice, Offer};
use crate::wire::order::{Purchase, Variation};
use modeoff_common::text::sha256;
use modeoff_model::Span;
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
    /// Whether it is played last, with its plan's retries and its waits at their true times.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub takes_days: bool,
    /// A card from the config's `declines`. It is never saved.
    #[serde(skip)]
    pub number: Option<String>,
    #[serde(skip)]
    pub expected: Expected,
    /// For a schedule of the search: how long a result is waited for before the gateway retries.
    #[serde(skip)]
    pub patience: Option<Span>,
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
    /// Cuts the connector off from what it depends on, for a moment.
    Cut,
    /// Create Payment, which the gateway does not retry.
    CreateOnce,
    /// Aims a deviation at a call that the next request leads to.
    At(Deviation),
    /// This many hours pass, in a path that takes days.
    Hours(u16),
    /// A settlement for the reply's `maxValue`, if that is more than the value.
    SettleMost,
    /// Create Payment, and most of its plan before the acquirer decides it.
    DecideLate,
    /// Waits until a callback with the result has been refused.
    AwaitRefusal,
    /// A settlement, unless the payment is pending.
    SettleIfApproved,
    Shopper(Errand),
}

/// What the shopper of a pending payment does.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Errand {
    /// Pays, and comes back to the connector twice at once.
    Pays,
    /// Pays, and does not come back yet.
    PaysAndLingers,
    Returns,
    Fails,
    /// Pays another order, and comes back from that with this one's ids.
    Cheats,
}

impl Step {
    /// Whether the gateway sends something, to which the calls that follow then belong.
    pub(crate) fn is_request(&self) -> bool {
        use Step::*;
        matches!(
            self,
            Create
                | CreateOnce
                | Copies
                | HangUp(_)
                | Settle(_)
                | Refund(_)
                | Cancel(_)
                | Repeat
                | SecondCard
                | CancelPending
        )
    }

    /// The kill or the cut that it takes. Either befalls every payment.
    pub(crate) fn blow(&self) -> Option<Meanwhile> {
        match self {
            Step::Restart | Step::Fault(Fault::KillAfterWebhook) => Some(Meanwhile::Kill),
            Step::Cut => Some(Meanwhile::Cut),
            Step::At(Deviation {
                effect: Effect::Park(meanwhile) | Effect::ParkAnswer(meanwhile),
                ..
            }) => Some(*meanwhile).filter(|blow| matches!(blow, Meanwhile::Kill | Meanwhile::Cut)),
            _ => None,
        }
    }
}

impl Path {
    /// A card is the one that is approved at once.
    pub fn of(choice: &Choice) -> Path {
        let card = choice.family.has_card().then_some(TestCard::Approved);
        let (variation, scale, steps, number, expected, patience) = Default::default();
        Path {
            method: choice.name.clone(),
            card,
            variation,
            scale,
            steps,
            takes_days: false,
            number,
            expected,
            patience,
        }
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

    /// The plain order of a method that is tried in full, which this one should fare like.
    pub(crate) fn plain(&self, offer: &Offer) -> Option<Path> {
        let method = offer.like(&offer.named(&self.method))?.name.clone();
        Some(Path { method, variation: Variation::Plain, ..self.clone() })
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

    pub(crate) fn deviations(&self) -> impl Iterator<Item = &Deviation> {
        self.steps
            .iter()
            .filter_map(|step| if let Step::At(deviation) = step { Some(deviation) } else { None })
    }

    /// How many deviations it has. A workload with none counts with the single ones.
    pub(crate) fn depth(&self) -> usize {
        let is_of_request = self
            .steps
            .iter()
            .any(|step| matches!(step, Step::Fault(_) | Step::Restart | Step::Cut | Step::Repeat));
        (self.deviations().count() + usize::from(is_of_request)).max(1)
    }

    pub(crate) fn blow(&self) -> Option<Meanwhile> {
        self.steps.iter().find_map(Step::blow)
    }

    /// Whether the connector is killed for it.
    pub(crate) fn kills(&self) -> bool {
        self.blow() == Some(Meanwhile::Kill) || self.faults().any(Fault::kills)
    }

    /// Whether no other payment may be under way beside it.
    pub(crate) fn needs_solitude(&self) -> bool {
        self.deviations().any(|deviation| deviation.alone)
    }

    pub fn faults(&self) -> impl Iterator<Item = &Fault> {
        self.steps
            .iter()
            .filter_map(|step| if let Step::Fault(fault) = step { Some(fault) } else { None })
    }

    /// Whether nothing goes wrong behind the connector.
    pub(crate) fn is_sound(&self) -> bool {
        !self
            .steps
            .iter()
            .any(|step| matches!(step, Step::Fault(_) | Step::At(_) | Step::Restart | Step::Cut))
    }
}
