//! JSON objects one after another, in an array or not, on a line each or not.

use super::layouts::{Layouts, ReusedRow};
use super::{Source, feed::Feed};
use crate::support::files::text_of;
use anyhow::{Context, Result, anyhow, bail, ensure};
use modeoff_model::wire::Row;
use std::io::BufRead;

struct Place {
    line: usize,
    is_in_array: bool,
    events: usize,
}

pub fn read(source: &mut Source, line: usize) -> Result<()> {
    let mut place = Place { line, is_in_array: false, events: 0 };
    read_from(source, &mut place).with_context(|| match place.is_in_array {
        true => format!("line {}, event {}", place.line, place.events + 1),
        false => format!("line {}", place.line),
    })
}

fn read_from(source: &mut Source, place: &mut Place) -> Result<()> {
    let (mut text, mut undecoded, mut layouts) = (String::new(), Vec::new(), Layouts::default());
    loop {
        let bytes = source.fill_buf()?;
        let length = bytes.len();
        decode(bytes, &mut undecoded, &mut text);
        source.consume(length);
        let used = scan(&text, place, &mut layouts, source.get_mut())?;
        text.drain(..used);
        if length == 0 {
            ensure!(text.is_empty() && undecoded.is_empty(), "the log ends inside this event");
            ensure!(!place.is_in_array, "the log ends before its array does");
            return Ok(());
        }
    }
}

/// Appends to `text`. What may be the first part of a character waits in `undecoded`.
fn decode(bytes: &[u8], undecoded: &mut Vec<u8>, text: &mut String) {
    if let (true, Ok(valid)) = (undecoded.is_empty(), str::from_utf8(bytes)) {
        return text.push_str(valid);
    }
    let bytes = [&std::mem::take(undecoded), bytes].concat();
    for chunk in bytes.utf8_chunks() {
        text.push_str(&text_of(undecoded));
        text.push_str(chunk.valid());
        *undecoded = chunk.invalid().to_vec();
    }
}

/// Takes every whole event in `text`, and says how much of it that used.
fn scan(text: &str, place: &mut Place, layouts: &mut Layouts, feed: &mut Feed) -> Result<usize> {
    let (mut used, mut reused) = (0, ReusedRow::default());
    while let Some(&byte) = text.as_bytes().get(used) {
        match byte {
            b'\n' => place.line += 1,
            b' ' | b'\t' | b',' => {}
            b'[' if !place.is_in_array => place.is_in_array = true,
            b']' if place.is_in_array => place.is_in_array = false,
            b'{' => {
                let (length, lines) = match layouts.read(&text[used..], &mut reused) {
                    Some(extent) => {
                        feed.push(place.line, extent.0, &mut reused.row)?;
                        extent
                    }
                    None => match any_object(&text[used..], place.line, feed)? {
                        Some(extent) => {
                            layouts.learn(&text[used..][..extent.0]);
                            extent
                        }
                        None => break,
                    },
                };
                (place.line, place.events) = (place.line + lines, place.events + 1);
                used += length - 1;
            }
            // Files that were joined bring their byte-order marks with them.
            _ if text[used..].starts_with('\u{feff}') => used += 2,
            _ => bail!("is not a JSON object"),
        }
        used += 1;
    }
    Ok(used)
}

/// Takes the object that `text` starts with, and gives its length and the line breaks in it.
/// `None` if it goes on beyond the text.
#[cold]
fn any_object(text: &str, line: usize, feed: &mut Feed) -> Result<Option<(usize, usize)>> {
    let mut rows = serde_json::Deserializer::from_str(text).into_iter::<Row>();
    let mut row = match rows.next() {
        Some(Ok(row)) => row,
        Some(Err(error)) if !is_cut_short(&error, text) => return Err(syntax(&error, line)),
        _ => return Ok(None),
    };
    let object = &text[..rows.byte_offset()];
    feed.push(line, object.len(), &mut row).map_err(|error| {
        match object.contains("\"trace\"") {
            true => anyhow!("{error}; if this object holds a `trace`, give that array alone"),
            false => error,
        }
    })?;
    Ok(Some((object.len(), memchr::memchr_iter(b'\n', object.as_bytes()).count())))
}

/// A number that is cut after its `-`, `.` or `e` can pass for a syntax error.
fn is_cut_short(error: &serde_json::Error, text: &str) -> bool {
    let last_line = text.rsplit('\n').next().unwrap_or_default();
    let is_at_end = error.line() == text.split('\n').count() && error.column() >= last_line.len();
    error.is_eof() || (is_at_end && text.ends_with(['-', '+', '.', 'e', 'E']))
}

fn syntax(error: &serde_json::Error, line: usize) -> anyhow::Error {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    match error.line() {
        0 | 1 => anyhow!("is not valid JSON: {cause}, {} bytes into the event", error.column()),
        later => anyhow!("is not valid JSON: {cause}, by line {}", line + later - 1),
    }
}
