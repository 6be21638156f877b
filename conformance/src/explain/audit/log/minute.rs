//! Rows in one minute differ only in their seconds, so the rest of their time is parsed once.

/// The minute of the latest time that was parsed in full.
#[derive(Clone, Default)]
pub struct Minute {
    before: String,
    after: String,
    start: u64,
}

impl Minute {
    /// The milliseconds of `text`, if it is spelt like the latest time but for its seconds.
    #[inline]
    pub fn recall(&self, text: &str) -> Option<u64> {
        let (before, millis, after) = split(text)?;
        (before == self.before && after == self.after).then_some(self.start + millis)
    }

    pub fn remember(&mut self, text: &str, millis: u64) {
        if let Some((before, within, after)) = split(text)
            && let Some(start) = millis.checked_sub(within)
        {
            *self = Minute { before: before.into(), after: after.into(), start };
        }
    }
}

/// `2026-03-01T12:00:`, the milliseconds within that minute, and the zone.
#[inline]
fn split(text: &str) -> Option<(&str, u64, &str)> {
    let (before, rest) = text.split_at_checked(17)?;
    let ([.., b':', _, _, b':'], [tens @ b'0'..=b'5', ones @ b'0'..=b'9', tail @ ..]) =
        (before.as_bytes(), rest.as_bytes())
    else {
        return None;
    };
    let digits = match tail {
        [b'.', fraction @ ..] => {
            &fraction[..fraction.iter().take_while(|b| b.is_ascii_digit()).count()]
        }
        _ => &[],
    };
    let places = [tens, ones].into_iter().chain(digits).chain(b"000").take(5);
    let millis = places.fold(0, |millis, digit| millis * 10 + u64::from(digit - b'0'));
    let after = &rest[2 + digits.len() + usize::from(!digits.is_empty())..];
    // The colons at these places could also be those of `2026:12:00:`, with the minutes next.
    (!after.starts_with([':', ',', '.'])).then_some((before, millis, after))
}
