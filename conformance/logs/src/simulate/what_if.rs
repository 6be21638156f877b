//! A scenario from a few figures: steady traffic to one connector, which is down from the start.

use super::inner_rescue::{Connector, Cycles};
use super::input::Input;

use anyhow::{Result, anyhow, ensure};
use modeoff_common::text::list;
use modeoff_model::{
    Arrival, GatewayPayment, GatewayScenario, Map, Method, Outcome, Params, PaymentId, Profile,
    Reply, Scenario, Seconds, Span, Step, Time, limits, reference,
};

pub(crate) const CONNECTOR: &str = "acme";
/// How long a connector, or an acquirer, takes to answer.
const ANSWER_TIME: Span = Span(200);
/// Long enough after the outage for the mode to end.
const AFTERMATH: Span = Span::minutes(10);

/// Enough for a day's outage at several payments a second. Each failed call is kept in memory.
const MOST_EVENTS_IN_OUTAGE: usize = 50_000_000;

pub struct WhatIf {
    pub outage: Span,
    pub rate: Rate,
    /// How long payments arrive for.
    pub duration: Option<Span>,
    pub mix: Vec<(Method, u32)>,
    pub delay_to_cancel: Option<Seconds>,
    /// What a call gets in the outage, unless that is one of soft declines.
    pub answer: Outcome,
    /// In an outage of soft declines, the attempts in each call.
    pub auto_rescue: Option<i64>,
    pub profile: Profile,
}

/// `payments` in each `span`.
#[derive(Clone, Copy, Debug)]
pub struct Rate {
    pub payments: f64,
    pub span: Span,
}

impl WhatIf {
    /// The scenario, and the same in a few words.
    pub fn input(&self, params: Params) -> Result<(Input, String)> {
        let outage = self.outage;
        let duration = self.duration.unwrap_or(outage + AFTERMATH);
        let (failure, attempts_in_failure) = self.failure(&params)?;
        let mut gateway =
            GatewayScenario::new(self.profile, Time(0), self.traffic(duration, &failure)?);

        // A scenario answers by a call's number, not by its time. Until the outage ends every call
        // fails, so playing that far shows how many of each payment's do.
        gateway.until = Time((outage - Span(1)).0);
        let mut failures: Map<PaymentId, usize> = Map::default();
        reference::play_at_most(MOST_EVENTS_IN_OUTAGE, &Scenario::Gateway(gateway.clone()), &params, || false, |effect| {
            if let (Some(id), Some(Step::Sent { .. })) =
                (effect.event.payment(), effect.event.step())
            {
                *failures.entry(id.clone()).or_default() +=
                    usize::from(effect.event.at.0 < outage.0);
            }
        })
        .map_err(|invalid| match invalid.place.as_str() {
            "until" if gateway.until.0 <= limits::TIME => anyhow!(
                "that outage passes the limit of {MOST_EVENTS_IN_OUTAGE} events; lower --rate or --outage"
            ),
            _ => anyhow!("{}", invalid.cause),
        })?;

        let mut attempts = Map::default();
        for payment in &mut gateway.payments {
            let failures = failures.get(&payment.id).copied().unwrap_or(0);
            payment.replies.resize(failures, failure.clone());
            payment.replies.push(Reply::new(ANSWER_TIME, Outcome::Approved));
            if self.auto_rescue.is_some() && failures > 0 {
                let counts = std::iter::repeat_n(attempts_in_failure, failures).chain([1]);
                attempts.insert(payment.id.clone(), counts.collect());
            }
        }
        // Every payment has had its next retry by then.
        let intervals = [
            params.fast_interval,
            params.hourly_interval,
            params.slow_interval,
            params.null_interval,
        ];
        let afterwards = intervals
            .into_iter()
            .fold(Span::days(1), |longest, it| longest.max(it + it + params.recovery));
        gateway.until = (Time(outage.max(duration).0) + afterwards).min(Time(limits::TIME));
        let input =
            Input { scenario: Scenario::Gateway(gateway), params, attempts, outage: Some(outage) };
        Ok((input, self.describe(outage, duration)))
    }

    /// The reply to a call in the outage, and the attempts behind it.
    fn failure(&self, params: &Params) -> Result<(Reply, usize)> {
        if self.auto_rescue.is_none() {
            return Ok((Reply::new(ANSWER_TIME, self.answer.clone()), 1));
        }
        let mut connector = Connector::default();
        connector.auto_rescue.max_attempts = self.auto_rescue;
        Cycles::new(&connector, params)?.call(&[Reply::new(
            ANSWER_TIME,
            Outcome::denied(params.soft_codes[1.min(params.soft_codes.len() - 1)].as_str()),
        )])
    }

    fn traffic(&self, duration: Span, reply: &Reply) -> Result<Vec<GatewayPayment>> {
        let Rate { payments, span } = self.rate;
        let all = (duration.0 as f64 * payments / span.0 as f64).ceil();
        let most = limits::PAYMENTS;
        ensure!(all >= 1.0, "no payment would arrive: --duration is 0");
        ensure!(
            all <= most as f64,
            "that is more than the limit of {most} payments; lower --rate or --duration"
        );
        let total: i64 = self.mix.iter().map(|&(_, share)| i64::from(share)).sum();
        ensure!(total > 0, "--mix needs a share above 0");
        // Smooth weighted round robin: any stretch of the traffic has nearly the whole mix.
        let mut credits = vec![0; self.mix.len()];
        let payment = |nth: usize| {
            credits.iter_mut().zip(&self.mix).for_each(|(c, (_, share))| *c += i64::from(*share));
            let turn = (0..credits.len()).rev().max_by_key(|&i| credits[i]).unwrap_or(0);
            credits[turn] -= total;
            let arrival = Arrival::new(CONNECTOR.into(), self.mix[turn].0, self.delay_to_cancel);
            let at = Time((nth as f64 * span.0 as f64 / payments) as u64);
            GatewayPayment::new(format!("p{}", nth + 1).into(), at, arrival, vec![reply.clone()])
        };
        Ok((0..all as usize).map(payment).collect())
    }

    fn describe(&self, outage: Span, duration: Span) -> String {
        let failure = match self.auto_rescue {
            Some(attempts) => format!("soft declines with maxAttempts {attempts}"),
            None => self.answer.to_string(),
        };
        let delay = self.delay_to_cancel.map_or("null".into(), |delay| delay.to_string());
        format!(
            "{outage} of {failure}; {} payments every {} for {duration} ({}); delayToCancel {delay}",
            self.rate.payments,
            self.rate.span,
            list(self.mix.iter().map(|(method, _)| method))
        )
    }
}
