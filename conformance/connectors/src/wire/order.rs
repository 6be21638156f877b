//! A payment that the run makes up.

use super::config::Config;
use super::offer::{Choice, Family};
use modeoff_model::Count;
use modeoff_model::connector::{Amount, PaymentNo, TestCard};
use serde::{Deserialize, Serialize};

/// Stands in for any currency without decimals, at a rate that keeps the value ordinary.
const WHOLE_CURRENCY: (&str, u64) = ("CLP", 170);
const INSTALMENTS: Count = Count(3);
const LEAST_VALUE: Amount = Amount { minor: 1, decimals: 0 };
/// Of a full cart that is paid in instalments, in hundredths of what it would cost without.
const INTEREST_PERCENT: u64 = 4;
/// The part of an order that the first of two cards pays.
const FIRST_CARD_PERCENT: u64 = 60;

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
    /// A value whose cents a float gets wrong, such as 19.99.
    AwkwardValue,
    /// Several items, shipping, tax and a discount, and for a credit card instalments with interest.
    FullCart,
    /// One of the two cards that pay an order.
    TwoCards,
    /// A card from a wallet such as Apple Pay. It has a cryptogram, and no holder or security code.
    Wallet,
    /// No `documentType` (KI 697107).
    NoDocumentType,
    /// Each free text of the buyer, the addresses and the cart is one character.
    ShortTexts,
    LongTexts,
    /// Each has accents, quotes and other marks.
    AccentedTexts,
    Company,
    LargeCart,
    /// A framework app gets a boleto under its Portuguese name.
    LocalName,
    SecondMerchant,
    /// Only what the schema requires, and null wherever it allows that.
    Bare,
    /// A split in which the marketplace's share is below zero (KI 388580).
    NegativeShare,
    /// A renewal, with no security code.
    Subscription,
    /// `verificationOnly`.
    Verification,
}

/// What is bought, and how it is paid.
pub(crate) struct Purchase {
    pub method: Choice,
    pub test_card: Option<TestCard>,
    /// The card's number, if it is not the one that the config has for `test_card`.
    pub number: Option<String>,
    pub variation: Variation,
    /// The value, in hundredths of the config's.
    pub scale: Option<u16>,
}

/// What the gateway sends for one payment.
#[derive(Clone)]
pub(crate) struct Order {
    pub no: PaymentNo,
    pub id: String,
    pub transaction_id: String,
    pub order_id: String,
    /// What a callback must bring back.
    pub signature: String,
    /// Makes its other URLs at the gateway unguessable.
    pub secret: String,
    pub method: Choice,
    pub test_card: Option<TestCard>,
    pub variation: Variation,
    pub card: Option<String>,
    /// Whether the config gives that number for this very brand.
    pub has_number_of_brand: bool,
    pub value: Amount,
    /// The value of the whole order, of which this payment may be a part.
    pub total: Amount,
    pub currency: String,
    pub instalments: Count,
    pub has_test_header: bool,
}

impl Variation {
    /// Those that a gateway could send for a method, where the usual currency has these `decimals`.
    pub(crate) fn open_to(
        method: &Choice,
        decimals: u8,
    ) -> impl Iterator<Item = Variation> + use<> {
        let is_brazilian = matches!(method.family, Family::Boleto | Family::Pix);
        [
            (Variation::SmallValue, true),
            (Variation::Instalments, method.family == Family::Credit),
            (Variation::WholeCurrency, decimals > 0 && !is_brazilian),
            (Variation::Split, method.split.is_some()),
            (Variation::AwkwardValue, decimals == 2),
            (Variation::FullCart, true),
            (Variation::Wallet, method.family == Family::Credit),
        ]
        .into_iter()
        .filter_map(|(variation, is_open)| is_open.then_some(variation))
    }

    /// Those that change who buys and what, and not how it is paid.
    pub(crate) fn of_the_order(method: &Choice, config: &Config) -> Vec<Variation> {
        use Variation::*;
        let mut all =
            vec![NoDocumentType, ShortTexts, LongTexts, AccentedTexts, Company, LargeCart, Bare];
        all.extend(
            (config.gets_local_boleto && method.family == Family::Boleto).then_some(LocalName),
        );
        all.extend(method.split.is_some().then_some(NegativeShare));
        all.extend((method.family == Family::Credit).then_some(Subscription));
        all
    }

    /// Whether its status must be that of the plain order.
    pub(crate) fn should_not_matter(self) -> bool {
        use Variation::*;
        matches!(
            self,
            Plain
                | NoDocumentType
                | ShortTexts
                | LongTexts
                | AccentedTexts
                | Company
                | LargeCart
                | LocalName
                | SecondMerchant
        )
    }

    pub(crate) fn is_split(self) -> bool {
        matches!(self, Variation::Split | Variation::NegativeShare)
    }

    /// Whether a merchant's account may lack what it asks for.
    pub(crate) fn is_optional(self) -> bool {
        use Variation::*;
        matches!(self, WholeCurrency | Split | Bare | NegativeShare | Subscription | Verification)
    }

    /// Whether a sandbox that approves the plain request may deny this one.
    pub(crate) fn may_be_denied(self) -> bool {
        self.is_optional() || self == Variation::Wallet
    }
}

/// The nearest value to three tenths of `usual` that loses a cent when a float of it is multiplied
/// by 100 and cut off. For 64.90 that is 19.99.
pub(crate) fn awkward_value(usual: Amount) -> Amount {
    let loses_a_cent = |&cents: &u64| (cents as f64 / 100.0 * 100.0) as u64 != cents;
    let start = (usual.rounded(2).minor * 308 / 1000).max(100);
    let cents = (start..start * 2).find(loses_a_cent).unwrap_or(start);
    Amount { minor: cents, decimals: 2 }
}

