//! The values in a JSON object: where they are, and how the plain ones are read.

use modeoff_model::wire::{Cell, Field};

/// What comes after a stretch of an object's fixed text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// The inside of a string.
    Text,
    /// A whole number, `true`, `false` or `null`.
    Scalar,
    /// A number that no field needs, perhaps with a sign or a fraction.
    Decimal,
    /// Nothing, but an object has just been opened.
    Object,
    /// Nothing, and the event is over.
    End,
}

/// Cuts a valid object into fixed texts, each with the value after it and that value's field.
/// `None` if it has anything whose meaning only `serde_json` should settle.
pub fn slots(object: &str) -> Option<Vec<(&str, Slot, Option<Field>)>> {
    (!object.contains('\\')).then_some(())?;
    let (mut slots, mut parents, mut seen) = (Vec::new(), Vec::new(), Vec::new());
    let (mut fixed_from, mut at, mut key) = (0, 1, None);
    while let Some(&byte) = object.as_bytes().get(at) {
        let rest = &object[at..];
        let (slot, start, length) = match byte {
            b'"' => (Slot::Text, at + 1, rest[1..].find('"')?),
            b'{' | b'[' => (Slot::Object, at + 1, 0),
            b'-' | b'0'..=b'9' | b'a'..=b'z' => {
                let length = rest.find([',', '}', ']', ' ', '\t', '\n', '\r'])?;
                let is_unread = key.is_none() || parents.contains(&None);
                let is_decimal = is_unread && !byte.is_ascii_lowercase();
                (if is_decimal { Slot::Decimal } else { Slot::Scalar }, at, length)
            }
            _ => {
                parents.truncate(parents.len().saturating_sub(usize::from(b"}]".contains(&byte))));
                at += 1;
                continue;
            }
        };
        at = start + length + usize::from(slot == Slot::Text);
        if slot == Slot::Text && object[at..].trim_start().starts_with(':') {
            key = Field::named(&object[start..start + length]);
            continue;
        }
        // Keys within an object that is not read mean nothing.
        let field = key.take().filter(|_| !parents.contains(&None));
        if let Some(field) = field {
            let is_parent = matches!(field, Field::AutoRescue | Field::AuthorizationRules);
            let is_plain = (byte == b'{') == is_parent && byte != b'[';
            let is_in_place = parents.last().copied().flatten() == parent_of(field);
            (is_plain && is_in_place && !seen.contains(&field)).then_some(())?;
            seen.push(field);
        }
        parents.extend((slot == Slot::Object).then_some(field));
        slots.push((&object[fixed_from..start], slot, field));
        fixed_from = start + length;
    }
    slots.push((&object[fixed_from..], Slot::End, None));
    Some(slots)
}

/// The object within an event that holds a field, if it is not the event itself.
pub fn parent_of(field: Field) -> Option<Field> {
    use Field::*;
    match field {
        Enabled | MaxAttempts | RerouteOnFailure => Some(AutoRescue),
        MaxEnqueues | FirstRetry | MinimumScale | MaximumScale => Some(AuthorizationRules),
        _ => None,
    }
}

impl Slot {
    /// The value that `text` starts with, and the text after it.
    #[inline(always)]
    pub fn read(self, text: &str) -> Option<(Cell<'_>, &str)> {
        match self {
            Slot::Text => {
                let (inside, rest) = text.split_at_checked(plain_length(text.as_bytes())?)?;
                Some((Cell::Text(inside.into()), rest))
            }
            Slot::Scalar => {
                let (cell, length) = whole(text.as_bytes()).or_else(|| word(text.as_bytes()))?;
                Some((cell, text.get(length..)?))
            }
            Slot::Decimal => Some((Cell::Absent, after_decimal(text)?)),
            Slot::Object | Slot::End => Some((Cell::Object, text)),
        }
    }
}

/// The bytes before the first quote, backslash or control code, found eight at a time.
#[inline(always)]
fn plain_length(bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    let below = |word: u64, limit: u8| word.wrapping_sub(ONES * u64::from(limit)) & !word;
    bytes.as_chunks().0.iter().enumerate().find_map(|(index, bytes)| {
        let word = u64::from_le_bytes(*bytes);
        // With its second bit flipped, a quote is the one byte just above the control codes.
        let stops = below(word ^ (ONES * 2), b' ' + 1) | below(word ^ (ONES * u64::from(b'\\')), 1);
        let stops = stops & (ONES << 7);
        (stops != 0).then(|| index * 8 + stops.trailing_zeros() as usize / 8)
    })
}

/// A whole number with no leading zero, and too short to overflow.
#[inline(always)]
fn whole(bytes: &[u8]) -> Option<(Cell<'static>, usize)> {
    let (mut number, mut length) = (0u64, 0);
    while let Some(digit @ b'0'..=b'9') = bytes.get(length) {
        number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        length += 1;
    }
    let is_plain = length == 1 || ((2..=19).contains(&length) && bytes[0] != b'0');
    is_plain.then_some((Cell::Whole(number), length))
}

fn word(bytes: &[u8]) -> Option<(Cell<'static>, usize)> {
    let words = [("null", Cell::Absent), ("true", Cell::Flag(true)), ("false", Cell::Flag(false))];
    let (word, cell) = words.into_iter().find(|(word, _)| bytes.starts_with(word.as_bytes()))?;
    Some((cell, word.len()))
}

fn after_decimal(text: &str) -> Option<&str> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let rest = &unsigned[whole(unsigned.as_bytes())?.1..];
    let Some(fraction) = rest.strip_prefix('.') else { return Some(rest) };
    let rest = fraction.trim_start_matches(|c: char| c.is_ascii_digit());
    (rest.len() < fraction.len()).then_some(rest)
}
