//! A dialect: how one acquirer's API says what a request is, how much it is for, and what came of it.

pub(crate) mod accounting;
pub(crate) mod crossing;
mod declines;
pub mod keys;
mod news;
mod reading;
#[cfg(test)]
mod recorded;
mod rewriting;
pub(crate) mod route;

pub(crate) use news::KnownId;
pub(crate) use reading::Misfit;

use anyhow::{Context, Result, bail, ensure};
use crossing::{Crossing, IN_ANSWER};
use keys::{AcquirerKeys, NewsKeys, Places, RouteEntry, RouteKeys, Unit, Way, Word};
use modeoff_common::{
    files,
    text::{list, suggestion},
};
use modeoff_model::connector::{Route, Standing};
use modeoff_model::declines::Network;
use modeoff_model::{Code, Span};
use route::Pattern;
use std::collections::BTreeMap;
use std::sync::Arc;

macro_rules! presets {
    ($($name:literal)*) => { [$(($name, include_str!(concat!("presets/", $name, ".toml"))),)*] };
}

pub(crate) const PRESETS: [(&str, &str); 5] =
    presets!("stripe" "adyen" "cielo" "mercadopago" "pagarme");
const MOST_DECIMALS: u8 = 4;
/// The shortest time for which an acquirer with a preset keeps a key.
const USUAL_KEY_LIFE: Span = Span::days(1);
const FOREVER: Span = Span::days(36_500);

#[derive(Clone, Debug, Default)]
pub struct Dialect {
    pub routes: Vec<RouteDialect>,
    /// What holds outside the routes too, as in a look-up or a webhook.
    usual: Reader,
    news: Vec<Reader>,
    harmless: Vec<Pattern>,
    key: Vec<String>,
    /// `None` if nothing says how long a key is kept.
    pub given_key_life: Option<Span>,
    decimals: BTreeMap<String, u8>,
    pub decline_code: Vec<String>,
    pub advice_code: Option<String>,
    approval_codes: Vec<String>,
    pub table: Option<Network>,
    pub hard_codes: Vec<Code>,
    pub soft_codes: Vec<Code>,
    /// The same dialect, with the statuses of each way to pay.
    pub(crate) by_way: BTreeMap<Way, Arc<Dialect>>,
}

#[derive(Clone, Debug)]
pub struct RouteDialect {
    pub route: Route,
    pub pattern: Pattern,
    pub reader: Reader,
    /// Whether its own keys say where its status is, so that every answer must have one.
    has_own_status: bool,
    result_code: Vec<String>,
    done_codes: Vec<String>,
}

/// Where each field is, and what its values mean.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    pub id: Vec<String>,
    pub amount: Vec<String>,
    unit: Option<Unit>,
    pub currency: Vec<String>,
    pub instalments: Vec<String>,
    pub status: Vec<String>,
    statuses: BTreeMap<String, Standing>,
    /// The same words, as the acquirer spells them.
    spellings: Vec<String>,
    way: Option<Way>,
}

/// The places that a key gives, or else those that it inherits.
fn places(key: &str, given: &Places, inherited: &[String]) -> Result<Vec<String>> {
    let Some(given) = given else { return Ok(inherited.to_vec()) };
    let is_of_answer = ["id", "status", "decline_code", "result_code"].contains(&key);
    for place in &given.0 {
        let pointer = place.strip_prefix(IN_ANSWER).unwrap_or(place);
        if is_of_answer {
            ensure!(
                place.starts_with('/'),
                "{key}: expected a JSON pointer, such as \"/error/code\""
            );
        } else {
            let expected = "a JSON pointer such as \"/amount/value\", or \"?amount\" for the query";
            ensure!(
                pointer.starts_with('/') || place.starts_with('?'),
                "{key}: expected {expected}"
            );
        }
    }
    Ok(given.0.clone())
}

fn key_life(text: &str) -> Result<Span> {
    if text.trim().eq_ignore_ascii_case("forever") {
        return Ok(FOREVER);
    }
    let life = humantime::parse_duration(text.trim()).ok().filter(|life| life.as_secs() >= 60);
    let life = life.context(
        "key_lasts: expected a minute or more, such as \"24h\" or \"7d\", or \"forever\"",
    )?;
    Ok(Span(life.as_millis().min(FOREVER.0.into()) as u64))
}

