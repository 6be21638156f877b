//! The optional TOML file that fits the run to a provider's sandbox.

mod acquirer;
mod merchants;
use super::gateway::shopper::ShopperKeys;
use super::split::RecipientKeys;
pub(crate) use merchants::MERCHANT_NAMES;
use merchants::SecondMerchant;

pub(crate) use acquirer::{USUAL_BIND, WebhookKeys};

use super::dialect::keys::AcquirerKeys;
pub(crate) use acquirer::address;

use super::dependencies::DependencyKeys;
use anyhow::{Context, Result, ensure};
use indexmap::IndexMap;
use modeoff_common::{
    files,
    secrets::{Secrets, names_secret},
};
use modeoff_model::connector::{Amount, CallbackKind, TestCard};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de};
use serde_json::Value;
use std::time::Duration;
use std::{collections::BTreeMap, path::Path, str::FromStr};

/// Each decline is one more payment, and all are sent at once.
const MOST_DECLINES: usize = 50;
/// A merchant setting this long may be a credential, whatever its name.
const SECRET_LENGTH: usize = 12;
const LEAST_CONFIRMATION: Duration = Duration::from_secs(15);
const LONGEST_TIME: Duration = Duration::from_secs(3600);

#[derive(Deserialize, JsonSchema)]
#[serde(default)]
pub struct Config {
    pub headers: HeaderStyle,
    #[serde(deserialize_with = "value")]
    #[schemars(with = "f64")]
    pub value: Amount,
    pub currency: String,
    pub declines: Vec<CardNumber>,
    pub trigger: Vec<String>,
    pub callback: Option<CallbackKind>,
    /// How long an operation, or a decision after an outage, may take.
    #[serde(deserialize_with = "duration")]
    #[schemars(with = "String")]
    pub confirm_within: Duration,
    /// Whether the connector takes settlements and cancellations in parts.
    pub partial_operations: bool,
    /// Whether VTEX has enabled `acceptSplitPartialRefund` for it.
    pub split_partial_refunds: bool,
    pub secure_proxy: bool,
    pub acquirer: Option<AcquirerKeys>,
    pub webhooks: Option<WebhookKeys>,
    /// What the connector calls besides its acquirer, such as its database.
    pub dependencies: BTreeMap<String, DependencyKeys>,
    /// How long the command of `--run` may take until it serves its manifest.
    #[serde(deserialize_with = "time_to_start")]
    #[schemars(with = "String")]
    pub start_within: Duration,
    /// Whether `modeoff` may move the clock of what it starts.
    pub clock: bool,
    pub cards: Cards,
    pub methods: Methods,
    #[schemars(with = "BTreeMap<String, Setting>")]
    merchant_settings: IndexMap<String, Setting>,
    pub second_merchant: Option<SecondMerchant>,
    pub recipients: RecipientKeys,
    pub shopper: Option<ShopperKeys>,
    /// For a framework app: the answer to each route, such as "POST /api/mail/*", that its host lacks.
    pub app_services: BTreeMap<String, ServiceAnswer>,
    /// For a framework app: its settings, and the port of its routes.
    app_settings: BTreeMap<String, Value>,
    pub app_port: u16,
    #[serde(skip)]
    pub is_io_app: bool,
    /// Whether a test request has its card beside the tokens, as an app's test mode reads that.
    #[serde(skip)]
    pub shows_test_cards: bool,
    /// Whether a test request has VTEX's own cards, as an app's test mode looks for those.
    #[serde(skip)]
    pub tests_with_vtexs_cards: bool,
    /// Whether a boleto may come under its Portuguese name.
    #[serde(skip)]
    pub gets_local_boleto: bool,
    /// The routes of a framework app that anyone may call.
    #[serde(skip)]
    pub public_routes: Vec<String>,
}

#[derive(Deserialize, serde::Serialize, JsonSchema)]
pub struct ServiceAnswer {
    status: Option<u16>,
    body: Option<Value>,
}

