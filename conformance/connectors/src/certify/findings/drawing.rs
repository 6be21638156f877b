//! Some payments as a timeline, with a lane for each wire.

use super::evidence::{Writer, taken, title};
use modeoff_common::report::timeline::{Band, Kind, Mark, Timeline};
use modeoff_model::Time;
use modeoff_model::connector::judge::Violation;
use modeoff_model::connector::{
    Exchange, Message, Occasion, Operation, PaymentNo, Reached, Standing, Status,
};
use std::time::Duration;

const ACQUIRER: &str = " acquirer";

impl Writer<'_> {
    /// A lane for each payment, and for its acquirer only where that shows a violation.
    pub(crate) fn draw_run(
        &self,
        payments: &[PaymentNo],
        violations: &[&Violation],
    ) -> Option<Timeline> {
        let mut timeline = self.draw(payments, violations, false)?;
        timeline.lanes.retain(|lane| {
            !lane.name.ends_with(ACQUIRER) || lane.marks.iter().any(|it| it.kind == Kind::Offending)
        });
        Some(timeline)
    }
    /// Draws at the real times, or on the virtual clock where exchanges have a time there.
    pub(crate) fn draw(
        &self,
        payments: &[PaymentNo],
        violations: &[&Violation],
        is_virtual: bool,
    ) -> Option<Timeline> {
        let mut marks = Vec::new();
        for (number, &payment) in (1..).zip(payments) {
            let life = self.record.history.life(payment);
            let due = |it: &Exchange| {
                let planned = |it: &Exchange| {
                    if let Message::Create(Occasion::Planned(_, due)) = it.message {
                        Some(due)
                    } else {
                        None
                    }
                };
                life.creates()
                    .filter(|create| create.after <= it.no)
                    .filter_map(planned)
                    .max()
                    .filter(|_| is_virtual)
            };
            let name = format!(
                "{number} {}",
                self.record.orders[payment.0].means().replace(" ending ", " ")
            );
            let lane = |it: &Exchange| {
                if it.acquirer_call().is_some() || it.webhook().is_some() {
                    format!("{number}{ACQUIRER}")
                } else {
                    name.clone()
                }
            };
            let mut mark = |it: &Exchange, at: Time, kind, label| {
                marks.push((lane(it), Mark { at: due(it).unwrap_or(at), kind, label }))
            };
            for exchange in life.all().filter(|it| {
                !matches!(it.message, Message::Waited | Message::RetriesUsedUp | Message::Fault(_))
            }) {
                match exchange.message {
                    Message::Callback(_)
                    | Message::Acquirer(_)
                    | Message::Webhook(_)
                    | Message::Restart
                    | Message::Shopper(_)
                    | Message::CardLogged(_) => {}
                    // Retries share one label, so that the drawing can count them.
                    Message::Create(Occasion::Planned(..)) => {
                        mark(exchange, exchange.began, Kind::Sent, "retry".into())
                    }
                    _ => mark(exchange, exchange.began, Kind::Sent, title(exchange)),
                }
                mark(exchange, exchange.ended, kind(exchange), self.label(exchange));
            }
            for violation in violations.iter().filter(|it| it.payment == Some(payment)) {
                let last = violation.evidence.last().map(|&no| self.record.exchange(no));
                last.into_iter()
                    .for_each(|it| mark(it, it.ended, Kind::Offending, self.message(violation)));
            }
        }
        let mut timeline = Timeline::default();
        timeline.extend(marks);
        if let ([payment], false) = (payments, is_virtual) {
            timeline.outages = self.outages(*payment);
        }
        timeline.caption = match is_virtual {
            true => {
                "Retries are drawn when the gateway would send them. The run left out the waits."
            }
            false if self.record.skips.is_empty() => "Real time, from the start of the run.",
            false => "The connector's time, from the start of the run. modeoff moved its clock on.",
        }
        .into();
        Some(timeline).filter(|it| !it.lanes.is_empty())
    }

    /// When the proxy kept a payment from its acquirer.
    fn outages(&self, payment: PaymentNo) -> Vec<Band> {
        let life = self.record.history.life(payment);
        let is_fault = |it: &&Exchange| matches!(it.message, Message::Fault(_));
        let faults: Vec<&Exchange> = life.all().filter(is_fault).collect();
        let end = life.all().map(|it| it.ended).max().unwrap_or_default();
        let outage =
            |(index, it): (usize, &&Exchange)| {
                let to = faults.get(index + 1).map_or(end, |next| next.ended);
                matches!(&it.message, Message::Fault(Some(fault)) if fault.is_outage())
                    .then(|| Band { connector: "acquirer".into(), from: it.ended, to })
            };
        faults.iter().enumerate().filter_map(outage).collect()
    }

    /// From the first of some payments' exchanges to the last.
    pub(crate) fn time_of(&self, payments: &[PaymentNo]) -> Duration {
        let own = payments.iter().flat_map(|&payment| self.record.history.life(payment).exchanges);
        let span = own.clone().map(|it| it.began).min().zip(own.map(|it| it.ended).max());
        span.map_or(Duration::ZERO, |(from, to)| {
            Duration::from_millis(self.record.real_time(from, to).0)
        })
    }

    pub(crate) fn label(&self, exchange: &Exchange) -> String {
        match &exchange.message {
            Message::Callback(it) if it.refusal.is_some() => {
                format!("callback {}", taken(it.refusal))
            }
            Message::Callback(it) if it.asks_for_retry => "retry asked for".into(),
            Message::Callback(_) => {
                format!("{}, by callback", exchange.status().map_or("no status", Status::as_str))
            }
            Message::HangUp => "hung up".into(),
            Message::Restart | Message::CardLogged(_) | Message::Shopper(_) => title(exchange),
            Message::Webhook(_) => {
                format!("{}: {}", title(exchange), self.acquirer_call(exchange).1)
            }
            Message::Operation(it) if exchange.answer.receipt().is_some() => {
                format!("{} confirmed", it.operation)
            }
            Message::Acquirer(call) => {
                let (name, answer) = self.acquirer_call(exchange);
                let done = call.route.filter(|_| call.was_taken()).map(|it| format!("{it} done"));
                format!("{}, {name}: {answer}", done.unwrap_or("no money moved".into()))
            }
            _ => exchange.status().map_or_else(|| self.gist(exchange), |it| it.to_string()),
        }
    }
}

fn kind(exchange: &Exchange) -> Kind {
    let is_confirmed = exchange.answer.receipt().is_some();
    match (&exchange.message, exchange.told()) {
        (Message::HangUp | Message::Webhook(_), _) => Kind::Other,
        (Message::Operation(it), _) if is_confirmed && it.operation == Operation::Cancel => {
            Kind::Cancelled
        }
        _ if is_confirmed || exchange.answer.is_manual() => Kind::Other,
        (Message::Callback(it), _) if it.asks_for_retry && it.refusal.is_none() => Kind::Pending,
        (Message::Acquirer(call), _) => match call.reached {
            Reached::Answered(Standing::Declined) => Kind::Denied,
            Reached::Answered(Standing::Open | Standing::Pending) => Kind::Pending,
            _ if call.route.is_some() && call.was_taken() => Kind::Approved,
            Reached::No | Reached::Down | Reached::Unknown => Kind::Error,
            _ => Kind::Other,
        },
        (_, Some(Status::Approved)) => Kind::Approved,
        (_, Some(Status::Denied)) => Kind::Denied,
        (_, Some(_)) => Kind::Pending,
        (_, None) => Kind::Error,
    }
}
