//! A connector that runs auto-rescue inside its call. The gateway sees one outcome, after the
//! whole cycle.

use anyhow::{Result, bail, ensure};
use modeoff_model::declines::Network;
use modeoff_model::{
    Account, AutoRescue, Method, Outcome, Params, Reply, RescuePayment, RescueScenario, Scenario,
    Span, Step, Time, limits, reference,
};
use schemars::JsonSchema;
use serde::Deserialize;

/// An entry of a scenario's `connectors`.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Connector {
    pub auto_rescue: AutoRescue,
    pub network: Option<Network>,
}

/// Plays one connector's cycles on the reference rescue engine.
pub(crate) struct Cycles<'a> {
    connector: &'a Connector,
    params: &'a Params,
    most_attempts: usize,
}

impl<'a> Cycles<'a> {
    pub(crate) fn new(connector: &'a Connector, params: &'a Params) -> Result<Cycles<'a>> {
        let Some(most) = connector.auto_rescue.attempts(params) else {
            bail!("autoRescue.maxAttempts must be from 1 to {}", params.most_attempts);
        };
        Ok(Cycles { connector, params, most_attempts: most.0 as usize })
    }

    /// The reply to each call, with the attempts that it took. The nth attempt, in whichever
    /// call, gets the nth of `replies`. The last reply repeats, and so does the last call.
    pub(crate) fn calls(&self, mut replies: &[Reply]) -> Result<Vec<(Reply, usize)>> {
        ensure!(!replies.is_empty(), "replies: needs at least one reply");
        for (index, Reply { outcome, .. }) in replies.iter().enumerate() {
            let why = "its connector runs auto-rescue, so its replies are an acquirer's";
            ensure!(is_an_acquirers(outcome), "replies[{index}]: cannot be {outcome}: {why}");
        }
        let mut calls = Vec::new();
        loop {
            let (reply, attempts) = self.call(&replies[..replies.len().min(self.most_attempts)])?;
            calls.push((reply, attempts));
            match replies.len() {
                1 => return Ok(calls),
                left => replies = &replies[attempts.min(left - 1)..],
            }
        }
    }

    /// One cycle: the connector's answer, and how many attempts it made.
    pub(crate) fn call(&self, replies: &[Reply]) -> Result<(Reply, usize)> {
        let mut payment =
            RescuePayment::new("".into(), Time(0), Method::CreditCard, replies.into());
        payment.auto_rescue = Some(self.connector.auto_rescue);
        payment.network = self.connector.network;
        // With two acquirers, a routing failure can move on (AR-7).
        let account = Account::new(vec!["first".into(), "second".into()]);
        let cycle = RescueScenario::new(account, Time(limits::TIME), vec![payment]);
        let trace = reference::run(&Scenario::Rescue(cycle), self.params)?;

        let steps = || trace.iter().filter_map(|event| Some((event.at, event.step()?)));
        let attempts = steps().filter(|(_, step)| matches!(step, Step::Sent { .. })).count();
        let has_ended = |(_, step)| matches!(step, &Step::Completed { .. } | &Step::Failed { .. });
        let last_reply = steps().rev().find_map(|(at, step)| match step {
            Step::Replied(outcome) => Some(Reply::new(Span(at.0), as_an_answer(outcome))),
            _ => None,
        });
        let reply = last_reply.filter(|_| steps().any(has_ended));
        Ok((reply.unwrap_or(Reply::new(Span::ZERO, Outcome::Timeout)), attempts))
    }
}

fn is_an_acquirers(outcome: &Outcome) -> bool {
    use Outcome::*;
    matches!(outcome, Approved | Denied { .. } | Timeout | RoutingFailure | AuthenticationFailed)
}

/// A cycle that fails is a denial to the gateway, whatever ended it.
fn as_an_answer(last: &Outcome) -> Outcome {
    match last {
        Outcome::Approved | Outcome::Denied { .. } => last.clone(),
        other => Outcome::denied(&other.to_string().replace(' ', "_")),
    }
}
