//! Holds blocks of events: in memory at first, and then in a file that has no name, so that nothing
//! is left behind however the process ends.

use super::Entry;
use anyhow::{Context, Result};
use modeoff_common::lock;
use modeoff_model::{DenseMap, Event, Step, Time};
use serde::{Deserialize, Serialize};
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::Mutex;
use tempfile::SpooledTempFile;

const MEMORY_BYTES: usize = 24 << 20;
const MOST_STEPS: usize = 20_000;

pub(crate) struct Store {
    file: Mutex<SpooledTempFile>,
    written: u64,
    /// The bytes after those, which can be read back even if writing them has failed.
    tail: Vec<u8>,
    /// Most events share a few steps, and are stored with the number of theirs.
    steps: DenseMap<Step, ()>,
}

/// Where some events are in the store.
pub(crate) struct Block {
    start: u64,
    length: usize,
    events: usize,
}

#[derive(Serialize, Deserialize)]
enum Record<'a> {
    Usual { at: u64, payment: &'a str, step: usize },
    Json(&'a str),
}

impl Default for Store {
    fn default() -> Store {
        let file = Mutex::new(SpooledTempFile::new(MEMORY_BYTES));
        Store { file, written: 0, tail: Vec::new(), steps: DenseMap::default() }
    }
}

impl Store {
    pub(crate) fn add<'a>(&mut self, entries: impl Iterator<Item = &'a Entry>) -> Result<Block> {
        let (before, mut events) = (self.tail.len(), 0);
        for Entry { place, event } in entries {
            let step = event.step().and_then(|step| self.number_of(step));
            let record = match step.zip(event.payment()) {
                Some((step, id)) => Record::Usual { at: event.at.0, payment: id.as_str(), step },
                None => Record::Json(&serde_json::to_string(event)?),
            };
            postcard::to_io(&(place, record), &mut self.tail)?;
            events += 1;
        }
        Ok(Block { start: self.written + before as u64, length: self.tail.len() - before, events })
    }

    pub(crate) fn write(&mut self) -> Result<()> {
        let written = lock(&self.file).write_all(&self.tail);
        written.context("cannot sort the log in a temporary file; TMPDIR says where that goes")?;
        self.written += self.tail.len() as u64;
        self.tail.clear();
        Ok(())
    }

    pub(crate) fn read(&self, &Block { start, length, events }: &Block) -> Result<Vec<Entry>> {
        let mut bytes = vec![0; length];
        if let Some(start) = start.checked_sub(self.written) {
            (&self.tail[start as usize..]).read_exact(&mut bytes)?;
        } else {
            let mut file = lock(&self.file);
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(&mut bytes)?;
        }
        let (mut entries, mut rest) = (Vec::with_capacity(events), &bytes[..]);
        while !rest.is_empty() {
            let ((place, record), after) = postcard::take_from_bytes(rest)?;
            let event = match record {
                Record::Usual { at, payment, step } => {
                    let (step, ()) = self.steps.get_index(step).context("a record has no step")?;
                    Event::new(Time(at), payment.into(), step.clone())
                }
                Record::Json(json) => serde_json::from_str(json)?,
            };
            entries.push(Entry { place, event });
            rest = after;
        }
        Ok(entries)
    }

    fn number_of(&mut self, step: &Step) -> Option<usize> {
        self.steps.get_index_of(step).or_else(|| {
            // Each card would use up a number.
            let has_card = matches!(step, Step::CheckedOut(checkout) if checkout.card.is_some());
            let has_room = !has_card && self.steps.len() < MOST_STEPS;
            has_room.then(|| self.steps.insert_full(step.clone(), ()).0)
        })
    }
}
