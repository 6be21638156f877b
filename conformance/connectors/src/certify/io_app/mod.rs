//! Runs an app of VTEX's Payment Provider Framework in a local host, whose source is in `host/`.

mod install;

use crate::wire::config::{Config, HeaderStyle};
use crate::wire::journal::{Journal, Obstacle, ObstacleKind};
use anyhow::{Context, Result, bail, ensure};
use futures_util::future::BoxFuture;
use modeoff_common::child::{Child, remove_proxies};
use modeoff_common::report::{Report, Status, Verdict};
use modeoff_common::subject::Process;
use modeoff_common::{Clock, secrets::Secrets, text::list};
use modeoff_model::connector::CallbackKind;
use serde::Deserialize;
use serde_json::json;
use std::collections::BTreeSet;
use std::{path::Path, process::Stdio, sync::Arc, time::Duration};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::process::{ChildStdin, ChildStdout, Command};
use tokio::{sync::watch, time::timeout};

const TIME_TO_START: Duration = Duration::from_secs(120);

/// A running host. Dropping it stops it.
pub(crate) struct Host {
    pub app: App,
    news: watch::Receiver<News>,
    journal: Arc<Journal>,
    /// The host ends when its input does, even if `modeoff` is killed.
    input: tokio::sync::Mutex<ChildStdin>,
    _parts: (Child, tempfile::TempDir),
}

#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct App {
    /// One for each replica.
    pub urls: Vec<String>,
    pub id: String,
    /// The version of `@vtex/api` that it runs on.
    client: String,
    takes_split_partial_refunds: bool,
    uses_secure_proxy: bool,
    uses_provider_headers: bool,
    has_test_mode: bool,
    knows_test_cards: bool,
    has_english_boleto: bool,
    public_routes: Vec<String>,
}

/// A line from `host/channel.js`.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Line {
    Ready(App),
    /// With the number of restarts so far.
    Restarted(usize),
    Stop(String),
    Refused(String),
    Called(String),
    Unhandled(String),
    Obstacle(Obstacle),
}

#[derive(Default)]
struct News {
    app: Option<App>,
    restarts: usize,
    stop: Option<String>,
    refused: Vec<String>,
    called: Vec<String>,
    unhandled: Option<String>,
}

impl Host {
    /// `acquirer` is the proxy's URL, if there is one.
    pub(crate) async fn start(
        folder: &Path,
        config: &Config,
        acquirer: Option<String>,
        clock: Option<&Clock>,
        journal: Arc<Journal>,
    ) -> Result<Host> {
        ensure!(
            folder.join("manifest.json").is_file(),
            "has no manifest.json; give the app's top folder"
        );
        install::check_node().await?;
        let scratch = tempfile::tempdir()?;
        install::write_host(scratch.path())?;
        let folder = folder.canonicalize()?;
        let compiler = install::COMPILER.install(scratch.path()).await?;
        let pinned = if install::has_own_client(&folder) {
            None
        } else {
            Some(install::VTEX_CLIENT.install(scratch.path()).await?)
        };
        let job = json!({
            "app": folder.to_string_lossy(),
            "compiler": compiler.to_string_lossy(),
            "pinned": pinned.as_deref().map(Path::to_string_lossy),
            "bundle": scratch.path().canonicalize()?.join("app.cjs").to_string_lossy(),
            "acquirer": acquirer,
            "port": config.app_port,
            "settings": config.app_settings()?,
            "services": config.app_services,
        });
        let mut node = Command::new("node");
        node.arg(scratch.path().join("main.js"));
        node.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        remove_proxies(&mut node);
        node.envs(clock.into_iter().flat_map(Clock::variables));
        let mut child = Child::start(&mut node, "run")?;
        let pipes = child.process.stdin.take().zip(child.process.stdout.take());
        let (mut input, output) = pipes.context("cannot talk to the host")?;
        input.write_all(format!("{job}\n").as_bytes()).await?;
        let (writer, mut news) = watch::channel(News::default());
        tokio::spawn(listen(output, writer, journal.clone()));
        let started = news.wait_for(|news| news.app.is_some() || news.stop.is_some());
        let started =
            timeout(TIME_TO_START, started).await.context("the app did not start in time")??;
        let mut secrets = Secrets::default();
        config.add_secrets(&mut secrets);
        let app = started
            .app
            .clone()
            .with_context(|| secrets.hide(started.stop.as_deref().unwrap_or_default()))?;
        drop(started);
        Ok(Host { app, news, journal, input: input.into(), _parts: (child, scratch) })
    }

