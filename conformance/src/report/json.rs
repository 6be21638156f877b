//! The report as JSON.

use super::{Report, Summary, Verdict};
use anyhow::Result;
use serde::Serialize;
use std::collections::BTreeMap;

const FORMAT: u32 = 1;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Document<'a> {
    format: u32,
    conforms: bool,
    verdict: Verdict,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    verdicts: BTreeMap<&'a str, Verdict>,
    partial: bool,
    summary: Summary,
    seconds: f64,
    #[serde(flatten)]
    report: &'a Report,
}

pub fn render(report: &Report) -> Result<String> {
    let verdict = if report.withholds_verdict { Verdict::NotRun } else { report.verdict() };
    let document = Document {
        format: FORMAT,
        conforms: verdict == Verdict::Pass,
        verdict,
        verdicts: report.group_verdicts().map(|(group, verdict, _)| (group, verdict)).collect(),
        partial: report.stopped.is_some(),
        summary: report.summary(),
        seconds: report.elapsed().as_millis() as f64 / 1000.0,
        report,
    };
    Ok(serde_json::to_string_pretty(&document)? + "\n")
}
