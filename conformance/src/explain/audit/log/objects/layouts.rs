//! A fast way through objects that are laid out like earlier ones: the text between the values is
//! compared, and not parsed. Whatever is new or unusual is left to serde_json.

use super::super::{lines, names::Names};
use super::Extent;
use super::constants::{Constancy, Constants};
use super::known_keys::{KnownKeys, Value};
use super::scan::{Literal, text_length, word_length};
use modeoff_model::wire::Cell;

/// A log whose layouts never repeat must cost neither memory nor time.
const MOST_PIECES: usize = 4000;
const MOST_BRANCHES: usize = 24;
const LONGEST_LITERAL: usize = 1000;
/// The index of no piece.
const NONE: usize = usize::MAX;

#[derive(Default)]
pub struct Layouts {
    /// The layouts so far, as a tree that starts with the first piece.
    pieces: Vec<Piece>,
    constants: Constants,
}

/// The text between two values, and the kind of the second.
struct Piece {
    literal: Literal,
    then: Then,
    /// The place of the value's key among the known ones, unless it means nothing.
    key: Option<usize>,
    next: usize,
    /// The piece to try if this one does not fit.
    instead: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Then {
    Text,
    /// A number, `true`, `false` or `null`.
    Word,
    ObjectEnds,
    ArrayEnds,
    RowEnds {
        line_ends: usize,
    },
}

impl Layouts {
    /// Adds the values of the object that `text` starts with, if its layout is known.
    #[inline(never)] // By itself, it keeps all that it needs in registers.
    pub fn read<'a>(&self, text: &'a str, values: &mut Vec<Value<'a>>) -> Option<Extent> {
        let (mut rest, mut piece) = (text.as_bytes(), self.pieces.first()?);
        loop {
            while !piece.fits(rest) {
                piece = self.pieces.get(piece.instead)?;
            }
            rest = &rest[piece.literal.bytes.len()..];
            let at = text.len() - rest.len();
            let length = match piece.then {
                Then::Text => text_length(rest, piece.key.is_none())?,
                Then::Word => word_length(rest)?,
                Then::ObjectEnds | Then::ArrayEnds => 0,
                Then::RowEnds { line_ends } => return Some(Extent { length: at, line_ends }),
            };
            if let Some(key) = piece.key {
                match (piece.then, &text[at..at + length]) {
                    (Then::Text, "") | (Then::Word, "null") => {}
                    (Then::Text, text) => values.push((key, Cell::Text(text.into()))),
                    (then, word) => values.push((key, cell(then, word)?)),
                }
            }
            (rest, piece) = (&rest[length..], self.pieces.get(piece.next)?);
        }
    }

    /// Learns from a valid object.
    #[cold]
    pub fn learn(&mut self, text: &str, keys: &mut KnownKeys, names: &Names) -> Option<()> {
        let (bytes, mut at, mut last) = (text.as_bytes(), 0, None);
        // Where the literal starts, and where the latest value ends.
        let (mut start, mut value_end) = (0, 0);
        // The key of each object or array that is open.
        let (mut open, mut key) = (Vec::<Option<usize>>::new(), Some(0));
        while self.pieces.len() < MOST_PIECES {
            let byte = *bytes.get(at)?;
            at += 1;
            let (then, length) = match byte {
                b'{' | b'[' => {
                    open.push(key.take());
                    continue;
                }
                b'}' | b']' => {
                    key = open.pop()?.filter(|&key| keys[key].has_value());
                    match byte {
                        _ if open.is_empty() => (Then::RowEnds { line_ends: lines(bytes) }, 0),
                        _ if key.is_none() => continue,
                        b'}' => (Then::ObjectEnds, 0),
                        _ => (Then::ArrayEnds, 0),
                    }
                }
                b'"' => {
                    let length = text_length(&bytes[at..], key.is_none())?;
                    if bytes[at + length + 1..].trim_ascii_start().starts_with(b":") {
                        let name = Some(&text[at..at + length]).filter(|it| !it.contains('\\'))?;
                        let parent = open.last()?.filter(|&parent| keys[parent].may_hold_fields);
                        key = parent.and_then(|parent| keys.find(parent, name, names));
                        at += length + 1;
                        continue;
                    }
                    (Then::Text, length)
                }
                b':' | b',' | b' ' | b'\t' | b'\n' => continue,
                _ => {
                    at -= 1;
                    (Then::Word, word_length(&bytes[at..])?)
                }
            };
            let key = key.take().filter(|&key| keys[key].has_value());
            let is_idle = key.is_none() && matches!(then, Then::Text | Then::Word);
            let (before, value) = (&bytes[value_end..at], &bytes[at..at + length]);
            value_end = at + length;
            if !(is_idle && at - start < LONGEST_LITERAL / 4 && self.is_constant(before, value)?) {
                last = Some(self.add(last, &bytes[start..at], then, key)?);
                start = value_end;
            }
            at = value_end + usize::from(then == Then::Text);
        }
        None
    }

    /// `None` if the value has just changed, which puts the layouts so far out of date.
    fn is_constant(&mut self, before: &[u8], value: &[u8]) -> Option<bool> {
        match self.constants.observe(before, value) {
            Constancy::Constant => Some(true),
            Constancy::Variable => Some(false),
            Constancy::Changed => {
                self.pieces.clear();
                None
            }
        }
    }

    /// The piece that follows `last`, which is added if it is new.
    fn add(
        &mut self,
        last: Option<usize>,
        literal: &[u8],
        then: Then,
        key: Option<usize>,
    ) -> Option<usize> {
        let (first, new) = (last.map_or(0, |last| self.pieces[last].next), self.pieces.len());
        let branches = std::iter::successors(Some(first), |&it| Some(self.pieces.get(it)?.instead));
        let branches: Vec<usize> = branches.filter(|&it| it < new).collect();
        let is_it = |&&it: &&usize| {
            *self.pieces[it].literal.bytes == *literal && self.pieces[it].then == then
        };
        if let Some(&known) = branches.iter().find(is_it) {
            return Some(known);
        }
        match (branches.last(), last) {
            _ if branches.len() == MOST_BRANCHES || literal.len() > LONGEST_LITERAL => return None,
            (Some(&branch), _) => self.pieces[branch].instead = new,
            (None, Some(last)) => self.pieces[last].next = new,
            (None, None) => {}
        }
        self.pieces.push(Piece {
            literal: Literal::new(literal),
            then,
            key,
            next: NONE,
            instead: NONE,
        });
        Some(new)
    }
}

impl Piece {
    #[inline]
    fn fits(&self, bytes: &[u8]) -> bool {
        self.literal.starts(bytes)
            && (self.then != Then::Word
                || !matches!(bytes.get(self.literal.bytes.len()), Some(b'"' | b'{' | b'[')))
    }
}

#[inline]
fn cell(then: Then, word: &str) -> Option<Cell<'static>> {
    Some(match (then, word) {
        (Then::ObjectEnds, _) => Cell::Object,
        (Then::ArrayEnds, _) => Cell::Array,
        (_, "true" | "false") => Cell::Flag(word == "true"),
        _ => match word.parse() {
            Ok(whole) => Cell::Whole(whole),
            Err(_) if word.contains('.') => Cell::Number(serde_json::from_str(word).ok()?),
            Err(_) => return None,
        },
    })
}
