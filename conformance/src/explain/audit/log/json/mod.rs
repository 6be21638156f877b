//! JSON objects one after another, in an array or not, on a line each or not, among other lines.

mod damage;

use super::keys::Keys;
use super::lines;
use super::objects::{Earlier, Object, Value};
use super::remarks::Other;
use super::rows::{RowReader, optional_fields, refuse_slip};
use super::{Entry, clock::Clock};
use crate::support::files::text_of;
use crate::support::limits::NAME_BYTES;
use anyhow::Result;
use memchr::memmem;
use modeoff_model::wire::{Cell, Field};
use modeoff_model::{Event, Time};
use serde::de::IgnoredAny;
use std::borrow::Cow;

/// How many of a chunk's objects may be looked through for a key that is out of place.
const MOST_SURVEYED: usize = 24;

/// Where the next JSON object starts. A brace that no quoted key follows is only text.
/// Its brace lies before `end`, though its first key may not.
pub fn next_object(bytes: &[u8], end: usize) -> Option<usize> {
    memchr::memchr_iter(b'{', &bytes[..end])
        .find(|&at| bytes[at + 1..].trim_ascii_start().starts_with(b"\""))
}

/// The length of the object that `bytes` start with.
fn length_of(bytes: &[u8]) -> serde_json::Result<usize> {
    let mut values = serde_json::Deserializer::from_slice(bytes).into_iter::<IgnoredAny>();
    values.next().transpose().map(|_| values.byte_offset())
}

/// How much of `bytes` holds no unfinished row.
pub fn whole_rows(bytes: &[u8]) -> usize {
    // Within a value, only these can follow a brace that ends a line.
    let ends_row = |&at: &usize| bytes.get(at + 2).is_some_and(|next| !b",]} \t\n".contains(next));
    if let Some(at) = memmem::rfind_iter(bytes, b"}\n").take(8).find(ends_row) {
        return at + 2;
    }
    let mut whole = 0;
    loop {
        let start = next_object(&bytes[whole..], bytes.len() - whole).map(|at| whole + at);
        // The last brace may yet turn out to start an object.
        let open =
            || Some(bytes.trim_ascii_end()).filter(|it| it.ends_with(b"{")).map(|it| it.len() - 1);
        let text_end = start.or_else(open).unwrap_or(bytes.len()).max(whole);
        let last_line =
            || memchr::memrchr(b'\n', &bytes[whole..text_end]).map_or(whole, |at| whole + at + 1);
        let Some(start) = start else { return last_line() };
        whole = match (length_of(&bytes[start..]), memchr::memchr(b'\n', &bytes[start..])) {
            (Ok(length), _) => start + length,
            (Err(error), Some(end))
                if !error.is_eof()
                    && start + end + 1 < bytes.len()
                    && error.line() <= lines(&bytes[start..]) =>
            {
                start + end + 1
            }
            _ => return last_line(),
        };
    }
}

pub fn read(bytes: &[u8], line: usize, reader: &mut RowReader) {
    let text = decode(bytes);
    let mut chunk = Chunk { text: &text, at: 0, line, surveyed: 0, values: Vec::new(), reader };
    while chunk.at < text.len() && chunk.step() {}
}

/// Bytes that are not UTF-8 are read as Windows-1252.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    simdutf8::basic::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        bytes
            .utf8_chunks()
            .flat_map(|chunk| [Cow::Borrowed(chunk.valid()), text_of(chunk.invalid())])
            .collect::<String>()
            .into()
    })
}

struct Chunk<'a> {
    text: &'a str,
    at: usize,
    line: usize,
    surveyed: usize,
    /// Those of the latest object.
    values: Vec<Value<'a>>,
    reader: &'a mut RowReader,
}

impl<'a> Chunk<'a> {
    /// Takes whatever comes next, and says whether to go on.
    #[inline]
    fn step(&mut self) -> bool {
        let rest = &self.text[self.at..];
        match rest.as_bytes() {
            [b'\n', ..] => self.line += 1,
            [b' ' | b'\t' | b',' | 0, ..] => {}
            [b'{', b'"', ..] => return self.object(""),
            [b'[', tail @ ..] if matches!(tail.trim_ascii_start(), [] | [b'{' | b']', ..]) => {
                self.reader.parsed.is_in_array = Some(true)
            }
            [b']', ..] => self.reader.parsed.is_in_array = Some(false),
            // Files that were joined bring their byte-order marks with them.
            [0xef, 0xbb, 0xbf, ..] => self.at += 2,
            _ => return self.other_text(rest),
        }
        self.at += 1;
        true
    }

    /// A line that is no object, or what a logger has put before one.
    fn other_text(&mut self, rest: &'a str) -> bool {
        let line = rest.split('\n').next().unwrap_or_default();
        let object = next_object(rest.as_bytes(), line.len());
        let before = &line[..object.unwrap_or(line.len())];
        let is_indented = self.text[..self.at].ends_with([' ', '\t']);
        if !is_indented && damage::is_end_of_a_row(before, object.is_some()) {
            return self.skip_damage("is the end of a row whose start is missing".into());
        }
        self.at += before.len();
        if object.is_some() {
            return self.object(before);
        }
        self.reader.pass_over(damage::kind_of_text(before, is_indented));
        true
    }

