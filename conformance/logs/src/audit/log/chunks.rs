//! Cuts a log into chunks of whole rows, which can be parsed side by side.

use super::{Mapping, header::Header, json, lines, names::Names, spelling::plain_key, table};
use anyhow::{Context, Result, bail, ensure};
use modeoff_common::files;
use modeoff_common::limits::LINE_BYTES;
use std::io::{Cursor, ErrorKind, Read};

const CHUNK_BYTES: usize = 1 << 18;

pub(crate) enum Format {
    Json,
    Table(Header),
    /// VTEX's own log of one transaction.
    Transaction,
}

pub(crate) struct Chunk {
    pub line: usize,
    /// `None` for a row that is past the limit.
    pub bytes: Option<Vec<u8>>,
}

pub(crate) struct Chunks {
    source: Box<dyn Read + Send>,
    /// Whether to pass on what has come, before a read that may block.
    is_pipe: bool,
    buffer: Vec<u8>,
    line: usize,
    is_after_return: bool,
    is_in_long_row: bool,
    has_ended: bool,
    /// A failure to read, which is given once the rows before it have been.
    error: Option<anyhow::Error>,
}

pub(crate) fn too_long() -> String {
    format!("the row is longer than the limit of {} MiB", LINE_BYTES >> 20)
}

impl Chunks {
    pub(crate) fn new(source: Box<dyn Read + Send>, is_pipe: bool) -> Chunks {
        Chunks {
            source,
            is_pipe,
            buffer: Vec::new(),
            line: 1,
            is_after_return: false,
            is_in_long_row: false,
            has_ended: false,
            error: None,
        }
    }

    /// The lines that the first read brings.
    pub(crate) fn start(&mut self) -> Vec<u8> {
        self.fill();
        let is_all = self.buffer.len() < CHUNK_BYTES / 4;
        let end = memchr::memrchr(b'\n', &self.buffer).filter(|_| !is_all);
        self.buffer[..end.unwrap_or(self.buffer.len())].to_vec()
    }

    /// Finds the format from the first line that is a header or has JSON. A table's rows come next.
    pub(crate) fn find_format(&mut self, mapping: &Mapping) -> Result<Format> {
        let (mut start, names) = (0, Names::new(mapping));
        while start < LINE_BYTES {
            let rest = &self.buffer[start..];
            if self.buffer.starts_with(b"PK\x03\x04") {
                bail!("is a workbook or an archive; save it as CSV");
            }
            ensure!(
                self.buffer.get(..4).is_none_or(|start| !start.contains(&0) || start == [0; 4]),
                "line 1: {}",
                files::not_utf8()
            );
            let length = memchr::memchr(b'\n', rest).map(|end| end + 1);
            if let Some(object) = json::next_object(rest, length.unwrap_or(rest.len())) {
                return Ok(self.kind_of_json(start + object));
            }
            let Some(length) =
                length.or((self.has_ended && !rest.is_empty()).then_some(rest.len()))
            else {
                if self.has_ended || self.buffer.len() > 2 * LINE_BYTES {
                    break;
                }
                self.fill();
                continue;
            };
            if super::pairs::parse(&String::from_utf8_lossy(&rest[..length]))
                .fields
                .keys()
                .any(|key| names.is_event(key))
            {
                return Ok(Format::Json);
            }
            let line = || format!("line {}", 1 + lines(&self.buffer[..start]));
            if let Some(header) = Header::find(&rest[..length], &rest[length..], &names, mapping)
                .with_context(line)?
            {
                ensure!(
                    str::from_utf8(&rest[..length]).is_ok(),
                    "{}: {}",
                    line(),
                    files::not_utf8()
                );
                self.take(start + length);
                return Ok(Format::Table(header));
            }
            start += length;
        }
        Header::refuse_other_names(&self.buffer, mapping)?;
        Ok(Format::Json)
    }

