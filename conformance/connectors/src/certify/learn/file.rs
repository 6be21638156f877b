//! The text of a learnt config.

use super::draft::{Key, Keys, Learnt};
use crate::wire::dialect::keys::AcquirerKeys;
use anyhow::{Context, Result};
use modeoff_common::{secrets::Secrets, text::plain};
use std::fmt::Write;

use toml::{Table, Value};

/// The sandbox's test cards are no secrets, and the run needs them.
const PUBLIC: [&str; 2] = ["cards", "declines"];

/// Gives the text, and a line for each secret that it lacks.
pub(crate) fn render(
    start: &str,
    given: &AcquirerKeys,
    learnt: &Learnt,
    secrets: &Secrets,
) -> Result<(String, Vec<String>)> {
    let (mut rest, mut withheld): (Table, _) =
        (start.parse().ok().context("the config is not TOML")?, Vec::new());
    let mut acquirer = rest
        .remove("acquirer")
        .and_then(|table| table.try_into::<Table>().ok())
        .unwrap_or_default();
    acquirer.extend(given.unit.map(|unit| ("unit".into(), unit.to_string().into())));
    if secrets.hide(&given.url) == given.url && !given.url.contains('?') {
        acquirer.insert("url".into(), given.url.as_str().into());
    } else {
        acquirer.remove("url");
        withheld
            .push("acquirer.url may hold a key, so it is left out. Give it with --acquirer".into());
    }

    if !learnt.statuses.0.is_empty() {
        acquirer.remove("statuses");
    }
    for (name, value) in &mut acquirer {
        withhold_secrets(&format!("acquirer.{name}"), value, secrets, &mut withheld);
    }
    for (name, value) in rest.iter_mut().filter(|(name, _)| !PUBLIC.contains(&name.as_str())) {
        withhold_secrets(name, value, secrets, &mut withheld);
    }

    let mut text = String::from(
        "# Written by `modeoff certify --write-config`. Each comment says what its line was learnt from.\n",
    );
    writeln!(text, "{}\n[acquirer]", toml::to_string(&rest)?)?;
    for (name, value) in &acquirer {
        writeln!(text, "{name} = {value}  # as given")?;
    }
    text += &dialect(learnt, "acquirer.", secrets)?;
    for (place, line) in learnt.left_out.iter().enumerate() {
        writeln!(
            text,
            "{}# Left out: {}",
            if place == 0 { "\n" } else { "" },
            plain(&secrets.hide(line))
        )?;
    }
    Ok((text, withheld))
}

/// What was learnt, as TOML whose tables' names start with `prefix`.
pub(crate) fn dialect(learnt: &Learnt, prefix: &str, secrets: &Secrets) -> Result<String> {
    let mut text = String::new();
    write_keys(&mut text, &learnt.usual, secrets)?;
    if !learnt.statuses.0.is_empty() {
        writeln!(text, "\n[{prefix}statuses]")?;
        write_keys(&mut text, &learnt.statuses, secrets)?;
    }
    for (name, keys) in &learnt.tables {
        writeln!(text, "\n[[{prefix}{name}]]")?;
        write_keys(&mut text, keys, secrets)?;
    }
    Ok(text)
}

fn write_keys(text: &mut String, keys: &Keys, secrets: &Secrets) -> std::fmt::Result {
    keys.0.iter().try_for_each(|Key { name, value, learnt_from }| {
        writeln!(
            text,
            "{name} = {}  # {}",
            secrets.hide(&value.to_string()),
            plain(&secrets.hide(learnt_from))
        )
    })
}

/// A setting that is a secret is read from the environment in its place. Any other is hidden.
fn withhold_secrets(place: &str, value: &mut Value, secrets: &Secrets, withheld: &mut Vec<String>) {
    match value {
        Value::Table(table) if !table.contains_key("env") => {
            for (name, inner) in table.iter_mut() {
                withhold_secrets(&format!("{place}.{name}"), inner, secrets, withheld);
            }
        }
        Value::Array(items) => {
            for item in items {
                withhold_secrets(&format!("{place}[]"), item, secrets, withheld);
            }
        }
        Value::String(_) | Value::Integer(_) => {
            let text = value.as_str().map_or(value.to_string(), String::from);
            let hidden = secrets.hide(&text);
            if hidden == text {
                return;
            }
            match place.split_once("_settings.").filter(|(_, name)| !name.contains(['.', '['])) {
                Some((_, name)) => {
                    let variable = variable_for(name);
                    withheld.push(format!("{place} may be a secret, so the file reads it from the environment variable {variable}, which you must set"));
                    *value = Table::from_iter([("env".into(), variable.into())]).into();
                }
                None => {
                    withheld.push(format!("{place} holds a secret, and has [hidden] in its place"));
                    *value = hidden.into();
                }
            }
        }
        _ => {}
    }
}

fn variable_for(setting: &str) -> String {
    let name = setting.to_uppercase().replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let is_taken = ["APP_KEY", "APP_TOKEN"].contains(&name.as_str());
    format!("MODEOFF_{}{name}", if is_taken { "SETTING_" } else { "" })
}
