//! A path: one payment, and the steps that the gateway takes with it.

use super::offer::{Choice, Family, Offer};
use modeoff_model::connector::{AcquirerFault, Credentials, Expected, Status, TestCard};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Path {
    /// As the manifest spells it.
    pub method: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub card: Option<TestCard>,
    #[serde(default)]
    pub variation: Variation,
    pub steps: Vec<Step>,
    /// A card from the config's `declines`. It is never saved.
    #[serde(skip)]
    pub number: Option<String>,
    #[serde(skip)]
    pub expected: Expected,
}

/// How a request differs from the plain one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Variation {
    #[default]
    Plain,
    Instalments,
    SmallValue,
    /// A currency without decimals.
    WholeCurrency,
    Split,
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
    Fault(AcquirerFault),
    /// Ends the acquirer's fault, and retries until there is a decision.
    Recover,
}

impl Variation {
    /// Those that a gateway could send for a method, where the usual currency has these `decimals`.
    pub fn open_to(method: &Choice, decimals: u8) -> impl Iterator<Item = Variation> + use<> {
        let is_brazilian = matches!(method.family, Family::Boleto | Family::Pix);
        [
            (Variation::SmallValue, true),
            (Variation::Instalments, method.family == Family::Credit),
            (Variation::WholeCurrency, decimals > 0 && !is_brazilian),
            (Variation::Split, method.split.is_some()),
        ]
        .into_iter()
        .filter_map(|(variation, is_open)| is_open.then_some(variation))
    }
}

impl Path {
    /// A card is the one that is approved at once.
    pub fn of(choice: &Choice) -> Path {
        let card = choice.family.has_card().then_some(TestCard::Approved);
        let (variation, steps, number, expected) = Default::default();
        Path { method: choice.name.clone(), card, variation, steps, number, expected }
    }

    pub fn with_card(offer: &Offer, card: TestCard) -> Option<Path> {
        Some(Path { card: Some(card), ..Path::of(offer.card()?) })
    }

    /// Each method that is tried, and the card that is approved later.
    pub fn each_way_to_pay(offer: &Offer) -> Vec<Path> {
        let mut paths: Vec<Path> = offer.tried.iter().map(Path::of).collect();
        Path::with_card(offer, TestCard::AsyncApproved)
            .into_iter()
            .for_each(|it| paths.insert(1, it));
        paths
    }

    pub fn taking(&self, steps: &[Step]) -> Path {
        Path { steps: steps.to_vec(), ..self.clone() }
    }

    /// The same for paths whose requests differ only in their ids.
    pub fn kind(&self) -> String {
        format!("{} {:?} {:?} {:?}", self.method, self.card, self.variation, self.number)
    }

    pub fn is_meant_to_be_paid(&self) -> bool {
        self.card.is_none_or(|card| card.result() == Status::Approved)
    }

    pub fn may_stay_pending(&self) -> bool {
        self.card.is_none_or(TestCard::is_async)
    }

    pub fn faults(&self) -> impl Iterator<Item = &AcquirerFault> {
        self.steps
            .iter()
            .filter_map(|step| if let Step::Fault(fault) = step { Some(fault) } else { None })
    }

    /// When it runs. A connector's own circuit breaker must not spoil the paths that need an answer.
    pub fn phase(&self) -> usize {
        let phase = |fault: &AcquirerFault| match fault {
            AcquirerFault::Decline(..) => 1,
            AcquirerFault::LoseAnswer => 2,
            _ => 3,
        };
        self.faults().map(phase).max().unwrap_or(0)
    }
}
