//! A team's own names for our fields, and for our events and values.

use super::spelling::{field_named, ours, plain_value, vocabulary};
use anyhow::{Context, Result, bail, ensure};
use modeoff_common::text::{list, quote, shorten, suggestion};
use modeoff_model::wire::Field;
use std::collections::BTreeMap;

/// In place of an event: the row is passed over.
const IGNORE: &str = "ignore";

#[derive(Clone, Debug, Default)]
pub struct Mapping {
    /// Where a field is. An empty path says that the log does not have it.
    pub(super) paths: Vec<(Field, String)>,
    pub(super) values: Vec<Renamed>,
    flags: Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) struct Renamed {
    pub field: Field,
    pub theirs: String,
    pub as_given: String,
    /// `None` for an event that is ignored.
    pub ours: Option<&'static str>,
    /// The `result` that an event's name implies.
    pub result: Option<&'static str>,
}

#[derive(serde::Deserialize)]
#[serde(
    untagged,
    expecting = "expected a name in quotes, or a list of them; a key with a dot needs quotes too"
)]
enum Names {
    One(String),
    Several(Vec<String>),
}

impl Mapping {
    /// Takes the value of a `--map`: `FIELD=PATH`, or `FIELD:THEIRS=OURS`.
    pub fn add_flag(&mut self, flag: &str) -> Result<()> {
        let place = || format!("--map {}", shorten(flag, 80));
        let (left, path) = flag
            .split_once('=')
            .context("expected FIELD=PATH, or FIELD:THEIRS=OURS")
            .with_context(place)?;
        match flag
            .split_once(':')
            .filter(|_| left.contains(':'))
            .and_then(|(field, rest)| Some((field, rest.rsplit_once('=')?)))
        {
            Some((field, (theirs, ours))) => self.add_value(field, theirs, ours),
            None => self.add_path(left, path),
        }
        .with_context(place)?;
        self.flags.push(format!("--map {}", quote(flag)));
        Ok(())
    }

    /// Takes the text of a `--map-file`: a table `fields`, and a table of values for any field.
    pub fn add_file(&mut self, path: &str, text: &str) -> Result<()> {
        let tables: BTreeMap<String, BTreeMap<String, Names>> =
            toml::from_str(text).map_err(|error| {
                let before =
                    error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
                anyhow::anyhow!(
                    "line {}: {}. The file has tables such as [fields] and [event]",
                    before.matches('\n').count() + 1,
                    error.message()
                )
            })?;
        for (table, (key, names)) in
            tables.iter().flat_map(|(table, rows)| rows.iter().map(move |row| (table, row)))
        {
            match (table.as_str(), names) {
                ("fields", Names::One(path)) => self.add_path(key, path),
                ("fields", Names::Several(paths)) => {
                    paths.iter().try_for_each(|path| self.add_path(key, path))
                }
                (field, Names::One(ours)) => self.add_value(field, key, ours),
                (_, Names::Several(_)) => Err(anyhow::anyhow!("expected one name")),
            }
            .with_context(|| format!("[{}] {}", shorten(table, 60), shorten(key, 60)))?;
        }
        self.flags.push(format!("--map-file {}", quote(path)));
        Ok(())
    }

    /// The flags that give it again.
    pub(crate) fn flags(&self) -> &[String] {
        &self.flags
    }

    pub(super) fn has(&self, field: Field) -> bool {
        self.paths.iter().any(|(mapped, _)| *mapped == field)
    }

    fn add_path(&mut self, field: &str, path: &str) -> Result<()> {
        self.paths.push((known_field(field)?, path.trim().to_owned()));
        Ok(())
    }

    fn add_value(&mut self, field: &str, theirs: &str, given: &str) -> Result<()> {
        let field = known_field(field)?;
        let (word, result) = match given.split_once(':').filter(|_| field == Field::Event) {
            Some((event, result)) => (event, Some(known_word(Field::Result, result)?)),
            None => (given, None),
        };
        let ours = match field {
            Field::Event if word == IGNORE => None,
            Field::Code
            | Field::Advice
            | Field::PreviousDeclineCode
            | Field::Connector
            | Field::Acquirer => Some(&*word.to_owned().leak()),
            _ => Some(known_word(field, word)?),
        };
        self.values.push(Renamed {
            field,
            theirs: plain_value(theirs),
            as_given: theirs.into(),
            ours,
            result,
        });
        Ok(())
    }
}

fn known_field(name: &str) -> Result<Field> {
    let names = || Field::ALL.iter().map(|&(_, name)| name);
    field_named(name).with_context(|| match suggestion(name, names()) {
        hint if hint.is_empty() => format!(
            "there is no field {:?}; ours comes first, and is one of {}",
            shorten(name, 60),
            list(names())
        ),
        hint => format!("there is no field {:?}{hint}", shorten(name, 60)),
    })
}

fn known_word(field: Field, word: &str) -> Result<&'static str> {
    let words = vocabulary(field);
    ensure!(!words.is_empty(), "the values of `{field}` cannot be mapped");
    match ours(field, word) {
        Some(word) => Ok(word),
        None => bail!(
            "{:?} is not one of {}{}",
            shorten(word, 60),
            list(&words),
            suggestion(word, words.iter().copied())
        ),
    }
}
