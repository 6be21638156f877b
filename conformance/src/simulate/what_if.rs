//! A scenario from flags: steady traffic to one connector, which is down from the start.

use super::inner_rescue::{Connector, Cycles};
use super::script::Script;
use crate::explain::parse_span;
use crate::manual::one_of;
use crate::manual::plan::{Delay, delay};
use crate::text::list;
use anyhow::{Result, anyhow, ensure};
use modeoff_model::{
    Arrival, GatewayPayment, GatewayScenario, Map, Method, Outcome, Params, PaymentId, Profile,
    Reply, Scenario, Span, Step, Time, limits, reference,
};

/// How long a connector, or an acquirer, takes to answer.
const ANSWER_TIME: Span = Span(200);
/// Long enough after the outage for the mode to end.
const AFTERMATH: Span = Span::minutes(10);

/// The flags.
#[derive(clap::Args, Debug)]
#[group(id = "what-if", conflicts_with = "scenario")]
#[command(next_help_heading = "What if")]
pub struct WhatIf {
    /// The connector is down for this long, from the start
    #[arg(long, value_name = "DURATION", value_parser = parse_span)]
    outage: Option<Span>,
    /// Payments, evenly spaced: 2/s, 30/min or 500/h
    #[arg(long, default_value = "30/min", value_parser = parse_rate)]
    rate: Rate,
    /// Payments arrive for this long [default: the outage and 10m more]
    #[arg(long, value_name = "DURATION", value_parser = parse_span)]
    duration: Option<Span>,
    /// The share of each method, such as credit_card=70,pix=30
    #[arg(long, default_value = "credit_card", value_delimiter = ',', value_parser = parse_share)]
    mix: Vec<(Method, u32)>,
    /// Each payment's delayToCancel: seconds, a duration, or null
    #[arg(long, value_name = "SECONDS", default_value = "null", value_parser = delay)]
    delay_to_cancel: Delay,
    /// What a call gets in the outage: an HTTP status, timeout, connection_failed, aborted or undefined
    #[arg(long, default_value = "503", value_parser = parse_answer)]
    answer: Outcome,
    /// The outage is one of soft declines, and the connector makes this many attempts in each call
    #[arg(long, value_name = "ATTEMPTS", conflicts_with = "answer")]
    #[arg(value_parser = clap::value_parser!(i64).range(1..=5))]
    auto_rescue: Option<i64>,
    /// Which breaker applies: contingency or mode-off
    #[arg(long, default_value = "contingency", value_parser = |typed: &str| one_of(typed, Profile::ALL))]
    profile: Profile,
}

/// `payments` in each `span`.
#[derive(Clone, Copy, Debug)]
struct Rate {
    payments: f64,
    span: Span,
}

impl WhatIf {
    /// The scenario, and the same in a few words.
    pub fn script(&self) -> Result<(Script, String)> {
        let outage = self.outage.ok_or(anyhow!("give a scenario file, or --outage DURATION"))?;
        let duration = self.duration.unwrap_or(outage + AFTERMATH);
        let (failure, attempts_in_failure) = self.failure()?;
        let mut gateway =
            GatewayScenario::new(self.profile, Time(0), self.traffic(duration, &failure)?);

        // A script answers by a call's number, not by its time. Until the outage ends every call
        // fails, so playing that far shows how many of each payment's do.
        gateway.until = Time((outage - Span(1)).0);
        let mut failures: Map<PaymentId, usize> = Map::default();
        reference::play(&Scenario::Gateway(gateway.clone()), &Params::default(), |effect| {
            if let (Some(id), Some(Step::Sent { .. })) =
                (effect.event.payment(), effect.event.step())
            {
                *failures.entry(id.clone()).or_default() +=
                    usize::from(effect.event.at.0 < outage.0);
            }
        })
        .map_err(|invalid| anyhow!("{}", invalid.cause))?;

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
        // No interval is longer than 4 h, so every payment has ended by then.
        gateway.until = (Time(outage.max(duration).0) + Span::days(1)).min(Time(limits::TIME));
        let script = Script { scenario: Scenario::Gateway(gateway), attempts };
        Ok((script, self.describe(outage, duration)))
    }

    /// The reply to a call in the outage, and the attempts behind it.
    fn failure(&self) -> Result<(Reply, usize)> {
        if self.auto_rescue.is_none() {
            return Ok((Reply::new(ANSWER_TIME, self.answer.clone()), 1));
        }
        let mut connector = Connector::default();
        connector.auto_rescue.max_attempts = self.auto_rescue;
        Cycles::new(&connector)?
            .call(&[Reply::new(ANSWER_TIME, Outcome::denied("issuer_unavailable"))])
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
            let arrival = Arrival::new("acme".into(), self.mix[turn].0, self.delay_to_cancel.0);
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
        let delay = self.delay_to_cancel.0.map_or("null".into(), |delay| delay.to_string());
        format!(
            "{outage} of {failure}; {} payments every {} for {duration} ({}); delayToCancel {delay}",
            self.rate.payments,
            self.rate.span,
            list(self.mix.iter().map(|(method, _)| method))
        )
    }
}

fn parse_rate(text: &str) -> Result<Rate, String> {
    let (payments, unit) = text.split_once('/').unwrap_or((text, "min"));
    let span = parse_span(unit).or_else(|_| parse_span(&format!("1{unit}")));
    match (payments.trim().parse::<f64>(), span) {
        (Ok(payments), Ok(span @ Span(1..))) if payments.is_normal() && payments > 0.0 => {
            Ok(Rate { payments, span })
        }
        _ => Err("expected a rate above 0, such as 2/s, 30/min or 500/h".into()),
    }
}

fn parse_share(text: &str) -> Result<(Method, u32), String> {
    let (method, share) = text.split_once(['=', ':']).unwrap_or((text, "1"));
    let method = one_of(method, Method::ALL)?;
    let share = share.trim().trim_end_matches('%').parse();
    Ok((method, share.map_err(|_| "expected a whole share, such as pix=30")?))
}

fn parse_answer(text: &str) -> Result<Outcome, String> {
    Ok(match (text, text.parse()) {
        (_, Ok(status @ 400..=599)) => Outcome::HttpError { status },
        ("timeout", _) => Outcome::Timeout,
        ("connection_failed", _) => Outcome::ConnectionFailed,
        ("aborted", _) => Outcome::Aborted,
        ("undefined", _) => Outcome::undefined(None),
        _ => Err("expected 400 to 599, timeout, connection_failed, aborted or undefined")?,
    })
}
