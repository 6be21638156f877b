//! A fast way through objects that are laid out like earlier ones: the text between the values is
//! compared, and not parsed. Whatever is new or unusual is left to serde_json.

use modeoff_model::wire::Cell;

/// A log whose layouts never repeat must cost neither memory nor time.
const MOST_STEPS: usize = 4000;
const MOST_BRANCHES: usize = 24;

/// The layouts so far, as a tree. Each node holds the steps that may come next.
pub struct Layouts(Vec<Vec<Step>>);

struct Step {
    literal: Box<[u8]>,
    then: Then,
    /// The place among the known keys of the value that follows, unless that means nothing.
    key: Option<usize>,
    next: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Then {
    Text,
    /// A number, `true`, `false` or `null`.
    Word,
    ObjectEnds,
    ArrayEnds,
    RowEnds,
}

impl Default for Layouts {
    fn default() -> Layouts {
        Layouts(vec![Vec::new()])
    }
}

impl Layouts {
    /// Hands over each value that has a key, and gives the object's length if its layout is known.
    #[inline]
    pub fn read<'a>(&self, text: &'a str, mut set: impl FnMut(usize, Cell<'a>)) -> Option<usize> {
        let (bytes, mut at, mut node) = (text.as_bytes(), 0, 0);
        loop {
            let fits = |step: &&Step| {
                let after = bytes[at..].strip_prefix(&*step.literal);
                after.is_some_and(|it| {
                    step.then != Then::Word || !b"\"{[".contains(it.first().unwrap_or(&0))
                })
            };
            let step = self.0[node].iter().find(fits)?;
            (at, node) = (at + step.literal.len(), step.next);
            let length = match step.then {
                Then::Text => plain_text_length(&bytes[at..])?,
                Then::Word => word_length(&bytes[at..])?,
                Then::ObjectEnds | Then::ArrayEnds => 0,
                Then::RowEnds => return Some(at),
            };
            if let Some(key) = step.key {
                set(key, cell(step.then, &text[at..at + length])?);
            }
            at += length;
        }
    }

    pub fn is_full(&self) -> bool {
        self.0.len() > MOST_STEPS
    }

    /// Learns from a valid object. `find` gives the place of a key within the one at a place.
    #[cold]
    pub fn learn(
        &mut self,
        text: &str,
        mut find: impl FnMut(usize, &str) -> Option<usize>,
    ) -> Option<()> {
        let (bytes, mut at, mut start, mut node) = (text.as_bytes(), 0, 0, 0);
        // Each object or array that is open, with its key.
        let (mut open, mut key) = (Vec::<(u8, Option<usize>)>::new(), Some(0));
        loop {
            let byte = *bytes.get(at)?;
            at += 1;
            let (then, length) = match byte {
                b'{' | b'[' => {
                    open.push((byte, key.take()));
                    continue;
                }
                b'}' | b']' => {
                    key = open.pop()?.1;
                    let then = if byte == b'}' { Then::ObjectEnds } else { Then::ArrayEnds };
                    (if open.is_empty() { Then::RowEnds } else { then }, 0)
                }
                b'"' => {
                    let length = plain_text_length(&bytes[at..])?;
                    if bytes[at + length + 1..].trim_ascii_start().starts_with(b":") {
                        key =
                            open.last()?.1.and_then(|parent| find(parent, &text[at..at + length]));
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
            if length == 0 && key.is_none() && matches!(then, Then::ObjectEnds | Then::ArrayEnds) {
                continue;
            }
            node = self.step(node, &bytes[start..at], then, key.take())?;
            if then == Then::RowEnds {
                return Some(());
            }
            start = at + length;
            at = start + usize::from(then == Then::Text);
        }
    }

    fn step(
        &mut self,
        node: usize,
        literal: &[u8],
        then: Then,
        key: Option<usize>,
    ) -> Option<usize> {
        let known = self.0[node].iter().find(|it| *it.literal == *literal && it.then == then);
        if let Some(step) = known {
            return Some(step.next);
        }
        let next = (self.0[node].len() < MOST_BRANCHES).then_some(self.0.len())?;
        self.0.push(Vec::new());
        self.0[node].push(Step { literal: literal.into(), then, key, next });
        Some(next)
    }
}

#[inline]
fn cell(then: Then, text: &str) -> Option<Cell<'_>> {
    Some(match (then, text) {
        (Then::ObjectEnds, _) => Cell::Object,
        (Then::ArrayEnds, _) => Cell::Array,
        (Then::Text, "") | (Then::Word, "null") => Cell::Absent,
        (Then::Text, _) => Cell::Text(text.into()),
        (_, "true" | "false") => Cell::Flag(text == "true"),
        _ if text.contains('.') => Cell::Number(serde_json::from_str(text).ok()?),
        _ => Cell::Whole(text.parse().ok()?),
    })
}

/// The length of a string up to its closing quote, unless it has an escape or a control character.
#[inline]
fn plain_text_length(bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    // The high bit of the first byte that is below `limit`, and perhaps of later ones.
    let below = |word: u64, limit: u64| word.wrapping_sub(ONES * limit) & !word & (ONES << 7);
    let mut length = 0;
    while let Some(&eight) = bytes[length..].first_chunk() {
        let word = u64::from_le_bytes(eight);
        let stops =
            below(word ^ (ONES * 0x22), 1) | below(word ^ (ONES * 0x5c), 1) | below(word, 0x20);
        if stops != 0 {
            length += stops.trailing_zeros() as usize / 8;
            return (bytes[length] == b'"').then_some(length);
        }
        length += 8;
    }
    length += bytes[length..].iter().position(|it| matches!(it, b'"' | b'\\' | ..0x20))?;
    (bytes[length] == b'"').then_some(length)
}

/// The length of `true`, `false`, `null` or a number with no exponent.
#[inline]
fn word_length(bytes: &[u8]) -> Option<usize> {
    let digits = |from: usize| bytes[from..].iter().take_while(|it| it.is_ascii_digit()).count();
    let sign = usize::from(bytes.first() == Some(&b'-'));
    let whole = sign + digits(sign);
    match bytes[sign..] {
        [b'0', b'0'..=b'9', ..] => None,
        [b'0'..=b'9', ..] if bytes.get(whole) != Some(&b'.') => Some(whole),
        [b'0'..=b'9', ..] => Some(digits(whole + 1)).filter(|&it| it > 0).map(|it| whole + 1 + it),
        _ => ["true", "false", "null"]
            .iter()
            .find(|it| bytes.starts_with(it.as_bytes()))
            .map(|it| it.len()),
    }
}
