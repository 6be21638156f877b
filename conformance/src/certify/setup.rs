//! Starts all that a run needs: the proxy, the listener, and the connector if it is ours to start.

use super::acquirer::{self, Proxy};
use super::config::{Acquirer, Config};
use super::gateway::{Gateway, listener, sender::Sender};
use super::io_app::Host;
use super::journal::Journal;
use crate::demo::{self, connector::Flaw};
use crate::report::Report;
use crate::support::http::server::{self, LOOPBACK, Server};
use crate::support::http::{client::Endpoint, tls::Access};
use crate::support::text::{self, Secrets};
use crate::support::{interrupt, lock};
use anyhow::{Context, Result, bail, ensure};
use std::num::{NonZeroU32, NonZeroUsize};
use std::{net::SocketAddr, path::PathBuf, sync::Arc, time::Duration};

/// The cap on requests, and the one for a run that tries each decline code.
const USUAL_CAP: u32 = 1000;
const CAP_WITH_ACQUIRER: u32 = 2000;

/// What a framework app is sent, unless the user gives its credentials.
const STAND_IN_CREDENTIALS: [&str; 2] = ["modeoff-app-key", "modeoff-app-token"];
/// Time for the news of a crash to catch up with the broken connections.
const LAST_NEWS: Duration = Duration::from_millis(200);

/// A connector, and how to reach it.
#[derive(Default)]
pub struct Target {
    pub place: Place,
    pub config: Option<PathBuf>,
    pub app_key: Option<String>,
    pub app_token: Option<String>,
    pub access: Access,
    pub callback_bind: Option<SocketAddr>,
    pub callback_url: Option<String>,
    pub max_requests: Option<NonZeroU32>,
    pub rate: Option<NonZeroU32>,
    pub jobs: Option<NonZeroUsize>,
    pub no_test_header: bool,
}

pub enum Place {
    Url(String),
    /// The bundled connector, with the flaws of these names.
    Demo(Vec<String>),
    /// The folder of a Payment Provider Framework app.
    IoApp(PathBuf),
}

impl Default for Place {
    fn default() -> Place {
        Place::Demo(Vec::new())
    }
}

/// A run's gateway, with its servers. Dropping it stops them.
pub struct Session {
    pub gateway: Arc<Gateway>,
    /// The flags that reach the connector again, without their secrets. The first may be a URL alone.
    pub flags: String,
    callbacks: Endpoint,
    _servers: Vec<Server>,
    _demo: Option<demo::connector::Demo>,
    host: Option<Host>,
}

/// Runs `work` on a runtime of its own. From here on, Ctrl-C only asks for a stop.
pub fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    interrupt::listen();
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build()?;
    let result = runtime.block_on(work);
    // A name lookup that hangs must not keep the report waiting.
    runtime.shutdown_background();
    result
}

impl Target {
    pub fn read_config(&self) -> Result<Config> {
        Ok(self.config.as_deref().map(Config::read).transpose()?.unwrap_or_default())
    }

