//! Changes to a request or an answer that a real acquirer's own words and limits allow.

use super::crossing::{Crossing, IN_ANSWER};
use super::{Reader, RouteDialect};
use crate::wire::fields::{self, at, put};
use modeoff_model::Code;
use modeoff_model::connector::{Route, Standing};
use serde_json::Value;

/// How many other words are tried for each meaning.
const MOST_WORDS: usize = 4;
/// No charge has room for an operation this many times as large.
const SPOILT_TIMES: u64 = 100;

impl Reader {
    fn status_place(&self, answer: &Value) -> Option<&String> {
        self.status.iter().find(|place| !place.contains("+/") && at(answer, place).is_some())
    }

    /// Says whether the answer had a status, which is now this word.
    pub(crate) fn put_status(&self, answer: &mut Value, word: &str) -> bool {
        self.status_place(answer).is_some_and(|place| put(answer, place, word))
    }
}

impl RouteDialect {
    /// The dialect's other words for this answer's result, and for "pending" if money has moved.
    pub(crate) fn other_words(&self, answer: &Value) -> Vec<Code> {
        let reader = &self.reader;
        let Some(own) = reader.status_place(answer).and_then(|_| reader.status_word(answer)) else {
            return Vec::new();
        };
        let Some(result) = reader.meaning(&own) else { return Vec::new() };
        // The usual words are those of a charge, and need not fit an operation.
        let has_own_words = self.route == Route::Charge || self.has_own_status;
        let same = (has_own_words && !matches!(result, Standing::Open | Standing::Refused))
            .then_some(result);
        let pending = (result.is_paid() || result == Standing::Undone).then_some(Standing::Pending);
        let mut words = Vec::new();
        for meaning in same.into_iter().chain(pending) {
            let fits = |word: &&String| {
                reader.meaning(word) == Some(meaning)
                    && !word.eq_ignore_ascii_case(&own)
                    && !word.contains('+')
            };
            for word in reader
                .spellings
                .iter()
                .filter(fits)
                .take(MOST_WORDS)
                .map(|word| Code::from(word.as_str()))
            {
                if !words.contains(&word) {
                    words.push(word);
                }
            }
        }
        words
    }

    /// The place of a request's amount, and one that the acquirer must refuse.
    pub(crate) fn spoilt_amount(&self, request: &Crossing) -> Option<(&str, String)> {
        let mut places = self.reader.amount.iter().filter(|place| !place.starts_with(IN_ANSWER));
        places.find_map(|place| {
            let amount = fields::amount(request.in_request(place)?)?;
            Some((
                place.as_str(),
                amount.with_minor(amount.minor.checked_mul(SPOILT_TIMES)?).to_string(),
            ))
        })
    }
}
