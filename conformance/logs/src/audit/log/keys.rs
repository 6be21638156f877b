//! The keys that a log has, and the `--map` flags that would make sense of them.

use super::clock::Clock;
use super::spelling::{is_slip, ours, plain_key};
use super::{Mapping, names::Names};
use modeoff_common::text::{list, quote, shorten};
use modeoff_model::wire::Field;
use serde_json::Value;

const MOST_KEYS: usize = 200;
const SHOWN: usize = 30;
/// Flags that follow these words are tried before they are shown.
pub(crate) const SUGGESTION: &str = "Try --map ";
pub(crate) const WITHOUT_SUGGESTION: &str = "Say where a field is with --map FIELD=KEY, and what an event means with --map event:THEIRS=OURS";

/// Each path, and whether its values have looked like times and like our events. No value is kept.
#[derive(Clone, Debug, Default)]
pub(crate) struct Keys(Vec<Key>);

#[derive(Clone, Debug, Default)]
struct Key {
    path: String,
    has_times: bool,
    has_events: bool,
    /// Whether its values have been payment methods.
    has_methods: bool,
    /// If it holds a list of rows, the filter with which jq gives them.
    rows: Option<String>,
}

impl Keys {
    pub(crate) fn of_object(text: &str) -> Keys {
        let mut keys = Keys::default();
        keys.add_object(text);
        keys
    }

    pub(crate) fn add_object(&mut self, text: &str) {
        if let Ok(Value::Object(fields)) = serde_json::from_str(text) {
            fields
                .iter()
                .for_each(|(key, value)| self.add_value(key.clone(), &jq_step(key), value));
        }
    }

    fn add_value(&mut self, path: String, filter: &str, value: &Value) {
        match value {
            Value::Object(fields) => fields.iter().for_each(|(key, value)| {
                self.add_value(format!("{path}.{key}"), &(filter.to_owned() + &jq_step(key)), value)
            }),
            Value::String(text) => self.add(path, text),
            Value::Number(number) => self.add(path, &number.to_string()),
            Value::Null => {}
            Value::Array(items) if items.first().is_some_and(Value::is_object) => {
                let mut within = Keys::default();
                for item in items.iter().take(SHOWN) {
                    within.add_value(String::new(), &format!("{filter}[]"), item);
                }
                let own = within.are_of_a_row().then(|| format!("{filter}[]"));
                let rows = own.or(within.0.into_iter().find_map(|key| key.rows));
                self.merge(Keys(vec![Key { path, rows, ..Key::default() }]))
            }
            _ => self.add(path, ""),
        }
    }

    pub(crate) fn add(&mut self, path: String, value: &str) {
        self.merge(Keys(vec![Key {
            path,
            has_times: Clock::looks_like_a_time(value),
            has_events: ours(Field::Event, value).is_some(),
            has_methods: ours(Field::Method, value).is_some(),
            rows: None,
        }]));
    }

    pub(crate) fn merge(&mut self, other: Keys) {
        for new in other.0 {
            match self.0.iter().position(|key| key.path == new.path) {
                Some(old) => {
                    self.0[old].has_events |= new.has_events;
                    self.0[old].has_methods |= new.has_methods;
                    self.0[old].has_times |= new.has_times;
                }
                None if self.0.len() < MOST_KEYS => self.0.push(new),
                None => {}
            }
        }
    }

    pub(crate) fn has_times(&self, path: &str) -> bool {
        self.0.iter().any(|key| key.path == path && key.has_times)
    }

