//! The methods that a connector offers, and which of them are tried.

use super::config::Methods;
use super::fields::{json, member, text};
use super::reply::{Reply, number, whole};
use anyhow::{Context, Result};
use modeoff_common::text::{list, suggestion};
use modeoff_model::connector::{CustomField, Manifest, Offered};
use modeoff_model::{Method, Span};
use serde_json::Value;

/// Methods that a connector is likely to treat alike. One of each family is tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    Credit,
    Debit,
    Boleto,
    Pix,
    /// The provider's own. Each is a family by itself.
    Custom,
    Transfer,
    Voucher,
    Manual,
    /// Tried only if nothing else is offered, as it needs a device or a store's own set-up.
    Special,
}

/// The protocol's methods, those that suit the test cards first. See [`normal`].
const FAMILIES: [(Family, &str); 8] = [
    (
        Family::Credit,
        "visa mastercard americanexpress amex diners elo discover jcb hipercard aura \
        banricompras credz cabal patagonia365 cartesbancairescb",
    ),
    (Family::Debit, "visaelectron mastercarddebit maestro virtualdebitelo"),
    (Family::Boleto, "bankinvoice boletobancário boletobancario"),
    (Family::Pix, "pix"),
    (Family::Transfer, "safetypay débitoonline debitoonline bitcoin"),
    (Family::Voucher, "oxxo fichadeposito rapipago voucher"),
    (Family::Manual, "promissories cash"),
    (
        Family::Special,
        "cobranded privatelabels applepay googlepay vendadiretacredito vendadiretadebito",
    ),
];
const STORE_CARDS: [&str; 2] = ["cobranded", "privatelabels"];
/// How many custom methods are tried.
const MOST_CUSTOM: usize = 3;

/// A method that is tried.
#[derive(Clone, Debug)]
pub struct Choice {
    /// As the manifest spells it.
    pub name: String,
    pub family: Family,
    /// Its `allowsSplit`, unless that is off.
    pub split: Option<String>,
}

#[derive(Debug, Default)]
pub struct Offer {
    /// The card comes first.
    pub tried: Vec<Choice>,
    pub names: Vec<String>,
    /// The rest of the manifest, which gets a few plain payments.
    pub others: Vec<Choice>,
}

/// An entry of `paymentMethods` may be just a name.
pub fn read_manifest(reply: &Reply, body: &[u8], took: Span) -> Manifest {
    let manifest = json(body).filter(|_| reply.answer.is_success()).unwrap_or_default();
    let rows = |name| member(&manifest, name).and_then(Value::as_array);
    let word = |row: &Value, name| member(row, name).and_then(text);
    let offered = |row: &Value| {
        Some(Offered {
            name: word(row, "name").or(text(row))?,
            allows_split: word(row, "allowsSplit"),
        })
    };
    let custom = |row: &Value| CustomField {
        kind: word(row, "type"),
        has_options: member(row, "options").is_some_and(|it| it.get(0).is_some()),
    };
    let hours = |range: &Value| ["minimum", "maximum"].map(|end| number(member(range, end), whole));
    Manifest {
        answer: reply.answer.clone(),
        took,
        methods: rows("paymentMethods").map(|rows| rows.iter().filter_map(offered).collect()),
        custom_fields: rows("customFields").into_iter().flatten().map(custom).collect(),
        metadata_fields: rows("metadataFields").into_iter().flatten().filter_map(text).collect(),
        auto_settle_hours: member(&manifest, "autoSettleDelay").map(hours),
    }
}

/// The names of a manifest's `customFields`.
pub(crate) fn setting_names(body: &[u8]) -> Vec<String> {
    let manifest = json(body).unwrap_or_default();
    let fields = member(&manifest, "customFields").and_then(Value::as_array);
    fields.into_iter().flatten().filter_map(|field| member(field, "name").and_then(text)).collect()
}

