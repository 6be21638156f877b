//! Which connector to examine, and how it is started if that is up to `modeoff`.

use super::io_app::Host;
use crate::wire::acquirer::Proxy;
use crate::wire::dialect::keys::{AcquirerKeys, Unit};
use crate::wire::{config::Config, journal::Journal};
use anyhow::{Context, Result, ensure};
use modeoff_common::command::{self, Command, Readiness, USUAL_URL};
use modeoff_common::http::tls::Access;
use modeoff_common::report::Report;
use modeoff_common::subject::Subject;
use modeoff_common::{Clock, files, secrets::Secrets, text};
use modeoff_demos::connector::Flaw;
use std::num::{NonZeroU32, NonZeroUsize};
use std::{
    net::SocketAddr,
    path::{Path, PathBuf},
    sync::Arc,
};

/// What a framework app is sent, unless the user gives its credentials.
const STAND_IN_CREDENTIALS: [&str; 2] = ["modeoff-app-key", "modeoff-app-token"];

/// A connector, and how to reach it.
#[derive(Clone, Default)]
pub struct Target {
    pub place: Place,
    pub config: Option<PathBuf>,
    /// These two take the place of the config's own.
    pub acquirer: Option<String>,
    pub unit: Option<Unit>,
    pub app_key: Option<String>,
    pub app_token: Option<String>,
    pub access: Access,
    pub callback_bind: Option<SocketAddr>,
    pub callback_url: Option<String>,
    pub max_requests: Option<NonZeroU32>,
    pub rate: Option<NonZeroU32>,
    pub jobs: Option<NonZeroUsize>,
    pub no_test_header: bool,
    /// Whether the demo leaves it to a shopper to pay.
    pub has_shopper: bool,
    /// The one schedule to play, as a report gives it.
    pub schedule: Option<String>,
    /// The rules whose violations fail nothing.
    pub waived: Vec<modeoff_model::RuleId>,
}

#[derive(Clone)]
pub enum Place {
    Url(String),
    /// The bundled connector, with the flaws of these names.
    Demo(Vec<String>),
    /// The folder of a Payment Provider Framework app.
    IoApp(PathBuf),
    Run(Command),
}

impl Default for Place {
    fn default() -> Place {
        Place::Demo(Vec::new())
    }
}

/// A connector that is ready for requests.
pub(super) struct Started {
    pub subject: Subject,
    /// The merchant's key and token.
    pub credentials: [String; 2],
    pub host: Option<Arc<Host>>,
}

impl Target {
    pub(crate) fn read_config(&self) -> Result<Config> {
        let mut config = self.config.as_deref().map(Config::read).transpose()?.unwrap_or_default();
        if let Some(url) = &self.acquirer {
            config.acquirer.get_or_insert_default().url = url.trim().into();
        } else if matches!(self.place, Place::Demo(_)) && config.acquirer.is_none() {
            let api = modeoff_demos::connector::acquirer_of(&self.flaws()?.unwrap_or_default()).api;
            let keys: AcquirerKeys = files::parse_toml(api.dialect)?;
            config.acquirer =
                Some(AcquirerKeys { url: modeoff_demos::acquirer::URL.into(), ..keys });
            config.second_merchant.get_or_insert_default();
            if modeoff_demos::connector::acquirer_of(&self.flaws()?.unwrap_or_default())
                .waits_for_shopper
                && config.shopper.is_none()
            {
                config.shopper = Some(files::parse_toml(modeoff_demos::acquirer::SHOPPER)?);
            }
        }
        match &mut config.acquirer {
            Some(keys) => {
                ensure!(
                    !keys.url.trim().is_empty(),
                    "the config's [acquirer] has no url: give the address of the sandbox or mock there, or with --acquirer"
                );
                keys.unit = self.unit.or(keys.unit);
            }
            None => ensure!(self.unit.is_none(), "--unit needs --acquirer URL"),
        }
        Ok(config)
    }

    /// Whether all that takes part is in this process, so that nothing needs a socket or the real clock.
    pub(super) fn is_self_contained(&self) -> bool {
        let has_no_outside = |config: Config| {
            let acquirer = config.acquirer.filter(|keys| keys.url == modeoff_demos::acquirer::URL);
            acquirer.is_some_and(|keys| keys.bind.is_none() && keys.hosts.is_none())
                && config.webhooks.is_none()
                && config.dependencies.is_empty()
                && config.trigger.is_empty()
        };
        matches!(self.place, Place::Demo(_))
            && (self.callback_bind, &self.callback_url) == (None, &None)
            && self.read_config().is_ok_and(has_no_outside)
    }

    /// The clock for what is to be started, or why there can be none. The demo keeps its own.
    pub(super) fn make_clock(&self, config: &Config) -> Result<Option<Arc<Clock>>, String> {
        match self.place {
            _ if !config.clock => Err("the config has clock = false".into()),
            Place::Url(_) => Err("modeoff can move its clock only under --run".into()),
            Place::Demo(_) => Ok(None),
            Place::Run(_) | Place::IoApp(_) => {
                Clock::running().map(|clock| Some(clock.into())).map_err(|error| error.to_string())
            }
        }
    }

