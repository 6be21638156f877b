//! Turns a row's cells into an event, whichever format they came from.

use super::clock::Clock;
use super::copies::{RowIds, fingerprint};
use super::habits::Habits;
use super::keys::{Keys, SUGGESTION, quote_flag};
use super::lookalikes::Lookalikes;
use super::names::Names;
use super::refusals::{VALUE_MARKS, check_lengths, explain, without_values};
use super::remarks::{Other, Remarks};
use super::spelling::vocabulary;
use super::words::{Word, Words};
use super::{Entry, Reading, cells, objects::Objects};
use anyhow::{Result, bail};
use modeoff_common::limits::NAME_BYTES;
use modeoff_common::text::quote;
use modeoff_model::wire::{Cell, Field, Row};
use modeoff_model::{Event, Outcome, Step};
use std::sync::Arc;

/// What one chunk held.
#[derive(Default)]
pub(crate) struct Parsed {
    pub entries: Vec<Entry>,
    pub bad_rows: Vec<BadRow>,
    pub remarks: Remarks,
    pub objects: usize,
    /// How many of them have been looked through for a key that is out of place.
    pub surveyed: usize,
    /// The lines that were passed over, but look like events.
    pub lookalikes: Vec<usize>,
    /// For each entry whose row has a unique id: its place among them, and the row's fingerprint.
    pub rows_with_ids: Vec<(usize, u64)>,
    /// Whether it ends within a JSON array, if it opens or closes one.
    pub is_in_array: Option<bool>,
}

pub(crate) struct BadRow {
    pub line: usize,
    pub objects_before: usize,
    pub is_in_array: Option<bool>,
    pub cause: String,
}

pub(crate) struct RowReader {
    pub reading: Arc<Reading>,
    pub names: Names,
    pub objects: Objects,
    pub lookalikes: Lookalikes,
    /// Those of the first chunk, so that every parser has the same.
    pub habits: Habits,
    pub parsed: Parsed,
    /// Whether to go on after a bad row, only to learn from the others.
    pub is_learning: bool,
    /// The clock that each chunk starts with, so that no parser's luck decides how one is read.
    learnt: Clock,
    pub clock: Clock,
    row_ids: RowIds,
    /// The key or the column that has each row's unique id.
    id_key: Option<String>,
    words: Words,
    worded: Vec<Field>,
}

impl Clone for RowReader {
    fn clone(&self) -> RowReader {
        RowReader {
            learnt: self.learnt.clone(),
            clock: self.learnt.clone(),
            habits: self.habits.clone(),
            id_key: self.id_key.clone(),
            ..RowReader::new(self.reading.clone())
        }
    }
}

impl RowReader {
    pub(crate) fn new(reading: Arc<Reading>) -> RowReader {
        let (names, clock) =
            (Names::new(&reading.mapping), Clock::new(reading.dates, reading.unit));
        let mut worded = vec![Field::Result, Field::Method, Field::Network, Field::NewStatus];
        for field in
            reading.mapping.values.iter().map(|it| it.field).filter(|&it| it != Field::Event)
        {
            worded.extend((!worded.contains(&field)).then_some(field));
        }
        let (objects, habits, parsed, words) = Default::default();
        RowReader {
            lookalikes: Lookalikes::new(&reading.mapping),
            habits,
            reading,
            names,
            objects,
            parsed,
            is_learning: false,
            learnt: clock.clone(),
            clock,
            row_ids: RowIds::default(),
            id_key: None,
            words,
            worded,
        }
    }

    /// Parses the first chunk more than once: its times show how to read those of the whole log.
    pub(crate) fn learn(&mut self, parse: impl Fn(&mut RowReader) -> Parsed) -> Parsed {
        self.is_learning = true;
        // Some times can be read only once all have been seen, and only then do rows show their form.
        if parse(self).entries.is_empty() {
            let learnt = self.learnt.clone();
            parse(self);
            (self.clock, self.learnt) = (learnt.clone(), learnt);
        }
        self.is_learning = false;
        self.id_key = std::mem::take(&mut self.row_ids).key();
        // What is known already would get no remark.
        self.objects = Objects::default();
        parse(self)
    }

    pub(crate) fn finish(&mut self) -> Parsed {
        if self.is_learning {
            self.learnt = self.clock.learnt();
        }
        self.parsed.remarks.note_times(&std::mem::replace(&mut self.clock, self.learnt.clone()));
        let next =
            Parsed { entries: Vec::with_capacity(self.parsed.entries.len()), ..Parsed::default() };
        std::mem::replace(&mut self.parsed, next)
    }

