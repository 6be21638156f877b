//! Reads logs as people have them: JSON Lines, a JSON array, `key=value` lines or CSV, in any order of time.

mod cells;
mod chunks;
pub(crate) mod clock;
mod copies;
mod habits;
mod header;
mod json;
mod keys;
mod lookalikes;
mod mapping;
mod minute;
pub(crate) mod names;
pub(crate) mod objects;
mod pairs;
mod parsers;
mod refusals;
mod remarks;
mod rows;
pub(crate) mod sort;
mod spelling;
mod store;
mod table;
mod telemetry;
mod trial;
mod units;
mod words;
mod wrappers;

pub(crate) use {
    clock::Clock,
    json::next_object,
    remarks::Remarks,
    sort::{Runs, Sorter},
    spelling::plain_key,
};
pub use {clock::DateOrder, mapping::Mapping, units::TimeUnit};

use anyhow::{Result, bail};
use modeoff_common::{files, interrupt};
use modeoff_model::Event;
use parsers::{Message, Parsers};
use std::path::{Path, PathBuf};
use std::sync::mpsc::SyncSender;

pub(crate) const OPEN_ARRAY: &str = "the log ends before its array does";
/// A place keeps the line in its low bits, and the file's number above them.
const LINE_BITS: u32 = if usize::BITS == 64 { 40 } else { 26 };

/// How to read a log.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub mapping: Mapping,
    pub dates: Option<DateOrder>,
    pub unit: Option<TimeUnit>,
    pub skips_bad_rows: bool,
}

/// An event, and where it starts.
#[derive(Debug)]
pub(crate) struct Entry {
    pub place: usize,
    pub event: Event,
}

/// The number of a place's file, and its line.
pub(crate) fn file_and_line(place: usize) -> (usize, usize) {
    (place >> LINE_BITS, place & ((1 << LINE_BITS) - 1))
}

/// What the files have held so far.
#[derive(Default)]
pub(crate) struct Logs {
    pub events: Sorter,
    /// It also gets the events, for as long as they are in order of time.
    pub while_in_order: Option<SyncSender<Vec<Entry>>>,
    pub remarks: Remarks,
    /// The text of each file that is one of VTEX's transaction logs.
    pub transactions: Vec<(PathBuf, String)>,
    /// Why each file that has rows gave no event.
    unread_files: Vec<String>,
    seen: copies::Seen,
    /// The first rows of the latest file.
    first_rows: Vec<u8>,
}

impl Logs {
    /// Reads until the end, a bad row or an interrupt. What came before is kept.
    pub(crate) fn read(&mut self, paths: &[PathBuf], reading: &Reading) -> Result<()> {
        for (number, path) in paths.iter().enumerate() {
            let read = self.read_file(number, path, reading);
            read.map_err(|error| anyhow::anyhow!(self.tried(&format!("{error:#}"), reading)))?;
        }
        // With no event at all, one error tells of every file.
        if self.events.is_empty() {
            return Ok(());
        }
        self.unread_files.drain(..).try_for_each(|error| self.remarks.lose(error, reading))
    }

    /// An error about the latest file, with no suggestion that has not been tried on it.
    pub(crate) fn tried(&self, error: &str, reading: &Reading) -> String {
        trial::tried(error, &self.first_rows, reading)
    }

    /// Why some events may have gone unread, and what would read them.
    pub(crate) fn unread(&self, reading: &Reading) -> Vec<String> {
        let of_form = self.remarks.unread_form(reading);
        let of_form = of_form.map(|(error, rows)| trial::tried(&error, rows.as_bytes(), reading));
        of_form.into_iter().chain(self.remarks.unread_results()).collect()
    }

    fn read_file(&mut self, number: usize, path: &Path, reading: &Reading) -> Result<()> {
        let (mut objects, mut is_in_array) = (0, false);
        let mut before_any_event = Some(Remarks::default());
        let parsers = Parsers::start(path.to_owned(), reading.clone())?;
        loop {
            let mut parsed = match parsers.next()? {
                Message::Rows(parsed) => parsed,
                Message::Start(rows) => {
                    self.first_rows = rows;
                    continue;
                }
                Message::Transaction(text) => {
                    self.transactions.push((path.to_owned(), text));
                    return Ok(());
                }
                // Ctrl-C also ends the command that feeds a pipe, which looks like the log's end.
                Message::End(_) if interrupt::requested() => bail!(interrupt::REASON),
                Message::End(Err(error)) => return Err(error),
                Message::End(Ok(())) => break,
            };
            let mut entries = std::mem::take(&mut parsed.entries);
            before_any_event.take_if(|_| !entries.is_empty());
            if let Some(remarks) = &mut before_any_event {
                remarks.add(parsed.remarks.clone());
                remarks.note_lookalikes(&parsed.lookalikes, path);
            }
            self.remarks.copies += self.seen.drop_copies(&mut entries, &parsed.rows_with_ids);
            if number > 0 {
                entries.iter_mut().for_each(|entry| entry.place |= number << LINE_BITS);
            }
            let in_order = self.while_in_order.take().zip(self.events.push(entries)?);
            self.while_in_order =
                in_order.and_then(|(judge, it)| judge.send(it).is_ok().then_some(judge));
            self.events.write()?;
            for bad in parsed.bad_rows.drain(..) {
                let in_array = bad.is_in_array.unwrap_or(is_in_array);
                let nth = in_array.then(|| format!(", event {}", objects + bad.objects_before + 1));
                let error = format!(
                    "{}: line {}{}: {}",
                    files::name(path),
                    bad.line,
                    nth.unwrap_or_default(),
                    bad.cause
                );
                self.remarks.lose(error, reading)?;
            }
            (objects, is_in_array) =
                (objects + parsed.objects, parsed.is_in_array.unwrap_or(is_in_array));
            self.remarks.add(parsed.remarks);
            self.remarks.note_lookalikes(&parsed.lookalikes, path);
        }
        match before_any_event.filter(|remarks| !remarks.others.is_empty()) {
            Some(remarks) if remarks.has_unread_rows() => {
                let error = self.tried(&remarks.no_events(&files::name(path), reading), reading);
                self.unread_files.push(error)
            }
            Some(_) => self.remarks.files_without_events.push(files::name(path)),
            None => {}
        }
        match is_in_array {
            true => self.remarks.lose(format!("{}: {OPEN_ARRAY}", files::name(path)), reading),
            false => Ok(()),
        }
    }
}

fn lines(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', bytes).count()
}
