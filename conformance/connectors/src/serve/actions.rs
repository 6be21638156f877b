//! What a user can do. The page, the API and a saved file all use these.

use crate::wire::fields;
use modeoff_model::connector::{Amount, Deed, Fault, TestCard};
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
    /// The shopper of a pending payment acts, as the config says.
    Shopper {
        payment: usize,
        does: Doing,
    },
    /// Real time passes. Without a figure, it is as long as a fault excuses anything.
    Wait {
        #[serde(skip_serializing_if = "Option::is_none")]
        milliseconds: Option<u64>,
    },
    /// Waits until the connector has called back once more.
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

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Doing {
    Pay,
    Fail,
    Abandon,
}

impl Doing {
    pub(crate) fn deed(self) -> Deed {
        match self {
            Doing::Pay => Deed::Pays,
            Doing::Fail => Deed::Fails,
            Doing::Abandon => Deed::WalksAway,
        }
    }
}

/// An amount as people write it, with a point or a comma before its decimals, and the other between thousands.
fn read_amount(text: &str) -> Option<Amount> {
    const MARKS: [char; 2] = ['.', ','];
    let text = text.trim();
    let decimal_mark = text.rfind(MARKS).filter(|&at| !text[..at].contains(&text[at..=at]));
    let (whole, decimals) = decimal_mark.map_or((text, ""), |at| (&text[..at], &text[at + 1..]));
    let groups = Vec::from_iter(whole.split(['.', ',', ' ']));
    let is_in_thousands =
        (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3);
    (groups.len() == 1 || is_in_thousands)
        .then(|| format!("{}.{decimals}", groups.concat()).parse().ok())?
}

fn amount<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Amount>, D::Error> {
    let read = |given| {
        let amount = fields::text(&given).and_then(|text| read_amount(&text));
        amount.ok_or_else(|| de::Error::custom("value: expected an amount, such as \"64.90\""))
    };
    Option::<serde_json::Value>::deserialize(deserializer)?.map(read).transpose()
}

impl Action {
    pub(crate) fn value(&mut self) -> Option<&mut Amount> {
        match self {
            Action::Pay(Checkout { value, .. }) => value.as_mut(),
            Action::Settle(sum) | Action::Refund(sum) | Action::Cancel(sum) => sum.value.as_mut(),
            _ => None,
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_has_either_mark_and_whole_groups_of_thousands() {
        for (text, amount) in [
            ("1.234,56", "1234.56"),
            ("1,234.56", "1234.56"),
            ("1.234.567", "1234567"),
            ("10,5", "10.5"),
            ("7", "7"),
        ] {
            assert_eq!(read_amount(text), amount.parse().ok(), "{text}");
        }
        for text in ["1.2.3", "12,34.5", "", "-1", "1e3"] {
            assert_eq!(read_amount(text), None, "{text}");
        }
    }
}