    /// Adds the event of a row. `fields` gives the row's keys and values, and `has` whether it has a key.
    #[inline]
    pub(crate) fn add(
        &mut self,
        entry: Entry,
        row: &[u8],
        fields: impl FnOnce() -> Vec<(String, String)>,
        has: impl FnOnce(&str) -> bool,
    ) {
        if self.is_learning {
            self.row_ids.learn(row, fields(), entry.event.subject());
        } else if self.id_key.as_deref().is_some_and(has) {
            self.parsed.rows_with_ids.push((self.parsed.entries.len(), fingerprint(row)));
        }
        self.parsed.entries.push(entry);
    }

    /// Records a bad row, and says whether to go on.
    pub(crate) fn refuse(&mut self, line: usize, cause: String) -> bool {
        let Parsed { objects: objects_before, is_in_array, .. } = self.parsed;
        self.parsed.bad_rows.push(BadRow { line, objects_before, is_in_array, cause });
        self.reading.skips_bad_rows || self.is_learning
    }

    /// Whether a bad row's cause will be shown, and so is worth working out in full.
    pub(crate) fn wants_cause(&self) -> bool {
        !self.is_learning && self.parsed.bad_rows.len() < 3
    }

    pub(crate) fn pass_over(&mut self, kind: Other) {
        self.parsed.remarks.pass_over(kind, 1);
    }

    /// Passes over a line that is neither JSON nor a row of the table.
    pub(crate) fn pass_over_text(&mut self, kind: Other, text: &str, line: usize) {
        // No terminal's text has these, but compressed bytes and UTF-16 do.
        let is_binary = text.trim_matches('\0').contains(|c| matches!(c, '\0'..='\x06'));
        if is_binary
            || self.lookalikes.has_event_by_key(text)
            || self.lookalikes.has_event_in_cell(text)
        {
            self.parsed.lookalikes.push(line);
        }
        self.pass_over(if is_binary { Other::Binary } else { kind });
    }

    /// The row's event, or else the name of one that is outside the rules.
    #[inline]
    pub(crate) fn event(&mut self, row: &mut Row, length: usize) -> Result<Result<Event, String>> {
        let name = cells::as_text(&row[Field::Event]);
        let (event, result) = match self.words.read(Field::Event, &name, &self.reading.mapping) {
            Word::Ours(event, result) => (event, result),
            // A cache's `fallback` is no `callback`: it is about no payment.
            Word::Slip(ours) if self.names_a_subject(row) => {
                let flag = quote(&format!("event:{name}={ours}"));
                bail!(
                    "unknown event {name:?}; did you mean {ours:?}? Give --map {flag}, or map it to `ignore`"
                )
            }
            Word::Ignored => return Ok(Err(without_values(&name))),
            _ => {
                let name = without_values(&name);
                self.note_if_it_has_a_result(&name, row);
                return Ok(Err(name));
            }
        };
        row[Field::Event] = Cell::Text(event.into());
        if length > NAME_BYTES {
            check_lengths(row)?;
        }
        cells::settle(row)?;
        self.settle_words(row);
        result.into_iter().for_each(|result| row[Field::Result] = Cell::Text(result.into()));
        if row[Field::At] != Cell::Absent {
            row[Field::At] = Cell::Whole(self.clock.read(&row[Field::At])?);
        }
        let event = row.event().map_err(|why| explain(why, row))?;
        let read = Field::ALL.iter().filter(|&&(field, _)| row[field] != Cell::Absent);
        self.parsed.remarks.fields_read |=
            read.fold(0, |bits, &(field, _)| bits | 1 << field as u32);
        Ok(Ok(event))
    }

