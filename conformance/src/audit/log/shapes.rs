//! The quick way through a JSON log.
//!
//! A log's objects come in a few shapes, which differ only in their values. Once `serde_json` has
//! read one object of a shape, the text between its values is known, and later ones are matched
//! against that text instead of being parsed. Whatever does not match is left to `serde_json`.

use super::values::{Hole, holes};
use modeoff_model::wire::{Cell, Field, Row};

/// A log whose keys never repeat must not fill the memory with shapes, or make matching slow.
const MOST_LESSONS: usize = 5000;
const MOST_BRANCHES: usize = 16;
const LONGEST_LESSON: usize = 4096;

/// The shapes as a tree: each step leads on to those that have been seen after it.
#[derive(Default)]
pub struct Shapes {
    first: Vec<Step>,
    lessons: usize,
}

/// Fixed text, and the value that follows it.
struct Step {
    text: Box<[u8]>,
    hole: Hole,
    field: Option<Field>,
    /// The line breaks in the object so far.
    lines: usize,
    next: Vec<Step>,
}

/// A row that is used again and again.
#[derive(Default)]
pub struct Slate<'a> {
    pub row: Row<'a>,
    /// A bit for each cell that is set, since clearing them all would take longer than matching.
    filled: u64,
}

impl Shapes {
    /// Takes the shape of an object that is known to be valid.
    pub fn learn(&mut self, object: &str) {
        self.lessons += 1;
        if self.lessons > MOST_LESSONS || object.len() > LONGEST_LESSON {
            return;
        }
        let (mut steps, mut lines) = (&mut self.first, 0);
        for (text, hole, field) in holes(object).unwrap_or_default() {
            lines += text.matches('\n').count();
            let known =
                steps.iter().position(|step| *step.text == *text.as_bytes() && step.hole == hole);
            if known.is_none() && steps.len() < MOST_BRANCHES {
                steps.push(Step {
                    text: text.as_bytes().into(),
                    hole,
                    field,
                    lines,
                    next: Vec::new(),
                });
            } else if known.is_none() {
                return;
            }
            let place = known.unwrap_or(steps.len() - 1);
            steps = &mut steps[place].next;
        }
    }

    /// Reads the object that `text` starts with. Gives its length, and the line breaks in it.
    pub fn read<'a>(&self, text: &'a str, slate: &mut Slate<'a>) -> Option<(usize, usize)> {
        while slate.filled != 0 {
            slate.row[Field::ALL[slate.filled.trailing_zeros() as usize].0] = Cell::Absent;
            slate.filled &= slate.filled - 1;
        }
        let (mut steps, mut rest) = (self.first.iter(), text);
        loop {
            let step = steps.next()?;
            if !starts_with(rest.as_bytes(), &step.text) {
                continue;
            }
            let Some((cell, after)) = step.hole.read(rest.get(step.text.len()..)?) else {
                continue;
            };
            if let Some(field) = step.field {
                slate.filled |= 1 << field as usize;
                slate.row[field] = cell;
            } else if step.hole == Hole::End {
                return Some((text.len() - after.len(), step.lines));
            }
            (steps, rest) = (step.next.iter(), after);
        }
    }
}

/// Most fixed text is 8 to 16 bytes long, and then two comparisons beat a call of `memcmp`.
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

    /// Whether the object has a known shape. If it has, `serde_json` must read the same.
    fn agrees(shapes: &Shapes, object: &str) -> bool {
        let text = format!("{object}        ");
        let mut slate = Slate::default();
        let Some((length, lines)) = shapes.read(&text, &mut slate) else { return false };
        let row: Row = serde_json::from_str(&text[..length]).expect(object);
        assert!(Field::ALL.iter().all(|&(field, _)| row[field] == slate.row[field]), "{object}");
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
            let mut shapes = Shapes::default();
            OBJECTS.iter().for_each(|object| shapes.learn(object));
            assert!(agrees(&shapes, object));
            let lesson = garble(object, &mut random);
            if serde_json::from_str::<Row>(&lesson).is_ok() {
                shapes.learn(lesson.trim_end());
            }
            agrees(&shapes, &lesson);
            for _ in 0..10 {
                matches += usize::from(agrees(&shapes, &garble(&lesson, &mut random)));
            }
        }
        assert!(matches > 500, "{matches}");
    }
}
