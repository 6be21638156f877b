//! Ways to harm an order without breaking a rule. A hazard never fails a run.

use modeoff_common::report::timeline::{Kind, Mark};
use modeoff_common::report::{Case, Finding, Report, Severity};
use modeoff_common::text::count;
use modeoff_model::{PaymentId, Time};

/// Beyond this many payments, a hazard is counted but not described.
const MOST_KEPT: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hazard {
    /// The provider approved a payment that the gateway had ended in another way.
    PaidButCancelled,
    /// An approval came after its call had timed out.
    ApprovedAfterTimeout,
    ShrinkingDelay,
    /// Auto-rescue took longer than a gateway waits.
    RescueOutlastsTimeout,
    /// The provider denied a payment that the gateway had approved.
    DeniedAfterApproval,
}

struct Words {
    id: &'static str,
    about: &'static str,
    consequence: &'static str,
    remedy: &'static str,
}

/// In the order of [`Hazard`].
const WORDS: [Words; 5] = [
    Words {
        id: "paid-but-cancelled",
        about: "The provider approves a payment that the gateway has given up on.",
        consequence: "The shopper is charged for an order that stays cancelled (RP-15).",
        remedy: "Give a delayToCancel that outlasts the provider's slowest answer, and refund \
            whatever is approved after a cancellation.",
    },
    Words {
        id: "approved-after-timeout",
        about: "An approval comes after the gateway has stopped waiting for it.",
        consequence: "The approval is lost and counts as an error (CM-1, CM-3). A retry charges \
            again, unless the connector recognises the payment.",
        remedy: "Answer `undefined` before the timeout, and send the result in a callback.",
    },
    Words {
        id: "shrinking-delay-to-cancel",
        about: "A reply lowers a payment's delayToCancel.",
        consequence: "Each new value replaces the plan (RP-8), so the order may be cancelled \
            sooner than the shopper was told.",
        remedy: "Give the same delayToCancel in every answer, not the time that is left.",
    },
    Words {
        id: "rescue-outlasts-timeout",
        about: "A cycle of auto-rescue takes longer than the gateway waits for a call.",
        consequence: "Inside a gateway's call it ends as a timeout, so plain soft declines can \
            activate Contingency Mode (CM-1, CM-4). Only the waits of 1 s and 4 s are \
            published: 16 s and 64 s are modeoff's extrapolation (AR-6).",
        remedy: "Keep maxAttempts at 3 or less, or answer `undefined` and finish by callback.",
    },
    Words {
        id: "denied-after-approval",
        about: "The provider denies a payment that the gateway has approved.",
        consequence: "The denial changes nothing (RP-15), so the order goes ahead unpaid. VTEX's \
            known issue 360653 describes this.",
        remedy: "Approve only what is final, and have the store cancel the order if a payment is \
            withdrawn later.",
    },
];

#[derive(Debug)]
struct Sighting {
    payment: PaymentId,
    at: Time,
    message: String,
}

#[derive(Debug, Default)]
pub(crate) struct Hazards {
    counts: [usize; WORDS.len()],
    kept: [Vec<Sighting>; WORDS.len()],
    /// The only payment to describe, if there is one. The others are still counted.
    only: Option<PaymentId>,
}

impl Hazards {
    pub(super) fn new(only: Option<PaymentId>) -> Hazards {
        Hazards { only, ..Hazards::default() }
    }

    /// Records a hazard. `what` goes on from the payment's id to make a sentence.
    pub(crate) fn note(
        &mut self,
        hazard: Hazard,
        id: &PaymentId,
        at: Time,
        what: impl Fn() -> String,
    ) {
        self.counts[hazard as usize] += 1;
        let kept = &mut self.kept[hazard as usize];
        if kept.len() < MOST_KEPT && self.only.as_ref().is_none_or(|only| only == id) {
            kept.push(Sighting { payment: id.clone(), at, message: format!("{id} {}.", what()) });
        }
    }

    pub(crate) fn total(&self) -> usize {
        self.counts.iter().sum()
    }

    /// The first payment to meet each hazard.
    pub(crate) fn examples(&self) -> impl Iterator<Item = &PaymentId> {
        self.kept.iter().filter_map(|kept| Some(&kept.first()?.payment))
    }

    /// A mark for each one that is described.
    pub(super) fn marks(&self) -> impl Iterator<Item = (String, Mark)> {
        WORDS.iter().zip(&self.kept).flat_map(|(words, kept)| {
            kept.iter().map(|Sighting { payment, at, .. }| {
                (payment.to_string(), Mark { at: *at, kind: Kind::Hazard, label: words.id.into() })
            })
        })
    }

    /// Adds a case for each kind, which warns if the run met it.
    pub(super) fn report(&self, report: &mut Report) {
        let mut counts = serde_json::Map::new();
        for ((words, kept), &all) in WORDS.iter().zip(&self.kept).zip(&self.counts) {
            let mut messages: Vec<String> = kept.iter().map(|one| one.message.clone()).collect();
            match (all - kept.len(), kept.len()) {
                (0, _) => {}
                (rest, 0) => {
                    messages.push(format!("Other payments met it {}.", count(rest, "time")))
                }
                (rest, _) => messages.push(format!("It happened {}.", count(rest, "more time"))),
            }
            let mut findings: Vec<Finding> =
                messages.into_iter().map(|text| Finding::new(Severity::Warning, text)).collect();
            if let Some(last) = findings.last_mut() {
                last.consequence = Some(words.consequence.into());
                last.remedy = Some(words.remedy.into());
                counts.insert(words.id.into(), all.into());
            }
            if all > 0 {
                let id = format!("hazard/{}", words.id);
                report.cases.push(Case::ran(&id, &[], words.about, findings));
            }
        }
        report.field("hazards", counts);
    }
}
