//! Sorts events by time, in bounded memory. Events with one time keep their order.
//!
//! Events are packed into runs. A full run is sorted and written to a file that has no name, so
//! that nothing is left behind however the process ends.

use super::Entry;
use anyhow::{Context, Result};
use modeoff_model::{Event, Fact, Map, Step, Time};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

const RUN_BYTES: usize = 24 << 20;
/// What the buffers of all the runs take together, while they are merged.
const MERGE_BYTES: usize = 8 << 20;
/// Most events share a few steps, and are packed with the number of theirs. The rest go as JSON.
const AS_JSON: u16 = 4096;
/// A record's time, place, step and length.
const HEAD: usize = 8 + 8 + 2 + 4;

pub struct Sorter {
    run_bytes: usize,
    packed: Vec<u8>,
    /// The time and the start of each record in `packed`.
    records: Vec<(Time, u32)>,
    steps: Map<Step, u16>,
    file: Option<File>,
    /// Where each run in the file ends.
    runs: Vec<u64>,
    last: Option<Time>,
    /// Steps forward in time, less steps back.
    direction: i64,
    is_in_order: bool,
}

/// Stretches of events that are each in order: some in a file, and the last in memory.
pub struct Runs {
    steps: Vec<Step>,
    file: Option<Mutex<File>>,
    ends: Vec<u64>,
    last: Vec<u8>,
}

pub struct Sorted<'a> {
    steps: &'a [Step],
    runs: Vec<Box<dyn BufRead + Send + 'a>>,
    /// The next record of each run that has one, earliest first.
    heads: BinaryHeap<Head>,
    text: Vec<u8>,
}

/// One run, in the file that all share.
struct Run<'a> {
    file: &'a Mutex<File>,
    at: u64,
    end: u64,
}

impl Default for Sorter {
    fn default() -> Sorter {
        Sorter::with_runs_of(RUN_BYTES)
    }
}

