//! Single values, drawn so that the rules' own figures come up often.

use arbitrary::{Result, Unstructured};
use modeoff_model::declines::Network;
use modeoff_model::{AcquirerId, AutoRescue, Code, ConnectorId, Outcome, Seconds};

/// The waits, limits, windows and intervals of the rules, in seconds.
const EDGES: &[u64] =
    &[0, 1, 4, 16, 20, 30, 64, 270, 300, 330, 600, 900, 1800, 3600, 14_400, 86_400, 2_592_000];

/// Moves a time in milliseconds, mostly by one of the rules' figures.
pub fn nudge(u: &mut Unstructured, time: &mut u64) -> Result<()> {
    let step = near_an_edge(u, 1000)?;
    *time = match u.int_in_range(0..=3)? {
        0 | 1 => time.saturating_add(step),
        2 => time.saturating_sub(step),
        _ => step,
    };
    Ok(())
}

pub fn delay(u: &mut Unstructured) -> Result<Option<Seconds>> {
    Ok(if u.ratio(1, 4)? { None } else { Some(Seconds(near_an_edge(u, 1)?)) })
}

pub fn connector(u: &mut Unstructured) -> Result<ConnectorId> {
    Ok((*u.choose(&["acme", "other"])?).into())
}

pub fn acquirer(u: &mut Unstructured) -> Result<AcquirerId> {
    Ok(format!("acq{}", u.int_in_range(1..=5)?).into())
}

pub fn settings(u: &mut Unstructured) -> Result<AutoRescue> {
    let mut settings = AutoRescue::default();
    (settings.enabled, settings.reroute_on_failure) = u.arbitrary()?;
    settings.max_attempts =
        if u.ratio(7, 8)? { Some(u.int_in_range(0..=6)?) } else { u.arbitrary()? };
    Ok(settings)
}

/// An outcome of either layer.
pub fn outcome(u: &mut Unstructured) -> Result<Outcome> {
    Ok(match u.int_in_range(0..=8)? {
        0 => Outcome::Approved,
        1 => Outcome::declined(code(u)?.or(Some("unlisted".into())), advice(u)?),
        2 => Outcome::undefined(delay(u)?),
        3 => Outcome::HttpError { status: u.int_in_range(399..=600)? },
        4 => Outcome::ConnectionFailed,
        5 => Outcome::Aborted,
        6 => Outcome::Timeout,
        7 => Outcome::RoutingFailure,
        _ => Outcome::AuthenticationFailed,
    })
}

/// A code from some table, or none.
pub fn code(u: &mut Unstructured) -> Result<Option<Code>> {
    Ok(u.choose(Network::ALL)?.codes().nth(u.int_in_range(0..=80)?).map(|row| row.code.into()))
}

fn advice(u: &mut Unstructured) -> Result<Option<Code>> {
    let row = u.choose(Network::ALL)?.advice_codes().nth(u.int_in_range(0..=20)?);
    Ok(row.map(|row| row.code.into()))
}

/// One of [`EDGES`] times `unit`, or one off it, or now and then any number at all.
fn near_an_edge(u: &mut Unstructured, unit: u64) -> Result<u64> {
    Ok(match u.int_in_range(0..=7)? {
        0..=5 => (u.choose(EDGES)? * unit + u.int_in_range(0..=2)?).saturating_sub(1),
        6 => u.arbitrary::<u16>()?.into(),
        _ => u.arbitrary()?,
    })
}
