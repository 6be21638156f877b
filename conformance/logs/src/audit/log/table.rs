//! The rows of a CSV file.

use super::header::{Header, date_and_time};
use super::lines;
use super::remarks::Other;
use super::rows::RowReader;
use super::{Entry, cells, json};
use anyhow::{Result, bail, ensure};
use csv::ByteRecord;
use modeoff_model::wire::{Cell, Field, Row};
use std::io::Read;

/// A last row of our own. The CSV reader would let an open quote swallow the rest in silence.
const END: &[u8] = b"\n\0end\n";

/// How much of `bytes` holds no unfinished row.
pub(crate) fn whole_rows(bytes: &[u8], header: &Header) -> usize {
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

pub(crate) fn read(mut bytes: &[u8], mut line: usize, header: &Header, rows: &mut RowReader) {
    header.remark(&mut rows.parsed.remarks);
    // The rows that an open quote swallowed are read again without it.
    while let Some(open) = read_to_open_quote(bytes, line, header, rows)
        && let Some(end) = memchr::memchr_iter(b'\n', bytes).nth(open - line)
    {
        (bytes, line) = (&bytes[end + 1..], open + 1);
    }
}

/// Gives the line of a stray quote, if the reading is to go on after it.
fn read_to_open_quote(
    bytes: &[u8],
    first_line: usize,
    header: &Header,
    rows: &mut RowReader,
) -> Option<usize> {
    let (mut reader, mut record) =
        (Header::reader(header.delimiter, bytes.chain(END)), ByteRecord::new());
    while reader.read_byte_record(&mut record).unwrap_or(false)
        && record.as_slice() != END.trim_ascii()
    {
        // A record's own position is that of any blank lines before it, so count back from its end.
        let (cells, after) =
            (record.as_slice(), first_line + reader.position().line() as usize - 1);
        let (is_open, line_ends) = (cells.ends_with(END), lines(cells));
        let line = after - line_ends - usize::from(!is_open);
        if is_open || line_ends > 0 && has_row_in_cell(&record, header, rows) {
            let end = if is_open { "never closed" } else { "takes in the rows below it" };
            return rows.refuse(line, format!("a quote is opened and {end}")).then_some(line);
        }
        let goes_on = match header.wrapped.and_then(|column| record.get(column)) {
            _ if cells.trim_ascii().is_empty() || header.is_repeated_by(&record) => true,
            Some(text) => json::read_wrapped(
                &String::from_utf8_lossy(text),
                line,
                &fill(&record, header).0[Field::At],
                rows,
            ),
            None => match take(&record, line, header, rows) {
                Ok(()) => true,
                Err(error) => rows.refuse(line, rows.advise(error, || header.keys(bytes))),
            },
        };
        goes_on.then_some(())?;
    }
    None
}

/// Whether a later line of some cell has an event in the column for events, and a time.
#[cold]
fn has_row_in_cell(record: &ByteRecord, header: &Header, rows: &RowReader) -> bool {
    let is_row = |line: &str| {
        let event = header
            .column_of(Field::Event)
            .and_then(|it| line.split(char::from(header.delimiter)).nth(it));
        event.is_some_and(|it| rows.lookalikes.is_event(it))
            && rows.lookalikes.has_event_in_cell(line)
    };
    record.iter().any(|cell| String::from_utf8_lossy(cell).lines().skip(1).any(is_row))
}

/// The row, and why its first cell that could not be read was not.
fn fill<'a>(record: &'a ByteRecord, header: &Header) -> (Row<'a>, Option<anyhow::Error>) {
    let (mut row, mut refusal) = (Row::default(), None);
    let cells =
        header.columns.iter().filter_map(|(column, name)| Some((name.field, record.get(*column)?)));
    let filled = cells
        .filter(|(_, bytes)| !bytes.is_empty())
        .map(|(field, bytes)| cells::set(&mut row, field, bytes));
    filled.filter_map(Result::err).for_each(|error| _ = refusal.get_or_insert(error));
    if let Some((date, time)) = header.date.zip(header.column_of(Field::At)) {
        row[Field::At] =
            date_and_time(record, date, time).map_or(Cell::Absent, |it| Cell::Text(it.into()));
    }
    (row, refusal)
}

fn take(record: &ByteRecord, line: usize, header: &Header, rows: &mut RowReader) -> Result<()> {
    let (mut row, refusal) = fill(record, header);
    let last_column = header.column_of(Field::Event).unwrap_or(0);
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
            let fields = || {
                header
                    .names
                    .iter()
                    .cloned()
                    .zip(record.iter().map(|cell| String::from_utf8_lossy(cell).into()))
                    .collect()
            };
            rows.add(Entry { place: line, event }, record.as_slice(), fields, |_| true);
        }
        None if header.column_of(Field::Event).is_some()
            && rows.has_lost_its_event(&row, record.len() > last_column) =>
        {
            rows.parsed.lookalikes.push(line);
            rows.pass_over(Other::Row)
        }
        _ if !rows.has_time(&row) => {
            let cells = Vec::from_iter(record.iter().map(String::from_utf8_lossy));
            let text = cells.join(char::from(header.delimiter).encode_utf8(&mut [0]));
            ensure!(
                !header.is_replaced_by(&text, record, &rows.names),
                "is a header with other columns; give each table as a file of its own"
            );
            rows.pass_over_text(Other::Text, &text, line)
        }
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
