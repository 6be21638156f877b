//! Rows in one minute differ only in their seconds, so the rest of their time is parsed once.

/// The length of `2026-03-01T12:00:`.
const BEFORE_SECONDS: usize = 17;

/// The minute of the latest time that was parsed in full.
#[derive(Clone, Default)]
pub(crate) struct Minute {
    before: [u8; BEFORE_SECONDS],
    after: Vec<u8>,
    start: u64,
}

impl Minute {
    /// The milliseconds of `text`, if it is spelt like the latest time but for its seconds.
    #[inline]
    pub(crate) fn recall(&self, text: &str) -> Option<u64> {
        let (before, millis, after) = split(text)?;
        (*before == self.before && after.iter().eq(&self.after)).then_some(self.start + millis)
    }

    pub(crate) fn remember(&mut self, text: &str, millis: u64) {
        if let Some((&before, within, after)) = split(text)
            && let Some(start) = millis.checked_sub(within)
        {
            *self = Minute { before, after: after.into(), start };
        }
    }
}

/// What comes before the seconds, the milliseconds within that minute, and the zone.
#[inline]
fn split(text: &str) -> Option<(&[u8; BEFORE_SECONDS], u64, &[u8])> {
    let (before @ [.., b':', _, _, b':'], [tens @ b'0'..=b'5', ones @ b'0'..=b'9', tail @ ..]) =
        text.as_bytes().split_first_chunk::<BEFORE_SECONDS>()?
    else {
        return None;
    };
    let (digits, after) = match tail {
        [b'.', fraction @ ..] if fraction.first().is_some_and(u8::is_ascii_digit) => {
            fraction.split_at(fraction.iter().take_while(|it| it.is_ascii_digit()).count())
        }
        _ => (&[][..], tail),
    };
    let digit = |byte: Option<&u8>| byte.map_or(0, |byte| u64::from(byte - b'0'));
    let places = [Some(tens), Some(ones), digits.first(), digits.get(1), digits.get(2)];
    let millis = places.into_iter().fold(0, |millis, place| millis * 10 + digit(place));
    // The colons at these places could also be those of `2026:12:00:`, with the minutes next.
    (!matches!(after, [b':' | b',' | b'.', ..])).then_some((before, millis, after))
}
