//! Single values, drawn so that the rules' own figures come up often.

use modeoff_common::dice::{Dice, Roll};
use modeoff_model::declines::Network;
use modeoff_model::{AcquirerId, AutoRescue, Code, ConnectorId, Outcome, Seconds};

/// The waits, limits, windows and intervals of the rules, in seconds.
const EDGES: &[u64] =
    &[0, 1, 4, 16, 20, 30, 64, 270, 300, 330, 600, 900, 1800, 3600, 14_400, 86_400, 2_592_000];

/// Moves a time in milliseconds, mostly by one of the rules' figures.
pub fn nudge(dice: &mut impl Dice, time: &mut u64) {
    let step = near_an_edge(dice, 1000);
    *time = match dice.between(0, 3) {
        0 | 1 => time.saturating_add(step),
        2 => time.saturating_sub(step),
        _ => step,
    };
}

pub fn delay(dice: &mut impl Dice) -> Option<Seconds> {
    if dice.one_in(4) { None } else { Some(Seconds(near_an_edge(dice, 1))) }
}

pub fn connector(dice: &mut impl Dice) -> ConnectorId {
    dice.pick(&["acme", "other"]).into()
}

pub fn acquirer(dice: &mut impl Dice) -> AcquirerId {
    format!("acq{}", dice.between(1, 5)).into()
}

pub fn settings(dice: &mut impl Dice) -> AutoRescue {
    let mut settings = AutoRescue::default();
    let choices = [None, Some(true), Some(false)];
    (settings.enabled, settings.reroute_on_failure) = (dice.pick(&choices), dice.pick(&choices));
    settings.max_attempts = if dice.one_in(8) {
        dice.pick(&[None, Some(-1), Some(i64::MAX)])
    } else {
        Some(dice.between(0, 6) as i64)
    };
    settings
}

/// An outcome of either layer.
pub fn outcome(dice: &mut impl Dice) -> Outcome {
    match dice.between(0, 8) {
        0 => Outcome::Approved,
        1 => Outcome::declined(code(dice).or(Some("unlisted".into())), advice(dice)),
        2 => Outcome::undefined(delay(dice)),
        3 => Outcome::HttpError { status: dice.between(399, 600) as u16 },
        4 => Outcome::ConnectionFailed,
        5 => Outcome::Aborted,
        6 => Outcome::Timeout,
        7 => Outcome::RoutingFailure,
        _ => Outcome::AuthenticationFailed,
    }
}

/// A code from some table, or none.
pub fn code(dice: &mut impl Dice) -> Option<Code> {
    dice.pick(Network::ALL).codes().nth(dice.index(81)).map(|row| row.code.into())
}

fn advice(dice: &mut impl Dice) -> Option<Code> {
    let row = dice.pick(Network::ALL).advice_codes().nth(dice.index(21));
    row.map(|row| row.code.into())
}

/// One of [`EDGES`] times `unit`, or one off it, or now and then any number at all.
fn near_an_edge(dice: &mut impl Dice, unit: u64) -> u64 {
    match dice.between(0, 7) {
        0..=5 => (dice.pick(EDGES) * unit + dice.between(0, 2)).saturating_sub(1),
        6 => dice.below(1 << 16),
        _ => dice.below(u64::MAX),
    }
}
