//! The file that holds what a user did. It has nothing that the connector said, and no card number.

use super::actions::Action;
use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a file that `modeoff serve` saved")]
pub(crate) struct Saved {
    format: u32,
    actions: Vec<Action>,
}

impl Saved {
    pub(crate) fn new(actions: Vec<Action>) -> Saved {
        Saved { format: FORMAT, actions }
    }
}

pub(crate) fn parse(text: &str) -> Result<Vec<Action>> {
    let Saved { format, actions } = serde_json::from_str(text)?;
    ensure!(format == FORMAT, "has format {format}, and this modeoff reads {FORMAT}");
    let pays = actions.iter().any(|action| matches!(action, Action::Pay(_)));
    ensure!(pays, "has no payment, so there is nothing to judge");
    Ok(actions)
}
