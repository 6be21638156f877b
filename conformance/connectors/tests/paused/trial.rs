//! Runs `certify` and `fuzz --connector` in this process, on a paused clock and a network in memory.

use modeoff_common::http::net;
use modeoff_common::report::{self, Report, selection::Filters};
use modeoff_connectors::certify::{self, Money, Place, Target};
use modeoff_model::connector::{History, judge::Settings};
use serde_json::Value;
use std::sync::Mutex;
use tempfile::NamedTempFile;

/// A demo connector, and how it is examined.
#[derive(Clone, Copy, Default)]
pub(crate) struct Trial<'a> {
    /// Its faults and quirks, with commas between them.
    pub flaws: &'a str,
    pub config: &'a str,
    /// The checks to run, with commas between them, unless all are.
    pub only: &'a str,
    /// Decides how long each message takes, and so who wins each race.
    pub seed: u64,
    /// How many schedules `fuzz` plays, unless its usual number.
    pub cases: Option<u64>,
    /// Whether the search has all its room. Otherwise it has what a shared sandbox allows.
    pub is_thorough: bool,
    pub skips_acquirer: bool,
}

/// A finished run.
pub(crate) struct Outcome {
    pub code: u8,
    pub report: Value,
    pub printed: String,
}

pub(crate) fn on_paused_clock<T>(seed: u64, work: impl Future<Output = T>) -> T {
    net::in_memory(seed);
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.enable_all().start_paused(true).build().unwrap().block_on(work)
}

/// Applies `work` to each item, on every core, and keeps the order.
pub(crate) fn side_by_side<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let (queue, results) = (Mutex::new(items.iter().enumerate()), Mutex::new(Vec::new()));
    let next = || queue.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                give_way_to_tests_on_the_real_clock();
                while let Some((place, item)) = next() {
                    let result = work(item);
                    results.lock().unwrap().push((place, result));
                }
            });
        }
    });
    let mut results = results.into_inner().unwrap();
    results.sort_by_key(|(place, _)| *place);
    results.into_iter().map(|(_, result)| result).collect()
}

fn give_way_to_tests_on_the_real_clock() {
    // Elsewhere, a priority is the whole process's.
    #[cfg(target_os = "linux")]
    rustix::process::nice(10).unwrap();
}

fn words(text: &str) -> Vec<String> {
    text.split_terminator(',').map(String::from).collect()
}

impl Trial<'_> {
    pub(crate) fn of(flaws: &str) -> Trial<'_> {
        Trial { flaws, ..Trial::default() }
    }

    /// The config file lasts as long as the second value does.
    pub(crate) fn target(&self) -> (Target, NamedTempFile) {
        let file = NamedTempFile::new().unwrap();
        std::fs::write(&file, self.config).unwrap();
        let (place, config) = (Place::Demo(words(self.flaws)), Some(file.path().to_owned()));
        let is_capped = !self.is_thorough && self.cases.is_none();
        let max_requests = std::num::NonZeroU32::new(3000).filter(|_| is_capped);
        (Target { place, config, max_requests, ..Target::default() }, file)
    }

    pub(crate) fn filters(&self) -> Filters {
        Filters { only: words(self.only), ..Filters::default() }
    }

    pub(crate) fn certify(&self) -> Outcome {
        let (target, _file) = self.target();
        on_paused_clock(self.seed, certify::examine(&target, &self.filters(), false)).into()
    }

    /// Certifies, and gives the report with all that was exchanged.
    pub(crate) fn record(&self) -> (Value, History, Settings) {
        let ((target, _file), filters) = (self.target(), self.filters());
        let examined = certify::examine_and_record(&target, &filters, false);
        let (report, history, settings) = on_paused_clock(self.seed, examined).unwrap();
        (serde_json::from_str(&report::json(&report).unwrap()).unwrap(), history, settings)
    }

    /// Searches with the trial's seed.
    pub(crate) fn fuzz(&self) -> Outcome {
        let ((target, _file), folder) = (self.target(), tempfile::tempdir().unwrap());
        let search = certify::fuzz::Search {
            seed: self.seed,
            cases: self.cases,
            shard: None,
            save: folder.path().into(),
            replay: None,
            money: if self.skips_acquirer { Money::Nothing } else { Money::default() },
        };
        on_paused_clock(self.seed, certify::fuzz::examine(&target, &search)).into()
    }
}

impl From<anyhow::Result<Report>> for Outcome {
    fn from(result: anyhow::Result<Report>) -> Outcome {
        match result {
            Ok(mut report) => {
                report.explain_lack_of_verdict();
                report.make_harmless();
                let printed = report::json(&report).unwrap();
                let code = report.exit_code();
                Outcome { code, report: serde_json::from_str(&printed).unwrap(), printed }
            }
            Err(error) => Outcome { code: 2, report: Value::Null, printed: format!("{error:#}") },
        }
    }
}

impl Outcome {
    pub(crate) fn cases(&self) -> &[Value] {
        self.report["cases"].as_array().unwrap_or_else(|| panic!("no report: {}", self.printed))
    }

    pub(crate) fn causes(&self) -> &[Value] {
        self.report["causes"].as_array().map_or(&[], Vec::as_slice)
    }

    /// The ids of the cases that ended in this way.
    pub(crate) fn with_status(&self, status: &str) -> Vec<&str> {
        let cases = self.cases().iter().filter(|case| case["status"] == status);
        cases.map(|case| case["id"].as_str().unwrap()).collect()
    }

    #[track_caller]
    pub(crate) fn expect(&self, code: u8, text: &str) {
        assert_eq!(self.code, code, "{}", self.printed);
        assert!(self.printed.contains(text), "no {text:?} in {}", self.printed);
    }
}
