//! A busy gateway: ten payments a second over four connectors, with an outage every half hour.

use anyhow::Result;
use modeoff::model::{
    Arrival, GatewayPayment, GatewayScenario, Method, Outcome, Params, Profile, Reply, Scenario,
    Seconds, Span, Time, reference,
};
use std::io::{BufWriter, Write};
use std::path::Path;

/// A log is written in blocks of this many payments, a day apart.
const BLOCK: u64 = 20_000;

/// The traffic of one day, which ends when every payment has.
pub fn scenario(day: u64, payments: u64) -> Scenario {
    let (mut rng, start) = (fastrand::Rng::with_seed(day), Time(0) + Span::days(day));
    let payment = |number: u64| {
        let connector = ["acme", "globex", "initech", "umbrella"][rng.usize(..4)];
        let method = [Method::CreditCard, Method::CreditCard, Method::Pix][rng.usize(..3)];
        let is_down = connector == "acme" && number % 18_000 < 600;
        let outcomes = match rng.u8(..100) {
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

/// Writes the first `events` of the reference's trace, over as many days as that takes.
pub fn write_log(path: &Path, events: usize) -> Result<usize> {
    let (mut file, mut written) = (BufWriter::new(std::fs::File::create(path)?), 0);
    for day in 0.. {
        let trace = reference::run(&scenario(day, BLOCK), &Params::default())?;
        for event in trace.iter().take(events - written) {
            serde_json::to_writer(&mut file, event)?;
            file.write_all(b"\n")?;
            written += 1;
        }
        if written == events {
            break;
        }
    }
    file.flush()?;
    Ok(written)
}