    /// A path that is not read, though it is named after a field.
    pub(crate) fn misplaced(&self, field: Field, names: &Names) -> Option<&str> {
        let own = plain_key(&field.to_string());
        let is_named = |part: &str| plain_key(part) == own || is_slip(&plain_key(part), &own);
        let up_to_name = |path: &'_ str| {
            let ends = path.match_indices('.').map(|(end, _)| end).chain([path.len()]);
            ends.into_iter().find(|&end| path[..end].rsplit('.').next().is_some_and(is_named))
        };
        let paths = self.0.iter().filter_map(|key| Some(&key.path[..up_to_name(&key.path)?]));
        paths.into_iter().find(|path| names.of(&plain_key(path)).all(|name| name.field != field))
    }

    /// Lists the keys, and the flags for those that seem to hold our fields.
    pub(crate) fn advice(&self, mapping: &Mapping) -> String {
        let shown = list(self.0.iter().take(SHOWN).map(|key| shorten(&key.path, 60)));
        let more = if self.0.len() > SHOWN { ", …" } else { "" };
        if let Some(filter) =
            self.0.iter().find_map(|key| key.rows.as_ref()).filter(|_| !self.are_of_a_row())
        {
            let filter = quote(filter);
            return format!(
                "The keys found are {shown}{more}. If the rows are in an array, give them alone, as with jq -c {filter}"
            );
        }
        let flag = |&(field, _): &(Field, &str)| {
            let path = self.guess(field, mapping)?;
            Some(format!("--map {}", quote_flag(field, path)))
        };
        let flags: Vec<String> = Field::ALL.iter().filter_map(flag).collect();
        let flags = match flags.is_empty() {
            true => WITHOUT_SUGGESTION.into(),
            false => format!("Try {}", flags.join(" ")),
        };
        format!("The keys found are {shown}{more}. {flags}")
    }

    fn are_of_a_row(&self) -> bool {
        self.0.iter().any(|key| key.has_events || key.has_times)
    }

    /// The flags that read rows with these keys, as well as those that have been read.
    pub(crate) fn flags_beside(
        &self,
        mapping: &Mapping,
        was_read: impl Fn(Field) -> bool,
    ) -> Option<String> {
        let mut flags = Vec::new();
        for &(field, own) in Field::ALL {
            let Some(path) = self.guess(field, mapping).or(self.guess(field, &Mapping::default()))
            else {
                continue;
            };
            // A flag for a field ends the use of its usual names.
            flags.extend((was_read(field) && !mapping.has(field)).then(|| quote_flag(field, own)));
            flags.push(quote_flag(field, path));
        }
        (!flags.is_empty()).then(|| format!("{SUGGESTION}{}", flags.join(" --map ")))
    }

    /// Where a log keeps its own fields within an object, an outer `status` is as likely the logger's.
    fn beside_event(&self, field: Field, mapping: &Mapping) -> Option<&str> {
        let event = self.0.iter().find(|key| key.has_events).filter(|_| !mapping.has(field))?;
        let wanted = plain_key(&format!("{}{field}", event.path.rsplit_once('.')?.0));
        let key = self.0.iter().find(|key| plain_key(&key.path) == wanted);
        key.map(|key| key.path.as_str()).filter(|_| super::names::parent_of(field).is_none())
    }

    pub(crate) fn guess(&self, field: Field, mapping: &Mapping) -> Option<&str> {
        if let Some(path) = self.beside_event(field, mapping) {
            return Some(path);
        }
        // A key `method` is as likely that of an HTTP request.
        if let Some(key) =
            self.0.iter().find(|key| key.has_methods).filter(|_| field == Field::Method)
        {
            let is_read =
                Names::new(mapping).of(&plain_key(&key.path)).any(|name| name.field == field);
            let has_rival =
                self.0.iter().any(|other| plain_key(&other.path) == "method" && !other.has_methods);
            return Some(key.path.as_str())
                .filter(|_| !is_read || has_rival && !mapping.has(field));
        }
        let (own, usual) = (plain_key(&field.to_string()), Names::new(&Mapping::default()));
        let mapped =
            mapping.paths.iter().filter(|(of, _)| *of == field).map(|(_, path)| plain_key(path));
        let is_there = |plain: String| {
            plain.is_empty() || self.0.iter().any(|key| plain_key(&key.path) == plain)
        };
        if mapped.chain([own.clone()]).any(is_there) || super::names::parent_of(field).is_some() {
            return None;
        }
        let last = |key: &Key| plain_key(key.path.rsplit('.').next().unwrap_or_default());
        let by_name = self
            .0
            .iter()
            .filter_map(|key| Some((usual.of(&last(key)).find(|it| it.field == field)?.rank, key)));
        let by_look = |key: &&Key| match field {
            Field::At => key.has_times,
            Field::Event => key.has_events,
            Field::Payment => ["order", "payment", "pedido", "charge", "transaction", "reference"]
                .iter()
                .any(|it| last(key).starts_with(it)),
            _ => false,
        };
        let by_role = |key: &&Key| {
            field == Field::Event
                && ["type", "action", "kind", "name", "evento"].contains(&last(key).as_str())
        };
        let found = by_name
            .min_by_key(|(rank, _)| *rank)
            .map(|(_, key)| key)
            .or(self.0.iter().find(by_look))
            .or(self.0.iter().find(by_role));
        found.map(|key| key.path.as_str()).or_else(|| self.misplaced(field, &Names::new(mapping)))
    }
}

/// `FIELD=PATH`, fit for a shell.
pub(crate) fn quote_flag(field: Field, path: &str) -> String {
    format!("{field}={}", quote(&shorten(path, 80)))
}

/// What selects a key in jq.
fn jq_step(key: &str) -> String {
    let is_plain = key.chars().all(|c| c.is_ascii_alphabetic() || c == '_') && !key.is_empty();
    if is_plain { format!(".{key}") } else { format!(".{}", Value::from(key)) }
}
