//! Plays the gateway against an unmodified connector.
//!
//! Each check first probes the connector, side by side with the others. All that is said
//! goes into one journal. Once late callbacks have had their time, each check reviews it.

mod advice;
pub mod answer;
mod checks;
pub mod config;
mod drawing;
mod journal;
mod listener;
pub mod manifest;
mod payment;
mod probe;
mod requests;
mod runner;
mod sender;
mod session;
mod trigger;

use crate::demo::connector::{self, Flaw};
use crate::report::{Report, selection::Filters};
use crate::support::{http::client::Endpoint, interrupt, text};
use anyhow::{Context, Result};
use config::Config;
use sender::Sender;
use session::Session;
use std::net::SocketAddr;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

pub struct Options {
    pub url: Option<String>,
    /// Without a URL, the names of the demo's flaws.
    pub demo: Option<Vec<String>>,
    pub config: Option<PathBuf>,
    pub app_key: Option<String>,
    pub app_token: Option<String>,
    pub ca: Option<PathBuf>,
    pub callback_bind: Option<SocketAddr>,
    pub callback_url: Option<String>,
    pub max_requests: NonZeroU32,
    pub rate: Option<NonZeroU32>,
    pub jobs: Option<NonZeroUsize>,
    pub deny_warnings: bool,
    pub filters: Filters,
}

pub fn examine(args: &Options) -> Result<Report> {
    let labels: Vec<_> = checks::ALL.iter().map(checks::Check::label).collect();
    let selection = args.filters.select(&labels)?;
    let config = args.config.as_deref().map(Config::read).transpose()?.unwrap_or_default();
    let flaws = args.demo.iter().flatten().map(|name| flaw(name)).collect::<Result<Vec<_>>>()?;
    interrupt::listen();
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build()?;
    let report = runtime.block_on(async {
        let (url, credentials, _demo) = match &args.url {
            Some(url) => {
                let given = [&args.app_key, &args.app_token];
                (url.clone(), given.map(|text| text.as_deref().unwrap_or_default().trim()), None)
            }
            None => {
                let demo = connector::start(&flaws).await.context("cannot start the demo")?;
                (demo.url.clone(), [connector::APP_KEY, connector::APP_TOKEN], Some(demo))
            }
        };
        let endpoint = Endpoint::new(url.trim(), args.ca.as_deref())?;
        let mut report = args.new_report(&endpoint, &flaws);
        config.add_secrets(&mut report.secrets);
        let query = endpoint.query().into_iter().flat_map(|query| query.split('&'));
        let in_url = query.filter_map(|pair| pair.split_once('=')).map(|(_, value)| value);
        in_url.chain(credentials).for_each(|secret| report.secrets.add(secret));
        let rerun = args.command(&endpoint);
        let sender =
            Sender::new(endpoint, config.headers, credentials, args.max_requests, args.rate)?;
        let listener = listener::start(args.callback_bind, args.callback_url.as_deref()).await?;
        let session = Session::new(sender, listener, config, report.secrets.clone());
        let options = runner::Options { jobs: args.jobs, deny_warnings: args.deny_warnings, rerun };
        runner::run(&session, &selection, &options, &mut report).await?;
        anyhow::Ok(report)
    });
    // A name lookup that hangs must not keep the report waiting.
    runtime.shutdown_background();
    let mut report = report?;
    selection.settle(&mut report);
    Ok(report)
}

impl Options {
    fn new_report(&self, endpoint: &Endpoint, flaws: &[&Flaw]) -> Report {
        let target =
            if self.demo.is_some() { "the demo connector".into() } else { endpoint.name() };
        let mut report = Report::new("certify", target);
        report.verdict_groups = &["homologation", "resilience"];
        report.suite_digest = Some(checks::digest());
        for flaw in flaws {
            report.fact("Demo", format!("{}: {}", flaw.name, flaw.description));
        }
        report
    }

    /// This command, without its credentials, filters and reports.
    fn command(&self, endpoint: &Endpoint) -> String {
        let target = match self.demo.as_deref() {
            Some([]) => "--demo".into(),
            Some(names) => format!("--demo {}", names.join(",")),
            None => text::quote(&endpoint.name()),
        };
        let path = |path: &PathBuf| path.display().to_string();
        let flags = [
            ("config", self.config.as_ref().map(path)),
            ("ca", self.ca.as_ref().map(path)),
            ("callback-bind", self.callback_bind.map(|address| address.to_string())),
            ("callback-url", self.callback_url.clone()),
            ("rate", self.rate.map(|rate| rate.to_string())),
        ];
        let spell = |(flag, value): (_, Option<String>)| {
            Some(format!(" --{flag} {}", text::quote(&value?)))
        };
        let flags: String = flags.into_iter().filter_map(spell).collect();
        let strict = if self.deny_warnings { " --deny-warnings" } else { "" };
        format!("modeoff certify {target}{flags}{strict}")
    }
}

fn flaw(name: &str) -> Result<&'static Flaw> {
    let names = || connector::flaws().iter().map(|flaw| flaw.name);
    connector::flaws().iter().find(|flaw| flaw.name == name).with_context(|| {
        let hint = text::suggestion(name, names());
        let stop = if hint.is_empty() { "." } else { "" };
        format!("the demo has no fault {name:?}{hint}{stop} It has: {}", text::list(names()))
    })
}
