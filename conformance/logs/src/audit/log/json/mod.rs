//! JSON objects one after another, in an array or not, on a line each or not, among other lines.

mod bounds;
mod damage;
mod events;

pub(crate) use bounds::{next_object, whole_rows};

use super::remarks::Other;
use super::rows::{Parsed, RowReader};
use super::{clock::Clock, objects::Value, pairs};

use modeoff_model::wire::Cell;

pub(crate) fn read(text: &str, line: usize, reader: &mut RowReader) {
    Chunk::read(text, line, None, reader);
}

/// Reads a line that lay as text within a row, which had this time. Says whether to go on.
pub(crate) fn read_wrapped(text: &str, line: usize, time: &Cell, reader: &mut RowReader) -> bool {
    let Parsed { objects, is_in_array, .. } = reader.parsed;
    let goes_on = Chunk::read(text.trim(), line, Some(time), reader);
    (reader.parsed.objects, reader.parsed.is_in_array) = (objects, is_in_array);
    goes_on
}

struct Chunk<'a> {
    text: &'a str,
    at: usize,
    line: usize,
    /// The time of the row around the text, if it is wrapped in one.
    wrapper: Option<&'a Cell<'a>>,
    /// Those of the latest object.
    values: Vec<Value<'a>>,
    reader: &'a mut RowReader,
}

impl<'a> Chunk<'a> {
    fn read(
        text: &'a str,
        line: usize,
        wrapper: Option<&'a Cell<'a>>,
        reader: &'a mut RowReader,
    ) -> bool {
        let mut chunk = Chunk { text, at: 0, line, wrapper, values: Vec::new(), reader };
        while chunk.at < text.len() {
            if !chunk.step() {
                return false;
            }
        }
        true
    }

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
        if let Some(row) = self.as_pairs(line, before) {
            self.at += line.len();
            return read_wrapped(
                &row,
                self.line,
                self.wrapper.unwrap_or(&Cell::Absent),
                self.reader,
            );
        }
        let is_indented = self.text[..self.at].ends_with([' ', '\t']);
        if !is_indented
            && self.wrapper.is_none()
            && damage::is_end_of_a_row(before, object.is_some())
        {
            return self.skip_damage("is the end of a row whose start is missing".into());
        }
        self.at += before.len();
        if object.is_some() {
            return self.object(before);
        }
        self.reader.pass_over_text(damage::kind_of_text(before, is_indented), before, self.line);
        true
    }

    /// A line of `key=value` pairs as JSON, after its time. `before` is what precedes any JSON in it.
    fn as_pairs(&self, line: &str, before: &str) -> Option<String> {
        // Beside rows of JSON, such a line is as likely a second account of one of them.
        if self.reader.habits.has_bare_events || !before.contains('=') {
            return None;
        }
        let first = pairs::parse(before).fields;
        let has_event = first.keys().any(|key| self.reader.names.is_event(key));
        let is_row = has_event && first.len() > 1 || before == line && first.len() > 2;
        let pairs::Pairs { prefix, fields } = is_row.then(|| pairs::parse(line))?;
        Some(format!(
            "{} {}",
            Clock::time_in(prefix).unwrap_or_default(),
            serde_json::Value::from(fields)
        ))
    }

    #[inline]
    fn object(&mut self, prefix: &'a str) -> bool {
        let (rest, RowReader { objects, names, .. }) = (&self.text[self.at..], &mut *self.reader);
        let extent = match objects.read(rest, &mut self.values, names) {
            Ok(extent) => extent,
            Err(error) => return self.bad_object(rest, prefix, &error),
        };
        let text = &rest[..extent.length];
        let goes_on = self.take_repeat(text).is_some()
            || self.take(text, prefix).unwrap_or_else(|error| self.refuse(error, text));
        (self.at, self.line) = (self.at + extent.length, self.line + extent.line_ends);
        self.reader.parsed.objects += 1;
        goes_on
    }

    #[cold]
    fn bad_object(&mut self, rest: &str, prefix: &str, error: &serde_json::Error) -> bool {
        let line = rest.split('\n').next().unwrap_or_default();
        if let Some(mended) = damage::without_nan(line) {
            self.at += line.len();
            return Chunk::read(&[prefix, &mended].concat(), self.line, self.wrapper, self.reader);
        }
        if self.is_quoted(line, prefix) {
            self.at += line.len();
            self.reader.pass_over(Other::Text);
            return true;
        }
        self.skip_damage(match self.wrapper {
            Some(_) if error.is_eof() => {
                "is cut off: the collector has split or shortened it".into()
            }
            _ => damage::cause(rest, self.line, error),
        })
    }

    fn skip_damage(&mut self, cause: String) -> bool {
        let goes_on = self.reader.refuse(self.line, cause);
        self.at += damage::extent(&self.text[self.at..]);
        goes_on
    }
}