    /// `tries_acquirer` says whether the acquirer's faults will be tried, if there is one.
    pub async fn start(
        &self,
        mut config: Config,
        tries_acquirer: bool,
        report: &mut Report,
    ) -> Result<Session> {
        let (journal, mut servers) = (Arc::new(Journal::new()), Vec::new());
        if matches!(self.place, Place::Demo(_)) && config.acquirer.is_none() {
            let acquirer =
                demo::acquirer::start().await.context("cannot start the demo acquirer")?;
            config.acquirer = Some(Acquirer::of_demo(acquirer.address)?);
            servers.push(acquirer);
        }
        ensure!(
            config.acquirer.is_some()
                || !config.secure_proxy
                || matches!(self.place, Place::IoApp(_)),
            "secure_proxy needs [acquirer] in the config, with the url to forward to"
        );
        let (mut proxy, mut proxy_url) = (None, None);
        if let Some(acquirer) = &config.acquirer {
            let own = proxy.insert(Arc::new(Proxy::new(acquirer, journal.clone()).await?)).clone();
            let bind = acquirer.address()?;
            let needs_bind = matches!(self.place, Place::Url(_)) && !config.secure_proxy;
            ensure!(
                bind.is_some() || !needs_bind,
                "the config's [acquirer] needs bind: the address that the connector calls in place of its acquirer"
            );
            let bind = bind.unwrap_or(LOOPBACK);
            let server =
                server::serve(bind, acquirer::BODY_BYTES, move |it| own.clone().handle(it)).await;
            let server =
                server.with_context(|| format!("acquirer.bind: cannot listen on {bind}"))?;
            proxy_url = Some(format!("http://{}", server.address));
            servers.push(server);
        }

        let given =
            [&self.app_key, &self.app_token].map(|text| text.as_deref().unwrap_or_default().trim());
        let mut host = None;
        let (endpoint, credentials, mut flags, demo) = match &self.place {
            Place::IoApp(folder) => {
                ensure!(self.callback_bind.is_none(), "--callback-bind is of no use with --io-app");
                let started = tokio::select! {
                started = Host::start(folder, &config, proxy_url) => started,
                () = interrupt::wait() => bail!(interrupt::REASON),
                };
                let own = host.insert(started.with_context(|| folder.display().to_string())?);
                own.fit(&mut config);
                report.target = format!("the app {}", own.app.id);
                let credentials = if given == [""; 2] { STAND_IN_CREDENTIALS } else { given };
                let flags = format!("--io-app {}", text::quote(&folder.to_string_lossy()));
                (Endpoint::new(&own.app.url, &Access::default())?, credentials, flags, None)
            }
            Place::Url(url) => {
                let endpoint = Endpoint::new(url.trim(), &self.access)?;
                report.target = endpoint.name();
                (endpoint, given, text::quote(&report.target), None)
            }
            Place::Demo(names) => {
                let flaws = names.iter().map(|name| flaw(name)).collect::<Result<Vec<_>>>()?;
                report.target = "the demo connector".into();
                flaws
                    .iter()
                    .for_each(|it| report.fact("Demo", format!("{}: {}", it.name, it.description)));
                let demo = demo::connector::start(&flaws, proxy_url)
                    .await
                    .context("cannot start the demo")?;
                let flags = format!("--demo {}", names.join(",")).trim_end().to_owned();
                (
                    Endpoint::new(&demo.url, &demo.access)?,
                    [demo::connector::APP_KEY, demo::connector::APP_TOKEN],
                    flags,
                    Some(demo),
                )
            }
        };
        flags += &self.other_flags();

        let mut secrets = Secrets::default();
        config.add_secrets(&mut secrets);
        let query = endpoint.query().into_iter().flat_map(|query| query.split('&'));
        query
            .filter_map(|pair| Some(pair.split_once('=')?.1))
            .chain(credentials)
            .for_each(|it| secrets.add(it));
        let usual_cap =
            if tries_acquirer && proxy.is_some() { CAP_WITH_ACQUIRER } else { USUAL_CAP };
        let cap = self.max_requests.map_or(usual_cap, u32::from);
        let sender =
            Sender::new(endpoint, config.headers, credentials, cap, self.rate, journal.clone())?;
        let (base_url, offer, state) = Default::default();
        let sends_test_header = !(self.no_test_header || host.is_some() && proxy.is_some());
        let gateway = Arc::new(Gateway {
            sender,
            journal,
            config,
            secrets,
            proxy,
            sends_test_header,
            base_url,
            offer,
            state,
        });
        let (callbacks, listener) = self.listen(&gateway).await?;
        servers.push(listener);
        Ok(Session { gateway, flags, callbacks, _servers: servers, _demo: demo, host })
    }

    /// Gives the listener, and where the connector reaches it.
    async fn listen(&self, gateway: &Arc<Gateway>) -> Result<(Endpoint, Server)> {
        let (bind, url) = (self.callback_bind.unwrap_or(LOOPBACK), self.callback_url.as_deref());
        ensure!(
            url.is_some() || !bind.ip().is_unspecified(),
            "--callback-bind {bind} is no address to call; say with --callback-url how to reach it"
        );
        let own = gateway.clone();
        let server =
            server::serve(bind, listener::BODY_BYTES, move |it| listener::handle(own.clone(), it))
                .await;
        let server = server.with_context(|| format!("cannot listen for callbacks on {bind}"))?;
        let url =
            url.map_or_else(|| format!("http://{}", server.address), |it| it.trim().to_owned());
        let endpoint = Endpoint::new(&url, &Access::default()).context("--callback-url")?;
        ensure!(endpoint.query().is_none(), "--callback-url must have no query");
        _ = gateway.base_url.set(endpoint.name());
        Ok((endpoint, server))
    }

