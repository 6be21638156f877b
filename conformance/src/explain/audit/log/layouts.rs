//! The quick way through a JSON log.
//!
//! A log's objects come in a few layouts, which differ only in their values. Once `serde_json` has
//! read one object of a layout, the text between its values is known, and later ones are matched
//! against that text instead of being parsed. Whatever does not match is left to `serde_json`.

use super::values::{Slot, slots};
use modeoff_model::wire::{Cell, Field, Row};

/// A log whose keys never repeat must not fill the memory with layouts, or make matching slow.
const MOST_LEARNT: usize = 5000;
const MOST_BRANCHES: usize = 16;
const LONGEST_LEARNT: usize = 4096;

/// The layouts as a tree: each segment leads on to those that have been seen after it.
#[derive(Default)]
pub struct Layouts {
    first: Vec<Segment>,
    learnt: usize,
}

/// Fixed text, and the value that follows it.
struct Segment {
    text: Box<[u8]>,
    slot: Slot,
    field: Option<Field>,
    /// The line breaks in the object so far.
    lines: usize,
    next: Vec<Segment>,
}

/// A row that is used again and again.
#[derive(Default)]
pub struct ReusedRow<'a> {
    pub row: Row<'a>,
    /// A bit for each cell that is set, since clearing them all would take longer than matching.
    filled: u64,
}

impl Layouts {
    /// Takes the layout of an object that is known to be valid.
    pub fn learn(&mut self, object: &str) {
        self.learnt += 1;
        if self.learnt > MOST_LEARNT || object.len() > LONGEST_LEARNT {
            return;
        }
        let (mut segments, mut lines) = (&mut self.first, 0);
        for (text, slot, field) in slots(object).unwrap_or_default() {
            lines += text.matches('\n').count();
            let known = segments
                .iter()
                .position(|segment| *segment.text == *text.as_bytes() && segment.slot == slot);
            if known.is_none() && segments.len() < MOST_BRANCHES {
                segments.push(Segment {
                    text: text.as_bytes().into(),
                    slot,
                    field,
                    lines,
                    next: Vec::new(),
                });
            } else if known.is_none() {
                return;
            }
            let place = known.unwrap_or(segments.len() - 1);
            segments = &mut segments[place].next;
        }
    }

    /// Reads the object that `text` starts with. Gives its length, and the line breaks in it.
    pub fn read<'a>(&self, text: &'a str, reused: &mut ReusedRow<'a>) -> Option<(usize, usize)> {
        while reused.filled != 0 {
            reused.row[Field::ALL[reused.filled.trailing_zeros() as usize].0] = Cell::Absent;
            reused.filled &= reused.filled - 1;
        }
        let (mut segments, mut rest) = (self.first.iter(), text);
        loop {
            let segment = segments.next()?;
            if !starts_with(rest.as_bytes(), &segment.text) {
                continue;
            }
            let Some((cell, after)) = segment.slot.read(rest.get(segment.text.len()..)?) else {
                continue;
            };
            if let Some(field) = segment.field {
                reused.filled |= 1 << field as usize;
                reused.row[field] = cell;
            } else if segment.slot == Slot::End {
                return Some((text.len() - after.len(), segment.lines));
            }
            (segments, rest) = (segment.next.iter(), after);
        }
    }
}

/// Most fixed text is 8 to 16 bytes long, and then two comparisons item a call of `memcmp`.
#[inline(always)]
fn starts_with(bytes: &[u8], start: &[u8]) -> bool {
    let Some(bytes) = bytes.get(..start.len()) else { return false };
    match start.len() {
        8..=16 => {
            bytes.first_chunk::<8>() == start.first_chunk()
                && bytes.last_chunk::<8>() == start.last_chunk()
        }
        _ => bytes == start,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OBJECTS: [&str; 4] = [
        r#"{"at": 1200, "event":"replied","payment":"pedido-é1","result":"denied","code":null}"#,
        r#"{"at":0,"onSession":true,"autoRescue":{"enabled":false,"maxAttempts":2},"note":"x"}"#,
        r#"{"http":{"status":200,"took":-1.5,"tags":["at",3]},"status":503}"#,
        "{\n\t\"autoRescue\" : {} ,\n\"status\": 9999999999999999999\n}",
    ];

    /// Whether the object has a known layout. If it has, `serde_json` must read the same.
    fn agrees(layouts: &Layouts, object: &str) -> bool {
        let text = format!("{object}        ");
        let mut reused = ReusedRow::default();
        let Some((length, lines)) = layouts.read(&text, &mut reused) else { return false };
        let row: Row = serde_json::from_str(&text[..length]).expect(object);
        assert!(Field::ALL.iter().all(|&(field, _)| row[field] == reused.row[field]), "{object}");
        assert_eq!(lines, text[..length].matches('\n').count());
        true
    }

    fn garble(object: &str, random: &mut fastrand::Rng) -> String {
        let signs = [
            "", "\"", "\\", "{", "}", "[", ",", ":", "0", "9", ".", "-", "e", " ", "\n", "\u{1}",
            "é",
        ];
        let members = [
            "\"at\":1,",
            "\"enabled\":true,",
            "\"autoRescue\":{},",
            "\"code\":[1],",
            "\"\\u0061t\":2,",
        ];
        let piece = random.choice([&signs[..], &members].concat()).unwrap();
        let mut chars: Vec<char> = object.chars().collect();
        let at = random.usize(1..chars.len());
        chars.splice(at..at + random.usize(..2), piece.chars());
        chars.into_iter().collect()
    }

    #[test]
    fn a_match_reads_what_serde_reads() {
        let (mut random, mut matches) = (fastrand::Rng::with_seed(5), 0);
        for object in OBJECTS.iter().cycle().take(3000) {
            let mut layouts = Layouts::default();
            OBJECTS.iter().for_each(|object| layouts.learn(object));
            assert!(agrees(&layouts, object));
            let example = garble(object, &mut random);
            if serde_json::from_str::<Row>(&example).is_ok() {
                layouts.learn(example.trim_end());
            }
            agrees(&layouts, &example);
            for _ in 0..10 {
                matches += usize::from(agrees(&layouts, &garble(&example, &mut random)));
            }
        }
        assert!(matches > 500, "{matches}");
    }
}
