//! One job's line to the adapter, over any transport. It mends itself after a failure.

use super::{process::Process, protocol};
use crate::support::http::client::{Connection, Endpoint, Unanswered};
use crate::support::{interrupt, limits::ANSWER_BYTES, text::Secrets};
use anyhow::{Result, anyhow, ensure};
use bytes::Bytes;
use hyper::{HeaderMap, Method};
use std::{ffi::OsString, time::Duration};
use tokio::runtime::Runtime;

/// A process gets this many times a case's limit to start and describe itself.
const START_UP: u32 = 3;

#[derive(Clone)]
pub enum Transport {
    Http(Box<Endpoint>, HeaderMap),
    Process(Vec<OsString>),
}

/// Marks a failure that is the adapter's silence, so that a run need not wait out many of them.
#[derive(Debug)]
pub struct Silence(String);

pub struct Link {
    channel: Channel,
    limit: Duration,
    runtime: Runtime,
}

struct Channel {
    transport: Transport,
    secrets: Secrets,
    connection: Option<Connection>,
    process: Option<Process>,
}

impl Link {
    pub fn new(transport: Transport, secrets: Secrets, limit: Duration) -> Result<Link> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let channel = Channel { transport, secrets, connection: None, process: None };
        Ok(Link { channel, limit, runtime })
    }

    pub fn describe(&mut self) -> Result<Bytes> {
        let times = if self.is_process() { START_UP } else { 1 };
        self.ask(Bytes::from_static(protocol::DESCRIBE), self.limit.saturating_mul(times))
    }

    pub fn run(&mut self, message: Bytes) -> Result<Bytes> {
        if self.is_process() && self.channel.process.is_none() {
            // So that starting up is not charged to the case.
            protocol::description(&self.describe()?, &self.channel.secrets)?;
        }
        self.ask(message, self.limit)
    }

    fn is_process(&self) -> bool {
        matches!(self.channel.transport, Transport::Process(_))
    }

    fn ask(&mut self, message: Bytes, limit: Duration) -> Result<Bytes> {
        let answer = self.runtime.block_on(async {
            tokio::select! {
                biased;
                answer = self.channel.exchange(message) => Some(answer),
                () = tokio::time::sleep(limit) => None,
                () = interrupt::wait() => Some(Err(anyhow!(interrupt::REASON))),
            }
        });
        let answer = answer.unwrap_or_else(|| Err(self.silence(limit)));
        // After stray output, a process's next line would be taken for the wrong message's answer.
        if !answer.as_ref().is_ok_and(|bytes| !self.is_process() || protocol::is_answer(bytes)) {
            (self.channel.connection, self.channel.process) = (None, None);
        }
        answer
    }

    fn silence(&self, limit: Duration) -> anyhow::Error {
        let last_words = self.channel.process.iter().map(|it| it.last_words(&self.channel.secrets));
        anyhow!(Silence(format!(
            "the adapter timed out: no answer within {} (see --timeout){}",
            humantime::format_duration(limit),
            last_words.collect::<String>()
        )))
    }
}

impl Channel {
    async fn exchange(&mut self, message: Bytes) -> Result<Bytes> {
        let (endpoint, headers) = match &self.transport {
            Transport::Http(endpoint, headers) => (endpoint, headers),
            Transport::Process(command) => {
                let process = match &mut self.process {
                    Some(process) => process,
                    none => none.insert(Process::start(command)?),
                };
                return process.exchange(&message, &self.secrets).await.map(Bytes::from);
            }
        };
        let request = || endpoint.request(Method::POST, "", headers, message.clone());
        let mut kept = None;
        if let Some(connection) = &mut self.connection {
            // A server may close an idle connection at any time. Messages are safe to repeat.
            let answer = connection.send(request()?, ANSWER_BYTES).await;
            kept = Some(answer).filter(|it| !it.as_ref().is_err_and(|e| e.is::<Unanswered>()));
        }
        let answer = match kept {
            Some(answer) => answer?,
            None => {
                let connection = self.connection.insert(endpoint.connect().await?);
                connection.send(request()?, ANSWER_BYTES).await?
            }
        };
        let (status, excerpt) = (answer.status, || self.secrets.excerpt(&answer.body, 200));
        ensure!((200..300).contains(&status), "the adapter answered HTTP {status}: {}", excerpt());
        Ok(answer.body)
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        if let Some(process) = self.channel.process.take() {
            self.runtime.block_on(process.close());
        }
    }
}

impl std::fmt::Display for Silence {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}