    fn other_flags(&self) -> String {
        let flags = [
            ("config", self.config.as_ref().map(|path| path.display().to_string())),
            ("callback-bind", self.callback_bind.map(|address| address.to_string())),
            ("callback-url", self.callback_url.clone()),
            ("rate", self.rate.map(|rate| rate.to_string())),
        ];
        let spell = |(flag, value): (_, Option<String>)| {
            Some(format!(" --{flag} {}", text::quote(&value?)))
        };
        let header = if self.no_test_header { " --no-test-header" } else { "" };
        flags.into_iter().filter_map(spell).collect::<String>() + &self.access.flags() + header
    }
}

impl Session {
    /// Does `work`, unless the run is interrupted or cannot go on. Gives the reason if it is cut short.
    pub async fn until_stopped(
        &self,
        work: impl Future<Output = Result<()>>,
    ) -> Result<Option<String>> {
        let Gateway { journal, sender, .. } = &*self.gateway;
        let host_stopped = async || match &self.host {
            Some(host) => self.gateway.all_secrets().hide(&host.stopped().await),
            None => std::future::pending().await,
        };
        let work = async {
            let done = work.await;
            if self.host.is_some() {
                tokio::time::sleep(LAST_NEWS).await;
            }
            done
        };
        tokio::select! { biased;
        reason = host_stopped() => bail!(reason),
        done = work => done?,
                    () = journal.given_up() => {}
                    () = interrupt::wait() => return Ok(Some(interrupt::REASON.into())),
                }
        let capped =
            || format!("the cap of {} requests was reached; --max-requests raises it", sender.cap);
        Ok(journal.read(|it| it.error.clone()).or(sender.was_capped().then(capped)))
    }

    /// The last word on a report whose cases are all there.
    pub fn conclude(&self, report: &mut Report) -> Result<()> {
        self.host.iter().try_for_each(|it| it.conclude(report, &self.gateway.all_secrets()))
    }

    /// Adds what there is to say about the run as a whole.
    pub fn describe(&self, report: &mut Report) {
        let (gateway, sender) = (&self.gateway, &self.gateway.sender);
        let (offer, secrets) = (gateway.offer(), gateway.all_secrets());
        let tried = text::list(offer.tried.iter().map(|it| &it.name));
        report.fact(
            "Methods",
            secrets.hide(&match offer.names.len() {
                0 => "none from the manifest, so a card is assumed".into(),
                all if all == offer.tried.len() => tried,
                all => format!("{tried}, which stand for the manifest's {all}"),
            }),
        );
        let rate =
            sender.rate.map(|rate| format!(", at up to {rate} a second")).unwrap_or_default();
        report.fact("Requests", format!("{} of at most {}{rate}", sender.sent(), sender.cap));
        report.field("requests", sender.sent());
        let callbacks = gateway
            .journal
            .read(|it| it.history.exchanges.iter().filter(|it| it.callback().is_some()).count());
        let mut heard = format!("{callbacks} at {}", self.callbacks.name());
        if callbacks == 0 && self.callbacks.is_loopback() && !sender.endpoint.is_loopback() {
            heard += ", which another machine cannot reach: see --callback-url";
        }
        heard.extend(
            Some(lock(&gateway.state).strays)
                .filter(|&it| it > 0)
                .map(|it| format!(", and {it} for no payment of this run")),
        );
        report.fact("Callbacks", heard);
        report.fact(
            "Acquirer",
            gateway.proxy.as_ref().map_or(
                "charges behind the connector were not seen; [acquirer] in the config shows them"
                    .into(),
                |proxy| {
                    let state = lock(&proxy.state);
                    let turns = if state.is_one_at_a_time { ", one payment at a time" } else { "" };
                    format!(
                        "{} for {}{turns}",
                        text::count(state.seen.values().sum(), "request"),
                        proxy.endpoint.name()
                    )
                },
            ),
        );
        if !gateway.sends_test_header {
            report.fact("Warning", "most requests did not say that they are tests, so the connector ran its real code: do this only against a sandbox");
        }
        report.fact("Scope", "this prepares for VTEX's homologation, and does not replace it");
        report.errors.extend(gateway.journal.read(|it| it.error.clone()));
    }
}

fn flaw(name: &str) -> Result<&'static Flaw> {
    let names = || demo::connector::flaws().iter().map(|flaw| flaw.name);
    demo::connector::flaws().iter().find(|flaw| flaw.name == name).with_context(|| {
        let hint = text::suggestion(name, names());
        format!(
            "the demo has no fault {:?}{hint} (`--demo list` names them)",
            text::shorten(name, 60)
        )
    })
}
