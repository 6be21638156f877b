//! Finds a table's header, and the field that each column holds.

use crate::support::files::text_of;
use crate::support::text::{list, shorten, suggestion};
use anyhow::{Result, bail};
use modeoff_model::wire::Field;

const ALIASES: [(Field, &str); 3] =
    [(Field::At, "timestamp"), (Field::At, "time"), (Field::Payment, "paymentid")];

pub struct Header {
    pub delimiter: u8,
    pub columns: Vec<Option<Field>>,
    names: Vec<String>,
}

impl Header {
    /// The header that `line` is, if it is one.
    pub fn find(line: &[u8]) -> Result<Option<Header>> {
        let headers = b",;\t|".map(|delimiter| Header::split(line, delimiter));
        let has_both = |header: &Header| header.has(Field::At) && header.has(Field::Event);
        let is_close = |header: &Header| header.columns.iter().flatten().count() >= 3;
        let Some(header) = headers.into_iter().find(|one| has_both(one) || is_close(one)) else {
            return Ok(None);
        };
        header.check()?;
        Ok(Some(header))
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

    /// Names the columns that are not read.
    pub fn remark(&self) -> Option<String> {
        let unread: Vec<String> = self.unread().map(|name| format!("{name:?}")).collect();
        (!unread.is_empty()).then(|| format!("these columns are ignored: {}", list(unread)))
    }

    fn split(line: &[u8], delimiter: u8) -> Header {
        let record = Header::reader(delimiter, line).into_byte_records().next();
        let record = record.and_then(Result::ok).unwrap_or_default();
        let names: Vec<String> = record.iter().map(|name| text_of(name).trim().into()).collect();
        let keys: Vec<String> = names.iter().map(|name| key(name)).collect();
        let fields: Vec<_> = Field::ALL.iter().map(|&(field, name)| (field, key(name))).collect();
        let named = |typed: &String| fields.iter().find(|(_, key)| key == typed).map(|f| f.0);
        let mut header = Header { delimiter, columns: keys.iter().map(named).collect(), names };
        for (field, alias) in ALIASES {
            if let (false, Some(column)) = (header.has(field), keys.iter().position(|k| k == alias))
            {
                header.columns[column] = Some(field);
            }
        }
        header
    }

    fn check(&self) -> Result<()> {
        for &(field, wire_name) in Field::ALL {
            // Read as absent, a misspelt column would turn into false violations.
            let slips = wire_name.len().saturating_sub(1).min(8) / 4;
            let is_slip = |name: &&str| strsim::osa_distance(&key(name), &key(wire_name)) <= slips;
            match self.columns.iter().filter(|column| **column == Some(field)).count() {
                2.. => bail!("the header has `{field}` twice"),
                0 if self.unread().any(|name| is_slip(&name)) => {
                    let name = self.unread().find(is_slip).unwrap_or_default();
                    bail!("unknown column {:?}{}", shorten(name, 60), suggestion(name, [wire_name]))
                }
                0 if matches!(field, Field::At | Field::Event) => {
                    bail!("the header has no column `{field}`")
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn has(&self, field: Field) -> bool {
        self.columns.contains(&Some(field))
    }

    fn unread(&self) -> impl Iterator<Item = &str> {
        let unread = self.names.iter().zip(&self.columns).filter(|(_, column)| column.is_none());
        unread.map(|(name, _)| name.as_str()).filter(|name| !name.is_empty())
    }
}

/// `Delay To Cancel` and `delay_to_cancel` are one name; so are `autoRescue.enabled` and `enabled`.
fn key(name: &str) -> String {
    let key = name.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    let child = ["autorescue", "authorizationrules"].iter().find_map(|p| key.strip_prefix(p));
    child.filter(|child| !child.is_empty()).unwrap_or(&key).to_owned()
}
