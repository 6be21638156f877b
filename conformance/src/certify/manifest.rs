//! The methods that a connector offers, and which of them each flow uses.

use super::answer::{json, member};
use super::{config::Methods, payment::Kind};
use crate::support::text::{list, suggestion};
use anyhow::{Context, Result};
use modeoff_model::Method;

/// The protocol's card methods, those that suit the test cards first. See [`normal`].
const CARDS: &str = "visa mastercard americanexpress amex diners elo discover jcb hipercard aura \
    banricompras credz cabal patagonia365 cartesbancairescb visaelectron mastercarddebit maestro \
    virtualdebitelo cobranded privatelabels";
const BOLETOS: &str = "bankinvoice boletobancário boletobancario";
/// The rest of the protocol's methods. Any name beyond these is the provider's own.
const OTHERS: &str = "pix débitoonline debitoonline applepay googlepay promissories cash safetypay \
    fichadeposito rapipago oxxo voucher bitcoin vendadiretacredito vendadiretadebito";
/// How many custom methods are tried in search of one that redirects.
const GUESSES: usize = 3;

/// The names to send, as the manifest spells them.
#[derive(Debug, Default)]
pub struct Offer {
    card: Option<String>,
    boleto: Option<String>,
    pix: Option<String>,
    /// The methods that may redirect.
    pub custom: Vec<String>,
    other: Option<String>,
}

/// The names in a manifest, unless it has no list of methods. An entry may be just a name.
pub fn names(body: &[u8]) -> Option<Vec<String>> {
    let manifest = json(body)?;
    let methods = member(&manifest, "paymentMethods")?.as_array()?;
    let names = methods.iter().filter_map(|it| member(it, "name").unwrap_or(it).as_str());
    Some(names.filter(|name| !name.trim().is_empty()).map(str::to_owned).collect())
}

/// A name in lower case, with only its letters and digits.
fn normal(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

impl Offer {
    /// Without a manifest to go by, the card flows are still tried.
    pub fn new(names: &[String], chosen: &Methods) -> Result<Offer> {
        let normals: Vec<_> = names.iter().map(|name| (normal(name), name)).collect();
        let spelt = |word: &str| normals.iter().find(|it| it.0 == word).map(|it| it.1.clone());
        let first = |words: &str| words.split(' ').find_map(spelt);
        let listed = |name: &String| {
            let is_trusted = names.is_empty() || names.contains(name);
            is_trusted.then(|| name.clone()).or(spelt(&normal(name))).with_context(|| {
                let hint = suggestion(name, names.iter().map(String::as_str));
                format!(
                    "the config's method {name:?} is not in the manifest ({}){hint}",
                    list(names)
                )
            })
        };
        let named = |choice: &Option<String>| choice.as_ref().map(listed).transpose();
        let card = first(CARDS).or(names.is_empty().then(|| "Visa".into()));
        let card = named(&chosen.card)?.or(card);
        let boleto = named(&chosen.boleto)?.or(first(BOLETOS));
        let pix = named(&chosen.pix)?.or(first("pix"));
        let is_custom = |(normal, name): &&(String, &String)| {
            let mut known = [CARDS, BOLETOS, OTHERS].into_iter().flat_map(|words| words.split(' '));
            let mut taken = [&card, &boleto, &pix].into_iter().flatten();
            !known.any(|word| word == normal) && !taken.any(|taken| taken == *name)
        };
        let custom = match named(&chosen.redirect)? {
            Some(name) => vec![name],
            None => normals.iter().filter(is_custom).take(GUESSES).map(|it| it.1.clone()).collect(),
        };
        Ok(Offer { card, boleto, pix, custom, other: names.first().cloned() })
    }

    pub fn method_for(&self, kind: Kind) -> Option<&str> {
        match kind {
            Kind::Boleto => self.boleto.as_deref(),
            Kind::Pix => self.pix.as_deref(),
            Kind::Redirect => self.custom.first().map(String::as_str),
            Kind::Other => self.other.as_deref(),
            _ => self.card.as_deref(),
        }
    }

    /// Those of `kinds` that are on offer.
    pub fn among(&self, kinds: &[Kind]) -> Vec<Kind> {
        kinds.iter().copied().filter(|&kind| self.method_for(kind).is_some()).collect()
    }

    /// The best way to a payment that is pending, and later approved.
    pub fn pending(&self) -> Kind {
        let kinds = self.among(&[Kind::AsyncApproved, Kind::Boleto, Kind::Redirect, Kind::Pix]);
        kinds.first().copied().unwrap_or(Kind::Other)
    }

    /// The quickest way to an approved payment.
    pub fn approved(&self) -> Kind {
        if self.card.is_some() { Kind::Approved } else { self.pending() }
    }

    /// Why a flow for `kind` does not apply.
    pub fn lack(kind: Kind) -> &'static str {
        match kind.method() {
            Method::Boleto => "the manifest does not offer BankInvoice",
            Method::Pix => "the manifest does not offer Pix",
            Method::CreditCard => "the manifest offers no card",
            _ => "the manifest offers no custom method",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn methods_are_found_in_any_spelling_and_sent_as_spelt() {
        let body = r#"{"paymentMethods": ["Promissories", {"name": "AMERICAN-EXPRESS"},
            {"name": "Boleto Bancário"}, {"name": "PIX"}, {"name": "Google Pay"}, {"name": "Já"}]}"#;
        let offer = Offer::new(&names(body.as_bytes()).unwrap(), &Methods::default()).unwrap();
        let sent = [Kind::Denied, Kind::Boleto, Kind::Pix].map(|kind| offer.method_for(kind));
        assert_eq!(sent, ["AMERICAN-EXPRESS", "Boleto Bancário", "PIX"].map(Some));
        assert_eq!(offer.custom, ["Já"]);
    }
}
