//! A team's own figures and its slack, and what a report says of them.

mod file;

pub(crate) use file::differences;
pub use file::{allow_for_own_waits, lines, parse_params};

use crate::report::Report;
use crate::text::{duration, list, quote};
use modeoff_model::{Params, RuleId, Span};

/// The figures of a run, and the file that they came from.
#[derive(Clone, Debug, Default)]
pub struct Figures {
    pub params: Params,
    pub file: Option<std::path::PathBuf>,
    /// The rules whose violations fail nothing.
    pub waived: Vec<RuleId>,
}

impl Figures {
    /// The flags that give them again, each after a space.
    pub fn flags(&self) -> String {
        let file =
            self.file.iter().map(|path| format!(" --params {}", quote(&path.to_string_lossy())));
        let slack = Some(self.params.leeway.latency).filter(|&slack| slack > Span::ZERO);
        file.chain(slack.map(|slack| format!(" --slack {}", duration(slack)))).collect::<String>()
            + &waive_flag(&self.waived)
    }
}

/// `--waive` after a space, or nothing.
pub fn waive_flag(waived: &[RuleId]) -> String {
    let rules = Vec::from_iter(waived.iter().map(|rule| rule.as_str()));
    if rules.is_empty() { String::new() } else { format!(" --waive {}", rules.join(",")) }
}

/// What must be said of these figures, unless they are the published ones.
pub fn notice(params: &Params) -> Option<String> {
    let differences = differences(params, &Params::default());
    let each = differences
        .iter()
        .map(|(key, own, published)| format!("{key} is {own}, not {published}").replace('"', ""));
    let whose = match differences
        .iter()
        .any(|(key, ..)| ["codes", "attempts", "waits"].iter().any(|it| key.ends_with(it)))
    {
        true => "VTEX's or VINR's",
        false => "VTEX's",
    };
    (!differences.is_empty())
        .then(|| format!("these are not {whose} figures: {}", Vec::from_iter(each).join("; ")))
}

/// Has a report say which figures are not the published ones, and what slack there was.
pub fn record(params: &Params, report: &mut Report) {
    report.own_figures = notice(params);
    let differences = differences(params, &Params::default());
    if !differences.is_empty() {
        let own = differences.iter().map(|(key, own, _)| format!("{key} = {own}").replace('"', ""));
        report.reserve(format!("with own figures: {}", list(own)));
        let row = |(key, own, published): (&str, String, String)| serde_json::json!({"name": key, "value": own.replace('"', ""), "published": published.replace('"', "")});
        report.field("params", Vec::from_iter(differences.into_iter().map(row)));
    }
    if params.leeway.latency > Span::ZERO {
        report.fact("Slack", duration(params.leeway.latency));
        report.reserve(format!("with a slack of {}", duration(params.leeway.latency)));
    }
}

/// The slack that a run may have. More could hide a wrong threshold or window.
pub fn most_slack(params: &Params) -> Span {
    params.error_window.min(params.recovery).percent(20)
}

/// These figures, for an implementation that may be late by `slack`.
pub fn with_slack(mut params: Params, slack: Span) -> Result<Params, String> {
    let most = most_slack(&params);
    if slack > most {
        let why =
            "a fifth of the window or of the recovery, beyond which a wrong breaker could pass";
        return Err(format!(
            "a slack of {} is more than {}, {why}",
            duration(slack),
            duration(most)
        ));
    }
    params.leeway.latency = slack;
    Ok(params)
}
