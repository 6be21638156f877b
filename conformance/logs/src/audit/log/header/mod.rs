//! Finds a table's header, and the fields that each column holds.

mod inspection;

pub(crate) use inspection::date_and_time;

use super::cells::DELIMITERS;
use super::keys::Keys;
use super::names::{Name, Names};
use super::refusals::refuse_slip;
use super::spelling::plain_key;
use super::{Mapping, remarks::Remarks, wrappers};
use anyhow::{Result, bail, ensure};
use modeoff_common::text::list;
use modeoff_model::wire::Field;

/// The rows that are looked at to suggest flags.
const SURVEYED: usize = 20;
/// Each pair of columns for the time is tried, so their number is bounded.
const MOST_TIMED: usize = 10;

pub(crate) struct Header {
    pub delimiter: u8,
    /// Each field, and the column that holds it.
    pub columns: Vec<(usize, Name)>,
    pub names: Vec<String>,
    /// The column that has the date, if that of the time has only the time of day.
    pub date: Option<usize>,
    /// The column that holds each event as a line of JSON, if none has its name.
    pub wrapped: Option<usize>,
    /// Columns with a usual name for a field, which another column holds.
    rivals: Vec<(usize, Name)>,
}

impl Header {
    /// The header that `line` is, if it is one. `below` is the start of what follows it.
    pub(crate) fn find(
        line: &[u8],
        below: &[u8],
        names: &Names,
        mapping: &Mapping,
    ) -> Result<Option<Header>> {
        let is_close = |header: &Header| header.columns.len() >= 3;
        let used = DELIMITERS
            .into_iter()
            .filter(|delimiter| line.len() < 1 << 16 && line.contains(delimiter));
        let mut headers = used.map(|it| Header::split(line, it, names));
        let Some(mut header) =
            headers.find(|it| it.has_time_and_event() || is_close(it) || it.may_wrap())
        else {
            return Ok(None);
        };
        let keys = header.keys(below);
        header.choose_columns(&keys, below, mapping);
        if header.wrapped.is_none() {
            header.refuse_misreading(&keys, names, mapping)?;
        }
        Ok(Some(header))
    }

    /// Refuses a table whose header has too few of our names to be known for one.
    pub(crate) fn refuse_other_names(start: &[u8], mapping: &Mapping) -> Result<()> {
        let (line, below) = start
            .trim_ascii_start()
            .split_at(memchr::memchr(b'\n', start.trim_ascii_start()).unwrap_or(0));
        for header in DELIMITERS.map(|it| Header::split(line, it, &Names::new(mapping))) {
            let rows =
                Header::reader(header.delimiter, below).into_byte_records().take(3).flatten();
            let widths: Vec<usize> = rows.map(|row| row.len()).collect();
            if header.names.len() >= 3
                && !widths.is_empty()
                && widths.iter().all(|width| (3..=header.names.len()).contains(width))
            {
                let missing = if header.has(Field::At) { Field::Event } else { Field::At };
                bail!(
                    "the header has no column `{missing}`. {}",
                    header.keys(below).advice(mapping)
                );
            }
        }
        Ok(())
    }

    /// A reader of the rows below this header.
    pub(crate) fn reader<R: std::io::Read>(delimiter: u8, source: R) -> csv::Reader<R> {
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(source)
    }

    /// Whether a row repeats the header, as in exports that were joined.
    pub(crate) fn is_repeated_by(&self, row: &csv::ByteRecord) -> bool {
        let is_name = |(cell, name): (&[u8], &String)| cell.trim_ascii().ends_with(name.as_bytes());
        row.len() == self.names.len() && row.iter().zip(&self.names).all(is_name)
    }

    /// Whether a line is the header of another table, and not this one written in another way.
    pub(crate) fn is_replaced_by(&self, line: &str, row: &csv::ByteRecord, names: &Names) -> bool {
        let mut used = DELIMITERS.into_iter().filter(|it| line.as_bytes().contains(it));
        let cells = row.iter().map(|cell| plain_key(&String::from_utf8_lossy(cell)));
        used.any(|it| Header::split(line.as_bytes(), it, names).has_time_and_event())
            && cells.ne(self.names.iter().map(|name| plain_key(name)))
    }

    pub(crate) fn column_of(&self, field: Field) -> Option<usize> {
        self.columns.iter().find(|(_, name)| name.field == field).map(|&(column, _)| column)
    }

    /// Names the columns that are not read, and those that are read under another name.
    pub(crate) fn remark(&self, remarks: &mut Remarks) {
        let unread: Vec<String> = self.unread().map(|name| format!("{name:?}")).collect();
        remarks.notes.extend(
            (!unread.is_empty()).then(|| format!("these columns are ignored: {}", list(unread))),
        );
        for (column, name) in self.columns.iter().filter(|(_, name)| name.rank > 0) {
            let rival = self.rivals.iter().find(|(_, rival)| rival.field == name.field);
            let rival = rival.map(|&(column, _)| self.names[column].as_str());
            remarks.note_taken("column", &self.names[*column], name.field, rival);
        }
    }

