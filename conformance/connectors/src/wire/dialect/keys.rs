//! A dialect as it is written: under `[acquirer]` in a config, or in a preset.

use crate::wire::offer::Family;
use modeoff_model::connector::{Route, Standing};
use schemars::JsonSchema;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use std::collections::BTreeMap;
use std::{fmt, marker::PhantomData};

/// One value, or a list of them.
#[derive(Clone, Debug, JsonSchema)]
pub struct OneOrMore<T>(pub Vec<T>);

/// Where a field is: one place, or several of which the first that has it counts.
pub type Places = Option<OneOrMore<String>>;

/// Text, a whole number or a flag, as a body might have it.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected text in quotes, a whole number, true or false")]
pub enum Word {
    Text(String),
    Number(i64),
    Flag(bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Unit {
    /// Cents, and the like: 6490.
    Minor,
    /// Whole units: 64.90.
    Major,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a list of hosts, or a table of each host's URL")]
pub enum HostKeys {
    /// Their requests go to the acquirer's `url`.
    List(Vec<String>),
    WithUrls(BTreeMap<String, String>),
}

/// The acquirer's words for each standing.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Statuses {
    held: Vec<Word>,
    captured: Vec<Word>,
    accepted: Vec<Word>,
    pending: Vec<Word>,
    open: Vec<Word>,
    undone: Vec<Word>,
    declined: Vec<Word>,
    refused: Vec<Word>,
    /// What is different for one way to pay.
    card: Option<Box<Statuses>>,
    boleto: Option<Box<Statuses>>,
    pix: Option<Box<Statuses>>,
    other: Option<Box<Statuses>>,
}

/// The ways to pay for which a status can mean something else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Way {
    Card,
    Boleto,
    Pix,
    Other,
}

impl Way {
    pub(super) const ALL: [Way; 4] = [Way::Card, Way::Boleto, Way::Pix, Way::Other];

    pub(crate) fn key(self) -> &'static str {
        match self {
            Way::Card => "card",
            Way::Boleto => "boleto",
            Way::Pix => "pix",
            Way::Other => "other",
        }
    }

    pub(crate) fn of(family: Family) -> Way {
        match family {
            Family::Credit | Family::Debit => Way::Card,
            Family::Boleto => Way::Boleto,
            Family::Pix => Way::Pix,
            _ => Way::Other,
        }
    }
}

/// The acquirer's own decline codes, by whether the card may be tried again.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct OwnCodes {
    pub hard: Vec<Word>,
    pub soft: Vec<Word>,
}

/// A route, with whatever is different on it.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct RouteKeys {
    pub request: String,
    /// The fields that tell it from other requests with that method and path.
    #[serde(default)]
    pub when: BTreeMap<String, Word>,
    pub id: Places,
    pub amount: Places,
    pub unit: Option<Unit>,
    pub currency: Places,
    pub instalments: Places,
    pub status: Places,
    pub statuses: Option<Statuses>,
    /// Where an operation's answer has a code that says whether it was carried out.
    pub result_code: Places,
    /// The codes there that say so, besides zeros.
    #[serde(default)]
    pub done_codes: Vec<Word>,
}

/// Where a webhook or a look-up tells of a charge, if not where an answer does.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct NewsKeys {
    /// With an empty list, it is about the charge of the payment that it names.
    pub id: Places,
    /// With an empty list, it only says that something has changed.
    pub status: Places,
    pub statuses: Option<Statuses>,
}

/// A method and a path alone, or a table of keys.
#[derive(Clone, Debug, JsonSchema)]
pub struct RouteEntry(pub RouteKeys);

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Word::Text(text) => text.fmt(f),
            Word::Number(number) => number.fmt(f),
            Word::Flag(flag) => flag.fmt(f),
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Unit::Minor { "minor" } else { "major" })
    }
}

impl AcquirerKeys {
    pub fn route(&self, route: Route) -> &Option<OneOrMore<RouteEntry>> {
        match route {
            Route::Charge => &self.charge,
            Route::Settle => &self.settle,
            Route::Refund => &self.refund,
            _ => &self.cancel,
        }
    }

    /// Whether it gives one of the keys that can be learnt.
    pub(crate) fn has(&self, key: &str) -> bool {
        match key {
            "id" => self.id.is_some(),
            "amount" => self.amount.is_some(),
            "currency" => self.currency.is_some(),
            "instalments" => self.instalments.is_some(),
            "status" | "statuses" => self.status.is_some(),

            "decline_code" | "approval_codes" => self.decline_code.is_some(),
            "table" => self.table.is_some() || self.decline_codes.is_some(),
            "harmless" => self.harmless.is_some(),
            "news" => self.news.is_some(),
            route => route.parse().is_ok_and(|route| self.route(route).is_some()),
        }
    }
}

