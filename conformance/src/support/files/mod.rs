//! The one reader behind every command, and the one writer.

mod keys;
mod scenario;
mod seal;
mod write;

pub use keys::{parse_json, parse_toml};
pub use scenario::{parse_scenario, parse_unvalidated_scenario};
pub use write::{check_writable, is_direct, is_same, unless_closed, write_atomically, write_with};

use crate::support::limits::FILE_BYTES;
use anyhow::{Context, Result, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

/// A file as errors name it. `-` is standard input.
pub fn name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

/// Opens a file, or standard input for `-`, as UTF-8 with no byte-order mark. gzip is undone.
pub fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    let source: io::Result<Box<dyn Read + Send>> = match path == Path::new("-") {
        true => Ok(Box::new(io::stdin())),
        false => File::open(path).map(|file| Box::new(file) as _),
    };
    source
        .and_then(decompress)
        .and_then(decode)
        .with_context(|| format!("{}: cannot read", name(path)))
}

fn decompress(mut source: Box<dyn Read + Send>) -> io::Result<Box<dyn Read + Send>> {
    let mut start = Vec::new();
    source.by_ref().take(2).read_to_end(&mut start)?;
    let (is_gzip, whole) = (start == [0x1f, 0x8b], Cursor::new(start).chain(source));
    Ok(if is_gzip { Box::new(flate2::read::MultiGzDecoder::new(whole)) } else { Box::new(whole) })
}

/// Turns UTF-16, with or without a byte-order mark, into UTF-8. Other bytes pass through.
pub fn decode<'a>(mut source: impl Read + Send + 'a) -> io::Result<Box<dyn Read + Send + 'a>> {
    let mut start = Vec::new();
    source.by_ref().take(4).read_to_end(&mut start)?;
    let encoding = match start[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255] => Some(UTF_16BE),
        [0xef, 0xbb, 0xbf, ..] => {
            start.drain(..3);
            None
        }
        _ => None,
    };
    let whole = Cursor::new(start).chain(source);
    Ok(match encoding {
        Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(whole)),
        None => Box::new(whole),
    })
}

/// Bytes as text: UTF-8 if they are that, and otherwise Windows-1252, as spreadsheets save.
pub fn text_of(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// The start of what a file holds, without the blanks before it. It is empty if there is no such file.
pub fn start_of(path: &Path) -> String {
    let mut start = Vec::new();
    if path.is_file() {
        _ = File::open(path)
            .and_then(decode)
            .and_then(|text| text.take(1 << 20).read_to_end(&mut start));
    }
    text_of(&start).trim_start().to_owned()
}

/// Reads a whole file as text, and parses it. An error starts with the file's name.
pub fn read<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    let source = open(path)?;
    read_text(source).and_then(|text| parse(&text)).with_context(|| name(path))
}

/// All of a decoded source, with every line ending as `\n`.
pub fn read_text(source: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    source.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes).context("cannot read")?;
    ensure!(bytes.len() <= FILE_BYTES, "is larger than the limit of {} MiB", FILE_BYTES >> 20);
    ensure!(memchr::memchr(0, &bytes).is_none(), "is not text: it holds a NUL byte");
    let text =
        String::from_utf8(bytes).unwrap_or_else(|error| text_of(error.as_bytes()).into_owned());
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}
