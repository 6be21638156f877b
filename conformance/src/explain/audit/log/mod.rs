//! Reads logs as people have them: JSON Lines, a JSON array or CSV, in any order of time.

mod cells;
mod chunks;
mod clock;
mod header;
mod json;
mod keys;
mod layouts;
mod mapping;
mod minute;
mod names;
mod object;
mod remarks;
mod rows;
mod sort;
mod spelling;
mod table;
mod units;
mod words;

pub use {
    clock::Clock, clock::DateOrder, mapping::Mapping, remarks::Remarks, sort::Runs, sort::Sorter,
    spelling::plain_key, units::TimeUnit,
};

use crate::support::{files, interrupt};
use anyhow::{Context, Result, anyhow, bail, ensure};
use chunks::{Chunk, Chunks, Format};
use modeoff_model::Event;
use rows::{Parsed, RowReader};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

const MOST_PARSERS: usize = 4;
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
pub struct Entry {
    pub place: usize,
    pub event: Event,
}

/// The number of a place's file, and its line.
pub fn file_and_line(place: usize) -> (usize, usize) {
    (place >> LINE_BITS, place & ((1 << LINE_BITS) - 1))
}

/// What the files have held so far.
#[derive(Default)]
pub struct Logs {
    pub events: Sorter,
    /// It also gets the events, for as long as they are in order of time.
    pub while_in_order: Option<SyncSender<Vec<Entry>>>,
    pub remarks: Remarks,
    /// The text of each file that is one of VTEX's transaction logs.
    pub transactions: Vec<(PathBuf, String)>,
}

enum Message {
    Rows(Box<Parsed>),
    Transaction(String),
    End(Result<()>),
}

impl Logs {
    /// Reads a file until its end, a bad row or an interrupt. What came before is kept.
    pub fn read(&mut self, number: usize, path: &Path, reading: &Reading) -> Result<()> {
        let (mut objects, mut is_in_array) = (0, false);
        for receiver in start(path.to_owned(), reading.clone())?.iter().cycle() {
            let mut parsed = match receive(receiver)? {
                Message::Rows(parsed) => parsed,
                Message::Transaction(text) => {
                    self.transactions.push((path.to_owned(), text));
                    return Ok(());
                }
                // Ctrl-C also ends the command that feeds a pipe, which looks like the log's end.
                Message::End(_) if interrupt::requested() => bail!(interrupt::REASON),
                Message::End(Err(error)) => return Err(error),
                Message::End(Ok(())) => break,
            };
            for Entry { place, event } in &mut parsed.entries {
                *place |= number << LINE_BITS;
                self.events.push(*place, event)?;
            }
            let listener = self.while_in_order.take().filter(|_| self.events.is_in_order());
            self.while_in_order =
                listener.filter(|it| it.send(std::mem::take(&mut parsed.entries)).is_ok());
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
        }
        match is_in_array {
            true => self.remarks.lose(
                format!("{}: the log ends before its array does", files::name(path)),
                reading,
            ),
            false => Ok(()),
        }
    }
}

fn lines(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', bytes).count()
}

fn receive(receiver: &Receiver<Message>) -> Result<Message> {
    loop {
        ensure!(!interrupt::requested(), interrupt::REASON);
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Err(RecvTimeoutError::Timeout) => {}
            received => return received.map_err(|_| anyhow!("the reader stopped")),
        }
    }
}

/// Other threads read and parse, so that a silent pipe cannot hold up an interrupt. The parsers
/// take chunks in turn, so their receivers give them in order.
fn start(path: PathBuf, reading: Reading) -> Result<Vec<Receiver<Message>>> {
    let count = std::thread::available_parallelism().map_or(1, usize::from).min(MOST_PARSERS);
    let (senders, receivers): (Vec<_>, _) = (0..count).map(|_| mpsc::sync_channel(4)).unzip();
    let read = move || {
        let mut turn = 0;
        let end = files::open(&path).and_then(|bytes| {
            let chunks = Chunks::new(bytes, path == Path::new("-"));
            deal(chunks, Arc::new(reading), &senders, &mut turn).with_context(|| files::name(&path))
        });
        _ = senders[turn % count].send(Message::End(end));
    };
    std::thread::Builder::new().spawn(read).context("cannot start the reader")?;
    Ok(receivers)
}

/// Deals the chunks out to the parsers, and counts them in `turn`.
fn deal(
    mut chunks: Chunks,
    reading: Arc<Reading>,
    senders: &[SyncSender<Message>],
    turn: &mut usize,
) -> Result<()> {
    let format = chunks.find_format(&reading.mapping)?;
    if let Format::Transaction = format {
        _ = senders[0].send(Message::Transaction(chunks.rest()?));
        return Ok(());
    }
    let Some(first) = chunks.next(&format)? else { return Ok(()) };
    let mut reader = RowReader::new(reading);
    let parsed = reader.learn(|reader| parse(&format, &first, reader));
    _ = senders[0].send(Message::Rows(Box::new(parsed)));
    *turn = 1;
    std::thread::scope(|threads| {
        let start_parser = |sender| {
            let ((queue, queued), mut reader, format) =
                (mpsc::sync_channel::<Chunk>(2), reader.clone(), &format);
            let send = move |chunk| {
                SyncSender::send(
                    sender,
                    Message::Rows(Box::new(parse(format, &chunk, &mut reader))),
                )
                .ok()
            };
            threads.spawn(move || queued.into_iter().try_for_each(send));
            queue
        };
        let queues: Vec<_> = senders.iter().map(start_parser).collect();
        while let Some(chunk) = chunks.next(&format)?
            && queues[*turn % queues.len()].send(chunk).is_ok()
        {
            *turn += 1;
        }
        Ok(())
    })
}

fn parse(format: &Format, chunk: &Chunk, reader: &mut RowReader) -> Parsed {
    match (format, &chunk.bytes) {
        (_, None) => _ = reader.refuse(chunk.line, chunks::too_long()),
        (Format::Table(header), Some(bytes)) => table::read(bytes, chunk.line, header, reader),
        (_, Some(bytes)) => json::read(bytes, chunk.line, reader),
    }
    reader.finish()
}
