//! Reads recorded logs, and takes their events through the judge in order of time.

mod evidence;
mod in_progress;
mod log;
mod payment_history;
mod recent;
mod settings;
mod summary;
mod ties;
mod transaction;

pub use log::{DateOrder, Mapping, Reading, TimeUnit};

use crate::report::Report;
use crate::suite::params::Figures;
use crate::support::{
    files, interrupt,
    text::{list, quote},
};
use anyhow::{Context, Result, bail, ensure};
use in_progress::{Audit, Findings, Ties};
use log::{Entry, Logs, Runs, Sorter};
use modeoff_model::judge::{Record, Verdict};
use modeoff_model::{Account, Profile, RuleId, declines::Network};
use settings::Settings;
use std::path::PathBuf;

/// The events that go to the judge at a time, unless more share one time.
const BATCH: usize = 2048;
const MOST_TIED: usize = 100_000;
/// After Ctrl-C, no more events than this are judged.
const AFTER_INTERRUPT: usize = 200_000;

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

    let mut logs = Logs::default();
    let mut files = options.logs.iter().enumerate();
    let read = files.try_for_each(|(number, path)| logs.read(number, path, &options.reading));
    let Logs { events, remarks, transactions } = logs;
    if let Some((path, text)) = transactions.first() {
        ensure!(
            options.logs.len() == 1,
            "{}: is VTEX's log of one transaction; give it alone",
            files::name(path)
        );
        transaction::tell(text, options, &mut report).with_context(|| files::name(path))?;
        return Ok(report);
    }
    if events.is_empty() {
        read?;
        bail!(
            "{}: has no events that the rules know{}",
            report.target,
            remarks.why_nothing(&options.reading)
        );
    }
    remarks.refuse_misplaced().with_context(|| report.target.clone())?;
    remarks.report(&options.reading, &mut report);
    if !events.is_in_order() {
        report.fact("Note", "the rows are not in order of time, and were sorted");
    }
    let (judged, verdict, findings) = judge(events, &settings, options)?;
    if findings.observer.payments().0 == 0 && remarks.has_other_events() && read.is_ok() {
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
    summary::fill(&mut report, options, &verdict, findings, remarks.lost());
    Ok(report)
}

/// The order of events with one time is not sure, so a log that fails with them put in order is
/// also judged with them as written. The kinder reading stands.
fn judge(
    events: Sorter,
    settings: &Settings,
    options: &Options,
) -> Result<(Result<()>, Verdict, Findings)> {
    let (is_newest_first, runs) = (events.is_newest_first(), events.finish()?);
    let read = |orders_ties| {
        let only = options.payment.as_deref().map(Into::into);
        let mut audit = Audit::new(settings.clone(), options.table, only, options.draws);
        let judged =
            judge_in_order(&runs, &mut audit, Ties { is_newest_first, orders_ties }, options);
        let (verdict, findings) = audit.finish();
        (judged, verdict, findings)
    };
    let violations = |it: &Verdict| RuleId::ALL.iter().map(|&rule| it.broken(rule).0).sum::<u64>();
    let ordered = read(true);
    let as_written = (ordered.0.is_ok() && !ordered.1.conforms()).then(|| read(false));
    let is_kinder =
        |it: &(Result<()>, Verdict, _)| it.0.is_ok() && violations(&it.1) < violations(&ordered.1);
    Ok(as_written.filter(is_kinder).unwrap_or(ordered))
}

/// Another thread merges the sorted runs, while this one judges.
fn judge_in_order(runs: &Runs, audit: &mut Audit, ties: Ties, options: &Options) -> Result<()> {
    let (mut sorted, (sender, batches)) = (runs.merge()?, std::sync::mpsc::sync_channel(4));
    let merge = move || {
        let mut batch: Vec<Entry> = Vec::with_capacity(BATCH + BATCH / 8);
        while let Some(entry) = sorted.next_entry().context("cannot read the sorted log back")? {
            let is_tied = batch.last().is_some_and(|last| last.event.at == entry.event.at);
            if batch.len() >= if is_tied { MOST_TIED } else { BATCH } {
                sender
                    .send(std::mem::replace(&mut batch, Vec::with_capacity(BATCH + BATCH / 8)))?;
            }
            batch.push(entry);
        }
        Ok(sender.send(batch)?)
    };
    std::thread::scope(|threads| {
        let merging = threads.spawn(merge);
        let mut left = AFTER_INTERRUPT;
        for batch in batches {
            left = left.saturating_sub(if interrupt::requested() { batch.len() } else { 0 });
            audit.take(batch, ties, |place| options.name_place(place))?;
            ensure!(left > 0, interrupt::REASON);
        }
        merging.join().unwrap_or_else(|_| bail!("the reader stopped"))
    })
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
        Ok(Settings { profile: self.profile, account, record, params: self.figures.params })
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
            Some(format!("--payment={}", quote(payment))),
        ];
        let words = self.logs.iter().map(path).chain(self.reading.mapping.flags().to_vec());
        format!(
            "modeoff audit {}",
            Vec::from_iter(words.chain(flags.into_iter().flatten())).join(" ")
        )
    }
}
