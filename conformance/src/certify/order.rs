//! A payment that the run makes up.

use super::config::Config;
use super::offer::Choice;
use super::path::{Path, Variation};
use modeoff_model::connector::{Amount, PaymentNo};

/// Stands in for any currency without decimals, at a rate that keeps the value ordinary.
const WHOLE_CURRENCY: (&str, f64) = ("CLP", 170.0);

/// What the gateway sends for one payment.
pub struct Order {
    pub no: PaymentNo,
    pub id: String,
    pub transaction_id: String,
    pub order_id: String,
    /// What a callback must bring back.
    pub signature: String,
    /// Makes its other URLs at the gateway unguessable.
    pub secret: String,
    pub path: Path,
    pub method: Choice,
    pub card: Option<String>,
    pub value: Amount,
    pub currency: String,
    pub has_test_header: bool,
}

impl Order {
    pub fn new(path: &Path, method: Choice, config: &Config, has_test_header: bool) -> Order {
        let (currency, units) = match path.variation {
            Variation::WholeCurrency => (WHOLE_CURRENCY.0, config.value * WHOLE_CURRENCY.1),
            Variation::SmallValue => (config.currency.as_str(), (config.value / 4.0).max(1.0)),
            _ => (config.currency.as_str(), config.value),
        };
        let of_config = || path.card.map(|card| config.cards.number(card).to_owned());
        Order {
            no: PaymentNo(0),
            id: fresh_id(),
            transaction_id: fresh_id(),
            // With a leading 1, no order number is mistaken for a card.
            order_id: format!("1{:012}", random() % 1_000_000_000_000),
            signature: fresh_id(),
            secret: fresh_id(),
            card: path.number.clone().or_else(of_config),
            path: path.clone(),
            method,
            value: Amount::from_units(units, decimals(currency)),
            currency: currency.to_owned(),
            has_test_header,
        }
    }

    pub fn reference(&self) -> &str {
        &self.order_id[self.order_id.len() - 9..]
    }

    /// What stands for a part of the card, or for a custom token, on its way to the Secure Proxy.
    pub fn token(&self, name: &str) -> String {
        format!("#vtex#token#{}#{name}#", self.secret[..10].to_lowercase())
    }

    /// Such as `Visa ending 1111`.
    pub fn means(&self) -> String {
        let ending = self.card.as_ref().map(|card| format!(" ending {}", &card[card.len() - 4..]));
        let variation = match self.path.variation {
            Variation::Plain | Variation::SmallValue => "",
            Variation::Instalments => " in instalments",
            Variation::WholeCurrency => " in CLP",
            Variation::Split => " with a split",
        };
        format!("{}{}{variation}", self.method.name, ending.unwrap_or_default())
    }
}

/// The gateway's amounts have two decimals at most.
pub fn decimals(currency: &str) -> u8 {
    iso_currency::Currency::from_code(currency)
        .and_then(|it| it.exponent())
        .map_or(2, |it| it.min(2) as u8)
}

/// 32 hexadecimal digits, as VTEX's ids have.
pub fn fresh_id() -> String {
    format!("{:032X}", random())
}

fn random() -> u128 {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).expect("the operating system gives random numbers");
    u128::from_le_bytes(bytes)
}
