//! A quick parser for the objects that nearly every log is made of: plain strings, whole numbers
//! and no strange nesting. It gives up on anything else, which is then left to `serde_json`.

use modeoff_model::wire::{Cell, Field, Row};

pub struct Parser<'a> {
    /// The cells of the latest object.
    pub row: Row<'a>,
    /// A bit for each cell that is set, since clearing them all would take longer than parsing.
    filled: u64,
    text: &'a str,
    at: usize,
    lines: usize,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Parser<'a> {
        Parser { row: Row::default(), filled: 0, text, at: 0, lines: 0 }
    }

    /// Parses the object whose `{` is at `start`. Gives its length, and the line breaks in it.
    #[inline]
    pub fn object(&mut self, start: usize) -> Option<(usize, usize)> {
        while self.filled != 0 {
            self.row[Field::ALL[self.filled.trailing_zeros() as usize].0] = Cell::Absent;
            self.filled &= self.filled - 1;
        }
        (self.at, self.lines) = (start + 1, 0);
        self.members(None)?;
        Some((self.at - start, self.lines))
    }

    fn members(&mut self, parent: Option<Field>) -> Option<()> {
        let mut next = self.token()?;
        if next == b'}' {
            return Some(());
        }
        loop {
            (next == b'"').then_some(())?;
            let field = Field::named(self.string()?);
            (self.token()? == b':').then_some(())?;
            let cell = self.value(field.filter(|_| parent.is_none()))?;
            if let Some(field) = field {
                let bit = 1 << field as usize;
                (self.filled & bit == 0 && parent == parent_of(field)).then_some(())?;
                self.filled |= bit;
                self.row[field] = cell;
            }
            match self.token()? {
                b',' => next = self.token()?,
                end => return (end == b'}').then_some(()),
            }
        }
    }

    #[inline(always)]
    fn value(&mut self, field: Option<Field>) -> Option<Cell<'a>> {
        match (self.token()?, field) {
            (b'"', _) => self.string().map(|text| Cell::Text(text.into())),
            (b'0', _) => Some(Cell::Whole(0)),
            (first @ b'1'..=b'9', _) => self.number(first),
            (b'n', _) => self.word("ull", Cell::Absent),
            (b't', _) => self.word("rue", Cell::Flag(true)),
            (b'f', _) => self.word("alse", Cell::Flag(false)),
            (b'{', Some(Field::AutoRescue | Field::AuthorizationRules)) => {
                self.members(field).map(|()| Cell::Object)
            }
            _ => None,
        }
    }

    /// The next byte that is not white space.
    #[inline(always)]
    fn token(&mut self) -> Option<u8> {
        loop {
            let byte = *self.text.as_bytes().get(self.at)?;
            self.at += 1;
            match byte {
                b'!'.. => return Some(byte),
                b' ' | b'\t' => {}
                b'\n' => self.lines += 1,
                _ => return None,
            }
        }
    }

    /// The rest of a string that has no escapes. It looks at eight bytes at a time.
    #[inline(always)]
    fn string(&mut self) -> Option<&'a str> {
        const ONES: u64 = u64::MAX / 255;
        let below = |word: u64, limit: u8| word.wrapping_sub(ONES * u64::from(limit)) & !word;
        let equal = |word: u64, byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
        let (bytes, start) = (self.text.as_bytes(), self.at);
        let mut end = start;
        loop {
            let word = u64::from_le_bytes(*bytes.get(end..)?.first_chunk()?);
            let stops = (equal(word, b'"') | equal(word, b'\\') | below(word, b' ')) & (ONES << 7);
            end += stops.trailing_zeros() as usize / 8;
            if stops != 0 {
                self.at = end + 1;
                return self.text.get(start..end).filter(|_| bytes[end] == b'"');
            }
        }
    }

    #[inline(always)]
    fn number(&mut self, first: u8) -> Option<Cell<'a>> {
        let mut number = u64::from(first - b'0');
        while let digit @ b'0'..=b'9' = *self.text.as_bytes().get(self.at)? {
            number = number.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
            self.at += 1;
        }
        Some(Cell::Whole(number))
    }

    fn word(&mut self, rest: &str, cell: Cell<'a>) -> Option<Cell<'a>> {
        self.text.get(self.at..)?.starts_with(rest).then_some(())?;
        self.at += rest.len();
        Some(cell)
    }
}

/// The object within an event that holds a field, if it is not the event itself.
#[inline]
pub fn parent_of(field: Field) -> Option<Field> {
    use Field::*;
    match field {
        Enabled | MaxAttempts | RerouteOnFailure => Some(AutoRescue),
        MaxEnqueues | FirstRetry | MinimumScale | MaximumScale => Some(AuthorizationRules),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OBJECTS: [&str; 3] = [
        r#"{"at": 1200, "event":"replied","payment":"pedido-é1","result":"denied","code":null}"#,
        r#"{"at":0,"onSession":true,"autoRescue":{"enabled":false,"maxAttempts":2},"note":"x"}"#,
        "{\n\t\"autoRescue\" : {} ,\n\"status\": 18446744073709551615\n}",
    ];

    /// Whether the quick parser takes the object. If it does, `serde_json` must read the same.
    fn agrees(object: &str) -> bool {
        let text = format!("{object}        ");
        let mut parser = Parser::new(&text);
        let Some((length, lines)) = parser.object(0) else { return false };
        let row: Row = serde_json::from_str(&text[..length]).expect(object);
        assert!(Field::ALL.iter().all(|&(field, _)| row[field] == parser.row[field]), "{object}");
        assert_eq!(lines, text[..length].matches('\n').count());
        true
    }

    #[test]
    fn it_reads_what_serde_reads_or_gives_up() {
        let pieces = [
            "",
            "\"",
            "\\",
            "{",
            "}",
            "[",
            ",",
            ":",
            "0",
            "9",
            ".",
            "-",
            "e",
            " ",
            "\n",
            "\u{1}",
            "é",
            "\"at\":1,",
            "\"enabled\":true,",
            "\"autoRescue\":{},",
        ];
        let (mut random, mut taken) = (fastrand::Rng::with_seed(5), 0);
        assert!(OBJECTS.into_iter().all(agrees));
        for _ in 0..20_000 {
            let mut chars: Vec<char> = OBJECTS[random.usize(..OBJECTS.len())].chars().collect();
            for _ in 0..random.usize(1..3) {
                let at = random.usize(1..chars.len());
                chars.splice(
                    at..at + random.usize(..2),
                    pieces[random.usize(..pieces.len())].chars(),
                );
            }
            taken += usize::from(agrees(&String::from_iter(chars)));
        }
        assert!(taken > 2000, "{taken}");
    }
}
