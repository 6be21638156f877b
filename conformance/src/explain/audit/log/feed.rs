//! Bytes in, events out. What has been parsed is passed on before each read, which may block.

use super::clock::{Clock, DateOrder};
use super::{Entry, Message};
use crate::support::limits::{LINE_BYTES, NAME_BYTES};
use anyhow::{Result, anyhow, bail};
use modeoff_model::wire::{Cell, Field, Row};
use std::io::{self, Read};
use std::sync::mpsc::SyncSender;

pub struct Feed {
    bytes: Box<dyn Read + Send>,
    is_after_return: bool,
    /// Bytes that have been read since a row last ended.
    row_bytes: usize,
    clock: Clock,
    batch: Vec<Entry>,
    sender: SyncSender<Message>,
}

impl Feed {
    pub fn new(
        bytes: Box<dyn Read + Send>,
        dates: Option<DateOrder>,
        sender: SyncSender<Message>,
    ) -> Feed {
        let (clock, batch) = (Clock::new(dates), Vec::new());
        Feed { bytes, is_after_return: false, row_bytes: 0, clock, batch, sender }
    }

    /// Takes a row that was `length` bytes long.
    #[inline]
    pub fn push(&mut self, line: usize, length: usize, row: &mut Row) -> Result<()> {
        self.end_row();
        if length > NAME_BYTES {
            check_names(row)?;
        }
        self.clock.settle(&mut row[Field::At])?;
        self.batch.push(Entry { line, event: row.event().map_err(|why| anyhow!(why))? });
        Ok(())
    }

    pub fn end_row(&mut self) {
        self.row_bytes = 0;
    }

    pub fn remark(&self, remark: String) {
        _ = self.sender.send(Message::Remark(remark));
    }

    pub fn close(mut self) {
        _ = self.flush();
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Some(remark) = self.clock.take_remark() {
            self.remark(remark.into());
        }
        if self.batch.is_empty() {
            return Ok(());
        }
        let next = Vec::with_capacity(self.batch.len() + self.batch.len() / 8);
        let events = Message::Events(std::mem::replace(&mut self.batch, next));
        self.sender.send(events).map_err(|_| io::Error::other("the audit has stopped"))
    }

    /// Rewrites CRLF and a lone CR as LF, and gives the new length.
    fn unify_line_ends(&mut self, bytes: &mut [u8]) -> usize {
        if !self.is_after_return && memchr::memchr(b'\r', bytes).is_none() {
            return bytes.len();
        }
        let mut length = 0;
        for index in 0..bytes.len() {
            let byte = bytes[index];
            let is_second_half = self.is_after_return && byte == b'\n';
            self.is_after_return = byte == b'\r';
            bytes[length] = if self.is_after_return { b'\n' } else { byte };
            length += usize::from(!is_second_half);
        }
        length
    }
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.flush()?;
        if self.row_bytes > LINE_BYTES {
            let limit = LINE_BYTES >> 20;
            return Err(io::Error::other(format!(
                "the row is longer than the limit of {limit} MiB"
            )));
        }
        loop {
            let length = match self.bytes.read(buffer) {
                Ok(0) => return Ok(0),
                Ok(length) => self.unify_line_ends(&mut buffer[..length]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
                Err(error) => return Err(io::Error::other(format!("cannot read: {error}"))),
            };
            self.row_bytes += length;
            if length > 0 {
                return Ok(length);
            }
        }
    }
}

/// Ids and codes stay in memory, so they must be short.
#[cold]
fn check_names(row: &Row) -> Result<()> {
    for (field, _) in Field::ALL {
        if matches!(&row[*field], Cell::Text(text) if text.len() > NAME_BYTES) {
            bail!("`{field}` is longer than the limit of {NAME_BYTES} bytes");
        }
    }
    Ok(())
}
