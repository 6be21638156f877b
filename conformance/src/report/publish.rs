//! Writes a finished report in each format that was asked for, and gives the exit code.

use super::{Report, Summary, Verdict, html, junit, terminal};
use crate::files;
use crate::text::{plain, shorten};
use anyhow::Result;
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;

/// The version of the JSON report's layout.
const FORMAT: u32 = 1;
/// No text from outside takes up more than this many characters.
const LONGEST_TEXT: usize = 2000;

/// The flags.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Reports")]
pub struct Outputs {
    /// Print one JSON document instead of text
    #[arg(long)]
    pub json: bool,
    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Write a self-contained HTML report with timelines
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Print everything in full, however long
    #[arg(long, short)]
    pub verbose: bool,
}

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

impl Outputs {
    /// Fails before the run if a report could not be written after it.
    pub fn prepare(&self) -> Result<()> {
        self.junit.iter().chain(&self.html).try_for_each(|path| files::check_writable(path))
    }

    /// Writes every report, even if one cannot be written.
    pub fn publish(&self, mut report: Report) -> ExitCode {
        report.make_harmless();
        let mut written = Vec::new();
        if let Some(path) = &self.junit {
            written
                .push(junit::render(&report).and_then(|xml| files::write_atomically(path, &xml)));
        }
        if let Some(path) = &self.html {
            written.push(files::write_atomically(path, &html::render(&report)));
        }
        written.push(match self.json {
            true => json(&report).and_then(|json| files::print(&json)),
            false => files::print(&terminal::render(&report, self.verbose)),
        });
        let unwritten = written.into_iter().filter_map(Result::err);
        report.errors.extend(unwritten.map(|error| format!("{error:#}")));
        if report.verdict() == Verdict::NotRun {
            report.errors.push("no case ran: every one that was selected is skipped".into());
        }
        report.errors.iter().for_each(|error| crate::cli::complain(error));
        ExitCode::from(match report.verdict() {
            _ if !report.errors.is_empty() => 2,
            Verdict::Pass => 0,
            Verdict::Fail => 1,
            Verdict::Incomplete | Verdict::NotRun => 2,
        })
    }
}

impl Report {
    /// After this, no text holds a secret or a control character, so no format need mind them.
    pub fn make_harmless(&mut self) {
        let secrets = std::mem::take(&mut self.secrets);
        for text in self.texts() {
            *text = plain(&shorten(&secrets.hide(text), LONGEST_TEXT)).into_owned();
        }
    }
}

fn json(report: &Report) -> Result<String> {
    let document = Document {
        format: FORMAT,
        conforms: report.verdict() == Verdict::Pass,
        verdict: report.verdict(),
        verdicts: report.group_verdicts().map(|(group, verdict, _)| (group, verdict)).collect(),
        partial: report.stopped.is_some(),
        summary: report.summary(),
        seconds: report.started.elapsed().as_millis() as f64 / 1000.0,
        report,
    };
    Ok(serde_json::to_string_pretty(&document)? + "\n")
}
