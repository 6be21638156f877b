//! Compares and measures pieces of JSON, sixteen bytes at a time where it can.

use wide::u8x16;

/// Text that is looked for in row after row. A call to `memcmp` would cost more than comparing it.
pub struct Literal {
    pub bytes: Box<[u8]>,
    /// Its first 32 bytes, and a bit for each of those that it has.
    head: [u8x16; 2],
    mask: u32,
}

impl Literal {
    pub fn new(bytes: &[u8]) -> Literal {
        let half = |start: usize| std::array::from_fn(|nth| *bytes.get(start + nth).unwrap_or(&0));
        let mask = ((1u64 << bytes.len().min(32)) - 1) as u32;
        Literal { bytes: bytes.into(), head: [0, 16].map(half).map(u8x16::new), mask }
    }

    #[inline]
    pub fn starts(&self, text: &[u8]) -> bool {
        let &[first, second, ..] = text.as_chunks().0 else { return text.starts_with(&self.bytes) };
        let same = |ours: u8x16, theirs| ours.cmp_eq(u8x16::new(theirs)).move_mask() as u32;
        !(same(self.head[0], first) | same(self.head[1], second) << 16) & self.mask == 0
            && (self.bytes.len() <= 32 || text.starts_with(&self.bytes))
    }
}

/// The length of a valid string, up to its closing quote.
#[inline]
pub fn text_length(bytes: &[u8], may_have_escapes: bool) -> Option<usize> {
    let length = plain_length(bytes)?;
    if bytes[length] == b'"' {
        return Some(length);
    }
    may_have_escapes.then(|| escaped_length(bytes, length))?
}

fn escaped_length(bytes: &[u8], mut length: usize) -> Option<usize> {
    loop {
        length += match &bytes[length..] {
            [b'"', ..] => return Some(length),
            [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
            [b'\\', b'u', code @ ..] if code.get(..4)?.iter().all(u8::is_ascii_hexdigit) => 6,
            _ => return None,
        };
        length += plain_length(&bytes[length..])?;
    }
}

/// Where the first quote, backslash or control character is.
#[inline]
fn plain_length(bytes: &[u8]) -> Option<usize> {
    let mut length = 0;
    while let Some(&block) = bytes[length..].first_chunk() {
        let (block, all) = (u8x16::new(block), u8x16::splat);
        let stops =
            block.cmp_eq(all(b'"')) | block.cmp_eq(all(b'\\')) | block.min(all(0x1f)).cmp_eq(block);
        match stops.move_mask() {
            0 => length += 16,
            mask => return Some(length + mask.trailing_zeros() as usize),
        }
    }
    Some(length + bytes[length..].iter().position(|it| matches!(it, b'"' | b'\\' | ..0x20))?)
}

/// The length of `true`, `false`, `null` or a number with no exponent.
#[inline]
pub fn word_length(bytes: &[u8]) -> Option<usize> {
    let digits = |from: usize| bytes[from..].iter().take_while(|it| it.is_ascii_digit()).count();
    let sign = match bytes {
        [b't', b'r', b'u', b'e', ..] | [b'n', b'u', b'l', b'l', ..] => return Some(4),
        [b'f', b'a', b'l', b's', b'e', ..] => return Some(5),
        _ => usize::from(bytes.first() == Some(&b'-')),
    };
    let whole = sign + digits(sign);
    match bytes[sign..] {
        [b'0', b'0'..=b'9', ..] => None,
        [b'0'..=b'9', ..] if bytes.get(whole) != Some(&b'.') => Some(whole),
        [b'0'..=b'9', ..] => Some(digits(whole + 1)).filter(|&it| it > 0).map(|it| whole + 1 + it),
        _ => None,
    }
}
