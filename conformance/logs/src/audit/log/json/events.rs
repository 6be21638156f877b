//! What a whole JSON object is: an event, a wrapper around one, or something to pass over.

use super::super::keys::Keys;
use super::super::objects::{Earlier, Object, Value};
use super::super::refusals::refuse_slip;
use super::super::remarks::Other;
use super::super::rows::{RowReader, optional_fields};
use super::super::{Entry, clock::Clock, telemetry, wrappers};
use super::{Chunk, read_wrapped};
use anyhow::Result;
use modeoff_common::limits::NAME_BYTES;
use modeoff_model::wire::{Cell, Field};
use modeoff_model::{Event, Time};

/// How many of a chunk's objects may be looked through for a key that is out of place.
const MOST_SURVEYED: usize = 24;

impl<'a> Chunk<'a> {
    /// Takes a row that repeats an earlier one, unless its time or its payment needs a closer look.
    #[inline]
    pub(super) fn take_repeat(&mut self, text: &str) -> Option<()> {
        let RowReader { objects, clock, .. } = &mut *self.reader;
        let earlier = objects.repeats.recall(&self.values, &objects.keys)?;
        let [at, payment] = earlier.sources.map(|index| &self.values[index].1);
        let is_long = |(_, cell): &Value| matches!(cell, Cell::Text(it) if it.len() > NAME_BYTES);
        let payment = match payment {
            _ if text.len() > NAME_BYTES && self.values.iter().any(is_long) => return None,
            Cell::Text(id) => (**id).into(),
            number => number.to_string().into(),
        };
        let event = Event::new(Time(clock.read(at).ok()?), payment, earlier.step.clone());
        for field in earlier.lacked.clone() {
            self.look_for(field, text);
        }
        self.add(event, text);
        Some(())
    }

    #[inline]
    fn add(&mut self, event: Event, text: &str) {
        let fields = || {
            let object: serde_json::Map<_, _> = serde_json::from_str(text).unwrap_or_default();
            let as_text = |value: serde_json::Value| {
                value.as_str().map_or_else(|| value.to_string(), String::from)
            };
            object.into_iter().map(|(key, value)| (key, as_text(value))).collect()
        };
        let has = |key: &str| text.match_indices(key).any(|(at, _)| text[..at].ends_with('"'));
        self.reader.add(Entry { place: self.line, event }, text.as_bytes(), fields, has);
    }

    /// Takes an object in full, and says whether to go on.
    pub(super) fn take(&mut self, text: &'a str, prefix: &'a str) -> Result<bool> {
        let mut object = Object::of(&self.values, &self.reader.objects.keys);
        let is_bare = [Field::At, Field::Payment, Field::Connector]
            .iter()
            .all(|&field| object.row[field] == Cell::Absent);
        let has_event = match &object.row[Field::Event] {
            Cell::Absent | Cell::Object | Cell::Array => false,
            // Under `--map event=message`, a wrapper has the key too.
            Cell::Text(name) if name.starts_with("{\"") || name.trim().is_empty() => false,
            _ => !(is_bare && object.slips.is_empty() && self.is_quoted(text, prefix)),
        };
        if !object.has_sure_time {
            let around = Clock::time_in(prefix).map(|time| Cell::Text(time.into()));
            if let Some(time) = around.or(self.wrapper.filter(|it| **it != Cell::Absent).cloned()) {
                (object.row[Field::At], object.sources[0]) = (time, None);
            }
        }
        if !has_event {
            return self.without_event(&object, text);
        }
        let event = match self.reader.event(&mut object.row, text.len())? {
            Ok(event) => event,
            Err(name) => {
                self.reader.pass_over(Other::Event(name));
                return Ok(true);
            }
        };
        let optional = optional_fields(&event).iter().copied();
        let lacked: Vec<Field> = optional.filter(|&it| object.row[it] == Cell::Absent).collect();
        for &field in &lacked {
            if let Some(key) = object.slip(field, &self.reader.objects.keys) {
                return Err(refuse_slip("key", key, field));
            }
            self.look_for(field, text);
        }
        let RowReader { objects, habits, parsed, is_learning, .. } = &mut *self.reader;
        if *is_learning {
            habits.learn(text, self.wrapper.is_some());
        }
        object.remark(&self.values, &mut objects.keys, &mut parsed.remarks);
        if let (Some(step), [Some(at), Some(payment)]) = (event.step(), object.sources) {
            objects.repeats.remember(Earlier {
                step: step.clone(),
                sources: [at, payment],
                lacked,
            });
        }
        self.add(event, text);
        Ok(true)
    }

