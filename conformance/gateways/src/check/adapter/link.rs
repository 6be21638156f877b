//! One job's line to the adapter, over any transport. It mends itself after a failure.

use super::channel::{Channel, Repeat, Silence, Transport};
use super::{live, protocol};
use anyhow::{Result, anyhow};
use bytes::Bytes;
use modeoff_common::{interrupt, secrets::Secrets};
use modeoff_model::{Event, Scenario};
use std::time::Duration;
use tokio::runtime::Runtime;

/// A process gets this many times a case's limit to start and describe itself.
pub(crate) const START_UP: u32 = 3;

/// What came of a scenario. An adapter's answer is read later, so that it need not wait for that.
pub(crate) enum Played {
    Answer(Bytes),
    Trace(Vec<Event>),
}

pub(crate) struct Link {
    channel: Channel,
    limit: Duration,
    /// Once it is there, scenarios are played in live mode.
    pub live: Option<live::Harness>,
    runtime: Runtime,
}

impl Played {
    pub(crate) fn trace(self, secrets: &Secrets) -> Result<Vec<Event>> {
        match self {
            Played::Answer(bytes) => protocol::trace(&bytes, secrets),
            Played::Trace(trace) => Ok(trace),
        }
    }
}

impl Link {
    pub(crate) fn new(transport: Transport, secrets: Secrets, limit: Duration) -> Result<Link> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let channel = Channel::new(transport, secrets);
        Ok(Link { channel, limit, live: None, runtime })
    }

    pub(crate) fn block_on<T>(&self, work: impl Future<Output = T>) -> T {
        self.runtime.block_on(work)
    }

    pub(crate) fn describe(&mut self) -> Result<Bytes> {
        let times = if self.is_process() { START_UP } else { 1 };
        self.ask(Bytes::from_static(protocol::DESCRIBE), self.limit.saturating_mul(times))
    }

    pub(crate) fn play(&mut self, scenario: &Scenario) -> Result<Played> {
        if let Some(harness) = &mut self.live {
            return self.runtime.block_on(harness.play(scenario)).map(Played::Trace);
        }
        if self.is_process() && self.channel.process.is_none() {
            // So that starting up is not charged to the case.
            protocol::description(&self.describe()?, &self.channel.secrets)?;
        }
        self.ask(protocol::run_message(scenario)?.into(), self.limit).map(Played::Answer)
    }

    fn is_process(&self) -> bool {
        matches!(self.channel.transport, Transport::Process(_))
    }

    fn ask(&mut self, message: Bytes, limit: Duration) -> Result<Bytes> {
        let answer = self.runtime.block_on(async {
            tokio::select! {
                biased;
                answer = self.channel.exchange(message, Repeat::Safe) => Some(answer),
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

impl Drop for Link {
    fn drop(&mut self) {
        if let Some(process) = self.channel.process.take() {
            self.runtime.block_on(process.close());
        }
    }
}
