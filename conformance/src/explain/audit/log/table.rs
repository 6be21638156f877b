//! The rows of a CSV file.

use super::lines;
use super::remarks::Other;
use super::rows::RowReader;
use super::{Entry, cells, header::Header};
use anyhow::{Result, bail, ensure};
use csv::ByteRecord;
use modeoff_model::wire::{Cell, Field, Row};
use std::io::Read;

/// A last row of our own. The CSV reader would let an open quote swallow the rest in silence.
const END: &[u8] = b"\n\0end\n";

/// How much of `bytes` holds no unfinished row.
pub fn whole_rows(bytes: &[u8], header: &Header) -> usize {
    let lines = &bytes[..memchr::memrchr(b'\n', bytes).map_or(0, |end| end + 1)];
    if memchr::memchr(b'"', lines).is_none() {
        return lines.len();
    }
    let (mut reader, mut record) =
        (Header::reader(header.delimiter, lines.chain(END)), ByteRecord::new());
    let mut whole = 0;
    while reader.read_byte_record(&mut record).unwrap_or(false)
        && reader.position().byte() as usize <= lines.len()
    {
        whole = reader.position().byte() as usize;
    }
    if record.as_slice() == END.trim_ascii() { lines.len() } else { whole }
}

pub fn read(bytes: &[u8], first_line: usize, header: &Header, rows: &mut RowReader) {
    rows.parsed.remarks.notes.extend(header.notes());
    let (mut reader, mut record) =
        (Header::reader(header.delimiter, bytes.chain(END)), ByteRecord::new());
    while reader.read_byte_record(&mut record).unwrap_or(false)
        && record.as_slice() != END.trim_ascii()
    {
        // A record's own position is that of any blank lines before it, so count back from its end.
        let (cells, after) =
            (record.as_slice(), first_line + reader.position().line() as usize - 1);
        let is_open = cells.ends_with(END);
        let line = after - lines(cells) - usize::from(!is_open);
        let taken = match is_open {
            true => Err(anyhow::anyhow!("a quote is opened and never closed")),
            false if cells.trim_ascii().is_empty() || header.is_repeated_by(&record) => Ok(()),
            false => take(&record, line, header, rows),
        };
        let Err(error) = taken else { continue };
        if !rows.refuse(line, rows.advise(error, || header.keys(bytes))) {
            return;
        }
        // The rows that the open quote swallowed are read again without it.
        if let Some(end) =
            memchr::memchr_iter(b'\n', bytes).nth(line - first_line).filter(|_| is_open)
        {
            return read(&bytes[end + 1..], line + 1, header, rows);
        }
    }
}

fn take(record: &ByteRecord, line: usize, header: &Header, rows: &mut RowReader) -> Result<()> {
    let mut row = Row::default();
    let cells =
        header.columns.iter().filter_map(|(column, name)| Some((name.field, record.get(*column)?)));
    let filled = cells
        .filter(|(_, bytes)| !bytes.is_empty())
        .map(|(field, bytes)| cells::set(&mut row, field, bytes));
    let mut refusal = None;
    filled.filter_map(Result::err).for_each(|error| _ = refusal.get_or_insert(error));
    let last_column = header
        .columns
        .iter()
        .find(|(_, name)| name.field == Field::Event)
        .map_or(0, |(column, _)| *column);
    let ends_by_event = record.len() <= last_column + 1 && record.len() < header.names.len();
    let event = match row[Field::Event] {
        Cell::Absent => None,
        _ => {
            let event = rows.event(&mut row, record.as_slice().len());
            // A cell that could not be read is no fault in a row that is passed over.
            refusal.filter(|_| !matches!(event, Ok(Err(_)))).map_or(Ok(()), Err)?;
            Some(event?)
        }
    };
    match event {
        Some(Ok(event)) => {
            let width = header.names.len();
            let has_stray = record.iter().skip(width).any(|cell| !cell.trim_ascii().is_empty());
            ensure!(!has_stray, "has {} cells, but the header has {width}", record.len());

            rows.parsed.entries.push(Entry { place: line, event });
        }
        _ if !rows.has_time(&row) => rows.pass_over(Other::Text),
        None if record.len() <= last_column => bail!(
            "is cut off: it has {} cells of the header's {}",
            record.len(),
            header.names.len()
        ),
        Some(Err(name))
            if ends_by_event
                && super::spelling::vocabulary(Field::Event)
                    .iter()
                    .any(|it| it.starts_with(&name)) =>
        {
            bail!("is cut off: it ends inside the name of its event")
        }
        Some(Err(name)) => rows.pass_over(Other::Event(name)),
        None => rows.pass_over(Other::Row),
    }
    Ok(())
}
