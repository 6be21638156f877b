//! Reads a log as it streams by: JSON Lines, a JSON array or CSV.

mod cells;
mod clock;
mod feed;
mod header;
mod json;
mod layouts;
mod minute;
mod table;
mod values;

pub use clock::DateOrder;

use crate::support::{files, interrupt};
use anyhow::{Context, Result, anyhow, bail};
use feed::Feed;
use header::Header;
use modeoff_model::Event;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

/// Lines that may stand above a table's header.
const MOST_TITLES: usize = 50;
const NO_FORMAT: &str = "is not JSON, and has no CSV header with the columns `at` and `event`";

/// An event, and the line on which it starts.
#[derive(Debug)]
pub struct Entry {
    pub line: usize,
    pub event: Event,
}

pub enum Message {
    Events(Vec<Entry>),
    /// Something that the reader assumed, or left out.
    Remark(String),
    /// The log is over, or has a bad row here.
    End(Result<()>),
}

/// A log that another thread is parsing, so that a silent pipe cannot hold up an interrupt.
pub struct Log(Receiver<Message>);

type Source = BufReader<Feed>;

impl Log {
    pub fn open(path: PathBuf, dates: Option<DateOrder>) -> Result<Log> {
        let (sender, receiver) = mpsc::sync_channel(8);
        let reader = move || {
            let end = files::open(&path).and_then(|bytes| {
                let feed = Feed::new(bytes, dates, sender.clone());
                let mut source = BufReader::with_capacity(1 << 16, feed);
                let end = read(&mut source).with_context(|| files::name(&path));
                source.into_inner().close();
                end
            });
            _ = sender.send(Message::End(end));
        };
        std::thread::Builder::new().spawn(reader).context("cannot start the reader")?;
        Ok(Log(receiver))
    }

    /// The next message, or `None` after an interrupt.
    pub fn next(&self) -> Option<Message> {
        while !interrupt::requested() {
            match self.0.recv_timeout(Duration::from_millis(50)) {
                Ok(message) => return Some(message),
                Err(RecvTimeoutError::Timeout) => {}
                Err(_) => return Some(Message::End(Err(anyhow!("the reader stopped")))),
            }
        }
        None
    }
}

/// Finds the format from the first lines, and reads the rest in it.
fn read(source: &mut Source) -> Result<()> {
    let (mut line, mut titles, mut text) = (1, Vec::new(), Vec::new());
    while titles.len() < MOST_TITLES {
        let start = source.fill_buf().with_context(|| format!("line {line}"))?;
        match (start, titles.first()) {
            ([], None) => return Ok(()),
            ([], _) => break,
            ([0x1f, 0x8b, ..], None) => bail!("is compressed; pipe it through zcat"),
            ([b'P', b'K', 3, 4, ..], None) => bail!("is a workbook or an archive; save it as CSV"),
            // Byte by byte, since a JSON document that follows may be all on one line.
            (&[blank @ (b' ' | b'\n'), ..], _) => {
                line += usize::from(blank == b'\n');
                source.consume(1);
                continue;
            }
            (_, None) if is_json(start) => return json::read(source, line),
            (_, Some(title)) if is_json(start) => bail!("line {title}: is not a JSON object"),
            _ => {}
        }
        text.clear();
        source.read_until(b'\n', &mut text).with_context(|| format!("line {line}"))?;
        if let Some(header) = Header::find(&text).with_context(|| format!("line {line}"))? {
            return table::read(source, &header, line);
        }
        titles.extend((!text.trim_ascii().is_empty()).then_some(line));
        line += 1;
    }
    bail!(NO_FORMAT)
}

/// A title may be in square brackets too.
fn is_json(start: &[u8]) -> bool {
    let start = &start[start.iter().take_while(|&&byte| byte == b'\t').count()..];
    match start {
        [b'[', rest @ ..] => !rest.first().is_some_and(u8::is_ascii_alphabetic),
        _ => start.starts_with(b"{"),
    }
}
