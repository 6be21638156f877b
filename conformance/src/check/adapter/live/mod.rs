//! Live mode: `modeoff` is the shop, the clock and the connector of a gateway that runs as it is.

mod messages;
mod run;
mod stub;

use super::channel::{Channel, Silence};
use crate::support::interrupt;
use anyhow::{Result, anyhow, bail};
use modeoff_model::{Event, Scenario, Span};
use run::Run;
use std::time::Duration;
use stub::Stub;
use tokio::time::timeout;

/// How long a gateway has to take in the end of the calls that a case leaves open.
const WIND_DOWN: Duration = Duration::from_millis(250);

pub struct Harness {
    stub: Stub,
    /// The real time that a case may take.
    limit: Duration,
    slack: Span,
}

impl Harness {
    pub async fn start(limit: Duration, slack: Span) -> Result<Harness> {
        Ok(Harness { stub: Stub::start().await?, limit, slack })
    }

    pub async fn play(&mut self, scenario: &Scenario, channel: &mut Channel) -> Result<Vec<Event>> {
        let Scenario::Gateway(scenario) = scenario else {
            bail!("live mode plays only gateway scenarios")
        };
        let mut run = Run::new(scenario, &mut self.stub, channel, self.slack);
        let played = tokio::select! {
            played = timeout(self.limit, run.play()) => played,
            () = interrupt::wait() => Ok(Err(anyhow!(interrupt::REASON))),
        };
        let played = played.unwrap_or_else(|_| {
            let limit = humantime::format_duration(self.limit);
            Err(anyhow!(Silence(format!(
                "the gateway did not settle within {limit} (see --timeout): {}",
                run.awaited()
            ))))
        });
        // Otherwise their `replied` events could turn up in the next case.
        let has_wound_down = !run.is_asking()
            && timeout(WIND_DOWN, run.end_calls()).await.is_ok_and(|it| it.is_ok());
        let trace = run.into_trace();
        if !has_wound_down {
            channel.connection = None;
        }
        played.map(|()| trace)
    }
}
