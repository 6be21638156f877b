//! Where an answer has the id of a charge, and of an operation.

use super::draft::{Draft, LearntRoute, best, fit, nearness};
use super::echoes::Echoes;
use super::lessons::Lesson;
use crate::wire::dialect::crossing::{Crossing, name_of};
use crate::wire::fields::{at, leaves, text};
use modeoff_model::connector::Route;
use std::collections::{BTreeMap, BTreeSet};

const NAMES: [&str; 6] = ["paymentid", "transactionid", "transid", "id", "reference", "tid"];
/// An id with one of these in its name is new on each answer, even on a repeat's.
const OF_ONE_ANSWER: [&str; 6] = ["request", "trace", "correlation", "event", "log", "reconcil"];

pub(crate) fn id_in(crossing: &Crossing, pointer: &str) -> Option<String> {
    text(at(&crossing.answer, pointer)?)
}

fn is_named_as_id(pointer: &str) -> bool {
    let name = name_of(pointer);
    (name.ends_with("id") || name.ends_with("reference") || name.ends_with("nsu"))
        && !OF_ONE_ANSWER.iter().any(|word| name.contains(word))
}

/// The field that is new for each payment, and that its operations name it by.
pub(crate) fn of_charge(lessons: &[Lesson], echoes: &Echoes) -> Option<(String, &'static str)> {
    // For each pointer: its values, the payments that had it, and the operations that named it.
    let mut found: BTreeMap<String, (BTreeSet<String>, usize, usize)> = BTreeMap::new();
    for lesson in lessons {
        let Some((first, later)) = lesson.steps.split_first() else { continue };
        let operations =
            later.iter().filter(|step| step.route.is_some()).flat_map(|step| &step.crossings);
        let is_ours =
            |word: &str| word.contains(&lesson.order.id) || word.contains(lesson.order.reference());
        let mut seen = BTreeSet::new();
        // The last answer comes first, as those before it may be for a token or a customer.
        for crossing in first
            .crossings
            .iter()
            .rev()
            .filter(|crossing| crossing.is_write() && crossing.is_success())
        {
            for (pointer, word) in leaves(&crossing.answer)
                .into_iter()
                .filter(|(pointer, word)| !is_ours(word) && !echoes.has(pointer))
            {
                if seen.insert(pointer.clone()) {
                    let (values, payments, named) = found.entry(pointer).or_default();
                    *named += operations.clone().filter(|later| later.names(&word)).count();
                    *payments += 1;
                    values.insert(word);
                }
            }
        }
    }
    let is_new_each_time = |(values, payments, _): &(BTreeSet<String>, usize, usize)| {
        *payments > 1 && values.len() == *payments
    };
    let candidates = found.iter().filter(|(pointer, facts)| {
        is_new_each_time(facts) && (facts.2 > 0 || is_named_as_id(pointer))
    });
    let (pointer, (.., named)) = best(candidates, |(pointer, (.., named))| {
        (*named, fit(pointer, &NAMES), nearness(pointer))
    })?;
    let why = if *named > 0 {
        "it is new for each charge, and later requests name the charge by it"
    } else {
        "it is new for each charge"
    };
    Some((pointer.clone(), why))
}

/// An id of a route's own, where its answers lack the usual one or have only the charge's there.
fn own_id(learnt: &LearntRoute, usual: Option<&str>, echoes: &Echoes) -> Option<String> {
    let answers = Vec::from_iter(
        learnt
            .samples
            .iter()
            .map(|sample| sample.crossing)
            .filter(|crossing| crossing.is_success()),
    );
    let is_own = |pointer: &str| {
        let ids = Vec::from_iter(answers.iter().filter_map(|crossing| {
            id_in(crossing, pointer)
                .filter(|id| learnt.route == Route::Charge || !crossing.names(id))
        }));
        ids.len() == answers.len() && BTreeSet::from_iter(&ids).len() == ids.len()
    };
    if usual.is_some_and(is_own) {
        return None;
    }
    let pointers =
        Vec::from_iter(leaves(&answers.first()?.answer).into_iter().map(|(pointer, _)| pointer));
    let named =
        || pointers.iter().filter(|pointer| is_named_as_id(pointer) && !echoes.has(pointer));
    let rank = |pointer: &&String| (fit(pointer, &NAMES), nearness(pointer));
    // A refund needs an id of its own most, since two of one amount are otherwise alike.
    let own =
        best(named().filter(|pointer| answers.len() > 1 && is_own(pointer)), rank).filter(|_| {
            matches!(learnt.route, Route::Charge | Route::Refund)
                || usual.is_none_or(|usual| id_in(answers[0], usual).is_none())
        });
    let has_usual = usual.is_some_and(|usual| id_in(answers[0], usual).is_some());
    let of_charge = named().filter(|pointer| {
        !has_usual && id_in(answers[0], pointer).is_some_and(|id| answers[0].names(&id))
    });
    own.or_else(|| best(of_charge, rank)).cloned()
}

pub(crate) fn learn(draft: &mut Draft, id: Option<(String, &'static str)>, echoes: &Echoes) {
    match &id {
        Some((pointer, why)) => draft.usual.set("id", pointer.as_str(), *why),
        None => draft.left_out.push("id: no field was new for each charge, so a repeat is known only by its idempotency key".into()),
    }
    for learnt in &mut draft.routes {
        if let Some(pointer) =
            own_id(learnt, id.as_ref().map(|(pointer, _)| pointer.as_str()), echoes)
        {
            learnt.keys.set("id", pointer, "the id that the answers on this route have");
        }
    }
}
