//! Refuses a command whose output names an input, or a file of another kind: that is a slip.

use anyhow::{Result, bail, ensure};
use clap::ArgMatches;
use modeoff_common::files;
use modeoff_common::params::parse_params;
use modeoff_model::Event;
use std::path::{Path, PathBuf};

/// A flag that names a file to write, what that holds, and whether a text starts like one.
struct Output(&'static str, &'static str, fn(&str) -> bool);

const OUTPUTS: [Output; 8] = [
    Output("html", "a report of modeoff's", |text| {
        text.starts_with("<!DOCTYPE html") && text.contains(": modeoff ")
    }),
    Output("junit", "a report of modeoff's", |text| text.contains("<testsuites name=\"modeoff")),
    Output("svg", "an SVG drawing", |text| {
        text.starts_with("<svg") || text.starts_with("<?xml") && text.contains("<svg")
    }),
    Output("trace", "a trace", |text| {
        serde_json::from_str::<Event>(text.lines().next().unwrap_or_default()).is_ok()
    }),
    Output("save_scenario", "a scenario", |text| {
        text.starts_with('{') && text.contains("\"payments\"") && !text.contains("\"cases\"")
    }),
    Output("write_params", "a params file", |text| parse_params(text).is_ok()),
    Output("write_config", "a config", |text| text.parse::<toml::Table>().is_ok()),
    Output("write_known_failures", "a list of known failures", |text| {
        let is_in_id = |c: char| c.is_ascii_alphanumeric() || "/-_.*?".contains(c);
        let mut ids =
            text.lines().filter_map(|line| line.split('#').next()?.split_whitespace().next());
        ids.all(|id| id.contains(['/', '*']) && id.chars().all(is_in_id))
    }),
];

/// `matches` are a subcommand's. Each path among them that is not an output's is taken for an input.
pub(crate) fn refuse(matches: &ArgMatches) -> Result<()> {
    let paths_of =
        |id: &str| matches.try_get_many::<PathBuf>(id).ok().flatten().into_iter().flatten();
    let flag = |id: &str| format!("--{}", id.replace('_', "-"));
    for Output(own, kind, starts_like_one) in &OUTPUTS {
        for path in paths_of(own).filter(|path| !files::is_direct(path)) {
            let place = format!("{} {}", flag(own), path.display());
            for other in matches.ids().map(|id| id.as_str()).filter(|id| id != own) {
                // That flag is there to bring this very file up to date.
                let is_update = (*own, other) == ("write_known_failures", "known_failures");
                if is_update || !paths_of(other).any(|named| files::is_same(named, path)) {
                    continue;
                } else if OUTPUTS.iter().any(|output| output.0 == other) {
                    bail!("{place}: {} writes that file too; name another", flag(other));
                }
                bail!("{place}: that file is an input of this command; name another");
            }
            refuse_other_kind(path, *starts_like_one, &place, kind)?;
        }
    }
    Ok(())
}

pub(crate) fn refuse_other_kind(
    path: &Path,
    starts_like_one: impl Fn(&str) -> bool,
    place: &str,
    kind: &str,
) -> Result<()> {
    let start = files::start_of(path);
    ensure!(
        start.is_empty() || starts_like_one(&start),
        "{place}: that file is not {kind}; name another, or delete it first"
    );
    Ok(())
}
