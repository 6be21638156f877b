//! All that a run needs while it lasts: the proxy, the listener, and the connector if it is ours.

use super::io_app::Host;
use super::target::{Place, Started, Target};

use crate::wire::acquirer::Proxy;
use crate::wire::config::{Config, USUAL_BIND, WebhookKeys};
use crate::wire::dependencies::{Dependencies, DependencyKeys, start_server};
use crate::wire::dialect::{crossing, keys::AcquirerKeys};
use crate::wire::gateway::{
    Gateway, listener,
    sender::{POLITE_RATE, Sender},
};
use crate::wire::journal::Journal;
use crate::wire::process::Supervisor;
use crate::wire::time::Timekeeper;
use crate::wire::webhooks::Relay;
use anyhow::{Context, Result, bail, ensure};
use modeoff_common::http::server::{self, LOOPBACK, Server};
use modeoff_common::http::{client::Endpoint, net, tls::Access};
use modeoff_common::report::Report;
use modeoff_common::subject::Subject;
use modeoff_common::{Clock, child::Child, files, interrupt, lock};
use modeoff_common::{secrets::Secrets, text};
use modeoff_model::Span;
use std::num::NonZeroU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::{path::Path, time::Duration};
use tokio::runtime::Builder;

/// The cap on requests, and the one for a run that tries each decline code.
const USUAL_CAP: u32 = 1000;
const CAP_WITH_ACQUIRER: u32 = 3000;
/// The cap where both the connector and its acquirer are on this machine, and so nobody shares them.
const CAP_ON_LOOPBACK: u32 = 20_000;
const IGNORES_THE_CLOCK: &str = "it ignores the clock that modeoff preloads, as a static binary, one from Go or a container does";
/// Time for the news of a crash to catch up with the broken connections.
const LAST_NEWS: Duration = Duration::from_millis(200);

/// A run's gateway, with its servers. Dropping it stops them.
pub(crate) struct Session {
    pub gateway: Arc<Gateway>,
    /// The flags that reach the connector again, without their secrets. The first may be a URL alone.
    pub flags: String,
    pub subject: Subject,
    callbacks: Endpoint,
    host: Option<Arc<Host>>,
    _servers: Vec<Server>,
    _mock: Option<Child>,
}

/// Runs `work` on a runtime of its own. From here on, Ctrl-C only asks for a stop.
pub fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    run_on(Builder::new_multi_thread(), work)
}

/// The same. If all of `target` is in this process, time passes only while all of it waits, and then at once.
pub fn block_on_without_waits<T>(
    target: &Target,
    work: impl Future<Output = Result<T>>,
) -> Result<T> {
    if !target.is_self_contained() {
        return block_on(work);
    }
    net::in_memory(0);
    let mut builder = Builder::new_current_thread();
    builder.start_paused(true);
    run_on(builder, work)
}

fn run_on<T>(mut builder: Builder, work: impl Future<Output = Result<T>>) -> Result<T> {
    interrupt::listen();
    let runtime = builder.enable_all().build()?;
    let result = runtime.block_on(work);
    // A name lookup that hangs must not keep the report waiting.
    runtime.shutdown_background();
    result
}

/// A span of hours is rounded up to the minute, and a shorter one to the second.
fn rounded(span: Span) -> Span {
    let unit = if span >= Span::hours(1) { 60_000 } else { 1000 };
    Span(span.0.next_multiple_of(unit))
}

/// Starts the mock of the acquirer, if the config has a command for it.
async fn start_mock(config: &Config, clock: Option<&Clock>) -> Result<Option<Child>> {
    let Some(AcquirerKeys { url, run: Some(line), .. }) = &config.acquirer else { return Ok(None) };
    let mock = Endpoint::new(url.trim(), &Access::default()).context("acquirer.url")?;
    ensure!(
        mock.is_loopback(),
        "acquirer.run starts a mock on this machine, and the acquirer's URL is that of another"
    );
    start_server("acquirer", Some(line), (mock.host(), mock.port()), config.start_within, clock)
        .await
}

