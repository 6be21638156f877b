//! The fields of the acquirer's answers that only give back what it was sent. None is an id or a status.

use super::lessons::Lesson;
use crate::wire::fields::leaves;
use std::collections::{BTreeMap, BTreeSet};

pub(crate) struct Echoes {
    pointers: BTreeSet<String>,
    /// What every payment sent alike, such as the buyer's address.
    constants: BTreeSet<String>,
}

/// An acquirer may punctuate a tax number, or change its case.
fn bare(word: &str) -> String {
    word.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

impl Echoes {
    /// A field is an echo if some field of the requests has had its value every time.
    pub(crate) fn of(lessons: &[Lesson]) -> Echoes {
        let mut sources: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        let mut constants: Option<BTreeSet<String>> = None;
        for lesson in lessons {
            // By its value, the places of all that the connector made up or passed on.
            let (mut sent, mut given) =
                (BTreeMap::<String, BTreeSet<String>>::new(), BTreeSet::new());
            for crossing in lesson.crossings() {
                for (place, word) in crossing.request_fields() {
                    if !given.contains(&bare(&word)) {
                        sent.entry(bare(&word)).or_default().insert(place);
                    }
                }
                for (pointer, word) in leaves(&crossing.answer) {
                    let places = sent.get(&bare(&word)).cloned().unwrap_or_default();
                    // A short word is the acquirer's own only by chance.
                    if places.is_empty() && word.len() > 4 {
                        given.insert(bare(&word));
                    }
                    let known = sources.entry(pointer).or_insert_with(|| places.clone());
                    known.retain(|place| places.contains(place));
                }
            }
            if !sent.is_empty() {
                let all = constants.get_or_insert_with(|| sent.keys().cloned().collect());
                all.retain(|word| sent.contains_key(word));
            }
        }
        sources.retain(|_, places| !places.is_empty());
        Echoes { pointers: sources.into_keys().collect(), constants: constants.unwrap_or_default() }
    }

    pub(crate) fn has(&self, pointer: &str) -> bool {
        self.pointers.contains(pointer)
    }

    /// For a body of another shape than an answer's, such as a webhook.
    pub(crate) fn was_always_sent(&self, word: &str) -> bool {
        word.len() > 1 && self.constants.contains(&bare(word))
    }
}
