//! A status that means paid for a card, and only issued for another way to pay.

use super::draft::{Draft, Sample};
use super::statuses::{Words, looked_up, plain_meaning, word_at};
use crate::wire::dialect::keys::Way;
use modeoff_model::connector::{Route, Standing, Status};
use std::collections::{BTreeMap, BTreeSet};

/// `status` is the place of the status, and `words` what it means for a card.
pub(super) fn learn(draft: &mut Draft, status: &str, words: &Words) {
    let meaning = |word: &String| words.get(word).map(|&(standing, _)| standing);
    let charges = draft.routes.iter().filter(|learnt| learnt.route == Route::Charge);
    let mut unpaid = BTreeMap::<Way, BTreeSet<String>>::new();
    for Sample { lesson, crossing, .. } in charges.flat_map(|learnt| &learnt.samples) {
        let way = Way::of(lesson.order.method.family);
        let Some(word) = word_at(&crossing.answer, status) else { continue };
        if way == Way::Card
            || plain_meaning(&word).is_some()
            || !meaning(&word).is_some_and(Standing::is_paid)
        {
            continue;
        }
        let later =
            draft.usual.text("id").map(|id| looked_up(lesson, id, status)).unwrap_or_default();
        let was_paid_later =
            later.iter().any(|other| *other != word && meaning(other) == Some(Standing::Captured));
        let has_waited = lesson.was_left_alone
            && lesson.at_first == Some(Status::Undefined)
            && (lesson.at_last == Some(Status::Undefined) || was_paid_later);
        // No boleto is paid when it is issued, whatever the connector makes of a bare code.
        let is_boletos_code = way == Way::Boleto && word.bytes().all(|byte| byte.is_ascii_digit());
        if has_waited || is_boletos_code {
            unpaid.entry(way).or_default().insert(word);
        }
    }
    for (way, own) in unpaid {
        let key = format!("{}.open", way.key());
        draft.statuses.set(
            &key,
            Vec::from_iter(own),
            "the answer for one that nobody had paid yet",
        );
    }
}