/// Starts the proxy in front of the acquirer. Gives it, and its server.
async fn start_proxy(
    keys: &AcquirerKeys,
    needs_bind: bool,
    journal: Arc<Journal>,
    supervisor: Arc<Supervisor>,
) -> Result<(Arc<Proxy>, Server)> {
    let (proxy, bind) = (Arc::new(Proxy::new(keys, journal, supervisor).await?), keys.address()?);
    if let Some(path) = &keys.write_ca {
        let old = files::start_of(path);
        let is_one_certificate =
            old.starts_with("-----BEGIN CERTIFICATE") && old.matches("-----BEGIN").count() == 1;
        ensure!(
            old.is_empty()
                || is_one_certificate
                    && keys.ca.as_ref().is_none_or(|ca| !files::is_same(ca, path)),
            "acquirer.write_ca: {} holds something else, which would be lost; name another file",
            path.display()
        );
        files::write_atomically(path, &proxy.hosts.authority).context("acquirer.write_ca")?;
    }
    let (bind, own) =
        (bind.unwrap_or(if needs_bind { USUAL_BIND } else { LOOPBACK }), proxy.clone());
    let handler = server::Handler::new(move |request| own.clone().handle(request));
    let server = server::serve_with(bind, crossing::BODY_BYTES, false, handler).await;
    Ok((proxy, server.with_context(|| format!("acquirer.bind: cannot listen on {bind}"))?))
}

/// Starts the relay of the acquirer's webhooks. Gives it, and its server.
async fn start_relay(
    keys: &WebhookKeys,
    subject: &Subject,
    access: &Access,
    relay_to: impl FnOnce(Vec<Endpoint>) -> Relay,
) -> Result<(Arc<Relay>, Server)> {
    let target = |replica: &Endpoint| match &keys.url {
        Some(url) => {
            Endpoint::new(&url.trim().replace("{port}", &replica.port().to_string()), access)
                .context("webhooks.url")
        }
        None => Ok(replica.clone()),
    };
    let (targets, bind) =
        (subject.endpoints.iter().map(target).collect::<Result<Vec<_>>>()?, keys.address()?);
    ensure!(
        targets.iter().all(|target| !target.is_loopback() || target.port() != bind.port()),
        "webhooks.url: it is the address of webhooks.bind, and must be the connector's"
    );
    let relay = Arc::new(relay_to(targets));
    let own = relay.clone();
    let server =
        server::serve(bind, crossing::BODY_BYTES, move |request| own.clone().handle(request)).await;
    Ok((relay, server.with_context(|| format!("webhooks.bind: cannot listen on {bind}"))?))
}

/// Gives the listener, and where the connector reaches it.
async fn listen(target: &Target, gateway: &Arc<Gateway>) -> Result<(Endpoint, Server)> {
    let (bind, url) = (target.callback_bind.unwrap_or(LOOPBACK), target.callback_url.as_deref());
    ensure!(
        url.is_some() || !bind.ip().is_unspecified(),
        "--callback-bind {bind} is no address to call; say with --callback-url how to reach it"
    );
    let own = gateway.clone();
    let server =
        server::serve(bind, listener::BODY_BYTES, move |it| listener::handle(own.clone(), it))
            .await;
    let server = server.with_context(|| format!("cannot listen for callbacks on {bind}"))?;
    let url = url.map_or_else(|| format!("http://{}", server.address), |it| it.trim().to_owned());
    let endpoint = Endpoint::new(&url, &Access::default()).context("--callback-url")?;
    ensure!(endpoint.query().is_none(), "--callback-url must have no query");
    _ = gateway.base_url.set(endpoint.name());
    Ok((endpoint, server))
}

