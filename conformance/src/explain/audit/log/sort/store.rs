//! Holds packed events: in memory at first, and then in a file that has no name, so that nothing is
//! left behind however the process ends.

use crate::support::lock;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Mutex;
use tempfile::SpooledTempFile;

/// Few, so that the judge never waits long for a write.
const WRITE_BYTES: usize = 1 << 16;

pub struct Store {
    file: Mutex<SpooledTempFile>,
    written: u64,
    /// The bytes after those, which can be read back even if writing them has failed.
    pub tail: Vec<u8>,
}

/// Some of a store's bytes.
pub struct Part<'a>(&'a Store, Range<u64>);

impl Store {
    pub fn new(memory_bytes: usize) -> Store {
        Store { file: Mutex::new(SpooledTempFile::new(memory_bytes)), written: 0, tail: Vec::new() }
    }

    pub fn end(&self) -> u64 {
        self.written + self.tail.len() as u64
    }

    pub fn write_tail(&mut self) -> io::Result<()> {
        if self.tail.len() >= WRITE_BYTES {
            lock(&self.file).write_all(&self.tail)?;
            self.written = self.end();
            self.tail.clear();
        }
        Ok(())
    }

    pub fn part(&self, bytes: Range<u64>) -> Part<'_> {
        Part(self, bytes)
    }
}

impl Read for Part<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Part(store, Range { start, end }) = *self;
        let length = match start.checked_sub(store.written) {
            Some(start_in_tail) => {
                store.tail[start_in_tail as usize..].take(end - start).read(buffer)?
            }
            None => {
                let mut file = lock(&store.file);
                file.seek(SeekFrom::Start(start))?;
                Read::by_ref(&mut *file).take(end.min(store.written) - start).read(buffer)?
            }
        };
        self.1.start += length as u64;
        Ok(length)
    }
}