    #[inline]
    fn object(&mut self, prefix: &'a str) -> bool {
        let (rest, RowReader { objects, names, reading, .. }) =
            (&self.text[self.at..], &mut *self.reader);
        let read = match reading.ignores_layouts {
            true => objects.parse(rest, &mut self.values, names),
            false => objects.read(rest, &mut self.values, names),
        };
        let extent = match read {
            Ok(extent) => extent,
            Err(error) => return self.bad_object(rest, prefix, &error),
        };
        let text = &rest[..extent.length];
        let goes_on = self.take_repeat(text).is_some()
            || self.take(text, prefix).map_or_else(|error| self.refuse(error, text), |()| true);
        (self.at, self.line) = (self.at + extent.length, self.line + extent.line_ends);
        self.reader.parsed.objects += 1;
        goes_on
    }

    /// Takes a row that repeats an earlier one, unless its time or its payment needs a closer look.
    #[inline]
    fn take_repeat(&mut self, text: &str) -> Option<()> {
        let RowReader { objects, clock, parsed, .. } = &mut *self.reader;
        let earlier = objects.repeats.recall(&self.values, &objects.keys)?;
        let [at, payment] = earlier.sources.map(|index| &self.values[index].1);
        let is_long = |(_, cell): &Value| matches!(cell, Cell::Text(it) if it.len() > NAME_BYTES);
        let payment = match payment {
            _ if text.len() > NAME_BYTES && self.values.iter().any(is_long) => return None,
            Cell::Text(id) => (**id).into(),
            number => number.to_string().into(),
        };
        let event = Event::new(Time(clock.read(at).ok()?), payment, earlier.step.clone());
        parsed.entries.push(Entry { place: self.line, event });
        for field in earlier.lacked.clone() {
            self.look_for(field, text);
        }
        Some(())
    }

    fn take(&mut self, text: &'a str, prefix: &'a str) -> Result<()> {
        let mut object = Object::of(&self.values, &self.reader.objects.keys);
        if matches!(object.row[Field::Event], Cell::Absent | Cell::Object | Cell::Array) {
            return self.without_event(&object, text);
        }
        if object.row[Field::At] == Cell::Absent && !prefix.is_empty() {
            Clock::time_in(prefix)
                .into_iter()
                .for_each(|time| object.row[Field::At] = Cell::Text(time.into()));
        }
        let event = match self.reader.event(&mut object.row, text.len())? {
            Ok(event) => event,
            Err(name) => {
                self.reader.pass_over(Other::Event(name));
                return Ok(());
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
        let RowReader { objects, parsed, .. } = &mut *self.reader;
        let sources = object.sources.iter().flatten().map(|&index| self.values[index].0);
        sources.chain(object.slips).for_each(|key| objects.keys.remark(key, &mut parsed.remarks));
        if let (Some(step), [Some(at), Some(payment)]) = (event.step(), object.sources) {
            objects.repeats.remember(Earlier {
                step: step.clone(),
                sources: [at, payment],
                lacked,
            });
        }
        parsed.entries.push(Entry { place: self.line, event });
        Ok(())
    }

    #[cold]
    fn without_event(&mut self, object: &Object, text: &str) -> Result<()> {
        anyhow::ensure!(
            !text.starts_with("{\"trace\":["),
            "this object holds a `trace`; give that array alone"
        );
        // It is one of the log's events if it has a payment and our word for an event.
        let is_ours = object.row[Field::Payment] != Cell::Absent;
        if let Some(key) = object.slip(Field::Event, &self.reader.objects.keys).filter(|_| is_ours)
        {
            return Err(refuse_slip("key", key, Field::Event));
        }
        if self.surveyed < MOST_SURVEYED {
            self.surveyed += 1;
            self.reader.parsed.remarks.keys.add_object(text);
        }
        self.reader.pass_over(Other::Json);
        Ok(())
    }

    /// Looks for a field deeper in an object that lacks it, if the object has the end of its name.
    #[inline]
    fn look_for(&mut self, field: Field, text: &str) {
        let ends = match field {
            Field::DelayToCancel => ["ancel", "ANCEL"],
            Field::AutoRescue => ["escue", "ESCUE"],
            Field::OnSession => ["ession", "ESSION"],
            Field::Connector => ["onnector", "ONNECTOR"],
            Field::Network => ["etwork", "ETWORK"],
            Field::Advice => ["dvice", "DVICE"],
            _ => return,
        };
        let is_open = self.surveyed < 2 * MOST_SURVEYED
            && !self.reader.reading.mapping.paths.contains(&(field, String::new()));
        if is_open && ends.iter().any(|end| text.contains(end)) {
            self.surveyed += 1;
            let path = Keys::of_object(text).misplaced(field, &self.reader.names).map(String::from);
            self.reader.parsed.remarks.misplaced.extend(path.map(|path| (field as usize, path)));
        }
    }

    #[cold]
    fn refuse(&mut self, error: anyhow::Error, object: &str) -> bool {
        let cause = self.reader.advise(error, || {
            let mut keys = Keys::of_object(object);
            self.text[self.at..].lines().take(MOST_SURVEYED).for_each(|line| keys.add_object(line));
            keys
        });
        self.reader.refuse(self.line, cause)
    }

    #[cold]
    fn bad_object(&mut self, rest: &str, prefix: &str, error: &serde_json::Error) -> bool {
        let line = rest.split('\n').next().unwrap_or_default();
        // A message may quote the start of some JSON.
        if !prefix.is_empty()
            && !line.to_lowercase().contains("event")
            && self.reader.reading.mapping.paths.is_empty()
        {
            self.at += line.len();
            self.reader.pass_over(Other::Text);
            return true;
        }
        self.skip_damage(damage::cause(rest, self.line, error))
    }

    fn skip_damage(&mut self, cause: String) -> bool {
        let goes_on = self.reader.refuse(self.line, cause);
        self.at += damage::extent(&self.text[self.at..]);
        goes_on
    }
}
