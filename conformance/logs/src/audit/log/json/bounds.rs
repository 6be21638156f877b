//! Where JSON objects start and end, among other lines.

use super::super::lines;
use memchr::memmem;
use serde::de::IgnoredAny;

/// Where the next JSON object starts. A brace that no quoted key follows is only text.
/// Its brace lies before `end`, though its first key may not.
pub(crate) fn next_object(bytes: &[u8], end: usize) -> Option<usize> {
    memchr::memchr_iter(b'{', &bytes[..end])
        .find(|&at| bytes[at + 1..].trim_ascii_start().starts_with(b"\""))
}

/// The length of the object that `bytes` start with.
fn length_of(bytes: &[u8]) -> serde_json::Result<usize> {
    let mut values = serde_json::Deserializer::from_slice(bytes).into_iter::<IgnoredAny>();
    values.next().transpose().map(|_| values.byte_offset())
}

/// How much of `bytes` holds no unfinished row.
pub(crate) fn whole_rows(bytes: &[u8]) -> usize {
    // Within a value, only these can follow a brace that ends a line.
    let ends_row = |&at: &usize| bytes.get(at + 2).is_some_and(|next| !b",]} \t\n".contains(next));
    if let Some(at) = memmem::rfind_iter(bytes, b"}\n").take(8).find(ends_row) {
        return at + 2;
    }
    let mut whole = 0;
    loop {
        let start = next_object(&bytes[whole..], bytes.len() - whole).map(|at| whole + at);
        // The last brace may yet turn out to start an object.
        let open =
            || Some(bytes.trim_ascii_end()).filter(|it| it.ends_with(b"{")).map(|it| it.len() - 1);
        let text_end = start.or_else(open).unwrap_or(bytes.len()).max(whole);
        let last_line =
            || memchr::memrchr(b'\n', &bytes[whole..text_end]).map_or(whole, |at| whole + at + 1);
        let Some(start) = start else { return last_line() };
        whole = match (length_of(&bytes[start..]), memchr::memchr(b'\n', &bytes[start..])) {
            (Ok(length), _) => start + length,
            (Err(error), Some(end))
                if !error.is_eof()
                    && start + end + 1 < bytes.len()
                    && error.line() <= lines(&bytes[start..]) =>
            {
                start + end + 1
            }
            _ => return last_line(),
        };
    }
}