/// A name in lower case, with only its letters and digits.
fn normal(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

/// A method's family, and its rank there.
fn family_of(name: &str) -> (Family, usize) {
    let place = |words: &str| words.split_whitespace().position(|word| word == normal(name));
    FAMILIES
        .iter()
        .find_map(|&(family, words)| Some((family, place(words)?)))
        .unwrap_or((Family::Custom, 0))
}

impl Family {
    /// The method as the rules know it.
    pub fn method(self) -> Method {
        match self {
            Family::Credit => Method::CreditCard,
            Family::Debit => Method::DebitCard,
            Family::Boleto => Method::Boleto,
            Family::Pix => Method::Pix,
            _ => Method::Redirect,
        }
    }

    pub(crate) fn has_card(self) -> bool {
        self <= Family::Debit
    }
}

impl Offer {
    /// Without a manifest to go by, the card flows are still tried.
    pub fn new(offered: &[Offered], chosen: &Methods) -> Result<Offer> {
        let names: Vec<String> = offered.iter().map(|it| it.name.clone()).collect();
        let listed = |name: &String| {
            let is_trusted = names.is_empty() || names.contains(name);
            let spelt = || names.iter().find(|it| normal(it) == normal(name)).cloned();
            is_trusted.then(|| name.clone()).or_else(spelt).with_context(|| {
                let hint = suggestion(name, names.iter().map(String::as_str));
                format!(
                    "the config's method {name:?} is not in the manifest ({}){hint}",
                    list(&names)
                )
            })
        };
        let choice = |name: String, family| {
            let split =
                offered.iter().find(|it| it.name == name).and_then(|it| it.allows_split.clone());
            Choice { name, family, split: split.filter(|it| it.starts_with("on")) }
        };
        let mut tried = Vec::new();
        let named = [
            (&chosen.card, Family::Credit),
            (&chosen.boleto, Family::Boleto),
            (&chosen.pix, Family::Pix),
            (&chosen.redirect, Family::Custom),
        ];
        for (name, family) in named {
            tried.extend(name.as_ref().map(listed).transpose()?.map(|name| choice(name, family)));
        }
        let skipped = chosen.skip.iter().map(listed).collect::<Result<Vec<_>>>()?;
        let assumed = names.is_empty().then(|| "Visa".to_owned());
        let mut rest: Vec<_> =
            names.iter().chain(&assumed).filter(|it| !skipped.contains(it)).collect();
        rest.sort_by_key(|name| family_of(name));
        for name in rest {
            let has_card = tried.iter().any(|it| it.family.has_card());
            let (family, most) = match family_of(name).0 {
                Family::Special if !has_card && STORE_CARDS.contains(&&*normal(name)) => {
                    (Family::Credit, 1)
                }
                Family::Special => (Family::Special, usize::from(tried.is_empty())),
                Family::Custom if chosen.redirect.is_none() => (Family::Custom, MOST_CUSTOM),
                family => (family, 1),
            };
            let has_room = tried.iter().filter(|it| it.family == family).count() < most;
            if has_room && tried.iter().all(|it| it.name != *name) {
                tried.push(choice(name.clone(), family));
            }
        }
        tried.sort_by_key(|it| it.family);
        let is_other =
            |name: &&String| !skipped.contains(name) && tried.iter().all(|it| it.name != **name);
        let others = names
            .iter()
            .filter(is_other)
            .map(|name| choice(name.clone(), family_of(name).0))
            .collect();
        Ok(Offer { tried, names, others })
    }

    /// The method that carries the test cards.
    pub fn card(&self) -> Option<&Choice> {
        self.tried.first().filter(|it| it.family.has_card())
    }

    pub fn of(&self, family: Family) -> impl Iterator<Item = &Choice> {
        self.tried.iter().filter(move |it| it.family == family)
    }

    /// The method that is tried in full, and that another should fare like.
    pub(crate) fn like(&self, method: &Choice) -> Option<&Choice> {
        let mut family = self.of(method.family).peekable();
        let first = family.peek().copied().filter(|_| method.family < Family::Custom);
        family.find(|tried| tried.name == method.name).or(first)
    }

    /// Any method, tried or not.
    pub(crate) fn named(&self, name: &str) -> Choice {
        let other = || Choice { name: name.to_owned(), family: family_of(name).0, split: None };
        self.tried.iter().find(|it| it.name == name).cloned().unwrap_or_else(other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_method_of_each_family_is_found_in_any_spelling_and_sent_as_spelt() {
        let body = r#"{"paymentMethods": ["Promissories", {"name": "Elo"}, {"name": "AMERICAN-EXPRESS"},
            {"name": "Boleto Bancário"}, {"name": "PIX"}, {"name": "Google Pay"}, {"name": "Já"}]}"#;
        let manifest =
            read_manifest(&Reply::new(200, body.as_bytes(), None), body.as_bytes(), Span::ZERO);
        let offer = Offer::new(&manifest.methods.unwrap(), &Methods::default()).unwrap();
        let sent = Vec::from_iter(offer.tried.iter().map(|it| it.name.as_str()));
        assert_eq!(sent, ["AMERICAN-EXPRESS", "Boleto Bancário", "PIX", "Já", "Promissories"]);
    }
}