    /// Makes the gateway treat the app as its configuration asks.
    pub(crate) fn fit(&self, config: &mut Config) {
        config.secure_proxy = self.app.uses_secure_proxy;
        config.headers =
            if self.app.uses_provider_headers { HeaderStyle::Provider } else { HeaderStyle::Vtex };
        config.split_partial_refunds = self.app.takes_split_partial_refunds;
        config.callback.get_or_insert(CallbackKind::Retry);
        (config.is_io_app, config.shows_test_cards) = (true, self.app.has_test_mode);
        config.tests_with_vtexs_cards = self.app.knows_test_cards;
        config.gets_local_boleto = !self.app.has_english_boleto;
        config.public_routes = self.app.public_routes.clone();
    }

    /// Adds what the host saw. A failure after a refused request may be the refusal's, and is an error.
    pub(crate) fn conclude(&self, report: &mut Report, secrets: &Secrets) -> Result<()> {
        let news = self.news.borrow();
        report.fact("Host", format!("the app ran on @vtex/api {}. @vtex/payment-provider and VTEX's services were replaced by stand-ins; docs/io-apps.md lists what they assume", self.app.client));
        for (kind, name) in [
            (ObstacleKind::Gap, "The host lacked"),
            (ObstacleKind::Limit, "As VTEX IO would, the host"),
        ] {
            let met = self.journal.read(|record| {
                BTreeSet::from_iter(
                    record
                        .obstacles
                        .iter()
                        .filter(|obstacle| obstacle.kind == kind)
                        .map(|obstacle| obstacle.what.clone()),
                )
            });
            for what in met {
                report.fact(name, secrets.hide(&what));
            }
        }
        withhold_doubtful_verdicts(report);
        if !news.called.is_empty() {
            report.fact("Sent to the acquirer", secrets.hide(&list(&news.called)));
        }
        if let Some(error) = &news.unhandled {
            report.fact("Unhandled in the app", secrets.hide(error));
        }
        if !news.refused.is_empty() {
            let hosts = secrets.hide(&list(&news.refused));
            if report.verdict() != Verdict::Pass {
                bail!(
                    "the app's requests to {hosts} were refused, so it cannot be judged: give --acquirer, with the URL of a sandbox or a mock"
                );
            }
            report.fact("Refused", format!("requests to {hosts}, as the config has no [acquirer]"));
        }
        Ok(())
    }
}

/// A check whose only failures may be the host's has neither failed nor passed, and nor has the run.
fn withhold_doubtful_verdicts(report: &mut Report) {
    const REASON: &str = "what it found may stem from a gap in modeoff's host";
    for case in &mut report.cases {
        if case.status != Status::Failed && case.findings.iter().any(|finding| finding.is_in_doubt)
        {
            (case.status, case.skip_reason) = (Status::Skipped, Some(REASON.into()));
        }
    }
    if report.causes.iter().any(|cause| cause.finding.is_in_doubt)
        || report.cases.iter().any(|case| case.skip_reason.as_deref() == Some(REASON))
    {
        report.stopped.get_or_insert(
            "some findings may stem from a gap in modeoff's host, so their checks have no verdict. [app_services] in the config can answer for a service"
                .into(),
        );
    }
}

impl Process for Host {
    fn restart(&self) -> BoxFuture<'_, Result<()>> {
        Box::pin(async {
            let mut news = self.news.clone();
            let earlier = news.borrow().restarts;
            self.input.lock().await.write_all(b"restart\n").await?;
            let restarted =
                timeout(TIME_TO_START, news.wait_for(|news| news.restarts > earlier)).await;
            restarted.context("the app did not start in time")??;
            Ok(())
        })
    }

    /// A crash of the app or of the host. Either leaves no verdict.
    fn failure(&self) -> BoxFuture<'_, String> {
        Box::pin(async {
            let mut news = self.news.clone();
            let stopped = news.wait_for(|news| news.stop.is_some()).await;
            stopped.ok().and_then(|news| news.stop.clone()).unwrap_or_default()
        })
    }
}

async fn listen(output: ChildStdout, news: watch::Sender<News>, journal: Arc<Journal>) {
    let mut lines = BufReader::new(output).split(b'\n');
    while let Ok(Some(line)) = lines.next_segment().await {
        let Ok(line) = serde_json::from_slice(&line) else { continue };
        news.send_modify(|news| match line {
            Line::Ready(app) => news.app = Some(app),
            Line::Restarted(times) => news.restarts = times,
            Line::Stop(reason) => _ = news.stop.get_or_insert(reason),
            Line::Refused(host) => news.refused.push(host),
            Line::Called(host) => news.called.push(host),
            Line::Obstacle(obstacle) => journal.add_obstacle(obstacle),
            Line::Unhandled(error) => _ = news.unhandled.get_or_insert(error),
        });
    }
    news.send_modify(|news| _ = news.stop.get_or_insert("the host's process ended".into()));
}