impl Session {
    /// `tries_acquirer` says whether the acquirer's faults will be tried, if there is one.
    pub(crate) async fn start(
        target: &Target,
        mut config: Config,
        tries_acquirer: bool,
        report: &mut Report,
    ) -> Result<Session> {
        let (journal, mut servers) = (Arc::new(Journal::default()), Vec::new());
        let (supervisor, demo_webhooks) =
            (Arc::new(Supervisor::new(journal.clone())), Arc::new(OnceLock::new()));
        // The demo brings its own acquirer, unless the config names one.
        if let Some(flaws) = target.flaws()?
            && let Some(keys) =
                config.acquirer.as_mut().filter(|keys| keys.url == modeoff_demos::acquirer::URL)
        {
            let api = modeoff_demos::connector::acquirer_of(&flaws);
            let acquirer = modeoff_demos::acquirer::start_as(api, demo_webhooks.clone())
                .await
                .context("cannot start the demo acquirer")?;
            config.webhooks.get_or_insert(WebhookKeys { bind: LOOPBACK.to_string(), url: None });
            keys.url = format!("http://{}", acquirer.address);
            servers.push(acquirer);
        }
        ensure!(
            config.acquirer.is_some()
                || !config.secure_proxy
                || matches!(target.place, Place::IoApp(_)),
            "secure_proxy needs --acquirer, with the URL to forward to"
        );
        ensure!(
            config.acquirer.is_some() || config.webhooks.is_none(),
            "[webhooks] needs --acquirer, to tell whose they are"
        );
        if matches!(target.place, Place::Demo(_)) && config.dependencies.is_empty() {
            let database = modeoff_demos::connector::start_database().await?;
            let keys = DependencyKeys {
                address: database.address.to_string(),
                bind: LOOPBACK.to_string(),
                run: None,
            };
            config.dependencies.insert("database".into(), keys);
            servers.push(database);
        }
        let made = target.make_clock(&config);
        let clock = made.clone().ok().flatten();
        let start_others = async {
            let dependencies =
                Dependencies::start(&config.dependencies, config.start_within, clock.as_deref())
                    .await?;
            anyhow::Ok((dependencies, start_mock(&config, clock.as_deref()).await?))
        };
        let (dependencies, mock) = tokio::select! {
            started = start_others => started?,
            () = interrupt::wait() => bail!(interrupt::REASON),
        };
        let (mut proxy, mut proxy_url) = (None, None);
        if let Some(keys) = &config.acquirer {
            let needs_bind = matches!(target.place, Place::Url(_)) && !config.secure_proxy;
            let (own, server) =
                start_proxy(keys, needs_bind, journal.clone(), supervisor.clone()).await?;
            (proxy, proxy_url) = (Some(own), Some(format!("http://{}", server.address)));
            servers.push(server);
        }
        let Started { subject, credentials, host } = tokio::select! {
            started = target.start(&mut config, proxy.as_deref().zip(proxy_url.as_deref()), &dependencies.binds, clock.as_ref(), &journal, report) => started?,
            () = interrupt::wait() => bail!(interrupt::REASON),
        };

        if let Some(process) = &subject.process {
            supervisor.adopt(process, &config);
        }
        let is_deaf = clock.as_ref().is_some_and(|clock| {
            !subject.endpoints.iter().all(|replica| clock.has_port(replica.port()))
        });
        let why_still = made.err().or(is_deaf.then(|| IGNORES_THE_CLOCK.into()));
        let has_sandbox = clock.as_ref().zip(proxy.as_ref()).is_some_and(|(clock, proxy)| {
            proxy.has_one_sandbox() && clock.has_port(proxy.endpoint.port()) && mock.is_some()
        });
        let timekeeper = Timekeeper::new(clock, why_still, has_sandbox);
        let mut relay = None;
        if let Some((keys, proxy)) = config.webhooks.as_ref().zip(proxy.clone()) {
            let relay_to =
                |targets| Relay::new(targets, proxy, journal.clone(), supervisor.clone());
            let (own, server) = start_relay(keys, &subject, &target.access, relay_to).await?;
            _ = demo_webhooks.set(format!("http://{}/webhooks", server.address));
            relay = Some(own);
            servers.push(server);
        }

        let mut secrets = Secrets::default();
        config.add_secrets(&mut secrets);
        subject.add_secrets(&mut secrets);
        for secret in &credentials {
            secrets.add(secret);
        }
        if let Some(proxy) = &proxy {
            proxy.endpoint.add_secrets(&mut secrets);
        }
        if let Some(relay) = &relay {
            relay.target().add_secrets(&mut secrets);
        }
        if let Place::Run(command) = &target.place {
            secrets.hide_command(&command.line);
        }
        report.target = secrets.hide(&subject.name);
        let is_acquirer_shared = proxy.as_ref().is_some_and(|proxy| !proxy.is_on_this_machine());
        let usual_cap = match &proxy {
            Some(_)
                if tries_acquirer
                    && !is_acquirer_shared
                    && subject.endpoints.iter().all(Endpoint::is_loopback) =>
            {
                CAP_ON_LOOPBACK
            }
            Some(_) if tries_acquirer => CAP_WITH_ACQUIRER,
            _ => USUAL_CAP,
        };
        let cap = target.max_requests.map_or(usual_cap, u32::from);
        let credentials = credentials.each_ref().map(String::as_str);
        proxy.iter().for_each(|proxy| proxy.introduce(&config, credentials));
        let sender = Sender::new(
            subject.endpoints.clone(),
            config.headers,
            credentials,
            cap,
            target.rate.or(NonZeroU32::new(POLITE_RATE).filter(|_| is_acquirer_shared)),
            journal.clone(),
        )?
        .with_jobs(target.jobs);
        let (base_url, offer, state) = Default::default();
        let sends_test_header = !target.no_test_header && proxy.is_none();
        let gateway = Arc::new(Gateway {
            sender,
            journal,
            config,
            secrets,
            proxy,
            relay,
            supervisor,
            dependencies,
            timekeeper,
            sends_test_header,
            waived: target.waived.clone(),
            base_url,
            offer,
            state,
        });
        let (callbacks, listener) = listen(target, &gateway).await?;
        servers.push(listener);
        let flags = subject.flags.clone() + &target.other_flags(target.config.as_deref());
        let flags = gateway.secrets.hide(&flags);
        Ok(Session { gateway, flags, subject, callbacks, host, _servers: servers, _mock: mock })
    }

