//! What `simulate` and `audit` both draw from a stream of events: figures, hazards and a story.

mod course;
mod figures;
pub mod hazards;
mod observer;
mod sample;
pub mod story;

pub use observer::Observer;
pub use sample::Sample;

use modeoff_model::Span;

/// Reads a flag such as `90s`, `1h30m` or `250ms`.
pub fn parse_span(text: &str) -> Result<Span, String> {
    let duration = humantime::parse_duration(text)
        .map_err(|_| "expected a duration with a unit, such as 250ms, 90s or 1h30m")?;
    let most = modeoff_model::limits::TIME;
    let millis = u64::try_from(duration.as_millis()).ok().filter(|&millis| millis <= most);
    millis.map(Span).ok_or(format!("is past the limit of {most} ms"))
}
