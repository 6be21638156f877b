//! Carries a message to the implementation and brings its answer back, over any transport.

use super::process::Process;
use anyhow::{Result, ensure};
use bytes::Bytes;
use hyper::{HeaderMap, Method};
use modeoff_common::http::client::{Connection, Endpoint, Unanswered};
use modeoff_common::{limits::ANSWER_BYTES, secrets::Secrets};
use std::ffi::OsString;

#[derive(Clone)]
pub(crate) enum Transport {
    Http(Box<Endpoint>, HeaderMap),
    Process(Vec<OsString>),
}

/// Marks a failure that is the implementation's silence, so that a run need not wait out many of them.
#[derive(Debug)]
pub(crate) struct Silence(pub String);

/// Whether a message may be sent again when its connection turns out to have been closed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Repeat {
    Safe,
    Never,
}

pub(crate) struct Channel {
    pub transport: Transport,
    pub secrets: Secrets,
    pub connection: Option<Connection>,
    pub keeps_connection: bool,
    pub process: Option<Process>,
}

impl Channel {
    pub(crate) fn new(transport: Transport, secrets: Secrets) -> Channel {
        Channel { transport, secrets, connection: None, keeps_connection: true, process: None }
    }

    pub(crate) async fn exchange(&mut self, message: Bytes, repeat: Repeat) -> Result<Bytes> {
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
        if let Some(connection) = &mut self.connection
            && self.keeps_connection
            && connection.is_open().await
        {
            // A server may close an idle connection at any time.
            let answer = connection.send(request()?, ANSWER_BYTES).await;
            let was_closed = answer.as_ref().is_err_and(|error| error.is::<Unanswered>());
            kept = Some(answer).filter(|_| !was_closed || repeat == Repeat::Never);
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

impl std::fmt::Display for Silence {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}