/// Which headers carry the merchant's credentials.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum HeaderStyle {
    Vtex,
    Provider,
    Both,
}

#[derive(Deserialize, JsonSchema)]
#[serde(default)]
pub struct Cards {
    pub approved: CardNumber,
    pub denied: CardNumber,
    pub async_approved: CardNumber,
    pub async_denied: CardNumber,
    /// For a brand as the manifest spells it, the card that is approved.
    pub brands: BTreeMap<String, CardNumber>,
    pub holder: String,
    #[serde(deserialize_with = "number")]
    pub csc: String,
    #[serde(deserialize_with = "number")]
    pub expiry_month: u8,
    #[serde(deserialize_with = "number")]
    pub expiry_year: u16,
}

/// Names that take the place of those chosen from the manifest.
#[derive(Default, Deserialize, JsonSchema)]
pub struct Methods {
    pub card: Option<String>,
    pub boleto: Option<String>,
    pub pix: Option<String>,
    pub redirect: Option<String>,
    /// Those that are not to be tried.
    #[serde(default)]
    pub skip: Vec<String>,
}

/// Digits only.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(try_from = "Digits")]
pub struct CardNumber(pub String);

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected digits in quotes")]
enum Digits {
    Text(String),
    Number(u64),
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected text in quotes, or { env = \"NAME\" }")]
enum Setting {
    Text(String),
    Number(i64),
    Flag(bool),
    Variable { env: String },
}

impl Default for Config {
    fn default() -> Config {
        Config {
            headers: HeaderStyle::Vtex,
            value: Amount { minor: 6490, decimals: 2 },
            currency: "BRL".into(),
            declines: Vec::new(),
            trigger: Vec::new(),
            callback: None,
            confirm_within: LEAST_CONFIRMATION,
            partial_operations: false,
            split_partial_refunds: false,
            secure_proxy: false,
            acquirer: None,
            webhooks: None,
            dependencies: BTreeMap::new(),
            start_within: Duration::from_secs(30),
            clock: true,
            cards: Cards::default(),
            methods: Methods::default(),
            merchant_settings: IndexMap::new(),
            app_settings: BTreeMap::new(),
            app_port: 0,
            is_io_app: false,
            shows_test_cards: false,
            tests_with_vtexs_cards: false,
            public_routes: Vec::new(),
            gets_local_boleto: false,
            second_merchant: None,
            recipients: RecipientKeys::default(),
            shopper: None,
            app_services: BTreeMap::new(),
        }
    }
}

impl Default for Cards {
    /// The cards of VTEX's own test suite.
    fn default() -> Cards {
        let this_year = jiff::Timestamp::now().to_string()[..4].parse().unwrap_or(2100);
        Cards {
            approved: CardNumber("4444333322221111".into()),
            denied: CardNumber("4444333322221112".into()),
            async_approved: CardNumber("4222222222222224".into()),
            async_denied: CardNumber("4222222222222225".into()),
            brands: BTreeMap::new(),
            holder: "Test Shopper".into(),
            csc: "123".into(),
            expiry_month: 12,
            expiry_year: this_year + 3,
        }
    }
}

impl Cards {
    fn number(&self, card: TestCard) -> &str {
        let CardNumber(number) = match card {
            TestCard::Denied => &self.denied,
            TestCard::AsyncApproved => &self.async_approved,
            TestCard::AsyncDenied => &self.async_denied,
            _ => &self.approved,
        };
        number
    }
}

fn value<'a, D: Deserializer<'a>>(source: D) -> Result<Amount, D::Error> {
    let amount = f64::deserialize(source)?.to_string().parse::<Amount>().ok();
    let [least, most] = [1, 1_000_000_000].map(|minor| Amount { minor, decimals: 0 });
    let amount = amount.filter(|amount| (least..=most).contains(amount));
    match amount.ok_or_else(|| de::Error::custom("must be from 1 to 1000000000"))? {
        amount if amount == amount.rounded(2) => Ok(amount.rounded(2)),
        _ => Err(de::Error::custom("must have at most two decimals, such as 64.90")),
    }
}

