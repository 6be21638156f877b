//! Numbers and flags that a log has as text. A table has nothing else.

use super::names::parent_of;
use anyhow::{Result, anyhow, bail};

use modeoff_model::wire::{Cell, Field, Row};
use std::borrow::Cow;

pub(crate) const DELIMITERS: [u8; 4] = *b",;\t|";
/// How databases, data frames and dashboards write a cell that has no value.
const NULLS: [&str; 9] = ["", "null", "(null)", "\\N", "none", "nan", "n/a", "<nil>", "-"];

/// Sets one field of a row, from a cell as a spreadsheet may have saved it.
pub(crate) fn set<'a>(row: &mut Row<'a>, field: Field, bytes: &'a [u8]) -> Result<()> {
    use Field::*;
    let text = Cow::Borrowed(str::from_utf8(bytes)?.trim());
    if NULLS.iter().any(|null| text.eq_ignore_ascii_case(null)) {
        return Ok(());
    }
    row[field] = match field {
        Payment | Connector | Acquirer | Card => Cell::Text(text),
        // A data frame turns a column of numeric codes with gaps into decimals.
        Code | Advice | PreviousDeclineCode => match text.strip_suffix(".0").map(str::parse::<u16>)
        {
            Some(Ok(code)) => Cell::Whole(code.into()),
            _ => Cell::Text(text),
        },
        Event | Method | Result | Network | NewStatus => Cell::Text(text),
        OnSession | Enabled | RerouteOnFailure => flag(&text).map_or(Cell::Text(text), Cell::Flag),
        AutoRescue | AuthorizationRules => return nested(row, field, &text),
        // The clock reads a time with a fraction.
        At if super::units::decimal(&text).is_some_and(|it| it >= 1e9) => Cell::Text(text),
        _ => number(field, &text)?.unwrap_or(Cell::Text(text)),
    };
    Ok(())
}

/// Reads the numbers and flags that a JSON row has in quotes.
#[inline]
pub(crate) fn settle(row: &mut Row) -> Result<()> {
    use Field::*;
    let numbers = [
        DelayToCancel,
        Status,
        AttemptNumber,
        TotalAttempts,
        MaxAttempts,
        MaxEnqueues,
        FirstRetry,
        MinimumScale,
        MaximumScale,
    ];
    for field in numbers.into_iter().chain([OnSession, Enabled, RerouteOnFailure]) {
        let read = match &row[field] {
            Cell::Text(text) if text.trim().eq_ignore_ascii_case("null") => Some(Cell::Absent),
            Cell::Text(text) if numbers.contains(&field) => number(field, text.trim())?,
            Cell::Text(text) => flag(text.trim()).map(Cell::Flag),
            _ => None,
        };
        read.into_iter().for_each(|cell| row[field] = cell);
    }
    Ok(())
}

#[inline]
pub(crate) fn as_text<'a>(cell: &'a Cell) -> Cow<'a, str> {
    match cell {
        Cell::Text(text) => Cow::Borrowed(text),
        other => Cow::Owned(other.to_string()),
    }
}

fn flag(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "true" | "t" | "yes" | "1" => Some(true),
        "false" | "f" | "no" | "0" => Some(false),
        _ => None,
    }
}

/// A whole number, perhaps in groups or with a fraction of zeros. `None` if it is none.
fn number(field: Field, text: &str) -> Result<Option<Cell<'static>>> {
    if let Ok(whole) = text.parse() {
        return Ok(Some(Cell::Whole(whole)));
    }
    if let Ok(negative) = text.parse::<i32>() {
        return Ok(Some(Cell::Number(negative.into())));
    }
    if let Some((mantissa, _)) = text.split_once(['e', 'E'])
        && let Ok(number) = text.replace(',', ".").parse::<f64>()
    {
        let digits = mantissa.bytes().filter(u8::is_ascii_digit).count();
        if number >= 10f64.powi(digits.min(15) as i32) {
            bail!("`{field}` is {text}, which a spreadsheet has rounded; save every digit");
        }
        return Ok(Some(Cell::Number(number)));
    }
    let whole = match text.rsplit_once(['.', ',']) {
        Some((whole, zeros)) if zeros.len() < 3 && zeros.bytes().all(|byte| byte == b'0') => whole,
        _ => text,
    };
    let groups: Vec<&str> = whole.split([',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    let Ok(number) = groups.concat().parse() else { return Ok(None) };
    match groups[..] {
        [_] => {}
        [first, ..] if first.len() > 3 || groups[1..].iter().any(|g| g.len() != 3) => {
            return Ok(None);
        }
        // As a decimal, 21.600 would be no whole number, so only a time could have meant that.
        [_, last]
            if (last == "000" || field == Field::At)
                && whole == text
                && text.contains([',', '.']) =>
        {
            bail!(
                "`{field}` is {text}, which may be {number} or a decimal; save it without separators"
            )
        }
        _ => {}
    }
    Ok(Some(Cell::Whole(number)))
}

/// A cell that holds an object as JSON.
fn nested(row: &mut Row, parent: Field, text: &str) -> Result<()> {
    let inner: Row = serde_json::from_str(text)
        .map_err(|_| anyhow!("`{parent}` must be a JSON object, or a column for each field"))?;
    row[parent] = Cell::Object;
    for &(child, _) in Field::ALL.iter().filter(|(child, _)| parent_of(*child) == Some(parent)) {
        row[child] = match inner[child] {
            Cell::Absent => continue,
            Cell::Flag(flag) => Cell::Flag(flag),
            Cell::Whole(whole) => Cell::Whole(whole),
            Cell::Number(number) => Cell::Number(number),
            ref other => bail!("`{child}` cannot be {other}"),
        };
    }
    Ok(())
}
