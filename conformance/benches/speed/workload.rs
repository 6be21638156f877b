//! A busy gateway: ten payments a second over four connectors, with an outage every half hour.

use anyhow::Result;
use modeoff::model::{
    Arrival, Event, Fixed, GatewayPayment, GatewayScenario, Method, Outcome, Params, Profile,
    Reply, Scenario, Seconds, Span, Time, reference,
};
use serde_json::json;
use std::hash::BuildHasher;
use std::io::{BufWriter, Write};
use std::path::Path;

/// A log is written in blocks of this many payments, a day apart.
const BLOCK: u64 = 20_000;

/// What a log is like.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    /// Most payments are decided at once. Rows have nested fields, and times in UTC.
    Nested,
    /// Each payment is retried three times. Rows have a message with escaped quotes, and times with an offset.
    Retried,
}

/// The traffic of one day, which ends when every payment has.
pub(crate) fn scenario(day: u64, payments: u64, style: Style) -> Scenario {
    let (mut rng, start) = (fastrand::Rng::with_seed(day), Time(0) + Span::days(day));
    let payment = |number: u64| {
        let connector = ["acme", "globex", "initech", "umbrella"][rng.usize(..4)];
        let method = [Method::CreditCard, Method::CreditCard, Method::Pix][rng.usize(..3)];
        let is_down = connector == "acme" && number % 18_000 < 600;
        let outcomes = match rng.u8(..100) {
            _ if style == Style::Retried => {
                [vec![Outcome::undefined(None); 3], vec![Outcome::Approved]].concat()
            }
            _ if is_down => vec![Outcome::HttpError { status: 503 }, Outcome::Approved],
            0..80 => vec![Outcome::Approved],
            80..90 => vec![Outcome::denied("insufficient_funds")],
            _ => vec![Outcome::undefined(None), Outcome::undefined(None), Outcome::Approved],
        };
        let replies = outcomes.into_iter().map(|it| Reply::new(Span(rng.u64(100..900)), it));
        let arrival = Arrival::new(connector.into(), method, Some(Seconds(1800)));
        let id = format!("order-{day}-{number}").into();
        GatewayPayment::new(id, start + Span(number * 100), arrival, replies.collect())
    };
    let until = start + Span(payments * 100) + Span::hours(1);
    let payments = (0..payments).map(payment).collect();
    Scenario::Gateway(GatewayScenario::new(Profile::Contingency, until, payments))
}

/// Writes the first `events` of the reference's trace, over as many days as that takes, as a service
/// would log them: RFC 3339 times, ids of 32 characters, its own names, and other fields.
pub(crate) fn write_log(
    path: &Path,
    events: usize,
    style: Style,
    is_newest_first: bool,
) -> Result<()> {
    let (mut days, mut left) = (Vec::new(), events);
    let trace = |day| reference::run(&scenario(day, BLOCK, style), &Params::default());
    while left > 0 {
        days.push(left.min(trace(days.len() as u64)?.len()));
        left -= days[days.len() - 1];
    }
    let mut file = BufWriter::new(std::fs::File::create(path)?);
    for nth in 0..days.len() {
        let day = if is_newest_first { days.len() - 1 - nth } else { nth };
        let mut rows: Vec<String> = trace(day as u64)?
            .iter()
            .take(days[day])
            .map(|event| row(event, style))
            .collect::<Result<_>>()?;
        if is_newest_first {
            rows.reverse();
        }
        rows.iter().try_for_each(|row| writeln!(file, "{row}"))?;
    }
    // Otherwise the system writes it to disk while something is being timed.
    Ok(file.into_inner()?.sync_all()?)
}

fn row(event: &Event, style: Style) -> Result<String> {
    const START: i64 = 1_795_737_600_000;
    let hash = |salt: u8| Fixed::default().hash_one((salt, event.subject()));
    let time = jiff::Timestamp::from_millisecond(START + event.at.0 as i64)?;
    let id = format!("{:016X}{:016X}", hash(0), hash(1));
    let mut row = match style {
        Style::Nested => json!({
            "timestamp": format!("{time:.3}"),
            "level": "info",
            "service": "payments-gateway",
            "data": {"order_id": id, "amount": (hash(2) % 50_000) as f64 / 100.0},
            "trace": {"id": format!("{:016x}{:016x}", hash(3), hash(4)), "sampled": true},
            "host": "gw-3",
        }),
        Style::Retried => json!({
            "timestamp": format!("{:.3}", time.display_with_offset(jiff::tz::offset(-3))),
            "message": format!("handled \"POST /payments\" for \"store-{}\"", hash(2) % 500),
            "data": {"order_id": id},
        }),
    };
    let fields = json!(event);
    for (key, value) in fields
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(key, _)| !["at", "payment"].contains(&key.as_str()))
    {
        row[key.replace("delayToCancel", "delay_to_cancel")] = value.clone();
    }
    Ok(row.to_string())
}