impl Sorter {
    fn with_runs_of(run_bytes: usize) -> Sorter {
        let (packed, records, steps, file, runs, last, direction) = Default::default();
        Sorter { run_bytes, packed, records, steps, file, runs, last, direction, is_in_order: true }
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

    #[inline]
    pub fn push(&mut self, place: usize, event: &Event) -> Result<()> {
        let order = self.last.replace(event.at).map_or(0, |last| event.at.cmp(&last) as i64);
        (self.direction, self.is_in_order) =
            (self.direction + order, self.is_in_order && order >= 0);
        let json;
        let (step, text) = match self.number_of(event) {
            Some(step) => (step, event.subject().as_bytes()),
            None => {
                json = serde_json::to_vec(event)?;
                (AS_JSON, &json[..])
            }
        };
        self.records.push((event.at, self.packed.len() as u32));
        self.packed.extend_from_slice(&event.at.0.to_le_bytes());
        self.packed.extend_from_slice(&(place as u64).to_le_bytes());
        self.packed.extend_from_slice(&step.to_le_bytes());
        self.packed.extend_from_slice(&(text.len() as u32).to_le_bytes());
        self.packed.extend_from_slice(text);
        if self.packed.len() >= self.run_bytes {
            self.write_run()
                .context("cannot sort the log in a temporary file; TMPDIR says where that goes")?;
        }
        Ok(())
    }

    #[inline]
    fn number_of(&mut self, event: &Event) -> Option<u16> {
        let Fact::Payment { step, .. } = &event.fact else { return None };
        self.steps.get(step).copied().or_else(|| {
            let number = Some(self.steps.len() as u16).filter(|&number| number < AS_JSON)?;
            self.steps.insert(step.clone(), number);
            Some(number)
        })
    }

    fn write_sorted(&mut self, out: &mut impl Write) -> io::Result<()> {
        if self.records.is_sorted() {
            return out.write_all(&self.packed);
        }
        self.records.sort();
        self.records.iter().try_for_each(|&(_, start)| {
            let record = &self.packed[start as usize..];
            out.write_all(&record[..HEAD + text_length(record)])
        })
    }

    fn write_run(&mut self) -> io::Result<()> {
        let file = self.file.take().map_or_else(tempfile::tempfile, Ok)?;
        let mut out = BufWriter::with_capacity(1 << 18, &file);
        let written = self.write_sorted(&mut out).and_then(|()| out.flush());
        drop(out);
        self.file = Some(file);
        written?;
        self.runs.push(self.runs.last().unwrap_or(&0) + self.packed.len() as u64);
        self.packed.clear();
        self.records.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<Runs> {
        // The judge needs the memory, so the last run joins the others if it can.
        _ = self.file.is_some() && self.write_run().is_ok();
        let mut last = Vec::new();
        match self.records.is_sorted() {
            true => last = std::mem::take(&mut self.packed),
            false => self.write_sorted(&mut last)?,
        }
        last.shrink_to_fit();
        let mut steps: Vec<(Step, u16)> = self.steps.into_iter().collect();
        steps.sort_by_key(|(_, number)| *number);
        let steps = steps.into_iter().map(|(step, _)| step).collect();
        Ok(Runs { steps, file: self.file.map(Mutex::new), ends: self.runs, last })
    }
}

impl Runs {
    /// Every event in order of time, from the first.
    pub fn merge(&self) -> Result<Sorted<'_>> {
        let buffer = (MERGE_BYTES / self.ends.len().max(32)).max(4096);
        let mut runs = Vec::<Box<dyn BufRead + Send>>::new();
        if let Some(file) = &self.file {
            for (&at, &end) in [0].iter().chain(&self.ends).zip(&self.ends) {
                runs.push(Box::new(BufReader::with_capacity(buffer, Run { file, at, end })));
            }
        }
        runs.push(Box::new(&self.last[..]));
        let mut heads = BinaryHeap::new();
        for (number, run) in runs.iter_mut().enumerate() {
            heads.extend(next_head(run, number)?);
        }
        Ok(Sorted { steps: &self.steps, runs, heads, text: Vec::new() })
    }
}

fn number<const N: usize>(record: &[u8], start: usize) -> u64 {
    let mut bytes = [0; 8];
    bytes[..N].copy_from_slice(&record[start..start + N]);
    u64::from_le_bytes(bytes)
}

fn text_length(record: &[u8]) -> usize {
    number::<4>(record, 18) as usize
}

/// The start of a run's next record, which sorts by its time and then by its run.
type Head = Reverse<(Time, usize, [u8; HEAD])>;

fn next_head(source: &mut impl BufRead, run: usize) -> io::Result<Option<Head>> {
    if source.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut head = [0; HEAD];
    source.read_exact(&mut head)?;
    Ok(Some(Reverse((Time(number::<8>(&head, 0)), run, head))))
}

impl Sorted<'_> {
    pub fn next_entry(&mut self) -> Result<Option<Entry>> {
        let Some(mut first) = self.heads.peek_mut() else { return Ok(None) };
        let Reverse((at, run, head)) = *first;
        self.text.resize(text_length(&head), 0);
        self.runs[run].read_exact(&mut self.text)?;
        match next_head(&mut self.runs[run], run)? {
            Some(next) => *first = next,
            None => _ = std::collections::binary_heap::PeekMut::pop(first),
        }
        let event = match self.steps.get(number::<2>(&head, 16) as usize) {
            Some(step) => Event::new(at, str::from_utf8(&self.text)?.into(), step.clone()),
            None => serde_json::from_slice(&self.text)?,
        };
        Ok(Some(Entry { place: number::<8>(&head, 8) as usize, event }))
    }
}

impl Read for Run<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = crate::support::lock(self.file);
        file.seek(SeekFrom::Start(self.at))?;
        let length = Read::by_ref(&mut *file).take(self.end - self.at).read(buffer)?;
        self.at += length as u64;
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use modeoff_model::{ModeChange, Outcome, Seconds};

    #[test]
    fn many_runs_merge_into_a_stable_order() {
        let mut random = fastrand::Rng::with_seed(3);
        let event = |number: u64| match (Time(random.u64(..500)), number % 50) {
            (at, 0) => Event::mode(at, "açaí".into(), ModeChange::Activated),
            (at, _) => Event::new(
                at,
                "p".repeat(number as usize % 40).into(),
                Step::Replied(Outcome::undefined(Some(Seconds(number)))),
            ),
        };
        let mut events: Vec<(usize, Event)> = (0..6000).map(event).enumerate().collect();
        let mut sorter = Sorter::with_runs_of(10_000);
        events.iter().for_each(|(place, event)| sorter.push(*place, event).unwrap());
        assert!(sorter.runs.len() > 20);
        let runs = sorter.finish().unwrap();
        let mut sorted = runs.merge().unwrap();
        let entries =
            std::iter::from_fn(|| sorted.next_entry().unwrap()).map(|it| (it.place, it.event));
        events.sort_by_key(|(_, event)| event.at);
        assert!(entries.eq(events));
    }
}