    /// The demo's faults and quirks, if the demo is what is examined.
    pub(super) fn flaws(&self) -> Result<Option<Vec<&'static Flaw>>> {
        let Place::Demo(names) = &self.place else { return Ok(None) };
        let names =
            names.iter().map(String::as_str).chain(self.has_shopper.then_some("waits-for-shopper"));
        names.map(flaw).collect::<Result<_>>().map(Some)
    }

    /// `proxy` is the acquirer's, with the URL at which the connector is to call it.
    pub(super) async fn start(
        &self,
        config: &mut Config,
        proxy: Option<(&Proxy, &str)>,
        dependencies: &[(String, SocketAddr)],
        clock: Option<&Arc<Clock>>,
        journal: &Arc<Journal>,
        report: &mut Report,
    ) -> Result<Started> {
        let given =
            [&self.app_key, &self.app_token].map(|text| text.as_deref().unwrap_or_default().trim());
        let acquirer = proxy.map(|(_, url)| url.to_owned());
        let (subject, credentials, host) = match &self.place {
            Place::Run(command) => {
                (self.run(command, proxy, config, given, clock).await?, given, None)
            }
            Place::Url(url) => (Subject::at(url, &self.access)?, given, None),
            Place::IoApp(folder) => {
                ensure!(self.callback_bind.is_none(), "--callback-bind is of no use with --io-app");
                let host = Host::start(
                    folder,
                    config,
                    acquirer,
                    clock.map(|clock| &**clock),
                    journal.clone(),
                )
                .await;
                let host = Arc::new(host.with_context(|| folder.display().to_string())?);
                host.fit(config);
                let flags = format!("--io-app {}", text::quote(&folder.to_string_lossy()));
                let subject = Subject::at_each(&host.app.urls, &Access::default())?;
                let subject =
                    subject.run_by(host.clone(), format!("the app {}", host.app.id), flags);
                (subject, if given == [""; 2] { STAND_IN_CREDENTIALS } else { given }, Some(host))
            }
            Place::Demo(names) => {
                let flaws = self.flaws()?.unwrap_or_default();
                for flaw in &flaws[..names.len()] {
                    report.fact("Demo", format!("{}: {}", flaw.name, flaw.description));
                }
                let demo = modeoff_demos::connector::start(&flaws, acquirer)
                    .await
                    .context("cannot start the demo")?;
                if let Some(&(_, address)) = dependencies.first() {
                    demo.use_database(address);
                }
                let flags = format!("--demo {}", names.join(",")).trim_end().to_owned();
                let subject = Subject::at_each(
                    &Vec::from_iter(
                        [demo.url.clone()].into_iter().chain(demo.other_replica.clone()),
                    ),
                    &demo.access,
                )?;
                let subject = subject.run_by(Arc::new(demo), "the demo connector".into(), flags);
                (
                    subject,
                    [modeoff_demos::connector::APP_KEY, modeoff_demos::connector::APP_TOKEN],
                    None,
                )
            }
        };
        Ok(Started { subject, credentials: credentials.map(String::from), host })
    }

    async fn run(
        &self,
        command: &Command,
        proxy: Option<(&Proxy, &str)>,
        config: &Config,
        credentials: [&str; 2],
        clock: Option<&Arc<Clock>>,
    ) -> Result<Subject> {
        let mut secrets = Secrets::default();
        config.add_secrets(&mut secrets);
        credentials.into_iter().for_each(|secret| secrets.add(secret));
        let line = secrets.hide_command(&command.line);
        let proxy = proxy.map(|(proxy, url)| command::Proxy {
            url,
            authority: &proxy.hosts.authority,
            hosts: proxy.hosts.names(),
        });
        let readiness = Readiness {
            path: "/manifest",
            body: None,
            within: config.start_within,
            setting: "start_within in the config",
        };
        let replicas = command.prepare(&self.access, proxy, readiness)?;
        clock.into_iter().for_each(|clock| replicas.put_on(clock.clone()));
        replicas
            .start()
            .await
            .map_err(|error| anyhow::anyhow!(secrets.hide(&format!("{error:#}"))))?;

        let url = if command.url == USUAL_URL {
            String::new()
        } else {
            text::quote(command.url.split('?').next().unwrap_or_default()) + " "
        };
        let (flags, endpoints) = (url + &command.flags(&mut secrets), replicas.endpoints.clone());
        let name = format!("{} of `{line}`", text::count(endpoints.len(), "replica"));
        Ok(Subject { name, flags, endpoints, process: Some(Arc::new(replicas)) })
    }

    pub(super) fn other_flags(&self, config: Option<&Path>) -> String {
        let flags = [
            ("config", config.map(|path| path.display().to_string())),
            ("acquirer", self.acquirer.clone()),
            ("unit", self.unit.map(|unit| unit.to_string())),
            ("callback-bind", self.callback_bind.map(|address| address.to_string())),
            ("callback-url", self.callback_url.clone()),
            ("rate", self.rate.map(|rate| rate.to_string())),
        ];
        let spell = |(flag, value): (_, Option<String>)| {
            Some(format!(" --{flag} {}", text::quote(&value?)))
        };
        let header = if self.no_test_header { " --no-test-header" } else { "" };
        flags.into_iter().filter_map(spell).collect::<String>()
            + &self.access.flags()
            + header
            + &modeoff_common::params::waive_flag(&self.waived)
    }
}

fn flaw(name: &str) -> Result<&'static Flaw> {
    let names = || modeoff_demos::connector::flaws().iter().map(|flaw| flaw.name);
    modeoff_demos::connector::flaws().iter().find(|flaw| flaw.name == name).with_context(|| {
        let hint = text::suggestion(name, names());
        format!(
            "the demo has no fault {:?}{hint} (`--demo list` names them)",
            text::shorten(name, 60)
        )
    })
}