    /// Does `work`, unless the run is interrupted or cannot go on. Gives the reason if it is cut short.
    pub(crate) async fn until_stopped(
        &self,
        work: impl Future<Output = Result<()>>,
    ) -> Result<Option<String>> {
        let stopped = self.race_against_a_stop(work).await;
        // What a request did that was cut off is on the books, and the request itself is not.
        let cut_off = std::mem::take(&mut lock(&self.gateway.state).under_way);
        self.gateway.journal.set_aside(
            cut_off
                .into_iter()
                .map(|(payment, _)| payment)
                .filter(|_| !matches!(stopped, Ok(None))),
        );
        stopped
    }

    async fn race_against_a_stop(
        &self,
        work: impl Future<Output = Result<()>>,
    ) -> Result<Option<String>> {
        let Gateway { journal, sender, supervisor, .. } = &*self.gateway;
        let failure = async {
            loop {
                let reason = self.subject.failure().await;
                if !supervisor.may_crash.load(Relaxed) {
                    return reason;
                }
                tokio::time::sleep(LAST_NEWS).await;
            }
        };
        let work = async {
            let done = work.await;
            if self.subject.process.is_some() {
                tokio::time::sleep(LAST_NEWS).await;
            }
            done
        };
        tokio::select! {
            biased;
            reason = failure => {
                let mut reason = self.gateway.all_secrets().hide(&reason);
                if journal.skipped() > Span::ZERO {
                    reason += ". Its clock had been moved on, which clock = false in the config prevents";
                }
                // On the platform, a crash of an app is followed by a restart, which no finding allows for.
                ensure!(self.host.is_none(), reason);
                journal.give_up(reason);
                return Ok(Some("the connector's process ended".into()));
            }
            done = work => done?,
            () = journal.given_up() => {}
            () = interrupt::wait() => return Ok(Some(interrupt::REASON.into())),
        }
        let capped =
            || format!("the cap of {} requests was reached; --max-requests raises it", sender.cap);
        Ok(journal
            .read(|record| record.error.clone())
            .map(|error| self.gateway.all_secrets().hide(&error))
            .or(sender.was_capped().then(capped)))
    }

    /// Its flags, with another config file.
    pub(crate) fn flags_with_config(&self, target: &Target, config: &Path) -> String {
        self.gateway.secrets.hide(&(self.subject.flags.clone() + &target.other_flags(Some(config))))
    }

    /// The last word on a report whose cases are all there.
    pub(crate) fn conclude(&self, report: &mut Report) -> Result<()> {
        self.host.iter().try_for_each(|it| it.conclude(report, &self.gateway.all_secrets()))
    }

