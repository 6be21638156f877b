//! Sorts events by time, in bounded memory. Events with one time keep their order.
//!
//! The events are stored in runs that are each in order, and those are merged. While the log itself
//! is in order, there is one run.

use super::{
    Entry,
    store::{Block, Store},
};
use anyhow::Result;
use itertools::Itertools;
use modeoff_model::Time;
use std::cmp::Ordering;

const RUN_EVENTS: usize = 50_000;
/// A merge has one block of each run in memory.
const BLOCK_EVENTS: usize = 512;

#[derive(Default)]
pub(crate) struct Sorter {
    runs: Runs,
    /// The batches that will make the next run.
    waiting: Vec<Vec<Entry>>,
    last: Option<Time>,
    steps_forward: u64,
    steps_back: u64,
}

#[derive(Default)]
pub(crate) struct Runs {
    store: Store,
    runs: Vec<Vec<Block>>,
}

impl Sorter {
    pub(crate) fn is_empty(&self) -> bool {
        self.last.is_none()
    }

    pub(crate) fn is_in_order(&self) -> bool {
        self.steps_back == 0
    }

    pub(crate) fn is_newest_first(&self) -> bool {
        self.steps_back > self.steps_forward
    }

    /// Takes the next events of the log, and gives them back for as long as it is in order.
    pub(crate) fn push(&mut self, batch: Vec<Entry>) -> Result<Option<Vec<Entry>>> {
        for now in batch.iter().map(|entry| entry.event.at) {
            match self.last.replace(now).map(|last| now.cmp(&last)) {
                Some(Ordering::Greater) => self.steps_forward += 1,
                Some(Ordering::Less) => self.steps_back += 1,
                _ => {}
            }
        }
        if self.is_in_order() {
            self.runs.runs.resize_with(1, Vec::new);
            self.runs.extend_last(batch.iter())?;
            return Ok(Some(batch));
        }
        self.waiting.extend((!batch.is_empty()).then_some(batch));
        if self.waiting.iter().map(Vec::len).sum::<usize>() >= RUN_EVENTS {
            self.sort_waiting()?;
        }
        Ok(None)
    }

    /// Frees the memory of what has been stored.
    pub(crate) fn write(&mut self) -> Result<()> {
        self.runs.store.write()
    }

    pub(crate) fn finish(mut self) -> Result<Runs> {
        self.sort_waiting()?;
        Ok(self.runs)
    }

    fn sort_waiting(&mut self) -> Result<()> {
        // Times beside references are far quicker to sort than the events themselves.
        let mut order =
            Vec::from_iter(self.waiting.iter().flatten().map(|entry| (entry.event.at, entry)));
        order.sort_by_key(|&(time, _)| time);
        self.runs.runs.push(Vec::new());
        self.runs.extend_last(order.into_iter().map(|(_, entry)| entry))?;
        self.waiting.clear();
        Ok(())
    }
}

impl Runs {
    fn extend_last<'a>(&mut self, entries: impl Iterator<Item = &'a Entry>) -> Result<()> {
        let (mut entries, last) = (entries.peekable(), self.runs.len() - 1);
        while entries.peek().is_some() {
            self.runs[last].push(self.store.add(entries.by_ref().take(BLOCK_EVENTS))?);
        }
        Ok(())
    }

    /// Gives `take` every event, in order of time.
    pub(crate) fn merge<T>(
        &self,
        take: impl FnOnce(&mut dyn Iterator<Item = Entry>) -> T,
    ) -> Result<T> {
        let failure = std::cell::Cell::new(None);
        let read = |block| self.store.read(block).map_err(|error| failure.set(Some(error))).ok();
        let numbered = self.runs.iter().enumerate().map(|(number, run)| {
            run.iter().map_while(read).flatten().map(move |entry| (number, entry))
        });
        let rank = |(number, entry): &(usize, Entry)| (entry.event.at, *number);
        let merged = numbered.kmerge_by(|one, other| rank(one) < rank(other));
        let taken = take(&mut merged.map(|(_, entry)| entry));
        failure.take().map_or(Ok(taken), Err)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use modeoff_model::{Event, ModeChange, Outcome, Seconds, Step};

    #[test]
    fn many_runs_merge_into_a_stable_order() {
        const EVENTS: u64 = 120_000;
        let mut random = fastrand::Rng::with_seed(3);
        let orders: [fn(u64, u64) -> u64; 4] = [
            |_, any| any,
            |nth, _| nth / 3,
            |nth, _| EVENTS - nth / 3,
            |nth, any| EVENTS - nth + any % 9,
        ];
        for time in orders {
            let event = |nth: u64| {
                let (at, id) = (Time(time(nth, random.u64(..500))), format!("{:0>400}", nth / 7));
                match nth % 50 {
                    0 => Event::mode(at, "açaí".into(), ModeChange::Activated),
                    _ => Event::new(
                        at,
                        id.into(),
                        Step::Replied(Outcome::undefined(Some(Seconds(nth)))),
                    ),
                }
            };
            let mut events = Vec::from_iter((0..EVENTS).map(event).enumerate());
            let mut sorter = Sorter::default();
            for batch in events.chunks(700) {
                let batch = batch.iter().cloned().map(|(place, event)| Entry { place, event });
                sorter.push(batch.collect()).and_then(|_| sorter.write()).unwrap();
            }
            events.sort_by_key(|(_, event)| event.at);
            let runs = sorter.finish().unwrap();
            assert!(
                runs.merge(|sorted| sorted.map(|entry| (entry.place, entry.event)).eq(events))
                    .unwrap()
            );
        }
    }
}
