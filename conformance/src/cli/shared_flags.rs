//! The flags that choose an implementation or a connector, and those that choose cases.

use super::values::{one_of, parse_span, time_limit};
use anyhow::{Result, anyhow, bail, ensure};
use modeoff_common::files;
use modeoff_common::http::tls::Access;
use modeoff_common::params::{Figures, parse_params, with_slack};
use modeoff_common::report::selection::Filters;
use modeoff_connectors::certify;
use modeoff_connectors::wire::dialect::keys::Unit;
use modeoff_gateways::check::adapter::{Place, Target};
use modeoff_model::{RuleId, Span};
use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::num::{NonZeroU32, NonZeroUsize};
use std::{path::PathBuf, time::Duration};

#[derive(clap::Args)]
#[command(next_help_heading = "The implementation")]
#[command(group = clap::ArgGroup::new("target").required(true))]
pub(crate) struct TargetFlags {
    /// Be the shop, the clock and the connector of the gateway, or the acquirers of the rescue engine, whose test route is at this URL
    #[arg(long, value_name = "URL", group = "target")]
    live: Option<String>,
    /// POST each message to the adapter at this URL
    #[arg(long, value_name = "URL", group = "target")]
    http: Option<String>,
    /// Start this command, with no shell, and send each message as a line
    #[arg(long, value_name = "COMMAND", group = "target")]
    exec: Option<String>,
    /// Load this shared library in a child process
    #[arg(long, value_name = "LIBRARY", group = "target")]
    ffi: Option<PathBuf>,
    /// Use the bundled gateway, perhaps with a fault. `--demo list` names them
    #[arg(long, value_name = "FAULT", group = "target")]
    pub demo: Option<Option<String>>,
    /// Add 'Name: value' to each HTTP request. The value appears in no report
    #[arg(long, value_name = "HEADER", conflicts_with_all = ["exec", "ffi"])]
    header: Vec<String>,
    /// Run this many processes or connections side by side [default: 1]
    #[arg(long, short, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=256))]
    pub jobs: Option<u16>,
    /// The time limit on each case, or in live mode on a wait for the next event, in seconds or with a unit
    #[arg(long, value_name = "DURATION", default_value = "10s", value_parser = time_limit)]
    timeout: Duration,
    /// Let each action be late by this much, such as 50ms
    #[arg(long, value_name = "DURATION", value_parser = parse_span)]
    slack: Option<Span>,
    #[command(flatten)]
    params: ParamsFlag,
    #[command(flatten)]
    pub waive: WaiveFlag,
    /// Measure the implementation's figures, and save them in this file for --params
    #[arg(long, value_name = "FILE")]
    pub write_params: Option<PathBuf>,
    #[command(flatten)]
    pub tls: TlsFlags,
}

#[derive(clap::Args)]
pub(crate) struct ParamsFlag {
    /// A TOML file with your own figures, such as error_threshold, in place of VTEX's
    #[arg(long, value_name = "FILE")]
    params: Option<PathBuf>,
}

impl ParamsFlag {
    pub(crate) fn read(&self) -> Result<Figures> {
        let read = |path: &PathBuf| files::read(path, |text| Ok(parse_params(text)?));
        let params = self.params.as_ref().map(read).transpose()?.unwrap_or_default();
        Ok(Figures { params, file: self.params.clone(), waived: Vec::new() })
    }
}

#[derive(clap::Args)]
pub(crate) struct WaiveFlag {
    /// Report the violations of a rule such as AR-11, or of a family such as AR, and do not fail on them. May be repeated
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    waive: Vec<String>,
}