impl Order {
    pub(crate) fn new(purchase: Purchase, config: &Config, has_test_header: bool) -> Order {
        let Purchase { method, test_card, number, variation, scale } = purchase;
        let usual = scale.map_or(config.value, |scale| config.value.percent(scale.into()));
        let (currency, total) = match variation {
            Variation::WholeCurrency => {
                (WHOLE_CURRENCY.0, usual.with_minor(usual.minor * WHOLE_CURRENCY.1))
            }
            Variation::SmallValue => (config.currency.as_str(), usual.percent(25)),
            Variation::AwkwardValue => (config.currency.as_str(), awkward_value(usual)),
            _ => (config.currency.as_str(), usual),
        };
        let total = total.max(LEAST_VALUE).rounded(decimals(currency));
        let is_in_instalments = matches!(variation, Variation::Instalments | Variation::FullCart)
            && method.family == Family::Credit;
        Order {
            no: PaymentNo(0),
            id: fresh_id(),
            transaction_id: fresh_id(),
            // With a leading 1, no order number is mistaken for a card.
            order_id: format!("1{:012}", random() % 1_000_000_000_000),
            signature: fresh_id(),
            secret: fresh_id(),
            has_number_of_brand: test_card == Some(TestCard::Approved)
                && !has_test_header
                && number.is_none()
                && config.cards.brands.keys().any(|brand| brand.eq_ignore_ascii_case(&method.name)),
            card: number
                .or_else(|| Some(config.card_number(test_card?, &method.name, has_test_header))),
            method,
            test_card,
            variation,
            value: if variation == Variation::TwoCards {
                total.percent(FIRST_CARD_PERCENT)
            } else {
                total
            },
            total,
            currency: currency.to_owned(),
            instalments: if is_in_instalments { INSTALMENTS } else { Count(1) },
            has_test_header,
        }
    }

    /// The payment for the rest of this one's order.
    pub(crate) fn second_card(&self) -> Order {
        let rest = Some(self.total.less(self.value)).filter(|rest| !rest.is_zero());
        let (id, signature, secret) = (fresh_id(), fresh_id(), fresh_id());
        Order { id, signature, secret, value: rest.unwrap_or(self.value), ..self.clone() }
    }

    pub(crate) fn interest_percent(&self) -> u64 {
        if self.variation == Variation::FullCart && self.instalments.0 > 1 {
            INTEREST_PERCENT
        } else {
            0
        }
    }

    pub(crate) fn without_interest(&self, amount: Amount) -> Amount {
        amount.with_minor(amount.minor * 100 / (100 + self.interest_percent()))
    }

    pub(crate) fn is_of_second_merchant(&self) -> bool {
        self.variation == Variation::SecondMerchant
    }

    pub(crate) fn reference(&self) -> &str {
        &self.order_id[self.order_id.len() - 9..]
    }

    /// What stands for a part of the card, or for a custom token, on its way to the Secure Proxy.
    pub(crate) fn token(&self, name: &str) -> String {
        format!("#vtex#token#{}#{name}#", self.secret[..10].to_lowercase())
    }

    /// Its method and its card, such as `Visa ending 1111`.
    pub(crate) fn way_to_pay(&self) -> String {
        let ending = self.card.as_ref().map(|card| format!(" ending {}", &card[card.len() - 4..]));
        format!("{}{}", self.method.name, ending.unwrap_or_default())
    }

    /// The same, with what is out of the ordinary.
    pub(crate) fn means(&self) -> String {
        let variation = match self.variation {
            Variation::Plain | Variation::SmallValue | Variation::AwkwardValue => "",
            Variation::Instalments => " in instalments",
            Variation::WholeCurrency => " in CLP",
            Variation::Split => " with a split",
            Variation::FullCart => " with a full cart",
            Variation::Wallet => " from a wallet",
            Variation::TwoCards => " as one of two cards",
            Variation::NoDocumentType => " with a null documentType",
            Variation::ShortTexts => " with names, a phone and addresses of one character",
            Variation::LongTexts => " with long names and addresses",
            Variation::AccentedTexts => " with accents and marks in its names and addresses",
            Variation::Company => " for a company",
            Variation::LargeCart => " with a large cart",
            Variation::LocalName => " as Boleto Bancário",
            Variation::SecondMerchant => " for the second merchant",
            Variation::Bare => " with only the required fields",
            Variation::NegativeShare => " with a negative share",
            Variation::Subscription => " for a subscription",
            Variation::Verification => " with verificationOnly",
        };
        self.way_to_pay() + variation
    }
}

/// The gateway's amounts have two decimals at most.
pub(crate) fn decimals(currency: &str) -> u8 {
    iso_currency::Currency::from_code(currency)
        .and_then(|currency| currency.exponent())
        .map_or(2, |exponent| exponent.min(2) as u8)
}

/// 32 hexadecimal digits, as VTEX's ids have.
pub(crate) fn fresh_id() -> String {
    format!("{:032X}", random())
}

fn random() -> u128 {
    if let Some(number) = modeoff_common::http::net::seeded_number() {
        return number;
    }
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).expect("the operating system gives random numbers");
    u128::from_le_bytes(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_awkward_value_is_19_99() {
        assert_eq!(awkward_value(Config::default().value).to_string(), "19.99");
    }
}