fn words<T: for<'a> From<&'a str>>(words: &[Word]) -> Vec<T> {
    words.iter().map(|word| word.to_string().as_str().into()).collect()
}

impl Reader {
    /// This one, with whatever the keys say in place of its own.
    fn with(&self, keys: &RouteKeys) -> Result<Reader> {
        let mut statuses = self.statuses.clone();
        let of_way =
            keys.statuses.as_ref().zip(self.way).and_then(|(statuses, way)| statuses.of(way));
        for lists in keys.statuses.iter().chain(of_way) {
            let given = Vec::from_iter(lists.all());
            for (word, standing) in &given {
                if let Some((_, other)) =
                    given.iter().find(|other| other.0 == *word && other.1 != *standing)
                {
                    bail!("statuses: {word:?} is both {standing} and {other}");
                }
            }
            statuses.extend(given);
        }
        let spelt = keys
            .statuses
            .iter()
            .chain(of_way)
            .flat_map(|statuses| statuses.as_spelt())
            .map(|(word, _)| word);
        Ok(Reader {
            id: places("id", &keys.id, &self.id)?,
            amount: places("amount", &keys.amount, &self.amount)?,
            unit: keys.unit.or(self.unit),
            currency: places("currency", &keys.currency, &self.currency)?,
            instalments: places("instalments", &keys.instalments, &self.instalments)?,
            status: places("status", &keys.status, &self.status)?,
            statuses,
            spellings: spelt.chain(self.spellings.clone()).collect(),
            way: self.way,
        })
    }
}

fn pattern(keys: &RouteKeys) -> Result<Pattern> {
    let mut when = BTreeMap::new();
    for (place, word) in &keys.when {
        ensure!(
            place.starts_with(['/', '?']),
            "when: {place:?} must start with / for the body, or ? for the query"
        );
        when.insert(place.clone(), word.to_string());
    }
    Pattern::parse(&keys.request, when)
}

/// The keys of the preset that a config names, or none.
pub(crate) fn preset_of(keys: &AcquirerKeys) -> Result<AcquirerKeys> {
    let Some(name) = keys.preset.as_deref().map(str::trim) else {
        return Ok(AcquirerKeys::default());
    };
    let names = PRESETS.map(|(name, _)| name);
    let Some((_, text)) = PRESETS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) else {
        bail!("acquirer.preset: expected one of {}{}", list(names), suggestion(name, names));
    };
    files::parse_toml(text)
}

impl RouteDialect {
    fn new(route: Route, keys: &RouteKeys, usual: &Reader) -> Result<RouteDialect> {
        let (pattern, reader) = (pattern(keys)?, usual.with(keys)?);
        ensure!(
            reader.status.is_empty() || !reader.statuses.is_empty(),
            "its status needs [acquirer.statuses], which says what each word means"
        );

        Ok(RouteDialect {
            route,
            pattern,
            reader,
            has_own_status: keys.status.is_some(),
            result_code: places("result_code", &keys.result_code, &[])?,
            done_codes: words(&keys.done_codes),
        })
    }
}

impl Dialect {
    /// The keys of a config, over those of the preset that it names, over those that were learnt.
    pub fn new(keys: &AcquirerKeys, learnt: &AcquirerKeys) -> Result<Dialect> {
        let preset = preset_of(keys)?;
        let layers = [learnt, &preset, keys];
        let mut dialect = Dialect::of_layers(layers, None)?;
        for way in Way::ALL {
            dialect.by_way.insert(way, Dialect::of_layers(layers, Some(way))?.into());
        }
        Ok(dialect)
    }

