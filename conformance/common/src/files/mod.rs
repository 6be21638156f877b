//! The one reader behind every command, and the one writer.

mod keys;
mod scenario;
mod seal;
mod write;

pub use keys::{parse_json, parse_toml};
pub use scenario::{parse_scenario, parse_unvalidated_scenario};
pub use write::{check_writable, is_direct, is_same, unless_closed, write_atomically, write_with};

use crate::limits::FILE_BYTES;
use anyhow::{Context, Result, anyhow, ensure};

use encoding_rs_io::DecodeReaderBytesBuilder;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

const SAVE_AS_UTF8: &str = "Save it as UTF-8, which a spreadsheet calls \"CSV UTF-8\"";

/// What is said of a line in another encoding.
pub fn not_utf8() -> String {
    format!("is not UTF-8 text. {SAVE_AS_UTF8}")
}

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
        .map(|source| Box::new(decode(source)) as _)
        .with_context(|| format!("{}: cannot read", name(path)))
}

fn decompress(mut source: Box<dyn Read + Send>) -> io::Result<Box<dyn Read + Send>> {
    let mut start = Vec::new();
    source.by_ref().take(2).read_to_end(&mut start)?;
    let (is_gzip, whole) = (start == [0x1f, 0x8b], Cursor::new(start).chain(source));
    Ok(if is_gzip { Box::new(flate2::read::MultiGzDecoder::new(whole)) } else { Box::new(whole) })
}

/// Turns a source that has a byte-order mark into UTF-8 without one. Other bytes pass through.
pub fn decode(source: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(source)
}

/// The start of what a file holds, without the blanks before it. It is empty if there is no such file.
pub fn start_of(path: &Path) -> String {
    let mut start = Vec::new();
    if path.is_file() {
        _ = File::open(path).and_then(|file| decode(file).take(1 << 20).read_to_end(&mut start));
    }
    String::from_utf8_lossy(&start).trim_start().to_owned()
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
    ensure!(!bytes.contains(&0), "is not text: it holds a NUL byte. {SAVE_AS_UTF8}");
    let text = String::from_utf8(bytes).map_err(|error| {
        let good = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        anyhow!("line {}: {}", good.split(|&byte| byte == b'\n').count(), not_utf8())
    })?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}
