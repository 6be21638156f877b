//! The values that are words: events, results, methods and the like, in any case and spelling.

use super::Mapping;
use super::spelling::{ours, plain_key, plain_value, vocabulary};
use modeoff_model::{Map, wire::Field};

/// A log whose values never repeat must not fill the memory.
const MOST_REMEMBERED: usize = 2000;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Word {
    /// Ours, and the result that it implies.
    Ours(&'static str, Option<&'static str>),
    Ignored,
    /// A slip away from this one of ours.
    Slip(&'static str),
    Unknown,
}

/// The words met so far, for each field.
#[derive(Clone, Default)]
pub(crate) struct Words([Map<Box<str>, Word>; Field::ALL.len()]);

impl Words {
    #[inline]
    pub(crate) fn read(&mut self, field: Field, text: &str, mapping: &Mapping) -> Word {
        let known = &mut self.0[field as usize];
        known.get(text).copied().unwrap_or_else(|| {
            let word = look_up(field, text, mapping);
            known.extend(
                (known.len() < MOST_REMEMBERED && text.len() < 100).then(|| (text.into(), word)),
            );
            word
        })
    }
}

#[cold]
fn look_up(field: Field, text: &str, mapping: &Mapping) -> Word {
    let plain = plain_value(text);
    let alike = mapping.values.iter().filter(|it| it.field == field && it.theirs == plain);
    // The last of the best, so that a flag overrides a file.
    if let Some(renamed) = alike.max_by_key(|it| it.as_given == text) {
        return renamed.ours.map_or(Word::Ignored, |word| Word::Ours(word, renamed.result));
    }
    let is_near = |word: &&str| {
        let word = plain_key(word);
        // `payment.sent` and `payment_finished` are ours with a prefix.
        let has_prefix = plain.strip_prefix("payment") == Some(&word);
        has_prefix
            || plain.len() < 40
                && strsim::osa_distance(&plain, &word) <= 1 + usize::from(word.len() > 7)
    };
    let exact = ours(field, text).map(|word| Word::Ours(word, None));
    exact
        .or_else(|| vocabulary(field).into_iter().find(is_near).map(Word::Slip))
        .unwrap_or(Word::Unknown)
}