    fn of_layers(layers: [&AcquirerKeys; 3], way: Option<Way>) -> Result<Dialect> {
        let mut dialect = Dialect::default();
        dialect.usual.way = way;
        dialect.usual.id = vec!["/id".into()];
        for layer in layers {
            dialect.add(layer).map_err(|error| anyhow::anyhow!("acquirer.{error}"))?;
        }
        for &route in Route::ALL {
            let topmost = layers.iter().rev().find_map(|layer| layer.route(route).as_ref());
            for RouteEntry(entry) in topmost.iter().flat_map(|entries| &entries.0) {
                let known = RouteDialect::new(route, entry, &dialect.usual);
                dialect.routes.push(known.with_context(|| format!("acquirer.{route}"))?);
            }
        }
        for layer in layers.iter().rev() {
            for RouteEntry(entry) in layer.harmless.iter().flat_map(|entries| &entries.0) {
                dialect.harmless.push(pattern(entry).context("acquirer.harmless")?);
            }
            for entry in layer.news.iter().flat_map(|entries| &entries.0) {
                let NewsKeys { id, status, statuses } = entry.clone();
                let keys = RouteKeys { id, status, statuses, ..RouteKeys::default() };
                dialect.news.push(dialect.usual.with(&keys).context("acquirer.news")?);
            }
        }
        Ok(dialect)
    }

    /// Takes in all but the routes.
    fn add(&mut self, keys: &AcquirerKeys) -> Result<()> {
        let keys = keys.clone();
        let AcquirerKeys { id, amount, unit, currency, instalments, status, .. } = keys;
        let statuses = Some(keys.statuses);
        let usual = RouteKeys {
            id,
            amount,
            unit,
            currency,
            instalments,
            status,
            statuses,
            ..RouteKeys::default()
        };
        self.usual = self.usual.with(&usual)?;
        self.key = places("key", &keys.key, &self.key)?;
        self.given_key_life =
            keys.key_lasts.as_deref().map(key_life).transpose()?.or(self.given_key_life);
        self.decline_code = places("decline_code", &keys.decline_code, &self.decline_code)?;
        ensure!(
            keys.advice_code.as_ref().is_none_or(|pointer| pointer.starts_with('/')),
            "advice_code: expected a JSON pointer, such as \"/error/advice\""
        );
        self.advice_code = keys.advice_code.or(self.advice_code.take());
        for (currency, decimals) in keys.decimals {
            ensure!(
                decimals <= MOST_DECIMALS,
                "decimals.{currency}: must be from 0 to {MOST_DECIMALS}"
            );
            self.decimals.insert(currency.to_uppercase(), decimals);
        }
        self.approval_codes.extend(words::<String>(&keys.approval_codes));
        // Either kind of list takes the place of both.
        if keys.table.is_some() || keys.decline_codes.is_some() {
            let own = keys.decline_codes.unwrap_or_default();
            (self.table, self.hard_codes, self.soft_codes) =
                (keys.table, words(&own.hard), words(&own.soft));
        }
        Ok(())
    }

    pub(crate) fn key_life(&self) -> Span {
        self.given_key_life.unwrap_or(USUAL_KEY_LIFE)
    }

    /// Where a request has a key that expires. One that the config names may be an order's number,
    /// which an acquirer keeps for good, so it expires only if the config says when.
    pub(crate) fn place_of_key(&self, crossing: &Crossing) -> Option<String> {
        let is_named = |place: &String| self.given_key_life.is_some() && self.key.contains(place);
        let mut places = crossing.request_fields().into_iter().map(|(place, _)| place);
        places.find(|place| is_named(place) || crossing::name_of(place).contains("idempoten"))
    }

    pub(crate) fn has_route(&self, route: Route) -> bool {
        self.routes.iter().any(|known| known.route == route)
    }

    /// Whether any route for a charge has what `places` picks.
    pub(crate) fn reads(&self, places: impl Fn(&Reader) -> &Vec<String>) -> bool {
        self.routes
            .iter()
            .any(|known| known.route == Route::Charge && !places(&known.reader).is_empty())
    }

    /// The unit of a charge's amount, if it has both.
    pub fn unit(&self) -> Option<Unit> {
        let mut charges = self.routes.iter().filter(|known| known.route == Route::Charge);
        charges.find_map(|known| known.reader.unit.filter(|_| !known.reader.amount.is_empty()))
    }

    /// The route of a request to an acquirer whose URL has this `base` path. Of equals, the first counts.
    pub(crate) fn route_of(&self, request: &Crossing, base: &str) -> Option<&RouteDialect> {
        let matching = self.routes.iter().filter(|known| known.pattern.matches(request, base));
        matching.rev().max_by_key(|known| known.pattern.precision())
    }

    pub(crate) fn lists_as_harmless(&self, request: &Crossing, base: &str) -> bool {
        self.harmless.iter().any(|pattern| pattern.matches(request, base))
    }
}
