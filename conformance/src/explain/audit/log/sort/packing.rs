//! Packs events that are in order of time into a few bytes each, and reads them back.
//!
//! A record has four numbers: the time since the last record, the distance from its place, a step
//! and an id. Text follows only for an id that has not just been seen, or for a rare step.

use super::super::Entry;
use anyhow::{Context, Result};
use modeoff_model::{DenseMap, Event, PaymentId, Step, Time};
use std::io::{self, BufRead};

const MOST_STEPS: usize = 20_000;
/// In place of a step's number, which counts from 1: the whole event follows as JSON.
const AS_JSON: u64 = 0;
/// So many that a slot, with a bit for whether its id is new, takes one byte.
const SLOTS: usize = 64;

/// Most events share a few steps, and are packed with the number of theirs.
#[derive(Default)]
pub struct Steps(DenseMap<Step, ()>);

/// What the next record of one run is relative to.
pub struct Run {
    time: Time,
    place: usize,
    /// The latest ids, each in the slot that its hash gives.
    ids: Box<[Option<PaymentId>; SLOTS]>,
}

impl Steps {
    #[inline]
    fn number_of(&mut self, step: &Step) -> Option<u64> {
        let index = self.0.get_index_of(step).or_else(|| {
            // Each card would use up a number.
            let has_card = matches!(step, Step::CheckedOut(it) if it.card.is_some());
            (!has_card && self.0.len() < MOST_STEPS).then(|| self.0.insert_full(step.clone(), ()).0)
        });
        index.map(|index| index as u64 + 1)
    }
}

impl Default for Run {
    fn default() -> Run {
        Run { time: Time(0), place: 0, ids: Box::new([const { None }; SLOTS]) }
    }
}

impl Run {
    #[inline]
    pub fn pack(
        &mut self,
        Entry { place, event }: &Entry,
        steps: &mut Steps,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        // The lowest bit says whether the place lies before the last one.
        let distance = (place.abs_diff(self.place) as u64) << 1 | u64::from(*place < self.place);
        put_number(event.at.0 - self.time.0, out);
        put_number(distance, out);
        (self.time, self.place) = (event.at, *place);
        let step = event.step().and_then(|step| steps.number_of(step));
        put_number(step.unwrap_or(AS_JSON), out);
        let Some(id) = event.payment().filter(|_| step.is_some()) else {
            put_text(&serde_json::to_vec(event)?, out);
            return Ok(());
        };
        let slot = id.fingerprint() as usize % SLOTS;
        let is_new = self.ids[slot].as_ref() != Some(id);
        put_number((slot as u64) << 1 | u64::from(is_new), out);
        if is_new {
            put_text(id.as_bytes(), out);
            self.ids[slot] = Some(id.clone());
        }
        Ok(())
    }

    /// Reads as far as the next record's time. `None` at the end.
    #[inline]
    pub fn unpack_time(&mut self, source: &mut impl BufRead) -> io::Result<Option<Time>> {
        if source.fill_buf()?.is_empty() {
            return Ok(None);
        }
        self.time.0 += number(source)?;
        Ok(Some(self.time))
    }

    /// Reads the rest of that record into `entries`.
    #[inline]
    pub fn unpack(
        &mut self,
        source: &mut impl BufRead,
        steps: &Steps,
        entries: &mut Vec<Entry>,
    ) -> Result<()> {
        let distance = number(source)? as usize;
        self.place = match distance & 1 {
            0 => self.place + (distance >> 1),
            _ => self.place - (distance >> 1),
        };
        let step = number(source)?.checked_sub(1).and_then(|it| steps.0.get_index(it as usize));
        let Some((step, ())) = step else {
            let event = with_text(source, |json| Ok(serde_json::from_slice(json)?))?;
            entries.push(Entry { place: self.place, event });
            return Ok(());
        };
        let slot = number(source)? as usize;
        let id = &mut self.ids[(slot >> 1) % SLOTS];
        if slot & 1 == 1 {
            *id = Some(with_text(source, |text| Ok(str::from_utf8(text)?.into()))?);
        }
        let id = id.as_ref().context("a record has no id")?;
        let event = || Event::new(self.time, id.clone(), step.clone());
        // Unlike `push`, this builds the entry where it will lie.
        entries.extend(std::iter::once_with(|| Entry { place: self.place, event: event() }));
        Ok(())
    }
}

/// Seven bits to a byte, lowest first. The high bit says that more follow.
#[inline]
fn put_number(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline(always)]
fn number(source: &mut impl BufRead) -> io::Result<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let &byte = source.fill_buf()?.first().ok_or(io::ErrorKind::UnexpectedEof)?;
        source.consume(1);
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    Ok(number)
}

fn put_text(text: &[u8], out: &mut Vec<u8>) {
    put_number(text.len() as u64, out);
    out.extend_from_slice(text);
}

fn with_text<T>(source: &mut impl BufRead, read: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let length = number(source)? as usize;
    if let Some(text) = source.fill_buf()?.get(..length) {
        return read(text).inspect(|_| source.consume(length));
    }
    let mut text = vec![0; length];
    source.read_exact(&mut text)?;
    read(&text)
}
