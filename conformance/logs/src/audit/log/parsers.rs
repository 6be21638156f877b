//! Reads and parses a file on other threads, so that a silent pipe cannot hold up an interrupt.

use super::chunks::{self, Chunk, Chunks, Format};
use super::rows::{Parsed, RowReader};
use super::{Reading, json, lines, table};
use anyhow::{Context, Result, anyhow, ensure};
use modeoff_common::{files, interrupt, lock};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

const MOST_PARSERS: usize = 4;
/// The chunks that may be parsed before their turn.
const MOST_AHEAD: usize = 32;

pub(crate) enum Message {
    /// The first rows as they are written, for a suggestion to be tried on.
    Start(Vec<u8>),
    Rows(Box<Parsed>),
    Transaction(String),
    End(Result<()>),
}

/// A file's messages in order. Each is queued when its chunk is read, and comes once that is parsed.
pub(crate) struct Parsers(Receiver<Receiver<Message>>);

struct Queue(SyncSender<Receiver<Message>>);

impl Parsers {
    pub(crate) fn start(path: PathBuf, reading: Reading) -> Result<Parsers> {
        let (queue, queued) = sync_channel(MOST_AHEAD);
        let read = move || {
            let queue = Queue(queue);
            let end = files::open(&path).and_then(|bytes| {
                let chunks = Chunks::new(bytes, path == Path::new("-"));
                parse_all(chunks, reading, &queue).with_context(|| files::name(&path))
            });
            queue.send(Message::End(end));
        };
        std::thread::Builder::new().spawn(read).context("cannot start the reader")?;
        Ok(Parsers(queued))
    }

    pub(crate) fn next(&self) -> Result<Message> {
        receive(&receive(&self.0)?)
    }
}

impl Queue {
    /// Keeps the next turn for a message. `None` once nobody listens.
    fn reserve(&self) -> Option<SyncSender<Message>> {
        let (sender, receiver) = sync_channel(1);
        self.0.send(receiver).ok().map(|()| sender)
    }

    fn send(&self, message: Message) {
        _ = self.reserve().map(|turn| turn.send(message));
    }
}

fn receive<T>(receiver: &Receiver<T>) -> Result<T> {
    loop {
        ensure!(!interrupt::requested(), interrupt::REASON);
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Err(RecvTimeoutError::Timeout) => {}
            received => return received.map_err(|_| anyhow!("the reader stopped")),
        }
    }
}

/// Each thread parses the chunk that it has read, which is then still in its processor's cache.
fn parse_all(mut chunks: Chunks, reading: Reading, queue: &Queue) -> Result<()> {
    queue.send(Message::Start(chunks.start()));
    let format = chunks.find_format(&reading.mapping)?;
    if let Format::Transaction = format {
        queue.send(Message::Transaction(chunks.rest()?));
        return Ok(());
    }
    let Some(first) = chunks.next(&format)? else { return Ok(()) };
    let mut reader = RowReader::new(Arc::new(reading));
    queue.send(Message::Rows(Box::new(reader.learn(|reader| parse(&format, &first, reader)))));

    let chunks = Mutex::new(chunks);
    let take = || {
        let mut chunks = lock(&chunks);
        anyhow::Ok(chunks.next(&format)?.and_then(|chunk| Some((chunk, queue.reserve()?))))
    };
    let work = || {
        let mut reader = reader.clone();
        while let Some((chunk, turn)) = take()? {
            _ = turn.send(Message::Rows(Box::new(parse(&format, &chunk, &mut reader))));
        }
        Ok(())
    };
    let count = std::thread::available_parallelism().map_or(1, usize::from).min(MOST_PARSERS);
    std::thread::scope(|threads| {
        let others = Vec::from_iter((1..count).map(|_| threads.spawn(work)));
        let ends =
            others.into_iter().map(|it| it.join().map_err(|_| anyhow!("a parser stopped"))?);
        [work()].into_iter().chain(ends).collect()
    })
}

pub(crate) fn parse(format: &Format, chunk: &Chunk, reader: &mut RowReader) -> Parsed {
    match &chunk.bytes {
        Some(bytes) => parse_lines(format, bytes, chunk.line, reader),
        None => _ = reader.refuse(chunk.line, chunks::too_long()),
    }
    reader.finish()
}

/// A line that is not UTF-8 is a bad row.
fn parse_lines(format: &Format, mut bytes: &[u8], mut line: usize, reader: &mut RowReader) {
    loop {
        let (text, rest) = match str::from_utf8(bytes) {
            Ok(text) => (text, &[][..]),
            Err(_) => {
                let good = bytes.utf8_chunks().next().map_or("", |piece| piece.valid());
                let text = &good[..good.rfind('\n').map_or(0, |end| end + 1)];
                (text, &bytes[text.len()..])
            }
        };
        match format {
            Format::Table(header) => table::read(text.as_bytes(), line, header, reader),
            _ => json::read(text, line, reader),
        }
        if rest.is_empty() {
            return;
        }
        line += lines(text.as_bytes());
        if !reader.refuse(line, files::not_utf8()) {
            return;
        }
        let Some(end) = memchr::memchr(b'\n', rest) else { return };
        (bytes, line) = (&rest[end + 1..], line + 1);
    }
}
