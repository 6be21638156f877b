//! What a user can do. The page, the API and a saved file all use these.

use crate::wire::fields;
use modeoff_model::connector::{Amount, Fault, PaymentNo, TestCard};
use serde::{Deserialize, Deserializer, Serialize, de};

/// Payments and their requests are numbered from 1.
#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Action {
    Pay(Checkout),
    Settle(Sum),
    Refund(Sum),
    Cancel(Sum),
    /// Sends one of the gateway's requests again, by default the last.
    Repeat {
        payment: usize,
        request: Option<usize>,
    },
    /// Runs the config's trigger.
    Trigger {
        payment: usize,
    },
    /// Waits until the connector has called back.
    AwaitCallback {
        payment: usize,
    },
    Clock {
        #[serde(skip_serializing_if = "Option::is_none")]
        minutes: Option<u64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        to: Option<Goal>,
    },
    Acquirer {
        state: Acquirer,
        #[serde(skip_serializing_if = "Option::is_none")]
        seconds: Option<u64>,
    },
    Restart {},
    /// Ends the move of the clock that is under way.
    Stop {},
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Checkout {
    pub method: Option<String>,
    pub card: Option<TestCard>,
    #[serde(default, deserialize_with = "amount")]
    pub value: Option<Amount>,
    pub currency: Option<String>,
    pub instalments: Option<u64>,
    pub count: Option<usize>,
}

/// An operation's payment and value. Without a value, it is for all that is left.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sum {
    pub payment: usize,
    #[serde(default, deserialize_with = "amount", skip_serializing_if = "Option::is_none")]
    pub value: Option<Amount>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Goal {
    Next,
    End,
}

fn amount<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Amount>, D::Error> {
    let read = |given| {
        let amount = fields::text(&given).and_then(|text| text.parse().ok());
        amount.ok_or_else(|| de::Error::custom("value: expected an amount, such as \"64.90\""))
    };
    Option::<serde_json::Value>::deserialize(deserializer)?.map(read).transpose()
}

impl Action {
    pub(crate) fn await_callback(payment: PaymentNo) -> Action {
        Action::AwaitCallback { payment: payment.0 + 1 }
    }
}

/// What the proxy does to the connector's requests to its acquirer.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Acquirer {
    #[default]
    Up,
    Down,
    Slow,
    LosesAnswers,
}

impl Acquirer {
    pub(crate) fn fault(self) -> Option<Fault> {
        match self {
            Acquirer::Up => None,
            Acquirer::Down => Some(Fault::Unavailable),
            Acquirer::Slow => Some(Fault::Silent),
            Acquirer::LosesAnswers => Some(Fault::LoseAnswers),
        }
    }
}
