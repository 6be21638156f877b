//! The adapter protocol, version 1: two messages and their answers.

use crate::suite::{Feature, LOG_PLANS, Scope, feature_for};
use anyhow::{Context, Result, anyhow, bail, ensure};
use modeoff_common::{
    secrets::Secrets,
    text::{list, shorten, suggestion},
};
use modeoff_model::{
    Event, Params, Profile, RequestKind, Scenario, Span, declines::Network, rules::Part,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::IgnoredAny};
use serde_json::{Value, json};
use std::fmt::Display;

const VERSION: u64 = 1;
pub const DESCRIBE: &[u8] = br#"{"op":"describe"}"#;

/// An adapter's answer to `describe`.
#[derive(Deserialize, JsonSchema)]
pub struct Declaration {
    /// The version of the protocol: 1.
    #[serde(rename = "protocol")]
    #[schemars(with = "u64")]
    _checked_first: IgnoredAny,
    /// Any text.
    name: Option<String>,
    /// The groups of rules that it takes on.
    #[schemars(with = "Vec<Part>")]
    parts: Option<Vec<String>>,
    /// The breakers that it has. Default: `contingency`.
    #[schemars(with = "Option<Vec<Profile>>")]
    profiles: Option<Vec<String>>,
    /// The decline tables that it applies.
    #[schemars(with = "Option<Vec<Network>>")]
    networks: Option<Vec<String>>,
    /// `logPlans` if it can record `planned`, `retryRequests` or `cancelRequests` if it takes those,
    /// `operations` and `autoSettle`, and in live mode `realTimers`, `resume`, `calendar` and `liveRescue`.
    features: Option<Vec<String>>,
}

/// What an adapter has said of itself.
#[derive(Clone, Debug)]
pub struct Description {
    pub name: Option<String>,
    /// What it may be asked to play.
    pub scope: Scope,
    /// Words that this version does not know. A later one may, so they are no error.
    pub ignored: Vec<String>,
}

impl Description {
    /// A real timer is a little late, as when an HTTP client rounds its timeout up to a second. And a
    /// process's clock cannot be set to a date that has passed.
    pub(super) fn allow_for_real_timers(&mut self) {
        const SLACK: Span = Span::seconds(1);
        let scope = &mut self.scope;
        scope.params.leeway.latency = scope.params.leeway.latency.max(SLACK);
        if scope.declares(Feature::Calendar) {
            scope.features.retain(|&feature| feature != Feature::Calendar);
            self.ignored.push("feature calendar, which needs a test clock".into());
        }
    }

