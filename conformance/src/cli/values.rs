//! Reads the values of flags that several commands have.

use modeoff_common::text::suggestion;
use modeoff_model::{Seconds, Span, limits};
use std::{fmt::Display, time::Duration};

/// One of `all`, as a person would type it: in any case, and with or without `-` or `_`.
pub(crate) fn one_of<T: Copy + Display>(typed: &str, all: &[T]) -> Result<T, String> {
    let bare = |word: &str| word.to_lowercase().replace(['-', '_', ' '], "");
    let names: Vec<String> = all.iter().map(T::to_string).collect();
    let place = names.iter().position(|name| bare(name) == bare(typed));
    place.map(|place| all[place]).ok_or_else(|| {
        let hint = suggestion(typed, names.iter().map(String::as_str));
        format!("expected one of {}{hint}", names.join(", "))
    })
}

/// A `delayToCancel`, which may be null.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Delay(pub Option<Seconds>);

/// Reads a `delayToCancel` from the command line.
pub(crate) fn delay(text: &str) -> Result<Delay, String> {
    if text.eq_ignore_ascii_case("null") {
        return Ok(Delay(None));
    }
    let whole = humantime::parse_duration(text).ok().filter(|time| time.subsec_nanos() == 0);
    let most = Span(limits::TIME).whole_seconds();
    match text.parse().ok().or(whole.map(|time| time.as_secs())).map(Seconds) {
        Some(seconds) if seconds <= most => Ok(Delay(Some(seconds))),
        _ => {
            Err(format!("expected null, a duration such as 36h, or whole seconds from 0 to {most}"))
        }
    }
}

/// Reads a flag's time limit, in seconds or with a unit.
pub(crate) fn time_limit(text: &str) -> Result<Duration, &'static str> {
    let bare = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let sensible = Duration::from_millis(1)..=Duration::from_secs(86_400);
    let limit = bare.or_else(|| humantime::parse_duration(text).ok());
    limit.filter(|it| sensible.contains(it)).ok_or("expected a time from 1ms to 24h, such as 30s")
}

/// Reads a flag such as `90s`, `1h30m` or `250ms`.
pub(crate) fn parse_span(text: &str) -> Result<Span, String> {
    let duration = humantime::parse_duration(text)
        .map_err(|_| "expected a duration with a unit, such as 250ms, 90s or 1h30m")?;
    let most = limits::TIME;
    let millis = u64::try_from(duration.as_millis()).ok().filter(|&millis| millis <= most);
    millis.map(Span).ok_or(format!("is past the limit of {most} ms"))
}
