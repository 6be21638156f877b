//! What the reader assumed, passed over or lost. None of it may stay unsaid.

use super::keys::{Keys, quote_flag};
use super::spelling::plain_key;
use super::{Clock, Reading, TimeUnit};
use anyhow::{Result, bail};
use modeoff_common::files;
use modeoff_common::report::Report;
use modeoff_common::{
    secrets::Secrets,
    text::{count, list, quote, shorten},
};
use modeoff_model::wire::Field;
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const MOST_KINDS: usize = 20;
const MOST_NOTES: usize = 20;
const LOST_SHOWN: usize = 3;
const UNREAD_BYTES: usize = 16 * 1024;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Other {
    Text,
    StackTrace,
    Binary,
    Json,
    Row,
    /// An event outside the rules, by its name.
    Event(String),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Remarks {
    pub(super) others: BTreeMap<Other, usize>,
    pub(super) notes: BTreeSet<String>,
    pub(super) units: BTreeSet<TimeUnit>,
    /// The keys of the first rows that were not understood.
    pub(super) keys: Keys,
    /// Fields that some event has had, as a bit for each.
    pub(super) fields_read: u32,
    /// Keys that are named after a field which their rows lacked.
    pub(super) misplaced: BTreeMap<usize, String>,
    lost: usize,
    first_lost: Vec<String>,
    /// How many lines look like events but were passed over, and the place of the first.
    lookalikes: Option<(usize, String)>,
    /// The first of those that are JSON, each on a line.
    unread_rows: String,
    /// Unknown events that tell a payment's result, each with the event of ours that it would fit.
    pub(super) with_results: BTreeMap<String, Option<&'static str>>,
    /// The rows that were left out, as copies of others.
    pub(super) copies: usize,
    /// The keys for when a row was made and when it was changed, if it has no surer time.
    two_times: Option<[String; 2]>,
    /// The files that had nothing but text, or events outside the rules.
    pub(super) files_without_events: Vec<String>,
}

impl Remarks {
    pub(super) fn pass_over(&mut self, kind: Other, rows: usize) {
        let is_kept = self.others.len() < MOST_KINDS
            || self.others.contains_key(&kind)
            || !matches!(kind, Other::Event(_));
        *self.others.entry(if is_kept { kind } else { Other::Event("…".into()) }).or_default() +=
            rows;
    }

    pub(super) fn note_times(&mut self, clock: &Clock) {
        self.notes
            .extend(clock.has_assumed_utc().then(|| "times without a zone are read as UTC".into()));
        self.units.extend(clock.units_taken());
    }

    pub(super) fn add(&mut self, other: Remarks) {
        other.others.into_iter().for_each(|(kind, rows)| self.pass_over(kind, rows));
        self.notes
            .extend(other.notes.into_iter().take(MOST_NOTES.saturating_sub(self.notes.len())));
        self.units.extend(other.units);
        self.keys.merge(other.keys);
        self.fields_read |= other.fields_read;
        self.misplaced.extend(other.misplaced);
        self.two_times = self.two_times.take().or(other.two_times);
        for row in other.unread_rows.lines() {
            self.keep_unread_row(row);
        }
        for (name, ours) in other.with_results {
            if self.has_room_for_result(&name) {
                self.with_results.insert(name, ours);
            }
        }
    }

    pub(super) fn has_room_for_result(&self, name: &str) -> bool {
        self.with_results.len() < MOST_KINDS && !self.with_results.contains_key(name)
    }

    pub(super) fn keep_unread_row(&mut self, row: &str) {
        if self.unread_rows.len() < UNREAD_BYTES {
            self.unread_rows.extend([&row.replace('\n', " "), "\n"]);
        }
    }

    /// Notes a key or a column that has a usual name for a field, as its `rival` does.
    pub(super) fn note_taken(&mut self, kind: &str, name: &str, field: Field, rival: Option<&str>) {
        if let Some(rival) = rival.filter(|_| plain_key(name) == "createdat") {
            self.two_times = Some([name.into(), rival.into()]);
        }
        let rival = rival.map(|rival| {
            format!(
                ", and not {:?}; --map {} reads that instead",
                shorten(rival, 60),
                quote_flag(field, rival)
            )
        });
        self.notes.insert(format!(
            "the {kind} {:?} is read as `{field}`{}",
            shorten(name, 60),
            rival.unwrap_or_default()
        ));
    }

    /// Asks which of two times is the event's, if the rows have both and no surer one.
    pub(crate) fn which_time(&self) -> Option<String> {
        let [created, updated] =
            self.two_times.as_ref()?.each_ref().map(|key| quote_flag(Field::At, key));
        Some(format!(
            "the rows have two times, and the first may be the payment's and not the event's. Say which is the event's: --map {created}, or --map {updated}"
        ))
    }

    /// The error for lines that look like events and were not read, and some of those lines.
    pub(super) fn unread_form(&self, reading: &Reading) -> Option<(String, &str)> {
        let (lines, first) = self.lookalikes.as_ref().filter(|_| !reading.skips_bad_rows)?;
        let mut keys = Keys::default();
        self.unread_rows.lines().for_each(|row| keys.add_object(row));
        let advice = keys.flags_beside(&reading.mapping, |field| self.has_read(field));
        let error = format!(
            "{} passed over may hold events, so there is no verdict. The first is {first}. \
             --skip-bad-rows judges the rest without them. {}",
            count(*lines, "line"),
            advice
                .unwrap_or("To have them read, give rows of each form a file of their own".into())
        );
        Some((error, &self.unread_rows))
    }

    pub(super) fn unread_results(&self) -> impl Iterator<Item = String> {
        self.with_results.iter().map(|(name, ours)| {
            let flag = |meaning: &str| quote(&format!("event:{name}={meaning}"));
            let to_read = match ours {
                Some(ours) => format!("--map {} reads it", flag(ours)),
                None => format!("To read it, give --map {} and --map result:THEIRS=OURS", flag("OURS")),
            };
            format!(
                "the unknown event {name:?} has a payment's `result`, so there is no verdict. {to_read}, and --map {} says that the rules do not need it",
                flag("ignore")
            )
        })
    }

    /// A bad row stops the reading, unless such rows are to be skipped.
    pub(super) fn lose(&mut self, error: String, reading: &Reading) -> Result<()> {
        if !reading.skips_bad_rows {
            bail!(error);
        }
        self.lost += 1;
        self.first_lost.extend((self.lost <= LOST_SHOWN).then_some(error));
        Ok(())
    }

    pub(super) fn note_lookalikes(&mut self, lines: &[usize], path: &Path) {
        let Some(line) = lines.first() else { return };
        let first = || (0, format!("{}: line {line}", files::name(path)));
        self.lookalikes.get_or_insert_with(first).0 += lines.len();
    }

    /// Whether what was passed over could be a log's rows, and not only what a quiet system prints.
    pub(super) fn has_unread_rows(&self) -> bool {
        let has_rows = [Other::Json, Other::Row].iter().any(|it| self.others.contains_key(it));
        self.lookalikes.is_some() || has_rows && !self.has_other_events()
    }

    /// Whether some event has had this field.
    pub(crate) fn has_read(&self, field: Field) -> bool {
        self.fields_read & 1 << field as u32 != 0
    }

    pub(crate) fn lost(&self) -> usize {
        self.lost
    }

    pub(crate) fn has_other_events(&self) -> bool {
        self.others.keys().any(|kind| matches!(kind, Other::Event(_)))
    }

    pub(crate) fn no_events(&self, log: &str, reading: &Reading) -> String {
        format!("{log}: has no events that the rules know{}", self.why_nothing(reading))
    }

    /// Why a log gave nothing to judge.
    pub(crate) fn why_nothing(&self, reading: &Reading) -> String {
        let advice = match (self.first_lost.first(), self.has_other_events()) {
            (Some(error), _) => format!(". The first bad row: {error}"),
            (None, true) => ". Say what your events mean with --map event:THEIRS=OURS, such as --map event:created=arrived".into(),
            _ if self.others.contains_key(&Other::Json) || self.others.contains_key(&Other::Row) => format!(". {}", self.keys.advice(&reading.mapping)),
            _ if self.others.is_empty() => String::new(),
            _ if self.others.contains_key(&Other::Binary) => ". Unpack it, unless it is gzip, or save it as UTF-8".into(),
            _ => ". It is not JSON, and has no CSV header with the columns `at` and `event`".into(),
        };
        let others = if self.others.is_empty() {
            String::new()
        } else {
            format!(", only {}", self.passed_over())
        };
        others + &advice
    }

    /// A field that no event had, though a key elsewhere in its rows is named after it.
    pub(crate) fn refuse_misplaced(&self) -> Result<()> {
        let Some((&index, path)) =
            self.misplaced.iter().find(|&(&index, _)| !self.has_read(Field::ALL[index].0))
        else {
            return Ok(());
        };
        let field = Field::ALL[index].0;
        bail!(
            "no event has `{field}`, but the key {path:?} was not read; give --map {}, or --map {field}= if it means something else",
            quote_flag(field, path)
        )
    }

    fn passed_over(&self) -> String {
        list(self.others.iter().map(|(kind, &rows)| match kind {
            Other::Text => format!("{} of text", count(rows, "line")),
            Other::StackTrace => format!("{} of stack traces", count(rows, "line")),
            Other::Binary => format!("{} of compressed or binary data", count(rows, "line")),
            Other::Json => format!("{} with no event", count(rows, "JSON object")),
            Other::Row => format!("{} with no event", count(rows, "row")),
            Other::Event(name) => count(rows, &format!("{name:?} event")),
        }))
    }

    pub(crate) fn report(&self, reading: &Reading, report: &mut Report) {
        if !self.units.is_empty() {
            let how = if reading.unit.is_some() {
                "as --time-unit says"
            } else {
                "by their size; --time-unit overrides that"
            };
            report.fact(
                "Times",
                format!(
                    "numbers are read as {}, {how}",
                    list(self.units.iter().map(|it| it.in_words()))
                ),
            );
            report.field("timeUnits", Vec::from_iter(self.units.iter().map(ToString::to_string)));
        }
        let misplaced = self.misplaced.iter().map(|(&index, path)| {
            format!("the key {path:?} is not read as `{}`", Field::ALL[index].0)
        });
        let unused = reading
            .mapping
            .paths
            .iter()
            .filter(|(field, path)| !path.is_empty() && !self.has_read(*field));
        let unused = unused.map(|(field, path)| {
            format!("no event has {:?}, the key for `{field}`", shorten(path, 60))
        });
        report.cautions.extend(unused);
        self.notes.iter().cloned().chain(misplaced).for_each(|note| report.fact("Note", note));
        if !self.others.is_empty() {
            report.fact("Not read", self.passed_over());
        }
        let (mut lines, mut events) = (0, BTreeMap::new());
        for (kind, &rows) in &self.others {
            match kind {
                Other::Event(name) => {
                    *events.entry(Secrets::default().hide(name)).or_insert(0) += rows
                }
                _ => lines += rows,
            }
        }
        report
            .field("notRead", json!({"otherLines": lines, "events": events, "badRows": self.lost}));
        if let Some((lines, first)) = self.lookalikes.as_ref().filter(|_| reading.skips_bad_rows) {
            report.cautions.push(format!(
                "{} passed over may hold events, so the verdict may be wrong. The first is {first}",
                count(*lines, "line")
            ));
        }
        if self.copies > 0 {
            let copies = count(self.copies, "row");
            report.fact(
                "Copies",
                format!(
                    "{copies} left out, each being the same as an earlier one, its id included"
                ),
            );
            report.field("copies", self.copies);
        }
        if !self.files_without_events.is_empty() {
            let files = list(&self.files_without_events);
            report.cautions.push(format!("no event that the rules know is in {files}"));
        }
        if self.lost > 0 {
            let lost = count(self.lost, "bad row");
            report.cautions.push(format!(
                "{lost} skipped and lost, so the verdict may be wrong: {}",
                self.first_lost.join("; ")
            ));
        }
    }
}
