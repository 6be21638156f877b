//! What crosses the wire behind a connector, in words that fit any acquirer.

use super::Amount;
use crate::terms::words;
use crate::{Code, Count};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

words! {
    /// A request that moves money.
    Route {
        Charge = "charge",
        Settle = "settle",
        Refund = "refund",
        Cancel = "cancel",
    }
}

words! {
    /// What the acquirer says of a charge or of an operation.
    Standing {
        /// It succeeded, and no more is known.
        Accepted = "accepted",
        /// No money moves until the shopper or the connector does more.
        Open = "open",
        /// It was received, and the result comes later.
        Pending = "pending",
        Held = "held",
        Captured = "captured",
        /// It was voided or refunded.
        Undone = "undone",
        Declined = "declined",
        /// The request was not carried out.
        Refused = "refused",
    }
}

impl Standing {
    pub fn is_failure(self) -> bool {
        matches!(self, Standing::Declined | Standing::Refused)
    }

    /// Whether a charge has taken the shopper's money.
    pub fn is_paid(self) -> bool {
        matches!(self, Standing::Accepted | Standing::Held | Standing::Captured)
    }

    pub fn is_undecided(self) -> bool {
        matches!(self, Standing::Open | Standing::Pending)
    }
}

/// What goes wrong behind the gateway's back.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Fault {
    /// Each request to the acquirer gets HTTP 503.
    Unavailable,
    /// Each has its connection reset.
    Reset,
    /// None is answered.
    Silent,
    /// The next that moves money is carried out, and its answer is lost.
    LoseAnswer,
    /// A decline is given this code, and perhaps this advice.
    Decline(Code, Option<Code>),
    /// Each is carried out, and every answer is lost.
    LoseAnswers,
    /// The next that moves money is carried out, and answered once the connector has given up on it.
    AnswerLate,
    /// Each operation is refused, and not carried out.
    Refuse,
    /// The next that moves money is carried out, and the connector is killed before the answer comes.
    KillBeforeAnswer,
    /// The connector is killed as soon as it has acknowledged a webhook.
    KillAfterWebhook,
    /// The acquirer's webhooks are delivered in this way.
    Webhooks(Delivery),
    /// A request gets HTTP 401, as when a token has just run out.
    Unauthorized,
    /// It gets HTTP 429.
    RateLimited,
    /// It is carried out, and answered with HTTP 500.
    AnswerError,
    /// It is carried out, and its answer has this status in place of its own.
    Reword(Code),
    /// An operation's amount is raised beyond the charge, so that the acquirer itself refuses it.
    Spoil,
    /// A request or its answer is held back while something else happens.
    Parked,
    /// The connector is about to be killed.
    Kill,
    /// The connector is cut off from its database, and from whatever else it depends on.
    Cut,
    /// A request gets HTTP 401, as its token is older than its `expires_in`. This tells tokens apart.
    TokenExpired(Code),
    /// A charge's connection breaks, and it reaches the acquirer only after the payment's cancellation.
    ArriveLate,
    /// Look-ups say that a charge is still pending, and its webhooks are held back.
    StaysPending,
}

words! {
    /// How a webhook reaches the connector.
    #[derive(Default)]
    Delivery {
        /// Once, when the acquirer sent it.
        #[default]
        AsSent = "as-sent",
        /// Twice, one after the other.
        Twice = "twice",
        /// Twice at the same moment.
        Together = "together",
        /// Before the answer to the charge.
        Early = "early",
        /// After the one that followed it.
        OutOfOrder = "out-of-order",
        /// Again, after the payment was decided.
        Again = "again",
        Never = "never",
        /// It is another payment's with the ids of this one, so its signature is wrong.
        Forged = "forged",
    }
}

impl Fault {
    pub fn is_outage(&self) -> bool {
        use Fault::*;
        matches!(self, Unavailable | Reset | Silent | Unauthorized | RateLimited)
    }

    /// Whether the acquirer acts, and the connector does not hear of it in time.
    pub fn hides_answer(&self) -> bool {
        self.happens_once() || *self == Fault::LoseAnswers
    }

    pub fn kills(&self) -> bool {
        matches!(self, Fault::KillBeforeAnswer | Fault::KillAfterWebhook | Fault::Kill)
    }

