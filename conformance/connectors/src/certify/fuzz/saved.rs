//! The file that holds a failure's paths, so that they can be played again.

use crate::certify::path::Path;
use anyhow::{Context, Result, ensure};
use modeoff_common::files;
use modeoff_common::text::sha256;
use modeoff_model::RuleId;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

const FORMAT: u32 = 1;
const MOST_STEPS: usize = 1000;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a failure that `fuzz --connector` saved")]
struct Saved {
    format: u32,
    /// The rule that it broke when it was saved.
    rule: Option<RuleId>,
    sequences: Vec<Path>,
}

/// Its name follows from its content. Nothing that the connector said goes into it, nor any card number.
pub(crate) fn write(
    directory: &std::path::Path,
    rule: RuleId,
    sequences: Vec<Path>,
) -> Result<PathBuf> {
    let text =
        serde_json::to_string_pretty(&Saved { format: FORMAT, rule: Some(rule), sequences })?
            + "\n";
    // A folder of their own, as `check --vectors` reads each file in the one above.
    let path = directory.join("connector").join(format!(
        "{}-{}.json",
        rule.as_str().to_lowercase(),
        &sha256(&text)[..8]
    ));
    files::write_atomically(&path, &text).map(|()| path)
}

pub fn parse(text: &str) -> Result<Vec<Path>> {
    let Saved { format, sequences, .. } = serde_json::from_str(text)?;
    ensure!(format == FORMAT, "has format {format}, and this modeoff reads {FORMAT}");
    let steps: usize = sequences.iter().map(|it| it.steps.len().max(1)).sum();
    ensure!((1..=MOST_STEPS).contains(&steps), "must have from 1 to {MOST_STEPS} steps");
    Ok(sequences)
}

/// The value of `--schedule`.
pub(crate) fn parse_one(text: &str) -> Result<Path> {
    let path: Path = serde_json::from_str(text)
        .context("--schedule: expected one as a report's command has it")?;
    ensure!(
        (1..=MOST_STEPS).contains(&path.steps.len()),
        "--schedule: must have from 1 to {MOST_STEPS} steps"
    );
    Ok(path)
}
