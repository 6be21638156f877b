//! Notices when the connector is down and when it is back, and reads its manifest.

use super::local::LocalGateway;
use crate::certify::session::Session;
use crate::wire::reply::Reply;
use anyhow::{Context, Result};
use modeoff_common::lock;
use modeoff_model::connector::Message;
use std::{sync::Arc, time::Duration};
use tokio::time::{sleep, timeout};

const BETWEEN_LOOKS: Duration = Duration::from_millis(500);
/// A connector on another machine is not probed as often.
const BETWEEN_REMOTE_LOOKS: Duration = Duration::from_secs(10);
const FOR_A_CONNECTION: Duration = Duration::from_secs(5);
/// Time for the news of a process's end to catch up with its closed port.
const FOR_LAST_WORDS: Duration = Duration::from_millis(300);

pub(crate) async fn keep_looking(local: &Arc<LocalGateway>, session: &Session) {
    let is_near = local.wires.sender.endpoint.is_loopback();
    loop {
        sleep(if is_near { BETWEEN_LOOKS } else { BETWEEN_REMOTE_LOOKS }).await;
        look(local, session).await;
    }
}

pub(crate) async fn look(local: &Arc<LocalGateway>, session: &Session) {
    let wires = &local.wires;
    wires.supervisor.await_up().await;
    if let Some(error) = wires.journal.take_error() {
        local.change(|state| state.add_error(error));
    }
    let (start, was_down) = (wires.journal.start(), lock(&local.state).connector.trouble.is_some());
    let needs_manifest = was_down || lock(&local.state).methods.is_none();
    match reach(local, needs_manifest).await {
        Ok(None) => lock(&local.state).connector.last_seen = start,
        Ok(Some(methods)) => local.change(|state| {
            let connector = &mut state.connector;
            if was_down && state.methods.is_some() {
                // The judge excuses the calls that failed meanwhile.
                wires.journal.record(None, connector.last_seen, Message::Restart, Reply::default());
                connector.returns += 1;
            }
            (connector.trouble, connector.last_seen, state.methods) = (None, start, Some(methods));
        }),
        Err(error) => {
            let ended = timeout(FOR_LAST_WORDS, session.subject.failure()).await;
            let why = ended.unwrap_or_else(|_| format!("{error:#}"));
            if lock(&local.state).connector.trouble.as_ref() != Some(&why) {
                local.change(|state| state.connector.trouble = Some(why));
            }
        }
    }
}

/// Connects to each replica. Gives the manifest's methods, if they are needed.
async fn reach(local: &LocalGateway, needs_manifest: bool) -> Result<Option<Vec<String>>> {
    for replica in &local.wires.sender.replicas {
        let connected = timeout(FOR_A_CONNECTION, replica.connect()).await;
        let connected = connected.context("cannot connect").and_then(|connection| connection);
        connected.with_context(|| replica.name())?;
    }
    if needs_manifest { local.wires.greet().await.map(Some) } else { Ok(None) }
}