    /// The columns, and the look of the values in some rows.
    pub(crate) fn keys(&self, rows: &[u8]) -> Keys {
        let mut keys = Keys::default();
        let rows = self.first_rows(rows);
        for (column, name) in self.names.iter().enumerate() {
            let values = rows.iter().filter_map(|row| row.get(column)).chain([&b""[..]]);
            values.for_each(|value| keys.add(name.clone(), String::from_utf8_lossy(value).trim()));
        }
        keys
    }

    fn split(line: &[u8], delimiter: u8, known: &Names) -> Header {
        let record = Header::reader(delimiter, line).into_byte_records().next();
        let record = record.and_then(Result::ok).unwrap_or_default();
        let names: Vec<String> =
            record.iter().map(|name| String::from_utf8_lossy(name).trim().into()).collect();
        let fields = |(column, name): (usize, &String)| {
            Vec::from_iter(known.of(&plain_key(name)).map(|it| (column, it.clone())))
        };
        let columns = names.iter().enumerate().flat_map(fields).collect();
        Header { delimiter, columns, names, date: None, wrapped: None, rivals: Vec::new() }
    }

    fn first_rows(&self, rows: &[u8]) -> Vec<csv::ByteRecord> {
        let rows = Header::reader(self.delimiter, rows).into_byte_records();
        rows.take(SURVEYED).flatten().collect()
    }

    /// Keeps the surest column for each field.
    fn choose_columns(&mut self, keys: &Keys, below: &[u8], mapping: &Mapping) {
        let timed = self.columns.iter().filter(|(_, name)| name.field == Field::At);
        let timed = Vec::from_iter(timed.map(|&(column, _)| column).take(MOST_TIMED));
        let has_times = |column: &usize| keys.has_times(&self.names[*column]);
        // A column that has times wins over one that has not. Failing that, two may have them together.
        let has_any = timed.iter().any(has_times);
        let halves = match has_any {
            true => None,
            false => inspection::date_and_time_columns(&timed, &self.first_rows(below)),
        };
        self.columns.retain(|(column, name)| match halves {
            _ if name.field != Field::At => true,
            Some((_, time)) => *column == time,
            None => name.rank == 0 || !has_any || has_times(column),
        });
        self.date = halves.map(|(date, _)| date);
        let all = self.columns.clone();
        (self.columns, self.rivals) = all.iter().cloned().partition(|(_, name)| {
            all.iter().all(|(_, other)| other.field != name.field || other.rank >= name.rank)
        });
        // A `message` may also just quote some JSON, beside columns that have a team's own names.
        if self.may_wrap() && keys.guess(Field::Event, mapping).is_none() {
            let rows = Header::reader(self.delimiter, below).into_byte_records().flatten();
            self.wrapped = inspection::wrapped_column(&self.names, rows, mapping);
        }
        if self.wrapped.is_some() {
            self.columns.retain(|(_, name)| name.field == Field::At);
        }
    }

    fn refuse_misreading(&self, keys: &Keys, names: &Names, mapping: &Mapping) -> Result<()> {
        for (column, name) in &self.columns {
            let is_twin =
                |(other, twin): &(usize, Name)| other != column && twin.plain == name.plain;
            ensure!(!self.columns.iter().any(is_twin), "the header has `{}` twice", name.field);
        }
        for name in self.unread() {
            if let Some(field) = names.slip(&plain_key(name)).filter(|&field| !self.has(field)) {
                return Err(refuse_slip("column", name, field));
            }
        }
        for field in [Field::At, Field::Event] {
            ensure!(
                self.has(field),
                "the header has no column `{field}`. {}",
                keys.advice(mapping)
            );
        }
        let is_wanted = |field: &Field| !self.has(*field) && !mapping.has(*field);
        let optional = [
            Field::DelayToCancel,
            Field::Connector,
            Field::OnSession,
            Field::Network,
            Field::Advice,
        ];
        let of_rescue = [Field::MaxAttempts, Field::RerouteOnFailure];
        match optional
            .into_iter()
            .chain(of_rescue.into_iter().filter(|_| !self.has(Field::Connector)))
            .filter(is_wanted)
            .find_map(|field| Some((field, keys.misplaced(field, names)?)))
        {
            Some((field, name)) => Err(refuse_slip("column", name, field)),
            None => Ok(()),
        }
    }

    fn has_time_and_event(&self) -> bool {
        self.has(Field::At) && self.has(Field::Event)
    }

    fn may_wrap(&self) -> bool {
        self.has(Field::At)
            && !self.has(Field::Event)
            && self.names.iter().any(|it| wrappers::is_key(it))
    }

    fn has(&self, field: Field) -> bool {
        self.column_of(field).is_some()
    }

    fn unread(&self) -> impl Iterator<Item = &str> {
        let read =
            || self.columns.iter().map(|&(column, _)| column).chain(self.date).chain(self.wrapped);
        let unread =
            self.names.iter().enumerate().filter(move |(column, _)| read().all(|it| it != *column));
        unread.map(|(_, name)| name.as_str()).filter(|name| !name.is_empty())
    }
}