    /// Whether an object, whole or not, is only quoted by a message.
    pub(super) fn is_quoted(&self, object: &str, prefix: &str) -> bool {
        let RowReader { habits, lookalikes, reading, .. } = &*self.reader;
        let could_be_a_row =
            || object.to_lowercase().contains("event") || !reading.mapping.paths.is_empty();
        (!prefix.is_empty() || self.wrapper.is_some())
            && !habits.starts_like_a_row(object).unwrap_or_else(could_be_a_row)
            && !lookalikes.has_event_by_key(object)
    }

    #[cold]
    fn without_event(&mut self, object: &Object, text: &str) -> Result<bool> {
        anyhow::ensure!(
            !text.starts_with("{\"trace\":["),
            "this object holds a `trace`; give that array alone"
        );
        if let Some(records) = telemetry::records(text) {
            let mut records = records.iter().map(ToString::to_string);
            return Ok(
                records.all(|record| read_wrapped(&record, self.line, &Cell::Absent, self.reader))
            );
        }
        // It is one of the log's events if it has a payment and our word for an event.
        let is_ours = object.row[Field::Payment] != Cell::Absent;
        if let Some(key) = object.slip(Field::Event, &self.reader.objects.keys).filter(|_| is_ours)
        {
            return Err(refuse_slip("key", key, Field::Event));
        }
        // Beside events that are rows themselves, a message that quotes one is no second event.
        if !self.reader.habits.has_bare_events
            && let Some(line) = wrappers::line_in(text, &self.reader.names)
        {
            return Ok(read_wrapped(&line, self.line, &object.row[Field::At], self.reader));
        }
        if self.reader.habits.has_rows()
            && self.reader.has_lost_its_event(&object.row, object.has_event_key)
            || self.reader.lookalikes.has_event_by_key(text) && !self.quotes_a_row_nearby(text)
        {
            self.reader.parsed.lookalikes.push(self.line);
            self.reader.parsed.remarks.keep_unread_row(text);
        }
        // The keys are shown only for a file that has no event.
        if !self.reader.habits.has_rows() && self.reader.parsed.surveyed < MOST_SURVEYED {
            self.reader.parsed.surveyed += 1;
            self.reader.parsed.remarks.keys.add_object(text);
        }
        self.reader.pass_over(Other::Json);
        Ok(true)
    }

    /// Whether an object's message only repeats a row that is read by itself.
    fn quotes_a_row_nearby(&self, object: &str) -> bool {
        const NEAR: usize = 16 * 1024;
        let nearby = &self.text.as_bytes()
            [self.at.saturating_sub(NEAR)..self.text.len().min(self.at + NEAR)];
        wrappers::line_in(object, &self.reader.names).is_some_and(|line| {
            let row = line.find('{').map(|start| line[start..].trim_end());
            row.is_some_and(|row| memchr::memmem::find(nearby, row.as_bytes()).is_some())
        })
    }

    /// Looks for a field deeper in an object that lacks it, if the object has the end of its name.
    #[inline]
    fn look_for(&mut self, field: Field, text: &str) {
        let ends = match field {
            Field::DelayToCancel => ["ancel", "ANCEL"],
            Field::AutoRescue => ["escue", "ESCUE"],
            Field::MaxAttempts => ["ttempts", "TTEMPTS"],
            Field::RerouteOnFailure => ["eroute", "EROUTE"],
            Field::OnSession => ["ession", "ESSION"],
            Field::Connector => ["onnector", "ONNECTOR"],
            Field::Network => ["etwork", "ETWORK"],
            Field::Advice => ["dvice", "DVICE"],
            _ => return,
        };
        let is_open = self.reader.parsed.surveyed < 2 * MOST_SURVEYED
            && !self.reader.reading.mapping.paths.contains(&(field, String::new()));
        if is_open && ends.iter().any(|end| text.contains(end)) {
            self.reader.parsed.surveyed += 1;
            let path = Keys::of_object(text).misplaced(field, &self.reader.names).map(String::from);
            self.reader.parsed.remarks.misplaced.extend(path.map(|path| (field as usize, path)));
        }
    }

    #[cold]
    pub(super) fn refuse(&mut self, error: anyhow::Error, object: &str) -> bool {
        // Other rows show what else needs a flag, unless this row alone lacks its time or its payment.
        let is_odd = self.reader.habits.has_rows()
            && ["`at`", "`payment`"].iter().any(|field| error.to_string().starts_with(field));
        let cause = self.reader.advise(error, || {
            let (mut keys, others) =
                (Keys::of_object(object), if is_odd { 0 } else { MOST_SURVEYED });
            self.text[self.at..].lines().take(others).for_each(|line| keys.add_object(line));
            keys
        });
        self.reader.refuse(self.line, cause)
    }
}