    /// A gateway may have declared part `rescue` when live mode ignored that, so it must opt in.
    pub(super) fn leave_out_rescue_unless_live(&mut self) {
        let scope = &mut self.scope;
        if scope.parts.contains(&Part::Rescue)
            && scope.parts.len() > 1
            && !scope.declares(Feature::LiveRescue)
        {
            scope.parts.retain(|&part| part != Part::Rescue);
            self.ignored.push(
                "part rescue, which beside a gateway's parts needs the feature liveRescue".into(),
            );
        }
    }
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Answer<T> {
    trace: Option<T>,
    error: Option<Value>,
    protocol: Option<Value>,
}

/// The message that asks for a scenario to be played.
pub fn run_message(scenario: &Scenario) -> Result<Vec<u8>> {
    let mut message = br#"{"op":"run","scenario":"#.to_vec();
    serde_json::to_writer(&mut message, scenario)?;
    message.push(b'}');
    Ok(message)
}

/// Whether these bytes answer any message, as opposed to being stray output.
pub fn is_answer(bytes: &[u8]) -> bool {
    parse::<Answer<IgnoredAny>>(bytes, &Secrets::default())
        .is_ok_and(|it| it.trace.is_some() || it.error.is_some() || it.protocol.is_some())
}

pub fn trace(bytes: &[u8], secrets: &Secrets) -> Result<Vec<Event>> {
    let answer: Answer<Vec<Event>> = parse(bytes, secrets)?;
    refuse_error(answer.error, secrets)?;
    answer.trace.ok_or_else(|| anyhow!("the answer has no \"trace\": {}", start(bytes, secrets)))
}

pub fn description(bytes: &[u8], secrets: &Secrets) -> Result<Description> {
    let answer: Answer<IgnoredAny> = parse(bytes, secrets)?;
    refuse_error(answer.error, secrets)?;
    ensure!(answer.protocol.is_some(), "the answer has no \"protocol\": {}", start(bytes, secrets));
    let wrong = answer.protocol.filter(|version| version.as_f64() != Some(VERSION as f64));
    if let Some(version) = wrong {
        let version = shorten(&version.to_string(), 40).into_owned();
        bail!("the adapter speaks protocol {version}, and this modeoff speaks protocol {VERSION}");
    }
    let Declaration { name, parts, profiles, networks, features, .. } = parse(bytes, secrets)?;
    let mut ignored = Vec::new();
    let parts = known("part", parts, Part::ALL, &mut ignored);
    let declares_profiles = profiles.as_ref().is_some_and(|words| !words.is_empty());
    let mut profiles = known("profile", profiles, Profile::ALL, &mut ignored);
    let networks = known("network", networks, Network::ALL, &mut ignored);
    let others = [&Feature::OF_ADAPTERS[..], &Feature::OF_LIVE_MODE].concat();
    let all = Scope { features: others.clone(), ..Scope::everything() }.feature_names();
    let features =
        known("feature", features, &Vec::from_iter(all.iter().map(String::as_str)), &mut ignored);
    let log_plans = features.contains(&LOG_PLANS);
    let requests = RequestKind::ALL
        .iter()
        .copied()
        .filter(|&it| features.contains(&feature_for(it)))
        .collect();
    let hint = ignored.first().map(|word| format!(" ({word})")).unwrap_or_default();
    ensure!(!parts.is_empty(), "\"parts\" must list some of {}{hint}", list(Part::ALL));
    if profiles.is_empty() {
        ensure!(!declares_profiles, "\"profiles\" must list some of {}{hint}", list(Profile::ALL));
        profiles.push(Profile::default());
    }
    let features =
        others.into_iter().filter(|feature| features.contains(&feature.name())).collect();
    let scope = Scope {
        parts,
        profiles,
        networks,
        log_plans,
        requests,
        features,
        params: Params::default(),
        waived: Vec::new(),
    };
    Ok(Description { name, scope, ignored })
}

/// Answers a message as an adapter that declares everything would.
pub fn answer(
    message: &[u8],
    name: &str,
    play: impl FnOnce(&Scenario) -> Result<Vec<Event>>,
) -> Vec<u8> {
    #[derive(Deserialize)]
    struct Message {
        op: String,
        scenario: Option<Scenario>,
    }
    #[derive(Serialize)]
    struct Played {
        trace: Vec<Event>,
    }
    let answer = || match serde_json::from_slice(message)? {
        Message { op, .. } if op == "describe" => {
            let Scope { parts, profiles, networks, .. } = Scope::everything();
            Ok(serde_json::to_vec(&json!({
                "protocol": VERSION, "name": name, "parts": parts, "profiles": profiles,
                "networks": networks, "features": Scope::everything().feature_names(),
            }))?)
        }
        Message { op, scenario } if op == "run" => {
            let scenario = scenario.context("\"run\" needs a scenario")?;
            scenario.validate()?;
            Ok(serde_json::to_vec(&Played { trace: play(&scenario)? })?)
        }
        _ => bail!("\"op\" must be \"describe\" or \"run\""),
    };
    answer().unwrap_or_else(|error| error_answer(&error))
}

/// An adapter's report of an error of its own.
pub fn error_answer(error: &anyhow::Error) -> Vec<u8> {
    json!({ "error": format!("{error:#}") }).to_string().into_bytes()
}

pub(super) fn parse<'a, T: Deserialize<'a>>(bytes: &'a [u8], secrets: &Secrets) -> Result<T> {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let is_object = bytes.trim_ascii_start().starts_with(b"{");
    ensure!(is_object, "the answer is not a JSON object: {}", start(bytes, secrets));
    let text = std::str::from_utf8(bytes).context("the answer is not UTF-8")?;
    serde_json::from_str(text).map_err(|error| {
        if !error.is_data() {
            return anyhow!("the answer is not valid JSON ({error}): {}", start(bytes, secrets));
        }
        // Keeping track of the place is slow, so it is done only for a second reading.
        let mut again = serde_json::Deserializer::from_str(text);
        let located = serde_path_to_error::deserialize::<_, T>(&mut again).err();
        let place = located.map(|error| error.path().to_string()).unwrap_or_default();
        let cause = secrets.excerpt(error.to_string().as_bytes(), 300);
        anyhow!("the answer does not follow the protocol: {}: {cause}", shorten(&place, 100))
    })
}

pub(super) fn refuse_error(error: Option<Value>, secrets: &Secrets) -> Result<()> {
    let text = match error {
        None => return Ok(()),
        Some(Value::String(text)) => text,
        Some(other) => other.to_string(),
    };
    bail!("the adapter reported an error: {}", secrets.excerpt(text.as_bytes(), 500))
}

fn start(bytes: &[u8], secrets: &Secrets) -> String {
    if bytes.trim_ascii().is_empty() { "(empty)".into() } else { secrets.excerpt(bytes, 120) }
}

fn known<T: Copy + Display>(
    kind: &str,
    words: Option<Vec<String>>,
    all: &[T],
    ignored: &mut Vec<String>,
) -> Vec<T> {
    let (words, names) = (words.unwrap_or_default(), all.iter().map(T::to_string));
    let names: Vec<String> = names.collect();
    for word in words.iter().filter(|word| !names.contains(word)).take(10) {
        let hint = suggestion(word, names.iter().map(String::as_str));
        ignored.push(format!("unknown {kind} {:?}{hint}", shorten(word, 60)));
    }
    all.iter().copied().filter(|value| words.contains(&value.to_string())).collect()
}
