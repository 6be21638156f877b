//! Figures as a TOML file.

use crate::text::{duration, list, shorten, suggestion};
use modeoff_model::{Code, Count, Invalid, Params, Seconds, Span};
use std::collections::BTreeMap;
use std::sync::Arc;
use toml::{Spanned, Value};

/// How far a wait of one's own may stray, as the published 1 s and 4 s may.
const WAIT_PERCENT: u64 = 25;

/// Where a figure is kept.
enum Figure<'a> {
    Count(&'a mut u64),
    Span(&'a mut Span),
    Seconds(&'a mut Seconds),
    Flag(&'a mut bool),
    Band(&'a mut (Seconds, Seconds)),
    Waits(&'a mut [Span; 4]),
    Codes(&'a mut Arc<[Code]>),
}

fn figures(params: &mut Params) -> [(&'static str, Figure<'_>); 21] {
    [
        ("error_threshold", Figure::Count(&mut params.error_threshold.0)),
        ("error_window", Figure::Span(&mut params.error_window)),
        ("recovery", Figure::Span(&mut params.recovery)),
        ("recovery_percent", Figure::Count(&mut params.leeway.recovery_percent)),
        ("retry_after_recovery", Figure::Flag(&mut params.retry_after_recovery)),
        ("contingency_timeout", Figure::Span(&mut params.contingency_timeout)),
        ("mode_off_timeout", Figure::Span(&mut params.mode_off_timeout)),
        ("fast_band", Figure::Band(&mut params.fast_band)),
        ("fast_interval", Figure::Span(&mut params.fast_interval)),
        ("hourly_interval", Figure::Span(&mut params.hourly_interval)),
        ("day", Figure::Seconds(&mut params.day)),
        ("slow_interval", Figure::Span(&mut params.slow_interval)),
        ("null_interval", Figure::Span(&mut params.null_interval)),
        ("null_retries", Figure::Count(&mut params.null_retries.0)),
        ("interval_percent", Figure::Count(&mut params.leeway.interval_percent)),
        ("soft_codes", Figure::Codes(&mut params.soft_codes)),
        ("hard_codes", Figure::Codes(&mut params.hard_codes)),
        ("default_attempts", Figure::Count(&mut params.default_attempts.0)),
        ("most_attempts", Figure::Count(&mut params.most_attempts.0)),
        ("rescue_waits", Figure::Waits(&mut params.rescue_waits)),
        ("card_memory", Figure::Span(&mut params.card_memory)),
    ]
}

/// Reads the text of a file for `--params`. A figure that it leaves out is the published one.
///
/// ```
/// let params = modeoff_common::params::parse_params("error_threshold = 10\nerror_window = \"60s\"")?;
/// assert_eq!(params.error_window, modeoff_model::Span::minutes(1));
/// # Ok::<(), modeoff_model::Invalid>(())
/// ```
///
/// # Errors
///
/// If it is not TOML, has an unknown key, or has a value that is wrong or contradicts another.
pub fn parse_params(text: &str) -> Result<Params, Invalid> {
    let line = |offset: usize| {
        format!("line {}", text.bytes().take(offset).filter(|&it| it == b'\n').count() + 1)
    };
    let given: BTreeMap<String, Spanned<Value>> = toml::from_str(text).map_err(|error| {
        Invalid::new(line(error.span().map_or(0, |span| span.start)), error.message())
    })?;
    let place = |key: &str| match given.get(key) {
        Some(value) => format!("{}: {}", line(value.span().start), shorten(key, 60)),
        None => key.to_owned(),
    };
    let mut params = Params::default();
    // A profile's own timeout comes after the one for both.
    let (of_both, others): (Vec<_>, Vec<_>) = given.iter().partition(|(key, _)| *key == "timeout");
    for (key, value) in of_both.into_iter().chain(others) {
        set(&mut params, key, value.get_ref()).map_err(|cause| Invalid::new(place(key), cause))?;
    }
    leave_out_own_codes(&mut params, |key| given.contains_key(key));
    allow_for_own_waits(&mut params);
    params.validate().map_err(|Invalid { place: key, cause, .. }| {
        let is_of_both = key.ends_with("_timeout") && !given.contains_key(&key);
        Invalid::new(place(if is_of_both { "timeout" } else { &key }), cause)
    })?;
    Ok(params)
}

fn set(params: &mut Params, key: &str, value: &Value) -> Result<(), String> {
    if key == "timeout" {
        (params.contingency_timeout, params.mode_off_timeout) = (span(value)?, span(value)?);
        return Ok(());
    }
    let keys = figures(params).map(|(key, _)| key);
    let Some((_, figure)) = figures(params).into_iter().find(|(known, _)| *known == key) else {
        return Err(format!("unknown key{}", suggestion(key, keys.into_iter().chain(["timeout"]))));
    };
    match figure {
        Figure::Count(count) => {
            *count = value
                .as_integer()
                .and_then(|it| it.try_into().ok())
                .ok_or("expected a whole number, such as 10")?;
        }
        Figure::Span(it) => *it = span(value)?,
        Figure::Seconds(it) => *it = seconds(value)?,
        Figure::Flag(it) => *it = value.as_bool().ok_or("expected true or false")?,
        Figure::Band(band) => match items(value) {
            [least, most] => *band = (seconds(least)?, seconds(most)?),
            _ => Err(r#"expected two durations, such as ["5m", "1h"]"#)?,
        },
        Figure::Waits(waits) => match items(value) {
            given if (1..=4).contains(&given.len()) => {
                for (nth, wait) in waits.iter_mut().enumerate() {
                    *wait = span(&given[nth.min(given.len() - 1)])?;
                }
            }
            _ => Err(r#"expected one to four durations, such as ["1s", "4s"]"#)?,
        },
        Figure::Codes(codes) => {
            let code = |item: &Value| item.as_str().map(Code::from);
            let given = value.as_array().and_then(|items| items.iter().map(code).collect());
            *codes = given.ok_or(r#"expected a list of codes in quotes, such as ["51", "91"]"#)?;
        }
    }
    Ok(())
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn span(value: &Value) -> Result<Span, &'static str> {
    let given = value.as_str().and_then(|text| humantime::parse_duration(text).ok());
    let whole = given.filter(|it| it.subsec_nanos() % 1_000_000 == 0);
    let millis = whole.and_then(|it| it.as_millis().try_into().ok());
    millis.map(Span).ok_or(r#"expected a duration with a unit, in quotes, such as "90s""#)
}

fn seconds(value: &Value) -> Result<Seconds, &'static str> {
    let span = span(value)?;
    Some(span.whole_seconds()).filter(|it| it.span() == span).ok_or("expected whole seconds")
}

/// A code that a team calls soft is no longer one of the published hard ones, and the other way round.
fn leave_out_own_codes(params: &mut Params, is_given: impl Fn(&str) -> bool) {
    let without = |codes: &[Code], own: &[Code]| {
        codes.iter().filter(|code| !own.contains(code)).cloned().collect()
    };
    match (is_given("soft_codes"), is_given("hard_codes")) {
        (true, false) => params.hard_codes = without(&params.hard_codes, &params.soft_codes),
        (false, true) => params.soft_codes = without(&params.soft_codes, &params.hard_codes),
        _ => {}
    }
}

/// Gives each wait that is not the published one a range of its own.
pub fn allow_for_own_waits(params: &mut Params) {
    let waits = params.rescue_waits.into_iter().zip(Params::default().rescue_waits);
    for (range, (wait, published)) in params.leeway.rescue_waits.iter_mut().zip(waits) {
        if wait != published {
            *range = (wait - wait.percent(WAIT_PERCENT), wait + wait.percent(WAIT_PERCENT));
        }
    }
}

/// Each figure that differs: its key, and the two values as a file has them.
pub(crate) fn differences(own: &Params, other: &Params) -> Vec<(&'static str, String, String)> {
    let values =
        |mut params: Params| figures(&mut params).map(|(key, figure)| (key, figure.to_toml()));
    let pairs = values(own.clone()).into_iter().zip(values(other.clone()));
    pairs
        .filter(|(own, other)| own != other)
        .map(|((key, own), (_, other))| (key, own, other))
        .collect()
}

/// The lines of a file with the figures that are not the published ones.
pub fn lines(params: &Params) -> Vec<String> {
    differences(params, &Params::default())
        .into_iter()
        .map(|(key, own, _)| format!("{key} = {own}"))
        .collect()
}

impl Figure<'_> {
    fn to_toml(&self) -> String {
        let quoted = |span: Span| format!("\"{}\"", duration(span));
        match self {
            Figure::Count(count) => Count(**count).to_string(),
            Figure::Span(span) => quoted(**span),
            Figure::Seconds(seconds) => quoted(seconds.span()),
            Figure::Flag(flag) => flag.to_string(),
            Figure::Band((least, most)) => {
                format!("[{}, {}]", quoted(least.span()), quoted(most.span()))
            }
            Figure::Waits(waits) => format!("[{}]", list(waits.map(quoted))),
            Figure::Codes(codes) => {
                format!("[{}]", list(codes.iter().map(|code| Value::from(code.as_str()))))
            }
        }
    }
}
