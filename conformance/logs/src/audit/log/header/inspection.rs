//! Columns that only their cells show for what they are.

use super::super::{Clock, Mapping, lookalikes::Lookalikes, wrappers};
use csv::ByteRecord;

/// The first two of these columns that have a date and a time of day.
pub(crate) fn date_and_time_columns(
    columns: &[usize],
    rows: &[ByteRecord],
) -> Option<(usize, usize)> {
    let are_halves = |&(date, time): &(usize, usize)| {
        let rows = rows.iter().filter(|row| row.get(time).is_some_and(|it| it.contains(&b':')));
        let mut times = rows.filter_map(|row| date_and_time(row, date, time));
        date != time && times.any(|it| Clock::looks_like_a_time(&it))
    };
    columns.iter().flat_map(|&date| columns.iter().map(move |&time| (date, time))).find(are_halves)
}

/// The text of two cells, as one time.
pub(crate) fn date_and_time(row: &ByteRecord, date: usize, time: usize) -> Option<String> {
    Some(format!(
        "{} {}",
        String::from_utf8_lossy(row.get(date)?).trim(),
        String::from_utf8_lossy(row.get(time)?).trim()
    ))
}

/// The column that holds a program's lines of JSON, which may come only after much text.
pub(crate) fn wrapped_column(
    names: &[String],
    mut rows: impl Iterator<Item = ByteRecord>,
    mapping: &Mapping,
) -> Option<usize> {
    let lookalikes = Lookalikes::new(mapping);
    let is_line = |cell: &[u8]| {
        cell.starts_with(b"{") || lookalikes.has_event_by_key(&String::from_utf8_lossy(cell))
    };
    let wraps = |(name, cell): (&String, &[u8])| wrappers::holds_line(name, cell) && is_line(cell);
    rows.find_map(|row| names.iter().zip(&row).position(wraps))
}
