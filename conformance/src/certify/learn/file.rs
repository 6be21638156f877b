//! The text of a learnt config, and how it takes the place of an older file.

use super::draft::{Draft, Key, Keys};
use crate::support::files;
use crate::support::{secrets::Secrets, text::plain};
use crate::wire::dialect::keys::AcquirerKeys;
use anyhow::{Context, Result};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use toml::{Table, Value};

/// What the file that was started from keeps of its `[acquirer]`. The rest is learnt anew.
const KEPT: [&str; 10] = [
    "url",
    "bind",
    "ca",
    "hosts",
    "write_ca",
    "one_at_a_time",
    "key",
    "advice_code",
    "decline_codes",
    "approval_codes",
];
/// The sandbox's test cards are no secrets, and the run needs them.
const PUBLIC: [&str; 2] = ["cards", "declines"];

/// Gives the text, and a line for each secret that it lacks.
pub fn render(
    start: &str,
    given: &AcquirerKeys,
    draft: &Draft,
    secrets: &Secrets,
) -> Result<(String, Vec<String>)> {
    let (mut rest, mut withheld): (Table, _) =
        (start.parse().ok().context("the config is not TOML")?, Vec::new());
    let mut acquirer = rest
        .remove("acquirer")
        .and_then(|table| table.try_into::<Table>().ok())
        .unwrap_or_default();
    acquirer
        .retain(|name, _| KEPT.contains(&name) && draft.usual.0.iter().all(|key| key.name != name));
    acquirer.insert("url".into(), given.url.split('?').next().unwrap_or_default().into());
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
    write_keys(&mut text, &draft.usual, secrets)?;
    if !draft.statuses.0.is_empty() {
        text += "\n[acquirer.statuses]\n";
        write_keys(&mut text, &draft.statuses, secrets)?;
    }
    for learnt in &draft.routes {
        writeln!(text, "\n[[acquirer.{}]]", learnt.route)?;
        write_keys(&mut text, &learnt.keys, secrets)?;
    }
    for (place, line) in draft.left_out.iter().enumerate() {
        writeln!(
            text,
            "{}# Left out: {}",
            if place == 0 { "\n" } else { "" },
            plain(&secrets.hide(line))
        )?;
    }
    Ok((text, withheld))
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

/// Gives the path at which a file that was there is kept.
pub fn write(path: &Path, text: &str) -> Result<Option<PathBuf>> {
    let mut kept = None;
    if path.is_file() {
        let copy = |number: u32| {
            PathBuf::from(format!(
                "{}.old{}",
                path.display(),
                if number == 1 { String::new() } else { number.to_string() }
            ))
        };
        let free = (1..).map(copy).find(|copy| !copy.exists()).unwrap_or_default();
        std::fs::copy(path, &free).with_context(|| format!("{}: cannot write", free.display()))?;
        kept = Some(free);
    }
    files::write_atomically(path, text).map(|()| kept)
}
