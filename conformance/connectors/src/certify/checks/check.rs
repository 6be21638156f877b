//! What a check is made of.

use crate::certify::path::Step;
use crate::wire::offer::Family;
use modeoff_model::RuleId;
use modeoff_model::connector::{Expected, TestCard};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Group {
    Homologation,
    Resilience,
    Acquirer,
}

/// A check only says what to send. The judge holds every history to every rule.
pub(crate) struct Check {
    /// It is permanent, and starts with its group's name.
    pub id: &'static str,
    pub group: Group,
    pub rules: &'static [RuleId],
    pub about: &'static str,
    pub source: &'static str,
    pub sends: &'static [Sends],
    pub requires: Requires,
    /// What its payments must come to, in a flow of VTEX's test suite.
    pub expected: Expected,
    /// Why it has nothing to send, when that is so.
    pub lack: &'static str,
    /// The rule that must have had something to decide, and why it may have had nothing.
    pub needs: Option<(RuleId, &'static str)>,
    /// Whether it judges all of the run's traffic, and not only its own.
    pub judges_whole_run: bool,
    /// Whether its traffic is enough for those checks to go by.
    pub is_a_sample: bool,
    pub clock: Clock,
    pub note: Note,
    /// What goes wrong in it, for someone who reads only the first page.
    pub fault: Option<&'static str>,
}

/// What a run must have for it, besides what its group needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Requires {
    Nothing,
    Webhooks,
    /// A connector that `modeoff` has started.
    Process,
    Dependencies,
    SecondMerchant,
    Shopper,
}

/// What times its requests.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Clock {
    Real,
    /// Each payment's plan of retries, at its true times.
    Plan,
    /// The reference gateway, through one outage of all of its payments.
    SharedOutage,
}

/// What its report says besides its findings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Note {
    Nothing,
    RetryPlans,
    CodesTried,
}

/// These steps, for a payment of each of these ways.
pub(crate) struct Sends {
    pub ways: Ways,
    pub steps: &'static [Step],
    pub only_if: Condition,
}

/// Some ways to pay. The acquirer's checks take only those whose charges are seen.
#[derive(Clone, Copy)]
pub(crate) enum Ways {
    /// Each method that is tried, and the card that is approved later.
    Each,
    /// The first of those.
    First,
    /// All but the first, and the card that is approved later.
    Others,
    /// Those that may stay pending.
    Pending,

    /// The first way, this many times.
    Times(usize),
    Card(TestCard),
    Of(Family),
    /// The methods for which VTEX's test suite has no flow.
    WithoutFlow,
    /// The denied card, and each of the config's `declines`.
    DeclinedCards,
    /// The first way in each variation, and each other with a split.
    Varied,
    /// The first way with each other buyer and cart.
    OtherOrders,
    /// Each further way with those.
    OtherOrdersOfOthers,
    /// The approved card, only to be verified.
    Verified,
    /// Each method of the manifest that is not tried in full. A card is this one.
    Rest(TestCard),
    /// The first way, or all others, for the first merchant and the second in turn.
    FirstOfBothMerchants,
    OthersOfBothMerchants,
    LaterOfBothMerchants,
    /// The approved card, as the first of two.
    TwoCards,
    /// The denied card, once for each code that the acquirer could give it. The steps follow from the code.
    DeclineCodes,
    /// The first way, through an outage that outlasts an idempotency key. The steps follow from how long that is.
    OutlastingKey,
}

#[derive(Clone, Copy)]
pub(crate) enum Condition {
    Always,
    /// The connector has opted into settlements and cancellations in parts.
    TakesParts,

    IsNoApp,
}

pub(crate) const fn on(ways: Ways, steps: &'static [Step]) -> Sends {
    Sends { ways, steps, only_if: Condition::Always }
}

pub(crate) const fn only_if(only_if: Condition, ways: Ways, steps: &'static [Step]) -> Sends {
    Sends { ways, steps, only_if }
}

impl Check {
    /// Whether a callback that comes late could fail it.
    pub(crate) fn listens(&self) -> bool {
        let awaits_one = |step: &Step| matches!(step, Step::AwaitCallback | Step::CancelPending);
        self.group == Group::Resilience
            && (self.judges_whole_run
                || self.sends.iter().flat_map(|sends| sends.steps).any(awaits_one))
    }
}

impl Group {
    pub(crate) const ALL: [Group; 3] = [Group::Homologation, Group::Resilience, Group::Acquirer];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Group::Homologation => "homologation",
            Group::Resilience => "resilience",
            Group::Acquirer => "acquirer",
        }
    }

    /// What a check of the group has unless it says otherwise.
    pub(crate) const fn check(self, source: &'static str, lack: &'static str) -> Check {
        Check {
            id: "",
            group: self,
            rules: &[],
            about: "",
            source,
            sends: &[],
            requires: Requires::Nothing,
            expected: Expected::Nothing,
            lack,
            needs: None,
            judges_whole_run: false,
            is_a_sample: false,
            clock: Clock::Real,
            note: Note::Nothing,
            fault: None,
        }
    }
}
