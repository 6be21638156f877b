//! Merges runs of events, each in order of time, into one order.

use super::super::Entry;
use super::packing::{Run, Steps};
use super::store::{Part, Store};
use anyhow::Result;
use modeoff_model::Time;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, binary_heap::PeekMut};
use std::io::BufReader;

/// What the buffers of all the runs may take together.
const BUFFER_BYTES: usize = 8 << 20;

pub struct Runs {
    pub(super) steps: Steps,
    pub(super) store: Store,
    /// The first time of each run, and where it starts in the store.
    pub starts: Vec<(Time, u64)>,
}

pub struct Merge<'a> {
    runs: &'a Runs,
    /// A run is open only from its first event to its last. In most logs, few are at once.
    open: Vec<Option<(Run, BufReader<Part<'a>>)>>,
    /// The next time of each run that has one, earliest first.
    heads: BinaryHeap<Reverse<(Time, usize)>>,
}

impl Runs {
    /// Every event in order of time, from the first.
    pub fn merge(&self) -> Merge<'_> {
        let heads = self.starts.iter().map(|&(time, _)| time).zip(0..).map(Reverse).collect();
        Merge { runs: self, open: self.starts.iter().map(|_| None).collect(), heads }
    }

    #[cold]
    fn open(&self, number: usize) -> Result<(Run, BufReader<Part<'_>>)> {
        let end = self.starts.get(number + 1).map_or(self.store.end(), |&(_, start)| start);
        let buffer = (BUFFER_BYTES / self.starts.len()).clamp(1 << 10, 1 << 16);
        let mut source =
            BufReader::with_capacity(buffer, self.store.part(self.starts[number].1..end));
        let mut run = Run::default();
        run.unpack_time(&mut source)?;
        Ok((run, source))
    }
}

impl Merge<'_> {
    /// Adds the next events to `entries`, until it has `wanted` or they run out.
    pub fn fill(&mut self, entries: &mut Vec<Entry>, wanted: usize) -> Result<()> {
        while entries.len() < wanted
            && let Some(mut head) = self.heads.peek_mut()
        {
            let Reverse((time, number)) = &mut *head;
            let (run, source) = match &mut self.open[*number] {
                Some(open) => open,
                closed => closed.insert(self.runs.open(*number)?),
            };
            run.unpack(source, &self.runs.steps, entries)?;
            match run.unpack_time(source)? {
                Some(next) => *time = next,
                None => self.open[PeekMut::pop(head).0.1] = None,
            }
        }
        Ok(())
    }
}