    /// An unknown event that tells a payment's result may be one of ours by another name.
    #[cold]
    fn note_if_it_has_a_result(&mut self, name: &str, row: &mut Row) {
        // A header that is written again has `result` there.
        let has_result = !matches!(row[Field::Result], Cell::Absent | Cell::Object | Cell::Array)
            && !cells::as_text(&row[Field::Result]).eq_ignore_ascii_case("result");
        if !has_result
            || row[Field::Payment] == Cell::Absent
            || !self.parsed.remarks.has_room_for_result(name)
        {
            return;
        }
        let says = |parts: &[&str]| parts.iter().any(|part| name.to_lowercase().contains(part));
        let likeliest = if says(&["repl", "respon", "answer"]) {
            "replied"
        } else if says(&["finish", "complet", "final", "clos"]) {
            "finished"
        } else {
            "callback"
        };
        _ = cells::settle(row);
        self.settle_words(row);
        row[Field::At] = Cell::Whole(0);
        let fits = |ours: &&str| {
            row[Field::Event] = Cell::Text((*ours).to_owned().into());
            row.event().is_ok()
        };
        let ours = [likeliest, "replied", "finished"].into_iter().find(fits);
        self.parsed.remarks.with_results.insert(name.into(), ours);
    }

    /// Whether a row with no event may have lost it. `is_blank` says that it has a place for one.
    #[cold]
    pub(crate) fn has_lost_its_event(&mut self, row: &Row, is_blank: bool) -> bool {
        let has = |field| row[field] != Cell::Absent;
        let is_blank = is_blank
            && (self.has_time(row)
                || super::units::parts(&cells::as_text(&row[Field::At])).is_some());
        let mut is_ours = |field| {
            let word = cells::as_text(&row[field]);
            matches!(self.words.read(field, &word, &self.reading.mapping), Word::Ours(..))
        };
        let tells_of_payment = is_ours(Field::Result)
            || is_ours(Field::Method) && has(Field::Connector)
            || has(Field::DelayToCancel);
        has(Field::Payment) && tells_of_payment
            || is_blank && (has(Field::Payment) || has(Field::Connector))
    }

    /// Until some row has been read, the payment may be under a key that is not known.
    fn names_a_subject(&self, row: &Row) -> bool {
        !self.habits.has_rows()
            || [Field::Payment, Field::Connector].iter().any(|&it| row[it] != Cell::Absent)
    }

    #[inline]
    fn settle_words(&mut self, row: &mut Row) {
        for &field in &self.worded {
            if matches!(row[field], Cell::Absent | Cell::Object | Cell::Array) {
                continue;
            }
            let text = cells::as_text(&row[field]);
            row[field] = match (self.words.read(field, &text, &self.reading.mapping), field) {
                (Word::Ours(word, _), _) => Cell::Text(word.into()),
                _ if text.contains(VALUE_MARKS) && !vocabulary(field).is_empty() => {
                    Cell::Text(without_values(&text).into())
                }
                (_, Field::Result) => {
                    let Ok(status @ 400..=599) = text.parse() else { continue };
                    row[Field::Status] = Cell::Whole(status);
                    Cell::Text("http_error".into())
                }
                _ => continue,
            };
        }
    }

    pub(crate) fn has_time(&self, row: &Row) -> bool {
        Clock::looks_like_a_time(&cells::as_text(&row[Field::At]))
    }

    /// Adds the keys of a log, and flags for them, to an error about a missing field.
    pub(crate) fn advise(&self, error: anyhow::Error, keys: impl FnOnce() -> Keys) -> String {
        match error.to_string() {
            cause if cause.ends_with("is missing") && self.wants_cause() => {
                format!("{cause}. {}", keys().advice(&self.reading.mapping))
            }
            cause if cause.contains("`method`") && self.wants_cause() => {
                let keys = keys();
                let other = keys.guess(Field::Method, &self.reading.mapping);
                let flag = |path| {
                    format!(
                        "{}. {SUGGESTION}{}",
                        cause.split("; ").next().unwrap_or_default(),
                        quote_flag(Field::Method, path)
                    )
                };
                other.map(flag).unwrap_or(cause)
            }
            cause => cause,
        }
    }
}

/// The fields that an event may lack, and whose lack changes the verdict.
pub(crate) fn optional_fields(event: &Event) -> &'static [Field] {
    use Field::*;
    match event.step() {
        Some(Step::Arrived(_) | Step::Replied(Outcome::Undefined { .. })) => &[DelayToCancel],
        Some(Step::Replied(Outcome::Denied { .. })) => &[Code, Advice],
        Some(Step::CheckedOut(_)) => &[
            Connector,
            OnSession,
            AutoRescue,
            Enabled,
            MaxAttempts,
            RerouteOnFailure,
            Network,
            Card,
        ],
        Some(Step::Sent { .. }) => &[Acquirer],
        Some(Step::RescueAttempted { .. }) => &[PreviousDeclineCode],
        _ => &[],
    }
}
