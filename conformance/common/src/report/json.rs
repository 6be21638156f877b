//! The report as JSON.

use super::{Cause, Report, Summary, Verdict};
use anyhow::Result;
use serde::Serialize;
use serde_json::{Value, json};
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
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    causes: &'a [Cause],
    /// A gateway's causes, which format 1 has under this name and in a form of their own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    diagnoses: Vec<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    coverage: Option<&'a super::Overview>,
}

fn diagnosis(Cause { finding, checks, .. }: &Cause) -> Value {
    let mut diagnosis = json!({ "rule": finding.rule, "message": finding.message });
    if let Some(remedy) = &finding.remedy {
        diagnosis["remedy"] = remedy.as_str().into();
    }
    diagnosis["cases"] = json!(checks);
    diagnosis
}

pub fn render(report: &Report) -> Result<String> {
    let verdict = if report.withholds_verdict { Verdict::NotRun } else { report.verdict() };
    let (causes, measured) =
        report.causes.split_at(if report.is_told_by_cause() { report.causes.len() } else { 0 });
    let document = Document {
        format: FORMAT,
        conforms: verdict == Verdict::Pass,
        verdict,
        verdicts: report.group_verdicts().map(|(group, verdict, _)| (group, verdict)).collect(),
        partial: report.stopped.is_some(),
        summary: report.summary(),
        seconds: report.elapsed().as_millis() as f64 / 1000.0,
        report,
        causes,
        diagnoses: measured.iter().map(diagnosis).collect(),
        coverage: report.overview.as_ref(),
    };
    Ok(serde_json::to_string_pretty(&document)? + "\n")
}
