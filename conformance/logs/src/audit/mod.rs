//! Reads recorded logs, and takes their events through the judge in order of time.

mod evidence;
mod in_progress;
pub(crate) mod log;
mod overview;
mod passes;
mod payment_history;
mod recent;
mod settings;
mod skew;
mod summary;
mod ties;
mod transaction;

pub use log::{DateOrder, Mapping, Reading, TimeUnit};

use anyhow::{Context, Result, bail, ensure};
use log::Logs;
use modeoff_common::params::Figures;
use modeoff_common::report::Report;
use modeoff_common::{
    files,
    text::{list, quote},
};
use modeoff_model::{Account, Profile, declines::Network, judge::Record};
use passes::{Pass, Passes};
use settings::Settings;
use std::path::PathBuf;

#[derive(Default)]
pub struct Options {
    pub logs: Vec<PathBuf>,
    pub reading: Reading,
    pub payment: Option<String>,
    pub profile: Profile,
    pub account: Option<PathBuf>,
    pub table: Option<Network>,
    /// Whether nothing came before the log.
    pub complete: bool,
    pub figures: Figures,

    pub draws: bool,
    pub verbose: bool,
}

/// Judges the logs. `on_start` is called once the other files have been read.
pub fn examine(options: &Options, on_start: fn()) -> Result<Report> {
    let settings = options.settings()?;
    let mut report = Report::new("audit", list(options.logs.iter().map(|path| files::name(path))));
    on_start();

    let only = options.payment.as_deref().map(Into::into);
    let passes = Passes { settings: &settings, options, only };
    let ((logs, read), early) = passes.while_reading(|early| {
        let mut logs = Logs::default();
        logs.while_in_order = Some(early);
        let read = logs.read(&options.logs, &options.reading);
        logs.while_in_order = None;
        (logs, read)
    })?;
    let unread = logs.unread(&options.reading);
    let no_events = logs.events.is_empty().then(|| {
        logs.tried(&logs.remarks.no_events(&report.target, &options.reading), &options.reading)
    });
    let Logs { events, remarks, transactions, .. } = logs;
    if let Some((path, text)) = transactions.first() {
        ensure!(
            options.logs.len() == 1,
            "{}: is VTEX's log of one transaction; give it alone",
            files::name(path)
        );
        transaction::tell(text, options, &mut report).with_context(|| files::name(path))?;
        return Ok(report);
    }
    if let Some(error) = no_events {
        read?;
        bail!(error);
    }
    remarks.refuse_misplaced().with_context(|| report.target.clone())?;
    remarks.report(&options.reading, &mut report);
    if !events.is_in_order() {
        report.fact("Note", "the rows are not in order of time, and were sorted");
    }
    let Pass { judged, verdict, findings, overview, allows_for_clocks, .. } =
        passes.kindest(events, early)?;
    if allows_for_clocks {
        report.fact("Note", "some events are logged before their cause, by no more than --slack, and are judged after it");
    }
    if let Some(question) = remarks.which_time() {
        ensure!(verdict.conforms(), "{}: {question}", report.target);
        report.cautions.push(question);
    }
    if overview.observer.payments() == 0 && remarks.has_other_events() && read.is_ok() {
        bail!(
            "{}: no payment arrives in it{}",
            report.target,
            remarks.why_nothing(&options.reading)
        );
    }
    if let Err(error) = judged.and(read) {
        report.stopped = Some(format!("{error:#}"));
        report.errors.push(format!("{error:#}"));
    }
    report.stopped = report
        .stopped
        .or((!unread.is_empty()).then(|| "some events may not have been read".into()));
    report.errors.extend(unread);
    // A row that was not read could be the event whose lack is the violation.
    report.proves_nothing = !report.errors.is_empty();
    summary::fill(&mut report, options, &verdict, findings, overview, &remarks);
    Ok(report)
}

impl Options {
    fn settings(&self) -> Result<Settings> {
        let parse = |text: &str| {
            // A rescue scenario will do as an account.
            let account: Account = files::parse_json(text, &["kind", "until", "payments"])?;
            account.validate()?;
            Ok(account)
        };
        let account = self.account.as_ref().map(|path| files::read(path, parse)).transpose()?;
        let record = if self.complete { Record::Whole } else { Record::Excerpt };
        Ok(Settings {
            profile: self.profile,
            account,
            record,
            params: self.figures.params.clone(),
            waived: self.figures.waived.clone(),
        })
    }

    fn name_place(&self, place: usize) -> String {
        let (file, line) = log::file_and_line(place);
        format!("{}: line {line}", files::name(&self.logs[file]))
    }

    /// The command that tells one payment's story on the same settings.
    fn command_for(&self, payment: &str) -> String {
        let path = |path: &PathBuf| quote(&path.to_string_lossy());
        let flags = [
            (self.profile != Profile::default()).then(|| format!("--profile {}", self.profile)),
            self.account.as_ref().map(|account| format!("--account {}", path(account))),
            self.table.map(|table| format!("--table {table}")),
            self.complete.then(|| "--complete".into()),
            Some(self.figures.flags().trim().to_owned()).filter(|flags| !flags.is_empty()),
            self.reading.dates.map(|order| format!("--dates {order}")),
            self.reading.unit.map(|unit| format!("--time-unit {unit}")),
            self.reading.skips_bad_rows.then(|| "--skip-bad-rows".into()),
            Some(format!("--payment={}", passes::alias(payment).unwrap_or_else(|| quote(payment)))),
        ];
        let words = self.logs.iter().map(path).chain(self.reading.mapping.flags().to_vec());
        format!(
            "modeoff audit {}",
            Vec::from_iter(words.chain(flags.into_iter().flatten())).join(" ")
        )
    }
}
