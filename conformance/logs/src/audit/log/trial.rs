//! Tries the flags that an error suggests on the log's rows, so that none is printed that does not help.

use super::Reading;
use super::chunks::Chunks;
use super::keys::{SUGGESTION, WITHOUT_SUGGESTION};
use super::parsers::parse;
use super::rows::{Parsed, RowReader};
use anyhow::{Context, Result};
use modeoff_common::text::quote;
use std::{io::Cursor, sync::Arc};

/// One flag can bring the next error to light.
const MOST_ROUNDS: usize = 4;

/// An error, with the flags that it suggests made whole or left out.
pub(crate) fn tried(error: &str, rows: &[u8], reading: &Reading) -> String {
    let Some((cause, suggested)) = error.rsplit_once(SUGGESTION) else { return error.into() };
    let mut flags = flags_in(suggested);
    let spell = |flags: &[String]| {
        let spell = |flag: &String| {
            let (field, path) = flag.split_once('=').unwrap_or_default();
            format!("--map {field}={}", if path.is_empty() { String::new() } else { quote(path) })
        };
        format!("{cause}Try {}", Vec::from_iter(flags.iter().map(spell)).join(" "))
    };
    for _ in 0..MOST_ROUNDS {
        let parsed = read(rows, reading, &flags);
        let next = match &parsed {
            Ok(parsed) => parsed.bad_rows.first().map(|bad| bad.cause.clone()),
            Err(error) => Some(format!("{error:#}")),
        };
        let Some(next) = next else {
            return match parsed {
                Ok(parsed) if !parsed.entries.is_empty() => spell(&flags),
                Ok(parsed) if parsed.remarks.has_other_events() => {
                    spell(&flags)
                        + ", and say what each of your events means, as with --map event:created=arrived"
                }
                _ => break,
            };
        };
        let more = next.rsplit_once(SUGGESTION).map(|(_, more)| flags_in(more)).unwrap_or_default();
        let more = Vec::from_iter(more.into_iter().filter(|flag| !flags.contains(flag)));
        if !more.is_empty() {
            flags.extend(more);
        } else if cause.contains(next.split(". ").next().unwrap_or_default()) {
            break;
        } else {
            let next = next.split(". The keys found").next().unwrap_or_default();
            return format!("{}. That gets as far as the next error: {next}", spell(&flags));
        }
    }
    format!("{cause}{WITHOUT_SUGGESTION}")
}

/// The values of some `--map` flags, the first of which has lost its name.
fn flags_in(text: &str) -> Vec<String> {
    shlex::split(text).unwrap_or_default().into_iter().filter(|word| word != "--map").collect()
}

fn read(rows: &[u8], reading: &Reading, flags: &[String]) -> Result<Parsed> {
    let mut reading = Reading { skips_bad_rows: false, ..reading.clone() };
    flags.iter().try_for_each(|flag| reading.mapping.add_flag(flag))?;
    let mut chunks = Chunks::new(Box::new(Cursor::new(rows.to_vec())), false);
    let format = chunks.find_format(&reading.mapping)?;
    let first = chunks.next(&format)?.context("there is no row")?;
    Ok(RowReader::new(Arc::new(reading)).learn(|reader| parse(&format, &first, reader)))
}