/// Seconds, or a time with a unit.
fn duration<'a, D: Deserializer<'a>>(source: D) -> Result<Duration, D::Error> {
    time_from(LEAST_CONFIRMATION, source)
}

fn time_to_start<'a, D: Deserializer<'a>>(source: D) -> Result<Duration, D::Error> {
    time_from(Duration::from_secs(1), source)
}

fn time_from<'a, D: Deserializer<'a>>(least: Duration, source: D) -> Result<Duration, D::Error> {
    let text = Digits::deserialize(source).map(Digits::text).unwrap_or_default();
    let time = text.parse().map(Duration::from_secs).or_else(|_| humantime::parse_duration(&text));
    let time = time.ok().filter(|time| (least..=LONGEST_TIME).contains(time));
    time.ok_or_else(|| de::Error::custom(format!("expected a time from \"{least:?}\" to \"1h\"")))
}

impl Digits {
    fn text(self) -> String {
        match self {
            Digits::Text(text) => text.replace(|c: char| c.is_whitespace() || c == '-', ""),
            Digits::Number(number) => number.to_string(),
        }
    }
}

/// Digits, with or without quotes.
fn number<'a, T: FromStr, D: Deserializer<'a>>(source: D) -> Result<T, D::Error> {
    let text = Digits::deserialize(source)?.text();
    text.parse().map_err(|_| de::Error::custom("is not a number, or is too large"))
}

impl TryFrom<Digits> for CardNumber {
    type Error = &'static str;

    fn try_from(digits: Digits) -> Result<CardNumber, Self::Error> {
        let digits = digits.text();
        let fits = (12..=19).contains(&digits.len()) && digits.bytes().all(|b| b.is_ascii_digit());
        fits.then_some(CardNumber(digits)).ok_or("a card number has 12 to 19 digits")
    }
}

fn may_be_secret(name: &str, value: &str) -> bool {
    value.len() >= SECRET_LENGTH || names_secret(name)
}

impl Setting {
    fn value(&self) -> Result<String> {
        Ok(match self {
            Setting::Text(text) => text.clone(),
            Setting::Number(number) => number.to_string(),
            Setting::Flag(flag) => flag.to_string(),
            Setting::Variable { env } => std::env::var(env)
                .ok()
                .with_context(|| format!("the environment variable {env:?} is not set"))?,
        })
    }
}

impl Config {
    pub fn read(path: &Path) -> Result<Config> {
        files::read(path, Config::parse)
    }

    pub fn parse(text: &str) -> Result<Config> {
        files::parse_toml::<Config>(text)?.checked()
    }

    /// As [`Config::parse`], without a look at the environment.
    pub(crate) fn check_keys(text: &str) -> Result<()> {
        files::parse_toml::<Config>(text)?.acquirer.iter().try_for_each(AcquirerKeys::check)
    }

    fn checked(mut self) -> Result<Config> {
        let Config { currency, cards, methods, .. } = &mut self;
        *currency = currency.trim().to_uppercase();
        let is_code = currency.len() == 3 && currency.bytes().all(|b| b.is_ascii_uppercase());
        ensure!(is_code, "currency: must be a three-letter code, such as \"BRL\"");
        ensure!((1..=12).contains(&cards.expiry_month), "cards.expiry_month: must be from 1 to 12");
        ensure!((2000..=9999).contains(&cards.expiry_year), "cards.expiry_year: needs four digits");
        let Methods { card, boleto, pix, redirect, .. } = methods;
        for name in [card, boleto, pix, redirect].into_iter().flatten() {
            *name = name.trim().to_owned();
            ensure!(!name.is_empty(), "methods: a name is empty; leave its key out instead");
        }
        ensure!(
            self.declines.len() <= MOST_DECLINES,
            "declines: the limit is {MOST_DECLINES} cards"
        );
        for (name, setting) in &self.merchant_settings {
            setting.value().with_context(|| format!("merchant_settings.{name}"))?;
        }
        self.app_settings()?;
        self.second_merchant.iter().try_for_each(SecondMerchant::check)?;
        self.shopper.iter().try_for_each(ShopperKeys::check)?;
        for (route, answer) in &self.app_services {
            super::dialect::route::Pattern::parse(route, BTreeMap::new())
                .context("app_services")?;
            ensure!(
                answer.status.is_none_or(|status| (200..600).contains(&status)),
                "app_services: a status is from 200 to 599"
            );
        }
        self.acquirer.iter().try_for_each(AcquirerKeys::check)?;
        self.webhooks.iter().try_for_each(|keys| keys.address().map(drop))?;
        for (name, keys) in &self.dependencies {
            keys.addresses(name)?;
        }
        Ok(self)
    }