impl Statuses {
    pub(super) fn of(&self, way: Way) -> Option<&Statuses> {
        match way {
            Way::Card => &self.card,
            Way::Boleto => &self.boleto,
            Way::Pix => &self.pix,
            Way::Other => &self.other,
        }
        .as_deref()
    }

    /// Each word, in lower case.
    pub fn all(&self) -> impl Iterator<Item = (String, Standing)> {
        self.as_spelt().map(|(word, standing)| (word.to_lowercase(), standing))
    }

    pub(crate) fn as_spelt(&self) -> impl Iterator<Item = (String, Standing)> {
        let lists = [
            (&self.held, Standing::Held),
            (&self.captured, Standing::Captured),
            (&self.accepted, Standing::Accepted),
            (&self.pending, Standing::Pending),
            (&self.open, Standing::Open),
            (&self.undone, Standing::Undone),
            (&self.declined, Standing::Declined),
            (&self.refused, Standing::Refused),
        ];
        lists.into_iter().flat_map(|(words, standing)| {
            words.iter().map(move |word| (word.to_string(), standing))
        })
    }
}

// By hand, since an untagged enum would hide a misspelt key and the place of an error.
impl<'a, T: Deserialize<'a>> Deserialize<'a> for OneOrMore<T> {
    fn deserialize<D: Deserializer<'a>>(source: D) -> Result<Self, D::Error> {
        struct Either<T>(PhantomData<T>);

        impl<'a, T: Deserialize<'a>> Visitor<'a> for Either<T> {
            type Value = Vec<T>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("text in quotes, or a list")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<T>, E> {
                T::deserialize(text.into_deserializer()).map(|one| vec![one])
            }

            fn visit_map<M: MapAccess<'a>>(self, table: M) -> Result<Vec<T>, M::Error> {
                T::deserialize(MapAccessDeserializer::new(table)).map(|one| vec![one])
            }

            fn visit_seq<S: SeqAccess<'a>>(self, list: S) -> Result<Vec<T>, S::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(list))
            }
        }

        source.deserialize_any(Either(PhantomData)).map(OneOrMore)
    }
}

impl<'a> Deserialize<'a> for RouteEntry {
    fn deserialize<D: Deserializer<'a>>(source: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'a> Visitor<'a> for Either {
            type Value = RouteKeys;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a route such as \"POST /v1/charges\", or a table with `request`")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<RouteKeys, E> {
                Ok(RouteKeys { request: text.into(), ..RouteKeys::default() })
            }

            fn visit_map<M: MapAccess<'a>>(self, table: M) -> Result<RouteKeys, M::Error> {
                RouteKeys::deserialize(MapAccessDeserializer::new(table))
            }
        }

        source.deserialize_any(Either).map(RouteEntry)
    }
}

/// All that goes under `[acquirer]`.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct AcquirerKeys {
    pub url: String,
    /// The command that starts a mock at `url`, if `modeoff` is to.
    pub run: Option<String>,
    pub bind: Option<String>,
    /// The hosts that the connector may ask for when `bind` is its `HTTPS_PROXY`.
    pub hosts: Option<HostKeys>,
    /// A file for the certificate that the connector must then trust, unless `--run` starts it.
    pub write_ca: Option<std::path::PathBuf>,
    pub ca: Option<std::path::PathBuf>,
    pub one_at_a_time: bool,
    pub preset: Option<String>,
    pub charge: Option<OneOrMore<RouteEntry>>,
    pub settle: Option<OneOrMore<RouteEntry>>,
    pub refund: Option<OneOrMore<RouteEntry>>,
    pub cancel: Option<OneOrMore<RouteEntry>>,
    /// The routes that move no money, though they may look as if they did.
    pub harmless: Option<OneOrMore<RouteEntry>>,
    pub news: Option<OneOrMore<NewsKeys>>,
    pub id: Places,
    pub key: Places,
    /// How long it keeps an idempotency key, such as "24h", or "forever".
    pub key_lasts: Option<String>,
    pub amount: Places,
    pub unit: Option<Unit>,
    /// The currencies whose minor unit is not the usual one.
    pub decimals: BTreeMap<String, u8>,
    pub currency: Places,
    pub instalments: Places,
    pub status: Places,
    pub statuses: Statuses,
    pub decline_code: Places,
    pub advice_code: Option<String>,
    /// What stands at `decline_code` in an answer that is no decline, besides zeros.
    pub approval_codes: Vec<Word>,
    pub table: Option<modeoff_model::declines::Network>,
    pub decline_codes: Option<OwnCodes>,
}