    fn kind_of_json(&mut self, object: usize) -> Format {
        type Keys = std::collections::BTreeMap<String, serde::de::IgnoredAny>;
        loop {
            match serde_json::Deserializer::from_str(&String::from_utf8_lossy(
                &self.buffer[object..],
            ))
            .into_iter::<Keys>()
            .next()
            {
                Some(Err(error))
                    if error.is_eof() && !self.has_ended && self.buffer.len() < 2 * LINE_BYTES =>
                {
                    self.fill()
                }
                Some(Ok(keys)) => {
                    let has = |wanted: &&str| keys.keys().any(|key| plain_key(key) == *wanted);
                    let is_vtex = ["transactionid", "source", "date", "message"].iter().all(has)
                        && !has(&"event");
                    return if is_vtex { Format::Transaction } else { Format::Json };
                }
                _ => return Format::Json,
            }
        }
    }

    pub(crate) fn rest(self) -> Result<String> {
        self.error.map_or(Ok(()), Err)?;
        files::read_text(Cursor::new(self.buffer).chain(self.source))
    }

    pub(crate) fn next(&mut self, format: &Format) -> Result<Option<Chunk>> {
        // Only now, so that a row without end is refused before it is read to its end.
        if std::mem::take(&mut self.is_in_long_row) {
            self.drop_line();
        }
        let mut is_new = true;
        loop {
            let is_whole = self.has_ended && self.error.is_none();
            let length = match format {
                _ if is_whole => self.buffer.len(),
                _ if !(self.has_ended
                    || self.is_pipe && is_new
                    || self.buffer.len() >= CHUNK_BYTES) =>
                {
                    0
                }
                Format::Table(header) => table::whole_rows(&self.buffer, header),
                _ => json::whole_rows(&self.buffer),
            };
            let line = self.line;
            if length > 0 {
                return Ok(Some(Chunk { line, bytes: Some(self.take(length)) }));
            } else if self.has_ended {
                // What is left is the start of a row that could not be read.
                self.buffer.clear();
                return self
                    .error
                    .take()
                    .map_or(Ok(None), |error| Err(error.context(format!("line {line}"))));
            } else if self.buffer.len() > LINE_BYTES {
                self.is_in_long_row = true;
                return Ok(Some(Chunk { line, bytes: None }));
            }
            // A long row is looked at again only as it doubles.
            let before = self.buffer.len();
            self.fill();
            is_new = before < CHUNK_BYTES / 4 || self.buffer.len().ilog2() > before.ilog2();
        }
    }

    fn take(&mut self, length: usize) -> Vec<u8> {
        let rest = self.buffer.split_off(length);
        self.line += lines(&self.buffer);
        std::mem::replace(&mut self.buffer, rest)
    }

    fn drop_line(&mut self) {
        while memchr::memchr(b'\n', &self.buffer).is_none() && !self.has_ended {
            self.buffer.clear();
            self.fill();
        }
        self.take(memchr::memchr(b'\n', &self.buffer).map_or(self.buffer.len(), |end| end + 1));
    }

    /// Reads some more, with every line ending as `\n`.
    fn fill(&mut self) {
        let start = self.buffer.len();
        let read = match self.is_pipe {
            true => {
                self.buffer.resize(start + CHUNK_BYTES / 4, 0);
                let read = self.source.read(&mut self.buffer[start..]);
                self.buffer.truncate(start + *read.as_ref().unwrap_or(&0));
                read
            }
            false => {
                self.buffer.reserve(CHUNK_BYTES);
                self.source.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut self.buffer)
            }
        };
        match read {
            Ok(length) => self.has_ended = length == 0,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => {
                (self.has_ended, self.error) = (true, Some(anyhow::anyhow!("cannot read: {error}")))
            }
        }
        if self.is_after_return || memchr::memchr(b'\r', &self.buffer[start..]).is_some() {
            self.unify_line_ends(start);
        }
    }

    fn unify_line_ends(&mut self, start: usize) {
        let mut length = start;
        for index in start..self.buffer.len() {
            let byte = self.buffer[index];
            let is_second_half = self.is_after_return && byte == b'\n';
            self.is_after_return = byte == b'\r';
            self.buffer[length] = if self.is_after_return { b'\n' } else { byte };
            length += usize::from(!is_second_half);
        }
        self.buffer.truncate(length);
    }
}
