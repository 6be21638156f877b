//! Streams a recorded log through the judge.

mod evidence;
mod in_progress;
mod log;
mod payment_history;
mod recent;
mod settings;
mod summary;

pub use log::DateOrder;

use crate::report::Report;
use crate::suite::params::Figures;
use crate::support::{files, interrupt, text::quote};
use anyhow::{Context, Result, bail};
use in_progress::Audit;
use log::{Log, Message};
use modeoff_model::{Account, Profile, declines::Network, judge::Record};
use settings::Settings;
use std::path::PathBuf;

#[derive(Default)]
pub struct Options {
    pub log: PathBuf,
    pub payment: Option<String>,
    pub profile: Profile,
    pub account: Option<PathBuf>,
    pub table: Option<Network>,
    /// Whether nothing came before the log.
    pub complete: bool,
    pub figures: Figures,
    pub dates: Option<DateOrder>,
    pub draws: bool,
    pub verbose: bool,
}

/// Judges the log. `on_start` is called once the other files have been read.
pub fn examine(options: &Options, on_start: fn()) -> Result<Report> {
    let only = options.payment.as_deref().map(Into::into);
    let mut audit = Audit::new(options.settings()?, options.table, only, options.draws);
    let mut report = Report::new("audit", files::name(&options.log));
    on_start();
    let log = Log::open(options.log.clone(), options.dates)?;
    let end = read_log(&log, &mut audit, &mut report);

    let (verdict, findings) = audit.finish();
    match end {
        _ if findings.period.is_none() => {
            end?;
            bail!("{}: has no events", report.target)
        }
        Ok(()) => {}
        Err(error) => {
            report.stopped = Some(format!("{error:#}"));
            report.errors.push(format!("{error:#}"));
        }
    }
    summary::fill(&mut report, options, &verdict, findings);
    Ok(report)
}

/// Reads the log until its end, a bad row or an interrupt.
fn read_log(log: &Log, audit: &mut Audit, report: &mut Report) -> Result<()> {
    loop {
        match log.next().context(interrupt::REASON)? {
            Message::Events(batch) => audit.take(batch).with_context(|| report.target.clone())?,
            Message::Remark(remark) => report.fact("Note", remark),
            // Ctrl-C also ends the command that feeds a pipe, which looks like the log's end.
            Message::End(_) if interrupt::requested() => bail!(interrupt::REASON),
            Message::End(end) => return end,
        }
    }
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

    /// The command that tells one payment's story on the same settings.
    fn command_for(&self, payment: &str) -> String {
        let path = |path: &PathBuf| quote(&path.to_string_lossy());
        let flags = [
            (self.profile != Profile::default()).then(|| format!("--profile {}", self.profile)),
            self.account.as_ref().map(|account| format!("--account {}", path(account))),
            self.table.map(|table| format!("--table {table}")),
            self.complete.then(|| "--complete".into()),
            Some(self.figures.flags().trim().to_owned()).filter(|flags| !flags.is_empty()),
            self.dates.map(|order| format!("--dates {order}")),
            Some(format!("--payment={}", quote(payment))),
        ];
        let flags: Vec<String> = flags.into_iter().flatten().collect();
        format!("modeoff audit {} {}", path(&self.log), flags.join(" "))
    }
}
