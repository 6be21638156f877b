//! What a connector depends on, such as its database. It is reached as plain TCP, which can be cut.

use super::config::address;
use anyhow::{Context, Result, bail, ensure};
use modeoff_common::watched::Watched;
use modeoff_common::{
    Clock,
    child::{Child, GRACE},
    command::in_shell,
    http::net,
};
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep};

const GLANCE: Duration = Duration::from_millis(20);

#[derive(Clone, serde::Deserialize, schemars::JsonSchema)]
pub struct DependencyKeys {
    /// Where it listens.
    pub address: String,
    /// Where the connector must now call it.
    pub bind: String,
    /// The command that starts it, if `modeoff` is to.
    pub run: Option<String>,
}

/// Dropping it stops the relays, and what was started.
#[derive(Default)]
pub(crate) struct Dependencies {
    /// Each one's name, and where the connector calls it.
    pub binds: Vec<(String, SocketAddr)>,
    /// Those that are not on the connector's clock.
    pub in_real_time: Vec<String>,
    is_cut: Arc<Watched<bool>>,
    was_called: Arc<Watched<bool>>,
    relays: JoinSet<()>,
    children: Vec<Child>,
}

impl DependencyKeys {
    /// Its host, its port, and where it is to be called.
    pub(crate) fn addresses(&self, name: &str) -> Result<(String, u16, SocketAddr)> {
        let bind = address(&format!("dependencies.{name}.bind"), &self.bind)?;
        let (host, port) = self.address.trim().rsplit_once(':').unwrap_or_default();
        let port = port.parse().ok().filter(|_| !host.is_empty() && !host.contains(['/', '@']));
        let port = port.with_context(|| format!("dependencies.{name}.address: expected a host and a port, such as \"127.0.0.1:5432\""))?;
        let is_itself =
            port == bind.port() && (host == "localhost" || host == bind.ip().to_string());
        ensure!(
            !is_itself,
            "dependencies.{name}: bind must be another address than the one where it listens"
        );
        Ok((host.trim_matches(['[', ']']).into(), port, bind))
    }
}

/// Runs the config's command for `key`, if there is one, and waits until something listens.
pub(crate) async fn start_server(
    key: &str,
    run: Option<&str>,
    (host, port): (&str, u16),
    within: Duration,
    clock: Option<&Clock>,
) -> Result<Option<Child>> {
    let due = Instant::now() + if run.is_some() { within } else { Duration::ZERO };
    // Another server would be taken for the new one. That of a run just before may need a moment to die.
    let started = Instant::now();
    while run.is_some() && net::dial(host, port).await.is_ok() {
        ensure!(started.elapsed() < GRACE, "{key}.run: something listens at {host}:{port} already");
        sleep(GLANCE).await;
    }
    let variables = clock.into_iter().flat_map(Clock::variables);
    let mut child =
        run.map(|line| Child::start(in_shell(line).envs(variables), "run")).transpose()?;
    while let Err(error) = net::dial(host, port).await {
        if let Some(Ok(Some(status))) = child.as_mut().map(|child| child.process.try_wait()) {
            bail!(
                "{key}.run: the command ended by itself ({status}). Run it by hand to see its output"
            );
        }
        ensure!(Instant::now() < due, "{key}: nothing listens at {host}:{port}: {error}");
        sleep(GLANCE).await;
    }
    Ok(child)
}

impl Dependencies {
    pub(crate) async fn start(
        all: &BTreeMap<String, DependencyKeys>,
        within: Duration,
        clock: Option<&Clock>,
    ) -> Result<Dependencies> {
        let mut started = Dependencies::default();
        for (name, keys) in all {
            let (host, port, bind) = keys.addresses(name)?;
            let key = format!("dependencies.{name}");
            started.children.extend(
                start_server(&key, keys.run.as_deref(), (&host, port), within, clock).await?,
            );
            if clock.is_some_and(|clock| keys.run.is_none() || !clock.has_port(port)) {
                started.in_real_time.push(key);
            }
            let listening = net::listen(bind).await;
            let (listener, bind) = listening
                .with_context(|| format!("dependencies.{name}.bind: cannot listen on {bind}"))?;
            started.relays.spawn(relay(
                listener,
                host,
                port,
                started.is_cut.clone(),
                started.was_called.clone(),
            ));
            started.binds.push((name.clone(), bind));
        }
        Ok(started)
    }

    /// While they are cut, each connection is closed, and so is each new one.
    pub(crate) fn set_cut(&self, is_cut: bool) {
        self.is_cut.change(|own| *own = is_cut);
    }

    pub(crate) fn was_called(&self) -> bool {
        *self.was_called.get()
    }
}

async fn relay(
    mut listener: net::Listener,
    host: String,
    port: u16,
    is_cut: Arc<Watched<bool>>,
    was_called: Arc<Watched<bool>>,
) {
    let mut connections = JoinSet::new();
    loop {
        let (mut caller, host, is_cut) = (listener.accept().await, host.clone(), is_cut.clone());
        was_called.change(|own| *own = true);
        connections.spawn(async move {
            let pass_on = async {
                tokio::io::copy_bidirectional(&mut caller, &mut net::dial(&host, port).await?).await
            };
            tokio::select! {
                biased;
                () = is_cut.until(|&is_cut| is_cut) => {}
                _ = pass_on => {}
            }
        });
        while connections.try_join_next().is_some() {}
    }
}
