//! Writes a finished report in each format that was asked for, and gives the exit code.

use anyhow::Result;
use modeoff_common::files;
use modeoff_common::report::{self, Report};
use modeoff_common::{secrets::Secrets, text::plain};
use serde::Serialize;
use std::{io::Write, path::PathBuf, process::ExitCode};

pub(crate) const BOLD: anstyle::Style = anstyle::Style::new().bold();

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Reports")]
pub(crate) struct Outputs {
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

impl Outputs {
    /// Fails before the run if a report could not be written after it.
    pub(crate) fn prepare(&self) -> Result<()> {
        self.junit.iter().chain(&self.html).try_for_each(|path| files::check_writable(path))
    }

    pub(crate) fn report_on(&self, run: impl FnOnce() -> Result<Report>) -> Result<ExitCode> {
        self.prepare().and_then(|()| run()).map(|report| self.publish(report))
    }

    /// Writes every report, even if one cannot be written.
    pub(crate) fn publish(&self, mut report: Report) -> ExitCode {
        report.allow_for_own_trouble();
        report.explain_lack_of_verdict();
        report.make_harmless();
        // A file that cannot be written takes the pass away, so the printed report comes last.
        if let Some(path) = &self.html {
            let written = files::write_atomically(path, &report::html(&report));
            report.errors.extend(written.err().map(|error| format!("{error:#}")));
        }
        if let Some(path) = &self.junit {
            let written =
                report::junit(&report).and_then(|xml| files::write_atomically(path, &xml));
            report.errors.extend(written.err().map(|error| format!("{error:#}")));
        }
        let printed = match self.json {
            true => report::json(&report).and_then(|json| print(&json)),
            false => print(&report::terminal(&report, self.verbose)),
        };
        report.errors.extend(printed.err().map(|error| format!("{error:#}")));
        for error in &report.errors {
            complain(error);
        }
        ExitCode::from(report.exit_code())
    }
}

/// Writes to standard output, in colour where that is wanted.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut stdout = anstream::stdout().lock();
    files::unless_closed(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()))
}

/// Prints an answer as JSON or as text.
pub(crate) fn answer(as_json: bool, json: impl Serialize, text: &str) -> Result<ExitCode> {
    match as_json {
        true => print(&(serde_json::to_string_pretty(&json)? + "\n"))?,
        false => print(text)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// Says on standard error why something could not be done.
pub(crate) fn complain(error: &str) {
    let red = anstyle::AnsiColor::Red.on_default().bold();
    let error = Secrets::default().hide(error);
    _ = writeln!(anstream::stderr(), "{red}error:{red:#} {}", plain(&error));
}
