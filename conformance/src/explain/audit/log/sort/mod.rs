//! Sorts events by time, in bounded memory. Events with one time keep their order.
//!
//! The events are stored in runs that are each in order, and those are merged. While the log itself
//! is in order, there is one run.

mod merge;
mod packing;
mod store;

pub use merge::Runs;

use super::Entry;
use anyhow::{Context, Result};
use modeoff_model::Time;
use packing::{Run, Steps};
use store::Store;

const RUN_EVENTS: usize = 8000;
/// Runs of a log that is simply newest first do not overlap, so many cost little.
const RUN_EVENTS_IN_REVERSE: usize = 500;
const MEMORY_BYTES: usize = 24 << 20;

pub struct Sorter {
    runs: Runs,
    latest_run: Run,
    /// The batches that will make the next run, and their events in all.
    waiting: Vec<Vec<Entry>>,
    events_waiting: usize,
    last: Option<Time>,
    /// Steps forward in time, less steps back.
    direction: i64,
    is_in_order: bool,
    is_in_reverse: bool,
}

impl Default for Sorter {
    fn default() -> Sorter {
        Sorter::new(MEMORY_BYTES)
    }
}

impl Sorter {
    pub fn new(memory_bytes: usize) -> Sorter {
        let runs =
            Runs { steps: Steps::default(), store: Store::new(memory_bytes), starts: Vec::new() };
        let (latest_run, waiting, events_waiting, last, direction) = Default::default();
        let (is_in_order, is_in_reverse) = (true, true);
        Sorter {
            runs,
            latest_run,
            waiting,
            events_waiting,
            last,
            direction,
            is_in_order,
            is_in_reverse,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.last.is_none()
    }

    pub fn is_in_order(&self) -> bool {
        self.is_in_order
    }

    pub fn is_newest_first(&self) -> bool {
        self.direction < 0
    }

    /// Takes the next events of the log, and gives them back for as long as it is in order.
    pub fn push(&mut self, batch: Vec<Entry>) -> Result<Option<Vec<Entry>>> {
        for now in batch.iter().map(|entry| entry.event.at) {
            let order = self.last.replace(now).map_or(0, |last| now.cmp(&last) as i64);
            self.direction += order;
            self.is_in_order &= order >= 0;
            self.is_in_reverse &= order <= 0;
        }
        if self.is_in_order {
            self.pack(batch.iter(), self.runs.starts.is_empty())?;
            return Ok(Some(batch));
        }
        self.events_waiting += batch.len();
        self.waiting.extend((!batch.is_empty()).then_some(batch));
        if self.events_waiting
            >= if self.is_in_reverse { RUN_EVENTS_IN_REVERSE } else { RUN_EVENTS }
        {
            self.sort_waiting()?;
        }
        Ok(None)
    }

    /// Frees memory of what has been packed.
    pub fn write(&mut self) -> Result<()> {
        let written = self.runs.store.write_tail();
        written.context("cannot sort the log in a temporary file; TMPDIR says where that goes")
    }

    pub fn finish(mut self) -> Result<Runs> {
        self.sort_waiting()?;
        Ok(self.runs)
    }

    fn sort_waiting(&mut self) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        let mut order = Vec::with_capacity(std::mem::take(&mut self.events_waiting));
        waiting.iter().for_each(|batch| order.extend(batch.iter().map(|it| (it.event.at, it))));
        // Ties keep the sort from seeing that rows are simply newest first.
        if self.is_in_reverse {
            order.reverse();
            order.chunk_by_mut(|a, b| a.0 == b.0).for_each(<[_]>::reverse);
        } else {
            order.sort_by_key(|&(time, _)| time);
        }
        self.pack(order.into_iter().map(|(_, entry)| entry), true)
    }

    fn pack<'a>(
        &mut self,
        entries: impl Iterator<Item = &'a Entry>,
        starts_run: bool,
    ) -> Result<()> {
        let (Runs { steps, store, starts }, mut entries) = (&mut self.runs, entries.peekable());
        if let Some(first) = entries.peek().filter(|_| starts_run) {
            starts.push((first.event.at, store.end()));
            self.latest_run = Run::default();
        }
        entries.try_for_each(|entry| self.latest_run.pack(entry, steps, &mut store.tail))
    }
}
