//! The rows of a CSV file.

use super::{Source, cells, header::Header};
use anyhow::{Context, Result, anyhow, ensure};
use csv::ByteRecord;
use modeoff_model::wire::Row;
use std::io::Read;

/// A last row of our own. The CSV reader would let an open quote swallow the rest in silence.
const END: &[u8] = b"\n\0end\n";

/// Reads what follows a header on `header_line`.
pub fn read(source: &mut Source, header: &Header, header_line: usize) -> Result<()> {
    header.remark().into_iter().for_each(|remark| source.get_ref().remark(remark));
    let mut reader = Header::reader(header.delimiter, source.chain(END));
    let mut record = ByteRecord::new();
    loop {
        let next_line = header_line + reader.position().line() as usize;
        let is_row = reader.read_byte_record(&mut record);
        let is_row = is_row.map_err(|error| anyhow!("line {next_line}: {error}"))?;
        let bytes = record.as_slice();
        if !is_row || bytes == END.trim_ascii() {
            return Ok(());
        }
        // A record's own position is that of any blank lines before it, so count back from its end.
        let after = header_line + reader.position().line() as usize;
        let line = after - memchr::memchr_iter(b'\n', bytes).count();
        ensure!(!bytes.ends_with(END), "line {line}: a quote is opened and never closed");
        let (line, feed) = (line - 1, reader.get_mut().get_mut().0.get_mut());
        feed.end_row();
        if !bytes.trim_ascii().is_empty() && !header.is_repeated_by(&record) {
            let mut row = Row::default();
            let pushed = fill(&mut row, &record, header);
            let pushed = pushed.and_then(|()| feed.push(line, bytes.len(), &mut row));
            pushed.with_context(|| format!("line {line}"))?;
        }
    }
}

fn fill<'a>(row: &mut Row<'a>, record: &'a ByteRecord, header: &Header) -> Result<()> {
    for (column, bytes) in record.iter().enumerate().filter(|(_, bytes)| !bytes.is_empty()) {
        match header.columns.get(column) {
            Some(Some(field)) => cells::set(row, *field, bytes)?,
            Some(None) => {}
            None => ensure!(
                bytes.trim_ascii().is_empty(),
                "has {} cells, but the header has {}",
                record.len(),
                header.columns.len()
            ),
        }
    }
    Ok(())
}