    fn describe_time(&self, report: &mut Report) {
        let Gateway { journal, dependencies, proxy, .. } = &*self.gateway;
        let (skipped, left_behind) = (journal.skipped(), journal.left_behind());
        report.field(
            "time",
            serde_json::json!({ "passed": skipped + left_behind, "forTheConnector": skipped }),
        );
        let [skipped, left_behind] = [skipped, left_behind].map(rounded);
        if left_behind > Span::ZERO {
            report.fact("Time", format!("{left_behind} passed for the gateway and the acquirer's keys, and none for the connector"));
            report.reserve("the connector's clock was not moved");
        } else if skipped > Span::ZERO {
            let others =
                Some(text::list(&dependencies.in_real_time)).filter(|names| !names.is_empty());
            let but = others.as_ref().map(|names| {
                format!(", and none for {names}, which modeoff did not start on its clock")
            });
            report.fact(
                "Time",
                format!("{skipped} passed for the connector{}", but.unwrap_or_default()),
            );
            others
                .into_iter()
                .for_each(|names| report.reserve(format!("the clock of {names} was not moved")));
        }
        let has_expired_key =
            journal.read(|record| {
                record.history.exchanges().iter().any(|exchange| {
                    exchange.acquirer_call().is_some_and(|call| call.has_expired_key)
                })
            });
        if has_expired_key
            && proxy.as_ref().is_some_and(|proxy| proxy.dialect().given_key_life.is_none())
        {
            report.fact("Assumed", "that the acquirer forgets an idempotency key after 24 h. key_lasts in [acquirer] gives its own figure");
        }
    }

    /// Adds what there is to say about the run as a whole.
    pub(crate) fn describe(&self, report: &mut Report) {
        let (gateway, sender) = (&self.gateway, &self.gateway.sender);
        let (offer, secrets) = (gateway.offer(), gateway.all_secrets());
        let tried = text::list(offer.tried.iter().map(|it| &it.name));
        report.fact(
            "Methods",
            secrets.hide(&match offer.names.len() {
                0 => "none from the manifest, so a card is assumed".into(),
                all if all == offer.tried.len() => tried,
                all => format!("{tried} in full, of the manifest's {all} methods"),
            }),
        );
        let rate =
            sender.rate.map(|rate| format!(", at up to {rate} a second")).unwrap_or_default();
        report.fact("Requests", format!("{} of at most {}{rate}", sender.sent(), sender.cap));
        report.field("requests", sender.sent());
        let callbacks = gateway
            .journal
            .read(|it| it.history.exchanges().iter().filter(|it| it.callback().is_some()).count());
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
        if let Some(proxy) = &gateway.proxy {
            let turns = if proxy.is_one_at_a_time() { ", one payment at a time" } else { "" };
            let unit = proxy
                .dialect()
                .unit()
                .map(|unit| format!(", with amounts in {unit} units"))
                .unwrap_or_default();
            let requests = text::count(proxy.traffic().seen.values().sum(), "request");
            report.fact(
                "Acquirer",
                secrets.hide(&format!("{requests} for {}{turns}{unit}", proxy.endpoint.name())),
            );
        } else {
            report.fact(
                "Acquirer",
                "charges behind the connector were not seen; --acquirer URL shows them",
            );
        }
        if let Some(relay) = &gateway.relay {
            report.fact(
                "Webhooks",
                secrets.hide(&format!(
                    "{} passed on to {}",
                    relay.tally().arrived,
                    relay.target().name()
                )),
            );
        }
        let refused = gateway.proxy.as_ref().map(|proxy| proxy.hosts.refused()).unwrap_or_default();
        if !refused.is_empty() {
            report.fact(
                "Refused",
                secrets.hide(&format!(
                    "requests to {}, which acquirer.hosts does not list",
                    text::list(refused)
                )),
            );
        }
        self.describe_time(report);
        for line in gateway.out_of_reach() {
            report.fact("Not tried", line);
        }
        if !gateway.sends_test_header {
            report.fact("Warning", "most requests did not say that they are tests, so the connector ran its real code: do this only against a sandbox");
        }
        report.fact("Scope", "this prepares for VTEX's homologation, and does not replace it");
        report.errors.extend(
            gateway.journal.read(|record| record.error.clone()).map(|error| secrets.hide(&error)),
        );
    }
}