    /// Whether the acquirer says no to an operation. A connector may keep to that.
    pub fn refuses(&self) -> bool {
        matches!(self, Fault::Refuse | Fault::Spoil)
    }

    /// Whether it keeps every answer away for as long as it lasts.
    pub fn blocks_answers(&self) -> bool {
        self.is_outage() || matches!(self, Fault::LoseAnswers | Fault::Cut)
    }

    /// Whether it ends with the first request that meets it.
    pub fn happens_once(&self) -> bool {
        use Fault::*;
        matches!(self, LoseAnswer | AnswerLate | KillBeforeAnswer | AnswerError | Reword(_))
    }

    /// Whether a right connector may answer with errors while it lasts.
    pub fn excuses_errors(&self) -> bool {
        !matches!(self, Fault::Webhooks(delivery) if *delivery != Delivery::Early)
    }
}

/// A connector's request to its acquirer, and what came of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct AcquirerCall {
    /// `None` for a request that no route matches, such as a look-up.
    pub route: Option<Route>,
    /// Whether its method could change something.
    pub is_write: bool,
    /// The fault that it met.
    pub fault: Option<Fault>,
    pub reached: Reached,
    pub decline_code: Option<Code>,
    /// A digest of its idempotency key.
    pub key: Option<String>,
    /// Whether the acquirer had forgotten that key, and so took the request as new.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_expired_key: bool,
    /// The id in its answer.
    pub id: Option<String>,
    /// The id of the charge that it names.
    pub about: Option<String>,
    pub sum: Sum,
    /// What the answer to a look-up says.
    pub news: Vec<News>,
    /// Digests of what in it could tell the acquirer which merchant asks. Only a run with two has them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub account_marks: Vec<String>,
    /// Whether it has a credential or a setting that only the other merchant has.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_others_setting: bool,
    /// The parts into which it splits its amount.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shares: Vec<Share>,
    /// What a charge says of the order that the order does not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub misstated: Option<Code>,
}

words! {
    /// Who gets a part of a payment that is split.
    Recipient {
        Marketplace = "marketplace",
        Seller = "seller",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Share {
    /// `None` if it names neither in a way that is known.
    pub recipient: Option<Recipient>,
    pub amount: Amount,
}

/// The money in a request, as far as it has any and that can be read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Sum {
    /// An operation with none is for all that is left.
    pub amount: Option<Amount>,
    pub currency: Option<String>,
    pub instalments: Option<Count>,
}

/// What the acquirer did with a request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Reached {
    /// The request never got there.
    #[default]
    No,
    /// The acquirer itself said that it is unavailable.
    Down,
    /// It may have been carried out: no answer came, or one of an error within the acquirer.
    Unknown,
    /// An answer came, and what it means is not known.
    Unreadable,
    Answered(Standing),
}

/// What a look-up or a webhook says of the charge or the operation that has this id.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct News {
    pub id: String,
    pub standing: Standing,
}

/// The acquirer's notification to the connector.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct Webhook {
    pub delivery: Delivery,
    /// It is empty if the webhook only says that something has changed.
    pub news: Vec<News>,
    /// Whether it tells of other payments too.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_in_batch: bool,
}

impl AcquirerCall {
    pub fn standing(&self) -> Option<Standing> {
        if let Reached::Answered(standing) = self.reached { Some(standing) } else { None }
    }

    /// Whether the acquirer took it, to carry out now or later.
    pub fn was_taken(&self) -> bool {
        self.standing().is_some_and(|standing| !standing.is_failure())
    }

    /// The acquirer's own answer, with no fault of the test's in it.
    pub fn own_standing(&self) -> Option<Standing> {
        self.standing().filter(|_| self.fault.is_none())
    }

    /// The token that it was refused for, if that had expired.
    pub fn expired_token(&self) -> Option<&Code> {
        if let Some(Fault::TokenExpired(token)) = &self.fault { Some(token) } else { None }
    }

    /// Whether the acquirer failed by itself.
    pub fn met_trouble(&self) -> bool {
        matches!(self.reached, Reached::Down | Reached::Unknown)
    }
}

impl Webhook {
    /// Whether it reached the connector, and may have told it that a charge is paid.
    pub fn may_bring_result(&self) -> bool {
        !matches!(self.delivery, Delivery::Never | Delivery::Forged)
            && (self.news.is_empty() || self.news.iter().any(|news| !news.standing.is_undecided()))
    }
}
