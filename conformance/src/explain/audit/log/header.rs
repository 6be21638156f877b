//! Finds a table's header, and the fields that each column holds.

use super::Mapping;
use super::keys::Keys;
use super::names::{Name, Names};
use super::rows::refuse_slip;
use super::spelling::plain_key;
use crate::support::files::text_of;
use crate::support::text::list;
use anyhow::{Result, bail, ensure};
use modeoff_model::wire::Field;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The rows that are looked at to suggest flags.
const SURVEYED: usize = 20;

pub struct Header {
    pub delimiter: u8,
    /// Each field, and the column that holds it.
    pub columns: Vec<(usize, Name)>,
    pub names: Vec<String>,
}

impl Header {
    /// The header that `line` is, if it is one. `below` is the start of what follows it.
    pub fn find(
        line: &[u8],
        below: &[u8],
        names: &Names,
        mapping: &Mapping,
    ) -> Result<Option<Header>> {
        let has_both = |header: &Header| header.has(Field::At) && header.has(Field::Event);
        let is_close = |header: &Header| header.columns.len() >= 3;
        let used = DELIMITERS
            .into_iter()
            .filter(|delimiter| line.len() < 1 << 16 && line.contains(delimiter));
        let Some(mut header) =
            used.map(|it| Header::split(line, it, names)).find(|it| has_both(it) || is_close(it))
        else {
            return Ok(None);
        };
        header.settle(names, below, mapping)?;
        Ok(Some(header))
    }

    /// Refuses a table whose header has too few of our names to be known for one.
    pub fn refuse_other_names(start: &[u8], mapping: &Mapping) -> Result<()> {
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
    pub fn reader<R: std::io::Read>(delimiter: u8, source: R) -> csv::Reader<R> {
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(source)
    }

    /// Whether a row repeats the header, as in exports that were joined.
    pub fn is_repeated_by(&self, row: &csv::ByteRecord) -> bool {
        let is_name = |(cell, name): (&[u8], &String)| cell.trim_ascii().ends_with(name.as_bytes());
        row.len() == self.names.len() && row.iter().zip(&self.names).all(is_name)
    }

    /// Names the columns that are not read, and those that are read under another name.
    pub fn notes(&self) -> Vec<String> {
        let unread: Vec<String> = self.unread().map(|name| format!("{name:?}")).collect();
        let unread =
            (!unread.is_empty()).then(|| format!("these columns are ignored: {}", list(unread)));
        let taken = self.columns.iter().filter(|(_, name)| name.rank > 0);
        taken
            .map(|(column, name)| {
                format!("the column {:?} is read as `{}`", self.names[*column], name.field)
            })
            .chain(unread)
            .collect()
    }

    /// The columns, and the look of the values in some rows.
    pub fn keys(&self, rows: &[u8]) -> Keys {
        let mut keys = Keys::default();
        let rows: Vec<_> = Header::reader(self.delimiter, rows)
            .into_byte_records()
            .take(SURVEYED)
            .flatten()
            .collect();
        for (column, name) in self.names.iter().enumerate() {
            let values = rows.iter().filter_map(|row| row.get(column)).chain([&b""[..]]);
            values.for_each(|value| keys.add(name.clone(), text_of(value).trim()));
        }
        keys
    }

    fn split(line: &[u8], delimiter: u8, known: &Names) -> Header {
        let record = Header::reader(delimiter, line).into_byte_records().next();
        let record = record.and_then(Result::ok).unwrap_or_default();
        let names: Vec<String> = record.iter().map(|name| text_of(name).trim().into()).collect();
        let fields = |(column, name): (usize, &String)| {
            Vec::from_iter(known.of(&plain_key(name)).map(|it| (column, it.clone())))
        };
        Header { delimiter, columns: names.iter().enumerate().flat_map(fields).collect(), names }
    }

    /// Keeps the surest name of each field, and refuses what would be misread.
    fn settle(&mut self, names: &Names, below: &[u8], mapping: &Mapping) -> Result<()> {
        let all = self.columns.clone();
        self.columns.retain(|(_, name)| {
            all.iter().all(|(_, other)| other.field != name.field || other.rank >= name.rank)
        });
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
        let keys = self.keys(below);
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
        match optional
            .into_iter()
            .filter(is_wanted)
            .find_map(|field| Some((field, keys.misplaced(field, names)?)))
        {
            Some((field, name)) => Err(refuse_slip("column", name, field)),
            None => Ok(()),
        }
    }

    fn has(&self, field: Field) -> bool {
        self.columns.iter().any(|(_, name)| name.field == field)
    }

    fn unread(&self) -> impl Iterator<Item = &str> {
        let unread = self
            .names
            .iter()
            .enumerate()
            .filter(|(column, _)| self.columns.iter().all(|(read, _)| read != column));
        unread.map(|(_, name)| name.as_str()).filter(|name| !name.is_empty())
    }
}
