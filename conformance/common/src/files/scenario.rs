//! Parses a scenario that a person wrote.

use super::parse_json;
use crate::text::{shorten, suggestion};
use anyhow::{Result, bail, ensure};
use modeoff_model::Scenario;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(expecting = "a scenario: an object with `kind`, `until` and `payments`")]
struct Head {
    kind: Option<String>,
}

pub fn parse_scenario(text: &str) -> Result<Scenario> {
    let scenario = parse_unvalidated_scenario(text, &[])?;
    scenario.validate()?;
    Ok(scenario)
}

/// As [`parse_scenario`], for a caller that changes the scenario and then validates it.
/// It reads the top-level keys in `elsewhere` by other means.
pub fn parse_unvalidated_scenario(text: &str, elsewhere: &[&str]) -> Result<Scenario> {
    ensure!(!text.trim().is_empty(), "is empty");
    ensure!(text.trim_start().starts_with('{'), "is no scenario, which is one JSON object");
    // Each kind is parsed by itself, since a tagged enum would hide misspelt keys.
    let (head, elsewhere): (Head, _) =
        (serde_json::from_str(text)?, [&["kind"], elsewhere].concat());
    Ok(match head.kind.as_deref() {
        Some("gateway") => Scenario::Gateway(parse_json(text, &elsewhere)?),
        Some("rescue") => Scenario::Rescue(parse_json(text, &elsewhere)?),
        Some(other) => {
            let hint = suggestion(other, ["gateway", "rescue"]);
            bail!("kind: {:?} is not one of gateway, rescue{hint}", shorten(other, 60))
        }
        None => bail!("`kind` is missing: it must be \"gateway\" or \"rescue\""),
    })
}
