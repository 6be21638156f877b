//! The test route of each replica, and a record of what was said on them.

use super::messages::{Answer, Message};
use super::with_timers_running;
use crate::check::adapter::channel::{Channel, Repeat};
use anyhow::{Context, Result};
use bytes::Bytes;
use modeoff_common::{Clock, report::Exchange};
use modeoff_model::Time;
use std::sync::Arc;

pub(crate) struct Routes {
    channels: Vec<Channel>,
    /// For a second message to the first replica, while it has yet to answer one.
    spare: Channel,
    /// The message that has yet to be answered.
    pub asking: Option<&'static str>,
    /// Those of this case, if they are wanted.
    pub messages: Option<Vec<Exchange>>,
    clock: Option<Arc<Clock>>,
}

impl Routes {
    pub(crate) fn new(
        channels: Vec<Channel>,
        keeps_messages: bool,
        clock: Option<Arc<Clock>>,
    ) -> Routes {
        let spare = Channel::new(channels[0].transport.clone(), channels[0].secrets.clone());
        Routes { channels, spare, asking: None, messages: keeps_messages.then(Vec::new), clock }
    }

    pub(crate) fn replicas(&self) -> usize {
        self.channels.len()
    }

    fn all(&mut self) -> impl Iterator<Item = &mut Channel> {
        self.channels.iter_mut().chain([&mut self.spare])
    }

    pub(crate) fn disconnect(&mut self) {
        self.all().for_each(|channel| channel.connection = None);
    }

    /// From here on each message has a connection of its own. Says whether that is a change.
    pub(crate) fn stop_keeping_connections(&mut self) -> bool {
        self.all().fold(false, |kept, channel| std::mem::take(&mut channel.keeps_connection) | kept)
    }

    pub(crate) async fn ask(
        &mut self,
        replica: usize,
        message: &Message<'_>,
        now: Time,
    ) -> Result<Answer> {
        self.asking = Some(message.name());
        let bytes = with_timers_running(
            self.clock.as_deref(),
            exchange(&mut self.channels[replica], message),
        )
        .await;
        self.read(replica, message, now, bytes)
    }

    /// Sends two messages at once, to two replicas if there are several. Gives who got each, and its answer.
    pub(crate) async fn ask_both(
        &mut self,
        [one, other]: [&Message<'_>; 2],
        now: Time,
    ) -> Result<[(usize, Answer); 2]> {
        self.asking = Some(one.name());
        let second = self.channels.len().min(2) - 1;
        let (first, rest) = self.channels.split_at_mut(1);
        let other_channel = rest.first_mut().unwrap_or(&mut self.spare);
        let both =
            async { tokio::join!(exchange(&mut first[0], one), exchange(other_channel, other)) };
        let (to_one, to_other) = with_timers_running(self.clock.as_deref(), both).await;
        Ok([
            (0, self.read(0, one, now, to_one)?),
            (second, self.read(second, other, now, to_other)?),
        ])
    }

    fn read(
        &mut self,
        replica: usize,
        message: &Message<'_>,
        now: Time,
        bytes: Result<Bytes>,
    ) -> Result<Answer> {
        self.asking = bytes.is_err().then_some(message.name());
        let secrets = &self.spare.secrets;
        let who = if self.channels.len() > 1 {
            format!("replica {}", replica + 1)
        } else {
            "the gateway".into()
        };
        if let Some(messages) = &mut self.messages {
            let to = if self.channels.len() > 1 { format!("to {who}: ") } else { String::new() };
            let answer =
                bytes.as_ref().map_or("no answer".into(), |bytes| secrets.excerpt(bytes, 600));
            messages.push(Exchange {
                at: now,
                request: to + &serde_json::to_string(message)?,
                answer,
            });
        }
        let answer = bytes.and_then(|bytes| Answer::read(&bytes, now, secrets));
        answer.with_context(|| format!("{who} failed on `{}` at {now}", message.name()))
    }
}

async fn exchange(channel: &mut Channel, message: &Message<'_>) -> Result<Bytes> {
    let repeat = if matches!(message, Message::Reset(_)) { Repeat::Safe } else { Repeat::Never };
    channel.exchange(serde_json::to_vec(message)?.into(), repeat).await
}