    pub(crate) fn card_number(&self, card: TestCard, brand: &str, is_test: bool) -> String {
        let of_brand = self.cards.brands.iter().find(|(name, _)| name.eq_ignore_ascii_case(brand));
        match of_brand {
            _ if is_test && self.tests_with_vtexs_cards => Cards::default().number(card).into(),
            Some((_, number)) if card == TestCard::Approved => number.0.clone(),
            _ => self.cards.number(card).into(),
        }
    }

    /// Every card that a run may send.
    pub(crate) fn card_numbers(&self) -> Vec<String> {
        let of_tests =
            |is_test| TestCard::ALL.iter().map(move |&card| self.card_number(card, "", is_test));
        let others =
            self.cards.brands.values().chain(&self.declines).map(|number| number.0.clone());
        of_tests(false)
            .chain(of_tests(true).filter(|_| self.tests_with_vtexs_cards))
            .chain(others)
            .collect()
    }

    fn settings(&self) -> impl Iterator<Item = (&str, String)> {
        let settings = self.merchant_settings.iter();
        settings.map(|(name, setting)| (name.as_str(), setting.value().unwrap_or_default()))
    }

    /// Each is any value, or `{ env = "NAME" }`.
    pub(crate) fn app_settings(&self) -> Result<BTreeMap<&str, Value>> {
        let mut all = BTreeMap::new();
        for (name, value) in &self.app_settings {
            let variable =
                value["env"].as_str().map(|env| Setting::Variable { env: env.into() }.value());
            let variable = variable.transpose().with_context(|| format!("app_settings.{name}"))?;
            all.insert(name.as_str(), variable.map_or(value.clone(), Value::from));
        }
        Ok(all)
    }

    /// Adds the cards, and each setting that may be a credential. Hiding a value such as `true`
    /// would garble the report.
    pub fn add_secrets(&self, secrets: &mut Secrets) {
        self.card_numbers().iter().for_each(|card| secrets.add(card));
        self.second_merchant.iter().for_each(|merchant| merchant.add_secrets(secrets));
        self.shopper.iter().for_each(|shopper| shopper.add_secrets(secrets));
        secrets.add_from_command(&self.trigger);
        if let Some(url) = self.webhooks.as_ref().and_then(|keys| keys.url.as_ref()) {
            secrets.add_within_url(url);
        }
        if let Some(keys) = &self.acquirer {
            secrets.add_within_url(&keys.url);
            if let Some(line) = &keys.run {
                secrets.hide_command(line);
            }
            for url in keys.hosts().into_iter().filter_map(|(_, url)| url) {
                secrets.add_within_url(url);
            }
        }
        let of_merchant = self.settings().map(|(name, value)| {
            (name, value, matches!(self.merchant_settings[name], Setting::Variable { .. }))
        });
        let of_app = self.app_settings().into_iter().flatten().filter_map(|(name, value)| {
            Some((name, value.as_str()?.to_owned(), self.app_settings[name].is_object()))
        });
        for (name, value, is_from_environment) in of_merchant.chain(of_app) {
            if is_from_environment || may_be_secret(name, &value) {
                secrets.add(&value);
            }
        }
    }
}