impl WaiveFlag {
    pub(crate) fn rules(&self) -> Result<Vec<RuleId>> {
        let mut rules = BTreeSet::new();
        for typed in &self.waive {
            let wanted = typed.trim().trim_end_matches(['*', '-']).to_uppercase();
            let is_wanted = |rule: &&RuleId| {
                [rule.as_str(), rule.rule().family.as_str()].contains(&wanted.as_str())
            };
            let named = Vec::from_iter(RuleId::ALL.iter().filter(is_wanted));
            ensure!(
                !named.is_empty(),
                "--waive: there is no rule {typed:?}; `modeoff rules` lists them"
            );
            // Without them, the judge cannot tell what happened.
            ensure!(
                ![RuleId::Tr1, RuleId::Tr2].iter().any(|rule| named.contains(&rule)),
                "--waive: TR-1 and TR-2 say that a trace can be believed, and cannot be waived"
            );
            rules.extend(named);
        }
        Ok(rules.into_iter().collect())
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Choosing cases")]
pub struct FilterFlags {
    /// Run only the cases that match an id, a glob or a rule id. May be repeated
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    only: Vec<String>,
    /// Skip the cases that match, and report them as skipped. May be repeated
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    skip: Vec<String>,
    /// Expect the cases listed in this file to fail. One that passes fails the run
    #[arg(long, value_name = "FILE")]
    known_failures: Option<PathBuf>,
    /// Create or update a known-failures file from this run
    #[arg(long, value_name = "FILE")]
    write_known_failures: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(crate) struct MoneyFlag {
    /// Give a verdict on a connector without counting its money, or without comparing its amounts
    #[arg(long, value_name = "WHAT", value_parser = ["acquirer", "acquirer/amounts"])]
    skip: Option<String>,
}

impl MoneyFlag {
    pub(crate) fn wanted(&self) -> certify::Money {
        match self.skip.as_deref() {
            None => certify::Money::Amounts,
            Some("acquirer") => certify::Money::Nothing,
            Some(_) => certify::Money::Movements,
        }
    }
}

#[derive(clap::Args)]
pub struct TlsFlags {
    /// Also trust the authorities, or the server's own certificate, in this PEM file
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// Show the client certificate in this PEM file
    #[arg(long, value_name = "FILE")]
    cert: Option<PathBuf>,
    /// That certificate's private key, if it is in a file of its own
    #[arg(long, value_name = "FILE", requires = "cert")]
    key: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The connector")]
pub(crate) struct ConnectorFlags {
    /// A TOML file that fits the run to a sandbox: its cards, methods, settings and acquirer
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The acquirer's sandbox or mock. modeoff stands between the connector and it, and counts the money
    #[arg(long, value_name = "URL")]
    acquirer: Option<String>,
    /// How the acquirer's manual says to write 64.90: minor for 6490, or major for 64.90
    #[arg(long, value_parser = |typed: &str| one_of(typed, &[Unit::Minor, Unit::Major]))]
    unit: Option<Unit>,
    /// Start the connector with this shell command, and kill and restart it. Its port is in PORT and
    /// in {port}. A URL, if one is given, may have {port} too
    #[arg(long, value_name = "COMMAND", conflicts_with_all = ["demo", "io_app"])]
    pub run: Option<String>,
    /// Start this many copies of it, and send the copies of a request to different ones [default: 1]
    #[arg(long, value_name = "N", requires = "run", value_parser = clap::value_parser!(u8).range(1..=16))]
    replicas: Option<u8>,
    /// The merchant's key at the connector
    #[arg(long, value_name = "KEY", env = "MODEOFF_APP_KEY", hide_env_values = true)]
    app_key: Option<String>,
    /// The merchant's token at the connector
    #[arg(long, value_name = "TOKEN", env = "MODEOFF_APP_TOKEN", hide_env_values = true)]
    app_token: Option<String>,
    /// Listen for callbacks here [default: a free port on loopback]
    #[arg(long, value_name = "IP:PORT")]
    callback_bind: Option<SocketAddr>,
    /// The URL at which the connector reaches that listener, from a container or through a tunnel
    #[arg(long, value_name = "URL", requires = "callback_bind")]
    callback_url: Option<String>,
    /// Send at most this many requests, and give a partial report if more are needed [default: 1000,
    /// or 3000 with an acquirer, or 20000 if both are on loopback; 50000 for serve]
    #[arg(long, value_name = "N")]
    max_requests: Option<NonZeroU32>,
    /// Send at most this many requests a second [default: 20, or no limit on loopback]
    #[arg(long, value_name = "N")]
    rate: Option<NonZeroU32>,
    /// Leave out X-VTEX-API-Is-TestSuite, except in the homologation, as is done with an acquirer. For
    /// sandboxes only: the connector then runs its real code
    #[arg(long)]
    no_test_header: bool,
}

impl ConnectorFlags {
    /// Whether any was typed that only a connector takes. The credentials may come from the environment.
    pub(crate) fn are_given(&self) -> bool {
        let numbers = self.max_requests.or(self.rate);
        self.config.is_some()
            || self.acquirer.is_some()
            || self.unit.is_some()
            || self.callback_bind.is_some()
            || numbers.is_some()
            || self.no_test_header
    }

    pub(crate) fn command(&self) -> Option<(String, u8)> {
        Some((self.run.clone()?, self.replicas.unwrap_or(1)))
    }

    pub(crate) fn target(
        self,
        place: certify::Place,
        tls: TlsFlags,
        jobs: Option<NonZeroUsize>,
        waived: Vec<RuleId>,
    ) -> certify::Target {
        let ConnectorFlags {
            run,
            replicas,
            config,
            acquirer,
            unit,
            app_key,
            app_token,
            callback_bind,
            callback_url,
            max_requests,
            rate,
            no_test_header,
        } = self;
        let place = match (run, place) {
            (Some(line), certify::Place::Url(url)) => certify::Place::Run(certify::Command {
                line,
                replicas: replicas.unwrap_or(1),
                url: url.trim().into(),
            }),
            (_, place) => place,
        };
        certify::Target {
            place,
            config,
            acquirer,
            unit,
            app_key,
            app_token,
            access: tls.into(),
            callback_bind,
            callback_url,
            max_requests,
            rate,
            jobs,
            no_test_header,
            waived,
            schedule: None,
            has_shopper: false,
        }
    }
}

impl From<TlsFlags> for Access {
    fn from(TlsFlags { ca, cert, key }: TlsFlags) -> Access {
        Access { ca, cert, key, proxy: None }
    }
}

impl TargetFlags {
    pub(crate) fn lists_faults(&self) -> bool {
        self.demo.iter().flatten().any(|name| name == super::faults::LIST)
    }

    /// `run` is the command of `--run`, with the number of its replicas.
    pub(crate) fn target(self, run: Option<(String, u8)>, keeps_messages: bool) -> Result<Target> {
        let TargetFlags {
            live,
            http,
            exec,
            ffi,
            demo,
            header,
            jobs,
            timeout,
            slack,
            params,
            waive,
            write_params,
            tls,
        } = self;
        write_params.iter().try_for_each(|path| files::check_writable(path))?;
        let mut figures = Figures { waived: waive.rules()?, ..params.read()? };
        figures.params = with_slack(figures.params, slack.unwrap_or_default())
            .map_err(|why| anyhow!("--slack: {why}"))?;
        let live = match (live, run) {
            (Some(url), Some((line, replicas))) => {
                Some(Place::Run(certify::Command { line, replicas, url: url.trim().into() }))
            }
            (None, Some(_)) => bail!(
                "--run needs --live, with the URL of the test route, such as http://127.0.0.1:{{port}}/test"
            ),
            (live, None) => live.map(Place::Live),
        };
        let urls = live.or(http.map(Place::Http));
        let place = urls
            .or(exec.map(Place::Exec))
            .or(ffi.map(Place::Ffi))
            .unwrap_or(Place::Demo(demo.flatten()));
        Ok(Target {
            place,
            headers: header,
            access: tls.into(),
            jobs: jobs.unwrap_or(1),
            timeout,
            figures,
            keeps_messages,
        })
    }
}

impl From<FilterFlags> for Filters {
    fn from(FilterFlags { only, skip, known_failures, write_known_failures }: FilterFlags) -> Self {
        Filters { only, skip, known_failures, write_known_failures }
    }
}
